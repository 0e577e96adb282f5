"""Limits on a repaired system's first failure that follow from its steady state, and so need no chain.

The mean time up between failures, U, is the mean life from the states in which repairs leave the system. None of
those has a life above the `recovery` and the MTTF, so MTTF >= U - recovery. Where repair is quick they nearly agree.

If the recovery is 0, each part that is repaired has just two states, and the steady system is reversible. Its life
from a moment at which it is up is then a mixture of exponentials, whose hazard falls from 1 / U. A new system does no
worse, so R(t) >= exp(-t / U).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pmsrel.errors import PmsError
from pmsrel.measures.recovery import longest_recovery
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.runtime.points import FOREVER, Array
from pmsrel.numeric.wide.number import SMALLEST_SURE


class SteadyBounds(NamedTuple):
    """The mean time up, and the longest recovery."""

    time_up: float
    recovery: float

    @property
    def least_mttf(self) -> float:
        return max(0.0, self.time_up - self.recovery)

    def least_log_reliability(self, t: Array) -> Array:
        return np.full(len(t), -math.inf) if self.recovery else -t / self.time_up


def steady_bounds(scenario: NumericScenario, availability: Probability) -> SteadyBounds | None:
    """None unless every part has a chain and one start, and the system goes on failing and being repaired."""
    try:
        parts = {scenario.part_chain(kind): int(count) for kind, count in scenario.structure.census.items()}
        if any(len(part.start) > 1 for part in parts):
            return None
        with np.errstate(all="ignore"):
            up, frequency = availability.works(FOREVER), availability.gradient.flux(FOREVER)
    except PmsError:
        return None
    if not (up > SMALLEST_SURE and frequency > SMALLEST_SURE):
        return None
    return SteadyBounds(float(up / frequency), longest_recovery(parts, scenario.numbers))
