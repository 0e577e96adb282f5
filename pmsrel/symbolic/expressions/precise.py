"""The values of limits and of sums over roots, which need more digits than a float has.

This file is also printed at the head of a formula's Python, so it imports nothing from pmsrel.
`mp` is always a private mpmath context, whose precision may be changed freely.
"""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy

_MOST_DIGITS = 2000


def pointwise(function: Callable[..., Any], *values: Any) -> Any:
    """`function(mp, …)` at floats, or at each point of arrays."""
    mp = mpmath.mp.clone()
    mp.dps = 20
    at = numpy.vectorize(lambda *point: float(function(mp, *map(mp.convert, point))), otypes=[float])
    with numpy.errstate(all="ignore"):  # The case that a formula does not take may have no value.
        return at(*values)[()] if values else float(function(mp))


def sum_over_roots(mp: Any, coefficients: Sequence[Any], term: Callable[[Any], Any]) -> Any:
    with mp.workdps(mp.dps + 30):  # A stiff chain has a root far smaller than the others.
        roots = mp.polyroots(coefficients, maxsteps=20 * mp.dps, extraprec=mp.prec, cleanup=False)
        return mp.re(mp.fsum(map(term, roots)))


def limit(mp: Any, function: Callable[..., Any], *point: Any) -> Any:
    """From the values at a point very near, and at one far nearer in another direction. Not a number if none exists."""
    digits, point = mp.dps, tuple(map(mp.convert, point))
    step = mp.mpf(10) ** (-digits - 5) * min([1, *(min(abs(x), 1 / abs(x)) for x in point if x)])
    ways = [(x, -1 if x == 1 else x or 1) for x in point]  # so that a probability stays one

    def beside(distance: Any, direction: int) -> Any:
        """Doubles the precision until the value stands still. A 0 may only mean that every digit has cancelled."""
        working, last = 20 - mp.mag(distance), mp.nan
        while True:
            with mp.workdps(working):
                moved = [x + way * distance / (i + 2) ** (1 / direction) for i, (x, way) in enumerate(ways)]
                value = mp.re(function(*moved))
            if working > _MOST_DIGITS or mp.isinf(value) or (value and abs(value - last) <= step * abs(value)):
                return value
            working, last = 2 * working, value

    near, nearer = beside(step, 3), beside(step * 1e-12, 5)
    if near == nearer or abs(near - nearer) <= 1e-15 * abs(nearer):
        return +nearer
    if abs(nearer) < 1e-3 * abs(near):
        return mp.zero
    return mp.sign(nearer) * mp.inf if abs(nearer) > 1e3 * abs(near) else mp.nan
