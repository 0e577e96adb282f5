"""What the measures must know of a scenario's periodic tests."""

from __future__ import annotations

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import Span
from pmsrel.laws.mode import Mode
from pmsrel.laws.tested import Schedule, Tested
from pmsrel.model.types.kinds import with_inner_kinds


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
