"""Means over the long run of a program with tests, which never comes to rest but repeats itself."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from pmsrel import limits
from pmsrel.errors import TooFrequent
from pmsrel.numeric.averaging import Averager, OfTime
from pmsrel.numeric.evaluator import compile_expressions
from pmsrel.numeric.periodic.calendar import rhythms
from pmsrel.numeric.program import Program
from pmsrel.numeric.runtime.points import FOREVER, Array, Value

_Groups = tuple[tuple[int, ...], ...]  # the schedules that keep in step, by their places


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
        own, given, known = len(self._program.variables), len(columns), len(columns) + len(spans)
        averagers = [Averager(self._program, [self._schedules[place] for place in group]) for group in groups]
        group_of = {place: number for number, group in enumerate(groups) for place in group}

        def over_the_rest(*values: Value) -> Array:
            """The values are the columns, the spans, and the phases of the first groups."""
            if (depth := len(values) - known) == len(groups):
                phases = [values[known + group_of[place]] for place in range(len(group_of))]
                return f(FOREVER, *values[:own], *phases, *values[own:given])
            start, end = values[given + 2 * depth : given + 2 * depth + 2]
            return averagers[depth].mean(lambda phase, *rest: over_the_rest(*rest, phase), start, end, values)

        return over_the_rest(*columns, *spans)


def _by_rhythm(periods: Array) -> dict[_Groups, tuple[Any, Array]]:
    """For each way in which the schedules keep in step: the points, and each group's common period at them."""
    if (periods == periods[0]).all():
        return {(tuple(range(len(periods))),): (np.arange(periods.shape[1]), periods[:1])}
    found: dict[_Groups, list[tuple[int, list[float]]]] = defaultdict(list)
    for point, own in enumerate(periods.T.tolist()):
        groups, cycles = zip(*rhythms(own), strict=True)
        tests = [sum(cycle / own[place] for place in group) for group, cycle in zip(groups, cycles, strict=True)]
        if max(tests) > limits.BREAKS or len(groups) > limits.RHYTHMS:
            raise TooFrequent(
                f"a test every {min(own):.6g} h comes more than {limits.BREAKS:,} times before all the tests repeat"
                if max(tests) > limits.BREAKS
                else f"more than {limits.RHYTHMS} test intervals have no common period with one another",
                suggestion="make the intervals multiples of one another, or give the time to average over",
            )
        found[groups].append((point, list(cycles)))
    return {
        groups: (np.array([point for point, _ in rows]), np.array([cycles for _, cycles in rows]).T)
        for groups, rows in found.items()
    }
