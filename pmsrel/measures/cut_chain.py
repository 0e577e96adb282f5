"""A chain that ends where it is cut off, and its course in time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pmsrel.compile.chains.space import Indices, Mask
from pmsrel.errors import LimitError
from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.chains import Course
from pmsrel.numeric.periodic.calendar import Calendar
from pmsrel.numeric.periodic.chain import TestedCourse
from pmsrel.numeric.periodic.flow import Moves
from pmsrel.numeric.periodic.jumps import Jumps
from pmsrel.numeric.program import TAKES_TIME
from pmsrel.numeric.runtime.points import Array

FAILED, CUT, ENDS = range(3)  # The kept states follow these two, which are never left.
_NEVER_TOO_STIFF = 1_000  # states
_WORK_UNDER_TESTS = 4e9  # steps × moves, of about a nanosecond each


class CutChain(NamedTuple):
    """The moves among the ENDS and the kept states, the likeliest first. `best` is each part's best start."""

    moves: Moves
    made_at: Indices  # for each move: TAKES_TIME, or the place of its tests among the `schedules`
    schedules: Sequence[Sequence[float]]  # each a period and a first time
    start: Array
    best: int
    down: Mask  # FAILED, and any kept states in which the system is down

    @property
    def matrix(self) -> csr_array:
        """Of the moves that take time."""
        return rate_matrix(*self._some(self.made_at == TAKES_TIME))

    def course(self, t: Array) -> Array:
        """The chances of being down, of having reached the cut, and of neither."""
        try:
            return self._first(self._affordable(t.max()))._course(t)
        except LimitError:
            if self.moves.size <= _NEVER_TOO_STIFF:
                raise
            return self._first(_NEVER_TOO_STIFF)._course(t)

    def _course(self, t: Array) -> Array:
        is_cut, at_tests = np.arange(self.moves.size) == CUT, self.made_at != TAKES_TIME
        weights = np.column_stack([self.down, is_cut, ~(self.down | is_cut)]).astype(float)
        if not at_tests.any():
            return Course(*self.moves, self.start, weights)(t)
        jumps, calendar = Jumps(self._some(at_tests), self.made_at[at_tests]), Calendar(*np.transpose(self.schedules))
        course = TestedCourse(self._some(~at_tests), self.start, weights, jumps, calendar)
        return np.array([course(side, t, np.zeros(len(t))) for side in range(weights.shape[1])])

    def _affordable(self, time: float) -> int:
        """How many states can be followed so long. Under tests a chain may never settle, so it takes every step."""
        if not self.schedules:
            return self.moves.size
        matrix = self.matrix
        most_moves = _WORK_UNDER_TESTS / (1 + float(matrix.sum(axis=1).max()) * float(time))
        return max(_NEVER_TOO_STIFF, int(np.searchsorted(matrix.indptr, most_moves)))

    def _first(self, count: int) -> CutChain:
        """With only so many states, and the rest cut off too."""
        if count >= self.moves.size:
            return self
        place, own = np.arange(self.moves.size), self.moves.sources < count
        place[count:] = CUT
        _, sources, targets, rates = self._some(own)
        moves, start = Moves(count, sources, place[targets], rates), np.bincount(place, self.start).astype(float)
        return CutChain(moves, self.made_at[own], self.schedules, start, int(place[self.best]), self.down[:count])

    def _some(self, chosen: Mask) -> Moves:
        size, sources, targets, rates = self.moves
        return Moves(size, sources[chosen], targets[chosen], rates[chosen])
