"""The one vocabulary of measures that Python and every command share."""

from __future__ import annotations

from dataclasses import dataclass

from pmsrel.errors import ModelError, did_you_mean
from pmsrel.measures import instant, life, maintenance, means, mission
from pmsrel.measures.beside_repair import warn_if_drawn_once
from pmsrel.measures.life import Compute, for_each_curve
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.symbolic.request import MEANS

COMPLEMENTS = {
    "reliability": "unreliability",
    "availability": "unavailability",
    "mean_availability": "mean_unavailability",
}
COMPLEMENTS |= {fails: works for works, fails in COMPLEMENTS.items()}
# These ask whether the system works now, not whether it has ever failed. With no time, they are of the long run.
OF_AVAILABILITY = ("availability", "unavailability", "mtbf", "mttr", *MEANS)
ESTIMATED = ("reliability", "unreliability", "availability", "unavailability", *MEANS, "mttf")
OF_FAILURE = ("unreliability", "unavailability", "mean_unavailability", "downtime")  # 0 for a perfect system
_OF_FREQUENCY = ("mtbf", "mttr", "failure_frequency")
_WITHOUT_REPAIR = {"availability": "reliability", "unavailability": "unreliability", "mtbf": "mttf", "mttr": "mttf"}
_WITHOUT_MAINTENANCE = {"maintained_reliability": "reliability", "maintained_life": "mttf"}


@dataclass(frozen=True)
class Definition:
    """`argument` is "t", "n", "target" or None. `unit` is "" for a plain number, and None for a probability."""

    name: str
    argument: str | None
    unit: str | None
    compute: Compute

    def require_applicable(self, scenario: NumericScenario) -> None:
        """Raises, naming a measure that does apply, unless this one does. Warns if it applies but may mislead."""
        if self.name not in OF_AVAILABILITY:
            scenario.require_history(scenario.structure.census)
        self.require_meaning(scenario)

    def require_meaning(self, scenario: NumericScenario) -> None:
        """The same, but whether or not the parts' laws allow an exact value."""
        structure, instead = scenario.structure, _WITHOUT_REPAIR.get(self.name) or _WITHOUT_MAINTENANCE.get(self.name)
        if self.name not in OF_AVAILABILITY or self.name in _OF_FREQUENCY:
            scenario.require_failures(structure.census)
        is_fixed = not structure.timed and bool(scenario.model.kinds)
        has_life = not is_fixed and structure.end is None
        if not has_life and instead != "unreliability":
            instead = "reliability"
        needs_time = has_life and (structure.timed or bool(structure.folded.phases)) and instead != "mttf"
        ask = f"ask for `{instead}` (`eval {instead}{' --at 1000' * needs_time}`)"
        if self.name in _WITHOUT_REPAIR and not structure.repairable:
            raise scenario.refuse(
                self.name, "nothing in it is repaired", f"{ask}, or give its parts `repair` or `mttr`"
            )
        if self.name in _WITHOUT_MAINTENANCE and not structure.maintenance:
            raise scenario.refuse(
                self.name, "it has no `maintain`", f"{ask}, or add `maintain every 1000 h detecting 0.9`"
            )
        if structure.end is not None and self.argument != "t":
            hint = "ask for `reliability`, or leave `lasting` out of the last phase"
            raise scenario.refuse(self.name, "its mission ends, so it has no life", hint)
        of_state = self.name in OF_AVAILABILITY and self.name not in _OF_FREQUENCY
        if self.unit is not None and not of_state and is_fixed:
            raise scenario.refuse(self.name, "its parts have fixed probabilities, and no time to failure", ask)
        if self.name in _OF_FREQUENCY:
            scenario.require_steady_decline(structure, f"`{self.name}`")
        if not of_state:
            warn_if_drawn_once(scenario)

    def compiled(self, scenario: NumericScenario) -> Probability:
        """What it is worked out from. Raises what would be raised at any time, such as a refusal for size."""
        self.require_applicable(scenario)
        return scenario.availability if self.name in OF_AVAILABILITY else scenario.reliability


def _of_life(name: str, unit: str, argument: str | None = None) -> Definition:
    return Definition(name, argument, unit, for_each_curve(getattr(life, name)))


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
        Definition("mean_availability", "t", None, means.mean_availability),
        Definition("mean_unavailability", "t", None, means.mean_unavailability),
        Definition("failure_frequency", "t", "/h", means.failure_frequency),
        Definition("downtime", "t", "h/year", means.downtime),
    )
}


def measure_named(name: str) -> Definition:
    if (key := name.lower().replace("-", "_")) not in MEASURES:
        raise ModelError(
            f"unknown measure `{name}`", None, did_you_mean(name, MEASURES) or f"known: {', '.join(MEASURES)}"
        )
    return MEASURES[key]
