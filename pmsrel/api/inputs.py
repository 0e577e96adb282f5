"""What a caller hands to a method, checked."""

from __future__ import annotations

import numpy as np

from pmsrel.errors import ModelError
from pmsrel.measures import arguments
from pmsrel.measures.instant import time_needed
from pmsrel.measures.phases import WHOLE_MISSION, require_within
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.points import FOREVER


def whole_number(value: object, what: str, least: int) -> int:
    if not isinstance(value, int | float | np.integer) or not value >= least or value % 1 != 0:
        raise ModelError(f"{what} must be a whole number, {least} or more, but is {value!r}")
    return int(value)


def one(name: str, value: object) -> float:
    """A single value of a measure's own argument: `t`, `target` or `n`."""
    if (array := arguments.argument(name, value)).ndim:
        raise ModelError(f"this takes one {'time' if name == 't' else f'`{name}`'}, not an array")
    return float(array)


def several(name: str, values: object) -> list[float]:
    """Any number of values of a measure's own argument; a lone one need not be in a list."""
    return [float(value) for value in arguments.argument(name, values).flat]


def one_time(scenario: NumericScenario, t: object) -> float:
    """With no `t`, the steady state under repair."""
    if t is not None:
        require_within(scenario, time := one("t", t))
        return time
    if scenario.structure.end is not None:
        return WHOLE_MISSION
    if scenario.structure.timed and not scenario.structure.repairable:
        raise time_needed(scenario)
    return FOREVER
