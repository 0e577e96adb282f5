"""What tests do to a chain at their instants."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import diags_array

from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.program import JumpLayout
from pmsrel.numeric.runtime.points import Array


class Jumps:
    """The moves of all the tests that are due are made, as though at very high rates, until none is left."""

    def __init__(self, size: int, layout: JumpLayout, quantities: Array) -> None:
        self._size, self._layout, self._shares = size, layout, quantities[layout.shares]
        self._step = cache(self._one_move)
        self.movable = np.bincount(layout.sources, minlength=size) > 0

    def __call__(self, p: Array, due: Any) -> Array:
        """Of a distribution, or of each row of a matrix. Every move finds a failure, so they come to an end."""
        step, unstable = self._step(tuple(due.tolist()))
        columns = p.T
        while columns[unstable].any():
            columns = step @ columns
        return columns.T

    def _one_move(self, due: tuple[bool, ...]) -> tuple[Any, Any]:
        layout = self._layout
        moves = rate_matrix(self._size, layout.sources, layout.targets, self._shares * np.array(due)[layout.schedules])
        leaving = moves @ np.ones(self._size)
        stable = leaving == 0
        step = diags_array(1 / (leaving + stable)) @ moves + diags_array(1.0 * stable)
        return step.T.tocsr(), np.flatnonzero(leaving)
