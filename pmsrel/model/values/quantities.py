"""Amounts with a dimension, and what a property asks of one."""

from __future__ import annotations

from dataclasses import dataclass

from pmsrel.domains import Domain
from pmsrel.errors import ModelError, Span
from pmsrel.model.plates import Plate
from pmsrel.model.values.arithmetic import Amount


@dataclass(frozen=True, slots=True)
class Quantity:
    """An amount of hours to some `power`: 1 is a time, -1 a rate, and None not yet known."""

    amount: Amount
    power: int | None = 0
    unit: str | None = None  # the unit it was written in, unless that is hours
    ambiguous: Span | None = None  # a divisor that is both a declared name and a unit
    plate: Plate | None = None  # for the variable of a loop that runs over a folded array, and so has no one value


def describe(power: int | None) -> str:
    return {0: "a plain number", 1: "a time", -1: "a rate"}.get(power or 0, f"in hours to the power {power}")


def require_dimension(quantity: Quantity, domain: Domain, what: str, span: Span | None, hint: str | None) -> None:
    if quantity.power not in (None, 0, domain.power):
        cause = f"{what} must be {describe(domain.power)}, but this is {describe(quantity.power)}"
        raise ModelError(cause, span, hint if quantity.power == -domain.power else None)
    if domain.power == -1 and quantity.ambiguous:
        name = quantity.ambiguous.text
        fix = f"spell the unit out (`per day`, `per hour`), or write `* {name}^-1` to divide by the parameter"
        raise ModelError(f"`{name}` is both a declared name and a unit", quantity.ambiguous, fix)
