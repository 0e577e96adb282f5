"""A user's expression to 12 digits or more, however it cancels. A float counts as the decimal that it prints as.

The expression comes as steps, such as `v 0;# 2;* 0 1`: a code, then operands that are the places of earlier steps.
The last step is the result. `quick` is run in floats with a running error bound (Higham, Accuracy and Stability of
Numerical Algorithms, 3.3). Only the points where that bound is too wide run `plain`, in decimals.

    in both       v variable   # number   ~ negation   + * /   < min   > max   f floor   e exp   l log
    quick only    c variable - 1   E expm1   L log1p   ? the more precise of two equal forms
    plain only    ^ power
"""

import decimal
import functools
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.bulk import in_bulk
from pmsrel.numeric.runtime.points import Value, distinct_points, in_blocks

_ROUNDING = 2.0**-53
_UNDERFLOW = 5e-324
_TOLERANCE = 5e-13
_NEGLIGIBLE = 1e-315
_BULK = 2048  # points, from which one bound for them all is tried first
_BULK_BLOCK = 32768
_ALL_DIGITS = 400  # enough for terms near 1 to cancel to the least float
_FEW_DIGITS = 50
_NOISE_BELOW = 380  # a sum this many digits below its terms is their rounding


def precisely(quick: str, plain: str, variables: Sequence[Value]) -> Any:
    """The value at each point of the broadcast variables, or NaN where it has none that a float can hold."""
    steps, arrays = _parsed(quick), [np.asarray(each, dtype=float)[()] for each in variables]
    with np.errstate(all="ignore"):
        size = max(each.size for each in arrays)
        if size >= _BULK and (value := in_bulk(steps, arrays, _TOLERANCE)) is not None:
            return value
        if size > _BULK_BLOCK:  # so that a few hard points do not slow the rest
            return in_blocks(lambda *some: precisely(quick, plain, some), arrays, _BULK_BLOCK)
        value, error = _in_floats(steps, arrays)
        settled = error - _TOLERANCE * abs(value) <= _NEGLIGIBLE  # false for NaN, and so for an overflow
        if settled.all():
            return value + 0.0  # no negative zero
        value, doubtful = np.array(value), ~settled
        errors, *columns = [np.broadcast_to(each, value.shape)[doubtful] for each in (error, *variables)]
        refined = np.empty(errors.size)
        for places, point in distinct_points(columns, errors.size):
            refined[places] = _refined(plain, errors[places[0]], point)
    value[doubtful] = refined
    return value[()] + 0.0


def _parsed(steps: str) -> list[list[str]]:
    return [step.split() for step in steps.split(";")]


def _in_floats(steps: list[list[str]], variables: Sequence[Any]) -> tuple[Any, Any]:
    last_reader = {used: place for place, step in enumerate(steps) if step[0] not in "v#c" for used in step[1:]}
    live: dict[str, tuple[Any, Any]] = {}
    for place, (code, *operands) in enumerate(steps):
        if code in "v#":
            value = variables[int(operands[0])] if code == "v" else np.float64(operands[0])
            result = value, _ROUNDING * abs(value) + _UNDERFLOW
        elif code == "c":
            result = _less_one(variables[int(operands[0])])
        else:
            result = _float_step(code, *live[operands[0]], *live[operands[-1]])
            for used in operands:
                if last_reader[used] == place:
                    live.pop(used, None)
        if str(place) in last_reader:
            live[str(place)] = result
    return result


def _less_one(x: Any) -> tuple[Any, Any]:
    """From 0.5 to 1 a float prints with 15 decimals if they give it back, and else with the nearest 16."""
    gap = 1 - x
    short, scaled = np.rint(gap * 1e15), gap * 1e16
    nearest = np.rint(scaled)
    value = np.where((1e15 - short) / 1e15 == x, short / 1e15, nearest / 1e16)
    known = (x >= 0.5) & (x <= 1) & (abs(scaled - nearest) < 0.5 - 2 * _ROUNDING * scaled)
    return -np.where(known, value, gap), _ROUNDING * (abs(gap) + np.where(known, 0, abs(x)))


