"""Which method answers which question."""

from __future__ import annotations

from pmsrel.errors import ModelError
from pmsrel.estimates.method import Method
from pmsrel.measures.catalogue import OF_AVAILABILITY
from pmsrel.measures.scenario import NumericScenario


def method_for(scenario: NumericScenario, measure: str, t: float | None) -> Method:
    """For one of `ESTIMATED`. With no `t` it is of the long run, or of a system that does not change with time."""
    if has_history(scenario, measure, t):
        raise ModelError(f"`{measure}` of `{scenario.structure.name}` depends on its history, and has no estimate")
    raise ModelError(f"`{measure}` of `{scenario.structure.name}` has no estimate")


def has_history(scenario: NumericScenario, measure: str, t: float | None) -> bool:
    """False if each part has a known chance of being failed at any time, whatever the others do, and that is enough."""
    structure = scenario.structure
    if structure.has_clusters:
        return True
    return measure not in OF_AVAILABILITY and scenario.repairable(structure)
