"""The event that is sampled, and what each of its states adds to a measure."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from pmsrel.estimates.bits import ALL, WORD, Bits, Flags, Rows, packed, unpacked
from pmsrel.estimates.independent.roles import Roles
from pmsrel.estimates.independent.variables import Variables
from pmsrel.numeric.runtime.points import Array

_BITS_AT_ONCE = 1 << 24


@dataclass(frozen=True, eq=False)
class Event:
    """That the system is failed, where a variable is on if it has failed; or else that it works, where one is on if
    it has not. So but for island coverage, no variable that comes on ends it. Only those `within` are looked at.

    A `crowd` among them could bring it about by themselves. Theirs are the highest chances that they are given.
    """

    variables: Variables
    of_failure: bool
    chances: Array
    within: Flags | None = None
    crowd: Array | None = None  # 0 for the others

    def __call__(self, on: Bits) -> Bits:
        if self.within is not None:
            on = on & (self.within.astype(np.uint64) * ALL)[:, None]
        return self.variables.fails(on) if self.of_failure else ~self.variables.fails(~on)

    def claims(self, on: Bits) -> Bits:
        """That it occurs, and not by the crowd alone."""
        return self(on) if self.crowd is None else self(on) & ~replace(self, within=self.crowd > 0)(on)

    def tempered(self, power: float) -> Array:
        """Chances that rise to 1 as the power falls to 0, and keep the order of all cuts."""
        raised = np.where(self.chances > 0, self.chances**power, 0.0)
        if self.crowd is not None:
            raised *= np.where(self.crowd > 0, self.crowd, 1.0) ** (1 - power)
        return raised if self.within is None else np.where(self.within, raised, self.chances)

    def words(self, samples: int) -> int:
        """For so many samples, or as many as memory allows."""
        return max(1, min(samples, _BITS_AT_ONCE // self.variables.breadth) // WORD)

    @cached_property
    def near_roles(self) -> Roles:
        return Roles(self.variables.roles[0], self.chances)

    @cached_property
    def roles(self) -> Roles:
        return Roles(self.variables.roles[1], self.chances)


@dataclass(frozen=True, eq=False)
class Score:
    """The mean of this over the states of its `event` is the measure: here, the chance of the event."""

    event: Event

    @property
    def ceiling(self) -> float:
        return 1.0

    @property
    def is_within_event(self) -> bool:
        """Whether it is 0 for all other states."""
        return True

    def __call__(self, rng: Generator, on: Bits) -> Array:
        return unpacked(self.event(on)).astype(float)


@dataclass(frozen=True, eq=False)
class OverTime(Score):
    """A weighted sum over times. The event has each variable's greatest chance, and a state of it is thinned to one
    of the times at random. `kept` is the share of its chance that each kind has at each time.

    With `rates` it counts failures: a variable that is on changes so often, and may take the system with it.
    """

    kept: Array
    weights: Array
    rates: Array | None = None

    @cached_property
    def _times(self) -> tuple[Array, Array]:
        """How often each time is taken, and the weight that it then has. Busy times are taken more often."""
        often = self.weights / self.weights.sum()
        if self.rates is not None and (busy := often * (self._on_by_kind @ (self.kept * self.rates))).any():
            often = (often + busy / busy.sum()) / 2
        return often, self.weights / often

    @property
    def _on_by_kind(self) -> Array:
        return np.bincount(self.event.variables.kind_of, self.event.chances, len(self.kept)).astype(float)

    @property
    def ceiling(self) -> float:
        most = 1.0 if self.rates is None else self.rates[self.event.variables.kind_of].sum(0)
        return float(np.max(self._times[1] * most))

    @property
    def is_within_event(self) -> bool:
        return self.event.variables.is_monotone or len(self.weights) == 1

    def __call__(self, rng: Generator, on: Bits) -> Array:
        often, weights = self._times
        times = rng.choice(len(often), WORD * on.shape[1], p=often)
        flags, samples, variables = _thinned(rng, on, self.event, self.kept, times)
        scores = weights[times] * unpacked(self.event(packed(flags)))
        if self.rates is None or not len(samples):
            return np.asarray(scores * (self.rates is None))
        rates = self.rates[self.event.variables.kind_of[variables], times[samples]]
        totals = np.bincount(samples, rates, len(times))
        # In each sample one variable is chosen, in proportion to its rate.
        busy = np.flatnonzero(totals)
        shares = np.cumsum(rates / np.where(totals > 0, totals, 1.0)[samples])
        chosen = np.minimum(np.searchsorted(shares, np.arange(len(busy)) + rng.random(len(busy))), len(samples) - 1)
        flags[variables[chosen], samples[chosen]] = False
        return np.asarray(scores * totals * ~unpacked(self.event(packed(flags))))


@dataclass(frozen=True, eq=False)
class SinceTheStart(Score):
    """Without repair, the system fails once at most: it is failed now, and was not at the start."""

    kept: Array  # of each kind's chance, at the start
    t: float

    @property
    def ceiling(self) -> float:
        return 1 / self.t

    def __call__(self, rng: Generator, on: Bits) -> Array:
        at_first, _, _ = _thinned(rng, on, self.event, self.kept, np.zeros(WORD * on.shape[1], np.intp))
        return unpacked(self.event(on) & ~self.event(packed(at_first))) / self.t


def _thinned(rng: Generator, on: Bits, event: Event, kept: Array, times: Rows) -> tuple[Flags, Rows, Rows]:
    """The states at these times; and what is on in them, as samples in order and their variables."""
    flags = unpacked(on)
    samples, variables = np.nonzero(flags.T)
    stays = rng.random(len(samples)) < kept[event.variables.kind_of[variables], times[samples]]
    flags[variables[~stays], samples[~stays]] = False
    return flags, samples[stays], variables[stays]
