"""A checked system or sealed module, in each of its arrangements."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.counts import Count, plain
from pmsrel.errors import Span, missing_size
from pmsrel.laws.law import Kind
from pmsrel.model.arrangement import Arrangement, Effect, Link, Phase
from pmsrel.model.conditions import AtLeast, Condition, walk
from pmsrel.model.patterns import Paths
from pmsrel.model.plates import NO_PLATES, size_of


@dataclass(frozen=True)
class Maintenance:
    """A service at every multiple of the period, which finds a share of the failures."""

    period: Expr
    detection: Expr
    constant: bool  # the paper's model I
    span: Span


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
        """The same with each place as a plain part, which is taken to work while it is up.

        In a mission, a piece of any life in a pool's chain is taken to stand for that life so far.
        """
        flat, whole = self.flat, self.unphased.flat
        if not flat.pools:
            return self
        places = {place for pool in flat.pools for place in pool.places}
        effects = {victim: some for victim, some in flat.effects.items() if victim not in places}
        for life in whole.behind(part for pool in whole.pools for part in pool.parts):
            for piece in effects.keys() & flat.later_pieces(life):
                effects[piece] = [each for each in effects[piece] if each.condition != piece - len(whole.kinds)]
        parts = replace(flat, effects=effects, pools=())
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
