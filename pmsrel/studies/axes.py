"""The values that a sweep gives one name: a list, or a linear or logarithmic range."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError
from pmsrel.measures import arguments
from pmsrel.model.values.parameters import Parameter
from pmsrel.model.values.settings import read_quantity, setting
from pmsrel.numeric.runtime.points import Array
from pmsrel.units import HOUR, YEAR, Unit, suitable_unit

POINTS = 51
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPTION = re.compile(r"\s(log)\b(?!\s*\()|\s(step|points)\s", re.IGNORECASE)
_COMMA = re.compile(r",(?![^(]*\))")  # outside brackets
_EXACT_INTEGERS = 2**53
_USAGE = "write a list `4,8,12`, or a range `0..5 years`, which may go on with `step 1 year`, `points 20` or `log`"


@dataclass(frozen=True, eq=False)
class Axis:
    """A name that a sweep varies, and its values."""

    name: str
    values: Array  # in hours
    power: int  # of hours
    log: bool = False
    unit: Unit = HOUR  # that it was written in

    @property
    def in_years(self) -> bool:
        """Whether it is a time that was written in years."""
        return self.power == 1 and self.unit == YEAR


def read_axis(name: str, given: object, parameter: Parameter, counts: bool) -> Axis:
    """`counts` says that the name takes whole numbers, so that a range goes in steps of 1 unless told."""
    power, log = parameter.power or 0, False
    if not isinstance(given, str):
        values = np.atleast_1d(arguments.numbers(name, given, parameter))
    elif ".." in given:
        values, log = _range(name, given, parameter, counts)
    elif re.search(r",0\d\d(?!\d)", given):
        raise ModelError(
            f"`{given}` can be read in more than one way", None, "a comma separates values: write 1000, not 1,000"
        )
    else:
        values = arguments.numbers(name, _sharing_unit(_COMMA.split(given)), parameter)
    if values.ndim != 1 or not len(values):
        raise ModelError(f"`{name}` needs a list of values", None, _USAGE)
    return Axis(name, values, power, log, _unit(name, given, power) if isinstance(given, str) else HOUR)


def _unit(name: str, text: str, power: int) -> Unit:
    """That of the last value."""
    last = _split_range(text)[0][-1] if ".." in text else _COMMA.split(text)[-1]
    return suitable_unit(read_quantity(last, name).unit, power) if power in (1, -1) else HOUR


def _sharing_unit(texts: list[str]) -> list[str]:
    """A unit after the last of some plain numbers covers them all."""
    last = re.fullmatch(rf"\s*(?>{_NUMBER})\s*((?:%|/?\s*[A-Za-z]).*)", texts[-1])
    if last and all(re.fullmatch(_NUMBER, text.strip()) for text in texts[:-1]):
        return [*(f"{text} {last[1]}" for text in texts[:-1]), texts[-1]]
    return texts


def _range(name: str, text: str, parameter: Parameter, counts: bool) -> tuple[Array, bool]:
    """The values, and whether they are spaced logarithmically."""

    def exact(amount: str) -> Fraction:
        return Fraction(setting(name, read_quantity(amount, name), parameter))

    ends, options = _split_range(text)
    first, last = map(exact, ends)
    if abs(first) > 10**300 or abs(last) > 10**300:
        raise ModelError(f"the range `{text}` is too large to compute with")
    if "log" in options:
        if min(first, last) <= 0:
            raise ModelError(f"a logarithmic range needs ends above 0, unlike `{text}`")
        return _logarithmic(first, last, _points(text, options), counts), True
    if "step" in options:
        if re.fullmatch(_NUMBER, options["step"]) and read_quantity(ends[1], name).unit:
            raise ModelError(f"the step of `{text}` could be in hours or in the range's unit", None, "give it its unit")
        if not (step := abs(exact(options["step"]))):
            raise ModelError(f"the step of `{text}` is 0")
    elif counts and not options and first.denominator == last.denominator == 1:
        step = Fraction(1)
    else:
        count = _points(text, options)
        return _linear(first, (last - first) / (count - 1), count), False
    return _linear(first, step if last >= first else -step, abs(last - first) // step + 1), False


def _split_range(text: str) -> tuple[list[str], dict[str, str]]:
    """The two ends, and the text after each of `step`, `points` and `log`."""
    span, *rest = _OPTION.split(text)
    found = zip(rest[::3], rest[1::3], rest[2::3], strict=True)
    options = {(log or word).lower(): value.strip() for log, word, value in found}
    ends = [end.strip() for end in span.split("..")]
    if len(ends) != 2 or not all(ends) or options.get("log") or ("step" in options and len(options) > 1):
        raise ModelError(f"cannot read `{text}` as a range", None, _USAGE)
    return _sharing_unit(ends), options


def _points(text: str, options: dict[str, str]) -> int:
    count = options.get("points", str(POINTS))
    if not re.fullmatch(r"[0-9]{1,30}", count) or int(count) < 2:
        raise ModelError(f"`points` is a whole number, 2 or more, in `{text}`")
    return int(count)


def _linear(first: Fraction, step: Fraction, count: int) -> Array:
    check_size(count)
    scale = math.lcm(first.denominator, step.denominator)
    places: Array = np.arange(count, dtype=float)
    if (abs(first) + abs(step) * count + 1) * scale < _EXACT_INTEGERS:
        return (int(first * scale) + int(step * scale) * places) / scale  # One division each, so 0.3 is 0.3.
    return float(first) + float(step) * places


def _logarithmic(first: Fraction, last: Fraction, count: int, whole: bool) -> Array:
    check_size(count)
    values = np.geomspace(float(first), float(last), count)
    if whole:
        return np.unique(values.round())
    if count < 10_000:  # So that the decades are round.
        values[1:-1] = [float(f"{value:.12g}") for value in values[1:-1]]
    return values


def check_size(points: int) -> None:
    if points > limits.SWEEP_POINTS:
        raise LimitError(
            f"this sweep has more than {limits.SWEEP_POINTS:,} points", None, "use fewer, or `.function` from Python"
        )
