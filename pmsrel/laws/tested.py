"""Failures that stay hidden until a periodic test finds them."""

from __future__ import annotations

from dataclasses import dataclass

import sympy

from pmsrel.laws.chain import Chain
from pmsrel.laws.law import Law, rounded


class Schedule(sympy.Function):  # type: ignore[misc]
    """`Schedule(period, first)`: tests at first, first + period, and so on.

    A move of a chain whose rate has one as a factor takes no time, and is made at just those instants.
    """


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

    def describe(self) -> str:
        periods = " and ".join(dict.fromkeys(rounded(schedule.args[0]) for schedule in self.schedules))
        return f"{self.life.describe()}, hidden, tested every {periods} h"

    def chain(self, beyond_failure: bool = True) -> Chain | None:
        rate, repair = self.life.constant_rate, self.repair.constant_rate if self.repair else sympy.S.Zero
        if rate is None or repair is None:
            return None
        moves = [(0, 1, rate), *((1, 2 if self.repair else 0, schedule) for schedule in self.schedules), (2, 0, repair)]
        states = ("up", "hidden", "found")[: 3 if self.repair else 2]
        failed = frozenset(range(1, len(states)))
        return Chain(states, {0: sympy.S.One}, failed, tuple(move for move in moves if move[2] != 0))
