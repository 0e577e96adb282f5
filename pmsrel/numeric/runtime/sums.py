"""Sums over how many of n alike work, where n and the thresholds inside are themselves arrays.

The points are the last axis. The index of a sum that lies inside `depth` others has an axis of its own, that far
before them, so all terms are worked out at once. Terms past a point's own n may be nonsense, and get no weight.
"""

from typing import Any

import numpy as np

from pmsrel.numeric.runtime.binomial import saddle_point
from pmsrel.numeric.runtime.points import Array, Value

_TERMS_AT_ONCE = 16


def index_range(depth: int, n: Value) -> Array:
    return np.arange(np.rint(np.max(n, initial=0)) + 1).reshape(-1, *[1] * (depth + 1))


def count_sum(i: Array, n: Value, r: Value, q: Value, body: Value) -> Array:
    """Σ_i P(exactly i of n work) body."""
    size = np.maximum(_whole(n), 0)
    weight = np.where(i <= size, saddle_point(np.minimum(_whole(i), size), size, r, q), 0.0)
    total = np.where(weight > 0, weight * body, 0.0).sum(axis=0)
    while total.ndim and len(total) == 1:
        total = total[0]
    return np.asarray(total)


def enough(surplus: Value) -> Array:
    return np.asarray(np.rint(surplus) >= 0, float)


def any_power(n: Value, r: Value, q: Value) -> Array:
    return np.exp(_any_log_power(n, r, q))


def any_power_complement(n: Value, r: Value, q: Value) -> Array:
    return np.asarray(0.0 - np.expm1(_any_log_power(n, r, q)))


def any_tail(k: Value, n: Value, r: Value, q: Value) -> Array:
    """P(at least k of n work). As in `tail`, the side of k away from the mean is summed."""
    needs, sizes, r, q = np.broadcast_arrays(_whole(k), _whole(n), r, q)
    result, in_doubt = np.asarray(needs < 1, float), (needs >= 1) & (needs <= sizes)
    needs, sizes, r, q = (each[in_doubt] for each in (needs, sizes, r, q))
    far = r * (sizes - needs + 1) <= q * needs
    small = _falling_sum(np.where(far, needs, sizes - needs + 1), sizes, np.where(far, r, q), np.where(far, q, r))
    result[in_doubt] = np.where(far, small, 1.0 - small)
    return result


def _whole(count: Value) -> Any:
    return np.rint(count).astype(np.int64)


def _any_log_power(n: Value, r: Value, q: Value) -> Array:
    return np.where(n > 0.5, np.rint(n) * np.where(q < 0.5, np.log1p(-q), np.log(r)), 0.0)


def _falling_sum(k: Any, n: Any, r: Array, q: Array) -> Array:
    """P(at least k of n work) where the terms only fall. Each point is dropped once its terms no longer matter."""
    total = saddle_point(k, n, r, q)
    live = np.flatnonzero((total > 0) & (k < n))
    term, done, n, odds = total[live], k[live], n[live], r[live] / q[live]
    while len(live):
        at = done + np.arange(_TERMS_AT_ONCE)[:, None]
        terms = term * np.cumprod(odds * np.maximum(n - at, 0) / (at + 1), axis=0)
        total[live] += terms.sum(axis=0)
        more = terms[-1] > 1e-19 * total[live]
        live, term, done, n, odds = live[more], terms[-1, more], done[more] + _TERMS_AT_ONCE, n[more], odds[more]
    return total
