"""Reach a rare event by a ladder of likelier ones: generalised splitting (Botev and Kroese 2012).

A population of states of the event starts at chances so high that it is common. At each rung, variables go off at
random until the chances are those of the next. The states that keep the event are copied to fill the population, and
shaken by a Metropolis step. The product of the shares that are kept is unbiased, and its cost grows as log² of the
chance. Where a variable that goes off may bring the event about, the states are weighted in place of being thinned.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence

from pmsrel.estimates.bits import WORD, Bits, Rows, unpacked
from pmsrel.estimates.independent.drawing import draw, picked, resampled, where
from pmsrel.estimates.independent.events import Event, Score
from pmsrel.estimates.method import Method
from pmsrel.estimates.tally import Tally
from pmsrel.numeric.runtime.points import Array

_FEWEST, _AIM, _MOST = 0.2, 0.4, 0.65  # shares of the population that a rung keeps
_SHAKES = 2
_ACCEPTED = 0.4
_TRIES = 12
_KINSHIP = 2.0  # about how much the likeness of copies adds to the variance
_FAINTEST = math.log(1e-300)


class Rung(NamedTuple):
    """Its chances are the event's to this `power`. A shake draws the share `shaken` of the variables anew."""

    power: float
    shaken: float
    by_weights: bool


@dataclass(frozen=True)
class Population:
    """States of an event, which together stand for `mass`. Each comes from one of the first, its ancestor."""

    states: Bits
    ancestors: Rows
    log_mass: float = 0.0
    power: float = 0.0

    @classmethod
    def first(cls, rng: Generator, event: Event, words: int) -> Population:
        return cls(draw(rng, event.tempered(0), words), np.arange(words * WORD))

    @property
    def mass(self) -> float:
        return math.exp(self.log_mass)

    def lowered(self, rng: Generator, event: Event, power: float, by_weights: bool) -> tuple[Bits, Array]:
        """Its states at the next rung, and the logarithms of their weights."""
        if by_weights:
            roles = event.roles
            chances = np.zeros((2, len(roles)))
            chances[:, roles.of] = event.tempered(self.power), event.tempered(power)
            before, after = roles.log_chances(roles.counts(self.states), np.minimum(chances, 1 - 1e-16))
            return self.states, after - before
        before = event.tempered(self.power)
        states = self.states & draw(rng, event.tempered(power) / np.where(before > 0, before, 1), self.states.shape[1])
        return states, np.where(unpacked(event(states)), 0.0, -np.inf)

    def refilled(self, rng: Generator, states: Bits, logs: Array, power: float) -> Population:
        weights = np.exp(logs - logs.max())
        chosen, gain = resampled(rng, weights, len(logs)), float(logs.max()) + math.log(weights.mean())
        return Population(picked(states, chosen), self.ancestors[chosen], self.log_mass + gain, power)

    def shaken(self, rng: Generator, event: Event, share: float) -> tuple[Population, float]:
        """And the share of the proposals that kept the event."""
        states, chances, accepted = self.states, event.tempered(self.power), 0.0
        for _ in range(_SHAKES):
            anew = draw(rng, np.full(len(chances), share), states.shape[1])
            proposed = where(anew, draw(rng, chances, states.shape[1]), states)
            states = where(kept := event(proposed), proposed, states)
            accepted += unpacked(kept).mean() / _SHAKES
        return replace(self, states=states), accepted


@dataclass(frozen=True)
class Ladder:
    """`variance` is about that of one state's part in the mass, relative to it."""

    event: Event
    rungs: Sequence[Rung]
    variance: float

    @property
    def cost(self) -> int:
        """Of one state, in samples."""
        return len(self.rungs) * (1 + _SHAKES)

    def descend(self, rng: Generator, words: int) -> Population | None:
        """None if it dies out."""
        population = Population.first(rng, self.event, words)
        for rung in self.rungs:
            states, logs = population.lowered(rng, self.event, rung.power, rung.by_weights)
            if logs.max() == -np.inf:
                return None
            population, _ = population.refilled(rng, states, logs, rung.power).shaken(rng, self.event, rung.shaken)
        return population


