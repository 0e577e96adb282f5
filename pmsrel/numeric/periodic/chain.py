"""A chain that jumps at tests, with the solver that suits it."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from threading import Lock

import numpy as np

from pmsrel.errors import TooHard
from pmsrel.numeric.periodic.calendar import Calendar
from pmsrel.numeric.periodic.dense import DenseCycles
from pmsrel.numeric.periodic.jumps import Jumps
from pmsrel.numeric.periodic.sparse import SparseCycles
from pmsrel.numeric.program import ChainLayout
from pmsrel.numeric.runtime.points import FOREVER, Array

_SMALL = 200  # states, up to which dense matrices are the first choice
_DENSE = 2048  # and up to which they are the last resort
_MOST_WORK = 3e10  # in multiplications, of about a nanosecond each


class JumpingTable:
    """As `ChainTable`, for the kernel `tested_chain`. One course serves all three sides."""

    def __init__(self, layout: ChainLayout) -> None:
        self.solved = lru_cache(maxsize=4)(lambda quantities: JumpingCourse(layout, np.array(quantities)))


class JumpingCourse:
    """At given quantities. No test makes a system fail, so the flux is that of the moves between tests."""

    def __init__(self, layout: ChainLayout, quantities: Array) -> None:
        assert layout.jumps
        size, rates, failed = len(layout.start), quantities[layout.rates], layout.failed
        flux = np.bincount(layout.sources, rates * (failed[layout.sources] < failed[layout.targets]), size)
        self._calendar = Calendar(quantities[layout.jumps.periods].tolist(), quantities[layout.jumps.firsts].tolist())
        self._size, self._lock = size, Lock()
        self._given = (
            (size, layout.sources, layout.targets, rates, quantities[layout.start]),
            np.column_stack([~failed, failed, flux]).astype(float),
            Jumps(size, layout.jumps, quantities),
            self._calendar,
        )
        work = min(_MOST_WORK, 4 * size**3) if size <= _DENSE else _MOST_WORK
        self._solver: Callable[..., Array]
        self._solver = DenseCycles(*self._given) if size <= _SMALL else SparseCycles(*self._given, work)

    def __call__(self, side: int, t: Array, phase: Array) -> Array:
        """In the long run it repeats itself, and is read at the `phase`."""
        where = self._calendar.locate(np.where(t >= FOREVER, phase, t), t >= FOREVER)
        with self._lock:
            try:
                return self._solver(side, *where)
            except TooHard:
                if self._size > _DENSE:
                    raise
                self._solver = DenseCycles(*self._given)
                return self._solver(side, *where)
