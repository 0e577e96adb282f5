"""Sort a network's vertices into classes whose members differ only in when they are up."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass

from pmsrel.compile.circuit.nodes import FAILS, Event
from pmsrel.compile.solving.independence import anonymous_form, independent_groups, shared_variables
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Gate, Logic, Variable, is_and, postorder, variables_in
from pmsrel.compile.stating.network import Graph

Solve = Callable[[Formula], Event]
Holdings = frozenset[tuple[tuple[Formula, Event], int]]  # so many independent events of a sort, for a gate of the goal
Links = Sequence[Sequence[Event]]  # from each sort of twins to each; FAILS where there is no link
Spread = tuple[Event, ...]  # for each j, the event that just j of some things work
_MOST_SORTS = 8
_MOST_TIED = 32  # vertices whose being up hangs on one variable, past which it is quicker to try that both ways


@dataclass(frozen=True)
class Vertex:
    """What the vertices of a class have in common. `twins` is the number of the sort whose links they have.

    What one holds may depend on whether it is up, as when it stands for several switches that each have their hosts.
    Then it has *units*, each with `by_unit`, and the class has one event `up`. `units[j]` is the event that it is up
    and just j of them work.
    """

    twins: int
    own: Holdings
    needs_a_link: bool  # It counts only while one of its links works, if only to a vertex that is down.
    by_unit: Holdings = frozenset()
    units: Spread = ()
    up: Event | None = None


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
        self._spreads: dict[Hashable, Spread] = {}
        self._up, self._needing_a_link = _without_link_conditions(logic, graph)
        self.gates: dict[Gate, list[Formula]] = {}  # those that span vertices, and their members that do too
        # For each vertex: the gates that count something there, each with what that needs besides the vertex.
        self._held: dict[int, Counter[tuple[Formula, tuple[Formula, ...]]]] = defaultdict(Counter)
        local = {token: homes[0] for token, homes in graph.tokens}
        for gate in (node for node in postorder([graph.goal]) if isinstance(node, Gate)):
            places = [local[member] for member in gate.members if member in local]
            if len(places) == len(gate.members) and len(dict(places)) == 1 and gate is not graph.goal:
                local[gate] = places[0][0], logic.at_least(gate.k, [guard for _, guard in places])
                continue
            self.gates[gate] = [member for member in gate.members if member not in local]
            for vertex, guard in places:
                given = _conjuncts(self._up[vertex])
                self._held[vertex][gate, tuple(part for part in _conjuncts(guard) if part not in given)] += 1

    def classes(self, sorts: Sequence[Sequence[int]]) -> dict[Vertex, list[int]] | None:
        """The vertices in each. None if the units of some vertex are not all alike."""
        classes = defaultdict(list)
        for twins, vertices in enumerate(sorts):
            for vertex in vertices:
                if (described := self._describe(vertex, twins)) is None:
                    return None
                classes[described].append(vertex)
        return classes

    def ties(self, classes: Mapping[Vertex, Sequence[int]]) -> list[Variable]:
        """The variables that several vertices or edges read, but for those that only say which of a class are up."""
        owners = [[edge] for edge in self._edges]
        crowded = Counter(variable for up in self._up.values() for variable in variables_in([up]))
        owners += [[variable] for variable, vertices in crowded.items() if vertices > _MOST_TIED]
        for vertex, members in classes.items():
            needs = [[part for _, parts in self._held[member] for part in parts] for member in members]
            ups = [self._up[member] for member in members]
            owners += [[up, *its] for up, its in zip(ups, needs, strict=True)] if vertex.units else [ups, *needs]
        return shared_variables(owners)

    def spreads(self, vertices: Sequence[int]) -> list[Spread]:
        """For each independent group among them, how many are up."""
        ups = [self._up[vertex] for vertex in vertices]
        return [self._spread(TRUE, [ups[place] for place in group]) for group in independent_groups(ups)]

    def _describe(self, vertex: int, twins: int) -> Vertex | None:
        logic, up, held = self._logic, self._up[vertex], self._held[vertex]
        uses = Counter(variables_in([up]))
        for (_, parts), copies in held.items():
            uses.update(dict.fromkeys(variables_in(parts), copies))
        units: dict[Formula, Counter[tuple[Formula, Event]]] = defaultdict(Counter)
        for (gate, parts), copies in held.items():
            tied, free = list[Formula](), list[Formula]()
            for group in independent_groups(parts):
                some = [parts[place] for place in group]
                (tied if any(uses[variable] > 1 for variable in variables_in(some)) else free).extend(some)
            units[logic.all(*tied)][gate, self._solve(logic.all(*free))] += copies
        own, needs_a_link = frozenset(units.pop(TRUE, Counter()).items()), vertex in self._needing_a_link
        if not units:
            return Vertex(twins, own, needs_a_link)
        by_unit, *unlike = {frozenset(holdings.items()) for holdings in units.values()}
        return (
            None if unlike else Vertex(twins, own, needs_a_link, by_unit, self._spread(up, [*units]), self._solve(up))
        )

    def _spread(self, condition: Formula, things: list[Formula]) -> Spread:
        """For each j, that the condition holds and just j of the things do."""
        logic, form = self._logic, anonymous_form(condition, *things)
        if form not in self._spreads:
            least = [logic.at_least(count, things) for count in range(len(things) + 1)]
            just = [logic.all(condition, a, logic.negate(b)) for a, b in zip(least, [*least[1:], FALSE], strict=True)]
            self._spreads[form] = tuple(map(self._solve, just))
        return self._spreads[form]


def _without_link_conditions(logic: Logic, graph: Graph) -> tuple[dict[int, Formula], set[int]]:
    """Whether each vertex is up, less any condition that one of its own links works; and the vertices that had one."""
    links = defaultdict(list)
    for a, b, edge in graph.edges:
        links[a].append(edge)
        links[b].append(edge)
    ups, needing = dict(graph.up), set()
    for vertex, up in graph.up:
        if (linked := logic.any(*links[vertex])) in _conjuncts(up) and linked is not TRUE:
            ups[vertex] = logic.all(*[part for part in _conjuncts(up) if part is not linked])
            needing.add(vertex)
    return ups, needing


def _conjuncts(formula: Formula) -> Sequence[Formula]:
    return formula.members if is_and(formula) else (formula,)
