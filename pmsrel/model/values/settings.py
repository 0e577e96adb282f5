"""Values that a caller gives: parameters and times, as numbers or as text in the model's own notation."""

from __future__ import annotations

import math
import numbers
from decimal import Decimal
from fractions import Fraction

import sympy

from pmsrel.errors import ModelError
from pmsrel.interpreter import deep_recursion
from pmsrel.model.values.arithmetic import Number, modest
from pmsrel.model.values.calculator import Calculator
from pmsrel.model.values.parameters import Parameter
from pmsrel.model.values.quantities import Quantity, describe
from pmsrel.syntax.parser import parse_value


def is_symbolic(value: object) -> bool:
    return isinstance(value, sympy.Expr) and bool(value.free_symbols)


def read_quantity(value: object, name: str) -> Quantity:
    """A float counts as the decimal that it prints as, so that 1 − 0.99999 is exactly 1e-5."""
    if isinstance(value, Quantity):
        return value
    if isinstance(value, str):
        with deep_recursion():
            return Calculator()(parse_value(value, name))
    if is_symbolic(value):
        return Quantity(value, None)
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
    elif isinstance(value, float | Decimal | sympy.Float) and math.isfinite(value):
        exact = Fraction(str(value))
    else:
        raise ModelError(f'`{name}` must be a finite number, or text such as "5 years", not {value!r:.60}')
    # A Python number is in hours or per hour, whatever unit the default was written in.
    return Quantity(modest(exact), None)


def setting(name: str, given: Quantity, declared: Parameter) -> Number:
    """The given value, once it is seen to suit the parameter."""
    if is_symbolic(given.amount):
        raise ModelError(f"`{name}` must be a finite number here, not {given.amount}", None, "`formula` takes symbols")
    if given.power == 0 and declared.unit and given.amount != 0:
        plain = "per hour" if declared.power == -1 else "in hours"
        cause = f"`{name}` is declared in {declared.unit}, so a bare number could be in {declared.unit} or {plain}"
        raise ModelError(cause, None, "give the value its unit")
    known = declared.power or declared.generated
    if given.power and known and given.power != declared.power:
        raise ModelError(f"`{name}` is {describe(declared.power)}, but the value given is {describe(given.power)}")
    if given.power and not known and declared.vet:
        declared.vet(given)
    return given.amount
