"""Either side of a measure that is a probability, with its own digits, and 0 only where it is exactly so."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pmsrel.measures.catalogue import OF_FAILURE
from pmsrel.measures.instant import time_for
from pmsrel.measures.maintenance import upkeep_until
from pmsrel.measures.means import mean_availability, mean_unavailability
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.runtime.points import FAILS, FOREVER, WORKS, Array, Value
from pmsrel.numeric.underflow import at_points, has_underflowed
from pmsrel.symbolic.request import MEANS

TRACE = math.ulp(0.0)  # above 0, but with its digits lost


def side_of(
    scenario: NumericScenario, measure: str, t: Value | None, values: Sequence[Value], *, complement: bool
) -> Array:
    """The measure or its complement, with `TRACE` where that has underflowed."""
    side = FAILS if complement != (measure in OF_FAILURE) else WORKS
    if measure in MEANS:
        mean = (mean_availability if side == WORKS else mean_unavailability)(scenario, t, values)
        if (mean == 0).any() and not scenario.availability.program.schedules:
            # It is exactly 0 only if the curve is, at both ends.
            for end in (FOREVER,) if t is None else (np.where(np.equal(t, FOREVER), t, 0.0), t):
                mean = np.maximum(mean, TRACE * (_traced(scenario.availability, side, end, values) > 0))
        return mean
    if measure in ("availability", "unavailability"):
        return _traced(scenario.availability, side, FOREVER if t is None else t, values)
    if measure == "maintained_reliability":
        return _maintained(scenario, side, time_for(scenario, t), values)
    return _traced(scenario.reliability, side, time_for(scenario, t), values)


def _traced(probability: Probability, side: int, t: Value, values: Sequence[Value]) -> Array:
    result = (probability.works if side == WORKS else probability.fails)(t, *values)
    if (zero := np.asarray(result == 0)).any():
        there = [at_points(zero, value) for value in values]
        result[zero] = TRACE * has_underflowed(probability.program, side, at_points(zero, t), there)
    return result


def _maintained(scenario: NumericScenario, side: int, t: Value, values: Sequence[Value]) -> Array:
    upkeep = upkeep_until(scenario, t, values)
    lately, in_a_period = (_traced(scenario.reliability, side, time, values) for time in (upkeep.since, upkeep.period))
    if side == WORKS:
        possible = (lately > 0) & ((upkeep.services == 0) | (upkeep.found > 0) | (in_a_period > 0))
        return np.maximum(upkeep.kept * lately, TRACE * possible)
    possible = (lately > 0) | ((upkeep.services > 0) & (upkeep.missed > 0) & (in_a_period > 0))
    return np.asarray(np.maximum(upkeep.lost + upkeep.kept * lately, TRACE * possible))
