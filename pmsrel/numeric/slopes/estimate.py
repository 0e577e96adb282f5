"""Derivatives that carry a bound on their error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.points import Array, Value

ROUNDING = 1e-11  # allowed to any number found without a subtraction, as a share of it


def times(a: Value, b: Value) -> Array:
    """The product, in which 0 outweighs an infinite slope: what has no effect passes none on."""
    return np.where((a == 0) | (b == 0), 0.0, np.multiply(a, b))


@dataclass(frozen=True)
class Slopes:
    """A row for each parameter, and maybe a column for each time. Errors add up, so cancellation shows in them."""

    value: Array
    error: Array

    @classmethod
    def rounded(cls, value: Array) -> Slopes:
        return cls(value, ROUNDING * abs(value))

    def __getitem__(self, index: Any) -> Slopes:
        return Slopes(self.value[index], self.error[index])

    def __neg__(self) -> Slopes:
        return Slopes(-self.value, self.error)

    def __add__(self, other: Slopes) -> Slopes:
        return Slopes(self.value + other.value, self.error + other.error)

    def __sub__(self, other: Slopes) -> Slopes:
        return self + -other

    def __mul__(self, factor: Value) -> Slopes:
        return Slopes(times(self.value, factor), times(self.error, np.abs(factor)))

    def __truediv__(self, divisor: Value) -> Slopes:
        return Slopes(np.divide(self.value, divisor), np.divide(self.error, np.abs(divisor)))

    def chained(self, inner: Array) -> Slopes:
        """From a row for each quantity to one for each parameter, where `inner` is d quantity / d parameter."""
        total = Slopes.rounded(np.zeros((inner.shape[1], *self.value.shape[1:])))
        for row in np.flatnonzero(inner.any(axis=1)):
            total += self[row] * inner[row].reshape(-1, *[1] * (self.value.ndim - 1))
        return total
