"""`connected` and `reaches` inside a formula: a graph whose every feature is itself a formula."""

from __future__ import annotations

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Gate, Logic, Variable, postorder
from pmsrel.compile.stating.quantifiers import Counted
from pmsrel.counts import plain
from pmsrel.model.plates import NO_PLATES, Plates, in_order

Edge = tuple[int, int, Formula]
Homes = tuple[tuple[int, Formula], ...]


@dataclass(frozen=True)
class Graph:
    """Vertices relay; all that the goal counts is a token, found in an island at any of its homes.

    With no root, the graph holds when the goal does within some island whose vertices are all
    clean. With one, edges go one way, and it holds when the goal does over what the root reaches.
    """

    up: tuple[tuple[int, Formula], ...]
    edges: tuple[Edge, ...]
    tokens: tuple[tuple[Formula, Homes], ...]  # a home is a vertex, and a guard that must hold too
    goal: Formula  # over the tokens
    clean: tuple[tuple[int, Formula], ...] = ()
    root: int | None = None
    # A vertex on plates stands for many. An edge or a home joins those that agree on the plates that both are on.
    plates: tuple[tuple[int, Plates], ...] = ()

    def map(self, change: Callable[[Formula], Formula]) -> Graph:
        return Graph(
            tuple((vertex, change(up)) for vertex, up in self.up),
            tuple((a, b, change(edge)) for a, b, edge in self.edges),
            tuple((token, tuple((v, change(guard)) for v, guard in homes)) for token, homes in self.tokens),
            self.goal,
            tuple((vertex, change(clean)) for vertex, clean in self.clean),
            self.root,
            self.plates,
        )

    def renumbered(self, number: Callable[[int], int]) -> Graph:
        return Graph(
            tuple((number(vertex), up) for vertex, up in self.up),
            tuple((number(a), number(b), edge) for a, b, edge in self.edges),
            tuple((token, tuple((number(v), guard) for v, guard in homes)) for token, homes in self.tokens),
            self.goal,
            tuple((number(vertex), clean) for vertex, clean in self.clean),
            None if self.root is None else number(self.root),
            tuple((number(vertex), plates) for vertex, plates in self.plates),
        )

    @cached_property
    def core(self) -> list[Formula]:
        """The formulas that decide what the islands are."""
        return [f for f in [*(up for _, up in self.up), *(edge for *_, edge in self.edges)] if f is not TRUE]

    @cached_property
    def inputs(self) -> tuple[Formula, ...]:
        guards = [guard for _, homes in self.tokens for _, guard in homes]
        formulas = [*self.core, *guards, *(clean for _, clean in self.clean)]
        return tuple(formula for formula in dict.fromkeys(formulas) if formula is not TRUE)


def side_by_side(graphs: Sequence[Graph]) -> Graph:
    """Of two-way graphs that are always clean and have one goal: the graph that holds when any of them does."""
    apart = [graph.renumbered(lambda v, place=place: v * len(graphs) + place) for place, graph in enumerate(graphs)]  # type: ignore[misc]
    homes: dict[Formula, Homes] = defaultdict(tuple)
    for token, places in (pair for graph in apart for pair in graph.tokens):
        homes[token] += places
    up, edges = (pair for graph in apart for pair in graph.up), (edge for graph in apart for edge in graph.edges)
    return Graph(tuple(up), tuple(edges), tuple(homes.items()), graphs[0].goal)


class GraphFormula(Formula):
    """A graph that no reduction makes smaller. `reduce` is what made it, and is run again on any change."""

    __slots__ = ("graph", "reduce")

    def __init__(self, graph: Graph, reduce: Callable[[Logic, Graph], Formula], serial: int) -> None:
        super().__init__(graph.inputs, serial, graph.goal.shape)
        self.graph, self.reduce, self.has_network = graph, reduce, True
        if graph.goal.folded:
            self.bind([NO_PLATES.union(*[token.plates for token, _ in graph.tokens])] * len(self.members))

    def rebuilt(self, logic: Logic, members: Sequence[Formula]) -> Formula:
        changed = dict(zip(self.members, members, strict=True))
        logic.work += 4 * len(members)
        return self.reduce(logic, self.graph.map(lambda formula: changed.get(formula, formula)))


class Goal:
    """A goal, for asking many times what it comes to when only a few tokens can be present."""

    def __init__(self, logic: Logic, formula: Formula) -> None:
        self._logic, self.formula = logic, formula
        self.parents: dict[Formula, list[Gate]] = defaultdict(list)
        self.tokens = set()
        for node in postorder([formula]):
            if isinstance(node, Variable):
                self.tokens.add(node)
            for member in node.members:
                self.parents[member].append(node)  # type: ignore[arg-type]

    def given(self, present: Mapping[Formula, Formula], here: Plates = NO_PLATES) -> Formula:
        """The goal with these formulas for some tokens, and the others absent.

        Of the tokens on the plates `here`, only those at one value are present.
        """
        if self.formula.folded:
            return self._given_folded(present, here) if present else FALSE
        if self.formula is TRUE or self.formula in present:
            return present.get(self.formula, TRUE)
        inputs: dict[Gate, list[Formula]] = {}
        queue: list[tuple[int, Gate]] = []

        def pass_up(node: Formula, value: Formula) -> None:
            for gate in self.parents.get(node, ()):
                if gate not in inputs:
                    heapq.heappush(queue, (gate.serial, gate))
                inputs.setdefault(gate, []).append(value)

        for token, guard in present.items():
            pass_up(token, guard)
        while queue:
            gate = heapq.heappop(queue)[1]
            value = self._logic.at_least(gate.k, inputs[gate])
            if gate is self.formula:
                return value
            if value is not FALSE:
                pass_up(gate, value)
        return FALSE

    def _given_folded(self, present: Mapping[Formula, Formula], here: Plates) -> Formula:
        logic = self._logic
        others = {plate: logic.plate(plain(plate.size - 1)) for plate in in_order(here)}

        @cache
        def value(node: Formula, elsewhere: Plates) -> Formula:
            if isinstance(node, Variable):
                absent = node if node.event else FALSE  # One with an event is a test of sizes, and no token.
                return present.get(node, absent) if node.plates.isdisjoint(elsewhere) else FALSE
            if not isinstance(node, Counted):
                return logic.with_members(node, [value(member, elsewhere) for member in node.members])
            groups = [
                (over - here | {others[plate] for plate in away}, value(member, elsewhere - over | set(away)))
                for over, member in node.groups
                for count in range(len(over & here) + 1)
                for away in itertools.combinations(in_order(over & here), count)
            ]
            return node.regrouped(logic, node.k, groups)

        return value(self.formula, NO_PLATES)
