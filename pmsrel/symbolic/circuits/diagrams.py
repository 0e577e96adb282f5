"""A decision diagram in the shortest of its forms: by pivots, by islands, as a polynomial, or node by node."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pmsrel import limits
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.diagram import TERMINALS
from pmsrel.compile.circuit.nodes import (
    FAILS,
    WORKS,
    Event,
    Search,
)
from pmsrel.symbolic.circuits.functions import Node, reduced
from pmsrel.symbolic.circuits.islands import by_islands
from pmsrel.symbolic.circuits.pivots import length, shortened
from pmsrel.symbolic.circuits.polynomials import as_polynomial
from pmsrel.symbolic.expressions.basics import too_large

_MOST_FACTORED = 1500  # nodes
_MOST_LEVELS = 150
_SHORT = 60  # symbols, which no sum over islands would beat


def spelt_out(search: Search, by_hubs: bool) -> Event:
    """The shortest circuit found that has the same probability and no diagram at its top.

    Only with `by_hubs` may it be a sum over islands.
    """
    nodes = reduced(search.diagram, limits.FORMULA_TERMS // 2)
    found = [node_by_node(nodes, search.events)] if nodes else []
    if nodes and TERMINALS < len(nodes) <= _MOST_FACTORED and len(search.events) <= _MOST_LEVELS:
        found += filter(None, [shortened(nodes, search.events)])
    lengths = {event: length(event) for event in found}
    is_long = min(lengths.values(), default=math.inf) > _SHORT
    if by_hubs and search.network and is_long and (islands := by_islands(search.network)):
        lengths[islands] = islands.length
    if polynomial := as_polynomial(search):
        lengths[polynomial] = polynomial.length
    if not lengths:
        raise too_large(f"{search.diagram.size:,} terms")
    return min(lengths, key=lengths.__getitem__)


def node_by_node(nodes: Sequence[Node], events: Sequence[Event]) -> Event:
    """One choice for each node."""
    build, made = CircuitBuilder(), list[Event]([FAILS, WORKS])
    for level, low, high in nodes[2:]:
        made.append(build.choice(events[level], made[high], made[low]))
    return made[-1]
