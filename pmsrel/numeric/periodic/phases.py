"""The course of a chain that goes through the phases of a mission."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pmsrel.laws.phased import ROUNDING
from pmsrel.numeric.periodic.flow import Moves, carried
from pmsrel.numeric.program import ChainLayout
from pmsrel.numeric.runtime.points import Array

Solver = Callable[..., Callable[[Array], Array]]  # of a chain without jumps, as `Transient` is


class StagedCourse:
    """Each stage is an ordinary chain, which starts as the last one ended, given that it was not ruled out.

    The instant between two stages belongs to the earlier. It costs one solution of each stage's own states.
    """

    def __init__(self, layout: ChainLayout, quantities: Array, weights: Array, solver: Solver) -> None:
        jumps = layout.jumps
        assert jumps
        self._durations, self._ends = quantities[jumps.periods], quantities[jumps.firsts]
        whole = Moves(len(layout.start), layout.sources, layout.targets, quantities[layout.rates])
        self._courses = []
        p = quantities[layout.start]
        for stage in range(len(self._ends) + 1):
            states = whole.reached_from(p > 0)
            moves = whole.among(states)
            self._courses.append(solver(*moves, p[states], weights[states]))
            if stage < len(self._ends):
                p[states], own = carried(moves, p[states], self._durations[stage]), jumps.schedules == stage
                p = np.bincount(jumps.targets[own], p[jumps.sources[own]], len(p)).astype(float)
                # What is conditional on something too unlikely for floats counts for nothing, so any state will do.
                p[jumps.targets[own][0]] += not p.any()
                p /= p.sum()

    def __call__(self, side: int, t: Array, _: Array) -> Array:
        result, stages = np.empty(len(t)), np.searchsorted(self._ends, t * float(1 - ROUNDING))
        for stage in np.unique(stages).tolist():
            elapsed = t[stages == stage] - (self._ends[stage - 1] if stage else 0.0)
            if stage < len(self._ends):  # A short phase has more digits in its duration than in a difference of times.
                elapsed = np.where(t[stages == stage] < self._ends[stage], elapsed, self._durations[stage])
            result[stages == stage] = self._courses[stage](elapsed)[side]
        return result
