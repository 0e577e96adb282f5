"""Work a circuit out in any semiring: exact polynomials, or truncated series."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

from pmsrel.compile.circuit.diagram import FAILED, TERMINALS, WORKING, Diagram
from pmsrel.compile.circuit.nodes import All, Certain, Choice, Event, Mixture, Not, Safe, Search, Survivor, Tail
from pmsrel.compile.circuit.traversal import CircuitPass
from pmsrel.compile.circuit.unroll import unroll
from pmsrel.counts import Count

Pair = tuple[Any, Any]  # works, fails


class Algebra(CircuitPass[Pair]):
    """The pair of each node of an unrolled circuit. A subclass gives those of the leaves, and of a `diagram`.

    Elements need `+`, `*`, `**`, multiplication by a whole number, and to be false when zero.
    """

    def __init__(self, zero: Any, one: Any) -> None:
        super().__init__()
        self.zero, self.one = zero, one

    def diagram(self, diagram: Diagram, events: Sequence[Pair]) -> Pair:
        raise NotImplementedError

    def quotient(self, a: Any, b: Any) -> Any:
        raise NotImplementedError

    def pair(self, root: Event) -> Pair:
        """Of any circuit, sums and all."""
        return self(root if root in self.known else unroll(root))

    def certain(self, event: Certain) -> Pair:
        return (self.one, self.zero) if event.works else (self.zero, self.one)

    def negation(self, event: Not) -> Pair:
        return self(event.event)[::-1]

    def product(self, event: All) -> Pair:
        works, fails = self.one, self.zero
        for factor, n in event.factors:
            w, f = self(factor) if n == 1 else self._tail(n, n, self(factor))
            works, fails = works * w, fails + works * f
        return works, fails

    def choice(self, event: Choice) -> Pair:
        return self.binomial_sum(self(event.event), [self(event.otherwise), self(event.then)])

    def tail(self, event: Tail) -> Pair:
        return self._tail(event.k, event.n, self(event.event))

    def mixture(self, event: Mixture) -> Pair:
        return self.binomial_sum(self(event.event), [self(body) for body in event.bodies])

    def safe(self, event: Safe | Survivor) -> Pair:
        (works, fails), (covered, uncovered) = self(event.event), self(event.recovers)
        return works + fails * covered, fails * uncovered

    def survivor(self, event: Survivor) -> Pair:
        (works, fails), (covered, _), (safe, _) = self(event.event), self(event.recovers), self.safe(event)
        return self.quotient(works, safe), self.quotient(fails * covered, safe)

    def search(self, event: Search) -> Pair:
        return self.diagram(event.diagram, [self(each) for each in event.events])

    def _tail(self, k: Count, n: Count, event: Pair) -> Pair:
        assert isinstance(k, int) and isinstance(n, int)
        return self.binomial_sum(event, [(self.zero, self.one)] * k + [(self.one, self.zero)] * (n - k + 1))

    def binomial_sum(self, event: Pair, bodies: Sequence[Pair]) -> Pair:
        """`bodies[i]` applies when i copies of the event work."""
        n, works, fails, failing = len(bodies) - 1, self.zero, self.zero, self.one
        for failed in range(n + 1):
            if not failing:
                break
            weight = failing * event[0] ** (n - failed) * comb(n, failed)
            works, fails = works + weight * bodies[n - failed][0], fails + weight * bodies[n - failed][1]
            failing = failing * event[1]
        return works, fails


class LowOrder(Algebra):
    """An algebra that drops all beyond `order` failures.

    Its elements give their least order as `.order`, and `.up_to(k)` is one whose products drop all beyond k.
    """

    def __init__(self, zero: Any, one: Any, order: int) -> None:
        super().__init__(zero, one)
        self.order = order

    def complement(self, unlikely: Any) -> Any:
        raise NotImplementedError

    def failures(self, event: Event) -> tuple[float, float]:
        """The fewest failures that make the event fail, and work."""
        works, fails = self.pair(event)
        return fails.order, works.order

    def diagram(self, diagram: Diagram, events: Sequence[Pair]) -> Pair:
        fails = self._reaching(FAILED, diagram, events)
        return self.complement(fails) if fails.order else self._reaching(WORKING, diagram, events), fails

    def _reaching(self, terminal: int, diagram: Diagram, events: Sequence[Pair]) -> Any:
        """Down the diagram, noting the fewest failures that lead to each node; then up, keeping what still fits."""
        costs = [(min(fails.order, self.order + 1), min(works.order, self.order + 1)) for works, fails in events]
        levels = zip(diagram.within(costs, terminal, self.order).levels, events, strict=True)
        spent, steps = {TERMINALS: 0}, []
        for table, (works, fails) in levels:
            branches_of = {node: [(works, int(table[1, node])), (fails, int(table[0, node]))] for node in spent}
            steps.append({node: (self.order - cost, branches_of[node]) for node, cost in spent.items()})
            spent = {}
            for room, branches in steps[-1].values():
                for weight, child in branches:
                    if weight.order <= room and child >= TERMINALS:
                        spent[child] = min(spent.get(child, self.order), self.order - room + weight.order)
        values: dict[int, Any] = {}
        for step in reversed(steps):
            below, values = values | {terminal: self.one}, {}
            for node, (room, branches) in step.items():
                values[node] = sum((w.up_to(room) * below[child] for w, child in branches if child in below), self.zero)
        return values[TERMINALS]
