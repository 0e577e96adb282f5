"""A life given by a Markov chain that the model writes out."""

from __future__ import annotations

from dataclasses import dataclass

from pmsrel.laws.chain import Chain
from pmsrel.laws.law import Law, Resolver
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Markov(Law):
    """The law of a `markov` type."""

    given: Chain

    @property
    def repairable(self) -> bool:
        return self.given.repairable

    def resolved(self, resolver: Resolver) -> Law:
        return Markov(self.given.substitute(resolver.value))

    def describe(self, units: ModelUnits) -> str:
        return f"Markov chain of {len(self.given.states):,} states"

    def chain(self, beyond_failure: bool = True) -> Chain:
        return self.given


@dataclass(frozen=True, eq=False)
class Joint(Markov):
    """The law of a condition on parts that share crews or spares. Its chain has the values in hand already."""

    is_repaired: bool

    @property
    def repairable(self) -> bool:
        return self.is_repaired

    def resolved(self, resolver: Resolver) -> Law:
        return self
