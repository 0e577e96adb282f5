"""The mean over time of an exported curve. The library has a quicker way, for many points at once."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.points import FOREVER, Array
from pmsrel.numeric.runtime.standalone import _evaluate, _require

_NODES = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2  # Chebyshev points on [0, 1]
_INSIDE = 8 * np.finfo(float).eps  # a span's ends are sampled this far inside, beyond the rounding of a break's time
_MOST_BREAKS = 1e6


def _average(measure: Any, check: Any, terms: Any, breaks: Any, t: Any, *values: Any) -> Any:
    """`breaks` gives the first time and the interval of each jump or bend. A float, or an array if any argument is."""

    def mean(end: float, *point: float) -> float:
        def curve(times: Any) -> Any:
            return _evaluate(measure, check, terms, len(_NODES), times, *point)

        last, times = curve(end), breaks(0.0, *point)
        if end == 0 or (end >= FOREVER and not any(times[1::2])):
            return float(last)
        edges, total = {0.0, end}, 0.0
        for first, every in zip(times[::2], times[1::2], strict=True):
            _require(not every or end / every <= _MOST_BREAKS, "the time is too long to follow every test in it")
            edges |= {first + every * k for k in range(math.ceil((end - first) / every) if every else int(first < end))}
        for left, right in pairwise(sorted(edges)):
            total = _add_area(curve, left, right, total)
        return total / end

    result = np.vectorize(mean, [float])(t, *values)
    return result if result.ndim else float(result)


def _add_area(curve: Callable[[Array], Array], start: float, end: float, total: float) -> float:
    """A piece is halved until Clenshaw and Curtis's rules of 17 and 33 points agree, to 12 digits of the total."""
    fine, coarse, pieces = _weights(32), _weights(16), [(start, end)]
    while pieces:
        left, right = pieces.pop()
        width = right - left
        samples = curve(np.minimum(np.maximum(left + width * _NODES, start * (1 + _INSIDE)), end * (1 - _INSIDE)))
        area, middle = width * (samples @ fine), left + width / 2
        if abs(area - width * (samples[::2] @ coarse)) > 1e-12 * (total + area) + 1e-315 and left < middle < right:
            pieces += [(left, middle), (middle, right)]
        else:
            total += area
    return total


def _weights(degree: int) -> Any:
    k, even = np.arange(degree + 1), np.arange(0, degree + 1, 2)
    terms = np.where(even % degree, 2.0, 1.0) / (1 - even**2)
    return np.cos(np.pi / degree * np.outer(k, even)) @ terms * np.where(k % degree, 1.0, 0.5) / degree
