"""The parts that can change, as tables by state, and what happens to them in one step."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmsrel.estimates.history.machines import Machine, State
from pmsrel.estimates.history.population import Indices, Mask, Population
from pmsrel.estimates.history.resampling import spread_evenly
from pmsrel.numeric.runtime.points import Array

_AT_ONCE = 1e-13  # events that differ by this share of the time are at one instant
_MOVES_IN_A_STEP = 2.0


class Units:
    """Unit i follows `machines[i]`. The states of all machines are numbered together.

    A *hazard* is one of the moves that a unit may have at once: its first, its second, and so on.
    """

    def __init__(self, machines: Sequence[Machine]) -> None:
        self.machines, self.distinct = machines, list(dict.fromkeys(machines))
        self.states = [state for machine in self.distinct for state in machine.states]
        sizes = [len(machine.states) for machine in self.distinct]
        self.first = dict(zip(self.distinct, np.cumsum([0, *sizes]).tolist(), strict=False))
        self._base = np.repeat(list(self.first.values()), sizes).astype(np.intp)
        self.works, self.is_job = self._table(lambda s: s.works, bool), self._table(lambda s: s.is_job, bool)
        self.uncovered = self._table(lambda s: s.uncovered, bool)
        self._timed = self._table(lambda s: bool(s.repair or s.tests), bool)
        self._briskness = self._table(lambda s: 1 / s.stay if s.moves else 0, float)
        self._forgetful = self._table(lambda s: s.stay if s.repair and s.repair.constant_rate else 0, float)
        self._timers = [(number, self.states[number]) for number in np.flatnonzero(self._timed).tolist()]
        self._lives = [
            (number, state.life, np.flatnonzero([self.first[each] == self._base[number] for each in machines]))
            for number, state in enumerate(self.states)
            if state.life
        ]
        widths = {machine: max(1, *(len(state.moves) for state in machine.states)) for machine in self.distinct}
        self._rates = np.zeros((max(widths.values(), default=1), len(self.states)))
        self.targets = np.tile(np.arange(len(self.states)), (len(self._rates), 1))
        for number, state in enumerate(self.states):
            self._rates[: len(state.moves), number] = list(state.moves.values())
            self.targets[: len(state.moves), number] = self._base[number] + list(state.moves)
        hazards = [(unit, slot) for unit, machine in enumerate(machines) for slot in range(widths[machine])]
        self.unit_of, self._slot_of = np.array(hazards, np.intp).reshape(-1, 2).T

    def _table(self, entry: Callable[[State], Any], dtype: type) -> NDArray[Any]:
        return np.array([entry(state) for state in self.states], dtype)

    def by_hazard(self, by_unit: NDArray[Any]) -> NDArray[Any]:
        return by_unit if len(self.unit_of) == len(self.machines) else by_unit[self.unit_of]

    def moves(self, states: Indices) -> Indices:
        """Each hazard's place in a flat table by slot and state."""
        return states if len(self._rates) == 1 else states[self.unit_of] + (self._slot_of * len(self.states))[:, None]

    def redraw_repairs(self, histories: Population, rng: np.random.Generator) -> None:
        """Those at a constant rate have no memory, so copies of one history need not share what is left of them."""
        if self._forgetful.any():
            means = self._forgetful[histories.states].ravel()
            units, among = np.divmod(some := np.flatnonzero(means), len(histories))
            histories.clocks.put(some, means[some] * np.log1p(-spread_evenly(units, histories.family[among], rng)))

    def window(self, histories: Population, paces: Array, end: float) -> Array:
        """How far to look ahead: to the next repair or test that is due, but not past more than a few likely moves."""
        window = np.minimum(end - histories.now, _MOVES_IN_A_STEP / (self._briskness[histories.states] * paces).sum(0))
        if self._timers:
            left = np.where(self._timed[histories.states], -histories.clocks / paces, np.inf)
            window = np.fmin(window, np.fmin.reduce(left, axis=0))
        return np.asarray(np.maximum(window, 0))

    def hazards(self, histories: Population, moves: Indices, ageing: Array) -> Array:
        """The integral of each, while the units grow older by `ageing`, which is overwritten."""
        for state, life, units in self._lives:
            is_in, spans = histories.states[units] == state, ageing[units]
            ages = np.maximum(histories.clocks[units], 0)
            ageing[units] = np.where(is_in, np.fmax(life.wear(ages + spans) - life.wear(ages), 0), spans)
        return np.asarray(np.minimum(self._rates.take(moves) * self.by_hazard(ageing), 1e3))

    def ageing_until(self, histories: Population, hazards: Indices, among: Indices, integrals: Array) -> Array:
        """The inverse of `hazards`, for some of them."""
        at = self.unit_of[hazards] * len(histories) + among
        states = histories.states.take(at)
        ageing = integrals / self._rates[self._slot_of[hazards], states]
        for state, life, _ in self._lives:
            (some,) = (states == state).nonzero()
            ages = histories.clocks.take(at[some])
            ageing[some] = np.maximum(life.age_at(life.wear(ages) + ageing[some]) - ages, 0)
        return np.asarray(ageing)

    def move(self, histories: Population, hazards: Indices, among: Indices, rng: np.random.Generator) -> None:
        units = self.unit_of[hazards]
        self.enter(histories, units, among, self.targets[self._slot_of[hazards], histories.states[units, among]], rng)

    def end_what_is_due(self, histories: Population, rng: np.random.Generator) -> None:
        if not self._timers:
            return
        due: Mask = self._timed[histories.states] & (histories.clocks >= -_AT_ONCE * histories.now)
        units, among = np.divmod(np.flatnonzero(due), len(histories))
        before = histories.states[units, among]
        after = self._base[before]
        for number, state in self._timers:
            (some,), targets = (before == number).nonzero(), list(state.then)
            after[some] += targets[0] if len(targets) == 1 else rng.choice(targets, len(some), p=[*state.then.values()])
        self.enter(histories, units, among, after, rng)

    def enter(
        self, histories: Population, units: Indices, among: Indices, states: Indices, rng: np.random.Generator
    ) -> None:
        clocks = np.zeros(len(states))
        for number, state in self._timers:
            if not len(some := np.flatnonzero(states == number)):
                continue
            if state.repair:
                clocks[some] = -state.repair.sample(rng, len(some))
            else:
                now = histories.now[among[some]]
                waits = [
                    np.where(now < first, first - now, every - (now - first) % every) for every, first in state.tests
                ]
                clocks[some] = -np.min(waits, axis=0)
        histories.states[units, among], histories.clocks[units, among] = states, clocks

    def break_down(self, histories: Population, unit: int, rng: np.random.Generator) -> None:
        machine, count = self.machines[unit], len(histories)
        broken = self.first[machine] + machine.broken
        self.enter(histories, np.full(count, unit), np.arange(count), np.full(count, broken), rng)
