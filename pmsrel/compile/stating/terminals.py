"""Simplify what a network's goal asks: gather its tokens, and split a plain list of terminals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Gate, Logic, is_and, postorder
from pmsrel.compile.stating.network import Graph, Homes
from pmsrel.compile.stating.quantifiers import Counted


def gather_tokens(logic: Logic, graph: Graph) -> Graph:
    """Make one token of each piece of the goal that lies wholly at one vertex."""
    homes: dict[Formula, Homes] = dict(graph.tokens)
    fresh = max((token.low for token in homes), default=0) + 1
    gathered: dict[Formula, Formula] = {}

    def token_at(vertex: int, guard: Formula) -> Formula:
        token = logic.variable(fresh + len(homes), None)
        homes[token] = ((vertex, guard),)
        return token

    def token_for(k: int, tokens: list[Formula]) -> Formula:
        return token_at(homes[tokens[0]][0][0], logic.at_least(k, [homes[each][0][1] for each in tokens]))

    for gate in postorder([graph.goal], enter=lambda node: not node.plates):
        if isinstance(gate, Counted):
            within = {node: homes[node] for node in postorder([gate]) if node in homes}
            if len(vertices := {vertex for places in within.values() for vertex, _ in places}) == 1:
                guards = {token: places[0][1] for token, places in within.items()}
                gathered[gate] = token_at(vertices.pop(), logic.substitute([gate], guards)[0])
        if not isinstance(gate, Gate) or not gate.members:
            continue
        members = [gathered.get(member, member) for member in gate.members]
        places: dict[int | None, list[Formula]] = defaultdict(list)
        for member in members:
            places[homes[member][0][0] if len(homes.get(member, ())) == 1 else None].append(member)
        if gate.k in (1, len(members)):
            members = places.pop(None, [])
            members += [ts[0] if len(ts) == 1 else token_for(min(gate.k, len(ts)), ts) for ts in places.values()]
            gathered[gate] = logic.at_least(min(gate.k, len(members)), members)
        elif len(places) == 1 and None not in places:
            gathered[gate] = token_for(gate.k, members)
        else:
            gathered[gate] = logic.at_least(gate.k, members)
    goal = gathered.get(graph.goal, graph.goal)
    return replace(graph, goal=goal, tokens=tuple((node, homes[node]) for node in postorder([goal]) if node in homes))


def split_at_cut_vertices(logic: Logic, graph: Graph, reduce: Callable[[Logic, Graph], Formula]) -> Formula | None:
    """When the goal is that some vertices all meet: they are up, and each block between them joins its own.

    None if the goal is of another sort, or the graph is one such block already.
    """
    homes = dict(graph.tokens)
    wanted = [node for node in postorder([graph.goal]) if not is_and(node)]
    if graph.clean or graph.plates or not wanted or any(len(homes.get(token, ())) != 1 for token in wanted):
        return None
    import networkx as nx

    up = dict(graph.up)
    terminals = {homes[token][0][0] for token in wanted}
    conditions = [homes[token][0][1] for token in wanted]
    shape = nx.Graph([(a, b) for a, b, edge in graph.edges if FALSE not in (edge, up[a], up[b]) and a != b])
    shape.add_nodes_from(terminals)
    component = nx.node_connected_component(shape, min(terminals))
    if not terminals <= component:
        return FALSE
    every_block: Iterable[Any] = nx.biconnected_components(shape)
    blocks = _needed_blocks([block for block in every_block if min(block) in component], terminals)
    conditions += [up[vertex] for vertex in terminals.union(*[ends for _, ends in blocks])]
    if len(blocks) == 1 and len(blocks[0][0]) == len(up) > 2 and all(c is TRUE for c in conditions):
        return None
    edges = defaultdict(list)
    for a, b, edge in graph.edges:
        edges[min(a, b), max(a, b)].append(edge)
    for block, ends in blocks:
        pairs = (
            [tuple(sorted(block))] if len(block) == 2 else sorted((min(e), max(e)) for e in shape.subgraph(block).edges)
        )
        links = tuple((a, b, logic.any(*edges[a, b])) for a, b in pairs)
        if len(block) == 2:
            conditions.append(links[0][2])
        else:
            conditions.append(reduce(logic, meeting(logic, {v: up[v] for v in sorted(block)}, links, ends)))
    return logic.all(*conditions)


def meeting(logic: Logic, up: dict[int, Formula], edges: tuple[tuple[int, int, Formula], ...], ends: set[int]) -> Graph:
    """The graph whose goal is that the ends, taken to be up, are in one island."""
    tokens = tuple((logic.variable(end, None), ((end, TRUE),)) for end in sorted(ends))
    vertices = tuple((vertex, TRUE if vertex in ends else formula) for vertex, formula in up.items())
    return Graph(vertices, edges, tokens, logic.all(*[token for token, _ in tokens]))


def _needed_blocks(blocks: list[set[int]], terminals: set[int]) -> list[tuple[set[int], set[int]]]:
    """The blocks that lie between terminals, each with the vertices in it that must meet."""
    within: dict[int, set[int]] = defaultdict(set)
    for number, block in enumerate(blocks):
        for vertex in block:
            within[vertex].add(number)
    ends = {n: {v for v in block if v in terminals or len(within[v]) > 1} for n, block in enumerate(blocks)}
    pending = list(ends)
    while pending:
        number = pending.pop()
        if number in ends and len(ends[number]) < 2:
            for vertex in ends.pop(number):
                within[vertex].discard(number)
                if len(within[vertex]) == 1 and vertex not in terminals:
                    (other,) = within[vertex]
                    ends[other].discard(vertex)
                    pending.append(other)
    return [(blocks[number], needed) for number, needed in ends.items()]
