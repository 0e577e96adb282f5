"""Sort a network's vertices into classes of interchangeable ones."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from pmsrel.compile.circuit.nodes import FAILS, Event
from pmsrel.compile.solving.independence import anonymous_form, independent_groups
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Gate, Logic, Variable, is_and, postorder
from pmsrel.compile.stating.network import Graph

Solve = Callable[[Formula], Event]
Holdings = frozenset[tuple[tuple[Formula, Event], int]]  # so many independent events of a sort, for a gate of the goal
Links = Sequence[Sequence[Event]]  # from each sort of twins to each; FAILS where there is no link
_MOST_SORTS = 8


@dataclass(frozen=True)
class Vertex:
    """What like vertices have in common. `twins` is the number of those that have the same links.

    What it holds may depend on whether it is up, as when it stands for several switches that each have their hosts.
    Then it has *units*, each with `by_unit`, and `units[j]` is the event that it is up and just j of them work.
    """

    twins: int
    up: Event
    own: Holdings
    by_unit: Holdings
    units: tuple[Event, ...]
    needs_a_link: bool  # It counts only while one of its links works, if only to a vertex that is down.


def twins_of(graph: Graph, solve: Solve) -> tuple[list[list[int]], Links] | None:
    """The sets of vertices with like links to the same others, the root first. None if there are many such sets."""
    out: dict[int, dict[int, Event]] = {vertex: {} for vertex, _ in graph.up}
    into = out if graph.root is None else {vertex: {} for vertex in out}
    for a, b, edge in graph.edges:
        out[a][b] = into[b][a] = solve(edge)
    sorts: list[list[int]] = []
    for vertex in sorted(out, key=lambda vertex: vertex != graph.root):
        for sort in sorts:
            if sort[0] != graph.root and _swappable(sort[0], vertex, out) and _swappable(sort[0], vertex, into):
                sort.append(vertex)
                break
        else:
            sorts.append([vertex])
        if len(sorts) > _MOST_SORTS:
            return None
    return sorts, [[out[a[0]].get(b[-1], FAILS) for b in sorts] for a in sorts]


def _swappable(a: int, b: int, links: Mapping[int, Mapping[int, Event]]) -> bool:
    return links[b] == {a if other == b else other: event for other, event in links[a].items()}


class Sorter:
    """Describes the vertices of a graph in which each token has one home."""

    def __init__(self, logic: Logic, graph: Graph, solve: Solve) -> None:
        self._logic, self._solve = logic, solve
        # A search from the root looks at a two-way link in one direction only.
        self._edges = [edge for _, edge in dict.fromkeys((frozenset((a, b)), edge) for a, b, edge in graph.edges)]
        self._units: dict[Hashable, tuple[Event, ...]] = {}
        self._held: dict[int, list[tuple[Formula, Formula]]] = defaultdict(list)
        self.gates: dict[Gate, list[Formula]] = {}  # those that span vertices, and their members that do too
        local = {token: homes[0] for token, homes in graph.tokens}
        for gate in postorder([graph.goal]):
            if isinstance(gate, Gate):
                places = [local[member] for member in gate.members if member in local]
                if len(places) == len(gate.members) and len(dict(places)) == 1 and gate is not graph.goal:
                    local[gate] = places[0][0], logic.at_least(gate.k, [guard for _, guard in places])
                    continue
                self.gates[gate] = [member for member in gate.members if member not in local]
                for vertex, guard in places:
                    self._held[vertex].append((gate, guard))
        links = defaultdict(list)
        for a, b, edge in graph.edges:
            links[a].append(edge)
            links[b].append(edge)
        self._up, self._needing = dict(graph.up), set()
        for vertex, up in graph.up:
            if (linked := logic.any(*links[vertex])) in _conjuncts(up) and linked is not TRUE:
                self._up[vertex] = logic.all(*[part for part in _conjuncts(up) if part is not linked])
                self._needing.add(vertex)

    def shared(self) -> list[Variable]:
        """The variables that more than one vertex or edge depends on."""
        owners = [[up, *(guard for _, guard in self._held[vertex])] for vertex, up in self._up.items()]
        uses = Counter(v for owner in (*owners, *([edge] for edge in self._edges)) for v in _variables(owner))
        return [variable for variable, count in uses.items() if count > 1]

    def describe(self, vertex: int, twins: int) -> Vertex | None:
        """None if its units are not all alike."""
        logic, up = self._logic, self._up[vertex]
        given = set(_conjuncts(up))
        places = Counter(self._held[vertex])
        parts = {guard: [part for part in _conjuncts(guard) if part not in given] for _, guard in places}
        uses = Counter(_variables([up]))
        for (_, guard), copies in places.items():
            uses.update(dict.fromkeys(_variables(parts[guard]), copies))
        units: dict[Formula, Counter[tuple[Formula, Event]]] = defaultdict(Counter)
        for (gate, guard), copies in places.items():
            tied, free = list[Formula](), list[Formula]()
            for group in independent_groups(parts[guard]):
                some = [parts[guard][place] for place in group]
                (tied if any(uses[variable] > 1 for variable in _variables(some)) else free).extend(some)
            units[logic.all(*tied)][gate, self._solve(logic.all(*free))] += copies
        own = frozenset(units.pop(TRUE, Counter()).items())
        if len(by_unit := {frozenset(held.items()) for held in units.values()} or {frozenset()}) > 1:
            return None
        counts = self._counts(up, list(units)) if units else ()
        return Vertex(twins, self._solve(up), own, by_unit.pop(), counts, vertex in self._needing)

    def _counts(self, up: Formula, units: list[Formula]) -> tuple[Event, ...]:
        logic = self._logic
        form = anonymous_form(Gate(-1, (up, Gate(-2, tuple(units), 0)), 0))  # No real gate has such a threshold.
        if form not in self._units:
            least = [logic.at_least(count, units) for count in range(len(units) + 1)]
            just = [logic.all(up, a, logic.negate(b)) for a, b in zip(least, [*least[1:], FALSE], strict=True)]
            self._units[form] = tuple(map(self._solve, just))
        return self._units[form]


def _conjuncts(formula: Formula) -> Sequence[Formula]:
    return formula.members if is_and(formula) else (formula,)


def _variables(formulas: Iterable[Formula]) -> list[Variable]:
    return [node for node in postorder(formulas) if isinstance(node, Variable)]
