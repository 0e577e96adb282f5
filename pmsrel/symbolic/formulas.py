"""The formula of each measure."""

from __future__ import annotations

from dataclasses import replace

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import ModelError, Unsupported
from pmsrel.symbolic.derivation import Derivation, renamed
from pmsrel.symbolic.exact import means
from pmsrel.symbolic.exact.forms import FormWriter, checked_form
from pmsrel.symbolic.exact.life import OF_MOMENTS, Life, is_lone_chain
from pmsrel.symbolic.exact.renewed import Renewed, is_tested, require_independent
from pmsrel.symbolic.exact.steady import Outages
from pmsrel.symbolic.leading.approximations import Approximation
from pmsrel.symbolic.leading.first_order import HIGHEST_ORDER
from pmsrel.symbolic.request import LEADING, MEAN_PROBABILITIES, Request, from_works
from pmsrel.symbolic.workspace import Workspace


def derive(request: Request, scenario: Scenario) -> Derivation:
    """`scenario` is the model at its current values, which the formula keeps as symbols."""
    _require_order(
        "order",
        None if str(request.order) == LEADING else request.order,
        f"for the first term that is not 0, ask for the order `{LEADING}`",
    )
    _require_order("n", request.n, None)
    measure, form, work = request.measure, request.form and checked_form(request.form), Workspace(request, scenario)
    n = work.namer.variable("n") if measure == "moment" and not request.n else sympy.S(request.n or 1)
    if request.order is None:
        result, note = _exact(work, measure, form, n), None
    elif isinstance(request.order, int):
        result, note = Approximation(work, measure, form).up_to(request.order, request.past_zero)
    else:
        result, note = Approximation(work, measure, form).leading(n)
    derivation = replace(work.namer.derivation(sympy.Symbol(measure), result, note), ranges=work.ranges.stated())
    return renamed(derivation, {sympy.Symbol(name): own for name, own in request.symbols.items()})


def _require_order(what: str, value: object, hint: str | None) -> None:
    if value is not None and not (isinstance(value, int) and 1 <= value <= HIGHEST_ORDER):
        cause = f"`{what}` must be a whole number from 1 to {HIGHEST_ORDER} here, but is {value!r}"
        raise ModelError(cause, None, hint)


def _exact(work: Workspace, measure: str, form: str | None, n: Expr) -> Expr:
    """`n` is the order of a moment, and otherwise 1."""
    if is_tested(work.scenario):
        require_independent(work.scenario)
        if measure not in ("availability", "unavailability"):
            return Renewed(work).of(measure, form)
    match measure:
        case "reliability" | "unreliability":
            return from_works(measure, _reliability(work, form))
        case "availability" | "unavailability":
            return from_works(measure, _availability(work, form or ("steady" if _lacks_blocks(work) else "blocks")))
        case _ if measure in MEAN_PROBABILITIES:
            mean = means.of_availability(work) if work.is_until_t(form) else _availability(work, form or "steady")
            return from_works(measure, mean)
        case "failure_frequency":
            return means.of_flux(work) if work.is_until_t(form) else Outages(work).frequency()
        case "mtbf":
            return Outages(work).mtbf()
        case "mttr":
            return Outages(work).mttr()
        case "hazard":
            return Life(work).hazard()
        case "mttf" | "moment":
            return Life(work).moment(n)
        case _ if measure in OF_MOMENTS:
            return Life(work).from_moments(measure)
        case "maintained_reliability":
            return Life(work).maintained_reliability()
        case "maintained_life":
            return Life(work).maintained_life()
    raise Unsupported("a mission time is a root, and has no formula")


def _reliability(work: Workspace, form: str | None) -> Expr:
    if form == "steady":
        raise ModelError("only availability has a steady state", None, "ask for the form `blocks` or `time`")
    is_endless = work.structure.folded.phases and work.structure.end is None
    if work.is_repaired or form == "time" or (form is None and (_lacks_blocks(work) or is_endless)):
        return Life(work).reliability
    return FormWriter(work, "blocks").alone(work.structure)


def _availability(work: Workspace, form: str) -> Expr:
    return FormWriter(work, form).structure(work.structure)


def _lacks_blocks(work: Workspace) -> bool:
    return work.structure.has_clusters or is_lone_chain(work)
