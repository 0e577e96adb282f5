"""Numbered parts with their links, effects and requirement, with some arrays folded or none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.counts import Extents
from pmsrel.errors import Span
from pmsrel.laws.law import Kind
from pmsrel.model.conditions import AtLeast, Condition, Connected, Reaches, walk
from pmsrel.model.dependence.statements import Crews, Dependence, Pool
from pmsrel.model.patterns import Paths, Pattern
from pmsrel.model.plates import NO_PLATES, Plate, Plates
from pmsrel.model.values.parameters import names_in


class Link(NamedTuple):
    """Joins the components a and b."""

    a: int
    b: int
    one_way: bool
    part: int | None  # None for a perfect link
    depth: int  # of the module that declares it


class Effect(NamedTuple):
    """A component is down whenever the condition fails."""

    condition: Condition
    span: Span


@dataclass(frozen=True, eq=False)
class Phase:
    """A stretch of a mission, over parts whose lives are in one piece. Only the last may have no `duration`."""

    name: str
    start: Expr
    duration: Expr | None
    requirement: Condition  # besides the system's own
    stress: Mapping[int, Expr]
    span: Span

    def pace(self, part: int) -> Expr:
        """How many times as fast the part ages. A mode or a common cause ages as its owners do."""
        return self.stress.get(part, sympy.S.One)


@dataclass(frozen=True, eq=False)
class Arrangement:
    """Part i is named `paths[i]`, and is of `kinds[i]`. `effects` are by victim.

    A part that is on `plates` stands for many, and has the path of the first. A link between two such joins the
    pairs that agree on the plates that both are on. `hubs` are perfect parts that stand in for a full mesh.

    Where statements of dependence have added parts, `declared` is the arrangement before that. Each added part is a
    mode or a common cause of its `owners`.

    Where `phases` have cut each life into pieces, `unphased` is the arrangement before that, with its modes and pools.
    The requirement is then that of the whole mission, and `earlier` is the mission without its last phase.
    """

    paths: Sequence[str]
    kinds: Sequence[Kind]
    requirement: Condition
    links: Sequence[Link] = ()
    effects: Mapping[int, Sequence[Effect]] = field(default_factory=dict)
    plates: Mapping[int, Plates] = field(default_factory=dict)
    hubs: frozenset[int] = frozenset()
    extents: Extents = field(default_factory=Extents)  # of the sizes and thresholds that are symbols
    arrays: Mapping[str, Mapping[int, Plate]] = field(default_factory=dict)  # the folded ones, by path and axis
    declared: Arrangement | None = None
    owners: Mapping[int, Sequence[int]] = field(default_factory=dict)
    dependences: Sequence[Dependence] = ()  # as written, in the `declared` arrangement
    crews: Sequence[Crews] = ()
    pools: Sequence[Pool] = ()
    phases: Sequence[Phase] = ()
    unphased: Arrangement | None = None
    earlier: Arrangement | None = None

    @property
    def requirements(self) -> list[Condition]:
        """Its own, and those of the phases where they stand apart from it."""
        return [self.requirement, *(phase.requirement for phase in self.phases if not self.unphased)]

    def paces(self, part: int) -> tuple[Expr, ...]:
        """How fast a life that is in one piece ages in each phase."""
        return () if self.unphased else tuple(phase.pace(part) for phase in self.phases)

    def pieces(self, life: int) -> range:
        """Of a part of the `unphased` arrangement, one for each phase. Without phases it is its own one piece."""
        return range(life, len(self.kinds), len((self.unphased or self).kinds))

    def unasked_pieces(self) -> Iterator[int]:
        """In order, those that their own phase does not depend on, and that a later piece follows."""
        whole = self.unphased or self
        for place, phase in enumerate(self.phases[:-1] if self.unphased else ()):
            asked = whole.behind([phase.requirement])
            yield from (part + place * len(whole.kinds) for part in range(len(whole.kinds)) if part not in asked)

    def later_pieces(self, part: int) -> range:
        """The rest of the same life, in the phases that follow."""
        return self.pieces(part)[1:]

    def behind(self, conditions: Iterable[Condition]) -> set[int]:
        """The parts that they name, those of their networks, and those whose failure brings any of these down."""
        parts, pending = set[int](), list(conditions)
        while pending:
            found = set[int]()
            for each in walk(*pending):
                if not isinstance(each, AtLeast):
                    found.update([each] if isinstance(each, int) else each.scope.parts)
            pending = [effect.condition for part in found - parts for effect in self.effects.get(part, ())]
            parts |= found
        return parts

    def plates_of(self, part: int) -> Plates:
        return self.plates.get(part, NO_PLATES)

    def paths_of(self, parts: Iterable[int]) -> Paths:
        """All that these parts stand for, if no size is a symbol. A hub stands for nothing."""
        return Paths(tuple(self._pattern(part) for part in parts if part not in self.hubs))

    def _pattern(self, part: int) -> Pattern:
        if self.unphased:
            place, whole = divmod(part, len(self.unphased.kinds))
            return self.unphased._pattern(whole).followed_by(f":{self.phases[place].name}")
        if part not in self.link_parts:
            return Pattern.of(self.paths[part], self.arrays)
        link = self._links_by_part[part]
        copy = self.paths[part][len(f"{self.paths[link.a]}--{self.paths[link.b]}") :]
        return self._pattern(link.a).linked("->" if link.one_way else "--", self._pattern(link.b), copy)

    @cached_property
    def _links_by_part(self) -> dict[int | None, Link]:
        return {link.part: link for link in self.links}

    @cached_property
    def all_plates(self) -> Plates:
        return NO_PLATES.union(*self.plates.values())

    @cached_property
    def parts_by_kind(self) -> dict[Kind, tuple[int, ...]]:
        parts: dict[Kind, list[int]] = defaultdict(list)
        for part, kind in enumerate(self.kinds):
            parts[kind].append(part)
        return {kind: tuple(some) for kind, some in parts.items()}

    @cached_property
    def link_parts(self) -> frozenset[int]:
        return frozenset(link.part for link in self.links if link.part is not None)

    @cached_property
    def networks(self) -> list[Connected | Reaches]:
        """Every `connected` and `reaches` in the requirement."""
        return [node for node in walk(*self.requirements) if isinstance(node, Connected | Reaches)]

    @cached_property
    def symbols(self) -> list[str]:
        """The parameters that its sizes and thresholds are left in."""
        effects = dict.fromkeys(effect.condition for some in self.effects.values() for effect in some)
        counts = [c.k for c in walk(*self.requirements, *effects) if isinstance(c, AtLeast)]
        return sorted({name for count in (*counts, *(p.size for p in self.all_plates)) for name in names_in(count)})