def build_ladder(rng: Generator, event: Event, words: int, deadline: float) -> tuple[Ladder, Population] | None:
    """Each rung is placed by trial. None if time runs out, or the event is not met or too faint for a float."""
    population, rungs, variance = Population.first(rng, event, words), list[Rung](), 0.0
    step, shaken = 0.25, 0.25
    while population.power < 1:
        power, by_weights, states, logs = _next_rung(rng, event, population, step)
        if not (kept := _effective(logs)) or population.log_mass < _FAINTEST or time.monotonic() > deadline:
            return None
        step = (power - population.power) * (min(math.log(_AIM) / math.log(min(kept, 0.99)), 2) if rungs else 0.2)
        population, accepted = population.refilled(rng, states, logs, power).shaken(rng, event, shaken)
        rungs.append(Rung(power, shaken, by_weights))
        variance += _KINSHIP * (1 / kept - 1)
        shaken = min(max(shaken * (1.5 if accepted > _ACCEPTED else 0.5 if accepted < _ACCEPTED / 2 else 1), 1e-3), 1)
        shaken = math.ceil(shaken * 128) / 128 if shaken > 1 / 64 else shaken  # Such bits are quick to draw.
    # If a few ancestors have most of the descendants, the variance is greater than the rungs suggest.
    by_descent = float((np.bincount(population.ancestors) ** 2).sum()) / len(population.ancestors) - 1
    return Ladder(event, rungs, max(variance, by_descent)), population


def _next_rung(rng: Generator, event: Event, population: Population, step: float) -> tuple[float, bool, Bits, Array]:
    near, far = population.power, math.inf
    # Once little is on but a cut, weights go the rest of the way at once.
    if near > 0 and event.tempered(near).sum() - event.chances.sum() < 2:
        states, logs = population.lowered(rng, event, 1.0, True)
        if _effective(logs) >= _FEWEST:
            return 1.0, True, states, logs
    by_weights, power = near > 0 and not event.variables.is_monotone, min(near + step, 1.0)
    for left in reversed(range(_TRIES)):
        states, logs = population.lowered(rng, event, power, by_weights)
        kept = _effective(logs)
        if not left or (kept >= _FEWEST and (kept <= _MOST or power == 1)):
            break
        near, far = (near, power) if kept < _FEWEST else (power, far)
        power = (near + far) / 2 if far < math.inf else min(2 * power - population.power, 1.0)
    return power, by_weights, states, logs


def _effective(logs: Array) -> float:
    """The share of a population that is left, in effect, with these weights."""
    if logs.max() == -np.inf:
        return 0.0
    weights = np.exp(logs - logs.max())
    return float(weights.mean() ** 2 / (weights**2).mean())


def own_share(ladders: Sequence[Ladder], place: int, states: Bits) -> Array:
    """1 for the states that count for this ladder: a state counts for the last that claims it."""
    own, *later = (unpacked(ladder.event.claims(states)) for ladder in ladders[place:])
    return np.asarray(1.0 - np.any([~own, *later], 0))


@dataclass(frozen=True)
class Splitting(Method):
    """One observation is a descent of each ladder, with so many `words` of states."""

    score: Score
    of: str
    ladders: Sequence[Ladder]
    words: Sequence[int]
    name = "splitting"
    sizes = (1, 1)

    @property
    def measure(self) -> str:
        return self.of

    def batch(self, seeds: SeedSequence, size: int) -> Tally:
        rng, total = np.random.default_rng(seeds), 0.0
        for place, (ladder, words) in enumerate(zip(self.ladders, self.words, strict=True)):
            if found := ladder.descend(rng, words):
                total += found.mass * np.mean(
                    self.score(rng, found.states) * own_share(self.ladders, place, found.states)
                )
        return Tally.of(total, samples=WORD * sum(self.words))
