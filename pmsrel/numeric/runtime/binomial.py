"""Binomial probabilities, right in relative terms down to 1e-300.

`r` is the probability that one part works and `q` that it does not. Both are given, because neither can be
recovered from the other when it is small.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmsrel.numeric.runtime.points import Array, Value

SHORT = 128
_HEADROOM = 2.0**200  # exceeds every binomial coefficient up to SHORT
_CELLS = 1 << 16  # in a temporary table, so that it stays in the cache
_SMALL_STIRLING_ERRORS = np.array(
    [0.0] + [math.log(math.factorial(n) / n**n * math.exp(n) / math.sqrt(math.tau * n)) for n in range(1, 16)]
)


def short_power(n: int, r: Value) -> Array:
    """r^n for n <= SHORT, by squaring."""
    if n < 2:
        return np.array(r, dtype=float) if n else np.ones(np.shape(r))
    result = np.asarray(np.square(r if n < 4 else short_power(n // 2, r), dtype=float))
    if n % 2:
        result *= r
    return result


def short_tail(k: int, n: int, r: Value) -> Array:
    """P(at least k of n work) for 1 <= k <= n <= SHORT, in about 2 (n - k) array operations.

    The k-th working part comes after j failed ones, so this is r^k Σ_j binom(k-1+j, j) q^j. Here q may be
    1 - r, since the sum starts with 1 and feels only the absolute error of q.
    """
    if k == n:
        return short_power(n, r)
    if 3 * k < n and np.min(r, initial=1.0) * n >= k:  # The other side has fewer terms, and is a half at most.
        return np.asarray(1.0 - _times_power(_horner(_waits(n - k + 1, n), r), n - k + 1, 1.0 - r))
    return _times_power(_horner(_waits(k, n), 1.0 - r), k, r)


def short_tails(k: int, ns: Sequence[int], r: Value) -> list[Array]:
    """P(at least k of n work) for each of the ascending ns <= SHORT, in one pass."""
    return list(accumulate(_arrivals(k, ns, r, 1.0 - r)))


def short_shortfalls(k: int, ns: Sequence[int], r: Value, q: Value) -> list[Array]:
    """P(fewer than k of n work) for each of the ascending ns <= SHORT, in one pass."""
    if not ns or ns[-1] < k:
        return [np.ones(_shape(r, q)) for _ in ns]
    _, *later = _arrivals(k, ns, r, q)
    never = short_tail(ns[-1] - k + 1, ns[-1], np.broadcast_to(q, _shape(r, q)))
    return list(accumulate([never, *reversed(later)]))[::-1]


def power(n: int, r: Value, q: Value) -> Array:
    """r^n for any n."""
    return np.asarray(np.exp(_log_power(n, r, q)))


def power_complement(n: int, r: Value, q: Value) -> Array:
    """1 - r^n for any n."""
    return np.asarray(0.0 - np.expm1(_log_power(n, r, q)))


def pmf(i: int, n: int, r: Value, q: Value) -> Array:
    """P(exactly i of n work)."""
    if not 0 <= i <= n:
        return np.zeros(_shape(r, q))
    if n <= SHORT:
        return _times_power(_times_power(np.full(_shape(r, q), float(math.comb(n, i))), i, r), n - i, q)
    return saddle_point(np.array(i), n, r, q)


def tail(k: int, n: int, r: Value, q: Value) -> Array:
    """P(at least k of n work) for any n.

    The side of k away from the mean is summed, in O(√n) terms; it is at most 1 - 1/e, so its complement
    loses nothing.
    """
    if not 1 <= k <= n:
        return np.full(_shape(r, q), float(k < 1))
    r, q = np.broadcast_arrays(r, q)
    if n <= SHORT:
        return short_tail(k, n, r)
    result = np.empty(r.shape)
    far = r * (n - k + 1) <= q * k
    if far.any():
        result[far] = _far_tail(k, n, r[far], q[far])
    if not far.all():
        result[~far] = 1.0 - _far_tail(n - k + 1, n, q[~far], r[~far])
    return result


def weighted_sum(n: int, first: int, r: Value, q: Value, *bodies: Value) -> Array:
    """Σ_j P(exactly first + j of n work) bodies[j], where first + j runs within 0 to n."""
    total = np.zeros(_shape(r, q, *bodies))
    if n <= SHORT:
        weight = _times_power(np.full(np.shape(r), float(math.comb(n, first))), first, r)
        for i, body in enumerate(bodies, first):
            if i > first:
                weight *= (n - i + 1) / i
                weight *= r
                total *= q
            total += weight * body
        return _times_power(total, n + 1 - first - len(bodies), q)
    rows = 1 + _CELLS // (1 + total.size)
    for j in range(0, len(bodies), rows):
        some = bodies[j : j + rows]
        table = np.array([np.broadcast_to(body, total.shape) for body in some] if total.ndim else some)
        counts = np.arange(first + j, first + j + len(some)).reshape(-1, *[1] * total.ndim)
        total += (saddle_point(counts, n, r, q) * table).sum(axis=0)
    return total


def _shape(*values: Value) -> tuple[int, ...]:
    return np.broadcast_shapes(*{getattr(value, "shape", ()) for value in values})


def _log_power(n: int, r: Value, q: Value) -> Array:
    return n * np.where(q < 0.5, np.log1p(-q), np.log(r)) if n else np.zeros(_shape(r, q))


def _times_power(total: Array, n: int, x: Value) -> Array:
    """total x^n in place, by halves, because x^n alone may underflow where the product does not."""
    if n > 1:
        half = x if n < 4 else short_power(n // 2, x)
        total *= half
        total *= half
    if n % 2:
        total *= x
    return total


def _horner(coefficients: Sequence[float], x: Value) -> Array:
    """Σ_j coefficients[j] x^j, in one new array."""
    if len(coefficients) == 1:
        return np.full(np.shape(x), coefficients[0])
    total = x * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        total += coefficient
        total *= x
    total += coefficients[0]
    return np.asarray(total)


@lru_cache(maxsize=1024)
def _waits(k: int, n: int, scale: float = 1.0) -> tuple[float, ...]:
    """In how many ways the k-th working part is the k-th part, the next, ..., the n-th."""
    return tuple(scale * math.comb(k - 1 + j, j) for j in range(n - k + 1))


def _arrivals(k: int, ns: Sequence[int], r: Value, q: Value) -> Iterator[Array]:
    """For each n, P(the k-th working part is among the first n, and not among those of the n before)."""
    weight = _times_power(np.full(_shape(r, q), _HEADROOM), k, r)
    waits, done = _waits(k, max(ns, default=0), 1 / _HEADROOM), 0
    for n in ns:
        some = waits[done : max(0, n - k + 1)] or (0.0,)
        yield weight * (_horner(some, q) if len(some) > 1 else some[0])
        if some[0]:
            _times_power(weight, len(some), q)
            done += len(some)


def saddle_point(i: NDArray[np.int_], n: Any, r: Value, q: Value) -> Array:
    """P(exactly i of n work) in O(1), without the large logarithms that would cancel.

    Loader (2000), Fast and Accurate Computation of Binomial Probabilities.
    """
    stirling = _stirling_error(np.array(n)) - _stirling_error(i) - _stirling_error(n - i)
    peak = np.where((i == 0) | (i == n), 1.0, np.exp(stirling) * np.sqrt(n / (math.tau * i * (n - i))))
    return np.asarray(peak * np.exp(-_deviance(i, n * r) - _deviance(n - i, n * q)))


def _stirling_error(n: NDArray[np.int_]) -> Array:
    """log n! less Stirling's formula for it."""
    x = 1.0 / np.maximum(n, 16)
    series = x * _horner((1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188), x * x)
    return np.where(n < 16, _SMALL_STIRLING_ERRORS[np.minimum(n, 15)], series)


