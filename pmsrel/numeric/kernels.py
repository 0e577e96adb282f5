"""The arithmetic behind each operation, one side of its pair at a time. Inputs are never written to.

This file is copied into generated evaluators after binomial.py, so it imports only that and NumPy.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pmsrel.numeric.binomial import Value

_TABLE_CELLS = 1 << 16
_MOST_CELLS = 1 << 24


def exponential_works(t: Value, rate: Value) -> Value:
    return np.exp(-rate * t)


def exponential_fails(t: Value, rate: Value) -> Value:
    return 0.0 - np.expm1(-rate * t)


def repaired_works(t: Value, rate: Value, repair: Value) -> Value:
    total = rate + repair
    return np.where(total > 0, (repair + rate * np.exp(-total * t)) / total, 1.0)


def repaired_fails(t: Value, rate: Value, repair: Value) -> Value:
    total = rate + repair
    return np.where(total > 0, np.divide(rate, total) * exponential_fails(t, total), 0.0)


def weibull_works(t: Value, shape: Value, scale: Value) -> Value:
    return exponential_works(np.power(t / scale, shape), 1.0)


def weibull_fails(t: Value, shape: Value, scale: Value) -> Value:
    return exponential_fails(np.power(t / scale, shape), 1.0)


def product(*factors: Value) -> Value:
    result = factors[0]
    for factor in factors[1:]:
        result = result * factor
    return result


def total(*terms: Value) -> Value:
    return sum(terms[1:], terms[0])


def first_failure(*sides: Value) -> Value:
    """From fails, works, fails, works, …, fails: the chance that any fails, by which is the first to."""
    result = sides[-1]
    for place in range(len(sides) - 3, -1, -2):
        result = sides[place] + sides[place + 1] * result
    return result


def share(part: Value, rest: Value, of_nothing: float) -> Value:
    """part / (part + rest)."""
    whole = part + rest
    return np.where(whole > 0, np.divide(part, whole), of_nothing)


def item(values: Sequence[Value], place: int) -> Value:
    return values[place]


def diagram(levels: Sequence[Any], asked: Sequence[int], ends: Sequence[float], *sides: Value) -> Value:
    """A decision diagram's value, from its terminals' `ends` up. `sides` are each event's fails and works."""
    shape = np.broadcast_shapes(*{np.shape(side) for side in sides})
    if not shape:
        return float(_climb(levels, asked, np.array(ends), sides))
    points, width = np.broadcast_arrays(*sides), max(level.shape[1] for level in levels)
    # Enough points at a time for whole cache lines, and otherwise few enough for the table to stay in the cache.
    step = max(1, min(max(16, _TABLE_CELLS // width), _MOST_CELLS // width))
    result = np.empty(shape)
    for first in range(0, len(result), step):
        some = [side[first : first + step] for side in points]
        result[first : first + step] = _climb(levels, asked, np.outer(ends, np.ones(len(some[0]))), some)
    return result


def _climb(levels: Sequence[Any], asked: Sequence[int], ends: Any, sides: Sequence[Value]) -> Any:
    values = ends
    for level, event in zip(reversed(levels), reversed(asked), strict=True):
        values = step_up(values, level, sides[2 * event], sides[2 * event + 1])
    return values[-1]


def step_up(below: Any, level: Any, fails: Value, works: Value) -> Any:
    """The values of a level's nodes from those of the next. The three terminals keep theirs exactly."""
    values, high = below.take(level[0], axis=0), below.take(level[1], axis=0)
    values *= fails
    high *= works
    values += high
    values[:3] = below[:3]
    return values
