"""The values that a sweep gives one name: a list, or a linear or logarithmic range."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError
from pmsrel.measures import arguments
from pmsrel.model.parameters import Parameter
from pmsrel.model.settings import read_quantity, setting
from pmsrel.numeric.binomial import Array

POINTS = 51
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPTION = re.compile(r"\s(log)\b(?!\s*\()|\s(step|points)\s", re.IGNORECASE)
_USAGE = "write a list `4,8,12`, or a range `0..5 years`, which may go on with `step 1 year`, `points 20` or `log`"


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    values: Array  # in hours
    power: int  # of hours
    log: bool = False


def read_axis(name: str, given: Any, parameter: Parameter, counts: bool) -> Axis:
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
        values = arguments.numbers(name, _sharing_unit(re.split(r",(?![^(]*\))", given)), parameter)
    if values.ndim != 1 or not len(values):
        raise ModelError(f"`{name}` needs a list of values", None, _USAGE)
    return Axis(name, values, power, log)


def _sharing_unit(texts: list[str]) -> list[str]:
    """A unit after the last of some plain numbers covers them all."""
    last = re.fullmatch(rf"\s*(?>{_NUMBER})\s*((?:%|/?\s*[A-Za-z]).*)", texts[-1])
    if last and all(re.fullmatch(_NUMBER, text.strip()) for text in texts[:-1]):
        return [*(f"{text} {last[1]}" for text in texts[:-1]), texts[-1]]
    return texts


def _range(name: str, text: str, parameter: Parameter, counts: bool) -> tuple[Array, bool]:
    def exact(amount: str) -> Fraction:
        return Fraction(setting(name, read_quantity(amount, name), parameter))

    ends, *rest = _OPTION.split(text)
    options = {
        (log or word).lower(): value.strip() for log, word, value in zip(rest[::3], rest[1::3], rest[2::3], strict=True)
    }
    if ends.count("..") != 1 or options.get("log") or ("step" in options and len(options) > 1):
        raise ModelError(f"cannot read `{text}` as a range", None, _USAGE)
    ends_and_step = _sharing_unit(ends.split(".."))
    first, last = map(exact, ends_and_step)
    if "step" in options or (counts and not options and first.denominator == last.denominator == 1):
        if re.fullmatch(_NUMBER, options.get("step", "")) and read_quantity(ends_and_step[1], name).unit:
            raise ModelError(f"the step of `{text}` could be in hours or in the range's unit", None, "give it its unit")
        step = abs(exact(options["step"])) if "step" in options else Fraction(1)
        if not step:
            raise ModelError(f"the step of `{text}` is 0")
        count, step = math.floor(abs(last - first) / step) + 1, step if last >= first else -step
    else:
        if not options.get("points", "2").isdecimal() or (count := int(options.get("points", POINTS))) < 2:
            raise ModelError(f"`points` is a whole number, 2 or more, in `{text}`")
        step = (last - first) / (count - 1)
    check_size(count)
    if max(abs(first), abs(last)) > 1e300:
        raise ModelError(f"the range `{text}` is too large to compute with")
    if "log" not in options:
        scale = math.lcm(first.denominator, step.denominator)
        if max(abs(first), abs(last), 1) * scale < 2**53:  # One division each, so 0.3 is not 0.30000000000000004.
            return (int(first * scale) + int(step * scale) * np.arange(count)) / scale, False
        return float(first) + float(step) * np.arange(count), False
    if min(first, last) <= 0:
        raise ModelError(f"a logarithmic range needs ends above 0, unlike `{text}`")
    values = np.geomspace(float(first), float(last), count)
    if counts:
        return np.unique(values.round()), True
    return np.array([float(f"{value:.12g}") for value in values]) if count < 10_000 else values, True


def check_size(points: int) -> None:
    if points > limits.SWEEP_POINTS:
        raise LimitError(
            f"this sweep has more than {limits.SWEEP_POINTS:,} points", None, "use fewer, or `.function` from Python"
        )
