"""Families of weighted histories, which advance an event at a time."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from pmsrel.errors import LimitError
from pmsrel.estimates.history.depth import Depth
from pmsrel.estimates.history.offers import Offers
from pmsrel.estimates.history.plant import Plant
from pmsrel.estimates.history.population import NOBODY, Population
from pmsrel.estimates.history.resampling import Resampler
from pmsrel.numeric.runtime.points import Array

FAMILY_SIZE = 32  # histories in a full bin


@dataclass(frozen=True, eq=False)
class Course:
    """With `stops`, a history ends when the system is first down.

    Trouble that is rarer than the system's failure in one step, by more than `reach`, gets effort only in proportion
    to its chance. So do survivors, once their chance is below `least_alive`.
    """

    plant: Plant
    depth: Depth
    stops: bool
    reach: float
    least_alive: float


@dataclass
class Totals:
    """What each family expects of a stretch of time."""

    time_up: Array
    time_down: Array
    failures: Array


class Ensemble:
    """Each family is an unbiased picture of the system's distribution at the time `now`.

    A step looks ahead to the next event that is due. Each history offers candidates for what comes first: a failure
    that deepens its trouble by so much, or none such. Their chances are exact, from the cumulative hazards, and the
    `Resampler` picks among them by depth. So a failure is forced while a repair is under way, however unlikely it is,
    and where failures are common this is plain simulation. A step costs histories × units.
    """

    def __init__(self, course: Course, families: int, rng: np.random.Generator, deadline: float = math.inf) -> None:
        self._course, self._plant, self._units = course, course.plant, course.plant.units
        self._families, self._rng, self._deadline = families, rng, deadline
        self.now, self.steps, self.work, self._phase = 0.0, 0, 0, 0
        self._lost = np.zeros(families)  # the chance of the histories that have stopped
        self._histories = self._plant.top.settled(self._started(), self._units, rng)
        self._judge(self._histories)
        self._histories = self._survivors(self._histories)

    def chances(self) -> tuple[Array, Array]:
        """For each family, of being up and of being down."""
        histories = self._histories
        return self._sum(histories, histories.up), self._lost + self._sum(histories, ~histories.up)

    def advance(self, end: float) -> Totals:
        """The instant between two phases belongs to the earlier one."""
        totals, starts = Totals(*np.zeros((3, self._families))), [*self._plant.phase_starts[1:], math.inf]
        while self.now < end:
            if self.now >= starts[self._phase]:
                self._phase += 1
                totals.failures += self._judge(self._histories)
                self._histories = self._survivors(self._histories)
            self._advance_within_phase(min(end, starts[self._phase]), totals)
        return totals

    def _advance_within_phase(self, end: float, totals: Totals) -> None:
        resampler, histories = Resampler(self._families, FAMILY_SIZE, self._rng), self._histories
        arrived, waiting = [histories.take(np.arange(0))], 0.0
        totals.time_down += self._lost * (end - self.now)
        while histories.weight.any():
            alive = max((waiting + histories.weight.sum()) / self._families, self._course.least_alive)
            histories, spans = self._stepped(histories, end, resampler, alive)
            totals.time_up += self._sum(histories, spans * histories.up)
            totals.time_down += self._sum(histories, spans * ~histories.up)
            histories = self._plant.top.settled(histories, self._units, self._rng)
            failures = self._judge(histories)
            totals.failures += failures
            resampler.floor = max(resampler.floor, failures.mean() / alive / self._course.reach)
            if self._course.stops and failures.any():
                totals.time_down += self._sum(histories, (end - histories.now) * ~histories.up)
            histories = self._survivors(histories)
            if (done := histories.now >= end).any():
                arrived.append(histories.take(np.flatnonzero(done)))
                histories, waiting = histories.take(np.flatnonzero(~done)), waiting + arrived[-1].weight.sum()
            self._count_step(len(histories))
        self._histories, self.now = Population.joined(arrived), end

    def _stepped(self, old: Population, end: float, resampler: Resampler, alive: float) -> tuple[Population, Array]:
        """The histories that go on, each just after its next event, and the time that each has taken."""
        units, count = self._units, len(old)
        paces = np.repeat(self._plant.stress[self._phase][:, None], count, axis=1)
        self._plant.top.slow_down(paces, old, units)
        units.redraw_repairs(old, self._rng)
        windows, moves = units.window(old, paces, end), units.moves(old.states)
        hazards = units.hazards(old, moves, paces * windows)
        bins, rises = self._course.depth.ahead(old.states, moves)

        offers = Offers(hazards, rises)
        chances = offers.chances() * old.weight
        offered, parents = np.divmod(np.flatnonzero(chances), count)
        bins = self._course.depth.after(bins[parents], offers.rises[offered])
        drawn, weights = resampler.draw(chances[offered, parents], bins, old.family[parents], alive)
        chosen, parents = offered[drawn], parents[drawn]

        new, paces = old.take(parents), paces.take(parents, axis=1)
        new.weight, spans = weights, windows[parents]
        which, among, levels = offers.strikes(chosen, parents, new.family, self._rng)
        waits = units.ageing_until(new, which, among, levels) / paces[units.unit_of[which], among]
        waits = np.fmin(waits, spans[among])
        np.minimum.at(spans, among, waits)
        first = np.full(len(new), NOBODY)
        earliest = waits == spans[among]
        first[among[earliest]] = which[earliest]

        new.clocks += paces * spans
        new.now = np.where(spans >= end - new.now, end, new.now + spans)
        units.move(new, first[moved := np.flatnonzero(first != NOBODY)], moved, self._rng)
        units.end_what_is_due(new, self._rng)
        return new, spans

    def _started(self) -> Population:
        """Where a unit may start in several states, each history offers them all."""
        units, resampler = self._units, Resampler(self._families, FAMILY_SIZE, self._rng)
        count = self._families * FAMILY_SIZE
        usual = [units.first[each] + max(each.start, key=each.start.__getitem__) for each in units.machines]
        histories = Population(
            np.repeat(np.array(usual, np.intp)[:, None], count, axis=1),
            np.zeros((len(usual), count)),
            np.full((self._plant.places, count), NOBODY),
            now=np.zeros(count),
            weight=np.full(count, 1 / FAMILY_SIZE),
            family=np.arange(count) // FAMILY_SIZE,
            up=np.ones(count, bool),
        )
        for unit, machine in enumerate(units.machines):
            if self._plant.starts_aged and (life := units.states[usual[unit]].life):
                histories.clocks[unit] = life.ages_in_use(self._rng, len(histories))
            if len(machine.start) > 1 or not units.works[usual[unit]]:
                options, parents = np.divmod(np.arange(len(machine.start) * len(histories)), len(histories))
                histories, states = histories.take(parents), units.first[machine] + np.array(list(machine.start))
                units.enter(histories, np.full(len(parents), unit), np.arange(len(parents)), states[options], self._rng)
                chances = histories.weight * np.array(list(machine.start.values()))[options]
                bins, _ = self._course.depth.ahead(histories.states, units.moves(histories.states))
                drawn, weights = resampler.draw(chances, bins, histories.family, 1)
                histories = histories.take(drawn)
                histories.weight = weights
                self._count_step(len(histories))
        return histories

    def _judge(self, histories: Population) -> Array:
        """Notes which are up, and gives the chance of those that have just gone down."""
        if not len(histories):
            return np.zeros(self._families)
        was_up, histories.up = histories.up, self._plant.top.is_up(histories, self._units, self._phase)
        return self._sum(histories, was_up & ~histories.up)

    def _survivors(self, histories: Population) -> Population:
        if not self._course.stops or histories.up.all():
            return histories
        self._lost += self._sum(histories, ~histories.up)
        return histories.take(np.flatnonzero(histories.up))

    def _sum(self, histories: Population, values: np.ndarray) -> Array:
        return np.bincount(histories.family, histories.weight * values, self._families).astype(float)

    def _count_step(self, histories: int) -> None:
        self.steps, self.work = self.steps + 1, self.work + histories * (len(self._units.unit_of) + 10)
        if time.monotonic() > self._deadline:
            cause = f"time was up before one history had been followed to its end, after {self.steps:,} events"
            raise LimitError(cause, None, "allow more `seconds`, or ask about a shorter time")
