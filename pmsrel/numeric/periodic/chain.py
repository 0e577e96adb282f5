"""A chain that jumps, at tests or at the ends of phases, with the solver that suits it."""

from __future__ import annotations

from functools import lru_cache, partial
from threading import Lock

import numpy as np

from pmsrel.errors import TooHard
from pmsrel.numeric.periodic.calendar import Calendar
from pmsrel.numeric.periodic.dense import DenseCycles
from pmsrel.numeric.periodic.flow import DENSE, SMALL, Moves
from pmsrel.numeric.periodic.jumps import Jumps
from pmsrel.numeric.periodic.phases import Solver, StagedCourse
from pmsrel.numeric.periodic.sparse import SparseCycles
from pmsrel.numeric.program import ChainLayout
from pmsrel.numeric.runtime.points import FOREVER, Array


class JumpingTable:
    """As `ChainTable`, for the kernel `tested_chain`. One course serves all three sides."""

    def __init__(self, layout: ChainLayout, solver: Solver) -> None:
        self.solved = lru_cache(maxsize=4)(partial(_course, layout, solver))


def _course(layout: ChainLayout, solver: Solver, values: tuple[float, ...]) -> TestedCourse | StagedCourse:
    """No jump counts as a failure, so the flux is that of the moves in between."""
    assert layout.jumps
    quantities, failed = np.array(values), layout.failed
    failing = quantities[layout.rates] * (failed[layout.sources] < failed[layout.targets])
    weights = np.column_stack([~failed, failed, np.bincount(layout.sources, failing, len(failed))]).astype(float)
    if layout.jumps.once:
        return StagedCourse(layout, quantities, weights, solver)
    size, tests = len(failed), layout.jumps
    moves = Moves(size, layout.sources, layout.targets, quantities[layout.rates])
    jumps = Jumps(Moves(size, tests.sources, tests.targets, quantities[tests.shares]), tests.schedules)
    calendar = Calendar(quantities[tests.periods].tolist(), quantities[tests.firsts].tolist())
    return TestedCourse(moves, quantities[layout.start], weights, jumps, calendar)


class TestedCourse:
    """Of a chain that jumps at periodic tests. A large one is followed sparsely, while that is the cheaper way."""

    def __init__(self, moves: Moves, start: Array, weights: Array, jumps: Jumps, calendar: Calendar) -> None:
        self._size, self._calendar, self._lock = moves.size, calendar, Lock()
        given = moves, start, weights, jumps, calendar
        self._dense = partial(DenseCycles, *given)
        self._solver = self._dense() if self._size <= SMALL else SparseCycles(*given)

    def __call__(self, side: int, t: Array, phase: Array) -> Array:
        """In the long run it repeats itself, and is read at the `phase`."""
        where = self._calendar.locate(np.where(t >= FOREVER, phase, t), t >= FOREVER)
        with self._lock:
            try:
                return self._solver(side, *where)
            except TooHard:
                if self._size > DENSE:
                    raise
                self._solver = self._dense()
                return self._solver(side, *where)
