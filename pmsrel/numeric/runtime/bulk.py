"""The quick steps of `precise` in plain floats, where one error bound over the variables' ranges allows that.

Each step is monotonic in each operand while no value changes sign, so its range follows from theirs. The bound costs
a few scalar operations a step, where a bound for each point costs several array operations.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

_LAST_PLACE = 2.0**-53
_UNBOUNDED = (1.0, 1.0, math.inf)
_ON_SCALARS: dict[str, Callable[..., float]] = {"e": math.exp, "E": math.expm1, "l": math.log, "L": math.log1p}
_ON_ARRAYS: dict[str, Callable[..., Any]] = {"e": np.exp, "E": np.expm1, "l": np.log, "L": np.log1p}
_ON_BOTH: dict[str, Callable[..., Any]] = {
    "~": operator.neg,
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
}

_Span = tuple[float, float, float]  # the least value, the greatest, and a bound on the relative error


def in_bulk(steps: Sequence[Sequence[str]], variables: Sequence[Any], tolerance: float) -> Any:
    """The value, or None unless its relative error is surely within the tolerance at every point."""
    ranges = [(float(each.min(initial=np.inf)), float(each.max(initial=-np.inf))) for each in variables]
    spans: list[_Span] = []
    for code, *operands in steps:
        if code in "vc#":
            low, high = (float(operands[0]),) * 2 if code == "#" else ranges[int(operands[0])]
            span = _checked(low, high, _LAST_PLACE)
            spans.append(_span_of("+", span, (-1.0, -1.0, 0.0)) if code == "c" else span)
        else:
            spans.append(_span_of(code, *[spans[int(place)] for place in operands]))
    if not spans[-1][2] <= tolerance:
        return None
    return _plain_value(len(steps) - 1, steps, spans, variables, {})


def _plain_value(
    place: int, steps: Sequence[Sequence[str]], spans: Sequence[_Span], variables: Sequence[Any], done: dict[int, Any]
) -> Any:
    """Of two equal forms, only the more precise is worked out."""
    if place not in done:
        code, *operands = steps[place]
        if code == "#":
            return float(operands[0])
        places = [int(operand) for operand in operands]
        if code in "vc":
            done[place] = variables[places[0]] - 1 if code == "c" else variables[places[0]]
        elif code == "?":
            done[place] = _plain_value(min(places, key=lambda each: spans[each][2]), steps, spans, variables, done)
        else:
            values = [_plain_value(each, steps, spans, variables, done) for each in places]
            done[place] = (_ON_BOTH.get(code) or _ON_ARRAYS[code])(*values)
    return done[place]


def _span_of(code: str, *operands: _Span) -> _Span:
    (a_low, a_high, a_error), (b_low, b_high, b_error) = operands[0], operands[-1]
    if code == "?":
        return operands[b_error < a_error]
    if code in "<>f" or a_error + b_error > 1e-9:  # Beyond that, a bound of the first order would not hold.
        return _UNBOUNDED
    try:
        function = _ON_BOTH.get(code) or _ON_SCALARS[code]
        ends = [function(a, *b) for a in (a_low, a_high) for b in ([(b_low,), (b_high,)] if operands[1:] else [()])]
    except (ArithmeticError, ValueError):
        return _UNBOUNDED
    low, high, error = _checked(min(ends), max(ends), _LAST_PLACE)
    least, a_size, b_size = min(abs(low), abs(high)), max(-a_low, a_high), max(-b_low, b_high)
    match code:
        case "+" if (a_low > 0) == (b_low > 0):
            error += max(a_error, b_error)
        case "+":
            error += (a_error * a_size + b_error * b_size) / least
        case "*" | "/":
            error += a_error + b_error
        case "e":
            error += a_error * a_size
        case "E":
            error += a_error * max(1, 1 + a_high)
        case "l":
            error += a_error / least
        case "L":
            error += a_error / min(1, 1 + a_low)
        case _:
            error += a_error
    return low, high, error


def _checked(low: float, high: float, error: float) -> _Span:
    """A relative error has a bound only for values of one sign, well within the range of floats."""
    return (low, high, error) if 1e-290 < low <= high < 1e290 or -1e290 < low <= high < -1e-290 else _UNBOUNDED
