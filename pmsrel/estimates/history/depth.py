"""How deep in trouble a history is. It guides the effort, and so bears on the spread but not on the mean."""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from pmsrel.estimates.history.plant import Plant
from pmsrel.estimates.history.population import Indices


class Depth:
    """The sum of the `Machine.depths` of the units that several blocks share, and of those in the worst block.

    Failures in different blocks do not add up to a failure of the system, so they do not add up here.

    Of two troubles that are equally likely, the briefer comes oftener, and would take all the effort of a bin that
    they shared. So a bin is a depth and a *span*: the rank of the power of ten of the shortest stay in trouble.
    A hazard's *rise* is likewise what it adds to the depth, with the span of where it leads, or 0 if it adds nothing.
    """

    def __init__(self, plant: Plant, horizon: float) -> None:
        units, counts = plant.units, Counter(plant.units.machines)
        depths = np.array([d for each in units.distinct for d in each.depths(counts[each], horizon)], np.intp)
        depths = 4 * depths + (depths > 0)  # Depths are rough, so a few deep troubles are kept from many shallow ones.
        depths //= max(np.gcd.reduce(depths), 1)
        powers = np.rint(np.log10(np.clip([state.stay for state in units.states], 1e-30, min(horizon, 1e30))))
        ranked = np.unique(powers[depths > 0])
        self._spans = max(len(ranked), 1)
        self._span = np.where(depths > 0, np.searchsorted(ranked, powers), self._spans - 1)
        self._depth = depths * self._spans
        self._rises = self._depth[units.targets] - self._depth + self._span[units.targets]
        self._rises[self._rises < self._spans] = 0
        numbers, blocks = np.unique(np.append(0, plant.blocks), return_inverse=True)
        self._has_blocks, self._block_of_hazard, count = len(numbers) > 2, blocks[1:][units.unit_of], len(plant.blocks)
        self._members = csr_array((np.ones(count, np.intp), (blocks[1:], np.arange(count))), (len(numbers), count))

    def ahead(self, states: Indices, moves: Indices) -> tuple[Indices, Indices]:
        """The bin of each history, and the rise of each hazard."""
        spans = self._span[states].min(axis=0, initial=self._spans - 1) if self._spans > 1 else 0
        if not self._has_blocks:
            return self._depth[states].sum(axis=0) + spans, self._rises.take(moves)
        loads = np.asarray(self._members @ self._depth[states])
        worst = loads[1:].max(axis=0)
        lags = worst - loads
        lags[0] = 0
        rises = self._rises.take(moves) - lags[self._block_of_hazard]
        return loads[0] + worst + spans, rises * (rises >= self._spans)

    def after(self, bins: Indices, rises: Indices) -> Indices:
        if self._spans == 1:
            return bins + rises
        longer = np.maximum(bins % self._spans, rises % self._spans)
        return np.where(rises > 0, bins + rises - longer, bins)
