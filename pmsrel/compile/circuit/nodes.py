"""The circuit: the one form that formulas, evaluators and generated code are all made from.

A node is an event with two outputs, works and fails. Each is a sum of products of its
children's outputs, so neither is ever found by subtraction. A node stands for a probability
and not for particular parts: where it occurs twice in a product, two independent events are meant.
Equal nodes are one object.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import TypeVar
from weakref import WeakValueDictionary

from pmsrel.compile.circuit.affine import Count
from pmsrel.compile.circuit.diagram import Diagram
from pmsrel.laws.basic import Kind


@dataclass(frozen=True, eq=False, repr=False)
class Event:
    serial: int = field(default_factory=count().__next__, init=False)  # an order that does not vary between runs

    @property
    def children(self) -> tuple[Event, ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Certain(Event):
    works: bool


@dataclass(frozen=True, eq=False)
class Works(Event):
    """A part of this kind works. `group` tells parts of one kind apart, where a measure must."""

    kind: Kind
    group: int | None


@dataclass(frozen=True, eq=False)
class Recovers(Event):
    """A failure of a part of this kind, should it come, is covered."""

    kind: Kind


@dataclass(frozen=True, eq=False)
class Not(Event):
    event: Event

    @property
    def children(self) -> tuple[Event, ...]:
        return (self.event,)


@dataclass(frozen=True, eq=False)
class _Covered(Event):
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
    factors: tuple[tuple[Event, Count], ...]

    @property
    def children(self) -> tuple[Event, ...]:
        return tuple(event for event, _ in self.factors)


@dataclass(frozen=True, eq=False)
class Choice(Event):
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


@dataclass(frozen=True, eq=False)
class CountSum(Event):
    """The sum over how many of n alike work. That number is the first index of the counts in `body`."""

    n: Count
    event: Event
    body: Event

    @property
    def children(self) -> tuple[Event, ...]:
        return (self.event, self.body)


@dataclass(frozen=True, eq=False)
class Mixture(Event):
    """A `CountSum` unrolled: `bodies[i]` applies when i of the events work."""

    event: Event
    bodies: tuple[Event, ...]

    @property
    def children(self) -> tuple[Event, ...]:
        return tuple(dict.fromkeys((self.event, *self.bodies)))


@dataclass(frozen=True, eq=False)
class Search(Event):
    """A decision diagram, with the event that each level asks about."""

    diagram: Diagram
    events: tuple[Event, ...]

    @property
    def children(self) -> tuple[Event, ...]:
        return tuple(dict.fromkeys(self.events))


WORKS, FAILS = Certain(True), Certain(False)

Node = TypeVar("Node", bound=Event)
_nodes: WeakValueDictionary[Hashable, Event] = WeakValueDictionary()


def node(kind: Callable[..., Node], *fields: Hashable) -> Node:
    return _interned((kind, *fields), lambda: kind(*fields))


def _interned(key: Hashable, make: Callable[[], Node]) -> Node:
    found = _nodes.get(key)
    if found is None:
        found = _nodes[key] = make()
    return found  # type: ignore[return-value]


def negation(event: Event) -> Event:
    if isinstance(event, Certain):
        return FAILS if event.works else WORKS
    return event.event if isinstance(event, Not) else node(Not, event)


def product(factors: Iterable[tuple[Event, Count]]) -> Event:
    powers: dict[Event, Count] = {}
    for event, power in factors:
        flat = isinstance(event, All) and power == 1 and len(event.factors) < 64
        for inner, copies in event.factors if flat else ((event, power),):  # type: ignore[attr-defined]
            if inner is not WORKS and copies != 0:
                powers[inner] = powers.get(inner, 0) + copies
    if isinstance(powers.get(FAILS), int):
        return FAILS
    if len(powers) == 1 and 1 in powers.values():
        return next(iter(powers))
    return _interned((All, frozenset(powers.items())), lambda: All(tuple(powers.items()))) if powers else WORKS


def all_of(events: Iterable[Event]) -> Event:
    return product(Counter(events).items())


def any_of(events: Iterable[Event]) -> Event:
    return negation(all_of(map(negation, events)))


def choice(event: Event, then: Event, otherwise: Event) -> Event:
    if isinstance(event, Not):
        return choice(event.event, otherwise, then)
    if then is otherwise or event is WORKS:
        return then
    if event is FAILS:
        return otherwise
    for certain, other, taken in ((otherwise, then, event), (then, otherwise, negation(event))):
        if isinstance(certain, Certain):
            return any_of([negation(taken), other]) if certain.works else all_of([taken, other])
    if isinstance(otherwise, Choice) and otherwise.then is then:
        return choice(any_of([event, otherwise.event]), then, otherwise.otherwise)
    if isinstance(then, Choice) and then.otherwise is otherwise:
        return choice(all_of([event, then.event]), then.then, otherwise)
    return node(Choice, event, then, otherwise)


def tail(k: Count, n: Count, event: Event) -> Event:
    if isinstance(k, int) and k <= 0:
        return WORKS
    if isinstance(spare := n - k, int) and spare <= 0:
        return FAILS if spare else product([(event, n)])
    if k == 1:
        return negation(product([(negation(event), n)]))
    return node(Tail, k, n, event)


def count_sum(n: Count, event: Event, body: Event) -> Event:
    return body if isinstance(body, Certain) else node(CountSum, n, event, body)


def nodes_of(root: Event, known: Container[Event] = ()) -> Iterator[Event]:
    """Every node once, children before parents, not going into those `known`."""
    seen, stack = {root}, [] if root in known else [(root, iter(root.children))]
    while stack:
        child = next((child for child in stack[-1][1] if child not in seen and child not in known), None)
        if child is None:
            yield stack.pop()[0]
        else:
            seen.add(child)
            stack.append((child, iter(child.children)))
