"""A checked system, flat: numbered parts, links, effects and a requirement."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.errors import Span
from pmsrel.laws.basic import Exponential, Kind, Law


class Link(NamedTuple):
    a: int
    b: int
    one_way: bool
    part: int | None  # None for a perfect link
    depth: int  # of the module that declares it


@dataclass(eq=False)
class Scope:
    """What one module instance holds, at any depth."""

    depth: int
    parts: range = range(0)
    links: range = range(0)


@dataclass(frozen=True, eq=False)
class AtLeast:
    k: int
    members: tuple[Condition, ...]


@dataclass(frozen=True, eq=False)
class Connected:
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
    period: Expr
    detection: Expr
    constant: bool  # the paper's model I
    span: Span


@dataclass(frozen=True, eq=False)
class Structure:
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
        counts = dict.fromkeys(self.kinds, 0)
        for kind in self.kinds:
            counts[kind] += 1
        return counts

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
    def networks(self) -> list[Connected | Reaches]:
        """Every `connected` and `reaches` in the requirement."""
        return [node for node in walk(self.requirement) if isinstance(node, Connected | Reaches)]


@dataclass(frozen=True, eq=False)
class Sealed(Law):
    """Another type, taken as one unit."""

    structure: Structure

    @property
    def timed(self) -> bool:
        return self.structure.timed

    @property
    def repairable(self) -> bool:
        return self.structure.repairable


def walk(root: Condition) -> Iterator[Condition]:
    """The condition and all within it, each compound one once."""
    seen, pending = set(), [root]
    while pending:
        condition = pending.pop()
        if isinstance(condition, int):
            yield condition
        elif condition not in seen:
            seen.add(condition)
            yield condition
            pending.extend(reversed(condition.members) if isinstance(condition, AtLeast) else [condition.goal])


def constant_rate(law: Law) -> Expr | None:
    """The failure rate of a law that has a constant one: parts in series add theirs."""
    if isinstance(law, Exponential):
        return law.rate
    if not isinstance(law, Sealed):
        return None
    structure, parts = law.structure, set()
    for condition in walk(structure.requirement):
        if isinstance(condition, int):
            parts.add(condition)
        elif not isinstance(condition, AtLeast) or condition.k != len(condition.members):
            return None
    if len(parts) < len(structure.kinds):
        return None
    rates = {kind: constant_rate(kind.law) for kind in structure.census}
    if any(rate is None for rate in rates.values()):
        return None
    return sympy.Add(*[count * rates[kind] for kind, count in structure.census.items()])
