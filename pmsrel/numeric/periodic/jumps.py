"""What tests do to a chain at their instants."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import diags_array

from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.periodic.flow import Moves, States
from pmsrel.numeric.runtime.points import Array


class Jumps:
    """The moves of all the tests that are due are made, as though at very high rates, until none is left.

    The rates of the `moves` are only shares, and `schedules` has the place of each move's schedule in the calendar.
    """

    def __init__(self, moves: Moves, schedules: States) -> None:
        self._moves, self._schedules = moves, schedules
        self._step = cache(self._one_move)
        self.movable = np.bincount(moves.sources, minlength=moves.size) > 0

    def __call__(self, p: Array, due: Any) -> Array:
        """Of a distribution, or of each row of a matrix. Every move finds a failure, so they come to an end."""
        step, unstable = self._step(tuple(due.tolist()))
        columns = p.T
        while columns[unstable].any():
            columns = step @ columns
        return columns.T

    def _one_move(self, due: tuple[bool, ...]) -> tuple[Any, Any]:
        size, sources, targets, shares = self._moves
        moves = rate_matrix(size, sources, targets, shares * np.array(due)[self._schedules])
        leaving = moves @ np.ones(size)
        stable = leaving == 0
        step = diags_array(1 / (leaving + stable)) @ moves + diags_array(1.0 * stable)
        return step.T.tocsr(), np.flatnonzero(leaving)
