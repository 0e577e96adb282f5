"""Where each box goes. Places and sizes are complex numbers, in points, with y downwards."""

from __future__ import annotations

import cmath
import math
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from pmsrel.output.draw.fold import Box, Edge

PAD = 12.0
STACK = 6 + 6j  # what the copies behind a folded box add to it
_MOST_LAYERS, _MOST_IN_LAYER = 9, 24


class Rect(NamedTuple):
    """A rectangle, with complex numbers for points."""

    centre: complex
    size: complex

    @property
    def corner(self) -> complex:
        return self.centre - self.size / 2

    def grown(self, margin: float) -> Rect:
        return Rect(self.centre, self.size + 2 * margin * (1 + 1j))

    def holds(self, points: Points) -> NDArray[np.bool_]:
        offset = points - self.centre
        return (abs(offset.real) < self.size.real / 2) & (abs(offset.imag) < self.size.imag / 2)


Points = NDArray[np.complex128]
Places = dict[Box, complex]


def hull(rects: Iterable[Rect]) -> Rect:
    corners = np.array([rect.centre + side * rect.size / 2 for rect in rects for side in (-1, 1)])
    low, high = (complex(end(corners.real), end(corners.imag)) for end in (np.min, np.max))
    return Rect((low + high) / 2, high - low)


def place(root: Box, edges: Sequence[Edge], text: Callable[[Box], complex], room: complex) -> dict[Box, Rect]:
    """`text` is the size of a box's own words, and `room` the gap that an edge and its label need."""

    def inside(box: Box) -> dict[Box, Rect]:
        if not box.children:
            return {box: Rect(0, text(box)).grown(6)}
        nested = {child: inside(child) for child in box.children}
        sizes = {child: nested[child][child].size + STACK * (child.count > 1) for child in box.children}
        places = _arrange(box, edges, sizes, room)
        _level(places, nested, sizes, edges)
        body = hull(Rect(places[child], sizes[child]) for child in places)
        heading = 0j if box is root else text(box) + 8j
        whole = Rect(0, complex(max(body.size.real, heading.real), body.size.imag + heading.imag)).grown(PAD)
        shift = heading.imag * 0.5j - body.centre
        return {box: whole} | {
            inner: Rect(rect.centre + places[child] + shift - STACK / 2 * (child.count > 1), rect.size)
            for child, rects in nested.items()
            for inner, rect in rects.items()
        }

    return inside(root)


def _level(places: Places, nested: dict[Box, dict[Box, Rect]], sizes: Places, edges: Sequence[Edge]) -> None:
    """Slides each module that has a column to itself, until the links into it run level."""
    for module in (box for box in places if box.children):
        if sum(abs((at - places[module]).real) < (sizes[b] + sizes[module]).real / 2 for b, at in places.items()) > 1:
            continue
        y = {
            inner: (places[child] + rect.centre - STACK / 2 * (child.count > 1)).imag
            for child, rects in nested.items()
            for inner, rect in rects.items()
        }
        ends = [pair for edge in edges if edge.style != "effect" for pair in ((edge.a, edge.b), (edge.b, edge.a))]
        drops = [y[a] - y[b] for a, b in ends if a in y and a not in nested[module] and b in nested[module]]
        places[module] += 1j * statistics.fmean(drops or [0])


def _arrange(module: Box, edges: Sequence[Edge], sizes: Places, room: complex) -> Places:
    """Lays out each group of children that edges join, and puts the groups on shelves."""
    owner = {inner: child for child in module.children for inner in child.walk()}
    graph: nx.Graph[Box] = nx.Graph()
    graph.add_nodes_from(module.children)
    doors = set()  # children that are tied to the outside
    for edge in edges:
        ends = [owner[end] for end in (edge.a, edge.b) if end in owner]
        if len(ends) == 1:
            doors.add(ends[0])
        elif len(set(ends)) == 2:
            graph.add_edge(*ends)
    groups = []
    for members in sorted(nx.connected_components(graph), key=doors.isdisjoint):
        group: nx.Graph[Box] = nx.Graph()  # not a subgraph view, whose order would change from run to run
        group.add_nodes_from(child for child in module.children if child in members)
        group.add_edges_from(graph.edges(list(group)))
        groups.append(_layered(group, doors, sizes, room) or _spread(_natural(group), group, sizes, room))
    frames = [hull(Rect(at, sizes[box]) for box, at in places.items()).grown(9) for places in groups]
    width = max(480, 1.3 * math.sqrt(sum(frame.size.real * frame.size.imag for frame in frames)))
    found: Places = {}
    x = y = bottom = 0.0
    for places, frame in zip(groups, frames, strict=True):
        if x and (x + frame.size.real > width or not doors.isdisjoint(places)):
            x, y = 0, bottom
        found |= {box: at - frame.corner + complex(x, y) for box, at in places.items()}
        x, bottom = x + frame.size.real, max(bottom, y + frame.size.imag)
    return found


