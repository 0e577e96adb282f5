"""What Graphviz is told besides the graph: its engine, which way each edge runs, and any places that are fixed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import networkx as nx

from pmsrel.model.conditions import Reaches, walk
from pmsrel.output.draw.arranging import MOST_EDGES_IN_RANKS, islands_reversed
from pmsrel.output.draw.geometry import Rect
from pmsrel.output.draw.marks import INFLUENCES, Box, Edge
from pmsrel.output.draw.nesting import needs_nesting, nested
from pmsrel.output.draw.pieces import Heading
from pmsrel.output.draw.scene import Scene


@dataclass
class Plan:
    """`dot` puts boxes in ranks from left to right. `neato` spreads a mesh out evenly, or routes among `pins`."""

    engine: str
    order: list[Box]  # in which the outermost boxes are declared
    pins: dict[Box | Heading, Rect] = field(default_factory=dict)
    backward: set[Edge] = field(default_factory=set)  # whose `b` is on the left
    level: set[Edge] = field(default_factory=set)  # that have no say in the ranks


def plan_of(scene: Scene, sizes: Mapping[Box, complex]) -> Plan:
    boxes = scene.root.children
    if scene.is_block_diagram:
        return _ranks(scene)
    if needs_nesting(scene):
        return Plan("neato", boxes, nested(scene, sizes, _ranks(scene).backward))
    return Plan("neato", boxes) if _is_flat_mesh(scene) else _ranks(scene)


def _is_flat_mesh(scene: Scene) -> bool:
    if any(box.children for box in scene.root.children):
        return False
    edges = scene.edges
    has_peers = any(edge.style == "link" and edge.a.stem == edge.b.stem and edge.a is not edge.b for edge in edges)
    has_flow = any(edge.style == "one-way" for edge in edges)
    return (has_peers and not has_flow) or len(edges) > MOST_EDGES_IN_RANKS


def _ranks(scene: Scene) -> Plan:
    """One-way links run forward. Plain links lead away from a start, and effects from their causes, where that
    closes no cycle: so nothing turns the flow around."""
    distance, lineages = _distances(scene), scene.root.lineages()
    outermost = [(lineages[edge.a][0], lineages[edge.b][0]) for edge in scene.edges]
    plan = Plan("dot", islands_reversed(scene.root.children, outermost))
    order: nx.DiGraph[Box] = nx.DiGraph()
    order.add_nodes_from(scene.root.leaves())
    for edge in sorted(scene.edges, key=lambda edge: (edge.style in INFLUENCES, edge.style == "link")):
        a, b = edge.a, edge.b.leaves()[0]
        ahead = distance[b] - distance[a] if edge.style == "link" else 1
        # Between modules of one rank a link would cut through the heading of the lower.
        ahead = ahead or lineages[a][:-1] != lineages[b][:-1]
        if a is b or not ahead:
            plan.level.add(edge)
        elif nx.has_path(order, b, a) or (ahead < 0 and not nx.has_path(order, a, b)):
            plan.backward.add(edge)
            order.add_edge(b, a)
        else:
            order.add_edge(a, b)
    return plan


def _distances(scene: Scene) -> dict[Box, int]:
    """In links from a start: a source of the flow, or else the outermost array, or the first that is required."""
    graph: nx.Graph[Box] = nx.Graph([(edge.a, edge.b) for edge in scene.edges if edge.style in ("link", "one-way")])
    networks, lineages = scene.parts.networks, scene.root.lineages()
    sources = {part for network in networks if isinstance(network, Reaches) for part in network.sources}
    asked = {part: place for place, part in enumerate(dict.fromkeys(walk(*(each.goal for each in networks))))}

    def precedence(box: Box) -> tuple[bool, int, int, int]:
        first = min(asked.get(part, len(asked)) for part in box.parts)
        return sources.isdisjoint(box.parts), len(lineages[box]), first, box.parts[0]

    def starts(island: set[Box]) -> list[Box]:
        first = min(island, key=precedence)
        if sources.intersection(first.parts):
            return [box for box in island if sources.intersection(box.parts)]
        if any(box.networked for box in lineages[first]):
            return [first]
        array = [box for box in island if stems(box) == stems(first)]
        if not any(lineages[box][0].networked for box in island):
            return array
        # To start at both ends of a chain would fold it in two.
        return [box for box in array if not attached(box).isdisjoint(attached(first))]

    def stems(box: Box) -> list[str]:
        return [each.stem for each in lineages[box]]

    def attached(box: Box) -> set[Box]:
        return {lineages[other][0] for other in graph[box]}

    layers = (nx.bfs_layers(graph, starts(island)) for island in nx.connected_components(graph))
    return {box: far for of_island in layers for far, layer in enumerate(of_island) for box in layer}
