"""Which times and measures a mission has, and each phase's share of its risk."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pmsrel.errors import ModelError
from pmsrel.laws.phased import ROUNDING
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.quadrature import LATEST
from pmsrel.numeric.runtime.points import Value

# Each piece of a life stops at the end of its phase, so this time gives the whole mission, whatever its durations.
WHOLE_MISSION = LATEST


@dataclass(frozen=True)
class PhaseRisk:
    """The chance that the mission fails in a phase, and its share of all. A phase with no end has the rest."""

    name: str
    start: float
    duration: float
    unreliability: float
    share: float


def example_time(scenario: NumericScenario) -> float:
    """For advice. A mission that ends has no later time."""
    end = None if scenario.structure.end is None else scenario.value(scenario.structure.end)
    return float(end) if end is not None and end.is_number else 1000.0


def giving_a_time(scenario: NumericScenario) -> str:
    time = f"{example_time(scenario):.16g}"
    return f"give a time: --at {time}, or `t={time}`"


def require_within(scenario: NumericScenario, t: Value, values: Sequence[Value] = ()) -> None:
    if (end := scenario.structure.end) is not None:
        t, last = np.broadcast_arrays(t, *scenario.expressions(end)(*values))
        if (late := (t * float(1 - ROUNDING) > last) & (t != WHOLE_MISSION)).any():
            cause = f"the mission of `{scenario.structure.name}` ends at {last[late][0]:.15g} h, before this time"
            raise ModelError(
                cause, None, "leave the time out for the whole mission, or `lasting` out of the last phase"
            )


def mission_end(scenario: NumericScenario) -> float:
    """Infinite for a system with no phases, or an open last one."""
    end = scenario.structure.end
    return math.inf if end is None else float(scenario.expressions(end)()[0])


def during(scenario: NumericScenario, t: float | None) -> NumericScenario:
    """The same without the phases that have not begun by t, so that the structure alone says whether it has failed."""
    while t is not None and (earlier := scenario.earlier):
        if t * float(1 - ROUNDING) > scenario.expressions(scenario.structure.folded.phases[-1].start)()[0]:
            break
        scenario = earlier
    return scenario


def phase_risks(scenario: NumericScenario) -> list[PhaseRisk]:
    """A part that failed unneeded in one phase counts against the phase that needs it."""
    phases = scenario.structure.folded.phases
    if not phases:
        return []
    starts = [float(start) for start in scenario.expressions(*[phase.start for phase in phases])()]
    ends = np.array([*starts[1:], WHOLE_MISSION])
    fails, works = scenario.reliability.fails(ends), scenario.reliability.works(ends)
    risks = np.maximum(np.where(fails < 0.5, np.diff(fails, prepend=0), -np.diff(works, prepend=1)), 0.0)
    return [
        PhaseRisk(
            phase.name,
            start,
            math.inf if phase.duration is None else float(scenario.expressions(phase.duration)()[0]),
            risk,
            risk / float(fails[-1]) if risk else 0.0,
        )
        for phase, start, risk in zip(phases, starts, risks.tolist(), strict=True)
    ]