def _float_step(code: str, a: Any, a_error: Any, b: Any, b_error: Any) -> tuple[Any, Any]:
    """A value and a bound on its error, which is infinite or NaN where a step or a pole is within reach."""
    match code:
        case "~":
            return -a, a_error
        case "?":
            first = (a_error <= b_error) | np.isnan(b_error)
            return np.where(first, a, b), np.where(first, a_error, b_error)
        case "<" | ">":
            value = np.minimum(a, b) if code == "<" else np.maximum(a, b)
            return value, np.maximum(a_error - abs(a - value), b_error - abs(b - value))
        case "f":
            return np.floor(a), np.where(abs(a - np.rint(a)) > a_error, 0.0, np.inf)
        case "+":
            value, error = a + b, a_error + b_error
        case "*":
            value, error = a * b, a_error * (abs(b) + b_error) + b_error * abs(a)
        case "/":
            value = a / b
            error = (a_error + b_error * abs(value)) / np.maximum(abs(b) - b_error, 0)
        case "e" | "E":
            value, error = np.exp(a) if code == "e" else np.expm1(a), a_error * np.exp(a + a_error)
        case "l":
            value, error = np.log(a), a_error / np.maximum(a - a_error, 0)
        case _:
            value, error = np.log1p(a), a_error / np.maximum(1 + a - a_error, 0)
    return value, error + (_ROUNDING * abs(value) + _UNDERFLOW)


def _refined(plain: str, float_error: float, point: Sequence[float]) -> float:
    """Long logarithms are dear, so short ones are tried first: the error shrinks with the rounding."""
    try:
        with decimal.localcontext(_context(_ALL_DIGITS)):
            if float_error < np.inf:
                value = _in_decimals(plain, point, _FEW_DIGITS)
                if float_error * 10.0 ** (20 - _FEW_DIGITS) <= _TOLERANCE * abs(value):
                    return value
            return _in_decimals(plain, point, _ALL_DIGITS)
    except decimal.DecimalException:
        return np.nan


def _context(digits: int) -> decimal.Context:
    traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
    return decimal.Context(digits, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=traps)


def _in_decimals(plain: str, point: Sequence[float], digits: int) -> float:
    """Exponentials and logarithms have `digits` digits, and all else has those of the current context."""

    @functools.cache
    def log(x: Decimal) -> Decimal:
        if x <= 0:
            raise decimal.InvalidOperation
        return x.ln(_context(digits))

    def exp(x: Decimal) -> Decimal:
        return x.exp(_context(min(digits + max(0, -x.adjusted()), _ALL_DIGITS)))  # as many in exp(x) - 1

    def power(base: Decimal, exponent: Decimal) -> Decimal:
        if base == 0 and exponent >= 0:
            return Decimal(exponent == 0)
        whole = exponent.to_integral_value()
        return base**whole if base and _decimal_sum(exponent, -whole) == 0 else exp(exponent * log(base))

    operations: dict[str, Callable[..., Decimal]] = {"e": exp, "l": log, "^": power, "<": min, ">": max}
    operations |= {"~": Decimal.__neg__, "*": Decimal.__mul__, "/": Decimal.__truediv__}
    operations |= {"+": _decimal_sum, "f": _decimal_floor}
    done: list[Decimal] = []
    for code, *operands in _parsed(plain):
        if code in "v#":
            done.append(Decimal(repr(point[int(operands[0])]) if code == "v" else operands[0]))
        else:
            done.append(operations[code](*[done[int(place)] for place in operands]))
    value = float(done[-1])
    return value if math.isfinite(value) else math.nan


def _decimal_sum(a: Decimal, b: Decimal) -> Decimal:
    result = a + b
    return Decimal(0) if a and result.adjusted() < a.adjusted() - _NOISE_BELOW else result


def _decimal_floor(x: Decimal) -> Decimal:
    """log(125) / log(5) misses 3 only by rounding, and counts as 3."""
    nearest = x.to_integral_value()
    return nearest - 1 if _decimal_sum(x, -nearest) < 0 else nearest
