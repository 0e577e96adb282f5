"""What is known of a circuit before its formula is written."""

from __future__ import annotations

from collections import Counter
from functools import cache, partial

from pmsrel import limits
from pmsrel.compile.circuit.nodes import (
    All,
    CountSum,
    Enough,
    Event,
    Not,
    Search,
    Tail,
)
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.counts import Extents
from pmsrel.model.structure import Structure
from pmsrel.symbolic.circuits.diagrams import spelt_out
from pmsrel.symbolic.circuits.titles import Titles
from pmsrel.symbolic.expressions.basics import too_large


class Outline:
    """What is known of a whole circuit before any of it is written."""

    def __init__(self, structure: Structure, root: Event, by_hubs: bool = True) -> None:
        self.spelt_out = cache(partial(spelt_out, by_hubs=by_hubs))
        events = list(nodes_of(root, operands=self.children))
        if len(events) > limits.FORMULA_TERMS:
            raise too_large(f"{len(events):,} terms")
        self.uses = Counter(child for event in events for child in self.children(event))
        self.titles = Titles(structure, root, self.children)
        self.heights: dict[Event, int] = {}
        self.failures: set[Event] = set()  # the events that say that something has failed
        for event in events:
            if isinstance(event, Not | All) and (event.children[0] in self.failures) != isinstance(event, Not):
                self.failures.add(event)
            below = max((self.heights[child] for child in self.children(event)), default=0)
            self.heights[event] = below + isinstance(event, Tail | CountSum)

    def children(self, event: Event) -> tuple[Event, ...]:
        return (self.spelt_out(event),) if isinstance(event, Search) else event.children


def is_impossible(event: Event, extents: Extents) -> bool:
    """Whether the event plainly fails for all counts within their extents."""
    match event:
        case Enough():
            return extents(event.surplus)[1] < 0
        case Tail():
            return extents(event.n - event.k)[1] < 0
        case All():
            return any(isinstance(n, int) and is_impossible(factor, extents) for factor, n in event.factors)
        case Not(event=Enough(surplus=surplus)):
            return extents(surplus)[0] >= 0
        case Not(event=All(factors=factors)):
            return all(extents(n)[1] <= 0 for _, n in factors)
        case CountSum():
            return is_impossible(event.body, extents.ranging(event.index, 0, extents(event.n)[1]))
    return False
