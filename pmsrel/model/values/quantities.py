"""Amounts with a dimension, and what a property asks of one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pmsrel.errors import ModelError, Span
from pmsrel.model.values.arithmetic import Amount


@dataclass(frozen=True, slots=True)
class Quantity:
    """An amount of hours to some `power`: 1 is a time, -1 a rate, and None not yet known."""

    amount: Amount
    power: int | None = 0
    unit: str | None = None  # the unit it was written in, unless that is hours
    ambiguous: Span | None = None  # a divisor that is both a declared name and a unit


def describe(power: int | None) -> str:
    return {0: "a plain number", 1: "a time", -1: "a rate"}.get(power or 0, f"in hours to the power {power}")


@dataclass(frozen=True)
class Domain:
    """The dimension and range that a property takes. `holds` works on numbers and on arrays."""

    power: int
    range: str
    holds: Callable[[Any], Any]

    def require_dimension(self, quantity: Quantity, what: str, span: Span | None, hint: str | None = None) -> None:
        if quantity.power not in (None, 0, self.power):
            cause = f"{what} must be {describe(self.power)}, but this is {describe(quantity.power)}"
            raise ModelError(cause, span, hint if quantity.power == -self.power else None)
        if self.power == -1 and quantity.ambiguous:
            name = quantity.ambiguous.text
            fix = f"spell the unit out (`per day`, `per hour`), or write `* {name}^-1` to divide by the parameter"
            raise ModelError(f"`{name}` is both a declared name and a unit", quantity.ambiguous, fix)


PROBABILITY = Domain(0, "between 0 and 1", lambda x: (x >= 0) & (x <= 1))
RATE = Domain(-1, "0 or more", lambda x: x >= 0)
DURATION = Domain(1, "above 0", lambda x: x > 0)
POSITIVE = Domain(0, "above 0", lambda x: x > 0)
NON_NEGATIVE = Domain(0, "0 or more", lambda x: x >= 0)
WHOLE_SHARE = Domain(0, "1", lambda x: abs(x - 1) < 1e-12)
