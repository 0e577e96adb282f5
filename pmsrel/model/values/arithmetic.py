"""Arithmetic on amounts: exact on numbers, symbolic on parameters, and bounded in size.

A result that is irrational, or too long to keep exactly, is kept to 400 digits, so that terms near 1 can cancel down to
the least float. A sum that is 380 digits below its terms is their rounding, and counts as 0. `numeric.runtime.precise`
follows the same rules for arrays.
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

DIGITS = 400
_SHORT_DIGITS = 55
_MOST_BITS = int(limits.NUMBER_DIGITS * math.log2(10))
_NOISE_BITS = int(380 * math.log2(10))
_PRECISE = mpmath.mp.clone()  # shared by threads, so nothing may change its precision
_PRECISE.dps = DIGITS + 5
_LOG_2 = math.log(2)
_TOO_LONG = f"this number has more than {limits.NUMBER_DIGITS:,} digits", None, "check it for a slip"


class _TooLongError(LimitError):
    """A number too large or too small to write down, which a sum may yet do without."""


def is_number(amount: Amount) -> bool:
    return type(amount) in (int, Fraction)  # `isinstance` is slow on a class with an abstract base


def as_expr(amount: Amount) -> Expr:
    return sympy.Rational(amount.numerator, amount.denominator) if is_number(amount) else amount


def add(a: Amount, b: Amount) -> Amount:
    if not (is_number(a) and is_number(b)):
        return _plain(as_expr(a) + as_expr(b))
    result = a + b
    return 0 if a and _magnitude(result) < _magnitude(a) - _NOISE_BITS else _bounded(result)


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
    if is_number(a) and is_number(b):
        return a % b if type(a) is type(b) is int else add(a, -b * math.floor(snap(Fraction(a, b))))
    return sympy.Mod(as_expr(a), as_expr(b), evaluate=False)


def power(base: Amount, exponent: Amount) -> Amount:
    if is_number(base) and is_number(exponent):
        return _numeric_power(Fraction(base), Fraction(snap(exponent)))
    expr, times = as_expr(base), as_expr(exponent)
    coefficient = abs(expr.as_coeff_Mul()[0])
    # SymPy takes a product's coefficient to the power sooner or later, however long that makes it.
    if times.is_Rational and (_bits(coefficient) - 1) * max(1, abs(times)) > _NOISE_BITS:
        return multiply(power(_plain(coefficient), exponent), power(expr / coefficient, exponent))
    result = sympy.Pow(expr, times, evaluate=bool(times.is_Rational and times.q <= 8 and abs(times) <= 8))
    if times.is_negative and result.has(sympy.zoo):  # 1 / 0^x
        raise ModelError("division by zero")
    return _plain(result)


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
    return nearest if add(x, -nearest) == 0 else x


def shortened(x: Number) -> Number:
    """A result that nothing more is taken from needs few digits: those of itself, and of its distance from 1."""
    if _bits(x) < _NOISE_BITS:
        return x
    return 1 - _exact(_real(1 - x), _SHORT_DIGITS) if 1 < 2 * x < 4 else _exact(_real(x), _SHORT_DIGITS)


_FUNCTIONS: dict[type, Callable[..., Number]] = {
    sympy.exp: lambda *xs: _exp(_real(*xs)),
    sympy.log: _log,
    sympy.floor: lambda *xs: math.floor(snap(*xs)),
    sympy.ceiling: lambda *xs: math.ceil(snap(*xs)),
    sympy.Min: lambda *xs: min(xs),
    sympy.Max: lambda *xs: max(xs),
}


def modest(amount: Amount) -> Amount:
    """The amount, unless it is too large: a few lines that each use the last twice could fill any memory."""
    if is_number(amount):
        return _bounded(amount)
    pending = [as_expr(amount)]
    for expr in pending:
        pending += expr.args
        if len(pending) > limits.EXPRESSION_SIZE:
            cause = f"written out, this expression has more than {limits.EXPRESSION_SIZE:,} terms and operations"
            raise LimitError(cause, None, "give its parameters values")
    too_long = any(expr.is_Rational and _bits(expr) > _MOST_BITS for expr in pending)
    return fold(amount, lambda symbol: symbol) if too_long else amount  # folding rounds each number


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
    if expr.is_Add:
        return _folded_sum(expr.args, lookup)
    operands = [fold(argument, lookup) for argument in expr.args]
    if expr.is_Mul:
        return _combined(operands, multiply, sympy.Mul)
    if expr.is_Pow:
        return power(*operands)
    return modulo(*operands) if isinstance(expr, sympy.Mod) else apply(expr.func, *operands)


def _folded_sum(terms: Sequence[Expr], lookup: Callable[[sympy.Symbol], Amount]) -> Amount:
    """Leaves out a term that is too small to write down, if the rest dwarf it: 1 - 0.5^1e9 is 1."""
    kept: list[Amount] = [0]
    left_out = []
    for term in terms:
        try:
            kept.append(fold(term, lookup))
        except _TooLongError:
            left_out.append(term)
    result = total(kept)
    try:
        if all(
            _log_size(term, lookup) < _log_size(as_expr(result), lookup) - _NOISE_BITS * _LOG_2 for term in left_out
        ):
            return result
    except _TooLongError:
        pass
    raise LimitError(*_TOO_LONG)  # not a `_TooLongError`, which each sum around this one would look into again


def _log_size(expr: Expr, lookup: Callable[[sympy.Symbol], Amount]) -> mpmath.mpf:
    """log |expr|, without working out its powers."""

    def number(part: Expr) -> mpmath.mpf:
        if not is_number(amount := fold(part, lookup)):
            raise _too_long()
        return _real(amount)

    if expr.is_Mul:
        return sum(_log_size(factor, lookup) for factor in expr.args)
    if expr.is_Pow:
        return number(expr.exp) * _log_size(expr.base, lookup)
    return number(expr.exp) if expr.func == sympy.exp else _PRECISE.log(abs(number(expr)))


def _plain(expr: Expr) -> Amount:
    return _bounded(expr.p if expr.q == 1 else Fraction(expr.p, expr.q)) if expr.is_Rational else expr


def _bits(x: Number) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def _magnitude(x: Number) -> int:
    """log2 |x|, give or take 1."""
    return x.numerator.bit_length() - x.denominator.bit_length()


def _bounded(x: Number) -> Number:
    if _bits(x) > _MOST_BITS:
        if abs(_magnitude(x)) > _MOST_BITS:
            raise _too_long()
        x = _exact(_real(x))
    return x.numerator if x.denominator == 1 else x


def _too_long() -> LimitError:
    return _TooLongError(*_TOO_LONG)


def _real(x: Number) -> mpmath.mpf:
    return _PRECISE.mpf(x.numerator) / x.denominator


def _exact(x: mpmath.mpf, digits: int = DIGITS) -> Number:
    value = Fraction(_PRECISE.nstr(x, digits))
    return value.numerator if value.denominator == 1 else value
