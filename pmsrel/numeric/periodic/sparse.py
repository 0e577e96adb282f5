"""The course of a large chain that jumps at tests."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pmsrel.errors import TooHard
from pmsrel.numeric.periodic.calendar import Calendar
from pmsrel.numeric.periodic.flow import Moves, SparseFlow, poisson_chances, sparse_allowance
from pmsrel.numeric.periodic.jumps import Jumps
from pmsrel.numeric.runtime.points import Array

_SETTLED = 1e-13  # by how much the shapes of two cycles differ
_POINTS = 256


class SparseCycles:
    """From test to test by uniformisation, as in `LargeTransient`, at O(transitions) for each step.

    Tests renew the parts, so after a few cycles the distribution over the live states (those that can be left) starts
    each cycle in the same shape. From then on a cycle is the last one again, less the share that it loses.
    """

    def __init__(self, moves: Moves, start: Array, weights: Array, jumps: Jumps, calendar: Calendar) -> None:
        self._flow, self._jumps, self._calendar = SparseFlow(moves), jumps, calendar
        self._live = (self._flow.leaving > 0) | jumps.movable
        self._gauges = np.ascontiguousarray(weights.T)
        self._steps_left = sparse_allowance(moves.size) / self._flow.step_work
        self._p = self._opening = np.array(start, float)  # now, and at the start of this cycle
        self._readings: list[Array] = []  # for each span so far, after each step, of what was live as its cycle began
        self._absorbed = [np.zeros(len(self._gauges))]  # the weights of the rest, for each cycle
        self._loss: float | None = None  # in a cycle, once the shape has settled

    def __call__(self, side: int, cycles: Array, spans: Any, since: Array) -> Array:
        length = self._length
        while self._loss is None and len(self._readings) <= (cycles * length + spans).max():
            self._advance()
        known = np.minimum(cycles, len(self._absorbed) - 1 - (self._loss is not None)).astype(int)
        places, result = known * length + spans, np.empty(len(since))
        order = np.lexsort((since, places))
        for points in np.split(order, np.flatnonzero(np.diff(places[order])) + 1):
            readings = self._readings[places[points[0]]][:, side]
            for some in np.split(points, range(_POINTS, len(points), _POINTS)):
                first, chances = poisson_chances(self._flow.rate * since[some], len(readings) - 1)
                result[some] = chances @ readings[first : first + chances.shape[1]]
        absorbed = np.array(self._absorbed)[known, side]
        if not self._loss:
            return np.asarray(result + absorbed)
        decay = (cycles - known) * math.log1p(-min(self._loss, 1 - 1e-16))
        gain = self._gain[side] / self._loss
        return np.asarray(result * np.exp(decay) + absorbed - gain * np.expm1(decay))

    def _advance(self) -> None:
        """By one span, with the tests at its end."""
        calendar, done = self._calendar, len(self._readings)
        span = done if done < len(calendar.gaps) else calendar.lead + (done - calendar.lead) % self._length
        if self._flow.rate * calendar.gaps[span] > self._steps_left:
            raise TooHard(
                f"this Markov chain of {len(self._p):,} states is too long to follow past {done:,} of its tests",
                suggestion="ask at an earlier time",
            )
        end, readings = self._flow.carry(self._p, calendar.gaps[span], self._gauges)
        self._steps_left -= len(readings)
        self._p = self._jumps(end, calendar.due[span])
        self._readings.append(readings)
        if span + 1 == len(calendar.gaps):
            self._close_cycle()
        elif done + 1 == calendar.lead:
            self._opening = self._p

    def _close_cycle(self) -> None:
        before, lost, live = self._opening, self._p * ~self._live, self._p * self._live
        self._gain = self._gauges @ lost
        self._absorbed.append(self._absorbed[-1] + self._gain)
        self._p = self._opening = live
        if not before.any():
            self._loss = 0.0
        elif not before[~self._live].any():
            expected = before * (live.sum() / before.sum())
            if (abs(expected - live) <= _SETTLED * live + 1e-310).all():
                self._loss = float(lost.sum() / before.sum())

    @property
    def _length(self) -> int:
        return len(self._calendar.gaps) - self._calendar.lead
