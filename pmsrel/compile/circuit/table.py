"""A recurrence held as arrays: cells that are sums of products of earlier cells. Nothing in it is subtracted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Cells = NDArray[np.int32]
ZERO, ONE = 0, 1  # the first two cells


@dataclass(frozen=True, eq=False)
class Table:
    """Term i adds `times[i]` × the cells `factors[:, i]` to the cell `targets[i]`.

    The terms from one of the `layers` to the next read only what earlier ones wrote. `inputs` has the cells of each
    event's fails and works in turn, and `outputs` those of the result's works and fails.
    """

    inputs: Cells
    outputs: Cells
    layers: Cells
    targets: Cells
    times: NDArray[np.float64]
    factors: Cells

    @property
    def arrays(self) -> list[Any]:
        return [self.inputs, self.outputs, self.layers, self.targets, self.times, self.factors]

    @property
    def size(self) -> int:
        return len(self.targets)
