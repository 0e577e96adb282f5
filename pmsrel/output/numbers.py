"""Numbers as a reader wants them."""

from __future__ import annotations

import math
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from pmsrel.counts import Count
from pmsrel.measures.catalogue import MEASURES
from pmsrel.measures.importance import Importance
from pmsrel.units import HOUR, HOURS_IN_YEAR, UNITS, YEAR, ModelUnits

DIGITS = 10
_NOISE = 1e-12  # below this, 1 − value is mostly rounding


def number(value: float, digits: int = DIGITS) -> str:
    return f"{value + 0.0:.{digits}g}"


def probability(value: float, complement: float | None = None, digits: int = DIGITS) -> str:
    """0 or 1 only if it is exactly that: `complement` supplies what `value` has lost, as in a `Reading`."""
    gap = 1 - value if complement is None else complement
    if value == 0 and gap < 1:
        return "just above 0"
    if not 0 < gap < 1e-3:
        return number(value, digits)
    if gap < sys.float_info.min:
        return "just below 1"
    nines = int(-math.log10(gap))
    if nines > 12:
        return f"1 - {gap:.{min(digits, 4)}g}"
    return f"{1 - Decimal(gap):.{max(digits, nines + 3)}f}".rstrip("0")


def likelihood(value: float, digits: int = DIGITS) -> str:
    """A probability that comes without its complement, and so cannot be told from 1 when it is very near."""
    return "≈1" if abs(1 - value) < _NOISE else probability(value, digits=digits)


def criticality(found: Importance, digits: int, of_one_part: bool = True) -> str:
    """One part's has a complement: the share of the risk that would stay if the part were perfect."""
    if of_one_part and found.criticality > 0.5:
        return probability(found.criticality, 1 / found.risk_reduction_worth, digits)
    return likelihood(found.criticality, digits)


def percent(share: float) -> str:
    """Never 100% for less than all, but for rounding error."""
    return "over 99.9%" if 0.999 < share < 1 - 1e-12 else f"{100 * share:.3g}%"


def setting(value: float, digits: int = DIGITS) -> str:
    """The value of a parameter or a target, which may be a probability."""
    return probability(value, digits=digits)


def whole(count: Count) -> str:
    """It is an expression where a size has no value."""
    return f"{count:,}" if isinstance(count, int) else str(count)


def counted(count: Count, noun: str) -> str:
    return f"{whole(count)} {noun}" if count == 1 else f"{whole(count)} {noun}s"


def limit(value: float, complement: float, upper: bool) -> str:
    """One end of an interval, rounded outwards. Near 1 it is given by its complement."""
    near_one = bool(0 < complement < 1e-6)
    rounding = ROUND_CEILING if upper != near_one else ROUND_FLOOR
    rounded = Context(DIGITS, rounding).create_decimal(complement if near_one else value)
    return f"1 - {number(float(rounded))}" if near_one else number(float(rounded))


def duration(hours: float, digits: int = DIGITS, units: ModelUnits | None = None) -> str:
    """In the model's unit, or hours; and in years too if there are many."""
    if hours == math.inf:
        return "infinite"
    unit = units.of(hours, 1) if units else HOUR
    text = unit.spell(number(unit.count(hours, 1), digits), 1)
    if unit == YEAR or not hours >= HOURS_IN_YEAR:
        return text
    return f"{text} ({YEAR.spell(number(float(f'{hours / HOURS_IN_YEAR:.3g}'), 7), 1)})"


def yearly(hours: float, digits: int = DIGITS) -> str:
    """Hours a year, in the greatest unit of which there are two or more."""
    units = [UNITS[name] for name in ("days", "h", "min", "s", "ms")]
    unit = next((unit for unit in units if hours >= 2 * unit.size), units[-1] if hours else UNITS["h"])
    return f"{number(hours / unit.size, digits)} {unit.name}/year"


def unit_of(measure: str, value: float, units: ModelUnits | None) -> tuple[float, str]:
    """For a range around the value: what to divide its ends by, and the words that follow them."""
    name = MEASURES[measure].unit
    if units and name == "h":
        unit = units.of(value, 1)
        return float(unit.size), f" {unit.name}"
    return 1.0, f" {name}" if name else ""


def measured(
    measure: str, value: float, complement: float | None = None, digits: int = DIGITS, units: ModelUnits | None = None
) -> str:
    """A measure's value with its unit."""
    unit = MEASURES[measure].unit
    if unit is None:
        return probability(value, complement, digits)
    if unit == "h/year":
        return yearly(value, digits)
    if unit == "h" or value == math.inf:
        return duration(value, digits, units)
    if units and unit == "/h":
        return units.text(value, -1, digits)
    if units and unit == "h²" and value > 0:
        root = units.of(math.sqrt(value), 1)
        return f"{number(value / root.size**2, digits)} {root.name}²"
    return f"{number(value, digits)} {unit}".rstrip()
