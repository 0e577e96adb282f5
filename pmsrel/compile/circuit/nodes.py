"""The circuit: the one form that formulas, evaluators and generated code are all made from.

A node is an event with two outputs, works and fails. Each is a sum of products of its
children's outputs, so neither is ever found by subtraction. A node stands for a probability
and not for particular parts: where it occurs twice in a product, two independent events are meant.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import sympy

from pmsrel.compile.circuit.diagram import Diagram
from pmsrel.compile.circuit.table import Table
from pmsrel.counts import Count, indices_in
from pmsrel.laws.law import Kind


@dataclass(frozen=True, eq=False, repr=False)
class Event:
    """A node. Its `serial` gives an order that does not vary between runs."""

    serial: int
    indices: frozenset[sympy.Symbol] = field(init=False, repr=False)  # of the enclosing sums that it depends on
    rolled: bool = field(init=False, repr=False)  # whether it holds a sum, or a count that is not a number

    def __post_init__(self) -> None:
        rolled = [child.indices for child in self.children if child.rolled]
        rolled += [indices_in(count) for count in self.counts if not isinstance(count, int)]
        object.__setattr__(self, "indices", frozenset().union(*rolled) - self.bound)
        object.__setattr__(self, "rolled", bool(rolled or self.bound))

    @property
    def children(self) -> tuple[Event, ...]:
        return ()

    @property
    def outer_children(self) -> tuple[Event, ...]:
        """All but the body of a sum."""
        return self.children

    @property
    def counts(self) -> tuple[Count, ...]:
        return ()

    @property
    def bound(self) -> frozenset[sympy.Symbol]:
        return frozenset()


@dataclass(frozen=True, eq=False)
class Certain(Event):
    """It always works, or never does."""

    works: bool


@dataclass(frozen=True, eq=False)
class Enough(Event):
    """It works where the surplus is 0 or more, and otherwise fails."""

    surplus: Count

    @property
    def counts(self) -> tuple[Count, ...]:
        return (self.surplus,)


@dataclass(frozen=True, eq=False)
class Works(Event):
    """A part works. The leaf stands for each of these `parts` of its structure, which are all of this kind."""

    kind: Kind
    parts: tuple[int, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Recovers(Event):
    """A failure of a part of this kind, should it come, is covered."""

    kind: Kind


@dataclass(frozen=True, eq=False)
class Not(Event):
    """The event fails."""

    event: Event

    @property
    def children(self) -> tuple[Event, ...]:
        return (self.event,)


@dataclass(frozen=True, eq=False)
class _Covered(Event):
    """An event whose failure is covered when `recovers` works."""

    event: Event
    recovers: Event

    @property
    def children(self) -> tuple[Event, ...]:
        return (self.event, self.recovers)


class Safe(_Covered):
    """The event works, or its failure is covered."""


class Survivor(_Covered):
    """The event works, given that it is `Safe`. Below this, the structure needs no word on coverage."""


@dataclass(frozen=True, eq=False)
class All(Event):
    """So many copies of each event, all working."""

    factors: tuple[tuple[Event, Count], ...]

    @property
    def children(self) -> tuple[Event, ...]:
        return tuple(event for event, _ in self.factors)

    @property
    def counts(self) -> tuple[Count, ...]:
        return tuple(copies for _, copies in self.factors)


@dataclass(frozen=True, eq=False)
class Choice(Event):
    """`then` where the event works, and `otherwise` where it fails."""

    event: Event
    then: Event
    otherwise: Event

    @property
    def children(self) -> tuple[Event, ...]:
        return (self.event, self.then, self.otherwise)


@dataclass(frozen=True, eq=False)
class Tail(Event):
    """At least k of n alike."""

    k: Count
    n: Count
    event: Event

    @property
    def children(self) -> tuple[Event, ...]:
        return (self.event,)

    @property
    def counts(self) -> tuple[Count, ...]:
        return (self.k, self.n)


@dataclass(frozen=True, eq=False)
class CountSum(Event):
    """The sum over how many of n alike work. That number is the `index` in the counts of `body`."""

    index: sympy.Symbol
    n: Count
    event: Event
    body: Event

    @property
    def children(self) -> tuple[Event, ...]:
        return (self.event, self.body)

    @property
    def outer_children(self) -> tuple[Event, ...]:
        return (self.event,)

    @property
    def counts(self) -> tuple[Count, ...]:
        return (self.n,)

    @property
    def bound(self) -> frozenset[sympy.Symbol]:
        return frozenset([self.index])


@dataclass(frozen=True, eq=False)
class Mixture(Event):
    """A `CountSum` unrolled: `bodies[i]` applies when i of the events work."""

    event: Event
    bodies: tuple[Event, ...]

    @property
    def children(self) -> tuple[Event, ...]:
        return tuple(dict.fromkeys((self.event, *self.bodies)))


class Need(NamedTuple):
    """An island needs k of these events, of which each block in it brings so many."""

    k: int
    each: int
    event: Event


class OnHubs(NamedTuple):
    """A network of like blocks, each linked to hub h by `taps[h]`. Some island must meet a goal and all the needs."""

    hubs: tuple[Event, ...]
    links: tuple[tuple[int, int, Event], ...]  # between hubs
    goals: tuple[Event, ...]  # for each set of hubs, as a bit mask: that what they hold is enough
    blocks: int
    block: Event
    taps: tuple[Event, ...]
    needs: tuple[Need, ...]


@dataclass(frozen=True, eq=False)
class Search(Event):
    """A decision diagram, with the event that each level asks about. `network` says the same, where it can."""

    diagram: Diagram
    events: tuple[Event, ...]
    network: OnHubs | None = None

    @property
    def children(self) -> tuple[Event, ...]:
        return tuple(dict.fromkeys(self.events))


@dataclass(frozen=True, eq=False)
class Cases(Event):
    """Just one of the `shares` works at any time, and then the body in the same place applies.

    The shares are of one chain. Each of the `flows` has two places, and an event that fails whenever the chain goes
    from the first of those cases to the second, which is the worse.
    """

    shares: tuple[Event, ...]
    bodies: tuple[Event, ...]
    flows: tuple[tuple[int, int, Event], ...]

    @property
    def children(self) -> tuple[Event, ...]:
        return tuple(dict.fromkeys((*self.shares, *self.bodies)))


@dataclass(frozen=True, eq=False)
class Tabulated(Event):
    """A table, with the events that it reads. It gives values and first terms, but no exact formula."""

    table: Table
    events: tuple[Event, ...]

    @property
    def children(self) -> tuple[Event, ...]:
        return self.events


WORKS, FAILS = Certain(-1, True), Certain(-2, False)
