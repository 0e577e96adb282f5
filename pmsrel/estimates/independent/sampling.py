"""Plain sampling, and the trial runs that put a better method in its place for a rare event."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator, SeedSequence

from pmsrel.estimates.bits import WORD, unpacked
from pmsrel.estimates.independent.drawing import draw
from pmsrel.estimates.independent.events import Score
from pmsrel.estimates.independent.families import with_missed_families
from pmsrel.estimates.independent.splitting import Ladder, Population, Splitting, build_ladder, own_share
from pmsrel.estimates.independent.tilting import Witnesses, best_tilting
from pmsrel.estimates.method import Known, Method
from pmsrel.estimates.tally import Tally

_TRIAL = 4096
_COMMON = 0.004
_POPULATION = 2048
_DOUBT = 4  # A tilt must look so many times cheaper than splitting, as its variance is the harder to foresee.


@dataclass(frozen=True)
class Sampling(Method):
    """It assumes nothing. `opposite` is the same for the event that the system works, which may be the rare one."""

    score: Score
    of: str
    opposite: Sampling | None = None
    name = "plain sampling"

    @property
    def measure(self) -> str:
        return self.of

    @property
    def sizes(self) -> tuple[int, int]:
        return WORD * self.score.event.words(_TRIAL), WORD * self.score.event.words(1 << 17)

    @property
    def ceiling(self) -> float:
        return self.score.ceiling

    def batch(self, seeds: SeedSequence, size: int) -> Tally:
        rng = np.random.default_rng(seeds)
        return Tally.of(self.score(rng, draw(rng, self.score.event.chances, size // WORD)))

    def piloted(self, seeds: SeedSequence, deadline: float) -> Method:
        rng, event = np.random.default_rng(seeds), self.score.event
        if not self.score.is_within_event:
            return self
        share = self._share(rng)
        if self.opposite and share > 0.5 and self.opposite._share(rng) < share:
            return self.opposite.piloted(seeds, deadline)
        if event.variables.is_monotone and not event(draw(rng, event.tempered(0), 1)).any():
            return Known(self.of, 0.0)
        return self if share >= _COMMON else self._for_rare_event(rng, deadline) or self

    def _share(self, rng: Generator) -> float:
        event = self.score.event
        return float(unpacked(event(draw(rng, event.chances, event.words(_TRIAL)))).mean())

    def _for_rare_event(self, rng: Generator, deadline: float) -> Method | None:
        event = self.score.event
        whole = build_ladder(rng, event, event.words(_POPULATION), deadline)
        if not (descents := whole and with_missed_families(rng, whole, deadline)):
            return None
        ladders, populations = zip(*descents, strict=True)
        fit = _witnesses(ladders, populations)
        # Each ladder gets states in proportion to its part in the error.
        masses = np.add.reduceat(fit.masses, np.cumsum([0, *(len(each.ancestors) for each in populations[:-1])]))
        errors = masses / masses.sum() * np.sqrt([ladder.variance for ladder in ladders])
        size = max(_POPULATION, 16 * errors.max() ** 2)
        words = [
            event.words(int(max(size * error / errors.max(), 4 * ladder.variance, 256)))
            for error, ladder in zip(errors, ladders, strict=True)
        ]
        splitting = Splitting(self.score, self.of, ladders, words)
        test = _witnesses(ladders, [ladder.descend(rng, some) for ladder, some in zip(ladders, words, strict=True)])
        if not test.masses.any():
            return splitting
        tilting = best_tilting(rng, self.score, self.of, fit, test)
        cost = sum(error * math.sqrt(ladder.cost) for error, ladder in zip(errors, ladders, strict=True)) ** 2
        return tilting if _DOUBT * tilting.variance < cost else splitting


def _witnesses(ladders: Sequence[Ladder], populations: Sequence[Population | None]) -> Witnesses:
    states, masses = [np.zeros((len(ladders[0].event.chances), 0), np.uint64)], [np.zeros(0)]
    for place, population in enumerate(populations):
        if population:
            states.append(population.states)
            masses.append(own_share(ladders, place, population.states) * population.mass / len(population.ancestors))
    return Witnesses(np.hstack(states), np.concatenate(masses))
