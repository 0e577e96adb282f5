"""What `order` asks for: a measure's terms up to an order, or its first that is not 0."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.domains import PROBABILITY
from pmsrel.errors import LimitError, ModelError, Unsupported
from pmsrel.laws.tested import no_steady_state
from pmsrel.model.values.parameters import ParameterValues
from pmsrel.symbolic.derivation import TIME
from pmsrel.symbolic.first_order import cannot_fail, first_order, first_terms
from pmsrel.symbolic.life import has_open_counts
from pmsrel.symbolic.like_parts import LikeCuts, LikeParts
from pmsrel.symbolic.quick_repair import QuickRepair, has_repair
from pmsrel.symbolic.series import FirstTermsAlgebra, Series, SeriesAlgebra, has_series
from pmsrel.symbolic.tested import TestedCuts, is_tested, require_independent
from pmsrel.units import HOURS_IN_YEAR

LEADING = "leading"
_LONG_RUN = ("mean_availability", "mean_unavailability", "downtime")
_PROBABILITIES = ("reliability", "unreliability", "availability", "unavailability", *_LONG_RUN)
_STEADY = ("availability", "unavailability", "mtbf", "mttr", "failure_frequency", *_LONG_RUN)
# Of a life with a constant rate of failure, from its mean and the order of a moment.
_OF_MEAN: dict[str, Callable[[Expr, Expr], Expr]] = {
    "mttf": lambda mean, n: mean,
    "moment": lambda mean, n: sympy.gamma(n + 1) * mean**n,
    "variance": lambda mean, n: mean**2,
    "variation": lambda mean, n: sympy.S.One,
    "residual_life": lambda mean, n: mean,
    "residual_variance": lambda mean, n: mean**2,
    "residual_variation": lambda mean, n: sympy.S.One,
}


class OfOrder(sympy.Function):  # type: ignore[misc]
    """Terms that are too many to write, or were not found. As a number it is 0."""

    def _sympystr(self, printer: Any) -> str:
        return f"O({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"O\left({printer._print(self.args[0])}\right)"

    def _pythoncode(self, printer: Any) -> str:
        return "0"

    _numpycode = _pythoncode


class Approximation:
    """Each method gives an expression, and the note that says what sort of approximation it is."""

    def __init__(self, measure: str, form: str | None, scenario: Scenario, present: ParameterValues) -> None:
        self._measure, self._form, self._scenario, self._present = measure, form, scenario, present
        self._structure, self._now = scenario.structure, measure in _STEADY
        self._remarks: list[str] = []

    def up_to(self, order: int, past_zero: bool) -> tuple[Expr, str]:
        """With `past_zero`, terms that are all 0 give way to the first that is not."""
        if self._measure not in _PROBABILITIES:
            cause = "an order applies to `reliability`, `availability` and their complements"
            raise ModelError(cause, None, f"for the first term of `{self._measure}`, ask for the order `{LEADING}`")
        if is_tested(self._scenario) and self._measure not in ("availability", "unavailability"):
            cause = f"under tests, `{self._measure}` has only its first term"
            raise ModelError(cause, None, f"ask for the order `{LEADING}`")
        self._require_counts()
        self._refuse_forms("steady", *["time"] * self._now)
        fails = self._written(SeriesAlgebra(self._scenario, order, self._in_time).fails(self._structure))
        if fails == 0:
            fails, order = self._beyond(order, past_zero)
        return self._oriented(fails), self._note(f"to order {order} in {self._small}")

    def _beyond(self, order: int, past_zero: bool) -> tuple[Expr, int]:
        in_time = self._in_time
        first, is_found = first_order(self._scenario, in_time, order)
        if not is_found and self._put_in_idle():
            first, is_found = first_order(self._scenario, in_time := self._in_time, order)
        if not is_found and cannot_fail(self._scenario):
            self._remarks.append("The system cannot fail.")
            return sympy.S.Zero, order
        found = f"the first is of order {first}{'' if is_found else ' or more'}"
        self._remarks.append(f"There is no term of failure up to order {order}: {found}.")
        if not past_zero:
            return sympy.S.Zero, order
        with suppress(LimitError):
            if is_found:
                return self._written(FirstTermsAlgebra(self._scenario, first, in_time).fails(self._structure)), first
        return OfOrder((TIME if in_time else sympy.Symbol("Q")) ** first), order

    def leading(self, n: Expr | int) -> tuple[Expr, str]:
        """`n` is the order of a moment."""
        measure = self._measure
        if measure not in (*_PROBABILITIES, *_STEADY, *_OF_MEAN, "hazard"):
            raise Unsupported(f"`{measure}` has no leading term")
        self._put_in_idle()
        if is_tested(self._scenario) and (self._form, measure.removeprefix("un")) != ("blocks", "availability"):
            return self._under_tests(sympy.S(n))
        repaired = has_repair(self._scenario, self._structure)
        if measure in _OF_MEAN and not repaired:
            cause = f"`{measure}` has no leading term without repair, since cut sets of every order count towards it"
            raise Unsupported(cause)
        self._refuse_forms("time" if self._now else "steady")
        if measure in ("mtbf", "mttr", "failure_frequency", *_OF_MEAN):
            return self._for_quick_repair(sympy.S(n))
        if self._form != ("blocks" if self._now else "time") and (repaired or self._now):
            return self._for_quick_repair(sympy.S(n))
        self._require_counts()
        in_time = self._in_time or measure == "hazard"
        if measure == "hazard" and not has_series(self._scenario, self._structure):
            cause = "`hazard` has a leading term only where every part has a power series in t"
            raise Unsupported(cause)
        first = first_terms(
            lambda order: FirstTermsAlgebra(self._scenario, order, in_time).fails(self._structure), self._scenario
        )
        if measure == "hazard":
            return first.as_expr(TIME).diff(TIME), self._note("the first term in t")
        return self._oriented(self._written(first)), self._note(f"the first term in {self._small}")

    def _under_tests(self, n: Expr) -> tuple[Expr, str]:
        if self._measure in ("availability", "unavailability"):
            raise no_steady_state()
        require_independent(self._scenario)
        self._require_counts()
        self._refuse_forms("blocks", *["steady"] * (not self._now))
        cuts = TestedCuts(self._scenario, self._present, is_mean=self._now)
        result, _ = self._of_cuts(cuts, n)
        if result.has(TIME) and self._measure in ("mtbf", "mttr", *_OF_MEAN):
            raise Unsupported(f"`{self._measure}` has no leading term, since some failures are never found or repaired")
        self._remarks += cuts.remarks
        span = "from 0 to t, which spans many tests" if cuts.is_until_t or result.has(TIME) else "over the long run"
        return result, self._note(f"the first term for failures that are rare between tests, averaged {span}")

    def _for_quick_repair(self, n: Expr) -> tuple[Expr, str]:
        result, times = self._of_cuts(cuts := self._cuts(), n)
        self._remarks += cuts.remarks
        return result, self._note(f"the first term for quick repair{times}")

    def _of_cuts(self, cuts: QuickRepair | LikeCuts, n: Expr) -> tuple[Expr, str]:
        """The measure, and the times at which it holds."""
        measure, times = self._measure, ""
        if measure in _OF_MEAN:
            rate = cuts.failure_rate()
            result = sympy.oo if rate == 0 else _OF_MEAN[measure](1 / rate, n)
        elif measure == "failure_frequency":
            result, times = cuts.frequency(), ", in the steady state"
        elif measure in ("mtbf", "mttr"):
            frequency = cuts.frequency()
            cycle = sympy.S.One if measure == "mtbf" else cuts.unavailability()
            result = cycle / frequency if frequency != 0 else sympy.oo if measure == "mtbf" else sympy.S.Zero
        elif self._now:
            result, times = self._oriented(cuts.unavailability()), ", in the steady state"
        else:
            result = cuts.hazard() if measure == "hazard" else self._oriented(cuts.unreliability())
            times = ", while t is long beside a repair and short beside a life"
        return result, times

    def _cuts(self) -> QuickRepair | LikeCuts:
        scenario, structure = self._scenario, self._structure
        if parts := LikeParts.repaired(scenario, structure):
            return LikeCuts(parts)
        self._require_counts()
        return QuickRepair(scenario, self._present, steady=self._now)

    def _require_counts(self) -> None:
        if has_open_counts(self._scenario, self._structure):
            cause = "the order of these terms depends on a size or threshold that is left a symbol"
            raise ModelError(cause, None, "give it a value, or ask for the exact formula")

    def _put_in_idle(self) -> bool:
        """A first term must not vanish at the model's own values, so what makes a rate or a chance 0 is put in."""
        scenario, present, names = self._scenario, self._present, set[sympy.Symbol]()
        parameters = scenario.model.parameters
        ranges = [(constraint.expr, constraint.domain) for constraint in parameters.constraints.values()]
        ranges += [(sympy.Symbol(name), PROBABILITY) for name in present.given.keys() - parameters.table.keys()]
        for expr, domain in ranges:
            quantity = scenario.values(expr)
            for each in (quantity, 1 - quantity)[: 1 + (domain is PROBABILITY)]:
                if each.free_symbols and present(each) == 0:
                    alone = {s for s in each.free_symbols if each.subs(s, present(s)) == 0}
                    names |= alone or each.free_symbols
        if names:
            values = {symbol.name: present.amount(symbol) for symbol in sorted(names, key=str)}
            self._scenario = Scenario(scenario.model, scenario.compiler, {**scenario.values.given, **values})
            settings = ", ".join(f"{name} = {value}" for name, value in values.items())
            self._remarks.append(f"It takes {settings}, as the model does.")
        return bool(names)

    def _refuse_forms(self, *forms: str) -> None:
        if self._form in forms:
            cause = f"the leading terms of `{self._measure}` have no form `{self._form}`"
            raise ModelError(cause, None, "leave the form out")

    @property
    def _in_time(self) -> bool:
        scenario, form = self._scenario, self._form
        return not self._now and (
            scenario.repairable(self._structure)
            or form == "time"
            or (not form and has_series(scenario, self._structure))
        )

    @property
    def _small(self) -> str:
        return (
            "t" if self._in_time else f"the parts’ {'unavailabilities' if self._now else 'unreliabilities'} Q = 1 − R"
        )

    def _written(self, terms: Series) -> Expr:
        return terms.as_expr(TIME if self._in_time else sympy.S.One)

    def _oriented(self, fails: Expr) -> Expr:
        return oriented(self._measure, fails)

    def _note(self, sort: str) -> str:
        return " ".join([f"An approximation, {sort}.", *self._remarks])


def oriented(measure: str, fails: Expr) -> Expr:
    """The measure, from the chance of being failed."""
    if measure == "downtime":
        return HOURS_IN_YEAR * fails
    return fails if measure.removeprefix("mean_").startswith("un") else 1 - fails
