"""The moment that some figures are about, in words."""

from __future__ import annotations

from pmsrel.api.system import System
from pmsrel.api.timing import has_end, is_tested
from pmsrel.output.numbers import duration
from pmsrel.units import ModelUnits


def when(system: System, t: float | None, units: ModelUnits) -> str:
    """The end of a title."""
    if t is not None:
        return f" at {duration(t, 6, units)}"
    if has_end(system):
        return " over the whole mission"
    if not system.repairable:
        return ""
    return " over the long run" if is_tested(system) else " in the steady state"
