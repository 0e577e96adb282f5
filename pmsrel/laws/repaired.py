"""A life that starts afresh after each repair."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.codegen.cfunctions import expm1

from pmsrel.laws.chain import Chain
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.law import ClosedForm, Kind, Law, Resolver, with_unit
from pmsrel.laws.outage import Outage
from pmsrel.units import ModelUnits

_share = sympy.Function("share")  # the kernel for a / (a + b), with its value where both are 0


@dataclass(frozen=True, eq=False)
class Mended(Law):
    """Repair begins once the whole `life` has ended, and leaves the part as new."""

    life: Law

    @property
    def repairable(self) -> bool:
        return True

    @property
    def never_fails(self) -> bool:
        return self.life.never_fails

    @property
    def inner_kinds(self) -> Sequence[Kind]:
        return self.life.inner_kinds

    @property
    def open_counts(self) -> list[Expr]:
        return self.life.open_counts


@dataclass(frozen=True, eq=False)
class Repaired(Mended):
    """Its repair is done at a constant `rate`."""

    rate: Expr

    def resolved(self, resolver: Resolver) -> Law:
        life, rate = self.life.resolved(resolver), resolver.value(self.rate)
        return life if rate == 0 else type(self)(life, rate)

    def describe(self, units: ModelUnits) -> str:
        return f"{self.life.describe(units)}, MTTR {with_unit(1 / self.rate, 1, units)}"

    def chain(self, beyond_failure: bool = True) -> Chain | None:
        chain = self.life.chain(beyond_failure=False)
        return chain and chain.renewed(self.rate)


@dataclass(frozen=True, eq=False)
class RepairedExponential(Repaired, ClosedForm):
    """The chain of two states, whose availability is μ/(λ + μ) + λ/(λ + μ)·exp(−(λ + μ)t)."""

    life: Exponential

    @property
    def quantities(self) -> tuple[Expr, ...]:
        return self.life.rate, self.rate

    @staticmethod
    def pair(t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        rate, repair = quantities
        down, decay = _share(rate, repair, 0), -(rate + repair) * t
        return _share(repair, rate, 1) + down * sympy.exp(decay), -down * expm1(decay)

    @staticmethod
    def flux(t: Expr, *quantities: Expr) -> Expr:
        return quantities[0] * RepairedExponential.pair(t, *quantities)[0]

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        return Exponential.time_scales(*quantities)

    def outage(self) -> Outage:
        rate, repair = self.quantities
        return Outage(1, rate / repair, rate)

    def formula(self, t: Expr) -> Expr:
        rate, repair = self.quantities
        return repair / (rate + repair) + rate / (rate + repair) * sympy.exp(-(rate + repair) * t)


def repaired(life: Law, rate: Expr) -> Repaired:
    failure_rate = life.constant_rate
    return Repaired(life, rate) if failure_rate is None else RepairedExponential(Exponential(failure_rate), rate)
