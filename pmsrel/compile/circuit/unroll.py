"""Give every count in a circuit its number, by writing each sum out term by term."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping

import sympy
from sympy import Expr

from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import (
    All,
    Cases,
    Choice,
    CountSum,
    Enough,
    Event,
    Mixture,
    Not,
    Search,
    Tabulated,
    Tail,
)
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.counts import Extents, indices_in, value_at
from pmsrel.interpreter import deep_recursion

Indices = Mapping[sympy.Symbol, int]


def unroll(root: Event) -> Event:
    """For a circuit whose sizes are all numbers."""
    with deep_recursion():
        return _Unroller(root).at(root, {}) if root.rolled else root


def most_terms(root: Event, extents: Extents) -> tuple[float, float]:
    """The most terms in one sum, and in a sum with all those inside it. Infinite if any count is a symbol."""
    longest = nested = 1.0
    for event in nodes_of(root, operands=lambda event: event.outer_children if event.rolled else ()):
        if any(math.inf in map(abs, extents(count)) for count in event.counts):
            return math.inf, math.inf
        if isinstance(event, CountSum):
            n = extents(event.n)[1]
            inner = most_terms(event.body, extents.ranging(event.index, 0, n))
            longest, nested = max(longest, n + 1, inner[0]), max(nested, (n + 1) * inner[1])
    return longest, nested


class _Unroller:
    """Writes each node once for each value of what it depends on: tail(k − i − j) depends on i + j alone."""

    def __init__(self, root: Event) -> None:
        self._circuit = CircuitBuilder()
        self._done: dict[Hashable, Event] = {}
        self._forms: dict[Event, frozenset[Expr]] = {}
        for event in nodes_of(root, operands=lambda event: event.children if event.rolled else ()):
            forms = {sympy.S(count).as_coeff_Add()[1] for count in event.counts if indices_in(count)}
            forms.update(*[self._forms[child] for child in event.children if child.indices])
            if isinstance(event, CountSum):
                forms = {outer for form in forms for outer in _without(form, event.index)}
            self._forms[event] = frozenset(forms)

    def at(self, event: Event, indices: Indices) -> Event:
        if not event.rolled:
            return event
        key = (event, *[value_at(form, indices) for form in self._forms[event]])
        if key not in self._done:
            self._done[key] = self._build(event, indices)
        return self._done[key]

    def _build(self, event: Event, indices: Indices) -> Event:
        build, counts = self._circuit, [value_at(count, indices) for count in event.counts]
        match event:
            case All():
                return build.product(zip([self.at(child, indices) for child in event.children], counts, strict=True))
            case Tail():
                return build.tail(counts[0], counts[1], self.at(event.event, indices))
            case Enough():
                return build.enough(counts[0])
            case CountSum():
                bodies = [self.at(event.body, {**indices, event.index: i}) for i in range(counts[0] + 1)]
                if len(set(bodies)) == 1:
                    return bodies[0]
                return build.node(Mixture, self.at(event.event, indices), tuple(bodies))
            case Choice():
                return build.choice(*[self.at(child, indices) for child in event.children])
            case Not():
                return build.negation(self.at(event.event, indices))
            case Search():
                return build.node(Search, event.diagram, tuple([self.at(child, indices) for child in event.events]))
            case Cases():
                return build.node(
                    Cases, event.shares, tuple([self.at(body, indices) for body in event.bodies]), event.flows
                )
            case Tabulated():
                return build.node(Tabulated, event.table, tuple([self.at(child, indices) for child in event.events]))
        return build.node(type(event), *[self.at(child, indices) for child in event.children])


def _without(form: Expr, index: sympy.Symbol) -> list[Expr]:
    """What a + b·index depends on, as the index runs."""
    rest, varying = form.as_independent(index, as_Add=True)
    return [*indices_in(varying) - {index}, *[rest] * bool(indices_in(rest))]
