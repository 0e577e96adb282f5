"""Arithmetic on amounts: exact on numbers, symbolic on parameters, and bounded in size.

A result that is irrational, or too long to keep exactly, is kept to 60 digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

import mpmath
import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError

Number: TypeAlias = int | Fraction
Amount: TypeAlias = "Number | Expr"

_DIGITS = 60
_MOST_BITS = int(limits.NUMBER_DIGITS * math.log2(10))
_WHOLE_WITHIN = Fraction(1, 10**45)
_PRECISE = mpmath.mp.clone()
_PRECISE.dps = _DIGITS


def is_number(amount: Amount) -> bool:
    return isinstance(amount, int | Fraction)


def as_expr(amount: Amount) -> Expr:
    return sympy.Rational(amount.numerator, amount.denominator) if is_number(amount) else amount


def add(a: Amount, b: Amount) -> Amount:
    return _bounded(a + b) if is_number(a) and is_number(b) else _plain(as_expr(a) + as_expr(b))


def multiply(a: Amount, b: Amount) -> Amount:
    return _bounded(a * b) if is_number(a) and is_number(b) else _plain(as_expr(a) * as_expr(b))


def divide(a: Amount, b: Amount) -> Amount:
    return multiply(a, power(b, -1))


def modulo(a: Amount, b: Amount) -> Amount:
    if b == 0:
        raise ModelError("division by zero")
    return _bounded(a % b) if is_number(a) and is_number(b) else sympy.Mod(as_expr(a), as_expr(b), evaluate=False)


def power(base: Amount, exponent: Amount) -> Amount:
    if not (is_number(base) and is_number(exponent)):
        small = is_number(exponent) and abs(exponent) <= 8
        return _plain(sympy.Pow(as_expr(base), as_expr(exponent), evaluate=small))
    if base == 0:
        if exponent < 0:
            raise ModelError("division by zero")
        return int(exponent == 0)
    whole = exponent.denominator == 1
    if whole and (abs(base) == 1 or abs(exponent) * _bits(base) <= _MOST_BITS):
        return _bounded(Fraction(base) ** int(exponent))
    if base < 0 and not whole:
        raise ModelError("a negative number has no fractional power")
    size = _exp(_PRECISE.log(_real(abs(base))) * _real(exponent))
    return -size if base < 0 and exponent % 2 else size


def _exp(x: mpmath.mpf) -> Number:
    if abs(x) > limits.NUMBER_DIGITS * math.log(10):
        raise _too_long()
    return _exact(_PRECISE.exp(x))


def _log(x: Number) -> Number:
    if x <= 0:
        raise ModelError("only a positive number has a logarithm")
    return _exact(_PRECISE.log(_real(x)))


def snap(x: Number) -> Number:
    """The whole number that x misses only by rounding, as log(125) / log(5) misses 3."""
    nearest = round(x)
    return nearest if nearest and abs(x - nearest) < _WHOLE_WITHIN else x


_FUNCTIONS: dict[type, Callable[..., Number]] = {
    sympy.exp: lambda x: _exp(_real(x)),
    sympy.log: _log,
    sympy.floor: lambda x: math.floor(snap(x)),
    sympy.ceiling: lambda x: math.ceil(snap(x)),
    sympy.Min: lambda *xs: min(xs),
    sympy.Max: lambda *xs: max(xs),
}


def apply(function: type, *amounts: Amount) -> Amount:
    if all(map(is_number, amounts)):
        return _FUNCTIONS[function](*amounts)
    return _plain(function(*map(as_expr, amounts), evaluate=False))


def fold(expr: Expr, lookup: Callable[[sympy.Symbol], Amount]) -> Amount:
    """The expression with its symbols looked up, worked out as far as they are numbers."""
    if expr.is_Symbol:
        return lookup(expr)
    if expr.is_Rational:
        return _plain(expr)
    operands = [fold(argument, lookup) for argument in expr.args]
    if expr.is_Add or expr.is_Mul:
        result = operands[0]
        for operand in operands[1:]:
            result = add(result, operand) if expr.is_Add else multiply(result, operand)
        return result
    if expr.is_Pow:
        return power(*operands)
    return modulo(*operands) if isinstance(expr, sympy.Mod) else apply(expr.func, *operands)


def _plain(expr: Expr) -> Amount:
    return _bounded(Fraction(expr.p, expr.q)) if expr.is_Rational else expr


def _bits(x: Number) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def _bounded(x: Number) -> Number:
    if _bits(x) > _MOST_BITS:
        if abs(x.numerator.bit_length() - x.denominator.bit_length()) > _MOST_BITS:
            raise _too_long()
        x = _exact(_real(x))
    return x.numerator if x.denominator == 1 else x


def _too_long() -> LimitError:
    return LimitError(f"this number has more than {limits.NUMBER_DIGITS:,} digits")


def _real(x: Number) -> mpmath.mpf:
    return _PRECISE.mpf(x.numerator) / x.denominator


def _exact(x: mpmath.mpf) -> Number:
    value = Fraction(_PRECISE.nstr(x, _DIGITS - 5))
    return value.numerator if value.denominator == 1 else value
