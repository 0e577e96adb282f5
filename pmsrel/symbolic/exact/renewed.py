"""Formulas under periodic tests: exact where every test comes at once and renews."""

from __future__ import annotations

from functools import cached_property

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import Unsupported
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.tested import Tested
from pmsrel.laws.voting import Vote
from pmsrel.model.sealed import Sealed
from pmsrel.symbolic.exact import exponentials
from pmsrel.symbolic.exact.forms import FormWriter
from pmsrel.symbolic.expressions import steps
from pmsrel.symbolic.expressions.basics import TIME
from pmsrel.symbolic.expressions.sums import LifeIntegral
from pmsrel.symbolic.request import MEAN_PROBABILITIES, from_works
from pmsrel.symbolic.workspace import Workspace


def _failing_laws(scenario: Scenario) -> list[Law]:
    """Of all that can fail, with sealed types opened."""
    kinds = list(scenario.structure.census)
    for kind in kinds:
        if isinstance(law := scenario.law(kind), Sealed | Vote):
            kinds += [inner for inner in law.inner_kinds if inner not in kinds]
    return [law for law in map(scenario.law, kinds) if not (law.never_fails or isinstance(law, Sealed | Vote))]


def is_tested(scenario: Scenario) -> bool:
    return scenario.structure.repairable and any(isinstance(law, Tested) for law in _failing_laws(scenario))


def require_independent(scenario: Scenario) -> None:
    if scenario.structure.has_clusters:
        raise Unsupported("there is no formula for tests together with crews or spares")


class _BetweenTests(FormWriter):
    """A tested part as it is a time t after its test, and any other in the steady state."""

    def in_time(self, kind: Kind) -> Expr:
        if isinstance(law := self.scenario.law(kind), Tested):
            return sympy.exp(-law.at_constant_rates(kind).failure_rate * TIME)
        return self.steady(kind)[0]


class Renewed:
    """Exact formulas, where all tests come together and what they find is repaired at once."""

    def __init__(self, work: Workspace) -> None:
        self._work, self._scenario, self._namer = work, work.scenario, work.namer
        self._writer, self._laws = _BetweenTests(work, "time"), _failing_laws(work.scenario)
        self._tested = [law for law in self._laws if isinstance(law, Tested)]
        self._schedules = {schedule for law in self._tested for schedule in law.schedules}
        self._period, self._first = next(iter(self._schedules)).args

    def of(self, measure: str, form: str | None) -> Expr:
        is_mean = measure in MEAN_PROBABILITIES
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
            return from_works(measure, self._area / period)
        if self._first not in (0, period) or any(not isinstance(law, Tested) for law in self._laws):
            raise Unsupported(
                f"`{measure}` has an exact formula only if each test renews the system, at equal intervals"
            )
        self._scenario.require_steady_decline(self._scenario.structure, "reliability with repair")
        if measure == "mttf":
            return self._writer.with_edges(self._area / (1 - self._at(period)), never_failing=sympy.oo)
        return from_works(measure, self._at(period) ** steps.floor(TIME / period) * self._at(steps.Mod(TIME, period)))

    @cached_property
    def _curve(self) -> Expr:
        return self._writer.structure(self._scenario.structure)

    def _at(self, time: Expr) -> Expr:
        return self._namer.name("R_sys", self._curve).xreplace({TIME: time})

    @property
    def _area(self) -> Expr:
        """Between two tests."""
        if (decays := exponentials.decays_of(self._work, self._curve)) is not None:
            return exponentials.area(decays, self._period)
        u = self._namer.variable("u")
        return LifeIntegral(self._at(u), (u, 0, self._period))
