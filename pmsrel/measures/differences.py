"""Derivatives by differences, for what the backward pass has no rule for: jumps, and the flux of a cluster."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache

from pmsrel.errors import PmsError, warn
from pmsrel.measures.catalogue import COMPLEMENTS, Definition
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.periodic.calendar import rhythms
from pmsrel.numeric.runtime.points import FOREVER, Array
from pmsrel.numeric.slopes.expressions import ExpressionSlopes

Evaluate = Callable[[str, Mapping[str, Fraction]], float]  # a measure, by its name, with some parameters changed
Slope = tuple[float, float]  # and its error

_UNKNOWN = math.nan, math.nan
_STEP = Fraction(1, 10**5)  # as a share of the value
_ROUNDING = 1e-13
_CORNER = 1e-3  # by how much of themselves the slopes on its two sides differ
_JUMP = 0.1  # and by how much those over one step and over two do
_STRIDES = range(6, 25)  # A test interval is moved by about one part in so many.


class Differences:
    """Of one measure at one argument. Each parameter costs two values of it, or six at a corner or an edge."""

    def __init__(
        self, fixed: NumericScenario, measure: Definition, argument: float | None, base: float, evaluate: Evaluate
    ) -> None:
        self._measure, self._sign = side_with_digits(measure.name, base)
        self._base = evaluate(self._measure, {}) if self._sign < 0 else base
        self._fixed, self._value_at = fixed, cache(lambda name, value: evaluate(self._measure, {name: value}))
        self._is_for_all_time = measure.argument != "t" or argument is None or argument >= FOREVER

    def by(self, name: str, value: float, varied: NumericScenario) -> Slope:
        """Not a number where the measure jumps, as where t falls on a test that the parameter moves."""
        centre = Fraction(repr(value))
        periods, speeds = self._periods(name, varied)
        if self._is_for_all_time and not all(math.isclose(x, speeds[0] / periods[0]) for x in speeds / periods):
            slope, error = self._in_step(name, centre, periods, speeds)
        elif scale := centre or Fraction(self._fixed.model.parameter(name).power == 0):
            slope, error = self._near(name, centre, _STEP * scale)
        else:
            return _UNKNOWN
        return self._sign * slope, error

    def _periods(self, name: str, varied: NumericScenario) -> tuple[Array, Array]:
        """The intervals between tests, and their derivatives by the parameter."""
        periods = [schedule.period for schedule in tests_of(varied)]
        expressions = ExpressionSlopes(self._fixed.values, varied.variables)
        return expressions.values(periods), expressions.matrix(periods)[:, varied.variables.index(name)]

    def _near(self, name: str, centre: Fraction, step: Fraction) -> Slope:
        def secant(steps: int) -> float:
            return (self._value_at(name, centre + step * steps) - self._base) / float(step * steps)

        def agree(a: float, b: float, share: float) -> bool:
            return abs(a - b) <= share * max(abs(a), abs(b)) + 100 * noise

        noise, sides = _ROUNDING * abs(self._base / float(step)), list[Slope]()
        with suppress(PmsError):
            if agree(left := secant(-1), right := secant(1), _CORNER):
                middle = (left + right) / 2
                return middle, noise + (left - right) ** 2 / (abs(middle) + abs(left - right) or 1.0)
        for way in (-1, 1):  # Richardson's extrapolation, to each side that the parameter can go
            with suppress(PmsError):
                a, b, c = (secant(way * steps) for steps in (1, 2, 4))
                fine, coarse = 2 * a - b, 2 * b - c
                if not abs(fine - coarse) <= _JUMP * abs(a) + 100 * noise:
                    return _UNKNOWN
                sides.append((fine + (fine - coarse) / 3, abs(fine - coarse) / 3 + 10 * noise))
        if not sides:
            return _UNKNOWN
        (left, left_error), (right, right_error) = sides[0], sides[-1]
        if not agree(left, right, _CORNER):
            both = f"{self._sign * left:.4g} below and {self._sign * right:.4g} above"
            warn(f"the derivative by `{name}` is the mean of two: {both}", None, "`sweep` shows its effect")
        return (left + right) / 2, max(left_error, right_error, abs(left - right) / 2)

    def _in_step(self, name: str, centre: Fraction, periods: Array, speeds: Array) -> Slope:
        """Over all time, a measure jumps wherever two intervals have a simple ratio, so it has no derivative.

        This is the slope of the power law through a value on each side at which the tests repeat soon.
        """

        def tests_in_a_cycle(value: Fraction) -> float:
            moved = periods + speeds * float(value - centre)
            found = rhythms(moved.tolist()) if moved.min() > 0 else []
            return float((found[0].cycle / moved).sum()) if len(found) == 1 else math.inf

        below = min((centre * Fraction(k - 1, k) for k in _STRIDES), key=tests_in_a_cycle)
        above = min((centre * Fraction(k + 1, k) for k in _STRIDES), key=tests_in_a_cycle)
        with suppress(PmsError, ValueError, ZeroDivisionError):
            low, high = (math.log(self._value_at(name, value) / self._base) for value in (below, above))
            power, scale = (high - low) / math.log(above / below), self._base / float(centre)
            cause = f"the derivative by `{name}` is approximate, since it changes the ratio of two test intervals"
            warn(cause, None, f"it is taken between {float(below):.6g} and {float(above):.6g}, where they keep in step")
            return power * scale, abs((high / math.log(above / centre) - low / math.log(below / centre)) * scale) / 2
        return _UNKNOWN


def side_with_digits(measure: str, value: float) -> tuple[str, int]:
    """The measure to take differences of, and their sign: for a probability near 1, its complement."""
    return (COMPLEMENTS[measure], -1) if measure in COMPLEMENTS and value > 0.5 else (measure, 1)
