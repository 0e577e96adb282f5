"""Look for families of cuts that a ladder has missed, and give them ladders of their own.

A few unlikely parts may be as great a risk as a crowd of likely ones. Where all chances are high, the crowd hides
them, and an estimate would be sure of itself and wrong. So cuts are also sought with whole roles on or off.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import gammaln

from pmsrel.estimates.bits import WORD, Bits, packed, unpacked
from pmsrel.estimates.independent.drawing import coins, draw, where
from pmsrel.estimates.independent.events import Event
from pmsrel.estimates.independent.splitting import Ladder, Population, build_ladder
from pmsrel.numeric.runtime.points import Array

_SEARCHES = 1024
_NEGLIGIBLE = 1e-3  # of the whole chance
_LARGE, _MINOR = 12, 0.1  # parts in a cut, and a share of the whole chance
_SUSPECTS = 48
_LADDERS = 5
_WITNESSES = 8  # ancestors with a family among their descendants, for it to count as seen
_HALVINGS = 6
Descent = tuple[Ladder, Population]


class _Suspect(NamedTuple):
    """A cut: the event of its roles, its size, and the logarithm of the most that all cuts like it can weigh."""

    event: Event
    size: int
    most: float


def with_missed_families(rng: Generator, whole: Descent, deadline: float) -> list[Descent] | None:
    """The whole event's descent, and those of events that look only at some roles. None if time runs out."""
    tried, kept, floor = [whole[1]], [whole], whole[1].log_mass + math.log(_NEGLIGIBLE)
    suspects = _suspects(rng, whole[0].event, floor)
    for _ in range(_LADDERS):
        if not (suspects := [each for each in suspects if each.most > floor and not _is_seen(each.event, tried[-1:])]):
            break
        (event, least, _), *suspects = suspects
        for other, size, _ in suspects:
            if size <= 2 * least and event.crowd is None and other.crowd is None:
                both = replace(event, within=np.asarray(event.within) | other.within)
                is_more = not np.array_equal(np.asarray(both.within), np.asarray(event.within))
                event = both if is_more and not _is_seen(both, tried) else event
        if descent := build_ladder(rng, event, event.words(_SEARCHES), deadline):
            tried.append(found := descent[1])
            share = unpacked(event.claims(found.states)).mean()
            log_mass = found.log_mass + math.log(share) if share else -math.inf
            if least > _LARGE and log_mass < whole[1].log_mass + math.log(_MINOR):
                break  # Large cuts blend into each other, and this is only one end of what the first ladder has.
            if log_mass > floor:
                kept.append(descent)
                floor = max(floor, log_mass + math.log(_NEGLIGIBLE))
        elif time.monotonic() > deadline:
            return None
    return kept


def _is_seen(event: Event, populations: Sequence[Population]) -> bool:
    found = (each.ancestors[unpacked(event.claims(each.states))] for each in populations)
    return any(len(np.unique(ancestors)) >= _WITNESSES for ancestors in found)


def _suspects(rng: Generator, event: Event, floor: float) -> list[_Suspect]:
    """The likeliest first, and one for each set of roles."""
    roles = event.roles
    cuts = _pared(rng, event, _seeds(rng, event))
    counts = np.unique(roles.counts(cuts)[:, unpacked(event(cuts))], axis=1)
    sizes, free = roles.sizes[:, None], roles.chances < 1
    own = np.log(np.where(roles.chances > 0, roles.chances, 1.0)) @ counts
    most = own + free @ (gammaln(sizes + 1) - gammaln(counts + 1) - gammaln(sizes - counts + 1))
    found: dict[bytes, _Suspect] = {}
    for cut in np.argsort(-own, kind="stable"):
        if most[cut] > floor and len(found) < _SUSPECTS and (key := (counts[:, cut] > 0).tobytes()) not in found:
            found[key] = _Suspect(_narrowed(event, counts[:, cut]), int(free @ counts[:, cut]), float(most[cut]))
    return list(found.values())


def _narrowed(event: Event, counts: Array) -> Event:
    """To the roles of a cut. If the others can do without its rarest, they are a crowd, and kept near their counts."""
    roles, used = event.roles, (counts > 0) | (event.roles.chances == 1)
    others = used.copy()
    others[np.where(used & (roles.chances < 1), roles.chances * roles.sizes, np.inf).argmin()] = False
    crowd = others * np.clip(2 * counts / roles.sizes, roles.chances, 1)
    is_crowd = event(packed(others[roles.of, None])).any()
    return replace(event, within=used[roles.of], crowd=crowd[roles.of] if is_crowd else None)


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
