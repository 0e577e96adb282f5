"""Importance sampling from a mixture of raised chances, fitted to states of the event by cross-entropy.

The states come from splitting, which does not depend on the fit. So a second set of them shows the variance that the
mixture really has, in the places that it neglects too, which its own samples could never show.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, SeedSequence
from scipy.special import logsumexp, softmax

from pmsrel.estimates.bits import WORD, Bits, unpacked
from pmsrel.estimates.independent.drawing import draw, picked
from pmsrel.estimates.independent.events import Score
from pmsrel.estimates.independent.roles import Roles
from pmsrel.estimates.method import Method
from pmsrel.estimates.tally import Tally
from pmsrel.numeric.runtime.points import Array

_COMPONENTS = (1, 4, 16)
_MOST_ROLES = 500
_ROUNDS = 15
_UNTILTED = 0.05  # the share of samples at the true chances, which caps every weight
_HIGHEST = 0.95


class Witnesses(NamedTuple):
    """States of the event, with the chance that each stands for."""

    states: Bits
    masses: Array


@dataclass(frozen=True)
class Tilting(Method):
    """`shares` of the samples are drawn at each row of `chances`, which are by role."""

    score: Score
    of: str
    roles: Roles
    chances: Array
    shares: Array
    foreseen: float = 0.0
    name = "importance sampling"

    @property
    def measure(self) -> str:
        return self.of

    @property
    def variance(self) -> float:
        return self.foreseen

    @property
    def sizes(self) -> tuple[int, int]:
        return WORD * self.score.event.words(1 << 13), WORD * self.score.event.words(1 << 16)

    @property
    def ceiling(self) -> float:
        return self.score.ceiling / _UNTILTED

    def batch(self, seeds: SeedSequence, size: int) -> Tally:
        rng, event = np.random.default_rng(seeds), self.score.event
        words = np.ceil(self.shares * size / WORD).astype(int)
        on = np.hstack([draw(rng, row[self.roles.of], some) for row, some in zip(self.chances, words, strict=True)])
        values = np.zeros(WORD * words.sum())
        if len(hits := np.flatnonzero(unpacked(event(on)))):
            logs = self.log_weights(self.roles.counts(on)[:, hits], words / words.sum())
            values[hits] = np.exp(logs)
            if type(self.score) is not Score:  # which would be 1
                values[hits] *= self.score(rng, picked(on, hits))[: len(hits)]
        return Tally.of(values)

    def log_weights(self, counts: Array, shares: Array) -> Array:
        logs = self.roles.log_chances(counts, self.chances)
        return np.asarray(logs[0] - logsumexp(logs + np.log(shares)[:, None], 0))


def best_tilting(rng: Generator, score: Score, measure: str, fit: Witnesses, test: Witnesses) -> Tilting:
    def tested() -> Iterator[Tilting]:
        near, far = score.event.near_roles, score.event.roles
        for roles in [near, far] if len(near) < len(far) <= _MOST_ROLES else [near]:
            counts = roles.counts(fit.states), roles.counts(test.states)
            for components in _COMPONENTS if len(roles) <= _MOST_ROLES else _COMPONENTS[:1]:
                method = Tilting(score, measure, roles, *_mixture(rng, roles, counts[0], fit.masses, components))
                yield replace(method, foreseen=max(map(_variance, [method] * 2, counts, [fit.masses, test.masses])))

    return min(tested(), key=lambda method: method.foreseen)


def _variance(method: Tilting, counts: Array, masses: Array) -> float:
    """Relative, of one sample: the mean weight of the event's states, over its chance."""
    whole = masses.sum()
    log_mean = float(logsumexp(method.log_weights(counts, method.shares), b=masses / whole))
    return math.exp(min(log_mean - math.log(whole), 700))


def _mixture(rng: Generator, roles: Roles, counts: Array, masses: Array, components: int) -> tuple[Array, Array]:
    """Chances and shares, by expectation and maximisation. The first row is the true chances."""
    weights = masses / masses.sum()
    mean, lowest = counts @ weights / roles.sizes, roles.chances

    def within_reason(chances: Array) -> Array:
        return np.where(lowest > 0, np.maximum(np.minimum(chances, _HIGHEST), lowest), 0.0)

    # Each component starts from a state that those before it explain badly.
    chances, surprise = np.empty((0, len(roles))), np.ones(len(weights))
    for _ in range(components):
        state = rng.choice(len(weights), p=weights * surprise / (weights @ surprise))
        chances = np.vstack([chances, within_reason(0.8 * counts[:, state] / roles.sizes + 0.2 * mean)])
        best = roles.log_chances(counts, chances).max(0)
        surprise = (best.max() - best) ** 2 + 1e-9
    shares = np.full(components, 1 / components)
    for _ in range(_ROUNDS if components > 1 else 1):
        belongs = softmax(roles.log_chances(counts, chances) + np.log(shares)[:, None], 0) * weights
        shares = belongs.sum(1) + 1e-3
        chances = within_reason((belongs @ counts.T / roles.sizes + 1e-3 * mean) / shares[:, None])
    shares = shares / shares.sum() + 0.25 / components  # A small family is given more than its due.
    return np.vstack([lowest, chances]), np.r_[_UNTILTED, (1 - _UNTILTED) * shares / shares.sum()]
