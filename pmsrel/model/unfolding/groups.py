"""The parts that each module and each `let` is about, so that a formula can be told in their names."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from pmsrel.counts import Count, plain
from pmsrel.laws.law import Kind
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.plates import Plates, size_of
from pmsrel.model.structure import Group
from pmsrel.model.unfolding.instances import Array, Instance, Named

_MOST_NAMED = 100  # members of an array of conditions. Each may be about all the parts of those before it.


def groups_of(root: Instance, arrangement: Arrangement) -> list[Group]:
    """Like instances make one group. The `let`s of a module come before the module."""
    held: dict[tuple[str, frozenset[tuple[Kind, Count]]], set[int]] = defaultdict(set)
    for instance in (root, *root.descendants()):
        for name, parts, fixed in _named_parts(instance, arrangement):
            census: dict[Kind, Count] = Counter()
            for part in parts:
                census[arrangement.kinds[part]] += size_of(arrangement.plates_of(part) - fixed)
            held[name, frozenset((kind, plain(count)) for kind, count in census.items())] |= parts
    return [
        Group(name, dict(census), frozenset(k for k, _ in census if parts.issuperset(arrangement.parts_by_kind[k])))
        for (name, census), parts in held.items()
    ]


def _named_parts(instance: Instance, arrangement: Arrangement) -> Iterator[tuple[str, set[int], Plates]]:
    """Each with the plates that it is on itself."""
    for name, member in instance.members.items():
        few = isinstance(member, Array) and len(member.items) <= _MOST_NAMED
        for item in member.items if isinstance(member, Array) and few else [member]:
            if isinstance(item, Named):
                yield name, arrangement.behind([item.condition]), item.plates
    if instance.path:
        yield instance.declaration.name.text, set(instance.scope.parts), instance.scope.plates
