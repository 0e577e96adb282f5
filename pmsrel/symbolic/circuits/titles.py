"""What a piece of a circuit is called: after the module or `let` whose parts it is about.

A circuit does not tell like parts apart, so a piece is known by how many parts of each kind it depends on.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import sympy
from sympy import Expr

from pmsrel.compile.circuit.nodes import All, Choice, CountSum, Event, Mixture, Tail, Works
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.counts import Count, indices_in
from pmsrel.laws.law import Kind
from pmsrel.model.structure import Structure
from pmsrel.symbolic.circuits.islands import Islands
from pmsrel.symbolic.circuits.polynomials import Polynomial

Census = Mapping[Kind, float]  # infinite where the number changes within a sum
_MOST_KINDS_NAMED = 3
_LARGE = 1000


class Titles:
    """Names for the pieces of one structure's circuit. `children` gives those of a node as it is written."""

    def __init__(self, structure: Structure, root: Event, children: Callable[[Event], tuple[Event, ...]]) -> None:
        self._structure, self._root = structure, root
        self._sizes: dict[Expr, int] = {}
        self._census: dict[Event, Census] = {}
        for event in nodes_of(root, operands=children):
            self._census[event] = self._counted(event, [self._census[child] for child in children(event)])

    def stem(self, event: Event) -> str:
        """It ends in `_`, for a number to follow, unless the piece is about all of its module or `let`."""
        name, is_whole = self._group(event) or (self._structure.name, False)
        return name if is_whole else f"{name}_"

    def of_tail(self, tail: Tail) -> str:
        name, is_whole = self._group(tail) or ("", False)
        return name if is_whole and not tail.indices else f"T_{self.subject(tail.event)}"

    def subject(self, event: Event) -> str:
        """What a sum counts, if that has a name."""
        census, group = self._census[event], self._group(event)
        if len(census) == 1 and (sum(census.values()) == 1 or not (group and group[1])):
            return next(iter(census)).name
        if group:
            return group[0]
        return "_".join(sorted(kind.name for kind in census)) if len(census) <= _MOST_KINDS_NAMED else ""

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
            if shown := {
                kind: self._number(count) for kind, count in census.items() if kind in self._census[self._root]
            }:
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
            case Choice():
                below, copies = [below[0], _largest(below[1:])], [1, 1]
            case Mixture():
                below, copies = [below[0], _largest(below[1:])], [len(event.bodies) - 1, 1]
            case CountSum():
                copies = [event.n, 1]
            case Polynomial():
                copies = [size - 1 for size in event.ways.shape]
            case Islands():
                copies = [math.inf] * len(below)
        total: dict[Kind, float] = {}
        for census, times in zip(below, copies, strict=True):
            total |= {kind: total.get(kind, 0) + count * self._number(times) for kind, count in census.items()}
        return total

    def _number(self, count: Count | float) -> float:
        """Each size that is a symbol is taken as a large prime of its own, so that only like counts are equal."""
        if isinstance(count, int | float):
            return count
        if indices_in(count):
            return math.inf
        for symbol in sorted(count.free_symbols - self._sizes.keys(), key=str):
            self._sizes[symbol] = sympy.nextprime(max(self._sizes.values(), default=_LARGE))
        return float(count.subs(self._sizes))


def _largest(each: list[Census]) -> Census:
    return {kind: max(census.get(kind, 0) for census in each) for some in each for kind in some}
