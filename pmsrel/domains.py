"""The dimensions and ranges that properties take."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Domain:
    """Values in hours to the `power` that lie in a `range`. `holds` works on numbers and on arrays."""

    power: int
    range: str
    holds: Callable[[Any], Any]


PROBABILITY = Domain(0, "between 0 and 1", lambda x: (x >= 0) & (x <= 1))
RATE = Domain(-1, "0 or more", lambda x: x >= 0)
DURATION = Domain(1, "above 0", lambda x: x > 0)
POSITIVE = Domain(0, "above 0", lambda x: x > 0)
NON_NEGATIVE = Domain(0, "0 or more", lambda x: x >= 0)
WHOLE_SHARE = Domain(0, "1", lambda x: abs(x - 1) < 1e-12)
NO_FRACTION = Domain(0, "a whole number", lambda x: x <= 0)  # of a count's remainder by 1
