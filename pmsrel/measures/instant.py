"""Measures at one time, or in the steady state. Each takes the scenario, its argument and the variables' values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pmsrel.errors import ModelError, warn
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.points import FOREVER, Array, Value

_SMALLEST_NORMAL = float(np.finfo(float).tiny)


def time_needed(scenario: NumericScenario) -> ModelError:
    return ModelError(
        f"`{scenario.structure.name}` changes with time, so this needs one",
        None,
        "give a time: --at 1000, or `t=1000`",
    )


def time_for(scenario: NumericScenario, t: Value | None) -> Value:
    if t is None and scenario.reliability.program.timed:
        raise time_needed(scenario)
    return 0.0 if t is None else t


def reliability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return scenario.reliability.works(time_for(scenario, t), *values)


def unreliability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return scenario.reliability.fails(time_for(scenario, t), *values)


def hazard(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    t = time_for(scenario, t)
    works = scenario.reliability.works(t, *values)
    lost = works < 1e6 * _SMALLEST_NORMAL
    rate = np.where(lost, np.nan, scenario.reliability.gradient.flux(t, *values) / np.where(lost, 1.0, works))
    if lost.any():
        warn("the hazard is not a number where the reliability is 0, or too small to compute with")
    elif np.isnan(rate).any():
        warn("the hazard is not a number at t = 0, where a Weibull part's is infinite", None, "ask at a small time")
    return rate


def availability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return scenario.availability.works(steady_state(scenario) if t is None else t, *values)


def unavailability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return scenario.availability.fails(steady_state(scenario) if t is None else t, *values)


def steady_state(scenario: NumericScenario) -> float:
    """Infinite time, with a warning if a type was perhaps left without repair by mistake."""
    worn = {kind.type_name for kind in scenario.structure.census if kind.law.timed and not kind.law.repairable}
    if worn:
        names = ", ".join(f"`{name}`" for name in sorted(worn))
        warn(f"in the steady state, what is never repaired has failed: {names}", None, "give it `mttr`, or give a time")
    return FOREVER


def mtbf(scenario: NumericScenario, _: Value | None, values: Sequence[Value]) -> Array:
    return _cycle(scenario, values)


def mttr(scenario: NumericScenario, _: Value | None, values: Sequence[Value]) -> Array:
    cycle = _cycle(scenario, values)
    down = scenario.availability.fails(FOREVER, *values)
    return np.where(down > 0, cycle, 0.0) * down


def _cycle(scenario: NumericScenario, values: Sequence[Value]) -> Array:
    """One over the steady frequency of failure: each part's own, times the chance that it is critical."""
    frequency = scenario.availability.gradient.flux(steady_state(scenario), *values)
    if not frequency.all():
        warn(f"`{scenario.structure.name}` has no time between failures: in the long run it stays up, or stays down")
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / frequency
