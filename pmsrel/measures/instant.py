"""Measures at one time, or in the steady state. Each takes the scenario, its argument and the variables' values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pmsrel.errors import ModelError, warn
from pmsrel.laws.mode import Mode
from pmsrel.laws.tested import no_steady_state
from pmsrel.measures.float_range import as_floats
from pmsrel.measures.phases import WHOLE_MISSION, giving_a_time
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.chain import FLUX
from pmsrel.numeric.runtime.points import FAILS, FOREVER, Array, Value
from pmsrel.numeric.wide.forward import sides_at
from pmsrel.numeric.wide.number import SMALLEST_SURE, Wide, where


def time_needed(scenario: NumericScenario) -> ModelError:
    return ModelError(
        f"`{scenario.structure.name}` changes with time, so this needs one", None, giving_a_time(scenario)
    )


def time_for(scenario: NumericScenario, t: Value | None) -> Value:
    if t is None and scenario.structure.end is not None:
        return WHOLE_MISSION
    if t is None and scenario.reliability.program.timed:
        raise time_needed(scenario)
    return 0.0 if t is None else t


def reliability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return scenario.reliability.works(time_for(scenario, t), *values)


def unreliability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return scenario.reliability.fails(time_for(scenario, t), *values)


def hazard(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    if t is None and scenario.structure.folded.phases:
        raise time_needed(scenario)
    t = time_for(scenario, t)
    works, flux = scenario.reliability.works(t, *values), scenario.reliability.gradient.flux(t, *values)
    with np.errstate(all="ignore"):
        rate, gone = np.asarray(flux / works), False
        if (faint := (works < 0.5) & (np.minimum(works, abs(flux)) < SMALLEST_SURE)).any():
            sides = sides_at(scenario.reliability.program, faint, t, values)
            rate[faint] = as_floats(sides.flux / sides.works, "the hazard")
            gone = not (sides.works.mantissa > 0).all()
    if gone:
        warn("the hazard is not a number where the reliability is 0, or too small to compute with")
    elif np.isnan(rate).any():
        warn("the hazard is not a number at t = 0, where a part's own is infinite", None, "ask at a small time")
    return rate


def availability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return scenario.availability.works(_time_or_steady(scenario, t), *values)


def unavailability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return scenario.availability.fails(_time_or_steady(scenario, t), *values)


def _time_or_steady(scenario: NumericScenario, t: Value | None) -> Value:
    if t is None and scenario.availability.program.schedules:
        raise no_steady_state()
    return steady_state(scenario) if t is None else t


def steady_state(scenario: NumericScenario) -> float:
    """Infinite time, with a warning if a type was perhaps left without repair by mistake."""
    kinds = scenario.structure.census
    worn = [kind for kind in kinds if scenario.law(kind).timed and not kind.law.repairable]
    unseen = {kind for kind in worn if isinstance(kind.law, Mode) and kind.law.hidden}
    for some, cause, cure in (
        (set(worn) - unseen, "in the steady state, what is never repaired has failed", "give it `mttr`"),
        (
            {k for k in unseen if not scenario.law(k).never_fails},
            "in the long run, what no test finds has failed",
            "add a full test",
        ),
    ):
        if names := ", ".join(sorted({f"`{kind.type_name}`" for kind in some})):
            warn(f"{cause}: {names}", None, f"{cure}, or give a time")
    return FOREVER


def mtbf(scenario: NumericScenario, _: Value | None, values: Sequence[Value]) -> Array:
    return _per_failure(scenario, values, only_outages=False)


def mttr(scenario: NumericScenario, _: Value | None, values: Sequence[Value]) -> Array:
    return _per_failure(scenario, values, only_outages=True)


def _per_failure(scenario: NumericScenario, values: Sequence[Value], *, only_outages: bool) -> Array:
    """A share of all time over the steady frequency of failure: each part's own, times the chance it is critical."""
    probability, name = scenario.availability, scenario.structure.name
    steady_state(scenario)
    frequency = probability.in_the_long_run(FLUX, values)
    share = probability.in_the_long_run(FAILS, values) if only_outages else 1.0
    with np.errstate(all="ignore"):
        time = np.asarray(share / frequency)
        if (faint := np.minimum(share, frequency) < SMALLEST_SURE).any() and probability.program.schedules:
            time[faint & (share == 0)] = 0.0
            warn(f"in the long run `{name}` stays up, or stays down, or fails too rarely to compute with")
        elif faint.any():
            _, down, flux = sides_at(probability.program, faint, FOREVER, values)
            exact = where(down.mantissa == 0, 0.0, down / flux) if only_outages else Wide(1.0) / flux
            what = "the mean outage" if only_outages else "the time between failures"
            time[faint] = abs(as_floats(exact, what))  # A flux of 0 may carry a minus sign.
            if not flux.mantissa.all():
                warn(f"`{name}` has no time between failures: in the long run it stays up, or stays down")
            if np.isnan(time).any():
                warn(f"`{name}` has a chain whose failures are too rare to compute with, so this is not a number")
    return time
