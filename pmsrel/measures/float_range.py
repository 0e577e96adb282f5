"""Say so when a measure has a value that no float holds."""

import numpy as np

from pmsrel.errors import warn
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.wide.number import Wide

_FEWEST_DIGITS = 1e-313  # a float below it has fewer than ten


def as_floats(value: Wide, what: str) -> Array:
    """The nearest floats, with a warning that gives the first value which they do not hold."""
    with np.errstate(all="ignore"):
        floats, real = value.floats, np.isfinite(value.mantissa) & (value.mantissa > 0)
        for lost, size, outcome in (
            (np.isinf(floats), "large", "it is given as inf"),
            (floats < _FEWEST_DIGITS, "small", "its digits are lost"),
        ):
            if (lost & real).any():
                power = float(value[lost & real].logarithm[0] / np.log(10))
                about = f"{10 ** (power % 1):.4g}e{int(power // 1):+d}" if abs(power) < 1e9 else f"10^({power:.4g})"
                warn(f"{what} is about {about}, which is too {size} for a float: {outcome}")
    return floats
