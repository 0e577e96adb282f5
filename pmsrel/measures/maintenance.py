"""Periodic maintenance, under Ingle and Siewiorek's (1976) models I and II: equations 3.5, 3.10 and 3.12."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pmsrel.errors import warn
from pmsrel.measures.float_range import as_floats
from pmsrel.measures.instant import time_for
from pmsrel.measures.life import flattened
from pmsrel.measures.scenario import Curve, NumericScenario
from pmsrel.numeric.cancellation import STEP_SLACK
from pmsrel.numeric.gradient import logarithm
from pmsrel.numeric.quadrature import integrate
from pmsrel.numeric.runtime.points import Array, Value
from pmsrel.numeric.wide.forward import sides_at
from pmsrel.numeric.wide.number import SMALLEST_SURE, Wide


class Upkeep(NamedTuple):
    """The plan, and what has come of it by some time."""

    period: Value
    found: Value  # the chance that a service finds a failure
    missed: Value
    services: Value
    since: Value  # the time since the last one
    kept: Value  # the chance that the system was whole after it
    lost: Value


def maintained_reliability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    upkeep = upkeep_until(scenario, time_for(scenario, t), values)
    return np.asarray(upkeep.kept * scenario.reliability.works(upkeep.since, *values))


def upkeep_until(scenario: NumericScenario, t: Value, values: Sequence[Value]) -> Upkeep:
    plan = scenario.structure.maintenance
    assert plan is not None
    period, found, missed = scenario.expressions(plan.period, plan.detection, 1 - plan.detection)(*values)
    works, fails = scenario.reliability.works(period, *values), scenario.reliability.fails(period, *values)
    with np.errstate(all="ignore"):
        services = np.floor(np.minimum(t / period * (1 + STEP_SLACK), 1e300))
        kept, lost = (works, fails) if plan.constant else (works + found * fails, missed * fails)
        exponent = np.where(services > 0, services * logarithm(kept, lost), 0.0)
        since = np.clip(t - services * period, 0, period)
    kept, lost = np.exp(exponent), 0.0 - np.expm1(exponent)
    if plan.constant:
        kept, lost = found + missed * kept, missed * lost
    return Upkeep(period, found, missed, services, since, kept, lost)


def maintained_life(scenario: NumericScenario, _: Value | None, values: Sequence[Value]) -> Array:
    plan = scenario.structure.maintenance
    assert plan is not None
    shape, (period, missed, *flat) = flattened(*scenario.expressions(plan.period, 1 - plan.detection)(*values), *values)
    size = math.prod(shape)
    area, fails = np.empty(size), np.empty(size)
    for points, curve in scenario.curves(flat, size):
        periods, positions = np.unique(np.broadcast_to(period, size)[points], return_inverse=True)
        area[points], fails[points] = _areas(curve, periods)[positions], curve.fails(periods)[positions]
    share = np.broadcast_to(1.0 * (missed == 1) if plan.constant else missed, size)
    with np.errstate(all="ignore"):
        life, endless = area / (fails * share), share == 0
        if (faint := ((fails * share < SMALLEST_SURE) | np.isinf(life)) & ~endless).any():
            rarely = sides_at(scenario.reliability.program, faint, period, flat).fails
            life[faint] = as_floats(Wide(area[faint]) / rarely / share[faint], "the maintained life")
            endless[faint] = rarely.mantissa == 0
    if (endless & (area > 0)).any():
        reason = "under `using constant` reliability levels off" if plan.constant else "no failure outlasts a service"
        warn(f"the maintained life is infinite: {reason}")
    return np.where(area > 0, life, 0.0).reshape(shape)


def _areas(curve: Curve, periods: Array) -> Array:
    """∫ R from 0 to each of the ascending periods. Extra edges keep a long period from hiding a short life."""
    shortest = min(curve.scale * 1e-3, periods[0])
    ladder = np.geomspace(shortest, periods[-1], 2 + int(math.log(periods[-1], 8) - math.log(shortest, 8)))
    edges = np.unique(np.concatenate([[0.0], ladder[:-1], periods]))
    return np.asarray(np.cumsum(integrate(curve.works, edges))[np.searchsorted(edges, periods) - 1])
