"""A graph while it is being reduced."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic
from pmsrel.compile.stating.network import Goal, Graph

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
        for a, b, edge in graph.edges:
            if a in self.up and b in self.up:
                self.connect(a, b, edge)
        for token, homes in graph.tokens:
            for vertex, guard in homes if token in self.goal.tokens else ():
                if vertex in self.up:
                    self.place(token, vertex, guard)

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

    def hang(self, vertex: int, host: int, joined: Formula) -> None:
        """Give the host all that the vertex holds, for as long as `joined` holds, and remove the vertex."""
        for token, guard in self.tokens[vertex].items():
            self.place(token, host, guard if joined is TRUE else self.logic.all(guard, joined))
        if self.clean[vertex] is not TRUE:
            self.clean[host] = self.logic.all(self.clean[host], self.logic.implies(joined, self.clean[vertex]))
        self.remove(vertex)

    def contract(self, vertex: int, host: int) -> None:
        for other, edge in list(self.out[vertex].items()):
            self.connect(host, other, edge)
        for other, edge in list(self.into[vertex].items()) if self.into is not self.out else ():
            self.connect(other, host, edge)
        self.hang(vertex, host, TRUE)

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
