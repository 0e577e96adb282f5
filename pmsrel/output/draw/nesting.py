"""Places for a picture whose grids, chains and rings one run of `dot` would pull out of shape.

Each module is laid out by itself, from the innermost, and then stands as one piece among its neighbours. Only the lines
are left to be routed over the whole.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import permutations

import networkx as nx

from pmsrel.output.draw.arranging import arranged
from pmsrel.output.draw.geometry import Rect, hull
from pmsrel.output.draw.grids import gridded, grids_in
from pmsrel.output.draw.lettering import MARGIN, STACK, extent
from pmsrel.output.draw.marks import INFLUENCES, Box, Edge
from pmsrel.output.draw.pieces import Heading, Piece, joined, ties_among
from pmsrel.output.draw.scene import Scene

_GAP = 30 + 26j
_CLEARANCE = 14  # between a line and what it passes, and so between boxes that a line must pass between
_FEWEST_IN_NETWORK = 3


def needs_nesting(scene: Scene) -> bool:
    """Whether it has a grid, or has both modules and an array whose members are linked to each other."""
    modules = [box for box in scene.root.walk() if box.children]
    arrays = Counter((module, box.stem) for module in modules for box in module.children if box.networked)
    has_network = len(modules) > 1 and max(arrays.values(), default=0) >= _FEWEST_IN_NETWORK
    return has_network or any(grids_in(module, scene.edges) for module in modules)


def nested(scene: Scene, sizes: Mapping[Box, complex], backward: Collection[Edge]) -> dict[Box | Heading, Rect]:
    return _Nesting(scene, sizes, backward).contents(scene.root).rects


class _Nesting:
    """Makes a piece of each box."""

    def __init__(self, scene: Scene, sizes: Mapping[Box, complex], backward: Collection[Edge]) -> None:
        self._scene, self._backward, lineages = scene, backward, scene.root.lineages()
        # Like boxes get like room, so that like modules line up.
        alike = defaultdict[tuple[str, ...], list[Box]](list)
        for box, lineage in lineages.items():
            alike[tuple(each.stem for each in lineage)].append(box)
        largest = {stems: hull(Rect(0, sizes[box]) for box in boxes).size for stems, boxes in alike.items()}
        self._sizes = {box: largest[stems] for stems, boxes in alike.items() for box in boxes}
        self._within = defaultdict[Box, list[Edge]](list)
        self._ports = set[tuple[str, str]]()  # a module's type, and a member that is linked to its like in another
        for edge in scene.edges:
            to_a, to_b = (scene.root, *lineages[edge.a]), (scene.root, *lineages[edge.b])
            for a, b, member, its_like in zip(to_a, to_b, to_a[1:], to_b[1:], strict=False):
                if a is b:
                    self._within[a].append(edge)
                elif a.stem == b.stem and member.name == its_like.name and edge.style not in INFLUENCES:
                    self._ports.add((a.type, member.name))

    def contents(self, module: Box) -> Piece:
        return self._arranged(module, {box: self._piece(box) for box in module.children})

    def _piece(self, box: Box) -> Piece:
        if not box.children:
            return Piece({box: Rect(0, self._sizes[box])})
        ports = [child for child in box.children if (box.type, child.name) in self._ports]
        if ports and not grids_in(box, self._within[box]) and not self._flows_between(ports, box):
            return self._framed(box, *self._around_ports(box, ports))
        body = self.contents(box)
        return self._framed(box, body.moved(-body.outline.centre), -body.outline.size.real / 2)

    def _flows_between(self, ports: Sequence[Box], module: Box) -> bool:
        """Whether one-way links lead from one port to another, which then stand better in a row."""
        member = {box: child for child in module.children for box in child.walk()}
        flow: nx.DiGraph[Box] = nx.empty_graph(module.children, nx.DiGraph)
        flow.add_edges_from(
            (member[edge.a], member[edge.b]) for edge in self._within[module] if edge.style == "one-way"
        )
        return any(nx.has_path(flow, a, b) for a, b in permutations(ports, 2))

    def _arranged(self, module: Box, pieces: Mapping[Box, Piece]) -> Piece:
        edges, loose = self._within[module], dict(pieces)
        gap = self._gap([tie.edge for tie in ties_among(pieces.values(), edges)])
        for cells in grids_in(module, edges):
            if cells.keys() <= loose.keys():
                grid = gridded(cells, loose, edges, gap)
                loose = {box: piece for box, piece in loose.items() if box not in grid.rects} | {
                    next(iter(cells)): grid
                }
        return arranged(list(loose.values()), ties_among(loose.values(), edges), self._backward, gap)

    def _around_ports(self, module: Box, ports: Sequence[Box]) -> tuple[Piece, float]:
        """What the module holds, and where its heading can begin.

        The ports are on a diagonal, so that each has a free row and column. The other members are below: to the left
        those that feed a port or act on one, and to the right the rest.
        """
        lanes, edges = _diagonal([self._piece(port) for port in ports]), self._within[module]
        members = {box: self._piece(box) for box in module.children if box not in ports}
        ties = ties_among([lanes, *members.values()], edges)
        flow: nx.DiGraph[Piece] = nx.DiGraph([(a, b) for a, b, edge in ties if edge.style != "link" and a is not lanes])
        feeders = nx.ancestors(flow, lanes) if lanes in flow else set()
        reach = self._gap([edge for a, b, edge in ties if lanes in (a, b)]).real - _CLEARANCE
        left, below_right = lanes.outline.corner.real, lanes.outline.corner + lanes.outline.size + _CLEARANCE * 1j
        placed, heading_left = [lanes], below_right.real
        if after := {box: piece for box, piece in members.items() if piece not in feeders}:
            placed.append(self._arranged(module, after).with_corner(below_right + reach))
        if before := {box: piece for box, piece in members.items() if piece in feeders}:
            group = self._arranged(module, before)
            placed.append(group.with_corner(complex(left - reach - group.outline.size.real, below_right.imag)))
            heading_left = min(placed[-1].outline.corner.real, left - self._sizes[module].real)
        return joined(placed), heading_left

    def _framed(self, module: Box, body: Piece, heading_left: float) -> Piece:
        size = self._sizes[module]
        heading = Rect(complex(heading_left, body.outline.corner.imag - size.imag - _CLEARANCE) + size / 2, size)
        frame = hull([heading.grown(MARGIN / 4), body.outline.grown(MARGIN * 0.75)])
        if module.count > 1:
            frame = Rect(frame.centre + STACK / 2, frame.size + STACK.conjugate())
        has_flow = any(edge.style == "one-way" for edge in self._within[module])
        may_turn = not has_flow and not any(box.networked for box in module.walk())
        return Piece(body.rects | {Heading(module): heading, module: frame}, body.is_grid, may_turn)

    def _gap(self, edges: Sequence[Edge]) -> complex:
        """Between pieces, with room for the labels of the edges."""
        labels = [label for edge in edges if (label := self._scene.label(edge))]
        return _GAP + extent(labels, 8, False).real


def _diagonal(pieces: Sequence[Piece]) -> Piece:
    placed = [pieces[0]]
    for piece in pieces[1:]:
        before = placed[-1].outline
        placed.append(piece.with_corner(before.corner + before.size + _CLEARANCE * (1 + 1j)))
    return joined(placed)