def _deviance(count: NDArray[np.int_], mean: Value) -> Array:
    """count log(count / mean) + mean - count, by a series where those terms would cancel."""
    excess = count - mean
    v = excess / (count + mean)
    square = v * v
    series = v * (excess + count * square * _horner([2 / odd for odd in range(3, 19, 2)], square))
    direct = count * np.log1p(excess / mean) - excess
    return np.where(count == 0, mean, np.where(square < 0.01, series, direct))


def _far_tail(k: int, n: int, r: Array, q: Array) -> Array:
    """P(at least k of n work) for r <= k / (n + 1): the first term times a polynomial in the odds.

    The polynomial is cut into rows that one matrix product evaluates (Paterson and Stockmeyer, 1973).
    """
    result = saddle_point(np.array(k), n, r, q)
    table = _tail_coefficients(k, n)
    alive, points = np.flatnonzero(result), _CELLS // len(table)
    for start in range(0, len(alive), points):
        some = alive[start : start + points]
        low = _powers(r[some] / q[some] * ((n - k + 1) / k), len(table) + 1)
        result[some] *= np.einsum("ij,ij->j", _powers(low[-1], len(table)), table @ low[:-1])
    return result


@lru_cache(maxsize=256)
def _tail_coefficients(k: int, n: int) -> Array:
    """P(k + j work) / P(k work) at r = k / (n + 1), where it falls slowest, laid out as a square."""
    side = math.ceil(math.sqrt(min(n - k + 1, 9 * math.sqrt(k * (n - k) / n) + 25)))
    j = np.arange(1, side * side)
    ratios = np.maximum(n - k + 1 - j, 0) * float(k) / ((k + j) * float(n - k + 1))
    return np.cumprod(np.append(1.0, ratios)).reshape(side, side)


def _powers(x: Array, count: int) -> Array:
    """The rows x^0 to x^(count - 1), in log(count) steps."""
    rows, done = np.empty((count, len(x))), 1
    rows[0] = 1.0
    while done < count:
        np.multiply(rows[: min(done, count - done)], rows[done - 1] * x, out=rows[done : 2 * done])
        done *= 2
    return rows
