"""Make a circuit's nodes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

import sympy

from pmsrel.compile.circuit.nodes import FAILS, WORKS, All, Certain, Choice, CountSum, Enough, Event, Not, Tail
from pmsrel.counts import Count, indices_in, plain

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
                    powers[factor] = plain(powers.get(factor, 0) + copies)
        if FAILS in powers:  # unless there are no copies of it
            if (none := self.enough(-powers.pop(FAILS))) is FAILS:
                return FAILS
            return self.product([*powers.items(), (none, 1)])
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

    def enough(self, surplus: Count) -> Event:
        if isinstance(surplus := plain(surplus), int):
            return WORKS if surplus >= 0 else FAILS
        return self.node(Enough, surplus)

    def tail(self, k: Count, n: Count, event: Event) -> Event:
        k, n = plain(k), plain(n)
        if isinstance(k, int) and k <= 0:
            return WORKS
        if isinstance(event, Certain):
            return self.enough(n - k if event.works else -k)
        if isinstance(spare := plain(n - k), int) and spare <= 0:
            return FAILS if spare else self.product([(event, n)])
        if k == 1:
            return self.negation(self.product([(self.negation(event), n)]))
        return self.node(Tail, k, n, event)

    def count_sum(self, index: sympy.Symbol, n: Count, event: Event, body: Event) -> Event:
        """Factors that the index does not touch go outside, and a sum that is a tail is written as one."""
        if index not in body.indices:
            return body
        if isinstance(body, Not):
            return self.negation(self.count_sum(index, n, event, body.event))
        if isinstance(body, All):
            inside = [(each, copies) for each, copies in body.factors if index in each.indices | indices_in(copies)]
            if outside := [factor for factor in body.factors if factor not in inside]:
                return self.product([*outside, (self.count_sum(index, n, event, self.product(inside)), 1)])
        if isinstance(body, Enough):
            if index not in indices_in(k := plain(index - body.surplus)):
                return self.tail(k, n, event)
            if index not in indices_in(most := plain(index + body.surplus)):
                return self.negation(self.tail(most + 1, n, event))
        return self.node(CountSum, index, plain(n), event, body)
