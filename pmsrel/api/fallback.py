"""The main figures of a system that has no exact ones: bounds where they are close, and otherwise an estimate."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from pmsrel.api import enclosures, estimating
from pmsrel.api.enclosures import Limits
from pmsrel.errors import PmsError, gathered_warnings
from pmsrel.estimates.driver import Estimate, relative_error
from pmsrel.measures.scenario import NumericScenario

_WIDTH, _SECONDS = 1000, 10  # A first look should not take minutes.
_MOST_PARTS_FOR_BOUNDS = 1000  # Past this they are slow, and seldom close.


class Figure(NamedTuple):
    """A measure at the time t, or with none, that is not exact."""

    measure: str
    t: float | None
    found: Limits | Estimate

    @property
    def rough_value(self) -> float:
        return self.found.value if isinstance(self.found, Estimate) else float(self.found.values[0])


class Fallback:
    """What the bounds find for one figure, they keep for the next."""

    def __init__(self, scenario: NumericScenario) -> None:
        self._scenario, self._enclose = scenario, enclosures.by_search(scenario, _WIDTH)

    def figure(self, measure: str, t: float | None) -> Figure:
        """Raises if it has neither bounds nor an estimate. An interval's width shows what a warning would say."""
        with gathered_warnings():
            limits = self._limits(measure, t)
            if limits and _spread(limits) <= estimating.ERROR:
                return Figure(measure, t, limits)
            estimate = estimating.estimate(self._scenario, measure, t, seconds=_SECONDS)
        return Figure(measure, t, limits if limits and _spread(limits) < relative_error(estimate) else estimate)

    def _limits(self, measure: str, t: float | None) -> Limits | None:
        if isinstance(size := self._scenario.structure.size, int) and size <= _MOST_PARTS_FOR_BOUNDS:
            with suppress(PmsError):
                return self._enclose(measure, t)
        return None


def _spread(limits: Limits) -> float:
    """Half their distance, relative to their middle."""
    low, high = limits.values.tolist()
    return 0.0 if low == high else (high - low) / (high + low) if high < math.inf else math.inf
