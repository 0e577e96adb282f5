"""How a mean over time changes with every parameter, those that move its jumps among them."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.slopes.estimate import ROUNDING, Slopes
from pmsrel.numeric.slopes.expressions import ExpressionSlopes
from pmsrel.numeric.slopes.integral import FARTHEST, NEGLIGIBLE, RUNG, in_panels, without_steps
from pmsrel.numeric.slopes.program import ProgramSlopes

_BESIDE = 1e-13  # of a break's time: how far off each side of it is sampled
_STEPS = 2 * RUNG * np.arange(12.0)  # in log t


class MeanSlopes:
    """By Leibniz's rule: the mean of the curve's derivative, and for each jump its height times its speed."""

    def __init__(self, slopes: ProgramSlopes, expressions: ExpressionSlopes, end: float) -> None:
        self._slopes, self._end = slopes, end
        times, speeds = [np.empty(0)], [np.empty((0, len(expressions.names)))]
        for each in slopes.program.breaks:
            (first, every), (d_first, d_every) = expressions.values(each), expressions.matrix(each)
            k = np.arange((end - first) / every if every else 1.0)
            k = k[(first + k * every > 0) & (first + k * every < end * (1 - 2 * _BESIDE))]
            times.append(first + k * every)
            speeds.append(d_first + k[:, None] * d_every)
        order = np.argsort(together := np.concatenate(times))
        self._times, self._speeds = together[order], np.concatenate(speeds)[order]

    def of(self, derivative: Callable[[Array], Slopes], curve: Callable[[Array], Array]) -> Slopes:
        """`curve` may be off by a constant."""

        def integrand(x: Array) -> Slopes:
            return derivative(np.exp(x)) * np.exp(x)

        ladder, before = self._ladder(integrand)
        beside = np.log(self._times)[:, None] + [-_BESIDE, _BESIDE]
        edges = np.union1d(ladder, beside)
        return in_panels(integrand, without_steps(self._slopes, edges), before + self._of_jumps(curve)) / self._end

    def _ladder(self, integrand: Callable[[Array], Slopes]) -> tuple[Array, Slopes]:
        """Edges in log t, from so early that what comes before is only an error."""
        ladder = math.log(self._end) - _BESIDE - _STEPS[::-1]
        while True:
            size = np.nan_to_num(abs(integrand(ladder).value))
            is_early = self._slopes.sharpest_change(np.array([0, math.exp(ladder[0])]))[0] < 1e-3
            if ladder[0] <= -FARTHEST or (is_early and (size[:, 0] <= NEGLIGIBLE * size.max(axis=1)).all()):
                return ladder, Slopes(np.zeros(len(size)), size[:, 0])
            ladder = np.union1d(ladder, np.maximum(ladder[0] - _STEPS, -FARTHEST))

    def _of_jumps(self, curve: Callable[[Array], Array]) -> Slopes:
        """Not a number for a parameter that would part two breaks that now coincide: the mean has a corner there."""
        times, speeds = self._times, self._speeds
        repeats = np.diff(times, prepend=0.0) < 2 * _BESIDE * times
        parts = ~np.isclose(speeds[1:], speeds[:-1], rtol=1e-9, atol=0)[repeats[1:]].all(axis=0)
        times, speeds = times[~repeats], speeds[~repeats]
        heights = curve(times * (1 - _BESIDE)) - curve(times * (1 + _BESIDE)) if len(times) else times
        return Slopes(np.where(parts, np.nan, heights @ speeds), ROUNDING * abs(heights) @ abs(speeds))
