"""What the measures must know of a scenario's periodic tests."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import Span
from pmsrel.laws.mode import Mode
from pmsrel.laws.tested import Schedule, Tested
from pmsrel.measures.scenario import Probability
from pmsrel.model.types.kinds import with_inner_kinds
from pmsrel.numeric.runtime.points import FOREVER, Array, Value


def tests_of(scenario: Scenario) -> dict[Schedule, Span]:
    """Each schedule that has something to find, at the values in hand, and where it is written."""
    return {
        schedule: span
        for kind in with_inner_kinds(scenario.structure.census)
        if isinstance(kind.law, Mode) and isinstance(law := scenario.law(kind), Tested) and not law.never_fails
        for schedule, span in zip(law.schedules, kind.law.spans, strict=True)
    }


def most_frequent_test(scenario: Scenario) -> Span | None:
    """An interval that varies is the first suspect."""
    tests = tests_of(scenario)
    shortest = min(tests, key=lambda each: float(each.args[0]) if each.args[0].is_number else 0.0, default=None)
    return None if shortest is None else tests[shortest]


def at_or_on_average(probability: Probability, figures: Callable[..., Sequence[Value]], t: float) -> list[float]:
    """`figures` takes a gradient and its arguments. Under tests, for the long run, this is the mean of each."""
    if t < FOREVER or not probability.program.schedules:
        return [float(figure) for figure in figures(probability.gradient, t)]
    gradient = probability.settled.gradient
    count = len(figures(gradient, t, *[0.0] * len(probability.program.schedules)))

    def one_part(_: float, *arguments: Value) -> Array:
        """The last says which: each figure's positive part, and then each one's negative part."""
        *phases, which = np.broadcast_arrays(*arguments)
        distinct, points = np.unique(np.reshape(phases, (len(phases), -1)), axis=1, return_inverse=True)
        table = np.array(np.broadcast_arrays(distinct[0], *figures(gradient, t, *distinct))[1:])
        chosen = table[which.astype(int) % count, points.reshape(which.shape)]
        return np.asarray(np.maximum(np.where(which < count, chosen, -chosen), 0))

    above, below = probability.long_run.mean(one_part, (), np.arange(2.0 * count)).reshape(2, -1)
    return list(map(float, above - below))
