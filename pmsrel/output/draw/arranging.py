"""Has Graphviz place pieces beside each other, each as one blank."""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Sequence
from typing import TypeVar

import networkx as nx
import numpy as np
import pygraphviz

from pmsrel.output.draw.geometry import points_in
from pmsrel.output.draw.marks import INFLUENCES, Box, Edge
from pmsrel.output.draw.pieces import Piece, Tie, joined

Node = TypeVar("Node", Box, Piece)
MOST_EDGES_IN_RANKS = 200  # where links form a mesh, `dot` takes long over more and draws a tangle
_SLOT = 3  # the height of the stretches of a blank's side at which a line can end


def arranged(pieces: Sequence[Piece], ties: Sequence[Tie], backward: Collection[Edge], gap: complex) -> Piece:
    """In ranks from left to right, or if plain links close a ring, evenly spread. `backward` edges run to the left."""
    if len(pieces) == 1:
        return pieces[0]
    graph, names = pygraphviz.AGraph(directed=True, strict=False), {piece: str(i) for i, piece in enumerate(pieces)}
    for piece in islands_reversed(pieces, [(tie.a, tie.b) for tie in ties]):
        graph.add_node(names[piece], shape="plain", label=_blank(piece))
    if _is_mesh(pieces, ties):
        graph.graph_attr.update(layout="neato", mode="sgd", overlap="vpsc", sep=f"+{gap.imag / 2}")
        for a, b, edge in ties:
            # A common cause must be no short cut between its victims, or it twists their ring.
            reach = (abs(a.outline.size) + abs(b.outline.size)) / 2 + gap.real
            reach *= 1.5 if edge.style in INFLUENCES else 1
            graph.add_edge(names[a], names[b], len=reach / 72)
    else:
        graph.graph_attr.update(layout="dot", rankdir="LR", ranksep=gap.real / 72, nodesep=gap.imag / 72, nslimit=20)
        for (a, a_end), (b, b_end) in _left_to_right(ties, backward):
            graph.add_edge(names[a], names[b], tailport=_slot(a, a_end), headport=_slot(b, b_end))
    graph.graph_attr["splines"] = "none"
    found = json.loads(graph.draw(format="json0", prog=graph.graph_attr["layout"]))["objects"]
    centres = {each["name"]: complex(points_in(each["pos"])[0]) for each in found}
    at = {piece: centres[names[piece]] for piece in pieces}
    facing = {piece: _facing(piece, at, ties) for piece in pieces}
    return joined(facing[piece].moved(at[piece] - facing[piece].outline.centre) for piece in pieces)


def islands_reversed(nodes: Sequence[Node], pairs: Iterable[tuple[Node, Node]]) -> list[Node]:
    """`dot` piles up what is not joined from the bottom, and the first is to be on top."""
    graph: nx.Graph[Node] = nx.empty_graph(nodes)
    graph.add_edges_from(pairs)
    row = {node: number for number, island in enumerate(nx.connected_components(graph)) for node in island}
    return sorted(nodes, key=lambda node: -row[node])


def _is_mesh(pieces: Sequence[Piece], ties: Sequence[Tie]) -> bool:
    if len(ties) > MOST_EDGES_IN_RANKS:
        return True
    if any(piece.is_grid for piece in pieces) or any(tie.edge.style == "one-way" for tie in ties):
        return False
    peers = [(a, b) for a, b, edge in ties if edge.style == "link" and edge.a.stem == edge.b.stem]
    return bool(nx.cycle_basis(nx.Graph(peers)))


def _left_to_right(ties: Sequence[Tie], backward: Collection[Edge]) -> list[list[tuple[Piece, Box]]]:
    """The two ends of each tie. Around a grid, plain links lead outwards from its nearer side."""
    across, ordered = _across(ties), []
    for a, b, edge in ties:
        ends = [(a, edge.a), (b, edge.b)]
        if edge.style != "link" or a not in across:
            ordered.append(ends[::-1] if edge in backward else ends)
        elif across[a] != across[b]:
            ordered.append(ends[::-1] if across[a] > across[b] else ends)
    return ordered


def _across(ties: Sequence[Tie]) -> dict[Piece, int]:
    """How many ties to the right of a grid each piece is, or below 0 to its left."""
    graph: nx.Graph[Piece] = nx.Graph([(a, b) for a, b, edge in ties if edge.style not in INFLUENCES])
    found: dict[Piece, int] = {}
    for grid in (piece for piece in graph if piece.is_grid and piece not in found):
        found[grid] = 0
        for near, far in nx.bfs_edges(graph, grid):
            offsets = [grid.offset(end).real for end, other in _ends(grid, ties) if other is far]
            is_right = sum(offsets) > 0 if near is grid else found[near] > 0
            found[far] = found[near] + (1 if is_right else -1)
    return found


def _facing(piece: Piece, at: dict[Piece, complex], ties: Sequence[Tie]) -> Piece:
    """Turned round, if that brings the ends of its ties nearer to where they lead."""
    if not piece.may_turn:
        return piece
    lean = sum(piece.offset(end).real * np.sign((at[other] - at[piece]).real) for end, other in _ends(piece, ties))
    return piece.mirrored() if lean < -1 else piece


def _ends(piece: Piece, ties: Sequence[Tie]) -> list[tuple[Box, Piece]]:
    """Of each of its ties, the box where it ends in the piece, and the piece at the other end."""
    return [(edge.a, b) if a is piece else (edge.b, a) for a, b, edge in ties if piece in (a, b)]


def _slots(piece: Piece) -> int:
    """An odd number, so that one is in the middle."""
    return 2 * int(piece.outline.size.imag // (2 * _SLOT)) + 1


def _slot(piece: Piece, end: Box) -> str:
    return f"p{int(piece.offset(end).imag / _SLOT + _slots(piece) / 2)}"


def _blank(piece: Piece) -> str:
    """A table with a row for each slot."""
    room = f'FIXEDSIZE="TRUE" WIDTH="{piece.outline.size.real:.0f}" HEIGHT="{_SLOT}"'
    rows = "".join(f'<TR><TD PORT="p{slot}" {room}></TD></TR>' for slot in range(_slots(piece)))
    return f'<<TABLE BORDER="0" CELLPADDING="0" CELLSPACING="0">{rows}</TABLE>>'
