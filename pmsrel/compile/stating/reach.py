"""Exact reductions of a one-way network, seen from its root."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic
from pmsrel.compile.stating.network import Graph, GraphFormula
from pmsrel.compile.stating.sketch import TALLEST_BRANCH, Sketch
from pmsrel.compile.stating.terminals import gather_tokens


def reduce_reach(logic: Logic, graph: Graph) -> Formula:
    """A formula that holds when the goal does over what the root reaches."""
    sketch, root = Sketch(logic, graph), graph.root
    assert root is not None
    size = None
    while size != sketch.size:
        size = sketch.size
        _drop_useless(sketch, root)
        pending = list(sketch.up)
        while pending:
            if (vertex := pending.pop()) in sketch.up and vertex != root:
                pending += _simplify(sketch, vertex, root)
        _merge_twins(sketch, root)
    if size == 1:
        return sketch.met_at(root)
    part = gather_tokens(logic, sketch.graph(sorted(sketch.up)))
    if part.goal is TRUE or part.goal is FALSE:
        return part.goal
    return logic.intern(part, lambda serial: GraphFormula(part, reduce_reach, serial))


def _closure(starts: Iterable[int], step: Mapping[int, Iterable[int]]) -> set[int]:
    found, pending = set(starts), list(starts)
    while pending:
        fresh = [other for other in step[pending.pop()] if other not in found]
        found.update(fresh)
        pending += fresh
    return found


def _drop_useless(sketch: Sketch, root: int) -> None:
    leads_to_token = _closure([root, *(vertex for vertex, tokens in sketch.tokens.items() if tokens)], sketch.into)
    for vertex in sketch.up.keys() - (_closure([root], sketch.out) & leads_to_token):
        sketch.remove(vertex)


def _simplify(sketch: Sketch, vertex: int, root: int) -> list[int]:
    """Removes the vertex if a rule allows, and returns those to look at again."""
    into, out, up = sketch.into[vertex], sketch.out[vertex], sketch.up[vertex]
    if into.get(root) is TRUE and up is TRUE:
        touched = list(out)
        sketch.contract(vertex, root)
        return touched
    if len(into) != 1:
        return []
    ((host, edge),) = into.items()
    if not sketch.has_one(vertex, host):
        return []
    onward = [other for other in out if other != host] if len(out) < 3 else None
    if onward == [] and sketch.height[vertex] < TALLEST_BRANCH:
        sketch.height[host] = max(sketch.height[host], sketch.height[vertex] + 1)
        sketch.hang(vertex, host, sketch.logic.all(edge, up))
        return [host]
    if onward and len(onward) == 1 and sketch.is_bare(vertex):
        sketch.bridge(host, vertex, onward[0], sketch.logic.all(edge, up, out[onward[0]]))
        sketch.remove(vertex)
        return [host, *onward]
    return []


def _merge_twins(sketch: Sketch, root: int) -> None:
    classes = defaultdict(list)
    for vertex in sketch.up.keys() - {root}:
        if plates := sketch.twin_plates(vertex):
            sketch.merge_along(vertex, plates)
        edges = frozenset(sketch.into[vertex].items()), frozenset(sketch.out[vertex].items())
        classes[edges, sketch.plates[vertex]].append(vertex)
    for twins in classes.values():
        if len(twins) > 1:
            sketch.merge(sorted(twins))
