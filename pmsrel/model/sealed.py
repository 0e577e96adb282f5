"""The law of a structure that is taken as one part."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import sympy
from sympy import Expr

from pmsrel.laws.chain import Chain
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.law import Kind, Law, Resolver
from pmsrel.laws.portion import portion_of
from pmsrel.model.structure import Structure
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Sealed(Law):
    """Another type as one unit, with the `laws` of its kinds. Its chain can be derived once it is resolved.

    Sealed types may share inner ones, so what is found out about one is kept.
    """

    structure: Structure
    laws: Mapping[Kind, Law]
    derive: Callable[[bool], Chain] | None = None

    @classmethod
    def of(cls, structure: Structure) -> Sealed:
        return cls(structure, {kind: kind.law for kind in structure.census})

    @cached_property
    def timed(self) -> bool:
        return any(law.timed for law in self.laws.values())

    @cached_property
    def repairable(self) -> bool:
        return any(law.repairable for law in self.laws.values())

    @cached_property
    def has_series(self) -> bool:
        return all(law.has_series or law.never_fails for law in self.laws.values())

    @cached_property
    def constant_rate(self) -> Expr | None:
        """The sum of its parts' rates, if they are constant and it needs every part."""
        if not self.structure.needs_every_part or any(law.constant_rate is None for law in self.laws.values()):
            return None
        return sympy.Add(
            *[sympy.Mul(count, self.laws[kind].constant_rate) for kind, count in self.structure.census.items()]
        )

    @property
    def inner_kinds(self) -> Sequence[Kind]:
        return list(self.laws)

    def resolved(self, resolver: Resolver) -> Law:
        laws = {kind: resolver.law(kind) for kind in self.laws}
        return Sealed(self.structure, laws, partial(resolver.chain, self.structure))

    def share(self, share: Expr) -> Law | None:
        if self.constant_rate is not None:
            return Exponential(share * self.constant_rate)
        lone = self.structure.lone_kind
        return portion_of(lone, self.laws[lone], share) if lone and lone.coverage is None else None

    def describe(self, units: ModelUnits) -> str:
        return f"{self.structure.name}, sealed"

    def chain(self, beyond_failure: bool = True) -> Chain | None:
        return self.derive(beyond_failure and self.repairable) if self.derive else None
