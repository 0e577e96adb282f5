"""Each measure, from an ensemble of histories."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.random import SeedSequence

from pmsrel.errors import ModelError
from pmsrel.estimates.history.depth import Depth
from pmsrel.estimates.history.ensemble import FAMILY_SIZE, Course, Ensemble, Totals
from pmsrel.estimates.history.plant import Plant
from pmsrel.estimates.history.settling import settling_time, whole_cycles
from pmsrel.estimates.method import Method
from pmsrel.estimates.tally import Tally
from pmsrel.measures.catalogue import COMPLEMENTS, OF_AVAILABILITY, OF_FAILURE
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.runtime.points import Array
from pmsrel.symbolic.request import MEANS

_TRIAL_FAMILIES = 4
_BATCH_WORK = 1e7  # hazards × steps × histories: about half a second
_STEP_WORK = 2e4, 3e5  # with less, the time goes in calling NumPy; with more, arrays fall out of the cache
_LEAST_ALIVE = 0.02  # a smaller chance of survival adds too little to a mean life to deserve a full effort
_NEVER = 1e100  # hours
_STEADY_WINDOWS = 4  # the time that is measured, in settling times


def with_history(scenario: NumericScenario, measure: str, t: float | None) -> Method:
    """With no `t` it is of the long run, or of the whole mission."""
    structure = scenario.structure
    if t is None and measure != "mttf" and (structure.end is not None or not structure.timed):
        t = float(scenario.value(structure.end or sympy.S.Zero))
    with np.errstate(all="ignore"):
        if measure == "mttf":
            return _mean_life(Plant.of(scenario))
        if t is None:
            return _in_long_run(scenario, measure)
        plant, is_mean = Plant.of(scenario), measure in MEANS and t > 0
        can_recover = scenario.repairable(structure) or scenario.island_spoiler(structure)
        if measure not in OF_AVAILABILITY or structure.phases or not can_recover:
            return (Average if is_mean else Instant)(_course(plant, t, True), measure, 0.0, min(t, _NEVER))
        settled = math.inf if any(state.tests for state in plant.units.states) else settling_time(plant, False)
        if not 0 < (end := (1 + _STEADY_WINDOWS) * settled) < t:
            return (Average if is_mean else Instant)(_course(plant, t, False), measure, 0.0, t)
        if is_mean:
            return Average(_course(plant, t, False), measure, settled, end, early_share=settled / t)
        return _in_long_run(scenario, measure)


def _mean_life(plant: Plant) -> Method:
    settled = plant.phase_starts[-1] + whole_cycles(plant, settling_time(plant, True))
    end = settled + whole_cycles(plant, _STEADY_WINDOWS * settled) if settled else math.inf
    return MeanLife(_course(plant, settled, True, _LEAST_ALIVE), "mttf", settled, end)


def _in_long_run(scenario: NumericScenario, measure: str) -> Method:
    plant = Plant.of(scenario, long_run=True)
    if (settled := settling_time(plant, False)) == math.inf:
        cause = "no simulation is sure to reach the long run, as a part or a cold spare may stay as it is for ever"
        raise ModelError(cause, None, "give a time")
    end = settled + whole_cycles(plant, _STEADY_WINDOWS * settled or 1.0)
    return Average(_course(plant, end, False), measure, settled, end)


def _course(plant: Plant, horizon: float, stops: bool, least_alive: float = 1e-300) -> Course:
    """Where time down counts, a rare way to fail makes up for it if it lasts long."""
    outages = [min(state.stay, horizon) for state in plant.units.states if not state.works]
    reach = 1.0 if stops or not any(outages) else max(outages) / min(filter(None, outages))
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

    @property
    def pilot_share(self) -> float:
        """There is no simpler method to leave time for."""
        return 1.0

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


@dataclass(frozen=True, eq=False)
class Average(Simulation):
    """The share of the time that it is down, or its failures in an hour. From `start` on it is steady."""

    early_share: float = 0.0  # of all the time that is asked about, what lies before `start`

    def observe(self, ensemble: Ensemble) -> tuple[Array, float]:
        early = self._mean(ensemble.advance(self.start), self.start or 1.0)
        late = self._mean(ensemble.advance(self.end), self.end - self.start)
        return self.early_share * early + (1 - self.early_share) * late, 1.0

    def _mean(self, totals: Totals, hours: float) -> Array:
        times = totals.time_up if self.counts_up else totals.time_down
        return (totals.failures if self.asked == "failure_frequency" else times) / hours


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
        late = ensemble.advance(self.end)
        # Each product takes its factors from the two families of a pair, so that its mean is the product of theirs.
        early, alive = (each.reshape(-1, 2)[:, ::-1].ravel() for each in (early, alive))
        lives = early * late.failures + alive * late.time_up
        return lives.reshape(-1, 2).sum(axis=1), late.failures.reshape(-1, 2).sum(axis=1)
