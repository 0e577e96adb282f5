"""Several systems side by side."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pmsrel.api.inputs import several
from pmsrel.api.measure import compile_now
from pmsrel.api.overview import Omissions
from pmsrel.api.round_times import round_times
from pmsrel.api.system import System, leading_measure
from pmsrel.api.timing import in_the_long_run, last_time
from pmsrel.errors import LimitError, ModelError
from pmsrel.measures.mission import root
from pmsrel.numeric.runtime.points import Array, Value
from pmsrel.studies.display import Displayed, frame

TARGETS = (0.999, 0.99, 0.9)
_MOST_PAIRED = 6  # with more systems, each is crossed with the first alone
_SCAN = 600
_NOISE = 1e-9  # in log odds


@dataclass(frozen=True)
class Candidate:
    """`improvement` is the mission time over the first system's. Without time, only the probabilities are set.

    `unavailability` and `mtbf` are of the steady state under repair, and under tests are long-run averages.
    `omitted` says why a figure is None or empty.
    """

    label: str
    system: System
    cost: float
    mttf: float | None
    mission_time: dict[float, float]
    improvement: dict[float, float]
    reliability: list[float]
    unreliability: list[float]
    unavailability: float | None
    mtbf: float | None
    omitted: dict[str, str]


@dataclass(frozen=True)
class Crossing:
    """A time at which two systems are equally reliable."""

    t: float
    reliability: float
    better_before: str
    better_after: str
    unreliability: float


@dataclass(frozen=True)
class Comparison(Displayed):
    """Systems side by side; the first is the baseline."""

    candidates: list[Candidate]
    times: list[float]  # of each candidate's probabilities; empty if nothing depends on time
    crossings: list[Crossing]
    omitted: dict[str, str]  # of the whole; each candidate has its own

    def __getitem__(self, label: str) -> Candidate:
        """The candidate with this label."""
        return {candidate.label: candidate for candidate in self.candidates}[label]

    def to_frame(self) -> Any:
        """A pandas frame with a row for each system. A figure that one lacks is NaN, and that all lack is left out."""
        rows = [dict(self._figures(candidate)) for candidate in self.candidates]
        columns = {name: [row.get(name, math.nan) for row in rows] for name in dict.fromkeys(itertools.chain(*rows))}
        return frame({"system": [candidate.label for candidate in self.candidates], **columns}, index="system")

    def _figures(self, candidate: Candidate) -> Iterator[tuple[str, float]]:
        for name in ("cost", "mttf", "unavailability", "mtbf"):
            if (value := getattr(candidate, name)) is not None:
                yield name, value
        for name in ("mission_time", "improvement"):
            for target, value in getattr(candidate, name).items():
                yield f"{name}({target})", value
        moments = [f"({str(t).removesuffix('.0')})" for t in self.times] or [""]
        for name in ("reliability", "unreliability"):
            for moment, value in zip(moments, getattr(candidate, name), strict=False):
                yield name + moment, value


def compare(systems: Iterable[System] | Mapping[str, System], targets: object = TARGETS, at: object = ()) -> Comparison:
    """Reliability at the times `at`, or at round ones; where the curves cross; life; steady state; and cost.

    What cannot be had of a system is left out, with the reason.
    """
    labelled, goals, times = _labelled(systems), several("target", targets), several("t", at)
    omitted = {label: Omissions() for label in labelled}
    solved = _solvable(labelled, omitted)
    curves = {
        label: system
        for label, system in solved.items()
        if omitted[label].attempt("reliability or life", partial(compile_now, system.reliability))
    }
    timed = {label: system for label, system in curves.items() if system.timed}
    lives = {label: omitted[label].attempt("life", partial(_life, system, goals)) for label, system in timed.items()}
    means = {label: life[0] for label, life in lives.items() if life}
    missions = {label: life[1] for label, life in lives.items() if life}
    scales = [*means.values(), *(time for mission in missions.values() for time in mission.values())]
    if timed and not times:
        end = min(map(last_time, timed.values()))
        times = round_times(scales) if end == math.inf else [*(t for t in round_times([end / 20, end]) if t < end), end]
    baseline = missions.get(next(iter(labelled)), {})

    def candidate(label: str, system: System) -> Candidate:
        mission, attempt = missions.get(label, {}), omitted[label].attempt
        sides = attempt("reliability", partial(_sides, system, times or [0.0])) if label in curves else None
        steady = system.repairable and label in solved
        lasting = system.measure(in_the_long_run(system, "unavailability"))
        return Candidate(
            label=label,
            system=system,
            cost=system.cost,
            mttf=means.get(label),
            mission_time=mission,
            improvement={goal: ratio(time, baseline[goal]) for goal, time in mission.items() if baseline},
            reliability=sides[0] if sides else [],
            unreliability=sides[1] if sides else [],
            unavailability=attempt("unavailability", lasting) if steady else None,
            mtbf=attempt("mtbf", system.mtbf) if steady else None,
            omitted=omitted[label],
        )

    candidates, of_all = [candidate(label, system) for label, system in labelled.items()], Omissions()
    crossings = of_all.attempt("crossings", lambda: list(_crossings(curves, scales))) if timed else None
    return Comparison(candidates, times, sorted(crossings or [], key=lambda crossing: crossing.t), of_all)


def _solvable(systems: Mapping[str, System], omitted: Mapping[str, Omissions]) -> dict[str, System]:
    """Those not too large for any exact figure. It is an error if none is left, or if one lacks a value."""
    solved = dict(systems)
    for label, system in systems.items():
        try:
            compile_now(leading_measure(system))
        except LimitError as error:
            omitted[label]["exact figures"] = error.summary
            del solved[label]
            if not solved:
                raise
    return solved


def _life(system: System, goals: Sequence[float]) -> tuple[float, dict[float, float]]:
    return system.mttf(), {goal: system.mission_time(goal) for goal in goals}


def _sides(system: System, times: Sequence[float]) -> tuple[list[float], list[float]]:
    return system.reliability(times).tolist(), system.unreliability(times).tolist()


def ratio(time: float, baseline: float) -> float:
    """Infinite or NaN, and no error, where the baseline is 0."""
    with np.errstate(all="ignore"):
        return float(np.float64(time) / baseline)


def _labelled(systems: Iterable[System] | Mapping[str, System]) -> dict[str, System]:
    given = list(systems.values() if isinstance(systems, Mapping) else systems) if isinstance(systems, Iterable) else []
    if len(given) < 2 or not all(isinstance(system, System) for system in given):
        raise ModelError("a comparison needs two systems or more", None, "name more, or use --vary for variants of one")
    if isinstance(systems, Mapping):
        return dict(systems)
    names = [system.name for system in given]
    labels = [name if names.count(name) == 1 else f"{name} #{place}" for place, name in enumerate(names, 1)]
    return dict(zip(labels, given, strict=True))


def _log_odds(system: System, t: Value) -> Array:
    """NaN where either probability is too small to trust."""
    works, fails = (np.where(side > 1e-290, side, np.nan) for side in (system.reliability(t), system.unreliability(t)))
    return np.asarray(np.log(works) - np.log(fails))


def _lead(a: System, b: System, t: Value) -> Array:
    return _log_odds(a, t) - _log_odds(b, t)


def _crossings(systems: Mapping[str, System], scales: Sequence[float]) -> Iterator[Crossing]:
    known = [time for time in scales if 0 < time < math.inf] or [1000.0]
    end = min(map(last_time, systems.values()))
    times = np.geomspace(min(*known, end) * 1e-6, max(known) * 30 if end == math.inf else end, _SCAN)
    odds = {label: _log_odds(system, times) for label, system in systems.items()}
    pairs = itertools.combinations(systems, 2)
    for a, b in pairs if len(systems) <= _MOST_PAIRED else itertools.islice(pairs, len(systems) - 1):
        lead = odds[a] - odds[b]
        for before, after in itertools.pairwise(np.flatnonzero(np.abs(lead) > _NOISE)):
            if lead[before] * lead[after] < 0:
                t = root(partial(_lead, systems[a], systems[b]), times[before], times[after])
                early, late = (a, b) if lead[before] > 0 else (b, a)
                yield Crossing(t, systems[a].reliability(t), early, late, systems[a].unreliability(t))
