"""A failure at a constant rate that stays hidden until a test finds it."""

import math
from functools import reduce
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.points import FOREVER, WORKS, Value

ON_TIME = 4 * float(np.finfo(float).eps)  # a test that only rounding puts after t has been made, as 3 × 0.1 at 0.3
MOST_REMEMBERED = 20_000  # tests of several schedules, through which a repair is traced back


def tested(side: float, t: Value, rate: Value, repair: Value, at_once: float, _: float, *schedules: Value) -> Any:
    """The chance of working (side 0) or of being failed (side 1). `repair` is a rate, unless it is done `at_once`.

    Each schedule is a period, a first time and a phase, which stands for t in the long run.
    """
    periods, ages, counts = schedules[::3], [], []
    for period, first, phase in zip(periods, schedules[1::3], schedules[2::3], strict=True):
        clock = np.where(t < FOREVER, t, phase)
        earlier = np.floor((clock * (1 + ON_TIME) - first) / period)
        ages.append(np.maximum(clock - (first + earlier * period), 0.0))
        counts.append(np.where(t < FOREVER, earlier + 1, np.inf))
    since = _latest(t, ages, counts)
    if at_once:
        return np.exp(-rate * since) if side == WORKS else 0.0 - np.expm1(-rate * since)
    if_up, if_found = _outcomes(rate, repair, since)[int(side)]
    if len(periods) == 1:
        up, found = _after_tests(rate, repair, periods[0], schedules[1], counts[0])
        return up * if_up + found * if_found
    for _ in range(MOST_REMEMBERED):  # Back from test to test, until it no longer matters how the part was then.
        matters = (since < t) & (abs(if_up - if_found) > 1e-15 * if_up) & (rate > 0)
        if not np.any(matters):
            return if_up
        made = [(count > 0) & (age <= since) for age, count in zip(ages, counts, strict=True)]
        ages = [age + period * now for age, period, now in zip(ages, periods, made, strict=True)]
        counts = [count - now for count, now in zip(counts, made, strict=True)]
        before, since = since, _latest(t, ages, counts)
        (stays, returns), (fails, lingers) = _outcomes(rate, repair, np.where(matters, since - before, 0.0))
        if_up, if_found = stays * if_up + fails * if_found, returns * if_up + lingers * if_found
    return if_up * np.nan


def _latest(t: Value, ages: list[Any], counts: list[Any]) -> Any:
    """The time since the last test, or else since 0."""
    return reduce(np.minimum, [np.where(count > 0, age, t) for age, count in zip(ages, counts, strict=True)], t)


def _outcomes(rate: Any, repair: Any, time: Any) -> Any:
    """After a time without tests: the chances of being up, then of being down, each from up and from under repair."""
    worn, mended = rate * time, repair * time
    least, apart = np.minimum(worn, mended), abs(rate - repair) * time
    up_again = np.exp(-least) * _mean_decay(apart)
    # Repaired, and failed again: a second divided difference of exp, by its series where that would cancel.
    both = (_mean_decay(least) - up_again) / np.maximum(worn, mended)
    if np.any(short := np.maximum(worn, mended) < 0.25):
        series, power, term = np.array([0.5, 1.0, 1.0])
        for k in range(1, 14):
            power = power * -np.minimum(worn, 1)
            term = power - np.minimum(mended, 1) * term
            series = series + term / math.factorial(k + 2)
        both = np.where(short, series, both)
    return (np.exp(-worn), mended * up_again), (0.0 - np.expm1(-worn), np.exp(-mended) + worn * (mended * both))


def _mean_decay(x: Value) -> Any:
    return np.where(x > 0, -np.expm1(-x) / x, 1.0)


def _after_tests(rate: Value, repair: Value, period: Value, first: Value, count: Any) -> tuple[Any, Any]:
    """The chances of being up and of being under repair, just after so many tests: a chain of two states."""
    (stays, returns), (fails, _) = _outcomes(rate, repair, period)
    change, later = fails + returns, np.clip(count - 1, 0, 1e300)
    slow = later * np.log1p(-np.minimum(change, 0.5))
    kept = np.where(change < 0.5, np.exp(slow), (stays - returns) ** later)
    gone = np.where(change < 0.5, -np.expm1(slow), 1 - kept) / np.where(change > 0, change, 1.0)
    worn = np.where(count > 0, rate * first, 0.0)
    return kept * np.exp(-worn) + gone * returns, gone * fails - kept * np.expm1(-worn)
