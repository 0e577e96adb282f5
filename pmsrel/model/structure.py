"""A checked system: numbered parts, links, effects and a requirement, with its arrays folded or flat."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.counts import Count, Extents, plain
from pmsrel.errors import Span, missing_size
from pmsrel.laws.law import Kind
from pmsrel.model.dependence.statements import Crews, Dependence, Pool
from pmsrel.model.patterns import Paths, Pattern
from pmsrel.model.plates import NO_PLATES, Plate, Plates, size_of, total_size
from pmsrel.model.values.parameters import names_in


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

    def unasked_pieces(self) -> Iterator[int]:
        """In order, those that their own phase does not depend on, and that a later piece follows."""
        whole = self.unphased or self
        for place, phase in enumerate(self.phases[:-1] if self.unphased else ()):
            asked = whole.behind([phase.requirement])
            yield from (part + place * len(whole.kinds) for part in range(len(whole.kinds)) if part not in asked)

    def later_pieces(self, part: int) -> range:
        """The rest of the same life, in the phases that follow."""
        step = len((self.unphased or self).kinds)
        return range(part + step, len(self.kinds), step)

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


class Group(NamedTuple):
    """A module or a `let`: how many parts of each kind one of them is about, and the kinds that occur nowhere else."""

    name: str
    census: Mapping[Kind, Count]
    own_kinds: frozenset[Kind]


@dataclass(frozen=True, eq=False)
class Structure:
    """A system or a sealed module. `folded` is its smallest arrangement, which is all that most questions need.

    `folded_from(n)` folds only arrays of n members or more. Paths, kinds, links and effects are those of the
    flat arrangement, which is made when one of them is first asked for.
    """

    name: str
    span: Span | None
    folded: Arrangement
    folded_from: Callable[[float], Arrangement]
    maintenance: Maintenance | None = None
    groups: Callable[[], Sequence[Group]] = tuple

    @classmethod
    def of_one(cls, kind: Kind) -> Structure:
        arrangement = Arrangement((kind.name,), (kind,), 0)
        return cls(kind.name, kind.span, arrangement, lambda _: arrangement)

    @cached_property
    def declared(self) -> Structure:
        """The parts that are really there, without the modes and causes that their failures are split into."""
        return self._through(lambda parts: parts.declared) or self

    @cached_property
    def unphased(self) -> Structure:
        """With its modes, causes, pools and `phases`, but each life in one piece, and the system's own requirement."""
        return self._through(lambda parts: parts.unphased) or self

    @cached_property
    def earlier(self) -> Structure | None:
        """The mission without its last phase, if it has several."""
        return self._through(lambda parts: parts.earlier)

    def _through(self, other: Callable[[Arrangement], Arrangement | None]) -> Structure | None:
        if (folded := other(self.folded)) is None:
            return None
        return replace(self, folded=folded, folded_from=lambda n: other(self.folded_from(n)) or self.flat)

    @property
    def phases(self) -> Sequence[Phase]:
        return self.flat.phases

    @property
    def end(self) -> Expr | None:
        """Of its mission, if it has phases and the last has a duration."""
        phases = self.folded.phases
        return phases[-1].start + phases[-1].duration if phases and phases[-1].duration is not None else None

    @property
    def has_clusters(self) -> bool:
        """Whether some parts share crews or spares, so that they are not independent."""
        return bool(self.folded.crews or self.folded.pools)

    @cached_property
    def as_held(self) -> Structure:
        """The same with each place as a plain part, which is taken to work while it is up."""
        if not (places := {place for pool in self.flat.pools for place in pool.places}):
            return self
        effects = {victim: some for victim, some in self.effects.items() if victim not in places}
        parts = replace(self.flat, effects=effects, pools=())
        return replace(self, folded=parts, folded_from=lambda _: parts)

    @property
    def numbered(self) -> Arrangement:
        """The folded arrangement, for questions that need a number for every size."""
        if self.folded.symbols:
            raise missing_size(self.folded.symbols[0], self.span)
        return self.folded

    @cached_property
    def flat(self) -> Arrangement:
        return self.folded_from(math.inf) if self.numbered.plates else self.folded

    def paths_of(self, parts: Sequence[int]) -> Paths:
        """Of these folded parts, in the flat order. That is the order of their patterns, unless two share a plate and
        so take turns, or a link has two plates, which its statement may run over either way."""
        paths, plates = self.numbered.paths_of(parts), [self.folded.plates_of(part) for part in parts]
        alternate = sum(map(len, plates)) > len(NO_PLATES.union(*plates)) or any(
            len(some) > 1 and part in self.folded.link_parts for part, some in zip(parts, plates, strict=True)
        )
        return Paths(paths.patterns, lambda path: self._numbers[path]) if alternate else paths

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {path: part for part, path in enumerate(self.paths)}

    @property
    def paths(self) -> Sequence[str]:
        return self.flat.paths

    @property
    def kinds(self) -> Sequence[Kind]:
        return self.flat.kinds

    @property
    def requirement(self) -> Condition:
        return self.flat.requirement

    @property
    def links(self) -> Sequence[Link]:
        return self.flat.links

    @property
    def link_parts(self) -> frozenset[int]:
        return self.flat.link_parts

    @property
    def effects(self) -> Mapping[int, Sequence[Effect]]:
        return self.flat.effects

    @cached_property
    def census(self) -> dict[Kind, Count]:
        """How many parts there are of each kind."""
        folded, counts = self.folded, dict[Kind, Count](Counter(self.folded.kinds))
        for part in folded.plates.keys() | folded.hubs:
            counts[folded.kinds[part]] += -1 if part in folded.hubs else size_of(folded.plates_of(part)) - 1
        return {kind: plain(count) for kind, count in counts.items() if count != 0}

    @cached_property
    def size(self) -> Count:
        """The number of parts."""
        return plain(sum(self.census.values()))

    @property
    def lone_kind(self) -> Kind | None:
        """Its kind, if it is just one part that must work."""
        return self.folded.kinds[0] if self.size == 1 and self.folded.requirement == 0 else None

    @cached_property
    def timed(self) -> bool:
        return bool(self.folded.phases) or any(kind.law.timed for kind in self.census)

    @cached_property
    def repairable(self) -> bool:
        return any(kind.law.repairable for kind in self.census)

    @cached_property
    def cost(self) -> Expr:
        return sympy.Add(*[kind.cost * count for kind, count in self.census.items()])

    @cached_property
    def needs_every_part(self) -> bool:
        conditions = list(walk(self.folded.requirement))
        in_series = all(isinstance(c, int) or (isinstance(c, AtLeast) and c.needs_all) for c in conditions)
        return in_series and len({c for c in conditions if isinstance(c, int)}) == len(self.folded.kinds)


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
