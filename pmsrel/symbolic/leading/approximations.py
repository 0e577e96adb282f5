"""What `order` asks for: a measure's terms up to an order, or its first that is not 0."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import LimitError, ModelError, Unsupported
from pmsrel.laws.tested import no_steady_state
from pmsrel.symbolic.exact.renewed import is_tested, require_independent
from pmsrel.symbolic.expressions.basics import TIME, OfOrder
from pmsrel.symbolic.expressions.tidying import powers_joined, reciprocal
from pmsrel.symbolic.leading.degrees import by_degree
from pmsrel.symbolic.leading.first_order import cannot_fail, first_order, first_terms
from pmsrel.symbolic.leading.open_counts import OpenCounts
from pmsrel.symbolic.leading.open_terms import SIZES_DECIDE, needs_values
from pmsrel.symbolic.leading.quick_repair import QuickRepair, has_repair
from pmsrel.symbolic.leading.series import FirstTermsAlgebra, SeriesAlgebra, has_series
from pmsrel.symbolic.leading.tested import TestedCuts
from pmsrel.symbolic.request import LEADING, MEAN_PROBABILITIES, MEANS, from_fails
from pmsrel.symbolic.workspace import Workspace

_PROBABILITIES = ("reliability", "unreliability", "availability", "unavailability", *MEAN_PROBABILITIES)
_STEADY = ("availability", "unavailability", "mtbf", "mttr", *MEANS)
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


class Approximation:
    """Each public method gives an expression, and the note that says what sort of approximation it is."""

    def __init__(self, work: Workspace, measure: str, form: str | None) -> None:
        self._work, self._asked, self._remarks = work, measure, list[str]()
        # Without repair, a mean from 0 to t follows from the unreliability's terms in t.
        self._is_from_series = measure in MEANS and work.is_until_t(form) and not work.is_repaired
        self._measure, self._form = ("unreliability", "time") if self._is_from_series else (measure, form)
        self._structure, self._is_steady = work.structure, self._measure in _STEADY
        if work.structure.folded.phases and (self._form == "time" or measure == "hazard"):
            cause = "phases have no power series in t"
            raise ModelError(cause, None, "ask for the terms of `unreliability` in the form `blocks`")

    @property
    def _scenario(self) -> Scenario:
        return self._work.scenario

    def up_to(self, order: int, past_zero: bool) -> tuple[Expr, str]:
        """With `past_zero`, terms that are all 0 give way to the first that is not."""
        hint = f"ask for the order `{LEADING}`"
        if self._measure not in _PROBABILITIES:
            cause = "an order applies to `reliability`, `availability` and their complements"
            raise ModelError(cause, None, f"for the first term of `{self._measure}`, {hint}")
        if is_tested(self._scenario) and self._measure not in ("availability", "unavailability"):
            raise ModelError(f"under tests, `{self._measure}` has only its first term", None, hint)
        if self._work.has_open_counts:
            cause = "the order of these terms depends on a size or threshold that is left a symbol"
            raise ModelError(cause, None, f"give it a value, or {hint} or for the exact formula")
        self._refuse_forms("steady", *["time"] * self._is_steady)
        fails = SeriesAlgebra(self._scenario, order, self._in_time).fails(self._structure).as_expr(self._variable)
        if fails == 0:
            fails, order = self._beyond(order, past_zero)
        return self._from_fails(fails), self._note(f"to order {order} in {self._small}")

    def _beyond(self, order: int, past_zero: bool) -> tuple[Expr, int]:
        first, is_found = first_order(self._scenario, self._in_time, order)
        if not is_found and self._put_in_idle():
            first, is_found = first_order(self._scenario, self._in_time, order)
        if not is_found and cannot_fail(self._scenario):
            self._remarks.append("The system cannot fail.")
            return sympy.S.Zero, order
        found = f"the first is of order {first}{'' if is_found else ' or more'}"
        self._remarks.append(f"There is no term of failure up to order {order}: {found}.")
        if not past_zero:
            return sympy.S.Zero, order
        with suppress(LimitError):
            if is_found:
                return self._first_terms(first).fails(self._structure).as_expr(self._variable), first
        return OfOrder((TIME if self._in_time else sympy.Symbol("Q")) ** first), order

    def leading(self, n: Expr) -> tuple[Expr, str]:
        """`n` is the order of a moment."""
        measure = self._measure
        if measure not in (*_PROBABILITIES, *_STEADY, *_OF_MEAN, "hazard"):
            raise Unsupported(f"`{measure}` has no leading term")
        self._put_in_idle()
        if is_tested(self._scenario) and (self._form, measure.removeprefix("un")) != ("blocks", "availability"):
            return self._under_tests(n)
        is_repaired = has_repair(self._scenario, self._structure)
        if measure in _OF_MEAN and not is_repaired:
            cause = f"`{measure}` has no leading term without repair, since cut sets of every order count towards it"
            raise Unsupported(cause)
        self._refuse_forms("time" if self._is_steady else "steady")
        is_by_series = self._form == "blocks" if self._is_steady else self._form == "time" or not is_repaired
        if is_by_series and measure in (*_PROBABILITIES, "hazard"):
            return self._of_series()
        cuts = QuickRepair(self._work, steady=self._is_steady)
        result, times = self._of_cuts(cuts, n)
        self._remarks += cuts.remarks
        return result, self._note(f"the first term for quick repair{times}")

    def _of_series(self) -> tuple[Expr, str]:
        if self._measure == "hazard" and not has_series(self._scenario, self._structure):
            raise Unsupported("`hazard` has a leading term only where every part has a power series in t")
        if not self._work.has_open_counts:
            first = first_terms(lambda order: self._first_terms(order).fails(self._structure), self._scenario)
            fails = first.as_expr(self._variable)
        elif self._in_time and self._work.is_repaired:
            raise needs_values()
        else:
            terms = OpenCounts(self._work, self._first_terms, self._variable).fails()
            fails = terms.total
            self._remarks += [SIZES_DECIDE] * terms.is_mixed
        return self._from_fails(fails), self._note(f"the first term in {self._small}")

    def _under_tests(self, n: Expr) -> tuple[Expr, str]:
        if self._measure in ("availability", "unavailability"):
            raise no_steady_state()
        require_independent(self._scenario)
        self._refuse_forms("blocks", *["steady"] * (not self._is_steady))
        cuts = TestedCuts(self._work, is_mean=self._is_steady)
        result, _ = self._of_cuts(cuts, n)
        if result.has(TIME) and self._measure in ("mtbf", "mttr", *_OF_MEAN):
            raise Unsupported(f"`{self._measure}` has no leading term, since some failures are never found or repaired")
        self._remarks += cuts.remarks
        span = "from 0 to t, which spans many tests" if cuts.is_until_t or result.has(TIME) else "over the long run"
        return result, self._note(f"the first term for failures that are rare between tests, averaged {span}")

    def _of_cuts(self, cuts: QuickRepair, n: Expr) -> tuple[Expr, str]:
        """The measure, and the times at which it holds."""
        measure = self._measure
        if measure in _OF_MEAN:
            rate = cuts.failure_rate()
            return sympy.oo if rate == 0 else _OF_MEAN[measure](reciprocal(rate), n), ""
        if measure in ("mtbf", "mttr"):
            if (frequency := cuts.frequency()) == 0:
                return sympy.oo if measure == "mtbf" else sympy.S.Zero, ""
            return reciprocal(frequency) if measure == "mtbf" else powers_joined(cuts.unavailability() / frequency), ""
        if self._is_steady:
            result = cuts.frequency() if measure == "failure_frequency" else from_fails(measure, cuts.unavailability())
            return result, ", in the steady state"
        result = cuts.hazard() if measure == "hazard" else from_fails(measure, cuts.unreliability())
        return result, ", while t is long beside a repair and short beside a life"

    def _from_fails(self, fails: Expr) -> Expr:
        """What was asked, from the terms of the chance of being failed."""
        measure = self._asked
        if isinstance(fails, OfOrder):
            return OfOrder(fails.args[0] / TIME) if measure == "failure_frequency" else from_fails(measure, fails)
        if measure == "hazard":
            return by_degree(fails, [TIME], lambda degree: degree * TIME ** (degree - 1))
        if measure == "failure_frequency":  # To be failed from the start is no failure.
            return by_degree(fails, [TIME], lambda degree: 0 if degree == 0 else TIME ** (degree - 1))
        if self._is_from_series:
            fails = by_degree(fails, [TIME], lambda degree: TIME**degree / (degree + 1))
        return from_fails(measure, fails)

    def _put_in_idle(self) -> bool:
        """A first term must not vanish at the model's own values, so what makes a rate or a chance 0 is put in."""
        if values := self._work.put_in_idle():
            settings = ", ".join(f"{name} = {value}" for name, value in values.items())
            self._remarks.append(f"It takes {settings}, as the model does.")
        return bool(values)

    def _refuse_forms(self, *forms: str) -> None:
        if self._form in forms:
            cause = f"the leading terms of `{self._measure}` have no form `{self._form}`"
            raise ModelError(cause, None, "leave the form out")

    def _first_terms(self, order: int) -> FirstTermsAlgebra:
        return FirstTermsAlgebra(self._scenario, order, self._in_time)

    @property
    def _in_time(self) -> bool:
        if self._is_steady:
            return False
        is_needed = self._form == "time" or self._measure == "hazard" or self._scenario.repairable(self._structure)
        return is_needed or (not self._form and has_series(self._scenario, self._structure))

    @property
    def _variable(self) -> Expr:
        """What the orders are powers of."""
        return TIME if self._in_time else sympy.S.One

    @property
    def _small(self) -> str:
        chances = "unavailabilities" if self._is_steady else "unreliabilities"
        return "t" if self._in_time else f"the parts’ {chances} Q = 1 − R"

    def _note(self, sort: str) -> str:
        return " ".join([f"An approximation, {sort}.", *self._remarks])
