"""Arrays of numbers with the digits of a float, and an exponent of any size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.points import Array

SMALLEST_SURE = 1e-290  # below it, a float may be a sum of terms that have underflowed
_LN2 = math.log(2)
_ROOM = 2**60  # for exponents as machine integers. Beyond it they are Python's.
_PLAIN_LOG = 700  # up to which a float holds the exponential
_PAST_FLOATS = 1100  # as an exponent of 2


class Wide:
    """mantissa × 2^exponent, with at least one axis. Exponents are exact, so a common factor cancels in a ratio.

    Like NumPy's own, its operations are run with floating-point warnings off.
    """

    __array_ufunc__ = None  # so that an array on the left gives way

    def __init__(self, value: Any, exponent: Any = 0) -> None:
        self.mantissa, shift = np.frexp(np.atleast_1d(np.asarray(value, float)))
        self.exponent = np.where(self.mantissa == 0, 0, exponent + shift.astype(np.int64))
        if self.exponent.dtype != object and abs(self.exponent).max(initial=0) > _ROOM:
            self.exponent = self.exponent.astype(object)

    @property
    def floats(self) -> Array:
        """The nearest, which may be 0 or infinite."""
        return _shifted(self.mantissa, self.exponent)

    @property
    def logarithm(self) -> Array:
        exponent = np.clip(self.exponent, -(10**308), 10**308) if self.exponent.dtype == object else self.exponent
        return np.asarray(np.log(self.mantissa) + _LN2 * exponent.astype(float))

    def __getitem__(self, index: Any) -> Wide:
        return Wide(self.mantissa[index], self.exponent[index])

    def __setitem__(self, index: Any, value: Wide) -> None:
        if value.exponent.dtype == object:
            self.exponent = self.exponent.astype(object, copy=False)
        self.mantissa[index], self.exponent[index] = value.mantissa, value.exponent

    def __neg__(self) -> Wide:
        return Wide(-self.mantissa, self.exponent)

    def __add__(self, other: Any) -> Wide:
        return stack([self, _wide(other)]).sum()

    def __sub__(self, other: Any) -> Wide:
        return self + -_wide(other)

    def __rsub__(self, other: Any) -> Wide:
        return -self + _wide(other)

    def __mul__(self, other: Any) -> Wide:
        other = _wide(other)
        return Wide(self.mantissa * other.mantissa, self.exponent + other.exponent)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Wide:
        other = _wide(other)
        return Wide(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __pow__(self, power: Any) -> Wide:
        plain = (base := self.floats) ** power
        sure = (_is_sure(base) & _is_sure(plain)) | (self.mantissa == 0) | (power == 0)
        return Wide(plain) if sure.all() else where(sure, plain, exp(power * self.logarithm))

    def whole_power(self, n: Any) -> Wide:
        """Of a number from 0 to 1. Unlike `**`, it keeps the exponent exact."""
        large = float(np.max(n)) * _shifted(1.0, int(abs(self.exponent).max()).bit_length()) > _ROOM
        rest = exp(np.where(n == 0, 0.0, n * np.log(self.mantissa)))
        return Wide(rest.mantissa, rest.exponent + (self.exponent.astype(object) if large else self.exponent) * n)

    def sum(self) -> Wide:
        """Along the first axis."""
        top = np.where(self.mantissa == 0, self.exponent.min(), self.exponent).max(axis=0, keepdims=True)
        return Wide(_shifted(self.mantissa, self.exponent - top).sum(axis=0), top[0] if top.ndim > 1 else top)

    def sums(self, firsts: Any) -> Wide:
        """Of each run of rows, from one of the `firsts` to the next."""
        top = np.maximum.reduceat(np.where(self.mantissa == 0, self.exponent.min(), self.exponent), firsts)
        each = np.repeat(top, np.diff(firsts, append=len(self.mantissa)), axis=0)
        return Wide(np.add.reduceat(_shifted(self.mantissa, self.exponent - each), firsts), top)


def exp(x: Any) -> Wide:
    """Of floats."""
    x = np.atleast_1d(x)
    if (abs(x) <= _PLAIN_LOG).all():
        return Wide(np.exp(x))
    doublings = np.where((abs(x) > _PLAIN_LOG) & np.isfinite(x / _LN2), np.rint(x / _LN2), 0.0)
    rest = np.where(doublings == 0, x, np.clip(x - doublings * _LN2, -1, 1))  # which is all rounding if x is huge
    large = abs(doublings).max(initial=0) > _ROOM
    return Wide(np.exp(rest), np.frompyfunc(int, 1, 1)(doublings) if large else doublings.astype(np.int64))


def expm1(x: Wide) -> Wide:
    return where(abs(x.floats) < SMALLEST_SURE, x, np.expm1(x.floats))


def where(condition: Any, chosen: Any, otherwise: Any) -> Wide:
    a, b = _wide(chosen), _wide(otherwise)
    return Wide(np.where(condition, a.mantissa, b.mantissa), np.where(condition, a.exponent, b.exponent))


def stack(rows: Sequence[Wide]) -> Wide:
    mantissas = np.stack(np.broadcast_arrays(*[row.mantissa for row in rows]))
    return Wide(mantissas, np.stack(np.broadcast_arrays(*[row.exponent for row in rows])))


def _wide(value: Any) -> Wide:
    return value if isinstance(value, Wide) else Wide(value)


def _is_sure(value: Array) -> Any:
    return (abs(value) > SMALLEST_SURE) & np.isfinite(value)


def _shifted(mantissa: Any, exponent: Any) -> Array:
    return np.asarray(np.ldexp(mantissa, np.minimum(np.maximum(exponent, -_PAST_FLOATS), _PAST_FLOATS).astype(np.intc)))
