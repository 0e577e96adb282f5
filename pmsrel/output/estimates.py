"""An estimate, to the digits that are known."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from pmsrel.estimates.driver import Estimate, small_side
from pmsrel.output.numbers import counted, measured, unit_of
from pmsrel.units import ModelUnits

_MANY_NINES = 1e-6


def interval(estimate: Estimate, units: ModelUnits | None = None) -> str:
    """`7.3e-10 (6.9e-10 .. 7.7e-10)`. The last digit is the first in doubt, and the ends are rounded outwards."""
    (value, low, high), is_complement = small_side(estimate)
    if low == high:
        return measured(estimate.measure, estimate.value, value if is_complement else None, units=units)
    size, unit = unit_of(estimate.measure, value if value < math.inf else low, units)
    value, low, high = value / size, low / size, high / size
    known = [each for each in ((high - low) / 2, value / 2, low / 2, high / 2) if 0 < each < math.inf]
    if not known:
        return "unknown"
    place = math.floor(math.log10(min(known[:2]) if 0 < value < math.inf else known[0]))

    def text(number: float, rounding: str) -> str:
        if number == math.inf:
            return "infinite"
        rounded = Decimal(number).scaleb(-place).to_integral_value(rounding).scaleb(place)
        if is_complement:
            return f"1 - {_digits(rounded)}" if high < _MANY_NINES else f"{1 - rounded:f}"
        return _digits(rounded)

    ends = [text(low, ROUND_FLOOR), text(high, ROUND_CEILING)]
    if value == 0:
        return f"{'above' if is_complement else 'below'} {ends[1]}{unit}"
    if value == math.inf:
        return f"above {ends[0]}{unit}"
    return f"{text(value, ROUND_HALF_EVEN)}{unit} ({' .. '.join(ends[::-1] if is_complement else ends)})"


def provenance(estimate: Estimate) -> str:
    if not estimate.samples:
        return estimate.method
    return f"95 % interval, {estimate.method}, {counted(estimate.samples, 'sample')}"


def as_data(estimate: Estimate) -> dict[str, object]:
    return {name: getattr(estimate, name) for name in ("value", "low", "high", "samples", "method", "converged")}


def _digits(number: Decimal) -> str:
    if not number:
        return "0"
    if -4 <= number.adjusted() < 6:
        return f"{number:f}"
    mantissa, _, exponent = f"{number:e}".partition("e")
    return f"{mantissa}e{int(exponent):+03d}"
