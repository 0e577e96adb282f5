"""A service of which only the availability is known."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr

from pmsrel.laws.fixed import Fixed, shown_probability
from pmsrel.laws.law import Law
from pmsrel.laws.outage import Onset, Outage
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Promised(Law):
    """It is up for this share of the time, in spells of unknown length. So it has no life, and no frequency."""

    availability: Expr

    @property
    def timed(self) -> bool:
        return False

    @property
    def repairable(self) -> bool:
        return True

    @property
    def never_fails(self) -> bool:
        return bool(self.availability == 1)

    @property
    def has_series(self) -> bool:
        return False

    @property
    def at_any_time(self) -> Fixed:
        return Fixed(self.availability)

    def share(self, share: Expr) -> Law:
        return Promised(1 - share * (1 - self.availability))

    def describe(self, units: ModelUnits) -> str:
        return f"availability {shown_probability(self.availability)}"

    def formula(self, t: Expr) -> Expr:
        return self.availability

    def outage(self) -> Outage:
        return Outage(1, 1 - self.availability, sympy.S.Zero, Onset.IRREGULAR)
