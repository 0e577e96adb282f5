"""The units of time and rate, in their usual spellings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

HOURS_IN_YEAR = 8760


@dataclass(frozen=True)
class Unit:
    """`size` times hours to the `power`: 1 for a time, -1 for a rate."""

    name: str
    size: Fraction
    power: int

    def count(self, value: float, power: int) -> float:
        """How many of it a time in hours (`power` 1) or a rate per hour (-1) is. A rate may be per a unit of time."""
        return value / float(self.size ** (power * self.power))

    def spell(self, count: str, power: int) -> str:
        """`3 years`, `1 year`, `3 /year` or `3 FIT`."""
        single = self.name.removesuffix("s") if self.size > 1 else self.name
        return f"{count} /{single}" if power != self.power else f"{count} {single if count == '1' else self.name}"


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


HOUR, YEAR = UNITS["h"], UNITS["years"]
Written = tuple[float, int, str | None]  # a value in hours to a power, the power, and its unit unless that is hours


class ModelUnits:
    """The units that a model wrote its rates and times in, and so those that its reader expects. With none, hours."""

    def __init__(self, written: Iterable[Written] = ()) -> None:
        self._written: dict[tuple[str, int], Unit] = {}
        for value, power, name in written:
            self.note(value, power, name)

    def note(self, value: float, power: int, name: str | None) -> None:
        """The last word on a value holds."""
        self._written[_key(value, power)] = suitable_unit(name, power)

    def has(self, value: float, power: int) -> bool:
        return _key(value, power) in self._written

    def of(self, value: float, power: int) -> Unit:
        """The unit that this very value was written in. Failing that, a rate takes the commonest unit of rates, and
        a time the longest of the model's units that it fills. Who counts in months counts in years too."""
        if written := self._written.get(_key(value, power)):
            return written
        if power == -1:
            rates = Counter(unit for (_, its_power), unit in self._written.items() if its_power == -1)
            return max(rates, key=rates.__getitem__, default=HOUR)
        used = {HOUR, *(unit for unit in self._written.values() if unit.power == 1)}
        times = sorted(used | {YEAR} if MONTH in used else used, key=lambda unit: unit.size)
        return next((unit for unit in reversed(times) if value >= unit.size), times[0] if value else HOUR)

    def text(self, value: float, power: int, digits: int = 6) -> str:
        unit = self.of(value, power)
        return unit.spell(f"{unit.count(value, power):.{digits}g}", power)


def suitable_unit(name: str | None, power: int) -> Unit:
    """The unit of that name; but a time that was worked out from FIT is in hours."""
    unit = find_unit(name or "h") or HOUR
    return HOUR if (power, unit.power) == (1, -1) else unit


def _key(value: float, power: int) -> tuple[str, int]:
    return f"{value:.12g}", power  # A reciprocal's reciprocal may differ in the last place.
