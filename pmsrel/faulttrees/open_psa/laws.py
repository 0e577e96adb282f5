"""An Open-PSA basic event has a probability, which may mention the mission time. This finds the law behind it."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

from pmsrel.errors import ModelError
from pmsrel.faulttrees.form import Chance, InUnit, Law, Number, Operation, Rates, Term, Weibull

# These stand as operators only until `law_of` has seen them.
MISSION_TIME = "system-mission-time"
LAWS = (("exponential", 2), ("GLM", 4), ("Weibull", 4))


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
    if law == "Weibull":
        scale, shape, shift, time = arguments
        age = time if _is(shift, 0) else f("max", f("-", time, shift), 0)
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
        case Operation(operator="-", operands=(one, Operation(operator="exp", operands=(exponent,)))) if _is(one, 1):
            if law := _exponential(term, Operation(term.span, "neg", (exponent,))):
                return law
        case Operation(operator="GLM" | "Weibull", operands=(*given, time)) if not any(map(is_timed, given)):
            if _is_mission_time(time):
                return _glm(term, *given, time) if term.operator == "GLM" else _weibull(term, *given, time)
    cause = "this depends on the mission time in a way that is no law of ours"
    raise ModelError(cause, term.span, "give the time as the last argument of `<exponential>`, `<GLM>` or `<Weibull>`")


def _glm(whole: Term, *arguments: Term) -> Rates:
    initial, failure, repair, time = arguments
    mended = None if _is(repair, 0) else _in_unit_of(time, repair, -1)
    return Rates(whole.span, _in_unit_of(time, failure, -1), mended, None if _is(initial, 0) else initial)


def _weibull(whole: Term, *arguments: Term) -> Weibull:
    scale, shape, shift, time = arguments
    if not _is(shift, 0):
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


def _is(term: Term, value: int) -> bool:
    return isinstance(term, Number) and term.value == value
