"""Dynamic redundancy: spares that are switched in (Ko and Chae 1979, sections II.3 and II.4).

Values come from each scheme's chain, which stays exact where the closed forms divide by zero.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr

from pmsrel.counts import Count
from pmsrel.laws.chain import Chain, explore
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.voting import Faults, Nmr, core_moves, core_name
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Spared(Law):
    """Modules of kind `unit`, whose constant failure rate is `rate`."""

    unit: Kind
    rate: Expr
    active: Count
    spares: Count
    dormancy: Expr
    coverage: Expr

    @property
    def inner_kinds(self) -> Sequence[Kind]:
        return (self.unit,)

    @property
    def open_counts(self) -> list[Expr]:
        return [count for count in (self.active, self.spares) if not isinstance(count, int)]

    def describe(self, units: ModelUnits) -> str:
        return f"{type(self).__name__.lower()}: {self.active} {self.unit.type_name}, {self.spares} spare"

    def chain(self, beyond_failure: bool = True) -> Chain:
        self.require_counts()
        return self._chain()

    def _chain(self) -> Chain:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Standby(Spared):
    """Spares that are tried in turn, each with the chance `coverage`."""

    def formula(self, t: Expr) -> Expr:
        """Equations 10 and 11, with the binomial coefficient written as a product. Only a literal 0 is cold."""
        exposure, dormancy = self.rate * t, self.dormancy
        tried = self.coverage * (exposure if dormancy == 0 else (1 - sympy.exp(-dormancy * exposure)) / dormancy)
        terms = [
            sympy.Mul(*[self.active + j * dormancy for j in range(i)], tried**i) / sympy.factorial(i)
            for i in range(self.spares + 1)
        ]
        return sympy.exp(-self.active * exposure) * sympy.Add(*terms)

    def _chain(self) -> Chain:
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
    """A majority-voted core, whose failed modules are replaced while spares last."""

    stuck0: Expr
    stuck1: Expr

    @property
    def core(self) -> Nmr:
        """What it is once no spare is left."""
        return Nmr(self.unit, Exponential(self.rate), self.active, self.stuck0, self.stuck1)

    def _chain(self) -> Chain:
        def moves(state: tuple[int, Faults]) -> Iterator[tuple[tuple[int, Faults] | None, Expr]]:
            spares, faults = state
            if spares:
                yield (spares - 1, faults), (self.active * self.coverage + spares * self.dormancy) * self.rate
                yield None, self.active * (1 - self.coverage) * self.rate
            else:
                for after, rate in core_moves(self.active, faults, self.rate, self.stuck0, self.stuck1):
                    yield after and (0, after), rate

        return explore((self.spares, (0, 0, 0)), moves, lambda s: f"{s[0]} spares" if s[0] else core_name(s[1]))
