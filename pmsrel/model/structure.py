"""A checked system, flat: numbered parts, links, effects and a requirement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.errors import Span
from pmsrel.laws.law import Kind


class Link(NamedTuple):
    """Joins the components a and b."""

    a: int
    b: int
    one_way: bool
    part: int | None  # None for a perfect link
    depth: int  # of the module that declares it


@dataclass(eq=False, slots=True)
class Scope:
    """What one module instance holds, at any depth."""

    depth: int
    parts: range = range(0)
    links: range = range(0)


@dataclass(frozen=True, eq=False)
class AtLeast:
    """Holds when k of its members do."""

    k: int
    members: tuple[Condition, ...]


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


class Effect(NamedTuple):
    """A component is down whenever the condition fails."""

    condition: Condition
    span: Span


@dataclass(frozen=True)
class Maintenance:
    """A service at every multiple of the period, which finds a share of the failures."""

    period: Expr
    detection: Expr
    constant: bool  # the paper's model I
    span: Span


@dataclass(frozen=True, eq=False)
class Structure:
    """Part i is named `paths[i]`, and is of `kinds[i]`. `effects` are by victim."""

    name: str
    span: Span | None
    paths: Sequence[str]
    kinds: Sequence[Kind]
    requirement: Condition
    links: Sequence[Link] = ()
    effects: Mapping[int, Sequence[Effect]] = field(default_factory=dict)
    maintenance: Maintenance | None = None

    @classmethod
    def of_one(cls, kind: Kind) -> Structure:
        return cls(kind.name, kind.span, (kind.name,), (kind,), 0)

    @cached_property
    def census(self) -> dict[Kind, int]:
        """How many parts there are of each kind."""
        return dict(Counter(self.kinds))

    @cached_property
    def parts_by_kind(self) -> dict[Kind, tuple[int, ...]]:
        parts: dict[Kind, list[int]] = {kind: [] for kind in self.census}
        for part, kind in enumerate(self.kinds):
            parts[kind].append(part)
        return {kind: tuple(some) for kind, some in parts.items()}

    @cached_property
    def link_parts(self) -> frozenset[int]:
        return frozenset(link.part for link in self.links if link.part is not None)

    @cached_property
    def timed(self) -> bool:
        return any(kind.law.timed for kind in self.census)

    @cached_property
    def repairable(self) -> bool:
        return any(kind.law.repairable for kind in self.census)

    @cached_property
    def cost(self) -> Expr:
        return sympy.Add(*[kind.cost * count for kind, count in self.census.items()])

    @cached_property
    def needs_every_part(self) -> bool:
        conditions = list(walk(self.requirement))
        in_series = all(isinstance(c, int) or (isinstance(c, AtLeast) and c.k == len(c.members)) for c in conditions)
        return in_series and len({c for c in conditions if isinstance(c, int)}) == len(self.kinds)

    @cached_property
    def networks(self) -> list[Connected | Reaches]:
        """Every `connected` and `reaches` in the requirement."""
        return [node for node in walk(self.requirement) if isinstance(node, Connected | Reaches)]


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
