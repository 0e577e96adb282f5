"""The units of time and rate, in their usual spellings."""

from dataclasses import dataclass
from fractions import Fraction

HOURS_IN_YEAR = 8760


@dataclass(frozen=True)
class Unit:
    """`size` times hours to the `power`: 1 for a time, -1 for a rate."""

    name: str
    size: Fraction
    power: int


# A convention, a twelfth of a year: so a model's own `month` comes first, and a supplier's is not guessed at.
MONTH = Unit("months", Fraction(HOURS_IN_YEAR, 12), 1)
_SPELLINGS = {
    Unit("ms", Fraction(1, 3_600_000), 1): "ms millisecond milliseconds",
    Unit("s", Fraction(1, 3600), 1): "s sec secs second seconds",
    Unit("min", Fraction(1, 60), 1): "min mins minute minutes",
    Unit("h", Fraction(1), 1): "h hr hrs hour hours",
    Unit("days", Fraction(24), 1): "d day days",
    Unit("weeks", Fraction(168), 1): "wk wks week weeks",
    MONTH: "month months",
    Unit("years", Fraction(HOURS_IN_YEAR), 1): "y yr yrs year years",
    Unit("fpmh", Fraction(1, 10**6), -1): "fpmh",
    Unit("FIT", Fraction(1, 10**9), -1): "fit fits",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def find_unit(word: str) -> Unit | None:
    return UNITS.get(word.lower())
