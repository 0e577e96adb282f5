"""First terms under periodic tests: each minimal cut set has its own, averaged between the tests."""

from __future__ import annotations

from contextlib import suppress

import sympy
from sympy import Expr

from pmsrel.errors import LimitError
from pmsrel.laws.law import Kind
from pmsrel.laws.outage import Outage
from pmsrel.laws.tested import Tested
from pmsrel.symbolic.expressions.basics import TIME
from pmsrel.symbolic.expressions.tidying import bases_joined
from pmsrel.symbolic.leading.ages import Ages, Exposure
from pmsrel.symbolic.leading.cut_terms import sum_over_cuts
from pmsrel.symbolic.leading.degrees import by_degree
from pmsrel.symbolic.leading.open_terms import needs_values
from pmsrel.symbolic.leading.quick_repair import QuickRepair
from pmsrel.symbolic.workspace import Workspace


class TestedCuts(QuickRepair):
    """Each cut set's first term, averaged between the tests.

    What is never repaired or found has no long run to speak of, so with any of that a mean is from 0 to t.
    """

    has_each_cut = True

    def __init__(self, work: Workspace, is_mean: bool) -> None:
        self._exposures: dict[Expr, Exposure] = {}
        self._ages, self._is_mean, self.is_until_t = Ages(work.present), is_mean, False
        super().__init__(work, steady=False)
        self._has_all = work.has_open_counts
        with suppress(LimitError):
            if not self._has_all:
                self._cuts, self._has_all = self._of_all_cuts(), True

    def _of_all_cuts(self) -> Expr:
        def down(kind: Kind) -> Expr:
            return self.symbol(kind) if self.outage(kind).unavailability != 0 else sympy.S.Zero

        total = sum_over_cuts(self._scenario, self._scenario.structure, down)
        return self._by_family(sympy.Add.make_args(sympy.expand(total)))

    @property
    def remarks(self) -> list[str]:
        remarks = [*(["Each minimal cut set has its own."] if self._has_all else self._on_order), *self._on_parts]
        if any(each.repair is not None for each in self._exposures.values()):
            remarks.append("Repairs are taken to end long before the next test.")
        if self._ages.relies:
            remarks.append(
                "It holds while the tests keep the order, and the coincidences, that they have in the model."
            )
        return remarks

    def _outage(self, kind: Kind) -> Outage:
        if not isinstance(law := self._scenario.law(kind), Tested) or law.never_fails:
            return super()._outage(kind)
        rates, exposure = law.at_constant_rates(kind), sympy.Dummy()
        self._exposures[exposure] = Exposure(law.schedules, rates.repair_rate if law.repair else None)
        return Outage(1, rates.failure_rate * exposure, rates.failure_rate)

    def unavailability(self) -> Expr:
        return self._averaged(super().unavailability())

    def frequency(self) -> Expr:
        return self._averaged(super().frequency())

    def _averaged(self, expr: Expr) -> Expr:
        symbols, terms = [*self._exposures, *[TIME] * self._is_mean], []
        self.is_until_t |= self._is_mean and expr.has(TIME)
        for term in sympy.Add.make_args(expr):
            factor, varying = term.as_independent(*symbols, as_Add=False)
            if any(power.exp.free_symbols and power.base.has(*symbols) for power in varying.atoms(sympy.Pow)):
                terms.append(self._averaged_at_any_power(term))
                continue
            means = [
                coefficient * self._mean(dict(zip(symbols, powers, strict=True)))
                for powers, coefficient in sympy.Poly(sympy.expand(varying), *symbols, domain="EX").terms()
            ]
            terms.append(sympy.Mul(factor, *sympy.factor_terms(sympy.Add(*means)).as_coeff_Mul()))
        return sympy.Add(*terms)

    def _averaged_at_any_power(self, term: Expr) -> Expr:
        """The mean of uᵈ from one test to the next is Tᵈ/(d + 1), if all are exposed for that same time u."""
        variables = [symbol for symbol in self._exposures if term.has(symbol)]
        match list({self._exposures[symbol] for symbol in variables}):
            case [Exposure(schedules=[schedule], repair=None)] if not term.has(TIME):
                return bases_joined(by_degree(term, variables, lambda degree: schedule.period**degree / (degree + 1)))
        raise needs_values()

    def _mean(self, powers: dict[Expr, int]) -> Expr:
        counts: dict[Exposure, int] = {}
        for symbol, exposure in self._exposures.items():
            if powers[symbol]:
                counts[exposure] = counts.get(exposure, 0) + powers[symbol]
        return self._ages.mean(counts, powers.get(TIME, 0))
