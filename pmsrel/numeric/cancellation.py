"""Which expressions can lose digits in floats, and the steps by which `runtime.precise` evaluates those."""

from __future__ import annotations

import decimal

import sympy
from sympy import Expr

from pmsrel.model.values.arithmetic import DIGITS

STEP_SLACK = 1e-15  # A quotient of floats this far short of a whole number has reached it, as 0.3 / 0.1 has 3.
_SMALL_POWER = 8
_MULTIPLIED_POWER = 256
_SHORT_BITS = 200
_EXTREMES = {sympy.Min: "<", sympy.Max: ">"}


def may_cancel(expr: Expr) -> bool:
    """Unless it is a constant, or floats give it to a few roundings whatever the values of its symbols."""
    return bool(expr.free_symbols) and not _keeps_digits(expr)


def _keeps_digits(expr: Expr) -> bool:
    if expr.is_Rational:
        return bool(abs(expr.p.bit_length() - expr.q.bit_length()) < 1000)  # within the range of floats
    if expr.is_Pow:
        return bool(expr.exp.is_Rational and abs(expr.exp) <= _SMALL_POWER) and _keeps_digits(expr.base)
    return bool(expr.is_Symbol or ((expr.is_Mul or expr.func in _EXTREMES) and all(map(_keeps_digits, expr.args))))


def precise_arguments(expr: Expr) -> tuple[str, str, tuple[sympy.Symbol, ...]]:
    """What `precisely` takes: the quick steps, the plain steps, and the variables that they number."""
    variables = sorted(expr.free_symbols, key=lambda symbol: symbol.name)
    return _QuickSteps(variables).text(expr), _PlainSteps(variables).text(expr), tuple(variables)


class _PlainSteps:
    """Writes an expression as it stands. Methods return a step's place, and equal steps are written once."""

    def __init__(self, variables: list[sympy.Symbol]) -> None:
        self._variables = variables
        self._steps: dict[str, int] = {}
        self._values: dict[Expr, int] = {}

    def text(self, expr: Expr) -> str:
        result = self._value(expr)
        return ";".join(list(self._steps)[: result + 1])

    def _step(self, code: str, *operands: object) -> int:
        return self._steps.setdefault(" ".join(map(str, (code, *operands))), len(self._steps))

    def _chain(self, code: str, places: list[int]) -> int:
        """By halves, so that a long sum gathers few roundings and a power takes few products."""
        half = len(places) // 2
        return (
            self._step(code, self._chain(code, places[:half]), self._chain(code, places[half:])) if half else places[0]
        )

    def _value(self, expr: Expr) -> int:
        if expr not in self._values:
            self._values[expr] = self._write(expr)
        return self._values[expr]

    def _write(self, expr: Expr) -> int:
        if expr.is_Symbol:
            return self._step("v", self._variables.index(expr))
        if expr.is_Rational:
            return self._number(expr.p, expr.q)
        if expr.is_Add:
            return self._sum(expr)
        if expr.is_Mul:
            first, *others = expr.args
            rest = self._chain("*", [self._value(factor) for factor in others])
            return self._times(first, rest)
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr.func == sympy.log:
            return self._log(*expr.args)
        places = [self._value(argument) for argument in expr.args]
        match type(expr):
            case sympy.exp:
                return self._step("e", *places)
            case sympy.floor:
                return self._step("f", *places)
            case sympy.ceiling:
                return self._step("~", self._step("f", self._step("~", *places)))
            case sympy.Mod:
                multiple = self._step("*", places[1], self._step("f", self._step("/", *places)))
                return self._step("+", places[0], self._step("~", multiple))
        return self._chain(_EXTREMES[expr.func], places)

    def _number(self, p: int, q: int) -> int:
        """Written with no decimal point, which C would read by the locale."""
        context = decimal.Context(DIGITS, traps=[], flags=[])
        sign, digits, exponent = context.divide(p, q).normalize(context).as_tuple()
        if context.flags[decimal.Inexact] and max(abs(p), q).bit_length() < _SHORT_BITS:
            return self._step("/", self._number(p, 1), self._number(q, 1))
        return self._step("#", "-" * sign + "".join(map(str, digits)) + (f"e{exponent}" if exponent else ""))

    def _times(self, factor: Expr, place: int) -> int:
        if factor in (1, -1):
            return place if factor == 1 else self._step("~", place)
        return self._step("*", self._value(factor), place)

    def _sum(self, expr: Expr) -> int:
        return self._chain("+", [self._value(term) for term in expr.args])

    def _log(self, x: Expr) -> int:
        return self._step("l", self._value(x))

    def _power(self, base: Expr, exponent: Expr) -> int:
        if not (exponent.is_Integer and 0 < abs(exponent) <= _MULTIPLIED_POWER):
            return self._general_power(base, exponent)
        product = self._chain("*", [self._value(base)] * abs(int(exponent)))
        return product if exponent > 0 else self._step("/", self._number(1, 1), product)

    def _general_power(self, base: Expr, exponent: Expr) -> int:
        return self._step("^", self._value(base), self._value(exponent))


class _QuickSteps(_PlainSteps):
    """Writes what is near 1 by its distance from 1, so that floats settle the common forms.

    This bears on speed alone: where a form is poor, or undefined as for a negative base, its error bound says so.
    """

    def __init__(self, variables: list[sympy.Symbol]) -> None:
        super().__init__(variables)
        self._distances: dict[Expr, int] = {}

    def _sum(self, expr: Expr) -> int:
        """Shares the constant among the terms that it cancels: 2 - a - b is (1 - a) + (1 - b)."""
        constant, terms = expr.as_coeff_add()
        places = []
        for term in sorted(terms, key=lambda term: term.as_coeff_Mul()[0] != -constant):
            weight, rest = term.as_coeff_Mul()
            if weight * constant < 0 and abs(weight) <= abs(constant):
                constant += weight
                places.append(self._times(weight, self._less_one(rest)))
            else:
                places.append(self._value(term))
        return self._chain("+", [*places, self._value(constant)] if constant else places)

    def _log(self, x: Expr) -> int:
        return self._step("?", super()._log(x), self._step("L", self._less_one(x)))

    def _general_power(self, base: Expr, exponent: Expr) -> int:
        return self._step("e", self._times(exponent, self._log(base)))

    def _less_one(self, x: Expr) -> int:
        if x not in self._distances:
            self._distances[x] = self._write_less_one(x)
        return self._distances[x]

    def _write_less_one(self, x: Expr) -> int:
        if x.is_Symbol:
            return self._step("c", self._variables.index(x))
        if x.is_Rational or x.is_Add:
            return self._value(x - 1)
        if x.func == sympy.exp:
            return self._step("E", self._value(x.exp))
        if x.func in _EXTREMES:
            return self._chain(_EXTREMES[x.func], [self._less_one(each) for each in x.args])
        if x.is_Pow and not x.exp.is_Integer:
            return self._step("E", self._times(x.exp, self._log(x.base)))
        direct = self._step("+", self._value(x), self._number(-1, 1))
        if x.is_Pow:
            return self._step("?", direct, self._step("E", self._times(x.exp, self._log(x.base))))
        if x.is_Mul:  # ab - 1 = (a - 1) + a (b - 1)
            distance = self._less_one(x.args[0])
            for factor in x.args[1:]:
                distance = self._step("+", self._less_one(factor), self._times(factor, distance))
            return self._step("?", direct, distance)
        return direct
