"""Arrays of two indices that are linked along them, set out in rows and columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from pmsrel.output.draw.geometry import hull
from pmsrel.output.draw.marks import INFLUENCES, Box, Edge
from pmsrel.output.draw.pieces import Piece, joined, ties_among

Cells = dict[Box, complex]  # column + row·j
_INDICES = re.compile(r"\[(-?\d+), (-?\d+)\]$")
_BETWEEN_GUESTS = 16
_LINKED_SHARE = 0.8  # of an array's members that must be linked to one beside them


def grids_in(module: Box, edges: Sequence[Edge]) -> list[Cells]:
    """Among its own members. Strings side by side, with no links across, make a grid too."""
    arrays = defaultdict[str, Cells](dict)
    for box in module.children:
        if match := _INDICES.search(box.name):
            arrays[box.stem][box] = complex(int(match[2]), int(match[1]))
    grids = []
    for cells in arrays.values():
        at = {leaf: cell for box, cell in cells.items() for leaf in box.leaves()}
        links = [edge for edge in edges if edge.style not in INFLUENCES and edge.a in at and edge.b in at]
        steps = [edge for edge in links if abs(at[edge.a] - at[edge.b]) == 1]
        if len({at[end] for edge in steps for end in (edge.a, edge.b)}) >= _LINKED_SHARE * len(cells):
            grids.append(_with_flow(cells, sum(at[edge.b] - at[edge.a] for edge in steps if edge.style == "one-way")))
    return grids


def _with_flow(cells: Cells, flow: complex) -> Cells:
    """Turned so that one-way links, whose steps add up to `flow`, run from left to right."""
    if flow.imag and not flow.real:
        return _with_flow({box: complex(cell.imag, cell.real) for box, cell in cells.items()}, flow.imag)
    return {box: -cell.conjugate() for box, cell in cells.items()} if flow.real < 0 else cells


def gridded(cells: Cells, pieces: Mapping[Box, Piece], edges: Sequence[Edge], gap: complex) -> Piece:
    """The grid as one piece, with those of the other `pieces` that belong in its cells."""
    guests = _guests(cells, pieces, edges)
    filled = {box: _with_guests(pieces[box], guests[box], edges) if box in guests else pieces[box] for box in cells}
    pitch = hull(piece.outline for piece in filled.values()).size + gap
    at = {box: complex(cell.real * pitch.real, cell.imag * pitch.imag) for box, cell in cells.items()}
    return Piece(joined(filled[box].moved(at[box]) for box in cells).rects, is_grid=True)


def _guests(cells: Cells, pieces: Mapping[Box, Piece], edges: Sequence[Edge]) -> dict[Box, list[Piece]]:
    """What hangs from one node alone. A few that hang from the sides are better off outside the grid."""
    box_of, neighbours = {piece: box for box, piece in pieces.items()}, defaultdict[Box, set[Box]](set)
    for a, b, _ in ties_among(pieces.values(), edges):
        neighbours[box_of[a]].add(box_of[b])
        neighbours[box_of[b]].add(box_of[a])
    guests = defaultdict[Box, list[Piece]](list)
    for box, piece in pieces.items():
        if box not in cells and len(hosts := neighbours[box]) == 1 and hosts <= cells.keys():
            guests[next(iter(hosts))].append(piece)
    columns = [cell.real for cell in cells.values()]
    is_at_sides = all(cells[host].real in (min(columns), max(columns)) for host in guests)
    return {} if is_at_sides and len(guests) < len(cells) else guests


def _with_guests(host: Piece, guests: Sequence[Piece], edges: Sequence[Edge]) -> Piece:
    """They stand below it and aside, which leaves its row and its column free: to the left if they feed it."""
    feeders = {a for a, b, edge in ties_among([host, *guests], edges) if edge.style == "one-way" and b is host}
    top_left, bottom_right = host.outline.corner, host.outline.corner + host.outline.size
    placed, y = [host], bottom_right.imag + _BETWEEN_GUESTS
    for guest in guests:
        size = guest.outline.size
        x = top_left.real - _BETWEEN_GUESTS - size.real if guest in feeders else bottom_right.real + _BETWEEN_GUESTS
        placed.append(guest.with_corner(complex(x, y)))
        y += size.imag + _BETWEEN_GUESTS
    return joined(placed)
