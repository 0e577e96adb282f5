"""Several systems side by side."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pmsrel.api.overview import round_times
from pmsrel.api.system import System
from pmsrel.errors import ModelError
from pmsrel.measures import arguments
from pmsrel.measures.mission import root
from pmsrel.numeric.binomial import Array

TARGETS = (0.999, 0.99, 0.9)
_MOST_PAIRED = 6  # with more systems, each is crossed with the first alone
_SCAN = 600
_NOISE = 1e-9  # in log odds


@dataclass(frozen=True)
class Candidate:
    """`improvement` is the mission time over the first system's. Without time, only the probabilities are set."""

    label: str
    system: System
    cost: float
    mttf: float | None
    mission_time: dict[float, float]
    improvement: dict[float, float]
    reliability: list[float]
    unreliability: list[float]


@dataclass(frozen=True)
class Crossing:
    t: float
    reliability: float
    better_before: str
    better_after: str


@dataclass(frozen=True)
class Comparison:
    candidates: list[Candidate]
    times: list[float]  # of each candidate's probabilities; empty if nothing depends on time
    crossings: list[Crossing]

    def __getitem__(self, label: str) -> Candidate:
        return {candidate.label: candidate for candidate in self.candidates}[label]


def compare(
    systems: Iterable[System] | Mapping[str, System], targets: Iterable[Any] = TARGETS, at: Iterable[Any] = ()
) -> Comparison:
    """Reliability at the times `at`, or at round ones; where the curves cross; life; and cost."""
    labelled = dict(systems) if isinstance(systems, Mapping) else _labelled(list(systems))
    if len(labelled) < 2:
        raise ModelError("a comparison needs two systems or more")
    goals = [float(arguments.argument("target", target)) for target in targets]
    timed = {label: system for label, system in labelled.items() if system.timed}
    missions = {label: dict(zip(goals, s.mission_time(goals).tolist(), strict=True)) for label, s in timed.items()}
    means = {label: system.mttf() for label, system in timed.items()}
    scales = [*means.values(), *(time for times in missions.values() for time in times.values())]
    times = [float(arguments.argument("t", time)) for time in at] or (round_times(scales) if timed else [])
    baseline = missions.get(next(iter(labelled)), {})
    candidates = [
        Candidate(
            label,
            system,
            system.cost,
            means.get(label),
            missions.get(label, {}),
            {goal: ratio(time, baseline[goal]) for goal, time in missions.get(label, {}).items() if baseline},
            system.reliability(times or [0.0]).tolist(),
            system.unreliability(times or [0.0]).tolist(),
        )
        for label, system in labelled.items()
    ]
    return Comparison(candidates, times, _crossings(labelled, scales) if timed else [])


def ratio(time: float, baseline: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.float64(time) / baseline)


def _labelled(systems: Sequence[System]) -> dict[str, System]:
    names = [system.name for system in systems]
    return {s.name if names.count(s.name) == 1 else f"{s.name} #{place}": s for place, s in enumerate(systems, 1)}


def _log_odds(system: System, t: Any) -> Array:
    with np.errstate(divide="ignore"):
        works, fails = (
            np.where(side > 1e-290, side, np.nan) for side in (system.reliability(t), system.unreliability(t))
        )
        return np.asarray(np.log(works) - np.log(fails))


def _crossings(systems: Mapping[str, System], scales: Sequence[float]) -> list[Crossing]:
    known = [time for time in scales if 0 < time < math.inf] or [1000.0]
    times = np.geomspace(min(known) * 1e-6, max(known) * 30, _SCAN)
    odds, found = {label: _log_odds(system, times) for label, system in systems.items()}, []
    pairs = list(itertools.combinations(systems, 2))
    for a, b in pairs if len(systems) <= _MOST_PAIRED else pairs[: len(systems) - 1]:
        lead = odds[a] - odds[b]
        for before, after in itertools.pairwise(np.flatnonzero(np.abs(lead) > _NOISE)):
            if lead[before] * lead[after] < 0:
                t = root(
                    lambda t, a=a, b=b: _log_odds(systems[a], t) - _log_odds(systems[b], t), times[before], times[after]
                )  # type: ignore[misc]
                found.append(Crossing(t, systems[a].reliability(t), *((a, b) if lead[before] > 0 else (b, a))))
    return sorted(found, key=lambda crossing: crossing.t)
