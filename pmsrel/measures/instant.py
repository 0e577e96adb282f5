"""Measures at one time, or in the steady state. Each takes the case, its argument and the variables' values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pmsrel.errors import ModelError, warn
from pmsrel.measures.case import Case
from pmsrel.numeric.binomial import Array, Value
from pmsrel.numeric.chain_kernel import FOREVER

_SMALLEST_NORMAL = float(np.finfo(float).tiny)


def time_needed(case: Case) -> ModelError:
    return ModelError(
        f"`{case.structure.name}` changes with time, so this needs one",
        None,
        "give a time: --at 1000, or `t=1000`",
    )


def time_for(case: Case, t: Value | None) -> Value:
    if t is None and case.reliability.program.timed:
        raise time_needed(case)
    return 0.0 if t is None else t


def reliability(case: Case, t: Value | None, values: Sequence[Value]) -> Array:
    return case.reliability.works(time_for(case, t), *values)


def unreliability(case: Case, t: Value | None, values: Sequence[Value]) -> Array:
    return case.reliability.fails(time_for(case, t), *values)


def hazard(case: Case, t: Value | None, values: Sequence[Value]) -> Array:
    t = time_for(case, t)
    works = case.reliability.works(t, *values)
    lost = works < 1e6 * _SMALLEST_NORMAL
    rate = np.where(lost, np.nan, case.reliability.gradient.flux(t, *values) / np.where(lost, 1.0, works))
    if lost.any():
        warn("the hazard is not a number where the reliability is 0, or too small to compute with")
    elif np.isnan(rate).any():
        warn("the hazard is not a number at t = 0, where a Weibull part's is infinite", None, "ask at a small time")
    return rate


def availability(case: Case, t: Value | None, values: Sequence[Value]) -> Array:
    return case.availability.works(steady_state(case) if t is None else t, *values)


def unavailability(case: Case, t: Value | None, values: Sequence[Value]) -> Array:
    return case.availability.fails(steady_state(case) if t is None else t, *values)


def steady_state(case: Case) -> float:
    """Infinite time, with a warning if a type was perhaps left without repair by mistake."""
    worn = {kind.type_name for kind in case.structure.census if kind.law.timed and not kind.law.repairable}
    if worn:
        names = ", ".join(f"`{name}`" for name in sorted(worn))
        warn(f"in the steady state, what is never repaired has failed: {names}", None, "give it `mttr`, or give a time")
    return FOREVER


def mtbf(case: Case, _: Value | None, values: Sequence[Value]) -> Array:
    return _cycle(case, values)


def mttr(case: Case, _: Value | None, values: Sequence[Value]) -> Array:
    cycle = _cycle(case, values)
    down = case.availability.fails(FOREVER, *values)
    return np.where(down > 0, cycle, 0.0) * down


def _cycle(case: Case, values: Sequence[Value]) -> Array:
    """One over the steady frequency of failure: each part's own, times the chance that it is critical."""
    frequency = case.availability.gradient.flux(steady_state(case), *values)
    if not frequency.all():
        warn(f"`{case.structure.name}` has no time between failures: in the long run it stays up, or stays down")
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / frequency
