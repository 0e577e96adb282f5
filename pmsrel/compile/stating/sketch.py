"""A graph while it is being reduced."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic
from pmsrel.compile.stating.network import Goal, Graph
from pmsrel.compile.stating.quantifiers import NotFoldable, every, some
from pmsrel.model.plates import NO_PLATES, Plates

# Hanging deeper trees from their roots would cost more, in guards, than a search of them does.
TALLEST_BRANCH = 8


class Sketch:
    """Parallel edges are merged as they are added. For two-way edges, `into` is `out`."""

    def __init__(self, logic: Logic, graph: Graph) -> None:
        self.logic, self.root = logic, graph.root
        self.goal = Goal(logic, graph.goal)
        self.up = {vertex: up for vertex, up in graph.up if up is not FALSE}
        self.clean = dict.fromkeys(self.up, TRUE) | {v: clean for v, clean in graph.clean if v in self.up}
        self.out: dict[int, dict[int, Formula]] = {vertex: {} for vertex in self.up}
        self.into = self.out if graph.root is None else {vertex: {} for vertex in self.up}
        self.tokens: dict[int, dict[Formula, Formula]] = {vertex: {} for vertex in self.up}
        self.height = dict.fromkeys(self.up, 0)
        self.plates = dict.fromkeys(self.up, NO_PLATES) | dict(graph.plates)
        for a, b, edge in graph.edges:
            if a in self.up and b in self.up:
                self.connect(a, b, edge)
        for token, homes in graph.tokens:
            for vertex, guard in homes if token in self.goal.tokens else ():
                if vertex in self.up:
                    self.place(token, vertex, guard)

    @property
    def size(self) -> int:
        """Every reduction makes it smaller."""
        return sum(1 + len(self.plates[vertex]) for vertex in self.up)

    def connect(self, a: int, b: int, edge: Formula) -> None:
        if a != b and b != self.root and edge is not FALSE:
            known = self.out[a].get(b)
            self.out[a][b] = self.into[b][a] = edge if known is None else self.logic.any(known, edge)

    def place(self, token: Formula, vertex: int, guard: Formula) -> None:
        if guard is not FALSE:
            known = self.tokens[vertex].get(token)
            self.tokens[vertex][token] = guard if known is None else self.logic.any(known, guard)

    def remove(self, vertex: int) -> None:
        for other in self.out[vertex]:
            del self.into[other][vertex]
        for other in self.into[vertex] if self.into is not self.out else ():
            del self.out[other][vertex]
        for table in (self.up, self.clean, self.tokens, self.out, self.into):
            table.pop(vertex, None)

    def met_at(self, vertex: int) -> Formula:
        """The goal, by what one vertex holds."""
        return self.goal.given(self.tokens[vertex], self.plates[vertex])

    def has_one(self, vertex: int, neighbour: int) -> bool:
        """Whether each vertex that the first stands for is linked to just one of those that the second does."""
        return self.plates[neighbour] <= self.plates[vertex]

    def bridge(self, a: int, vertex: int, b: int, way: Formula) -> None:
        """An edge for the ways from a to b through the vertex."""
        self.connect(a, b, some(self.logic, self.plates[vertex] - self.plates[a] - self.plates[b], way))

    def hang(self, vertex: int, host: int, joined: Formula) -> None:
        """Give the host all that the vertex holds, for as long as `joined` holds, and remove the vertex."""
        logic, many = self.logic, self.plates[vertex] - self.plates[host]
        for token, guard in self.tokens[vertex].items():
            held = guard if joined is TRUE else logic.all(guard, joined)
            self.place(token, host, some(logic, many - token.plates, held))
        if self.clean[vertex] is not TRUE:
            clean = every(logic, many, logic.implies(joined, self.clean[vertex]))
            self.clean[host] = logic.all(self.clean[host], clean)
        self.remove(vertex)

    def contract(self, vertex: int, host: int) -> None:
        for other, edge in list(self.out[vertex].items()):
            self.bridge(host, vertex, other, edge)
        for other, edge in list(self.into[vertex].items()) if self.into is not self.out else ():
            self.bridge(other, vertex, host, edge)
        self.hang(vertex, host, TRUE)

    def twin_plates(self, vertex: int) -> Plates:
        """The vertex's plates along which it has the same edges to the same neighbours."""
        plates = self.plates[vertex]
        for other, edge in [*self.out[vertex].items(), *self.into[vertex].items()] if plates else ():
            plates -= self.plates[other] | edge.plates
        return plates

    def merge_along(self, vertex: int, plates: Plates) -> None:
        """As `merge`, for the twins that one vertex stands for."""
        logic, up = self.logic, self.up[vertex]
        held = self.tokens[vertex].items()
        self.tokens[vertex] = {token: some(logic, plates - token.plates, logic.all(guard, up)) for token, guard in held}
        self.clean[vertex] = every(logic, plates, logic.implies(up, self.clean[vertex]))
        self.up[vertex], self.plates[vertex] = some(logic, plates, up), self.plates[vertex] - plates

    def merge(self, twins: list[int]) -> int:
        """One vertex for several with the same neighbours: it is up when any of them is."""
        logic, host, ups = self.logic, twins[0], [self.up[twin] for twin in twins]
        cleans = [logic.implies(up, self.clean[twin]) for twin, up in zip(twins, ups, strict=True)]
        self.tokens[host] = {token: logic.all(guard, ups[0]) for token, guard in self.tokens[host].items()}
        for twin, up in zip(twins[1:], ups[1:], strict=True):
            self.clean[twin] = TRUE
            self.hang(twin, host, up)
        self.up[host], self.clean[host] = logic.any(*ups), logic.all(*cleans)
        return host

    def is_bare(self, vertex: int) -> bool:
        return not self.tokens[vertex] and self.clean[vertex] is TRUE

    def graph(self, vertices: Collection[int]) -> Graph:
        """The part on these vertices, which no edge leaves."""
        if any(self.plates[vertex] for vertex in vertices):
            raise NotFoldable
        homes: dict[Formula, list[tuple[int, Formula]]] = defaultdict(list)
        for vertex in vertices:
            for token, guard in self.tokens[vertex].items():
                homes[token].append((vertex, guard))
        return Graph(
            tuple((vertex, self.up[vertex]) for vertex in vertices),
            tuple((a, b, e) for a in vertices for b, e in self.out[a].items() if a < b or self.root is not None),
            tuple((token, tuple(places)) for token, places in homes.items()),
            self.goal.given({token: token for token in homes}),
            tuple((vertex, self.clean[vertex]) for vertex in vertices if self.clean[vertex] is not TRUE),
            self.root,
        )
