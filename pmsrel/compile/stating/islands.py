"""Exact reductions of a two-way network. A tree, or a hierarchy of twins, leaves a plain formula."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic
from pmsrel.compile.stating.network import Graph, GraphFormula
from pmsrel.compile.stating.quantifiers import some
from pmsrel.compile.stating.sketch import TALLEST_BRANCH, Sketch
from pmsrel.compile.stating.terminals import gather_tokens, split_at_cut_vertices


def reduce_islands(logic: Logic, graph: Graph) -> Formula:
    """A formula that holds when the goal does within some clean island."""
    if graph.goal is FALSE:
        return FALSE
    if (split := split_at_cut_vertices(logic, graph, reduce_islands)) is not None:
        return split
    reducer = _Reducer(Sketch(logic, graph))
    reducer.run()
    sketch, ways = reducer.sketch, reducer.ways
    for vertices in _pieces(sketch):
        part = gather_tokens(logic, sketch.graph(sorted(vertices)))
        if part.goal is FALSE:
            continue
        split = split_at_cut_vertices(logic, part, reduce_islands)
        ways.append(split or logic.intern(part, lambda serial, part=part: GraphFormula(part, reduce_islands, serial)))  # type: ignore[misc]
    return logic.any(*ways)


def _pieces(sketch: Sketch) -> Iterator[list[int]]:
    """Its connected components. Most models need no more of a graph library, which is slow to import."""
    seen: set[int] = set()
    for first in sketch.out:
        if first not in seen:
            seen.add(first)
            for vertex in (piece := [first]):
                piece += (new := [other for other in sketch.out[vertex] if other not in seen])
                seen.update(new)
            yield piece


class _Reducer:
    """Applies the reductions to a sketch until none applies."""

    def __init__(self, sketch: Sketch) -> None:
        self.sketch, self._logic = sketch, sketch.logic
        self.ways: list[Formula] = []  # the goal, met in an island that the sketch no longer shows

    def run(self) -> None:
        while True:
            size = self.sketch.size
            self._merge_equals()
            self._shrink()
            merges = (self._merge_cliques, self._merge_along_plates, self._merge_neighbours_of_same)
            if self.sketch.size == size and not any(merge() for merge in merges):
                return

    def _shrink(self) -> None:
        """Contract, drop, bypass and hang vertices, the lightest first, so that a tree ends at its centre."""
        sketch = self.sketch
        queue = [(len(sketch.tokens[vertex]), vertex) for vertex in sketch.up]
        heapq.heapify(queue)
        while queue:
            weight, vertex = heapq.heappop(queue)
            if vertex in sketch.up and weight == len(sketch.tokens[vertex]):
                for touched in self._simplify(vertex):
                    heapq.heappush(queue, (len(sketch.tokens[touched]), touched))

    def _simplify(self, vertex: int) -> list[int]:
        """Removes the vertex if a rule allows, and returns those to look at again."""
        sketch, logic = self.sketch, self._logic
        edges, up = (
            dict(sketch.out[vertex]) if len(sketch.out[vertex]) < 3 else sketch.out[vertex],
            sketch.up[vertex],
        )
        if not edges:
            self._alone(vertex, joined=FALSE)
            sketch.remove(vertex)
            return []
        for other, edge in edges.items():
            if edge is TRUE and sketch.up[other] is up:
                pair = sorted((vertex, other), key=lambda v: len(sketch.out[v]) + len(sketch.tokens[v]))
                for small, large in (pair, pair[::-1]):
                    if sketch.has_one(small, large):
                        touched = list(sketch.out[small])
                        sketch.contract(small, large)
                        return touched
        if len(edges) > 2 or not all(sketch.has_one(vertex, other) for other in edges):
            return []
        if len(edges) == 1 and (not sketch.tokens[vertex] or sketch.height[vertex] < TALLEST_BRANCH):
            ((host, edge),) = edges.items()
            if sketch.tokens[vertex]:
                self._alone(vertex, joined=None)
                sketch.height[host] = max(sketch.height[host], sketch.height[vertex] + 1)
            sketch.hang(vertex, host, logic.all(edge, up))
            return [host]
        if len(edges) == 2 and sketch.is_bare(vertex):
            sketch.remove(vertex)
            a, b = edges
            sketch.bridge(a, vertex, b, logic.all(up, *edges.values()))
            return [a, b]
        return []

    def _joined(self, vertex: int) -> Formula:
        sketch, logic = self.sketch, self._logic
        ways = [(other, logic.all(edge, sketch.up[other])) for other, edge in sketch.out[vertex].items()]
        return logic.any(*[some(logic, sketch.plates[other] - sketch.plates[vertex], way) for other, way in ways])

    def _alone(self, vertex: int, joined: Formula | None) -> None:
        """Note that the goal may be met by this vertex when it is joined to no neighbour."""
        sketch, logic = self.sketch, self._logic
        if (met := sketch.met_at(vertex)) is not FALSE:
            way = logic.all(logic.negate(joined or self._joined(vertex)), sketch.up[vertex], sketch.clean[vertex], met)
            self.ways.append(some(logic, sketch.plates[vertex], way))

    def _twins(self, signature: Callable[[int], Hashable], least_degree: int) -> list[list[int]]:
        classes = defaultdict(list)
        for vertex, edges in self.sketch.out.items():
            if len(edges) >= least_degree and TRUE in edges.values():
                classes[signature(vertex), self.sketch.plates[vertex]].append(vertex)
        return [twins for twins in classes.values() if len(twins) > 1]

    def _merge_equals(self) -> None:
        """Twins that hold the same, such as two switches between the same neighbours."""
        sketch = self.sketch

        def signature(v: int) -> Hashable:
            return frozenset(sketch.out[v].items()), frozenset(sketch.tokens[v].items()), sketch.clean[v]

        for vertex in sketch.up:
            if plates := sketch.twin_plates(vertex):
                held = [sketch.clean[vertex], *sketch.tokens[vertex], *sketch.tokens[vertex].values()]
                plates = plates.difference(*[formula.plates for formula in held])
                sketch.up[vertex] = some(self._logic, plates, sketch.up[vertex])
                sketch.plates[vertex] -= plates
        for host, *others in self._twins(signature, 1):
            sketch.up[host] = self._logic.any(*[sketch.up[twin] for twin in (host, *others)])
            for twin in others:
                sketch.remove(twin)

    def _merge_cliques(self) -> bool:
        """Twins linked to each other: those that are up are in one island."""
        cliques = self._twins(lambda v: frozenset([*self.sketch.out[v].items(), (v, TRUE)]), 1)
        for twins in cliques:
            self.sketch.merge(twins)
        return bool(cliques)

    def _merge_neighbours_of_same(self) -> bool:
        """Twins that hold different things: they are in one island as long as any neighbour joins them."""
        classes = self._twins(lambda v: frozenset(self.sketch.out[v].items()), 2)
        for twins in classes:
            joined = self._joined(twins[0])
            for twin in twins:
                self._alone(twin, joined)
            self._only_while(self.sketch.merge(twins), joined)
        return bool(classes)

    def _merge_along_plates(self) -> bool:
        """The same, for the twins that one vertex stands for."""
        for vertex in self.sketch.up:
            if plates := self.sketch.twin_plates(vertex):
                self._alone(vertex, joined := self._joined(vertex))
                self.sketch.merge_along(vertex, plates)
                self._only_while(vertex, joined)
                return True
        return False

    def _only_while(self, merged: int, joined: Formula) -> None:
        """Twins that are apart must not count as one."""
        if self.sketch.met_at(merged) is not FALSE:
            self.sketch.up[merged] = self._logic.all(self.sketch.up[merged], joined)
