"""The course of a large chain that jumps at tests."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.sparse import diags_array

from pmsrel.errors import TooHard
from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.large_transient import poisson_window
from pmsrel.numeric.periodic.calendar import Calendar
from pmsrel.numeric.periodic.jumps import Jumps
from pmsrel.numeric.runtime.points import Array

_STEP_OVERHEAD = 10_000  # in multiplications
_SETTLED = 1e-13  # by how much the shapes of two cycles differ
_POINTS = 256


class SparseCycles:
    """From test to test by uniformisation, as in `LargeTransient`, at O(transitions) for each step.

    Tests renew the parts, so after a few cycles the distribution over the live states (those that can be left) starts
    each cycle in the same shape. From then on a cycle is the last one again, less the share that it loses.
    """

    def __init__(
        self, chain: tuple[Any, ...], weights: Array, jumps: Jumps, calendar: Calendar, most_work: float
    ) -> None:
        size, sources, targets, rates, start = chain
        matrix = rate_matrix(size, sources, targets, rates)
        leaving = matrix @ np.ones(size)
        self._rate = float(leaving.max()) or 1e-300
        self._step = (matrix / self._rate + diags_array(1 - leaving / self._rate)).T.tocsr()
        self._live = (leaving > 0) | jumps.movable
        self._gauges, self._jumps, self._calendar = np.ascontiguousarray(weights.T), jumps, calendar
        self._steps_left = most_work / (self._step.nnz + 3 * size + _STEP_OVERHEAD)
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
            for some in np.split(points, range(_POINTS, len(points), _POINTS)):
                first, chances = _poisson(self._rate * since[some])
                result[some] = chances @ self._readings[places[some[0]]][first : first + chances.shape[1], side]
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
        mean = self._rate * calendar.gaps[span]
        if mean > self._steps_left:
            raise TooHard(
                f"this Markov chain of {len(self._p):,} states is too long to follow past {done:,} of its tests",
                suggestion="ask at an earlier time",
            )
        first, (chances,) = _poisson(np.array([mean]))
        p, end, readings = self._p, np.zeros(len(self._p)), np.empty((first + len(chances), len(self._gauges)))
        for k, reading in enumerate(readings):
            np.dot(self._gauges, p, out=reading)
            if k >= first:
                end += chances[k - first] * p
            p = self._step @ p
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


def _poisson(means: Array) -> tuple[int, Array]:
    """The first count that matters, and for each of the ascending means the chances from there on."""
    first, last = poisson_window(means)
    k = np.arange(int(first.min()), int(last.max()))
    logs = np.zeros((len(means), len(k)))
    with np.errstate(divide="ignore"):
        np.cumsum(np.log(means[:, None] / k[1:]), axis=1, out=logs[:, 1:])
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    return int(k[0]), chances / chances.sum(axis=1, keepdims=True)
