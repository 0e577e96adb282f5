"""The time at which reliability first falls to a target."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np

from pmsrel.errors import warn
from pmsrel.measures.life import for_each_curve
from pmsrel.measures.scenario import Curve, NumericScenario
from pmsrel.numeric.runtime.points import FOREVER, Array, Value

_COARSE = 16.0
_FINE_POINTS = 2000
_EARLIEST = 1e-307


def mission_time(scenario: NumericScenario, target: Value | None, values: Sequence[Value]) -> Array:
    steady = scenario.island_spoiler(scenario.structure) is None
    return for_each_curve(lambda curve, goal: first_crossing(curve, goal, steady))(scenario, target, values)


def first_crossing(curve: Curve, target: float, steady: bool) -> float:
    allowed = float(1 - Decimal(repr(target)))

    def margin(t: Value) -> Array:
        return allowed - curve.fails(t) if target > 0.5 else curve.works(t) - target

    if margin(0.0) < 0 or (margin(0.0) == 0 and margin(FOREVER) < 0):
        return 0.0
    low = high = curve.scale
    if target == 0 or (steady and margin(FOREVER) >= 0):
        high = math.inf
    while high < curve.latest and margin(high) > 0:
        low, high = high, min(high * _COARSE, curve.latest)
    if not steady and target:  # The curve may dip to the target and rise again, so look closely.
        times = np.geomspace(curve.scale * 1e-9, min(high, curve.scale * 1e9), _FINE_POINTS)
        if len(below := np.flatnonzero(margin(times) <= 0)):
            low, high = times[max(below[0] - 1, 0)], times[below[0]]
    if high == math.inf or margin(high) > 0:
        if target and margin(FOREVER) < 0:
            warn(f"the mission time is beyond {curve.latest:.0e}, which is too large for floats: it is given as inf")
        else:
            warn(f"the mission time is infinite: the reliability never falls to {target:.15g}")
        return math.inf
    while margin(low) <= 0:
        if low <= _EARLIEST:
            warn(f"the mission time is below {_EARLIEST:.0e}, which is too small for floats: it is given as 0")
            return 0.0
        low, high = max(low / _COARSE, _EARLIEST), low
    return root(lambda share: margin(share * high), low / high, 1.0) * high if margin(low / high * high) > 0 else low


def root(function: Callable[[float], Value], low: float, high: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(lambda t: float(function(t)), low, high, xtol=1e-320, rtol=1e-14, maxiter=500))
