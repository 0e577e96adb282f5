"""Everything that `analyze` and `report` show of a system. What cannot be had is left out, with the reason."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from pmsrel.api.fallback import Fallback, Figure
from pmsrel.api.inputs import one_time, several
from pmsrel.api.measure import compile_now
from pmsrel.api.readings import Reading, read
from pmsrel.api.round_times import round_times, rounded
from pmsrel.api.system import System, leading_measure, loaded_model, ranked_classes
from pmsrel.api.timing import (
    failed_steady_state,
    has_end,
    in_the_long_run,
    is_steady_only,
    is_tested,
    telling_time,
    units_of,
)
from pmsrel.errors import LimitError, PmsError, gathered_warnings
from pmsrel.measures.catalogue import MEASURES
from pmsrel.measures.cuts import CutFamily, likeliest
from pmsrel.measures.importance import Importance
from pmsrel.measures.inventory import PartsReading, PartsShare, StateTimes, parts_readings, state_times
from pmsrel.measures.phases import PhaseRisk
from pmsrel.measures.risk import share_of_risk
from pmsrel.symbolic.derivation import Derivation
from pmsrel.units import ModelUnits

Result = TypeVar("Result")
_TARGETS = (0.999, 0.99, 0.9, 0.5)
_HUMAN_TIMES = (1000.0, 10_000.0, 100_000.0)
_SPREAD = ("variance", "variation", "residual_life", "residual_variance", "residual_variation")
_MOST_PARTS_FOR_CUTS = 5_000
_STATES_FOR_RISK = 30_000_000


class Omissions(dict[str, str]):
    """Why each thing was left out. A reason is given once."""

    def attempt(self, what: str, compute: Callable[[], Result]) -> Result | None:
        """The result; or None, with the reason noted."""
        try:
            return compute()
        except PmsError as error:
            if error.summary not in self.values():
                self[what] = error.summary
            return None


@dataclass(frozen=True)
class CutList:
    """Cut sets, limits of the share of the risk that they cover, and the warnings that came with them."""

    families: Sequence[CutFamily] = ()
    share: tuple[float, float] | None = None
    notes: Sequence[str] = ()


@dataclass
class Overview:
    """The figures of one system."""

    formula: Derivation | None = None
    times: list[float] = field(default_factory=list)  # empty if nothing depends on time
    table: dict[str, Reading] = field(default_factory=dict)  # each measure at each of the times, or its one value
    life: dict[str, Reading] = field(default_factory=dict)  # measures without an argument
    mission_times: dict[float, float] = field(default_factory=dict)
    phases: list[PhaseRisk] = field(default_factory=list)
    states: list[StateTimes] = field(default_factory=list)
    parts_counts: dict[str, list[PartsShare]] = field(default_factory=dict)
    parts_readings: dict[str, PartsReading] = field(default_factory=dict)
    moment: float | None = None  # the time at which parts are ranked; None is the steady state, or no time at all
    is_asked: bool = False  # whether the caller chose the times
    settles_failed: bool = False  # whether it is repaired, and yet ends up failed for good
    leading: dict[str, Reading] = field(default_factory=dict)  # measures at the moment, or over the whole mission
    leading_time: float | None = None  # where the table would have those
    units: ModelUnits = field(default_factory=ModelUnits)  # which know each of the times too
    importance: list[Importance] = field(default_factory=list)  # of each set of like parts, most critical first
    cuts: CutList = CutList()  # the likeliest
    inexact: list[Figure] = field(default_factory=list)  # main figures that have no exact value
    omitted: Omissions = field(default_factory=Omissions)
    refusal: LimitError | None = None  # set if the system is too large for any exact figure

    def value(self, measure: str) -> float:
        """Of a measure in `life`; NaN if it is not there."""
        return float(self.life[measure].values) if measure in self.life else math.nan


def overview(system: System, at: object = (), cuts: int = 5) -> Overview:
    """The table is at the times `at`, or at round ones. It lists so many `cuts`.

    What is refused once is not asked for again.
    """
    seen, chosen = Overview(), several("t", at)
    attempt = seen.omitted.attempt
    for time in chosen:
        one_time(loaded_model(system).scenario({}), time)  # Raises if it is past the end of the mission.
    seen.units, seen.is_asked = units_of(system, at), bool(chosen)
    seen.parts_counts = attempt("parts count", system.parts_counts) or {}
    seen.parts_readings = parts_readings(loaded_model(system).scenario({})) if seen.parts_counts else {}
    if refusal := too_large(system):
        seen.refusal, seen.omitted["exact figures"] = refusal, refusal.summary
        _add_inexact(seen, system, chosen)
        return seen
    has_life = attempt("reliability or life", partial(compile_now, system.reliability)) is not None

    columns = []
    if has_life:
        columns += ["reliability", "unreliability"]
        seen.phases = attempt("phases", system.phases) or []
        _add_life(seen, system)
        if system.maintained:
            columns.append("maintained_reliability")
    if system.repairable:
        if not is_steady_only(system):
            columns += ["availability", "unavailability"]
        lasting = [in_the_long_run(system, name) for name in ("availability", "unavailability")]
        seen.life |= _readings(seen, system, [*lasting, "downtime", "failure_frequency", "mtbf", "mttr"])
    seen.times = chosen or (_table_times(seen) if system.timed else [])
    seen.table = _readings(seen, system, columns, seen.times or [0.0])

    _add_inexact(seen, system, chosen)

    seen.moment = chosen[0] if chosen else telling_time(system)
    if seen.moment is not None:  # A page that has a figure for some time speaks of that one time.
        seen.moment = next((figure.t for figure in seen.inexact if figure.t is not None), seen.moment)
    seen.settles_failed = system.repairable and bool(failed_steady_state(system))
    _add_leading(seen, system)
    seen.importance = attempt("importance", partial(ranked_classes, system, seen.moment)) or []
    seen.cuts = attempt("likeliest cut sets", partial(_likeliest, system, cuts, seen.moment)) or CutList()
    seen.formula = attempt("formula", leading_measure(system).derivation)
    return seen


def _add_leading(seen: Overview, system: System) -> None:
    names = list(seen.table)
    if seen.moment is not None:
        seen.leading_time = seen.moment
        names += ["mean_unavailability"] * is_tested(system)
    elif has_end(system) and seen.times:
        seen.leading_time = seen.times[-1]
    elif system.timed:
        return
    seen.leading = _readings(seen, system, names, [seen.leading_time or 0.0])


def _add_inexact(seen: Overview, system: System, chosen: Sequence[float]) -> None:
    scenario = loaded_model(system).scenario({})
    fallback = Fallback(scenario)

    def add(measure: str, times: Sequence[float | None]) -> None:
        with suppress(PmsError), gathered_warnings():  # Why a measure does not apply has been noted already.
            MEASURES[measure].require_meaning(scenario)
            found = [
                seen.omitted.attempt(f"estimate of {measure}", partial(fallback.figure, measure, t)) for t in times
            ]
            seen.inexact += filter(None, found)

    if "unreliability" not in seen.table:
        if system.timed and not has_end(system) and "mttf" not in seen.life:
            add("mttf", [None])
        life = seen.inexact[0].rough_value if seen.inexact else seen.value("mttf")
        telling = rounded(min(life / 10, _HUMAN_TIMES[-1]) if life > 0 else _HUMAN_TIMES[0], seen.units)
        add("unreliability", chosen or [telling if system.timed and not has_end(system) else None])
    if system.repairable:
        if (lasting := in_the_long_run(system, "unavailability")) not in seen.life:
            add(lasting, [None])
        if "unavailability" not in seen.table:
            add("unavailability", chosen)


def has_quick_cuts(system: System) -> bool:
    return not isinstance(size := loaded_model(system).model.structure.size, int) or size <= _MOST_PARTS_FOR_CUTS


def _likeliest(system: System, count: int, t: float | None) -> CutList:
    if not has_quick_cuts(system):
        raise LimitError(f"past {_MOST_PARTS_FOR_CUTS:,} parts they take long, and are left to `cuts --likeliest`")
    scenario = loaded_model(system).scenario({})
    with gathered_warnings() as notes:
        families = likeliest(scenario, count, one_time(scenario, t), is_brief=True)
    return CutList(families, system.share_of_risk(families, t), notes)


def share_if_quick(system: System, families: Sequence[CutFamily], t: float | None) -> tuple[float, float] | None:
    """Cut sets of a low order can be had of systems whose risk cannot, and need not wait for the whole budget."""
    scenario = loaded_model(system).scenario({})
    with suppress(LimitError):
        return share_of_risk(scenario, families, one_time(scenario, t), _STATES_FOR_RISK)
    return None


def too_large(system: System) -> LimitError | None:
    """The refusal, if the structure is beyond an exact search."""
    try:
        compile_now(leading_measure(system))
    except PmsError as error:
        return error if isinstance(error, LimitError) else None
    return None


def _add_life(seen: Overview, system: System) -> None:
    if not system.timed or has_end(system):
        return
    seen.life |= _readings(seen, system, ["mttf"])
    if 0 < seen.value("mttf") < math.inf:
        seen.life |= _readings(seen, system, _SPREAD)
    if system.maintained:
        seen.life |= _readings(seen, system, ["maintained_life"])
    if "mttf" in seen.life:
        for target in _TARGETS:
            if (time := seen.omitted.attempt("mission_time", partial(system.mission_time, target))) is not None:
                seen.mission_times[target] = time
    if system.is_chain and not is_tested(system):
        with gathered_warnings():
            shown = partial(state_times, loaded_model(system).scenario({}), to_be_shown=True)
            seen.states = seen.omitted.attempt("states", shown) or []


def _readings(seen: Overview, system: System, names: Iterable[str], argument: object = None) -> dict[str, Reading]:
    found = {name: seen.omitted.attempt(name, partial(read, system.measure(name), argument)) for name in names}
    return {name: reading for name, reading in found.items() if reading is not None}


def _table_times(seen: Overview) -> list[float]:
    lives = list(seen.mission_times.values())
    if seen.phases:
        ends = [phase.start + phase.duration for phase in seen.phases if phase.duration < math.inf]
        later = round_times(lives, seen.units) if len(ends) < len(seen.phases) else []
        return [*ends, *(time for time in later if time > seen.phases[-1].start)]
    if not lives:  # There is only availability to show, which settles within some repair times.
        return round_times([seen.value("mttr") / 5, seen.value("mttr") * 10], seen.units)
    times = round_times(lives, seen.units)
    if times[0] <= _HUMAN_TIMES[1]:
        return times
    # It outlives its owner, who wants to see some years too.
    early = (rounded(time, seen.units) for time in _HUMAN_TIMES)
    return [*(time for time in early if time < times[0]), *times[::2]]
