"""A measure's values with their complements, so that a probability below 1 is never taken for 1."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pmsrel.api.measure import Measure
from pmsrel.measures import arguments
from pmsrel.measures.catalogue import COMPLEMENTS, MEASURES
from pmsrel.numeric.binomial import Array
from pmsrel.numeric.chain_kernel import FOREVER

TRACE = math.ulp(0.0)  # a complement that is above 0, but whose digits are lost
NOISE = 1e-12  # below this, 1 − value is mostly rounding


class Reading(NamedTuple):
    values: Array
    complements: Array  # 1 − values for a probability, and 0 for any other measure

    def pairs(self) -> Iterator[tuple[float, float]]:
        """Each value with its complement, flat."""
        return zip(self.values.ravel().tolist(), self.complements.ravel().tolist(), strict=True)


def read(measure: Measure, argument: object = None, params: Mapping[str, object] | None = None) -> Reading:
    """As calling the measure, with `argument` None where there is none."""
    params = params or {}
    values = np.asarray(measure(argument, **params) if argument is not None else measure(**params))
    if MEASURES[measure.name].unit is not None:
        return Reading(values, np.zeros(values.shape))
    if not (values > 0.999).any():
        return Reading(values, np.asarray(1 - values))
    if measure.name in COMPLEMENTS:
        return Reading(values, _never_lost(measure.sibling(COMPLEMENTS[measure.name]), argument, params))
    # Maintenance has no complement of its own, but it is not certain where failure is possible.
    possible = _never_lost(measure.sibling("unreliability"), argument, params)
    return Reading(values, np.where(1 - values > NOISE, 1 - values, np.minimum(possible, TRACE)))


def _never_lost(measure: Measure, t: object, params: Mapping[str, object]) -> Array:
    """A probability, with `TRACE` where it has underflowed: one that is ever above 0 is so at all inner times."""
    values = np.asarray(measure(t, **params))
    if t is None or values.all():
        return values
    times = arguments.argument("t", t)
    if not (vanished := (values == 0) & (times > 0) & (times < FOREVER)).any():
        return values
    ever = np.asarray(measure(0.0, **params) + measure(FOREVER, **params)) > 0
    return np.where(vanished & ever, TRACE, values)
