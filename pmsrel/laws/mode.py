"""One of the independent ways in which a part fails: a common cause, or the failures that certain tests find."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr

from pmsrel.errors import Span
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Kind, Law, Resolver, rounded
from pmsrel.laws.portion import portion_of
from pmsrel.laws.renewal import Renewal
from pmsrel.laws.repaired import Repaired
from pmsrel.laws.tested import Schedule, Tested
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Mode(Law):
    """A `portion` of the failures of the `unit`. If they are `hidden`, only the tests of the `schedules` find them.

    It resolves to a law of its own, so no solver meets it.
    """

    unit: Kind
    portion: Expr
    hidden: bool = False
    schedules: tuple[Schedule, ...] = ()
    spans: tuple[Span, ...] = ()  # of a `test` for each schedule

    @property
    def timed(self) -> bool:
        return self.unit.law.timed

    @property
    def repairable(self) -> bool:
        return bool(self.schedules) if self.hidden else self.unit.law.repairable

    @property
    def inner_kinds(self) -> Sequence[Kind]:
        return [self.unit]

    def resolved(self, resolver: Resolver) -> Law:
        whole, portion = resolver.law(self.unit), resolver.value(self.portion)
        if isinstance(whole, Fixed) and self.timed:  # The caller gave its probability of working, in place of a law.
            return Fixed(whole.probability**portion)
        if not self.hidden:
            return portion_of(self.unit, whole, portion)
        life, repair = life_and_repair(whole)
        life = portion_of(self.unit, life, portion)
        schedules = tuple(Schedule(*map(resolver.value, schedule.args)) for schedule in self.schedules)
        is_left = repair is None and self.unit.law.repairable  # Its rate of repair has been set to 0.
        return Tested(life, repair, schedules) if schedules and not is_left else life

    def describe(self, units: ModelUnits) -> str:
        return f"a share {rounded(self.portion)} of {self.unit.law.describe(units)}"


def life_and_repair(law: Law) -> tuple[Law, Law | None]:
    """The laws of the times to failure and to repair."""
    if isinstance(law, Renewal | Tested):
        return law.life, law.repair
    return (law.life, Exponential(law.rate)) if isinstance(law, Repaired) else (law, None)
