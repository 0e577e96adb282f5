"""Pieces of a picture that are laid out already, and are moved as wholes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from pmsrel.output.draw.geometry import Rect, hull
from pmsrel.output.draw.marks import Box, Edge


class Heading(NamedTuple):
    """The words at the top of a module's frame."""

    module: Box


@dataclass(eq=False)
class Piece:
    """Where its components, frames and headings are. It is lined up with others by its origin."""

    rects: dict[Box | Heading, Rect]
    is_grid: bool = False  # or a frame around one
    may_turn: bool = False  # whether it reads as well from right to left

    @cached_property
    def outline(self) -> Rect:
        return hull(self.rects.values())

    def moved(self, by: complex) -> Piece:
        return replace(self, rects={key: Rect(rect.centre + by, rect.size) for key, rect in self.rects.items()})

    def with_corner(self, at: complex) -> Piece:
        return self.moved(at - self.outline.corner)

    def mirrored(self) -> Piece:
        """Left for right, about its origin."""
        return replace(self, rects={key: Rect(-rect.centre.conjugate(), rect.size) for key, rect in self.rects.items()})

    def offset(self, box: Box) -> complex:
        """Of a box, from the middle of the piece."""
        return self.rects[box].centre - self.outline.centre


class Tie(NamedTuple):
    """An edge, with the pieces that hold its two ends."""

    a: Piece
    b: Piece
    edge: Edge


def joined(pieces: Iterable[Piece]) -> Piece:
    return Piece({key: rect for piece in pieces for key, rect in piece.rects.items()})


def ties_among(pieces: Iterable[Piece], edges: Iterable[Edge]) -> list[Tie]:
    holder = {key: piece for piece in pieces for key in piece.rects}
    inner = (edge for edge in edges if edge.a in holder and edge.b in holder)
    return [Tie(holder[edge.a], holder[edge.b], edge) for edge in inner if holder[edge.a] is not holder[edge.b]]
