"""Look for families of cuts that a ladder has missed, and give them ladders of their own.

A few unlikely parts may be as great a risk as a crowd of likely ones. Where all chances are high, the crowd hides
them, and an estimate would be sure of itself and wrong. So cuts are also sought with whole roles on or off.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from pmsrel.estimates.bits import WORD, Bits, Flags, packed, unpacked
from pmsrel.estimates.independent.drawing import coins, draw, where
from pmsrel.estimates.independent.events import Event
from pmsrel.estimates.independent.splitting import Ladder, Population, build_ladder

_SEARCHES = 1024
_NEGLIGIBLE = 1e-3  # of the whole chance
_SUSPECTS = 48
_LADDERS = 5
_WITNESSES = 8  # ancestors with a family among their descendants, for it to count as seen
_HALVINGS = 6
Descent = tuple[Ladder, Population]


def with_missed_families(rng: Generator, whole: Descent, deadline: float) -> list[Descent] | None:
    """The whole event's descent, and those of events that look only at some roles. None if time runs out."""
    event, tried, kept = whole[0].event, [whole[1]], [whole]
    suspects = _suspects(rng, event, whole[1].log_mass)

    def narrowed(roles: Flags) -> Event:
        return replace(event, within=roles[event.roles.of])

    def is_seen(roles: Flags, populations: Sequence[Population]) -> bool:
        found = (each.ancestors[unpacked(narrowed(roles)(each.states))] for each in populations)
        return any(len(np.unique(ancestors)) >= _WITNESSES for ancestors in found)

    for _ in range(_LADDERS):
        floor = max(population.log_mass for _, population in kept) + math.log(_NEGLIGIBLE)
        suspects = [
            (roles, size, most) for roles, size, most in suspects if most > floor and not is_seen(roles, tried[-1:])
        ]
        if not suspects:
            break
        (together, least, _), *suspects = suspects
        for roles, size, _ in suspects:
            if size <= 2 * least and (roles > together).any() and not is_seen(together | roles, tried):
                together = together | roles
        if not (descent := build_ladder(rng, narrowed(together), event.words(_SEARCHES), deadline)):
            if time.monotonic() > deadline:
                return None
            continue
        tried.append(descent[1])
        kept += [descent] * (descent[1].log_mass > floor)
    return kept


def _suspects(rng: Generator, event: Event, log_mass: float) -> list[tuple[Flags, int, float]]:
    """Of some cuts, the likeliest first: their roles, their sizes, and the most that all cuts like each can weigh."""
    roles = event.roles
    cuts = _pared(rng, event, _seeds(rng, event))
    counts = np.unique(roles.counts(cuts)[:, unpacked(event(cuts))], axis=1)
    sizes, free = roles.sizes[:, None], roles.chances < 1
    own = np.log(np.where(roles.chances > 0, roles.chances, 1.0)) @ counts
    most = own + free @ (gammaln(sizes + 1) - gammaln(counts + 1) - gammaln(sizes - counts + 1))
    found: dict[bytes, tuple[Flags, int, float]] = {}
    for cut in np.argsort(-own, kind="stable"):
        if most[cut] > log_mass + math.log(_NEGLIGIBLE) and len(found) < _SUSPECTS:
            used = (counts[:, cut] > 0) | ~free
            found.setdefault(used.tobytes(), (used, int(free @ counts[:, cut]), float(most[cut])))
    return list(found.values())


def _seeds(rng: Generator, event: Event) -> Bits:
    """States with some roles wholly on: each role alone, then roles at random, by turns evenly and by their chances."""
    roles, size = event.roles, WORD * event.words(_SEARCHES)
    often = np.where(np.arange(size) % 2, roles.chances[:, None] ** rng.random(size) ** 2, rng.random(size))
    chosen = rng.random((len(roles), size)) < often
    alone = np.argsort(-roles.chances, kind="stable")[: size // 4]
    chosen[:, : len(alone)] = np.arange(len(roles))[:, None] == alone
    return packed((chosen & (roles.chances > 0)[:, None]) | (roles.chances == 1)[:, None])[roles.of]


def _pared(rng: Generator, event: Event, on: Bits) -> Bits:
    """Nearly to minimal cuts. Each sample drops a share of what is on, and less next if that ends the event."""
    halvings, words = np.zeros(WORD * on.shape[1], int), on.shape[1]
    certain = draw(rng, np.floor(event.chances), words)
    for _ in range(16 + 5 * len(on).bit_length()):
        dropped = coins(rng, len(on), words) & ~certain
        for halving in range(halvings.max()):
            dropped &= coins(rng, len(on), words) | packed(halvings <= halving)
        fewer = on & ~dropped
        on = where(kept := event(fewer), fewer, on)
        halvings = np.clip(halvings + np.where(unpacked(kept), -1, 1), 0, _HALVINGS)
    return on
