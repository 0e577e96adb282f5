"""Means over the long run of a program with tests, which never comes to rest but repeats itself."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy

from pmsrel import limits
from pmsrel.errors import TooFrequent, warn
from pmsrel.laws.law import Break
from pmsrel.numeric.averaging import Averager, OfTime
from pmsrel.numeric.evaluator import compile_expressions
from pmsrel.numeric.periodic.calendar import Rhythm, rhythms
from pmsrel.numeric.program import Program
from pmsrel.numeric.runtime.points import FOREVER, Array, Value

_Groups = tuple[tuple[int, ...], ...]  # the schedules that keep in step, by their places
_MANY_TESTS = 20_000  # in a common period
_LOOSELY_IN_STEP = 10**7


class LongRun:
    """Schedules that keep in step share a phase, which is averaged over their common period.

    The phases of those that do not are independent in the long run (Weyl, 1916), so their averages nest.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._schedules = program, program.schedules
        self._times = compile_expressions([time for each in self._schedules for time in each], program.variables)

    def mean(self, f: OfTime, values: Sequence[Value], *more: Value) -> Array:
        """Of a non-negative curve of `program.settled`. It takes any `more` values after the phases."""
        shape = np.broadcast_shapes(*map(np.shape, (*values, *more)))
        columns = [np.broadcast_to(value, shape).ravel() for value in (*values, *more)]
        result = np.empty(int(np.prod(shape)))
        times = np.array([np.broadcast_to(time, result.shape) for time in self._times(*columns[: len(values)])])
        firsts, periods = times[::2], times[1::2]
        for groups, (points, cycles) in _by_rhythm(periods).items():
            starts = [firsts[list(group)][:, points].max(axis=0) for group in groups]
            spans = [time for start, cycle in zip(starts, cycles, strict=True) for time in (start, start + cycle)]
            result[points] = self._nested(f, groups, [column[points] for column in columns], spans)
        return result.reshape(shape)

    def _nested(self, f: OfTime, groups: _Groups, columns: list[Array], spans: list[Array]) -> Array:
        own, count = len(self._program.variables), len(self._schedules)
        averagers = [self._averager(groups[: depth + 1]) for depth in range(len(groups))]

        def over_the_rest(depth: int, values: list[Value]) -> Array:
            """The values are those that f takes, of which the phases of the first groups are known; then the spans."""
            if depth == len(groups):
                return f(FOREVER, *values[: -len(spans)])

            def at(phase: Value, *others: Value) -> Array:
                known = [phase if place - own in groups[depth] else value for place, value in enumerate(others)]
                return over_the_rest(depth + 1, known)

            start, end = values[-len(spans) :][2 * depth : 2 * depth + 2]
            return averagers[depth].mean(at, start, end, values)

        return over_the_rest(0, [*columns[:own], *[0.0] * count, *columns[own:], *spans])

    def _averager(self, groups: _Groups) -> Averager:
        """Over the phase of the last group, given the others'.

        Besides its own tests, a part bends at the phase at which two of its schedules take turns to be the latest.
        """
        settled, inner = self._program.settled, [self._schedules[place] for place in groups[-1]]
        phases = map(sympy.Symbol, settled.variables[len(self._program.variables) :])
        ages = {
            each: sympy.Mod(phase - each.first, each.every) for each, phase in zip(self._schedules, phases, strict=True)
        }
        outer = {self._schedules[place] for group in groups[:-1] for place in group}
        turns = [
            Break(own.first + sympy.Mod(ages[other], own.every) - own.every, own.every)
            for operation in self._program.operations
            for own, other in itertools.permutations(operation.breaks, 2)
            if own in inner and other in outer
        ]
        return Averager(settled, list(dict.fromkeys([*inner, *turns])))


def _affordable_rhythms(periods: Sequence[float]) -> list[Rhythm]:
    """Those of the longest intervals first. If a common period is very long, only simpler ratios are in step."""

    def most_tests(found: Sequence[Rhythm]) -> float:
        return max(sum(cycle / periods[place] for place in members) for members, cycle in found)

    found = rhythms(periods)
    if (
        most_tests(found) > _MANY_TESTS
        and len(found) < len(loose := rhythms(periods, _LOOSELY_IN_STEP)) <= limits.RHYTHMS
    ):
        warn("test intervals that seldom meet are averaged as unrelated, so only about 7 digits are right")
        found = loose
    if most_tests(found) > limits.BREAKS:
        cause = f"a test every {min(periods):.6g} h comes more than {limits.BREAKS:,} times before all the tests repeat"
    elif len(found) > limits.RHYTHMS:
        cause = f"more than {limits.RHYTHMS} test intervals have no common period with one another"
    else:
        return sorted(found, key=lambda rhythm: -rhythm.cycle)
    raise TooFrequent(cause, suggestion="make the intervals multiples of one another, or give the time to average over")


def _by_rhythm(periods: Array) -> dict[_Groups, tuple[Any, Array]]:
    """For each way in which the schedules keep in step: the points, and each group's common period at them."""
    if (periods == periods[0]).all():
        return {(tuple(range(len(periods))),): (np.arange(periods.shape[1]), periods[:1])}
    found: dict[_Groups, list[tuple[int, list[float]]]] = defaultdict(list)
    for point, own in enumerate(periods.T.tolist()):
        groups, cycles = zip(*_affordable_rhythms(own), strict=True)
        found[groups].append((point, list(cycles)))
    return {
        groups: (np.array([point for point, _ in rows]), np.array([cycles for _, cycles in rows]).T)
        for groups, rows in found.items()
    }
