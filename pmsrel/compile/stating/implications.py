"""Formulas without networks on either side of one with them, from cuts and paths. No width is too great for them.

Both are monotone, and the pessimistic one comes in pieces. Monotone events of independent variables are positively
correlated (Harris 1960), so the product of the pieces' probabilities is a lower bound, whatever they share.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Container, Iterator
from itertools import combinations

from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic, Negation, postorder
from pmsrel.compile.stating.network import Goal, Graph, GraphFormula

_MOST_PATHS = 32
_MOST_ANCHORS = 12
_EFFORT = 5_000_000  # links looked at in one network; past it, each vertex gets just one path


def optimistic(logic: Logic, formula: Formula) -> Formula:
    """It holds whenever the formula does: each network is whole, but for vertices cut off from their neighbours."""
    return _rewriter(logic, TRUE, lambda graph: _Network(logic, graph).goal_unless_isolated())(formula)


def pessimistic(logic: Logic, formula: Formula) -> list[Formula]:
    """The formula holds whenever all of these do: it does with each network whole, and paths keep each whole."""
    pieces = [formula]

    def whole(graph: Graph) -> Formula:
        network = _Network(logic, graph)
        pieces.extend(network.joins())
        return logic.all(network.goal(dict(graph.up)), *[clean for _, clean in graph.clean])

    rewrite = _rewriter(logic, FALSE, whole)
    return list(dict.fromkeys(rewrite(piece) for piece in pieces))  # The list grows as it is read.


def _rewriter(logic: Logic, denial: Formula, stand_in: Callable[[Graph], Formula]) -> Callable[[Formula], Formula]:
    """Puts `denial` for each negation, and a stand-in for each network. What is left rises with both."""
    done: dict[Formula, Formula] = {}

    def rewrite(root: Formula) -> Formula:
        if root not in done:
            if isinstance(root, Negation):
                done[root] = denial
            elif isinstance(root, GraphFormula):
                done[root] = rewrite(stand_in(root.graph))
            else:
                for node in postorder([root], enter=lambda node: node not in done and _is_plain(node)):
                    members = [rewrite(member) for member in node.members]
                    done[node] = logic.with_members(node, members)
        return done[root]

    return rewrite


def _is_plain(formula: Formula) -> bool:
    return not isinstance(formula, Negation | GraphFormula)


class _Network:
    """A graph's cuts and paths near the vertices that hold its tokens."""

    def __init__(self, logic: Logic, graph: Graph) -> None:
        self._logic, self._graph, self._up = logic, graph, dict(graph.up)
        self._goal = Goal(logic, graph.goal)
        self._into: dict[int, list[tuple[int, Formula]]] = defaultdict(list)
        for a, b, edge in graph.edges:
            self._into[b].append((a, edge))
            if graph.root is None:
                self._into[a].append((b, edge))
        self._held: dict[int, dict[Formula, Formula]] = defaultdict(dict)
        for token, homes in graph.tokens:
            for vertex, guard in homes:
                self._held[vertex][token] = logic.any(self._held[vertex].get(token, FALSE), guard)
        self._effort = 0

    def goal(self, joined: dict[int, Formula]) -> Formula:
        """The goal, over the tokens at the vertices that are `joined`."""
        logic = self._logic
        return self._goal.given(
            {
                token: logic.any(*[logic.all(joined[vertex], guard) for vertex, guard in homes])
                for token, homes in self._graph.tokens
            }
        )

    def goal_unless_isolated(self) -> Formula:
        """A vertex that cannot meet the goal alone counts only with a neighbour. Each link and neighbour is asked
        about by one vertex at most, so that the formula stays easy."""
        logic, joined, asked = self._logic, dict(self._up), set[Formula]()
        for vertex in sorted(self._held, key=lambda vertex: len(self._into[vertex])):
            alone = self._goal.given(self._held[vertex]) if self._graph.root is None else FALSE
            if vertex == self._graph.root or alone is not FALSE or self._up[vertex] in asked:
                continue
            ways = [{edge, self._up[other]} - asked - {TRUE} for other, edge in self._into[vertex]]
            if all(ways):
                joined[vertex] = logic.all(self._up[vertex], logic.any(*[logic.all(*way) for way in ways]))
                asked.update(*ways, {self._up[vertex]} - {TRUE})
        return self.goal(joined)

    def joins(self) -> Iterator[Formula]:
        """If these hold, all the vertices that hold tokens and are up are in one island, or reached from the root.

        A few anchors are joined pair by pair, and each other vertex to some earlier one that is up.
        """
        root, order = self._graph.root, self._outwards()
        if root is not None:
            yield self._up[root]
        count = 1 if self._up[order[0]] is TRUE or root is not None else len(self._into[order[0]]) + 1
        anchors = order[: min(count, _MOST_ANCHORS)]
        for a, b in combinations(anchors, 2):
            yield self._some_path(a, {b}, self._up[b])
        earlier = set(anchors)
        for vertex in order[len(anchors) :]:
            yield self._some_path(vertex, earlier, TRUE)
            earlier.add(vertex)

    def _outwards(self) -> list[int]:
        """The root or a central vertex with tokens, then the others with tokens, the nearest first."""
        first = self._graph.root
        if first is None:
            first = max(self._held, key=lambda vertex: (self._up[vertex] is TRUE, len(self._into[vertex])))
        onward = defaultdict(list)
        for vertex, ways in self._into.items():
            for other, _ in ways:
                onward[other].append(vertex)
        queue, seen = [first], {first}
        for vertex in queue:
            queue += [other for other in dict.fromkeys(onward[vertex]) if other not in seen]
            seen.update(onward[vertex])
        return [first, *(v for v in queue[1:] if v in self._held), *(v for v in self._held if v not in seen)]

    def _some_path(self, vertex: int, sources: Container[int], granted: Formula) -> Formula:
        """One of some short paths works, given `granted` and the vertex. They share nothing else that can fail."""
        paths, used, given = list[Formula](), set[Formula](), {TRUE, granted, self._up[vertex]}
        while len(paths) < (_MOST_PATHS if self._effort < _EFFORT else 1) and TRUE not in paths:
            if (path := self._shortest(vertex, sources, used)) is None:
                break
            used |= path - given
            paths.append(self._logic.all(*path - given))
        return self._logic.any(*paths)

    def _shortest(self, start: int, sources: Container[int], used: set[Formula]) -> set[Formula] | None:
        """The formulas on a shortest path from any source that avoids those `used`."""
        queue, towards = [start], {start: (start, TRUE)}
        for vertex in queue:
            self._effort += len(self._into[vertex])
            for other, edge in self._into[vertex]:
                if other in towards or edge in used or self._up[other] in used:
                    continue
                towards[other] = vertex, edge
                queue.append(other)
                if other in sources:
                    return self._along(other, start, towards)
        return None

    def _along(self, vertex: int, end: int, towards: dict[int, tuple[int, Formula]]) -> set[Formula]:
        path = set()
        while vertex != end:
            path |= {self._up[vertex], towards[vertex][1]}
            vertex = towards[vertex][0]
        return path
