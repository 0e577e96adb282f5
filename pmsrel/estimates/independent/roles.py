"""Which parts look alike in their structure, by colour refinement. It guides sampling, and no result rests on it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from pmsrel.estimates.bits import Bits, Rows, counts
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast, Condition, Connected, Reaches, walk
from pmsrel.numeric.runtime.points import Array

_NEAR, _FAR = 2, 40  # steps
_MEMBER, _GOAL, _SOURCE, _EFFECT, _END, _HEAD = range(6)


def mixed(a: Bits, b: ArrayLike) -> Bits:
    """A hash of each pair."""
    both = a * np.uint64(0x9E3779B97F4A7C15) + np.asarray(b, np.uint64) + np.uint64(1)
    both = (both ^ both >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray(both ^ both >> np.uint64(29))


def roles_in(flat: Arrangement) -> Bits:
    """Two colours for each part: by its near surroundings, and by all."""
    effects = dict.fromkeys(effect.condition for some in flat.effects.values() for effect in some)
    gates = [node for node in walk(flat.requirement, *effects) if not isinstance(node, int)]
    place = {gate: number for number, gate in enumerate(gates, len(flat.kinds))}
    ties = [(place.get(a, a), place.get(b, b), sort) for a, b, sort in _ties(flat, gates)]  # type: ignore[arg-type]
    a, b, sorts = np.array(ties, np.intp).reshape(-1, 3).T
    colours = np.array(
        [0] * len(flat.kinds) + [int(g.k) + 1 if isinstance(g, AtLeast) else 0 for g in gates], np.uint64
    )
    for number, parts in enumerate(flat.parts_by_kind.values()):
        colours[list(parts)] = (number + 1) << 32
    near, distinct = colours, 0
    for step in range(_FAR):
        around = np.zeros_like(colours)
        np.add.at(around, np.r_[a, b], mixed(colours[np.r_[b, a]], np.r_[2 * sorts, 2 * sorts + (sorts != _END)]))
        colours = mixed(colours, around)
        near = colours if step < _NEAR else near
        if distinct == (distinct := len(np.unique(colours))):
            break
    return np.array([near, colours])[:, : len(flat.kinds)]


def _ties(flat: Arrangement, gates: list[AtLeast | Connected | Reaches]) -> Iterator[tuple[Condition, Condition, int]]:
    for gate in gates:
        if isinstance(gate, AtLeast):
            yield from ((gate, member, _MEMBER) for member in gate.members)
        else:
            yield gate, gate.goal, _GOAL
            yield from ((gate, source, _SOURCE) for source in (gate.sources if isinstance(gate, Reaches) else ()))
    for victim, effects in flat.effects.items():
        yield from ((victim, effect.condition, _EFFECT) for effect in effects)
    for link in flat.links:
        yield link.a, link.b, _HEAD if link.one_way else _END
        if link.part is not None:
            yield from ((link.part, end, _END) for end in (link.a, link.b))


class Roles:
    """Variables in classes. Variable i is `of[i]`, and the variables of a class have one of the `chances`."""

    def __init__(self, colours: Bits, chances: Array) -> None:
        _, firsts, self.of, self.sizes = np.unique(colours, True, True, True)
        self.chances = chances[firsts]
        order, starts = np.argsort(self.of, kind="stable"), np.cumsum(self.sizes) - self.sizes
        alike = [np.flatnonzero(self.sizes == size) for size in np.unique(self.sizes)]
        self._blocks: list[tuple[Rows, Rows]] = [
            (roles, order[starts[roles] + np.arange(self.sizes[roles[0]])[:, None]]) for roles in alike
        ]

    def __len__(self) -> int:
        return len(self.sizes)

    def counts(self, on: Bits) -> Array:
        """How many of each class are on, in each sample."""
        found = np.empty((len(self), 64 * on.shape[1]))
        for roles, members in self._blocks:
            found[roles] = counts(on[members])
        return found

    def log_chances(self, counts: Array, chances: Array) -> Array:
        """Of states with these counts, for each row of the classes' `chances`. What is certain is left out."""
        free = (self.chances > 0) & (self.chances < 1)
        chances = np.where(free, chances, 0.5)
        return np.asarray(
            (np.log(chances) - np.log1p(-chances)) @ counts + (np.log1p(-chances) @ self.sizes)[..., None]
        )
