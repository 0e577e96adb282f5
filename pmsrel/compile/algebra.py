"""Work a circuit out in any semiring: exact polynomials, truncated series, families of cut sets."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

from pmsrel.compile.circuit import (
    All,
    Certain,
    Choice,
    Event,
    Mixture,
    Not,
    Safe,
    Search,
    Survivor,
    Tail,
    nodes_of,
)
from pmsrel.compile.diagram import FAILED, TERMINALS, WORKING, Diagram
from pmsrel.compile.unroll import unroll

Pair = tuple[Any, Any]  # works, fails


class Algebra:
    """Elements need `+`, `*`, `**`, multiplication by a whole number, and to be false when zero."""

    def __init__(self, zero: Any, one: Any) -> None:
        self.zero, self.one = zero, one
        self.known: dict[Event, Pair] = {}

    def leaf(self, event: Event) -> Pair:
        raise NotImplementedError

    def search(self, diagram: Diagram, events: Sequence[Pair]) -> Pair:
        raise NotImplementedError

    def quotient(self, a: Any, b: Any) -> Any:
        raise NotImplementedError

    def __call__(self, root: Event) -> Pair:
        root = root if root in self.known else unroll(root)
        for event in nodes_of(root, self.known):
            self.known[event] = self._pair(event)
        return self.known[root]

    def _pair(self, event: Event) -> Pair:
        known = self.known
        match event:
            case Certain():
                return (self.one, self.zero) if event.works else (self.zero, self.one)
            case Not():
                return known[event.event][::-1]
            case All():
                works, fails = self.one, self.zero
                for factor, n in event.factors:
                    w, f = known[factor] if n == 1 else self._tail(n, n, known[factor])  # type: ignore[arg-type]
                    works, fails = works * w, fails + works * f
                return works, fails
            case Choice():
                return self.mixture(known[event.event], [known[event.otherwise], known[event.then]])
            case Tail():
                return self._tail(event.k, event.n, known[event.event])  # type: ignore[arg-type]
            case Mixture():
                return self.mixture(known[event.event], [known[body] for body in event.bodies])
            case Safe() | Survivor():
                (works, fails), (covered, uncovered) = known[event.event], known[event.recovers]
                safe = works + fails * covered
                if isinstance(event, Safe):
                    return safe, fails * uncovered
                return self.quotient(works, safe), self.quotient(fails * covered, safe)
            case Search():
                return self.search(event.diagram, [known[each] for each in event.events])
        return self.leaf(event)

    def _tail(self, k: int, n: int, event: Pair) -> Pair:
        return self.mixture(event, [(self.zero, self.one)] * k + [(self.one, self.zero)] * (n - k + 1))

    def mixture(self, event: Pair, bodies: Sequence[Pair]) -> Pair:
        n, works, fails, failing = len(bodies) - 1, self.zero, self.zero, self.one
        for failed in range(n + 1):
            if not failing:
                break
            weight = failing * event[0] ** (n - failed) * comb(n, failed)
            works, fails = works + weight * bodies[n - failed][0], fails + weight * bodies[n - failed][1]
            failing = failing * event[1]
        return works, fails


class LowOrder(Algebra):
    """An algebra that drops all beyond `order` failures. Its elements give their least order as `.order`."""

    def __init__(self, zero: Any, one: Any, order: int) -> None:
        super().__init__(zero, one)
        self.order = order

    def complement(self, unlikely: Any) -> Any:
        raise NotImplementedError

    def failures(self, event: Event) -> tuple[float, float]:
        """The fewest failures that make the event fail, and work."""
        works, fails = self(event)
        return fails.order, works.order

    def search(self, diagram: Diagram, events: Sequence[Pair]) -> Pair:
        fails = self._reaching(FAILED, diagram, events)
        return self.complement(fails) if fails.order else self._reaching(WORKING, diagram, events), fails

    def _reaching(self, terminal: int, diagram: Diagram, events: Sequence[Pair]) -> Any:
        costs = [(min(fails.order, self.order + 1), min(works.order, self.order + 1)) for works, fails in events]
        ends = [self.one if end == terminal else self.zero for end in range(TERMINALS)]
        values = ends
        for level, (works, fails) in zip(
            reversed(diagram.within(costs, terminal, self.order).levels), reversed(events), strict=True
        ):
            inner = level[:, TERMINALS:].T.tolist()
            values = ends + [works * values[high] + fails * values[low] for low, high in inner]
        return values[-1]
