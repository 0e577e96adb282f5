"""Failure rates and mean lives as parts lists spell them, with the unit in the cell or beside it."""

import re
from fractions import Fraction
from functools import cache

from pmsrel.errors import ModelError
from pmsrel.files.numerals import NUMERAL, read_number, shorten
from pmsrel.units import MONTH, Unit, find_unit

AFR = re.compile(r"\bafr\b|\bannual(?:i[sz]ed)? failure", re.IGNORECASE)
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_RESPELLINGS = {
    r"\b(?:failures?|fails?|f(?= ?/))": "",
    r"\bpercent\b": "%",
    r"\bper\b": "/",
    r"\b([a-z]+)\^?-1$": r"/\1",
    r"(?<![\d.])10\^|\be(?=-?\d)": "1e",
    r"\bmillion\b": "1e6",
    r"\bbillion\b": "1e9",
    r"\s": "",
}
_UNIT = re.compile(r"(%)?(?:[x×*]?(1|1e-\d+))?(?:(/)(\d[\d.,]*(?:e\+?\d+)?)?)?([a-z]+)\.?")


def afr_error() -> ModelError:
    return ModelError(
        "`afr` reads two ways: some mean failures per year, some the probability of failing within a year",
        None,
        "give a rate in `% per year`; for a probability p, the rate is -log(1 - p) per year",
    )


def read_unit(text: str) -> Unit | None:
    """A unit such as `FIT`, `% per year`, `1/h`, `failures per 10^6 h` or `years`."""
    plain = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text.lower())
    for spelling, replacement in _RESPELLINGS.items():
        plain = re.sub(spelling, replacement, plain)
    if not (match := _UNIT.fullmatch(plain)) or not (unit := find_unit(match[5])) or unit is MONTH:
        return None
    percent, factor, per, period = match.groups()[:4]
    if not per:
        return None if percent or factor else unit
    scale, length = read_number(factor or "1"), read_number(period or "1")
    if not scale or not length or unit.power < 0:
        return None
    return Unit(text, scale / (100 if percent else 1) / length / unit.size, -1)


class RateReader:
    """Reads the cells of one list, whose few units it works out once."""

    def __init__(self) -> None:
        self._size = cache(_size)

    def read(self, cell: str, units_beside: list[str], is_life: bool, decimal_mark: str | None) -> Fraction:
        """The rate per hour. `units_beside` are those that the heading and the unit column give."""
        if any(AFR.search(text) for text in (cell, *units_beside)):
            raise afr_error()
        numeral = NUMERAL.match(cell)
        value = read_number(numeral[0], decimal_mark) if numeral else None
        if not numeral or value is None or value < 0 or (is_life and not value):
            kind, example = ("a time above 0", "5 years") if is_life else ("a rate of 0 or more", "50 FIT")
            raise ModelError(f"`{shorten(cell)}` is not {kind}", None, f"write it like `{example}`")
        own = cell[numeral.end() :].strip()
        # A spreadsheet shows `2%` under both `per year` and `% per year`.
        spellings = [f"% {unit.lstrip('% ')}" for unit in units_beside] if own == "%" else [own, *units_beside]
        sizes = {spelling: self._size(spelling, is_life) for spelling in spellings if spelling}
        if not sizes:
            heading, unit = ("MTTF", "h") if is_life else ("rate", "FIT")
            suggestion = f"put one in the heading, as in `{heading} ({unit})`, in a `unit` column or in the cell"
            raise ModelError(f"`{shorten(cell)}` has no unit", None, suggestion)
        size, *others = sizes.values()
        if any(other != size for other in others):
            both = "` and `".join(sizes)
            raise ModelError(f"`{shorten(cell)}` has units that disagree, `{both}`", None, "give the unit once")
        value *= size
        return 1 / value if is_life else value


def _size(spelling: str, is_life: bool) -> Fraction:
    if not (unit := read_unit(spelling)):
        known = "`h`, `days` or `years`" if is_life else "`FIT`, `fpmh`, `per h` or `% per year`"
        raise ModelError(f"`{shorten(spelling)}` is not a known unit", None, f"use {known}")
    if is_life and unit.power < 0:
        raise ModelError(f"`{spelling}` is a rate, not a time", None, "put it in a column headed `rate`")
    if not is_life and unit.power > 0:
        suggestion = f"write `per {spelling}`, or put it in a column headed `MTTF`"
        raise ModelError(f"`{spelling}` is a time, not a rate", None, suggestion)
    return unit.size
