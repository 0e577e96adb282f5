"""Closed forms for k of n like parts with constant rates, which hold where k and n are symbols."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr, binomial

from pmsrel.compile.circuit.nodes import All, Not, Tail, Works
from pmsrel.compile.scenario import Scenario
from pmsrel.counts import Extents
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.repaired import RepairedExponential
from pmsrel.model.structure import Structure
from pmsrel.symbolic.derivation import TIME, Namer
from pmsrel.symbolic.sums import FiniteSum

_LONGEST_SUM = 6


@dataclass(frozen=True)
class LikeParts:
    """Each part has its own repairer, unless `repair` is 0."""

    k: Expr
    n: Expr
    rate: Expr
    repair: Expr
    extents: Extents

    @classmethod
    def of(cls, scenario: Scenario, structure: Structure) -> LikeParts | None:
        """None unless that is all that the structure is."""
        match scenario.written_circuit(structure):
            case Tail(k=k, n=n, event=Works(kind=kind)):
                pass
            case All(factors=[(Works(kind=kind), n)]) if not isinstance(n, int):
                k = n
            case Not(event=All(factors=[(Not(event=Works(kind=kind)), n)])) if not isinstance(n, int):
                k = 1
            case _:
                return None
        if not isinstance(law := scenario.law(kind), Exponential | RepairedExponential):
            return None
        rate, repair = (*law.quantities, sympy.S.Zero)[:2]
        return cls(sympy.S(k), sympy.S(n), rate, repair, structure.folded.extents)

    @classmethod
    def repaired(cls, scenario: Scenario, structure: Structure) -> LikeParts | None:
        """Only where k or n is a symbol, so that there is neither a chain nor a list of cut sets."""
        parts = cls.of(scenario, structure) if structure.folded.symbols else None
        return parts if parts and parts.repair != 0 else None

    def mttf(self, namer: Namer) -> Expr:
        """The sum of the mean times from each number of failed parts to the next."""
        k, n, i = self.k, self.n, namer.variable("i")
        if k == n:
            mean = 1 / n
        elif self.repair == 0:
            stages = FiniteSum(1 / i, (i, k, n))
            mean = stages.doit() if (n - k).is_Integer and n.is_Integer and n - k < _LONGEST_SUM else stages
        else:
            j = namer.variable("j")
            mean = FiniteSum(
                binomial(n, j) * (self.repair / self.rate) ** (j - i) / (i * binomial(n, i)), (j, i, n), (i, k, n)
            )
        return self._with_edges(mean / self.rate, sympy.oo, None)

    def mtbf(self) -> Expr:
        """An outage begins when one of just k working parts fails."""
        return self._with_edges((1 + self.repair / self.rate) ** self.n * self._cycle, sympy.oo, sympy.oo)

    def mttr(self, namer: Namer) -> Expr:
        i = namer.variable("i")
        down = FiniteSum(binomial(self.n, i) * (self.repair / self.rate) ** i, (i, 0, self.k - 1))
        return self._with_edges((1 if self.k == 1 else down) * self._cycle, sympy.S.Zero, sympy.oo)

    @property
    def _cycle(self) -> Expr:
        """The mean time between outages, times the chance that no part works."""
        return (self.rate / self.repair) ** self.k / (self.k * self.rate * binomial(self.n, self.k))

    def _with_edges(self, usual: Expr, needing_none: Expr, needing_too_many: Expr | None) -> Expr:
        """With a case for each that can arise, and that the usual formula does not cover."""
        cases = [(needing_none, self.k < 1)] * (self.extents(self.k)[0] < 1)
        if needing_too_many is not None and self.extents(self.n - self.k)[0] < 0:
            cases.append((needing_too_many, self.n - self.k < 0))
        return sympy.Piecewise(*cases, (usual, True))


class LikeCuts:
    """As `QuickRepair`, for like parts that are repaired: any n − k + 1 of them are a cut set."""

    def __init__(self, parts: LikeParts) -> None:
        self._parts, self._size = parts, parts.n - parts.k + 1
        self.remarks = [f"It is for {parts.k} between 1 and {parts.n}."] * (parts.k not in (1, parts.n))

    def unavailability(self) -> Expr:
        return binomial(self._parts.n, self._size) * (self._parts.rate / self._parts.repair) ** self._size

    def frequency(self) -> Expr:
        return self._size * self._parts.repair * self.unavailability()

    hazard = failure_rate = frequency

    def unreliability(self) -> Expr:
        return self.frequency() * TIME
