"""Spend like effort on each depth of trouble, however unlikely it is."""

from __future__ import annotations

import numpy as np

from pmsrel.estimates.history.population import Indices
from pmsrel.numeric.runtime.points import Array

_FULL_BINS = 8  # more than these share their histories
_GOLDEN = (5**0.5 - 1) / 2
_ROUNDING = 1e-6  # more than a running sum can be off by
_LEAST = 0.1  # a bin that deserves less of a history than this plays roulette for one


class Resampler:
    """The weighted ensemble of Huber and Kim, for several families that do not mix.

    Within a family and a bin, candidates are drawn systematically by their chances, and share the bin's whole chance
    evenly. So every candidate's expected weight is its chance, whatever the bins and numbers are, and there is no
    product of likelihood ratios to go astray in a long history.

    A bin gets `size` histories when it holds the greatest share of the chance that it has held so far. Numbers are
    chosen from all the families together, but drawn for each alone, so the families' results are uncorrelated.
    """

    def __init__(self, families: int, size: int, rng: np.random.Generator) -> None:
        self._families, self._size, self._rng = families, size, rng
        self._peaks = np.zeros(0)
        self.floor = 0.0  # a share of the chance that is too small to deserve a full bin

    def draw(self, chances: Array, bins: Indices, family: Indices, whole: float) -> tuple[Indices, Array]:
        """The candidates that go on, some of them several times, and their weights. `whole` is a family's chance."""
        count = max(int(bins.max()) + 1, len(self._peaks))
        keys = bins * self._families + family
        totals = np.bincount(keys, chances, count * self._families).astype(float)
        numbers, weights = self._allotted(totals.reshape(count, -1), whole)
        order = np.argsort(keys.astype(np.min_scalar_type(len(totals))), kind="stable")
        keys = keys[order]
        ends = np.cumsum(chances[order] / totals[keys] * numbers[keys])  # Each key has a stretch as long as its number.
        passed = (ends + self._rng.uniform(_ROUNDING, 1 - _ROUNDING, len(totals))[keys]).astype(np.intp)
        return np.repeat(order, np.diff(passed, prepend=0)), np.repeat(weights, numbers)

    def _allotted(self, totals: Array, whole: float) -> tuple[Indices, Array]:
        """For each bin and family, how many histories it gets, and the weight of each."""
        shares = totals.mean(axis=1) / whole
        shares[: len(self._peaks)] = np.maximum(shares[: len(self._peaks)], self._peaks)
        self._peaks = shares
        full = np.maximum(np.maximum(shares, self.floor) * whole, 1e-300)[:, None]
        crowding = max(1.0, float((totals / full).mean(axis=1).sum()) / _FULL_BINS)
        deserved = totals / full * (self._size / crowding)
        survival = np.minimum(deserved / _LEAST, 1)
        numbers = np.maximum(np.rint(deserved), 1) * (self._rng.random(totals.shape) < survival)
        weights = np.divide(totals, numbers * survival, out=np.zeros_like(totals), where=numbers > 0)
        return numbers.astype(np.intp).ravel(), weights.ravel()


def spread_evenly(streams: Indices | int, family: Indices, rng: np.random.Generator) -> Array:
    """Uniform numbers. Those of one stream and family step by the golden ratio, and those of others are independent."""
    shifts = rng.random((np.max(streams, initial=0) + 1, family.max(initial=0) + 1))
    points = shifts[streams, family] + _GOLDEN * np.arange(len(family))
    return np.asarray(points - np.floor(points))
