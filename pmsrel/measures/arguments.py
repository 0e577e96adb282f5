"""Read the times, targets and parameter values that a caller passes: numbers, arrays, or text with units."""

from __future__ import annotations

from typing import Any

import numpy as np

from pmsrel.domains import NON_NEGATIVE, PROBABILITY, Domain
from pmsrel.errors import ModelError
from pmsrel.model.values.parameters import Constraint, Parameter
from pmsrel.model.values.settings import read_quantity, setting
from pmsrel.numeric.runtime.points import FOREVER, Array

_ARGUMENTS = {
    "t": ("the time", Domain(1, "0 or more", NON_NEGATIVE.holds)),
    "n": ("the order of a moment", NON_NEGATIVE),
    "target": ("the target", PROBABILITY),
}


def is_array(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (not isinstance(value, str) and bool(getattr(value, "shape", ())))


def numbers(name: str, value: Any, parameter: Parameter) -> Array:
    """The value as floats in hours."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iuf":
            return array.astype(float, copy=False)
        items = np.asarray(value, dtype=object)
        read = [float(setting(name, read_quantity(item, name), parameter)) for item in items.flat]
    except (ValueError, OverflowError) as error:
        raise ModelError(f"`{name}` is not a number or an array of numbers: {error}") from None
    return np.array(read).reshape(items.shape)


def variable(name: str, value: Any, parameter: Parameter) -> Array:
    array = numbers(name, value, parameter)
    if not np.isfinite(array).all():
        raise ModelError(f"`{name}` must be a finite number")
    return array


def as_parameter(name: str) -> Parameter:
    """A measure's own argument, for reading values as if it were a parameter."""
    return Parameter(None, _ARGUMENTS[name][1].power, generated=True)


def argument(name: str, value: Any) -> Array:
    """A measure's own argument, checked."""
    what, domain = _ARGUMENTS[name]
    array = numbers(name, value, as_parameter(name))
    if not array.size:
        return array
    ends = np.array([array.min(), array.max()])
    Constraint(None, domain, what, None).check(ends)
    return array if ends[1] < FOREVER else np.minimum(array, FOREVER)
