"""The measures of a `Plant`, from a dense generator over all its states and a jump at each test.

Only non-negative numbers are added and multiplied, so small results keep their relative precision. Tests come at
whole hours.
"""

import math
from collections import namedtuple
from functools import reduce

import numpy as np
from scipy.special import gammainc

from tests.reference.dependence import Plant

# For a stretch of time, by the state at its start: the chance of each state at its end, and the expected UP time,
# DOWN time and number of system FAILURES in it.
Stretch = namedtuple("Stretch", "step totals")
UP, DOWN, FAILURES = range(3)


class TooManyStates(Exception):
    """A dense generator would be slow."""


def joined(first, second):
    step = first.step @ second.step
    step[step < 1e-150] = 0  # products of these would be subnormal, and slow
    return Stretch(step / step.sum(axis=1, keepdims=True), first.totals + first.step @ second.totals)


def doubled(stretch, times):
    for _ in range(times):
        stretch = joined(stretch, stretch)
    return stretch


class Process:
    """With `stopping`, the first system failure is the end."""

    def __init__(self, plant, stopping, most_states):
        self.tests, self._waits = plant.rules.tests, {}
        states = list(dict(plant.start()))
        index, up, entries = {state: i for i, state in enumerate(states)}, [], []
        for i, state in enumerate(states):  # The list grows as states are found.
            up.append(plant.is_up(state))
            ended = stopping and not up[i]
            changes = [[] if ended else plant.moves(state)]
            changes += [[(state, 1)] if ended else plant.tested(state, [test]) for test in self.tests]
            for layer, change in enumerate(changes):
                for after, weight in change:
                    if index.setdefault(after, len(states)) == len(states):
                        states.append(after)
                    entries.append((layer, i, index[after], weight))
            if len(states) > most_states:
                raise TooManyStates
        self.plant, self.index, self.stopping, self.up = plant, index, stopping, np.array(up)
        self.rates = self.matrix((i, j, rate) for layer, i, j, rate in entries if layer == 0)
        self.start = self.matrix((0, index[state], p) for state, p in plant.start())[0]

    def matrix(self, entries):
        matrix = np.zeros((len(self.up), len(self.up)))
        for i, j, weight in entries:
            matrix[i, j] += weight
        return matrix

    def wait(self, t):
        """A stretch with no test: one short uniformised step, doubled."""
        if t not in self._waits:
            leaving = self.rates.sum(axis=1)
            pace = 2 * leaving.max() or 1
            jump = (self.rates + np.diag(pace - leaving)) / pace
            doublings = math.ceil(math.log2(max(pace * t, 1)))
            x = pace * t / 2**doublings
            rewards = np.stack([self.up, ~self.up, self.up * (self.rates @ ~self.up)], axis=1)
            step, totals, power = 0, 0, np.eye(len(jump))
            for n in range(24):
                step += power * (math.exp(-x) * x**n / math.factorial(n))
                totals += power @ rewards * (gammainc(n + 1, x) / pace)
                power = power @ jump
            self._waits[t] = doubled(Stretch(step, totals), doublings)
        return self._waits[t]

    def jump(self, tests):
        """Tests at one instant are made together."""
        entries = []
        for state, i in self.index.items():
            after = [(state, 1)] if self.stopping and not self.up[i] else self.plant.tested(state, tests)
            entries += [(i, self.index[new], p) for new, p in after]
        return Stretch(self.matrix(entries), np.zeros((len(self.up), 3)))

    def between(self, start, end):
        """With the tests after `start`, up to those at `end`."""
        due = {}
        for test in self.tests:
            for time in range(test.first, math.floor(end) + 1, test.period):
                if time > start:
                    due.setdefault(time, []).append(test)
        stretches, now = [], start
        for time in sorted(due):
            stretches += [self.wait(time - now), self.jump(due[time])]
            now = time
        return reduce(joined, [*stretches, self.wait(end - now)])

    def cycle(self):
        """The stretch before the tests have all begun, then the one that repeats for ever, and its length."""
        begun = max([0, *(test.first for test in self.tests)])
        length = math.lcm(*(test.period for test in self.tests))
        return self.between(0, begun), self.between(begun, begun + length), length


class Reference:
    """Its methods are those of a `System`."""

    def __init__(self, model, rules, most_states=2000):
        plant = Plant(model, rules)
        self.running, self.stopping = (Process(plant, stopping, most_states) for stopping in (False, True))

    def unreliability(self, t):
        return self._down_at(self.stopping, t)

    def unavailability(self, t=None):
        return self.mean_unavailability() if t is None else self._down_at(self.running, t)

    def mean_unavailability(self, t=None):
        return float(self._averages(t)[DOWN])

    def failure_frequency(self, t=None):
        return float(self._averages(t)[FAILURES])

    def mttf(self):
        before, cycle, _ = self.stopping.cycle()
        life, start = joined(before, doubled(cycle, 64)), self.stopping.start
        return math.inf if start @ life.step @ self.stopping.up > 1e-30 else float(start @ life.totals[:, UP])

    def _down_at(self, process, t):
        return float(process.start @ process.between(0, t).step @ ~process.up)

    def _averages(self, t):
        if t is not None:
            return self.running.start @ self.running.between(0, t).totals / t
        before, cycle, length = self.running.cycle()
        return self.running.start @ before.step @ doubled(cycle, 64).step @ cycle.totals / length
