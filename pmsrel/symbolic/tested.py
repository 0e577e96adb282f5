"""Formulas under periodic tests: exact where every test comes at once and renews, and leading terms in general."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import LimitError, Unsupported
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.outage import Outage
from pmsrel.laws.tested import Tested
from pmsrel.laws.voting import Vote
from pmsrel.model.sealed import Sealed
from pmsrel.symbolic import life, steps
from pmsrel.symbolic.ages import Ages, Exposure
from pmsrel.symbolic.chains import PresentValue
from pmsrel.symbolic.cut_terms import sum_over_cuts
from pmsrel.symbolic.derivation import TIME, Namer
from pmsrel.symbolic.laws import FormWriter
from pmsrel.symbolic.quick_repair import QuickRepair
from pmsrel.symbolic.sums import LifeIntegral
from pmsrel.units import HOURS_IN_YEAR


def _laws(scenario: Scenario) -> list[Law]:
    """Of all that can fail, with sealed types opened."""
    kinds = list(scenario.structure.census)
    for kind in kinds:
        if isinstance(law := scenario.law(kind), Sealed | Vote):
            kinds += [inner for inner in law.inner_kinds if inner not in kinds]
    return [law for law in map(scenario.law, kinds) if not (law.never_fails or isinstance(law, Sealed | Vote))]


def is_tested(scenario: Scenario) -> bool:
    return scenario.structure.repairable and any(isinstance(law, Tested) for law in _laws(scenario))


def require_independent(scenario: Scenario) -> None:
    if scenario.structure.has_clusters:
        raise Unsupported("there is no formula for tests together with crews or spares")


class _BetweenTests(FormWriter):
    """A tested part as it is a time t after its test, and any other in the steady state."""

    def in_time(self, kind: Kind) -> Expr:
        law = self.scenario.law(kind)
        return (
            sympy.exp(-law.at_constant_rates(kind).given[0] * TIME) if isinstance(law, Tested) else self.steady(kind)[0]
        )


class Renewed:
    """Exact formulas, where all tests come together and what they find is repaired at once."""

    def __init__(self, scenario: Scenario, namer: Namer, present_value: PresentValue) -> None:
        self._scenario, self._namer, self._laws = scenario, namer, _laws(scenario)
        self._writer = _BetweenTests(scenario, namer, "time", present_value)
        self._tested = [law for law in self._laws if isinstance(law, Tested)]
        self._schedules = {schedule for law in self._tested for schedule in law.schedules}
        self._period, self._first = next(iter(self._schedules)).args

    def of(self, measure: str, form: str | None) -> Expr:
        is_mean = measure in ("mean_availability", "mean_unavailability", "downtime")
        if not is_mean and measure not in ("reliability", "unreliability", "mttf"):
            raise Unsupported(f"under tests, `{measure}` has no exact formula")
        if form not in (None, "steady" if is_mean else "time"):
            raise Unsupported(f"under tests, `{measure}` has no formula in the form `{form}`")
        if len(self._schedules) > 1 or any(law.repair for law in self._tested):
            raise Unsupported(
                f"`{measure}` has an exact formula only if all tests come together, and repair takes no time"
            )
        period = self._period
        if is_mean:
            works = self._area / period
            fails = 1 - works
            if measure == "downtime":
                return sympy.Mul(HOURS_IN_YEAR, fails, evaluate=False)
            return works if measure == "mean_availability" else fails
        if self._first not in (0, period) or any(not isinstance(law, Tested) for law in self._laws):
            raise Unsupported(
                f"`{measure}` has an exact formula only if each test renews the system, at equal intervals"
            )
        self._scenario.require_steady_decline(self._scenario.structure, "reliability with repair")
        if measure == "mttf":
            return self._area / (1 - self._at(period))
        works = self._at(period) ** steps.floor(TIME / period) * self._at(steps.Mod(TIME, period))
        return works if measure == "reliability" else 1 - works

    @cached_property
    def _curve(self) -> Expr:
        return self._writer.structure(self._scenario.structure)

    def _at(self, time: Expr) -> Expr:
        return self._namer.name("R_sys", self._curve).xreplace({TIME: time})

    @property
    def _area(self) -> Expr:
        """Between two tests."""
        terms = life.exponential_terms(self._scenario, self._scenario.structure, self._curve, self._namer)
        if terms is not None:
            return life.area(terms, self._period)
        u = self._namer.variable("u")
        return LifeIntegral(self._at(u), (u, 0, self._period))


class TestedCuts(QuickRepair):
    """Each cut set's first term, averaged between the tests.

    What is never repaired or found has no long run to speak of, so with any of that a mean is from 0 to t.
    """

    def __init__(self, scenario: Scenario, present_value: PresentValue, is_mean: bool) -> None:
        self._exposures: dict[Expr, Exposure] = {}
        self._ages, self._is_mean, self.is_until_t = Ages(present_value), is_mean, False
        super().__init__(scenario, present_value, steady=False)
        self._has_all = False
        with suppress(LimitError):
            self._families = self._of_all_cuts()
            self._has_all = True

    def _of_all_cuts(self) -> list[tuple[Expr, Expr]]:
        def down(kind: Kind) -> Expr:
            return self.symbol(kind) if self.outage(kind).unavailability != 0 else sympy.S.Zero

        total = sum_over_cuts(self._scenario, self._scenario.structure, down)
        terms = sympy.Add.make_args(sympy.expand(total))
        return [term.as_coeff_Mul() for term in terms if term != 0]

    @property
    def remarks(self) -> list[str]:
        remarks = ["Each minimal cut set has its own."] if self._has_all else super().remarks[:1]
        remarks += sorted({outage.remark for outage in self._outages.values()} - {""})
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
        rate, repair, *_ = law.at_constant_rates(kind).given
        self._exposures[symbol := sympy.Dummy()] = Exposure(law.schedules, repair if law.repair else None)
        return Outage(1, rate * symbol, rate)

    def unavailability(self) -> Expr:
        return self._averaged(super().unavailability())

    def frequency(self) -> Expr:
        return self._averaged(super().frequency())

    def _averaged(self, expr: Expr) -> Expr:
        symbols, terms = [*self._exposures, *[TIME] * self._is_mean], []
        self.is_until_t |= self._is_mean and expr.has(TIME)
        for term in sympy.Add.make_args(expr):
            factor, varying = term.as_independent(*symbols, as_Add=False)
            means = [
                coefficient * self._mean(dict(zip(symbols, powers, strict=True)))
                for powers, coefficient in sympy.Poly(sympy.expand(varying), *symbols, domain="EX").terms()
            ]
            terms.append(sympy.Mul(factor, *sympy.factor_terms(sympy.Add(*means)).as_coeff_Mul()))
        return sympy.Add(*terms)

    def _mean(self, powers: dict[Expr, int]) -> Expr:
        counts: dict[Exposure, int] = {}
        for symbol, exposure in self._exposures.items():
            if powers[symbol]:
                counts[exposure] = counts.get(exposure, 0) + powers[symbol]
        return self._ages.mean(counts, powers.get(TIME, 0))
