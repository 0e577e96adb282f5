"""A program's chains, with the solvers that suit them. SciPy is imported only once there is one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pmsrel.numeric.program import ChainLayout
from pmsrel.numeric.runtime.chain import ChainTable
from pmsrel.numeric.runtime.points import FOREVER, Array, Value

if TYPE_CHECKING:
    from pmsrel.numeric.long_run import Absorption


def chain_table(layout: ChainLayout) -> Any:
    if layout.jumps:
        from pmsrel.numeric.periodic.chain import JumpingTable

        if not layout.jumps.tables:
            layout.jumps.tables.append(JumpingTable(layout, Course))
        return layout.jumps.tables[0]
    return ChainTable(layout.sources, layout.targets, layout.rates, layout.start, layout.failed, Course)


def absorption(layout: ChainLayout, quantities: Sequence[Value]) -> Absorption:
    from pmsrel.numeric.long_run import Absorption

    values = np.array(quantities, float)
    rates, start = values[layout.rates], values[layout.start]
    return Absorption(len(start), layout.sources, layout.targets, rates, start, layout.failed)


class Course:
    """What `Transient` gives, for a chain of any size, and in the long run too."""

    def __init__(self, size: int, sources: Any, targets: Any, rates: Array, start: Array, weights: Array) -> None:
        self._chain, self._weights = (size, sources, targets, rates, start), weights

    def __call__(self, times: Array) -> Array:
        result, ever = np.empty((self._weights.shape[1], len(times))), times >= FOREVER
        if ever.any():
            result[:, ever] = self._limit[:, None]
        if not ever.all():
            result[:, ~ever] = self._transient(times[~ever])
        return result

    @cached_property
    def _limit(self) -> Array:
        from pmsrel.numeric.long_run import long_run

        return long_run(*self._chain) @ self._weights

    @cached_property
    def _transient(self) -> Any:
        from pmsrel.numeric.large_transient import transient_for

        return transient_for(*self._chain, self._weights)
