"""Which of an island's hubs a block joins to each other, when twins are not told apart.

A *group* lists the depths of hubs that are joined, a depth once for each twin. A *grouping* has all of one island's
hubs that the block touches. Since twins can change places, each way to give them names is as likely as any other.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np

from pmsrel.compile.circuit.table import ONE
from pmsrel.compile.solving.blocks.ledger import Cell, Ledger, Sides
from pmsrel.compile.solving.fabric.connected import any_and_none

Group = tuple[int, ...]
Grouping = tuple[Group, ...]
_Filling = tuple[Group, Group]  # a group, and its hubs that have not been matched with one of the other grouping
_Trying = tuple[Group, Grouping, Grouping]  # a new twin's group, those that it has yet to try, and those it has missed
_TERMS_IN_A_STEP = 4


def alone(depth: int, twins: int) -> Grouping:
    return ((depth,),) * twins


def without(grouping: Grouping, depth: int) -> Grouping | None:
    """Once the deepest hub is left out. None if one of its twins is joined to no other hub."""
    rest = [tuple(hub for hub in group if hub != depth) for group in grouping]
    return tuple(sorted(rest)) if all(rest) else None


class Joins:
    """Works out groupings, each once."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.together = cache(self._together)
        self.by_edges = cache(self._by_edges)
        self._any_of = cache(self._any_works)

    def _together(self, a: Grouping, b: Grouping) -> list[tuple[Grouping, float]]:
        """What two blocks join between them, with its chance. Each hub of `b` is matched with one of `a`."""
        known = {hub for group in a for hub in group}
        a += tuple((hub,) for group in b for hub in group if hub not in known)
        ways = Counter([tuple(sorted((group, group) for group in a))])
        for group in (group for group in b if len(group) > 1):
            growing = Counter[tuple[_Filling, tuple[_Filling, ...]]]({(((), ()), rest): n for rest, n in ways.items()})
            for hub in group:
                before, growing = growing, Counter()
                for (grown, rest), n in before.items():
                    self._ledger.spend(_TERMS_IN_A_STEP * (1 + len(rest)))
                    for state, choices in _matches(hub, grown, rest):
                        growing[state] += n * choices
            ways = Counter()
            for (grown, rest), n in growing.items():
                ways[tuple(sorted((grown, *rest)))] += n
        found = Counter[Grouping]()
        for groups, n in ways.items():
            found[tuple(group for group, _ in groups)] += n
        return [(grouping, n / found.total()) for grouping, n in found.items()]

    def _by_edges(self, edge: Sides, upper: Group, lower: Group) -> dict[Grouping, Cell]:
        """With an edge from each upper twin to each lower one; or with no upper ones, among the lower."""
        target, ledger = (upper or lower)[0], self._ledger
        chances = {alone(target, len(upper)): ONE}
        for hub in lower:
            states: dict[_Trying, Cell] = {((hub,), grouping, ()): cell for grouping, cell in chances.items()}
            while any(untried for _, untried, _ in states):
                terms = []
                for (own, untried, missed), cell in states.items():
                    if not untried:
                        terms.append(((own, untried, missed), 1, cell, ONE))
                        continue
                    works, fails = self._any_of(edge, untried[0].count(target))
                    terms.append(((_merged(own, untried[0]), untried[1:], missed), 1, cell, works))
                    terms.append(((own, untried[1:], (*missed, untried[0])), 1, cell, fails))
                states = ledger.sums(terms)
            chances = ledger.sums(
                [(tuple(sorted((own, *rest))), 1, cell, ONE) for (own, _, rest), cell in states.items()]
            )
        return chances

    def _any_works(self, edge: Sides, edges: int) -> Sides:
        (some,), (none,) = any_and_none(self._ledger.table, np.array([[edges]]), np.array([edge]))
        return int(some), int(none)


def _matches(
    hub: int, grown: _Filling, rest: tuple[_Filling, ...]
) -> Iterator[tuple[tuple[_Filling, tuple[_Filling, ...]], int]]:
    """The ways to take one more twin into the group that is growing, which takes in all that is joined to that twin."""
    members, free = grown
    if hub in free:
        yield ((members, _less(free, hub)), rest), free.count(hub)
    for place, (its_members, its_free) in enumerate(rest):
        if hub in its_free:
            larger = _merged(members, its_members), _less(_merged(free, its_free), hub)
            yield (larger, rest[:place] + rest[place + 1 :]), its_free.count(hub)


def _merged(a: Group, b: Group) -> Group:
    return tuple(sorted(a + b))


def _less(group: Group, hub: int) -> Group:
    place = group.index(hub)
    return group[:place] + group[place + 1 :]
