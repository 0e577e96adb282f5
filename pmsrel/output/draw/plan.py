"""What Graphviz is told besides the graph: its engine, which way each edge runs, and where a grid's nodes are."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

import networkx as nx

from pmsrel.model.conditions import Reaches, walk
from pmsrel.output.draw.marks import INFLUENCES, Box, Edge
from pmsrel.output.draw.scene import Scene

_CELL = re.compile(r"\[(-?\d+), (-?\d+)\]$")
_GAP = 28 + 28j
_MOST_EDGES_IN_RANKS = 200  # where links form a mesh, `dot` takes long over more and draws a tangle


@dataclass
class Plan:
    """`dot` puts boxes in ranks from left to right. `neato` spreads a mesh out evenly, around any `pins`."""

    engine: str
    order: list[Box]  # in which the outermost boxes are declared
    pins: dict[Box, complex] = field(default_factory=dict)
    backward: set[Edge] = field(default_factory=set)  # whose `b` is on the left
    level: set[Edge] = field(default_factory=set)  # that have no say in the ranks


def plan_of(scene: Scene, sizes: Mapping[Box, complex]) -> Plan:
    boxes, edges = scene.root.children, scene.edges
    if not scene.is_block_diagram and not any(box.children for box in boxes):
        if pins := _grid(boxes, edges, sizes, any(map(scene.label, edges))):
            return Plan("neato", boxes, pins)
        peers = [edge for edge in edges if edge.style == "link" and edge.a.stem == edge.b.stem and edge.a is not edge.b]
        has_flow = any(edge.style == "one-way" for edge in edges)
        if (peers and not has_flow) or len(edges) > _MOST_EDGES_IN_RANKS:
            return Plan("neato", boxes)
    return _ranks(scene)


def _ranks(scene: Scene) -> Plan:
    """One-way links run forward. Plain links lead away from a start, and effects from their causes, where that
    closes no cycle: so nothing turns the flow around."""
    plan, distance, lineages = Plan("dot", _rows_reversed(scene)), _distances(scene), scene.root.lineages()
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


def _rows_reversed(scene: Scene) -> list[Box]:
    """`dot` piles up what is not joined from the bottom, and the first is to be on top."""
    top = {box: lineage[0] for box, lineage in scene.root.lineages().items() if lineage}
    graph: nx.Graph[Box] = nx.empty_graph(scene.root.children)
    graph.add_edges_from((top[edge.a], top[edge.b]) for edge in scene.edges)
    row = {box: number for number, island in enumerate(nx.connected_components(graph)) for box in island}
    return sorted(scene.root.children, key=lambda box: -row[box])


def _distances(scene: Scene) -> dict[Box, int]:
    """In links from a start: a source of the flow, or else the outermost array, or the first that is required."""
    graph: nx.Graph[Box] = nx.Graph([(edge.a, edge.b) for edge in scene.edges if edge.style in ("link", "one-way")])
    networks, lineages = scene.parts.networks, scene.root.lineages()
    sources = {part for network in networks if isinstance(network, Reaches) for part in network.sources}
    asked = {part: place for place, part in enumerate(dict.fromkeys(walk(*(each.goal for each in networks))))}

    def precedence(box: Box) -> tuple[bool, int, int, int]:
        first = min(asked.get(part, len(asked)) for part in box.parts)
        return sources.isdisjoint(box.parts), len(lineages[box]), first, box.parts[0]

    found: dict[Box, int] = {}
    for island in nx.connected_components(graph):
        start = min(island, key=precedence)
        array = [box.stem for box in lineages[start]]
        is_meshed = any(box.networked for box in lineages[start]) and sources.isdisjoint(start.parts)
        starts = [box for box in island if [each.stem for each in lineages[box]] == array and not is_meshed]
        if sources.intersection(start.parts):
            starts = [box for box in island if sources.intersection(box.parts)]
        found |= {box: far for far, layer in enumerate(nx.bfs_layers(graph, starts or [start])) for box in layer}
    return found


def _grid(boxes: list[Box], edges: list[Edge], sizes: Mapping[Box, complex], has_labels: bool) -> dict[Box, complex]:
    """Places in rows and columns, if an array of two indices is linked along them.

    What hangs from one node alone sits in that node's cell, and anything else in a column on the nearer side.
    """
    at = {box: complex(int(match[2]), int(match[1])) for box in boxes if (match := _CELL.search(box.name))}
    steps = [edge for edge in edges if edge.a.stem == edge.b.stem and edge.a in at and edge.b in at]
    steps = [edge for edge in steps if abs(at[edge.a] - at[edge.b]) == 1]
    nodes = {box: place for box, place in at.items() if steps and box.stem == steps[0].a.stem}
    if len(steps) < max(len(nodes) - 1, 1):
        return {}
    graph: nx.Graph[Box] = nx.Graph([(edge.a, edge.b) for edge in edges])
    graph.add_nodes_from(boxes)
    hanging, others = defaultdict[Box, list[Box]](list), list[Box]()
    for box in (box for box in boxes if box not in nodes):
        hosts = list(graph[box])
        (hanging[hosts[0]] if len(hosts) == 1 and hosts[0] in nodes else others).append(box)
    largest = complex(max(sizes[box].real for box in boxes), max(sizes[box].imag for box in boxes))
    depth, gap = max(map(len, hanging.values()), default=0), _GAP + 30 * has_labels
    step = largest + 16 + 16j
    pitch = largest + gap + complex(largest.real * bool(depth), step.imag * depth - 12 * bool(depth))
    pins = {box: complex(place.real * pitch.real, place.imag * pitch.imag) for box, place in nodes.items()}
    for host, guests in hanging.items():
        pins |= {box: pins[host] + step + 1j * step.imag * place for place, box in enumerate(guests)}
    middle = sum(pins[box] for box in nodes) / len(nodes)
    columns = defaultdict[float, list[Box]](list)
    left, right = min(pin.real for pin in pins.values()), max(pin.real for pin in pins.values())
    for box in others:
        is_right = sum(pins[host].real - middle.real for host in graph[box] if host in pins) > 0
        columns[right + pitch.real + gap.real if is_right else left - pitch.real - gap.real].append(box)
    for x, column in columns.items():
        top = middle.imag - step.imag * (len(column) - 1) / 2
        pins |= {box: complex(x, top + step.imag * place) for place, box in enumerate(column)}
    return pins
