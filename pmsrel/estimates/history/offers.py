"""What may strike each history within its window, as a few cases whose chances are known."""

from __future__ import annotations

import numpy as np

from pmsrel.estimates.history.population import Indices
from pmsrel.estimates.history.resampling import spread_evenly
from pmsrel.numeric.runtime.points import Array


class Offers:
    """Hazards are sorted by their rise, and the `rises` ranked: first 0, and then from the commonest to the rarest.

    In case k, some hazard of rank k strikes and none of a later rank does. In case 0, none need strike. Those of
    earlier ranks are left to chance, so a rare one never strikes by luck in a history that has a common one's weight.
    """

    def __init__(self, hazards: Array, rises: Indices) -> None:
        count, size = hazards.shape[1], rises.max(initial=0) + 1
        cells = (rises * count + np.arange(count)).ravel()
        sums = np.asarray(np.bincount(cells, hazards.ravel(), size * count), float).reshape(size, count)
        usual = np.append(np.inf, sums[1:].sum(axis=1) / np.maximum(np.count_nonzero(sums[1:], axis=1), 1))
        order = np.argsort(-usual, kind="stable")
        self.rises = order[: np.count_nonzero(usual)]
        self._hazards, self._sums = hazards, sums[self.rises]
        self._ranks = np.argsort(order).astype(np.int16).take(rises)

    def chances(self) -> Array:
        """By case and history."""
        chances = -np.expm1(-self._sums)
        chances[0] = 1
        chances[-2::-1] *= np.exp(-_running_sums(self._sums[:0:-1]))
        return np.asarray(chances)

    def strikes(
        self, cases: Indices, histories: Indices, family: Indices, rng: np.random.Generator
    ) -> tuple[Indices, Indices, Array]:
        """Given each of these cases: the hazards that strike, the place of their case, and their integrals by then.

        Those of the case's rank are laid end to end, and the first to strike is where a truncated exponential falls.
        """
        hazards, ranks = self._hazards.take(histories, axis=1), self._ranks.take(histories, axis=1)
        (forced,), point, rank = cases.nonzero(), np.full(len(cases), -1.0), cases.astype(np.int16)
        chance = -np.expm1(-self._sums[cases[forced], histories[forced]])
        point[forced] = -np.log1p(-chance * spread_evenly(0, family[forced], rng)) * (1 - 1e-12)
        ends = _running_sums(hazards * (ranks == rank))
        passed = ends <= point
        first, levels = passed.sum(axis=0)[forced], rng.standard_exponential(hazards.shape)
        levels[first, forced] = point[forced] - np.where(first > 0, ends[first - 1, forced], 0)
        struck = np.flatnonzero((levels < hazards) & ((ranks < rank) | ((ranks == rank) & ~passed)))
        which, among = np.divmod(struck, len(cases))
        return which, among, levels.take(struck)


def _running_sums(rows: Array) -> Array:
    """As `cumsum` down the columns, which is several times slower."""
    sums = rows.copy()
    for row in range(1, len(sums)):
        sums[row] += sums[row - 1]
    return sums
