"""Everything that `analyze` and `report` show of a system. What cannot be had is left out, with the reason."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from pmsrel.api.system import System
from pmsrel.errors import PmsError, PmsWarning
from pmsrel.measures import arguments
from pmsrel.measures.importance import Importance
from pmsrel.measures.inventory import PartsShare, StateTimes
from pmsrel.symbolic.derivation import Derivation

Result = TypeVar("Result")
_TARGETS = (0.999, 0.99, 0.9, 0.5)
_HUMAN_TIMES = (1000.0, 10_000.0, 100_000.0)
_LIFE = ("mttf", "variance", "variation", "residual_life", "residual_variance", "residual_variation")


@dataclass(frozen=True)
class Overview:
    formula: Derivation | None
    times: list[float]  # empty if nothing depends on time
    table: dict[str, list[float]]  # for each measure, its value at each of the times, or its one value
    life: dict[str, float]  # measures without an argument
    mission_times: dict[float, float]
    states: list[StateTimes]
    parts_counts: dict[str, list[PartsShare]]
    moment: float | None  # the time at which parts are ranked; None is the steady state, or no time at all
    importance: list[Importance]  # one for each set of interchangeable parts, most critical first
    omitted: dict[str, str]


def overview(system: System, at: Iterable[Any] = ()) -> Overview:
    omitted: dict[str, str] = {}

    def attempt(what: str, compute: Callable[[], Result], otherwise: Result) -> Result:
        try:
            return compute()
        except PmsError as error:
            if error.summary not in omitted.values():
                omitted[what] = error.summary
            return otherwise

    def values(names: Iterable[str], *argument: Any) -> dict[str, Any]:
        found = {name: attempt(name, lambda name=name: system.measure(name)(*argument), None) for name in names}  # type: ignore[misc]
        return {name: value for name, value in found.items() if value is not None}

    life: dict[str, float] = values(["mttf"] * system.timed)
    if 0 < life.get("mttf", 0) < math.inf:
        life |= values(_LIFE[1:])
    life |= values(["maintained_life"] * system.maintained)
    life |= values(["availability", "unavailability", "mtbf", "mttr"] * system.repairable)
    missions = {target: t for target in _TARGETS * ("mttf" in life) for t in values(["mission_time"], target).values()}
    chosen = [float(arguments.argument("t", time)) for time in at]
    times = chosen or (round_times(missions.values()) if system.timed else [])
    if not chosen and times and times[0] > _HUMAN_TIMES[1]:  # It outlives its owner, who wants to see some years too.
        times = [*(time for time in _HUMAN_TIMES if time < times[0]), *times[::2]]
    columns = ["reliability", "unreliability", *["maintained_reliability"] * system.maintained]
    columns += ["availability", "unavailability"] * system.repairable
    table = {name: column.tolist() for name, column in values(columns, times or [0.0]).items()}
    moment = chosen[0] if chosen else telling_time(system)
    importance = attempt("importance", lambda: system.importance(moment), {})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PmsWarning)
        states = attempt("states", system.states, []) if system.is_chain else []
    return Overview(
        attempt("formula", (system.availability if system.repairable else system.reliability).derivation, None),
        times,
        table,
        life,
        missions,
        states,
        attempt("parts count", system.parts_counts, {}),
        moment,
        list({id(each): each for each in importance.values()}.values()),
        omitted,
    )


def telling_time(system: System) -> float | None:
    """A round time at which some failure has become likely; None where no time is needed."""
    if not system.timed or system.repairable:
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PmsWarning)
            time = system.mission_time(0.9 * system.reliability(0))
    except PmsError:
        time = math.inf
    return float(f"{time:.1g}") if 0 < time < math.inf else 1000.0


def round_times(lives: Iterable[float]) -> list[float]:
    """A few round times that span the fall of the reliability."""
    known = [time for time in lives if 0 < time < math.inf] or [100.0, 10_000.0]
    low, high = min(known), 2 * max(known)
    for steps in ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 2, 5), (1, 3), (1,)):
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        times = [
            time for decade in decades for step in steps if low / 1.5 <= (time := float(f"{step}e{decade}")) <= high
        ]
        if len(times) <= 8:
            break
    return times[:: 1 + len(times) // 9]
