"""Sums over independent observations, and the 95 % interval that follows from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pmsrel.numeric.runtime.points import Array

_TAIL = 0.025
_UNSEEN = -math.log(_TAIL)  # so many events may be expected where none came
_FEW = 50  # events, below which their mean is too skewed for Student's interval


class Interval(NamedTuple):
    """A value, and limits that hold the true one 19 times in 20."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Tally:
    """Of pairs (x, y), for the ratio of their means. For a plain mean, y is 1.

    `products` holds the sums of products of (x, y, 1), in `units` that keep the squares of 1e-200 from vanishing.
    """

    samples: int = 0
    units: Array = field(default_factory=lambda: np.zeros(3))
    products: Array = field(default_factory=lambda: np.zeros((3, 3)))

    @classmethod
    def of(cls, x: ArrayLike, y: ArrayLike = 1.0, samples: int | None = None) -> Tally:
        """Neither is negative. Give `samples` if each observation sums up many."""
        rows = np.array(np.broadcast_arrays(np.atleast_1d(x), y, 1.0), float)
        units = rows.max(1, initial=0.0)
        rows /= np.where(units > 0, units, 1.0)[:, None]
        return cls(rows.shape[1] if samples is None else samples, units, rows @ rows.T)

    def __add__(self, other: Tally) -> Tally:
        units = np.maximum(self.units, other.units)
        own, others = (each.units / np.where(units > 0, units, 1.0) for each in (self, other))
        products = self.products * np.outer(own, own) + other.products * np.outer(others, others)
        return Tally(self.samples + other.samples, units, products)

    @property
    def events(self) -> float:
        """How many equal observations would tell as much as these do: for zeros and ones, the number of ones."""
        (xx, _, x), (_, yy, y), _ = self.products
        return float(min(x * x / xx, y * y / yy)) if x and y else 0.0

    def interval(self, ceiling: float) -> Interval:
        """`ceiling` is the most that one x / y can be, which limits what has not been seen."""
        from scipy.special import gammaincinv, stdtrit

        (xx, xy, x), (_, yy, y), (_, _, n) = self.products.tolist()
        if not y:
            return (
                Interval(math.inf, x * float(self.units[0]) / _UNSEEN, math.inf) if x else Interval(0.0, 0.0, ceiling)
            )
        if not x:
            return Interval(0.0, 0.0, ceiling * min(_UNSEEN / n, 1.0))
        value = x / y * float(self.units[0] / self.units[1])
        if n < 2:
            return Interval(value, 0.0, max(ceiling, value))
        variance = max(xx / x**2 - 2 * xy / (x * y) + yy / y**2, 0.0) * n / (n - 1)  # relative, by the delta method
        # Samples that all agree leave room for a kind that has not come up.
        half = max(float(stdtrit(n - 1, 1 - _TAIL)) * math.sqrt(variance), _UNSEEN / self.samples)
        low, high = max(1 - half, 0.0), 1 + half
        if (events := self.events) < min(_FEW, n / 2):  # Then they are counted as Poisson's are.
            low, high = (gammaincinv([events, events + 1], [_TAIL, 1 - _TAIL]) / events).tolist()
            low, high = (low, high) if x * x / xx <= y * y / yy else (1 / high, 1 / low)
        return Interval(value, value * float(low), value * float(high))
