"""Arithmetic on amounts: exact on numbers, symbolic on parameters, and bounded in size.

A result that is irrational, or too long to keep exactly, is kept to 60 digits.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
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
    return type(amount) in (int, Fraction)  # `isinstance` is slow on a class with an abstract base


def as_expr(amount: Amount) -> Expr:
    return sympy.Rational(amount.numerator, amount.denominator) if is_number(amount) else amount


def add(a: Amount, b: Amount) -> Amount:
    return _bounded(a + b) if is_number(a) and is_number(b) else _plain(as_expr(a) + as_expr(b))


def total(amounts: Sequence[Amount]) -> Amount:
    return _combined(amounts, add, sympy.Add)


def _combined(amounts: Sequence[Amount], pairwise: Callable[[Amount, Amount], Amount], at_once: type) -> Amount:
    """SymPy is given all its terms together, as one by one takes quadratic time."""
    numbers = [amount for amount in amounts if is_number(amount)]
    symbolic = [amount for amount in amounts if not is_number(amount)]
    return reduce(pairwise, [*numbers, _plain(at_once(*symbolic))] if symbolic else numbers)


def multiply(a: Amount, b: Amount) -> Amount:
    return _bounded(a * b) if is_number(a) and is_number(b) else _plain(as_expr(a) * as_expr(b))


def divide(a: Amount, b: Amount) -> Amount:
    return _bounded(Fraction(a, b)) if is_number(a) and is_number(b) and b else multiply(a, power(b, -1))


def modulo(a: Amount, b: Amount) -> Amount:
    if b == 0:
        raise ModelError("division by zero")
    return _bounded(a % b) if is_number(a) and is_number(b) else sympy.Mod(as_expr(a), as_expr(b), evaluate=False)


def power(base: Amount, exponent: Amount) -> Amount:
    if is_number(base) and is_number(exponent):
        return _numeric_power(Fraction(base), Fraction(exponent))
    expr, times = as_expr(base), as_expr(exponent)
    # SymPy takes a product's coefficient to the power sooner or later, however long that makes it.
    if times.is_Rational and (_bits(expr.as_coeff_Mul()[0]) - 1) * abs(times) > _MOST_BITS:
        raise _too_long()
    return _plain(sympy.Pow(expr, times, evaluate=bool(times.is_Rational and times.q <= 8 and abs(times) <= 8)))


def _numeric_power(base: Fraction, exponent: Fraction) -> Number:
    if base == 0:
        if exponent < 0:
            raise ModelError("division by zero")
        return int(exponent == 0)
    whole = exponent.denominator == 1
    if whole and (abs(base) == 1 or abs(exponent) * _bits(base) <= _MOST_BITS):
        return _bounded(base ** int(exponent))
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
    return nearest if nearest and abs(Fraction(x) - nearest) < _WHOLE_WITHIN else x


_FUNCTIONS: dict[type, Callable[..., Number]] = {
    sympy.exp: lambda *xs: _exp(_real(*xs)),
    sympy.log: _log,
    sympy.floor: lambda *xs: math.floor(snap(*xs)),
    sympy.ceiling: lambda *xs: math.ceil(snap(*xs)),
    sympy.Min: lambda *xs: min(xs),
    sympy.Max: lambda *xs: max(xs),
}


def modest(amount: Amount) -> Amount:
    """The same amount, unless it is too large: a few lines that each use the last twice could fill any memory."""
    if is_number(amount):
        return _bounded(amount)
    pending = [as_expr(amount)]
    for expr in pending:
        pending += expr.args
        if expr.is_Rational and _bits(expr) > _MOST_BITS:
            raise _too_long()
        if len(pending) > limits.EXPRESSION_SIZE:
            cause = f"written out, this expression has more than {limits.EXPRESSION_SIZE:,} terms and operations"
            raise LimitError(cause, None, "give its parameters values")
    return amount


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
    if expr.is_Add:
        return total(operands)
    if expr.is_Mul:
        return _combined(operands, multiply, sympy.Mul)
    if expr.is_Pow:
        return power(*operands)
    return modulo(*operands) if isinstance(expr, sympy.Mod) else apply(expr.func, *operands)


def _plain(expr: Expr) -> Amount:
    return _bounded(expr.p if expr.q == 1 else Fraction(expr.p, expr.q)) if expr.is_Rational else expr


def _bits(x: Number) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def _bounded(x: Number) -> Number:
    if _bits(x) > _MOST_BITS:
        if abs(x.numerator.bit_length() - x.denominator.bit_length()) > _MOST_BITS:
            raise _too_long()
        x = _exact(_real(x))
    return x.numerator if x.denominator == 1 else x


def _too_long() -> LimitError:
    return LimitError(f"this number has more than {limits.NUMBER_DIGITS:,} digits", None, "check it for a slip")


def _real(x: Number) -> mpmath.mpf:
    return _PRECISE.mpf(x.numerator) / x.denominator


def _exact(x: mpmath.mpf) -> Number:
    value = Fraction(_PRECISE.nstr(x, _DIGITS - 5))
    return value.numerator if value.denominator == 1 else value
