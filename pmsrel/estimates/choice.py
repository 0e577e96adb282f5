"""Which method answers which question."""

from __future__ import annotations

from pmsrel.estimates.history.methods import with_history
from pmsrel.estimates.independent.questions import without_history
from pmsrel.estimates.method import Method
from pmsrel.measures.scenario import NumericScenario


def method_for(scenario: NumericScenario, measure: str, t: float | None) -> Method:
    """For one of `ESTIMATED`. With no `t` it is of the long run, or of a system that does not change with time."""
    return without_history(scenario, measure, t) or with_history(scenario, measure, t)
