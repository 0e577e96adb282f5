"""What a piece of a circuit is called: after the module or `let` whose parts it is about.

A circuit does not tell like parts apart, so a piece is known by how many parts of each kind it depends on.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

from pmsrel.compile.circuit.nodes import All, Choice, CountSum, Event, Mixture, Tail, Works
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.counts import Count
from pmsrel.laws.law import Kind
from pmsrel.model.structure import Structure
from pmsrel.symbolic.diagrams import Polynomial
from pmsrel.symbolic.islands import Islands

Census = Mapping[Kind, float]  # infinite where the number is a symbol


class Titles:
    """Names for the pieces of one structure's circuit. `children` gives those of a node as it is written."""

    def __init__(self, structure: Structure, root: Event, children: Callable[[Event], tuple[Event, ...]]) -> None:
        self._structure, self._root = structure, root
        self._census: dict[Event, Census] = {}
        for event in nodes_of(root, operands=children):
            self._census[event] = self._counted(event, [self._census[child] for child in children(event)])

    def stem(self, event: Event) -> str:
        """It ends in `_`, for a number to follow, unless the piece is about all of its module or `let`."""
        name, is_whole = self._group(event) or (self._structure.name, False)
        return name if is_whole else f"{name}_"

    def subject(self, event: Event) -> str:
        """What a sum counts, if that has a name."""
        census, group = self._census[event], self._group(event)
        if len(census) == 1 and (sum(census.values()) == 1 or not (group and group[1])):
            return next(iter(census)).name
        return group[0] if group else ""

    def _group(self, event: Event) -> tuple[str, bool] | None:
        """The smallest that has just these parts, or has them among others and is alone in having some such kind."""
        census = self._census[event]
        for name, its, own_kinds in self._groups:
            is_within = all(count <= its.get(kind, 0) for kind, count in census.items())
            if census == its or (is_within and not own_kinds.isdisjoint(census)):
                return name, census == its
        return None

    @cached_property
    def _groups(self) -> list[tuple[str, Census, frozenset[Kind]]]:
        """Smallest first, without the kinds that cannot fail or do not matter."""
        groups = []
        for name, census, own_kinds in self._structure.groups():
            if shown := {kind: _number(count) for kind, count in census.items() if kind in self._census[self._root]}:
                groups.append((name, shown, own_kinds))
        return sorted(groups, key=lambda group: (sum(group[1].values()), len(group[1])))

    def _counted(self, event: Event, below: list[Census]) -> Census:
        """Cases that exclude each other may be about the same parts, so the largest counts."""
        copies: Iterable[Count | float] = [1] * len(below)
        match event:
            case Works():
                return {event.kind: 1}
            case All():
                copies = event.counts
            case Tail():
                copies = [event.n]
            case Choice() | Mixture() | CountSum():
                asked = (
                    event.n
                    if isinstance(event, CountSum)
                    else len(event.bodies) - 1
                    if isinstance(event, Mixture)
                    else 1
                )
                below, copies = [below[0], _largest(below[1:])], [asked, 1]
            case Polynomial():
                copies = [size - 1 for size in event.ways.shape]
            case Islands():
                copies = [math.inf] * len(below)
        total: dict[Kind, float] = {}
        for census, times in zip(below, copies, strict=True):
            total |= {kind: total.get(kind, 0) + count * _number(times) for kind, count in census.items()}
        return total


def _largest(each: list[Census]) -> Census:
    return {kind: max(census.get(kind, 0) for census in each) for some in each for kind in some}


def _number(count: Count | float) -> float:
    return count if isinstance(count, int) else math.inf
