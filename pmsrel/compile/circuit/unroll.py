"""Give every count in a circuit its number, by writing each sum out term by term."""

from __future__ import annotations

from collections.abc import Hashable

from pmsrel.compile.circuit import affine
from pmsrel.compile.circuit.affine import Affine, Count
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import All, Choice, CountSum, Event, Mixture, Not, Search, Tail
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.interpreter import deep_recursion


def unroll(root: Event) -> Event:
    with deep_recursion():
        return _Unroller(root).at(root, ())


def free_forms(root: Event) -> dict[Event, frozenset[tuple[int, ...]]]:
    """The combinations of outer indices that each node depends on: tail(k − i − j) depends on i + j alone."""
    forms: dict[Event, frozenset[tuple[int, ...]]] = {}
    for event in nodes_of(root):
        own = [count.multiples for count in _counts_in(event) if isinstance(count, Affine)]
        if isinstance(event, CountSum):
            forms[event] = frozenset([*own, *(form[1:] for form in forms[event.body] if len(form) > 1)])
        else:
            forms[event] = frozenset(own).union(*[forms[child] for child in event.children])
    return forms


def _counts_in(event: Event) -> list[Count]:
    match event:
        case All():
            return [power for _, power in event.factors]
        case Tail():
            return [event.k, event.n]
    return [event.n] if isinstance(event, CountSum) else []


class _Unroller:
    """Writes each node once for each value of the indices that it depends on."""

    def __init__(self, root: Event) -> None:
        self._circuit = CircuitBuilder()
        self._done: dict[Hashable, Event] = {}
        self._forms = free_forms(root)
        self._sums: set[Event] = set()
        for event, forms in self._forms.items():
            if forms or isinstance(event, CountSum) or not self._sums.isdisjoint(event.children):
                self._sums.add(event)

    def at(self, event: Event, indices: tuple[int, ...]) -> Event:
        if event not in self._sums:
            return event
        key = (event, *[affine.value(Affine(0, form), indices) for form in self._forms[event]])
        if key not in self._done:
            self._done[key] = self._build(event, indices)
        return self._done[key]

    def _build(self, event: Event, indices: tuple[int, ...]) -> Event:
        match event:
            case All():
                return self._circuit.product(
                    [(self.at(e, indices), affine.value(n, indices)) for e, n in event.factors]
                )
            case Tail():
                k, n = affine.value(event.k, indices), affine.value(event.n, indices)
                return self._circuit.tail(k, n, self.at(event.event, ()))
            case CountSum():
                bodies = [self.at(event.body, (i, *indices)) for i in range(affine.value(event.n, indices) + 1)]
                if len(set(bodies)) == 1:
                    return bodies[0]
                return self._circuit.node(Mixture, self.at(event.event, ()), tuple(bodies))
            case Choice():
                return self._circuit.choice(*[self.at(child, indices) for child in event.children])
            case Not():
                return self._circuit.negation(self.at(event.event, indices))
            case Search():
                return self._circuit.node(Search, event.diagram, tuple([self.at(child, ()) for child in event.events]))
        return self._circuit.node(type(event), *[self.at(child, ()) for child in event.children])
