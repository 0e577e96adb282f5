"""Times that are round in a model's own units."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction

from pmsrel.units import ModelUnits

_MOST_TIMES = 8


def rounded(hours: float, units: ModelUnits, digits: int = 1) -> float:
    unit = units.of(hours, 1)
    return float(Fraction(f"{unit.count(hours, 1):.{digits}g}") * unit.size)


def round_times(lives: Iterable[float], units: ModelUnits | None = None) -> list[float]:
    """A few that span the fall of the reliability, all in one unit, which `units` is told of."""
    units = units or ModelUnits()
    known = [time for time in lives if 0 < time < math.inf] or [100.0, 10_000.0]
    unit = units.of(max(known), 1)
    low, high = unit.count(min(known), 1), 2 * unit.count(max(known), 1)
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 2, 5), (1, 3), (1,)):
        marks = (Fraction(f"{step}e{decade}") for decade in decades for step in steps)
        times = [float(count * unit.size) for count in marks if low / 1.5 <= float(count) <= high]
        if len(times) <= _MOST_TIMES:
            break
    times = times[:: math.ceil(len(times) / _MOST_TIMES)]
    for time in times:
        units.note(time, 1, unit.name)
    return times
