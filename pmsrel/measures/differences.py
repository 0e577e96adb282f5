"""Derivatives by differences, for what the backward pass has no rule for: tests, and the flux of a cluster."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction

from pmsrel.errors import PmsError
from pmsrel.measures.catalogue import COMPLEMENTS, Definition
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.points import FOREVER
from pmsrel.numeric.slopes.expressions import ExpressionSlopes

Evaluate = Callable[[str, Mapping[str, Fraction]], float]  # a measure, by its name, with some parameters changed

_STEP = Fraction(1, 10**4)  # as a share of the value
_ROUNDING = 1e-13
_CORNER = 1e-3  # by how much of themselves the slopes on its two sides differ


class Differences:
    """From three steps to each side that a parameter can go, by Richardson's extrapolation."""

    def __init__(
        self, fixed: NumericScenario, measure: Definition, argument: float | None, base: float, evaluate: Evaluate
    ) -> None:
        # Differences of a probability near 1 are taken on its complement, where they have digits.
        is_near_one = measure.name in COMPLEMENTS and base > 0.5
        self._measure, self._sign = (COMPLEMENTS[measure.name], -1) if is_near_one else (measure.name, 1)
        self._base = evaluate(self._measure, {}) if is_near_one else base
        self._fixed, self._evaluate = fixed, evaluate
        self._is_for_all_time = measure.argument != "t" or argument is None or argument >= FOREVER

    def by(self, name: str, value: float, varied: NumericScenario) -> tuple[float, float]:
        """The slope and its error. Not a number at a corner, as where t falls on a test that the parameter moves."""
        found, centre = [], Fraction(repr(value))
        scale = centre or Fraction(self._fixed.model.parameter(name).power == 0)
        for step in (-_STEP * scale, _STEP * scale) if scale and not self._breaks_step(name, varied) else ():
            with suppress(PmsError):
                rises = (self._evaluate(self._measure, {name: centre + step * n}) - self._base for n in (1, 2, 4))
                a, b, c = (rise / float(step * n) for rise, n in zip(rises, (1, 2, 4), strict=True))
                fine, coarse, noise = 2 * a - b, 2 * b - c, _ROUNDING * abs(self._base / float(step))
                found.append((fine + (fine - coarse) / 3, abs(fine - coarse) / 3 + noise))
        if not found:
            return math.nan, math.nan
        (left, left_error), (right, right_error) = found[0], found[-1]
        if abs(left - right) > _CORNER * max(abs(left), abs(right)) + 100 * noise:
            return math.nan, math.nan
        return self._sign * (left + right) / 2, max(left_error, right_error, abs(left - right))

    def _breaks_step(self, name: str, varied: NumericScenario) -> bool:
        """Whether it changes the ratio of two test intervals. Over all time, no measure is continuous in that."""
        if not self._is_for_all_time:
            return False
        periods = [schedule.args[0] for schedule in tests_of(varied)]
        expressions = ExpressionSlopes(self._fixed.values, varied.variables)
        paces = expressions.matrix(periods)[:, varied.variables.index(name)] / expressions.values(periods)
        return not all(math.isclose(pace, paces[0], rel_tol=1e-12) for pace in paces)
