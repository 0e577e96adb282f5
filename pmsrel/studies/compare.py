"""Several systems side by side."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pmsrel.api.inputs import several
from pmsrel.api.overview import round_times
from pmsrel.api.system import System
from pmsrel.errors import ModelError
from pmsrel.measures.mission import root
from pmsrel.numeric.binomial import Array, Value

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
    unreliability: float


@dataclass(frozen=True)
class Comparison:
    candidates: list[Candidate]
    times: list[float]  # of each candidate's probabilities; empty if nothing depends on time
    crossings: list[Crossing]

    def __getitem__(self, label: str) -> Candidate:
        """The candidate with this label."""
        return {candidate.label: candidate for candidate in self.candidates}[label]


def compare(systems: Iterable[System] | Mapping[str, System], targets: object = TARGETS, at: object = ()) -> Comparison:
    """Reliability at the times `at`, or at round ones; where the curves cross; life; and cost."""
    labelled, goals, times = _labelled(systems), several("target", targets), several("t", at)
    timed = {label: system for label, system in labelled.items() if system.timed}
    means = {label: system.mttf() for label, system in timed.items()}
    missions = {label: {goal: system.mission_time(goal) for goal in goals} for label, system in timed.items()}
    scales = [*means.values(), *(time for mission in missions.values() for time in mission.values())]
    if timed and not times:
        times = round_times(scales)
    baseline = missions.get(next(iter(labelled)), {})

    def candidate(label: str, system: System) -> Candidate:
        mission = missions.get(label, {})
        return Candidate(
            label=label,
            system=system,
            cost=system.cost,
            mttf=means.get(label),
            mission_time=mission,
            improvement={goal: ratio(time, baseline[goal]) for goal, time in mission.items() if baseline},
            reliability=system.reliability(times or [0.0]).tolist(),
            unreliability=system.unreliability(times or [0.0]).tolist(),
        )

    crossings = sorted(_crossings(labelled, scales), key=lambda crossing: crossing.t) if timed else []
    return Comparison([candidate(label, system) for label, system in labelled.items()], times, crossings)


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
    times = np.geomspace(min(known) * 1e-6, max(known) * 30, _SCAN)
    odds = {label: _log_odds(system, times) for label, system in systems.items()}
    pairs = itertools.combinations(systems, 2)
    for a, b in pairs if len(systems) <= _MOST_PAIRED else itertools.islice(pairs, len(systems) - 1):
        lead = odds[a] - odds[b]
        for before, after in itertools.pairwise(np.flatnonzero(np.abs(lead) > _NOISE)):
            if lead[before] * lead[after] < 0:
                t = root(partial(_lead, systems[a], systems[b]), times[before], times[after])
                early, late = (a, b) if lead[before] > 0 else (b, a)
                yield Crossing(t, systems[a].reliability(t), early, late, systems[a].unreliability(t))
