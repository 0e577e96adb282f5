"""What a picture is made of: nested boxes, and edges between them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from pmsrel.syntax import tree

Style = Literal["link", "one-way", "effect", "spare", "wire"]
Shape = Literal["box", "summary", "vote", "junction", "terminal"]
# These say that one part acts on another, where the rest carry something.
INFLUENCES = ("effect", "spare")


@dataclass(eq=False)
class Box:
    """A component, or with children a module. It stands for `count` members of the array `stem`.

    A block diagram has other shapes too, and frames that are no module and so have no `type`.
    """

    stem: str
    name: str
    type: str = ""
    count: int = 1
    networked: bool = False  # its array's members are tied to each other
    roles: tuple[str, ...] = ()  # such as "tested"
    parts: list[int] = field(default_factory=list)  # of each class of like parts in a component, one at least
    children: list[Box] = field(default_factory=list)
    arguments: tuple[tree.Argument, ...] = ()  # of a module
    shape: Shape = "box"

    def walk(self) -> Iterator[Box]:
        yield self
        for child in self.children:
            yield from child.walk()

    def leaves(self) -> list[Box]:
        return [leaf for child in self.children for leaf in child.leaves()] or [self]

    def lineages(self) -> dict[Box, tuple[Box, ...]]:
        """For each box within, the way down to it from here, itself included."""
        found: dict[Box, tuple[Box, ...]] = {self: ()}
        for box in self.walk():
            found |= {child: (*found[box], child) for child in box.children}
        return found


@dataclass(eq=False)
class Edge:
    """A line between two boxes."""

    a: Box
    b: Box
    style: Style
    label: str = ""  # a failing link's type, or when an effect acts
    count: int = 0  # in parallel
    parts: list[int] = field(default_factory=list)
