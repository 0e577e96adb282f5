"""A structure as a NetworkX graph."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pmsrel.model.conditions import walk
from pmsrel.model.structure import Structure

if TYPE_CHECKING:
    import networkx as nx


def parts_graph(structure: Structure) -> nx.MultiGraph[str]:
    """Nodes are components, with `type` and `relay`. Edges are links, with `type`, `path` and `one_way`.

    In a directed graph a two-way link is two edges. `graph["effects"]` lists (cause, victim) pairs.
    """
    import networkx as nx

    paths, kinds = structure.paths, structure.kinds
    graph: nx.MultiGraph[str] = nx.MultiDiGraph() if any(link.one_way for link in structure.links) else nx.MultiGraph()
    for part, (path, kind) in enumerate(zip(paths, kinds, strict=True)):
        if part not in structure.link_parts:
            graph.add_node(path, type=kind.type_name, relay=kind.relay)
    for a, b, one_way, link, _ in structure.links:
        data = {"type": "Perfect", "path": ""} if link is None else {"type": kinds[link].type_name, "path": paths[link]}
        for tail, head in [(a, b), (b, a)][: 1 + (graph.is_directed() and not one_way)]:
            graph.add_edge(paths[tail], paths[head], one_way=one_way, **data)
    pairs = (
        (paths[cause], paths[victim])
        for victim, effects in structure.effects.items()
        for effect in effects
        for cause in walk(effect.condition)
        if isinstance(cause, int)
    )
    graph.graph.update(name=structure.name, effects=list(dict.fromkeys(pairs)))
    return graph
