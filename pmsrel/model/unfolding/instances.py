"""The tree of names in an unfolded system: module instances, arrays and components."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pmsrel.model.conditions import AtLeast, Condition, Reaches, Scope
from pmsrel.model.loops import Folder
from pmsrel.model.plates import NO_PLATES, Plate, Plates
from pmsrel.model.values.calculator import Locals
from pmsrel.syntax import tree


@dataclass(eq=False, slots=True)
class Instance:
    """One use of a module: its members by name, and what it requires."""

    declaration: tree.TypeDeclaration
    path: str
    arguments: Locals
    scope: Scope
    # A copy makes its members from its original's, and only if they are asked for.
    _members: dict[str, Member] | tuple[Instance, Shift]
    requirement: Condition | None = None

    @property
    def members(self) -> dict[str, Member]:
        if isinstance(self._members, tuple):
            original, shift = self._members
            self._members = {name: shift.member(member) for name, member in original.members.items()}
        return self._members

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
    plates: Plates = NO_PLATES  # that its module instance is on


Item = int | Instance | Named


@dataclass(eq=False)
class Array:
    """Items in row-major order over index ranges, or under a graph's node names. An axis on a plate has one index."""

    items: Sequence[Item]
    ranges: Sequence[range] = ()
    keys: dict[str, int] | None = None
    plates: Mapping[int, Plate] = field(default_factory=dict)  # by axis

    def at(self, indices: Sequence[range]) -> list[Item]:
        positions = [0]
        for chosen, whole in zip(indices, self.ranges, strict=True):
            positions = [p * len(whole) + i - whole.start for p in positions for i in chosen]
        return [self.items[position] for position in positions]


@dataclass(eq=False)
class Lets:
    """The `let`s of one name, until they are worked out. Only an array has several."""

    statements: list[tree.Let]
    fold: Folder


# None stands for a member whose declaration was at fault.
Member = Item | Array | Lets | None


@dataclass(eq=False, slots=True)
class Shift:
    """From what an instance holds to the same in a copy of it. What was shared there is shared here."""

    parts: int
    links: int
    old_path: str
    new_path: str
    _made: dict[object, Any] = field(default_factory=dict)

    def instance(self, old: Instance) -> Instance:
        path = self.new_path + old.path[len(self.old_path) :]
        requirement = None if old.requirement is None else self.condition(old.requirement)
        return Instance(old.declaration, path, old.arguments, self._scope(old.scope), (old, self), requirement)

    def member(self, old: Member) -> Member:
        if isinstance(old, Array):
            return Array([self._item(item) for item in old.items], old.ranges, old.keys)
        return self._item(old) if isinstance(old, Item) else old

    def condition(self, old: Condition) -> Condition:
        if isinstance(old, int):
            return old + self.parts
        new: Condition | None = self._made.get(old)
        if new is None:
            by = self.parts
            if isinstance(old, AtLeast):
                members = [m + by if isinstance(m, int) else self.condition(m) for m in old.members]
                new = AtLeast(old.k, tuple(members), old.over)
            else:
                new = replace(old, scope=self._scope(old.scope), goal=self.condition(old.goal))
                if isinstance(new, Reaches):
                    new = replace(new, sources=tuple(source + by for source in new.sources))
            self._made[old] = new
        return new

    def _item(self, old: Item) -> Item:
        if isinstance(old, int):
            return old + self.parts
        return self.instance(old) if isinstance(old, Instance) else Named(self.condition(old.condition), old.plates)

    def _scope(self, old: Scope) -> Scope:
        new = Scope(old.depth, _moved(old.parts, self.parts), _moved(old.links, self.links), old.plates)
        scope: Scope = self._made.setdefault(old, new)
        return scope


def _moved(places: range, by: int) -> range:
    return range(places.start + by, places.stop + by)


def index_labels(ranges: Sequence[range]) -> Iterator[str]:
    if len(ranges) == 1:
        return (f"[{index}]" for index in ranges[0])
    return (str(list(index)) for index in itertools.product(*ranges))
