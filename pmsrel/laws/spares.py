"""Dynamic redundancy: spares that are switched in (Ko and Chae 1979, sections II.3 and II.4).

Values come from each scheme's chain, which stays exact where the closed forms divide by zero.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from sympy import Expr

from pmsrel.laws.basic import Kind, Law
from pmsrel.laws.chain import Chain, explore
from pmsrel.laws.voting import Faults, core_moves, core_name


@dataclass(frozen=True, eq=False)
class Spared(Law):
    """Modules of kind `unit`, whose constant failure rate is `rate`."""

    unit: Kind
    rate: Expr
    active: int
    spares: int
    dormancy: Expr
    coverage: Expr

    def chain(self) -> Chain:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Standby(Spared):
    def chain(self) -> Chain:
        """The number of spares tried is negative binomial (equation 10), which is this birth process."""

        def moves(tried: int) -> Iterator[tuple[int | None, Expr]]:
            rate = (self.active + tried * self.dormancy) * self.rate
            if tried == self.spares:
                yield None, rate
            else:
                yield tried + 1, rate * self.coverage
                yield None, rate * (1 - self.coverage)

        return explore(0, moves, lambda tried: f"{tried} spares tried")


@dataclass(frozen=True, eq=False)
class Hybrid(Spared):
    stuck0: Expr
    stuck1: Expr

    def chain(self) -> Chain:
        def moves(state: tuple[int, Faults]) -> Iterator[tuple[tuple[int, Faults] | None, Expr]]:
            spares, faults = state
            if spares:
                yield (spares - 1, faults), (self.active * self.coverage + spares * self.dormancy) * self.rate
                yield None, self.active * (1 - self.coverage) * self.rate
            else:
                for after, rate in core_moves(self.active, faults, self.rate, self.stuck0, self.stuck1):
                    yield after and (0, after), rate

        return explore((self.spares, (0, 0, 0)), moves, lambda s: f"{s[0]} spares" if s[0] else core_name(s[1]))
