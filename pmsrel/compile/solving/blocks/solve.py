"""The solver's rule for networks of like blocks: three tiers, dual-homed servers, Clos networks of pods."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.blocks.ledger import Unsuited
from pmsrel.compile.solving.blocks.nesting import Nesting
from pmsrel.compile.solving.blocks.summing import BlockSum
from pmsrel.compile.stating.logic import Formula, Logic, is_or
from pmsrel.compile.stating.network import Graph, GraphFormula, side_by_side

Tabulate = Callable[[int], Event | None]  # within an effort, in terms
_FEWEST_FEATURES = 40  # edges and tokens. The other rules are as quick for a smaller network.


def by_blocks(logic: Logic, formula: Formula, solve: Callable[[Formula], Event]) -> Tabulate | None:
    """What makes the formula's table, if it is a two-way network with twins that comes apart into blocks."""
    graph = _as_one_graph(formula)
    if not graph or len(graph.edges) + len(graph.tokens) < _FEWEST_FEATURES or not _may_have_twins(graph):
        return None
    try:
        whole, goal = Nesting(graph).whole()
    except Unsuited:
        return None

    def tabulate(effort: int) -> Event | None:
        with suppress(Unsuited):
            return BlockSum(logic, solve, effort).event(whole, goal)
        return None

    return tabulate


def _as_one_graph(formula: Formula) -> Graph | None:
    """A choice of networks with the same goal is one too, as when each server is on two separate fabrics."""
    choices = formula.members if is_or(formula) else (formula,)
    graphs = [choice.graph for choice in choices if isinstance(choice, GraphFormula)]
    if len(graphs) < len(choices) or any(g.root is not None or g.clean or g.goal is not graphs[0].goal for g in graphs):
        return None
    return side_by_side(graphs)


def _may_have_twins(graph: Graph) -> bool:
    """Whether two vertices have the same neighbours, but for each other. A mesh has none, and is best searched."""
    near = {vertex: set[int]() for vertex, _ in graph.up}
    for a, b, _ in graph.edges:
        near[a].add(b)
        near[b].add(a)
    return len({frozenset(some) for v, others in near.items() for some in (others, others | {v})}) < 2 * len(near)
