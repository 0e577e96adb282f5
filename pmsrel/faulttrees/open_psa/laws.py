"""An Open-PSA basic event has a probability, which may mention the mission time. This finds the law behind it."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from pmsrel.errors import ModelError
from pmsrel.faulttrees.form import Chance, InUnit, Law, Number, Operation, Rates, Term, Tests, Weibull, is_number

# These stand as operators only until `law_of` has seen them.
MISSION_TIME = "system-mission-time"
LAWS = (("exponential", 2), ("GLM", 4), ("Weibull", 4), ("periodic-test", 4), ("periodic-test", 5))


def is_timed(term: Term) -> bool:
    if isinstance(term, Operation):
        return term.operator == MISSION_TIME or any(map(is_timed, term.operands))
    return isinstance(term, InUnit) and is_timed(term.term)


def at_fixed_time(f: Callable[..., Term], law: str, *arguments: Term) -> Term:
    """A law's probability as arithmetic, unless it depends on the mission time. `f` makes an operation."""
    if any(map(is_timed, arguments)):
        return f(law, *arguments)

    def decay(exponent: Term) -> Term:
        return f("exp", f("neg", exponent))

    if law == "exponential":
        return f("-", 1, decay(f("*", *arguments)))
    if law == "periodic-test":
        *_, time = arguments
        raise ModelError("`<periodic-test>` is read only at the mission time", time.span, f"write `<{MISSION_TIME}/>`")
    if law == "Weibull":
        scale, shape, shift, time = arguments
        age = time if is_number(shift, 0) else f("max", f("-", time, shift), 0)
        return f("-", 1, decay(f("^", f("/", age, scale), shape)))
    initial, failure, repair, time = arguments
    total = f("+", failure, repair)
    left = decay(f("*", total, time))
    return f("+", f("*", initial, left), f("*", f("/", failure, total), f("-", 1, left)))


def law_of(term: Term) -> Law:
    if not is_timed(term):
        return Chance(term.span, term)
    match term:
        case Operation(operator="exponential", operands=(rate, time)) if not is_timed(rate):
            if law := _exponential(term, Operation(term.span, "*", (rate, time))):
                return law
        case Operation(operator="-", operands=(one, Operation(operator="exp", operands=(exponent,)))) if is_number(
            one, 1
        ):
            if law := _exponential(term, Operation(term.span, "neg", (exponent,))):
                return law
        case Operation(operator="GLM" | "Weibull" | "periodic-test", operands=(*given, time)):
            if _is_mission_time(time) and not any(map(is_timed, given)):
                return {"GLM": _glm, "Weibull": _weibull, "periodic-test": _tested}[term.operator](term, *given, time)
    cause = "this depends on the mission time in a way that is no law of ours"
    hint = "give the time as the last argument of `<exponential>`, `<GLM>`, `<Weibull>` or `<periodic-test>`"
    raise ModelError(cause, term.span, hint)


def _tested(whole: Term, *arguments: Term) -> Law:
    failure, *repair, period, first, time = arguments
    rate, *mending = (_in_unit_of(time, each, -1) for each in (failure, *repair))
    if repair and is_number(repair[0], 0):
        return Rates(whole.span, rate)
    tests = Tests(whole.span, _in_unit_of(time, period, 1), _in_unit_of(time, first, 1))
    return Rates(whole.span, rate, mending[0] if mending else None, tests=tests)


def _glm(whole: Term, *arguments: Term) -> Law:
    initial, failure, repair, time = arguments
    mended = None if is_number(repair, 0) else _in_unit_of(time, repair, -1)
    return Rates(whole.span, _in_unit_of(time, failure, -1), mended, None if is_number(initial, 0) else initial)


def _weibull(whole: Term, *arguments: Term) -> Law:
    scale, shape, shift, time = arguments
    if not is_number(shift, 0):
        hint = 'write `<float value="0"/>`, which can only raise the probability'
        raise ModelError("a Weibull law with a shift in time is not modelled", shift.span, hint)
    return Weibull(whole.span, shape, _in_unit_of(time, scale, 1))


def _exponential(whole: Term, exposure: Term) -> Rates | None:
    """The law 1 − exp(−exposure), if that is some multiple of the mission time."""
    factors, divisors, negative = list[Term](), list[Term](), False
    while not _is_mission_time(exposure):
        if not isinstance(exposure, Operation) or exposure.operator not in ("*", "/", "neg"):
            return None
        timed, others = ([each for each in exposure.operands if is_timed(each) == wanted] for wanted in (True, False))
        if len(timed) != 1 or (exposure.operator == "/" and timed[0] is not exposure.operands[0]):
            return None
        (divisors if exposure.operator == "/" else factors).extend(others)
        negative, exposure = negative ^ (exposure.operator == "neg"), timed[0]
    rate = factors[0] if factors else Number(whole.span, Fraction(1))
    for operator, operands in (("*", factors[1:]), ("/", divisors)):
        rate = Operation(whole.span, operator, (rate, *operands)) if operands else rate
    return Rates(whole.span, _in_unit_of(exposure, _negated(rate) if negative else rate, -1))


def _negated(term: Term) -> Term:
    if isinstance(term, Operation) and term.operator == "neg":
        return term.operands[0]
    return Operation(term.span, "neg", (term,))


def _is_mission_time(term: Term) -> bool:
    if isinstance(term, InUnit) and (term.unit, term.power) == ("year", 1):
        term = term.term
    return isinstance(term, Operation) and term.operator == MISSION_TIME


def _in_unit_of(time: Term, term: Term, power: int) -> Term:
    return InUnit(term.span, term, time.unit, power) if isinstance(time, InUnit) else term
