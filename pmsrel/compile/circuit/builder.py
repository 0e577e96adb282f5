"""Make a circuit's nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

from pmsrel.compile.circuit.affine import Count
from pmsrel.compile.circuit.nodes import FAILS, WORKS, All, Certain, Choice, CountSum, Event, Not, Tail

Node = TypeVar("Node", bound=Event)
_FLATTEN_BELOW = 64  # flattening without limit would square the size of a long chain of products


class CircuitBuilder:
    """Makes nodes, simplified, and equal ones as one object. Each compile has its own, and shares nothing."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Any] = {}

    def node(self, sort: Callable[..., Node], *fields: Hashable, key: Hashable = None) -> Node:
        """The node just as it is given. `key` stands for the fields, where their order does not matter."""
        key = (sort, key or fields)
        found: Node = self._made.get(key) or self._made.setdefault(key, sort(len(self._made), *fields))
        return found

    def negation(self, event: Event) -> Event:
        if isinstance(event, Certain):
            return FAILS if event.works else WORKS
        return event.event if isinstance(event, Not) else self.node(Not, event)

    def product(self, factors: Iterable[tuple[Event, Count]]) -> Event:
        powers: dict[Event, Count] = {}
        for event, power in factors:
            inner: Iterable[tuple[Event, Count]] = [(event, power)]
            if isinstance(event, All) and power == 1 and len(event.factors) < _FLATTEN_BELOW:
                inner = event.factors
            for factor, copies in inner:
                if factor is not WORKS and copies != 0:
                    powers[factor] = powers.get(factor, 0) + copies
        if isinstance(powers.get(FAILS), int):
            return FAILS
        if len(powers) == 1 and 1 in powers.values():
            return next(iter(powers))
        return self.node(All, tuple(powers.items()), key=frozenset(powers.items())) if powers else WORKS

    def all_of(self, events: Iterable[Event]) -> Event:
        return self.product(Counter(events).items())

    def any_of(self, events: Iterable[Event]) -> Event:
        return self.negation(self.all_of(map(self.negation, events)))

    def choice(self, event: Event, then: Event, otherwise: Event) -> Event:
        if isinstance(event, Not):
            return self.choice(event.event, otherwise, then)
        if then is otherwise or event is WORKS:
            return then
        if event is FAILS:
            return otherwise
        for certain, other, taken in ((otherwise, then, event), (then, otherwise, self.negation(event))):
            if isinstance(certain, Certain):
                return self.any_of([self.negation(taken), other]) if certain.works else self.all_of([taken, other])
        if isinstance(otherwise, Choice) and otherwise.then is then:
            return self.choice(self.any_of([event, otherwise.event]), then, otherwise.otherwise)
        if isinstance(then, Choice) and then.otherwise is otherwise:
            return self.choice(self.all_of([event, then.event]), then.then, otherwise)
        return self.node(Choice, event, then, otherwise)

    def tail(self, k: Count, n: Count, event: Event) -> Event:
        if isinstance(k, int) and k <= 0:
            return WORKS
        if isinstance(spare := n - k, int) and spare <= 0:
            return FAILS if spare else self.product([(event, n)])
        if k == 1:
            return self.negation(self.product([(self.negation(event), n)]))
        return self.node(Tail, k, n, event)

    def count_sum(self, n: Count, event: Event, body: Event) -> Event:
        return body if isinstance(body, Certain) else self.node(CountSum, n, event, body)
