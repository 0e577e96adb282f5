"""What a requirement or an effect asks of numbered parts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pmsrel.counts import Count
from pmsrel.errors import Span
from pmsrel.model.plates import NO_PLATES, Plates, total_size


@dataclass(eq=False, slots=True)
class Scope:
    """What one module instance holds, at any depth."""

    depth: int
    parts: range = range(0)
    links: range = range(0)
    plates: Plates = NO_PLATES  # that the instance is on


@dataclass(frozen=True, eq=False)
class AtLeast:
    """Holds when k of its members do. Given `over`, each member counts once for each value of its plates there."""

    k: Count
    members: tuple[Condition, ...]
    over: tuple[Plates, ...] = ()

    @classmethod
    def of(cls, k: Count | None, members: Sequence[Condition], over: Sequence[Plates]) -> AtLeast:
        """With no k, all of them."""
        over = tuple(over) if any(over) else ()
        return cls((total_size(over) if over else len(members)) if k is None else k, tuple(members), over)

    @property
    def size(self) -> Count:
        return total_size(self.over) if self.over else len(self.members)

    @property
    def needs_all(self) -> bool:
        return bool(self.k == self.size)


@dataclass(frozen=True, eq=False)
class Connected:
    """The goal holds within one island of the scope's links."""

    scope: Scope
    goal: Condition
    span: Span


@dataclass(frozen=True, eq=False)
class Reaches:
    """The goal holds among what the up sources reach together."""

    scope: Scope
    goal: Condition
    span: Span
    sources: tuple[int, ...]


# A number is a component, and holds when that component is up.
Condition = int | AtLeast | Connected | Reaches


def walk(*roots: Condition) -> Iterator[Condition]:
    """The conditions and all within them, each compound one once."""
    seen, pending = set(), list(reversed(roots))
    while pending:
        condition = pending.pop()
        if isinstance(condition, int):
            yield condition
        elif condition not in seen:
            seen.add(condition)
            yield condition
            pending.extend(reversed(condition.members) if isinstance(condition, AtLeast) else [condition.goal])
