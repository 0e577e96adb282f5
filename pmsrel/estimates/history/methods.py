"""Each measure, from an ensemble of histories."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import SeedSequence

from pmsrel.errors import ModelError
from pmsrel.estimates.history.depth import Depth
from pmsrel.estimates.history.ensemble import FAMILY_SIZE, Course, Ensemble
from pmsrel.estimates.history.plant import Plant
from pmsrel.estimates.history.settling import settling_time, whole_cycles
from pmsrel.estimates.method import Method
from pmsrel.estimates.tally import Tally
from pmsrel.measures.catalogue import COMPLEMENTS, OF_AVAILABILITY, OF_FAILURE
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.points import Array

_TRIAL_FAMILIES = 4
_BATCH_WORK = 1e7  # hazards × steps × histories: about half a second
_STEP_WORK = 2e4, 3e5  # with less, the time goes in calling NumPy; with more, arrays fall out of the cache
_REACH = 10.0
_NEVER = 1e100  # hours
_STEADY_WINDOWS = 4  # the time that is measured, in settling times


def with_history(scenario: NumericScenario, measure: str, t: float | None) -> Method:
    with np.errstate(all="ignore"):
        structure, is_life = scenario.structure, measure == "mttf"
        if t is None and structure.end is not None:
            t = float(scenario.value(structure.end))
        can_recover = scenario.repairable(structure) or (structure.flat.pools and structure.flat.effects)
        stops = measure not in OF_AVAILABILITY or bool(structure.phases) or not (can_recover or t is None)
        if t is None and not structure.timed:
            t = 0.0
        plant = Plant.of(scenario, long_run=t is None and not stops)
        if is_life:
            settled = plant.phase_starts[-1] + whole_cycles(plant, settling_time(plant, True))
            return MeanLife(_course(plant, settled, True, 0.02), measure, settled, 3 * settled or math.inf)
        if t is None:
            return _in_long_run(plant, measure)
        is_mean = measure.startswith("mean_") or measure in ("downtime", "failure_frequency")
        return (Average if is_mean and t else Instant)(_course(plant, t, stops), measure, 0.0, t)


def _in_long_run(plant: Plant, measure: str) -> Method:
    if (settled := settling_time(plant, False)) == math.inf:
        cause = "no simulation is sure to reach the long run, as a part or a cold spare may stay as it is for ever"
        raise ModelError(cause, None, "give a time")
    end = settled + whole_cycles(plant, _STEADY_WINDOWS * settled or 1.0)
    return Average(_course(plant, end, False), measure, settled, end)


def _course(plant: Plant, horizon: float, stops: bool, least_alive: float = 1e-300) -> Course:
    """Where time down counts, a rare way to fail makes up for it if it lasts long."""
    outages = [min(state.stay, horizon) for state in plant.units.states if not state.works]
    reach = _REACH if stops or not any(outages) else _REACH * max(outages) / min(filter(None, outages))
    return Course(plant, Depth(plant, horizon or math.inf), stops, reach, least_alive)


@dataclass(frozen=True, eq=False)
class Simulation(Method):
    """An observation is one family's result for the time from `start` to `end`. It counts as a bin of samples."""

    course: Course
    asked: str
    start: float
    end: float
    counts_up: bool = False  # of a probability: whether that of working is the small side
    families: tuple[int, int] = (_TRIAL_FAMILIES, _TRIAL_FAMILIES)

    @property
    def name(self) -> str:
        return "event simulation with splitting"

    @property
    def measure(self) -> str:
        if self.asked not in COMPLEMENTS and self.asked != "downtime":
            return self.asked
        down = "mean_unavailability" if self.asked == "downtime" else self.asked
        down = down if down in OF_FAILURE else COMPLEMENTS[down]
        return COMPLEMENTS[down] if self.counts_up else down

    @property
    def sizes(self) -> tuple[int, int]:
        return self.families

    @property
    def ceiling(self) -> float:
        """A family tells at least as much as one plain history."""
        return 1.0 if self.measure in COMPLEMENTS else math.inf

    def piloted(self, seeds: SeedSequence, deadline: float) -> Method:
        """A trial shows which side is the small one, and how many families make a batch."""
        with np.errstate(all="ignore"):
            trial = Ensemble(self.course, _TRIAL_FAMILIES, np.random.default_rng(seeds), deadline)
            values, _ = self.observe(trial)
        work = max(trial.work / _TRIAL_FAMILIES, 1)
        least, most = (each * max(trial.steps, 1) / work for each in _STEP_WORK)
        greatest = min(max(_BATCH_WORK / work, least), most, 1024)
        first, greatest = (2 * max(round(each / 2), 1) for each in (min(max(least, 32), greatest), greatest))
        return replace(self, counts_up=self.measure in COMPLEMENTS and values.mean() > 0.5, families=(first, greatest))

    def batch(self, seeds: SeedSequence, size: int) -> Tally:
        with np.errstate(all="ignore"):
            values, per = self.observe(Ensemble(self.course, size, np.random.default_rng(seeds)))
        return Tally.of(values, per, samples=size * FAMILY_SIZE)

    def observe(self, ensemble: Ensemble) -> tuple[Array, Array | float]:
        """The measure is the ratio of their means."""
        raise NotImplementedError


class Instant(Simulation):
    """The chance of being down at the end, or if histories stop, of having been down."""

    def observe(self, ensemble: Ensemble) -> tuple[Array, float]:
        if not self.course.stops:
            # Only late failures leave it down at the end. So ever shorter stretches each get a full effort.
            outages = [state.stay for state in self.course.plant.units.states if not state.works]
            shortest, left = max(min(outages, default=math.inf), 1e-9 * self.end), self.end
            while left > shortest / 2:
                left /= 3
                ensemble.advance(self.end - left)
        ensemble.advance(self.end)
        return ensemble.chances()[not self.counts_up], 1.0


class Average(Simulation):
    """The share of the time that it is down, or its failures in an hour."""

    def observe(self, ensemble: Ensemble) -> tuple[Array, float]:
        ensemble.advance(self.start)
        totals = ensemble.advance(self.end)
        times = totals.time_up if self.counts_up else totals.time_down
        return (totals.failures if self.asked == "failure_frequency" else times) / (self.end - self.start), 1.0


class MeanLife(Simulation):
    """The time up until `start`, and then for the survivors, the time up per failure, which is steady by then.

    Where it never is, or most have failed by then, histories are followed until they fail.
    """

    def observe(self, ensemble: Ensemble) -> tuple[Array, Array | float]:
        early, (alive, _) = ensemble.advance(min(self.start, _NEVER)).time_up, ensemble.chances()
        if self.end == math.inf or alive.mean() < 0.5:
            lives = early + ensemble.advance(_NEVER).time_up
            if ensemble.chances()[0].any():
                raise ModelError("the system may never fail, so its `mttf` is infinite", None, "ask for `reliability`")
            return lives, 1.0
        late = ensemble.advance(self.start + whole_cycles(self.course.plant, self.end - self.start))
        # Each product takes its factors from the two families of a pair, so that its mean is the product of theirs.
        early, alive = (each.reshape(-1, 2)[:, ::-1].ravel() for each in (early, alive))
        lives = early * late.failures + alive * late.time_up
        return lives.reshape(-1, 2).sum(axis=1), late.failures.reshape(-1, 2).sum(axis=1)
