"""Failures that stay hidden until a periodic test finds them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Expr

from pmsrel.errors import ModelError, OnlyEstimated
from pmsrel.laws.chain import Chain
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.law import Break, ClosedForm, Kind, Law, with_unit
from pmsrel.units import ModelUnits

_tested = sympy.Function("tested")  # the kernel


class Schedule(sympy.Function):  # type: ignore[misc]
    """`Schedule(period, first)`: tests at first, first + period, and so on.

    A move of a chain whose rate has one as a factor takes no time, and is made at just those instants.
    """

    @property
    def period(self) -> Expr:
        return self.args[0]

    @property
    def first(self) -> Expr:
        return self.args[1]


@dataclass(frozen=True, eq=False)
class Tested(Law):
    """A failure of the `life` is found by the next test of any of the `schedules`.

    It is then repaired, in a time that has the law `repair`, or at once if there is none.
    """

    life: Law
    repair: Law | None
    schedules: tuple[Schedule, ...]

    @property
    def repairable(self) -> bool:
        return True

    @property
    def never_fails(self) -> bool:
        return self.life.never_fails

    def describe(self, units: ModelUnits) -> str:
        periods = " and ".join(dict.fromkeys(with_unit(schedule.period, 1, units) for schedule in self.schedules))
        return f"{self.life.describe(units)}, hidden, tested every {periods}"

    def at_constant_rates(self, kind: Kind) -> TestedExponential:
        """Raises, naming the kind, unless its life and its repair go at constant rates."""
        rate, repair = self.life.constant_rate, self.repair.constant_rate if self.repair else sympy.S.Zero
        if rate is None or repair is None:
            what = "life" if rate is None else "repair"
            raise OnlyEstimated(
                f"`{kind.type_name}` is tested, and no exact method applies as its {what} is not at a constant rate",
                kind.span,
                f"give it `{'rate' if rate is None else 'mttr'}`; or --no-repair (`repair=False`) ignores tests",
            )
        times = [time for schedule in self.schedules for time in (*schedule.args, sympy.S.Zero)]
        return TestedExponential((rate, repair, sympy.S(int(not self.repair)), sympy.S(len(self.schedules)), *times))

    def chain(self, beyond_failure: bool = True) -> Chain | None:
        rate, repair = self.life.constant_rate, self.repair.constant_rate if self.repair else sympy.S.Zero
        if rate is None or repair is None:
            return None
        moves = [(0, 1, rate), *((1, 2 if self.repair else 0, schedule) for schedule in self.schedules), (2, 0, repair)]
        states = ("up", "hidden", "found")[: 3 if self.repair else 2]
        failed = frozenset(range(1, len(states)))
        return Chain(states, {0: sympy.S.One}, failed, tuple(move for move in moves if move[2] != 0))


@dataclass(frozen=True, eq=False)
class TestedExponential(ClosedForm):
    """The availability of a `Tested` at constant rates.

    Its quantities are the rates of failure and of repair, 1 if repair takes no time, and the number of schedules. Then
    each has its period, its first time, and the phase at which the long run is read.
    """

    given: tuple[Expr, ...]

    @property
    def quantities(self) -> tuple[Expr, ...]:
        return self.given

    @property
    def failure_rate(self) -> Expr:
        return self.given[0]

    @property
    def repair_rate(self) -> Expr:
        return self.given[1]

    @staticmethod
    def pair(t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        return _tested(0, t, *quantities), _tested(1, t, *quantities)

    @staticmethod
    def flux(t: Expr, *quantities: Expr) -> Expr:
        return quantities[0] * _tested(0, t, *quantities)

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        return Exponential.time_scales(quantities[0])

    @staticmethod
    def breaks(*quantities: Expr) -> list[Break]:
        return list(map(Break, quantities[5::3], quantities[4::3]))

    @classmethod
    def in_phase(cls, phase_of: Callable[[Break], Expr], *quantities: Expr) -> tuple[Expr, ...]:
        times = [time for each in cls.breaks(*quantities) for time in (each.every, each.first, phase_of(each))]
        return *quantities[:4], *times


def no_steady_state() -> ModelError:
    return ModelError(
        "under periodic tests the availability has no steady state: it falls between them and rises at each",
        None,
        "ask for its average, `mean_unavailability`, or give a time: --at 1000, or `t=1000`",
    )
