"""The value of a decision diagram."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.points import Value

_TABLE_CELLS = 1 << 16
_MOST_CELLS = 1 << 24


def diagram(levels: Sequence[Any], asked: Sequence[int], ends: Sequence[float], *sides: Value) -> Value:
    """A decision diagram's value, from its terminals' `ends` up. `sides` are each event's fails and works."""
    shape = np.broadcast_shapes(*{np.shape(side) for side in sides})
    if not shape:
        return float(_climb(levels, asked, np.array(ends), sides))
    points = [side.ravel() for side in np.broadcast_arrays(*sides)]
    width = max(level.shape[1] for level in levels)
    # Enough points at a time for whole cache lines, and otherwise few enough for the table to stay in the cache.
    step = max(1, min(max(16, _TABLE_CELLS // width), _MOST_CELLS // width))
    result = np.empty(len(points[0]))
    for first in range(0, len(result), step):
        some = [side[first : first + step] for side in points]
        result[first : first + step] = _climb(levels, asked, np.outer(ends, np.ones(len(some[0]))), some)
    return result.reshape(shape)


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
