"""The one vocabulary of measures that Python and every command share."""

from __future__ import annotations

from dataclasses import dataclass

from pmsrel.errors import ModelError, did_you_mean
from pmsrel.measures import instant, life, maintenance, mission
from pmsrel.measures.life import Compute, for_each_curve


@dataclass(frozen=True)
class Definition:
    """`argument` is "t", "n", "target" or None. `unit` is "" for a plain number, and None for a probability."""

    name: str
    argument: str | None
    unit: str | None
    compute: Compute


def _of_life(name: str, unit: str, argument: str | None = None) -> Definition:
    return Definition(name, argument, unit, for_each_curve(name, getattr(life, name)))


MEASURES = {
    definition.name: definition
    for definition in (
        Definition("reliability", "t", None, instant.reliability),
        Definition("unreliability", "t", None, instant.unreliability),
        Definition("hazard", "t", "/h", instant.hazard),
        _of_life("mttf", "h"),
        _of_life("variance", "h²"),
        _of_life("variation", ""),
        _of_life("moment", "hⁿ", "n"),
        _of_life("residual_life", "h"),
        _of_life("residual_variance", "h²"),
        _of_life("residual_variation", ""),
        Definition("mission_time", "target", "h", mission.mission_time),
        Definition("maintained_reliability", "t", None, maintenance.maintained_reliability),
        Definition("maintained_life", None, "h", maintenance.maintained_life),
        Definition("availability", "t", None, instant.availability),
        Definition("unavailability", "t", None, instant.unavailability),
        Definition("mtbf", None, "h", instant.mtbf),
        Definition("mttr", None, "h", instant.mttr),
    )
}


def measure_named(name: str) -> Definition:
    if (key := name.lower().replace("-", "_")) not in MEASURES:
        raise ModelError(
            f"unknown measure `{name}`", None, did_you_mean(name, MEASURES) or f"known: {', '.join(MEASURES)}"
        )
    return MEASURES[key]
