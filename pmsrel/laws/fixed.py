"""A probability of working that does not change with time."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr

from pmsrel.laws.chain import Chain
from pmsrel.laws.law import ClosedForm, Kind, rounded
from pmsrel.laws.outage import Outage
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Fixed(ClosedForm):
    """The part is good or bad from the start, and stays so."""

    probability: Expr
    changes_with_time = False

    @property
    def never_fails(self) -> bool:
        return bool(self.probability == 1)

    @property
    def has_series(self) -> bool:
        return False

    @property
    def quantities(self) -> tuple[Expr, ...]:
        return self.probability, 1 - self.probability

    @staticmethod
    def pair(t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        works, fails = quantities
        return works, fails

    @staticmethod
    def flux(t: Expr, *quantities: Expr) -> Expr:
        return sympy.S.Zero

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        return []

    def outage(self) -> Outage:
        return Outage(0, 1 - self.probability, sympy.S.Zero)

    def share(self, share: Expr) -> Fixed:
        return Fixed(1 - share * (1 - self.probability))

    def describe(self, units: ModelUnits) -> str:
        return "never fails" if self.never_fails else f"reliability {shown_probability(self.probability)}"

    def chain(self, beyond_failure: bool = True) -> Chain:
        return Chain(("up", "down"), {0: self.probability, 1: 1 - self.probability}, frozenset({1}), ())


PERFECT = Kind("Perfect", "Perfect", Fixed(sympy.S.One), cost=sympy.S.Zero)


def shown_probability(quantity: Expr) -> str:
    if not quantity.is_Number:
        return rounded(quantity)
    gap = float(1 - quantity)
    return f"1 - {gap:.4g}" if 0 < gap < 1e-11 else f"{float(quantity):.12g}"
