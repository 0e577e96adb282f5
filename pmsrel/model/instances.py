"""The tree of names in an unfolded system: module instances, arrays and components."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pmsrel.model.structure import Condition, Scope
from pmsrel.model.values import Locals
from pmsrel.syntax import tree


@dataclass(eq=False)
class Instance:
    declaration: tree.TypeDeclaration
    path: str
    arguments: Locals
    scope: Scope
    # None stands for a member whose declaration was at fault.
    members: dict[str, Item | Array | tree.Let | None] = field(default_factory=dict)
    requirement: Condition | None = None

    def path_of(self, name: str) -> str:
        return f"{self.path}.{name}" if self.path else name

    def descendants(self) -> Iterator[Instance]:
        for member in self.members.values():
            for item in member.items if isinstance(member, Array) else [member]:
                if isinstance(item, Instance):
                    yield item
                    yield from item.descendants()


@dataclass(eq=False)
class Named:
    """A condition that is selected like a part: a `let`, or a member of a list."""

    condition: Condition


Item = int | Instance | Named


@dataclass(eq=False)
class Array:
    """Items in row-major order over index ranges, or under a graph's node names."""

    items: Sequence[Item]
    ranges: Sequence[range] = ()
    keys: dict[str, int] | None = None

    def at(self, indices: Sequence[range]) -> list[Item]:
        positions = [0]
        for chosen, whole in zip(indices, self.ranges, strict=True):
            positions = [p * len(whole) + i - whole.start for p in positions for i in chosen]
        return [self.items[position] for position in positions]


def index_labels(ranges: Sequence[range]) -> Iterator[str]:
    if len(ranges) == 1:
        return (f"[{index}]" for index in ranges[0])
    return (str(list(index)) for index in itertools.product(*ranges))
