"""A measure's values with their complements, so that a probability is taken for 0 or 1 only if it is exactly that."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmsrel.api.measure import Measure, computed, loaded_of
from pmsrel.measures import arguments
from pmsrel.measures.catalogue import MEASURES
from pmsrel.measures.sides import side_of
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.underflow import at_points

BELOW_ONE = math.nextafter(1.0, 0.0)


class Reading(NamedTuple):
    """A probability is exactly 1 where its complement is 0, and exactly 0 where it is 0 and its complement is 1."""

    values: Array
    complements: Array  # 1 − values for a probability, and 0 for any other measure

    def pairs(self) -> Iterator[tuple[float, float]]:
        """Each value with its complement, flat."""
        return zip(self.values.ravel().tolist(), self.complements.ravel().tolist(), strict=True)


def read(measure: Measure, argument: object = None, params: Mapping[str, Array] | None = None) -> Reading:
    """As calling the measure, with `argument` None where there is none."""
    params = params or {}
    values = np.asarray(measure(argument, **params) if argument is not None else measure(**params))
    if MEASURES[measure.name].unit is not None:
        return Reading(values, np.zeros(values.shape))
    t = None if argument is None else arguments.argument("t", argument)

    def side(chosen: NDArray[np.bool_], complement: bool) -> Array:
        then = None if t is None else at_points(chosen, t)
        there = {name: at_points(chosen, value) for name, value in params.items()}
        of_side = replace(
            MEASURES[measure.name], compute=lambda s, t, v: side_of(s, measure.name, t, v, complement=complement)
        )
        return computed(loaded_of(measure), of_side, then, {}, there)

    complements = np.asarray(1 - values)
    if (near_one := np.asarray(values > 0.999)).any():
        complements[near_one] = side(near_one, complement=True)
    if (zero := np.asarray(values == 0)).any():
        complements[zero] = np.where(side(zero, complement=False) > 0, BELOW_ONE, 1.0)
    return Reading(np.where(complements == 0, 1.0, values), complements)
