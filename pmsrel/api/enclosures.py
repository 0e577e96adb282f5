"""Limits around the reliability and the unreliability, at any times."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

import numpy as np

from pmsrel.api.inputs import one_time, whole_number
from pmsrel.errors import ModelError
from pmsrel.measures import arguments, bounds
from pmsrel.measures.scenario import NumericScenario
from pmsrel.model.paths import parts_named
from pmsrel.numeric.runtime.points import Array

WIDTH = 10_000
SIDES = bounds.Enclosure._fields
Limits = dict[str, Array]  # for each side, an array of the times' shape with (low, high) as a last axis


def by_search(scenario: NumericScenario, t: object, width: int = WIDTH) -> Limits:
    width = whole_number(width, "the width", 1)
    return _at_each_time(scenario, t, lambda time: bounds.limited_search(scenario, time, width))


def by_clusters(scenario: NumericScenario, t: object, clusters: Iterable[Collection[str]] | None = None) -> Limits:
    given = None if clusters is None else [parts_named(scenario.structure, cluster) for cluster in clusters]
    if given and sum(map(len, given)) > len(set().union(*given)):
        raise ModelError("a part is in two clusters")
    return _at_each_time(scenario, t, lambda time: bounds.cluster_hierarchy(scenario, time, given))


def _at_each_time(scenario: NumericScenario, t: object, enclose: Callable[[float], bounds.Enclosure]) -> Limits:
    times = arguments.argument("t", one_time(scenario, t) if t is None else t)
    found = np.array([enclose(time) for time in times.ravel().tolist()]).reshape(*times.shape, len(SIDES), 2)
    return {side: found[..., place, :] for place, side in enumerate(SIDES)}
