"""How long a system takes to forget how it started."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pmsrel.estimates.history.lives import NamedLife
from pmsrel.estimates.history.machines import Machine
from pmsrel.estimates.history.plant import Plant
from pmsrel.estimates.history.population import NOBODY, Indices, Mask, Population
from pmsrel.laws.wearing import Wearing

_RELAXATIONS = 8  # after which e⁻⁸ of the start is left
_LIVES = 3  # enough for the long run, where lives start at their steady ages and only their ties have to settle
_LONGEST_CYCLE = 100  # in the longest period of a test


def settling_time(plant: Plant, stops: bool) -> float:
    """After it the long run has begun, or with `stops`, the survivors fail at a steady rate. It may be infinite."""
    machines, assemblies = plant.units.machines, list(plant.top.with_inner())
    vital = _vital(plant) if stops else np.zeros(len(machines), bool)
    own = [_of_machine(*pair, stops, plant.starts_aged) for pair in set(zip(machines, vital.tolist(), strict=True))]
    spares = {(machines[s.unit], s.dormancy) for each in assemblies for s in each.spares if s.unit is not None}
    own += [_of_spare(*pair, stops, plant.starts_aged) for pair in spares]
    tests = [first + period for state in plant.units.states for period, first in state.tests]
    backlogs = [_backlog(plant, items) / count for each in assemblies for count, items in each.crews]
    settling = max(own, default=0.0) + max(tests, default=0.0) + _RELAXATIONS * max(backlogs, default=0.0)
    slowest = plant.stress[-1].min(initial=1.0)
    return float(settling / slowest) if slowest else math.inf


def whole_cycles(plant: Plant, time: float) -> float:
    """The next time after which all tests repeat. Periods that hardly ever meet are averaged over many."""
    periods = {Fraction(period).limit_denominator(10**6) for state in plant.units.states for period, _ in state.tests}
    if not periods or time == math.inf:
        return time
    cycle = Fraction(math.lcm(*(p.numerator for p in periods)), math.gcd(*(p.denominator for p in periods)))
    cycle = min(cycle, _LONGEST_CYCLE * max(periods))
    return float(math.ceil(time / cycle) * cycle)


def _of_machine(machine: Machine, is_vital: bool, stops: bool, starts_aged: bool) -> float:
    """From the slowest mode of the chain that has its mean stays. A vital unit is followed only while it works."""
    kept = [number for number in _reachable(machine) if machine.states[number].works or not is_vital]
    states, row_of = [machine.states[number] for number in kept], {number: row for row, number in enumerate(kept)}
    lives = [state.life for state in states if state.life]
    if lives and stops and (is_vital or not any(state.stay < math.inf for state in states if not state.works)):
        return math.inf  # Its hazard never levels off.
    generator = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        ways = state.moves or state.then
        generator[row, row] = -(leaving := 1 / max(state.stay, 1e-9))
        for target in ways.keys() & row_of.keys():
            generator[row, row_of[target]] += leaving * ways[target] / sum(ways.values())
    rates = np.sort(-np.linalg.eigvals(generator).real)
    gaps = rates[1:] - rates[:1]
    if not stops:  # Ends that it cannot leave are as steady as can be.
        gaps = gaps[max(sum(state.stay == math.inf for state in states) - 1, 0) :]
    times = [_RELAXATIONS / gap if gap > 0 else math.inf for gap in gaps[:1]]
    times += [NamedLife(state.repair).tail for state in states if isinstance(state.repair, Wearing)]
    times += [min(life.memory, _LIVES * life.mean) if starts_aged else life.memory for life in lives]
    return float(max(times, default=0.0))


def _of_spare(machine: Machine, dormancy: float, stops: bool, starts_aged: bool) -> float:
    """One that remembers how it has been used is slow to forget, as it may wait nearly all the time."""
    states = [machine.states[number] for number in _reachable(machine)]
    working = [state for state in states if state.works]
    if any(state.stay == math.inf for state in working):
        return math.inf
    is_renewed = any(state.is_job for state in states)
    if not working or (is_renewed and len(working) == 1 and (starts_aged or not working[0].life)):
        return 0.0
    return _of_machine(machine, False, stops, starts_aged) / dormancy if dormancy else math.inf


def _reachable(machine: Machine) -> list[int]:
    found = list(machine.start)
    for number in found:
        state = machine.states[number]
        found += [target for target in (*state.moves, *state.then) if target not in found]
    return found


def _backlog(plant: Plant, items: Sequence[Indices]) -> float:
    """The time that one crew would take over all these units."""
    machines = [plant.units.machines[unit] for item in items for unit in item]
    return sum(max([0.0, *(state.stay for state in machine.states if state.is_job)]) for machine in machines)


def _vital(plant: Plant) -> Mask:
    """The units whose failure alone brings the system down, in its last phase."""
    units, count = plant.units, len(plant.units.machines)
    working = [units.first[m] + next((n for n, s in enumerate(m.states) if s.works), 0) for m in units.machines]
    states = np.repeat(np.array(working, np.intp)[:, None], count, axis=1)
    np.fill_diagonal(states, [units.first[machine] + machine.broken for machine in units.machines])
    zeros, holders = np.zeros(count), np.full((plant.places, count), NOBODY)
    alone = Population(states, np.zeros(states.shape), holders, zeros, zeros, np.arange(count), zeros == 0)
    return np.asarray(~plant.top.is_up(alone, units, len(plant.phase_starts) - 1) & ~plant.is_pooled)
