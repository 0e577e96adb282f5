"""A share of the failures of any law."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.codegen.cfunctions import expm1, log1p

from pmsrel.errors import ModelError
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.kernels import bounded, if_positive
from pmsrel.laws.law import Kind, Law, rounded
from pmsrel.laws.renewal import Renewal, renewal
from pmsrel.laws.repaired import Repaired, repaired
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Portion(Law):
    """Of the `unit`'s life, which is `whole` at the values in hand and has no closed form of its own for a share."""

    unit: Kind
    whole: Law
    portion: Expr

    @property
    def timed(self) -> bool:
        return self.whole.timed

    @property
    def never_fails(self) -> bool:
        return self.whole.never_fails or bool(self.portion == 0)

    @property
    def inner_kinds(self) -> Sequence[Kind]:
        return self.whole.inner_kinds

    @property
    def has_series(self) -> bool:
        return self.whole.has_series

    @property
    def open_counts(self) -> list[Expr]:
        return self.whole.open_counts

    def describe(self, units: ModelUnits) -> str:
        return f"a share {rounded(self.portion)} of {self.whole.describe(units)}"

    @staticmethod
    def pair(works: Expr, fails: Expr, portion: Expr) -> tuple[Expr, Expr]:
        """R^portion and its complement, from the side of the whole that has the digits."""
        wear = portion * bounded(-if_positive(works - fails, log1p(-fails), sympy.log(works)))
        return sympy.exp(-wear), -expm1(-wear)


def portion_of(unit: Kind, law: Law, portion: Expr) -> Law:
    """The law of this share of the unit's failures. A repair of the whole unit stays as it is."""
    if portion == 1:
        return law
    if isinstance(law, Renewal):
        return renewal(portion_of(unit, law.life, portion), law.repair)
    if isinstance(law, Repaired):
        life = portion_of(unit, law.life, portion)
        return renewal(life, Exponential(law.rate)) if life.constant_rate is None else repaired(life, law.rate)
    if own := law.share(portion):
        return own
    if law.repairable:
        cause = f"`{unit.type_name}` is repaired from within, so its failures cannot be split into shares"
        raise ModelError(cause, unit.span, "write the shared cause as a part that `disables` them")
    return Portion(unit, law, portion)