def _layered(graph: nx.Graph[Box], doors: set[Box], sizes: Places, room: complex) -> Places | None:
    """Columns by distance from the way in, unless this is a network or too long or tall for that."""
    first = min(graph, key=lambda box: bool(box.children))
    starts = [box for box in graph if box in doors] or [box for box in graph if box.stem == first.stem]
    meshed = sum(box.networked and not box.children for box in graph) > 2
    if meshed and _is_hypercube(graph):
        starts, meshed = [first], False
    distance = nx.multi_source_dijkstra_path_length(graph, set(starts))
    layers = [[box for box in graph if distance[box] == step] for step in range(int(max(distance.values())) + 1)]
    if meshed or len(layers) > _MOST_LAYERS or max(map(len, layers)) > _MOST_IN_LAYER:
        return None
    places: Places = {}
    x = 0.0
    for layer in layers:
        layer.sort(key=lambda box: statistics.fmean([places[b].imag for b in graph[box] if b in places] or [0]))
        gap = room.imag if len(layer) <= 4 or graph.subgraph(layer).size() else 2 * PAD
        width = max(sizes[box].real for box in layer)
        y = -(sum(sizes[box].imag + gap for box in layer) - gap) / 2
        for box in layer:
            places[box] = complex(x + width / 2, y + sizes[box].imag / 2)
            y += sizes[box].imag + gap
        x += width + room.real + min(8 * max(0, graph.size() // len(layers) - 2), 120)
    return places


def _is_hypercube(graph: nx.Graph[Box]) -> bool:
    number, d = {box: i for i, box in enumerate(graph)}, len(graph).bit_length() - 1
    flips = all((number[a] ^ number[b]).bit_count() == 1 for a, b in graph.edges)
    return d > 2 and flips and all(len(graph[box]) == d for box in graph)


def _natural(graph: nx.Graph[Box]) -> Places:
    """A network in the shape by which it is known, at any scale."""
    cells = {box: re.fullmatch(r"\w+\[(-?\d+), (-?\d+)\]", box.name) for box in graph}
    if all(cells.values()) and len({box.stem for box in graph}) == 1:
        return {box: complex(int(cell[2]), int(cell[1])) for box, cell in cells.items() if cell}
    n, degrees = len(graph), {len(graph[box]) for box in graph}
    if degrees in ({2}, {n - 1}):
        return {
            box: cmath.rect(1, math.tau * i / n - math.pi / 2) for i, box in enumerate(nx.dfs_preorder_nodes(graph))
        }
    return {box: complex(*at) for box, at in nx.kamada_kawai_layout(graph).items()}


def _spread(places: Places, graph: nx.Graph[Box], sizes: Places, room: complex) -> Places:
    """Scales a shape until its edges have room, and pushes apart the boxes that still collide."""
    size = np.array([sizes[box] for box in places])
    unit = complex(np.median(size.real), np.median(size.imag)) + 1.2 * room
    length = statistics.median(abs(places[a] - places[b]) for a, b in graph.edges)
    at = np.array([complex(z.real * unit.real, z.imag * max(unit.imag, 0.8 * unit.real)) for z in places.values()])
    at = at / length + 1e-3 * np.exp(1j * np.arange(len(at)))  # so that no two coincide
    need = (size[:, None] + size) / 2 + 40 + 32j

    def clearance(offset: Points) -> NDArray[np.float64]:
        ratio: NDArray[np.float64] = np.maximum(abs(offset.real) / need.real, abs(offset.imag) / need.imag)
        np.fill_diagonal(ratio, 1)
        return ratio

    for _ in range(200):
        offset = at[:, None] - at
        if (clear := np.minimum(clearance(offset), 1)).min() > 0.98:
            break
        at += (0.3 * offset * (1 / clear - 1)).sum(axis=1)
        at *= 1.002
    return dict(zip(places, (at / clearance(at[:, None] - at).min()).tolist(), strict=True))
