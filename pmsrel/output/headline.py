"""What `analyze` and the report lead with: the answer, the weakest points, and what was assumed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pmsrel.api.overview import Overview
from pmsrel.api.readings import Reading
from pmsrel.api.system import System, loaded_model
from pmsrel.measures.importance import Importance
from pmsrel.model.patterns import abbreviate
from pmsrel.output.moments import when
from pmsrel.output.numbers import measured, number, percent, setting
from pmsrel.output.values import inexact_rows
from pmsrel.units import suitable_unit

DIGITS = 6
_WEAKEST = 3
_TITLES = {"mttf": "MTTF", "mean_unavailability": "PFDavg"}


class Answer(NamedTuple):
    """A leading figure. `aside` gives it another way, or says that it is not exact."""

    name: str
    value: str
    aside: str = ""
    gives: tuple[str, ...] = ()  # the measures of the whole life or the long run that it has, which need not come again


def answers(system: System, overview: Overview) -> list[Answer]:
    """The foremost first. Every figure at the overview's moment is among them."""
    lasting, now = list(_in_the_long_run(overview)), list(_at_the_moment(system, overview))
    # Tests that miss some failures have no useful long run, and a time that the caller gives them is the mission.
    found = (
        [*now, *lasting] if overview.settles_failed or "mean_unavailability" in overview.leading else [*lasting, *now]
    )
    if "mttf" in overview.life and not lasting:
        found.append(Answer("MTTF", _text("mttf", overview.life["mttf"], overview), gives=("mttf",)))
    return [*found, *_inexact(overview)]


def _inexact(overview: Overview) -> Iterator[Answer]:
    figures = sorted(overview.inexact, key=lambda each: (each.measure == "mttf", each.t is not None))
    for name, value, sort in inexact_rows(figures, overview.units):
        yield Answer(_TITLES.get(name, name[0].upper() + name[1:]), value, sort)


def _in_the_long_run(overview: Overview) -> Iterator[Answer]:
    if overview.settles_failed:
        return
    life = {name: _text(name, reading, overview) for name, reading in overview.life.items()}
    if "mean_unavailability" in life:
        aside = f"down {life['downtime']}" if "downtime" in life else ""
        gives = ("mean_unavailability", "mean_availability", "downtime")
        yield Answer(
            "PFDavg in the long run" if overview.is_asked else "PFDavg", life["mean_unavailability"], aside, gives
        )
        if "failure_frequency" in life:
            per_hour = measured("failure_frequency", overview.value("failure_frequency"), digits=DIGITS)
            yield Answer("PFH", per_hour, gives=("failure_frequency",))  # IEC 61508 has it per hour.
    elif "downtime" in life:
        sides = [f"{name} {life[name]}" for name in ("availability", "unavailability") if name in life]
        yield Answer("Downtime", life["downtime"], ", ".join(sides), ("downtime", "availability", "unavailability"))
        if "mtbf" in life and "mttr" in life:
            yield Answer("MTBF", life["mtbf"], f"MTTR {life['mttr']}", ("mtbf", "mttr"))


def _at_the_moment(system: System, overview: Overview) -> Iterator[Answer]:
    now = {name: _text(name, reading, overview) for name, reading in overview.leading.items()}
    then = when(system, overview.moment, overview.units)
    if "mean_unavailability" in now:
        yield Answer(f"PFDavg over {overview.units.text(overview.moment or 0, 1)}", now["mean_unavailability"])
    if "reliability" in now:
        aside = f"unreliability {now['unreliability']}" if "unreliability" in now else ""
        yield Answer(f"Reliability{then}", now["reliability"], aside)
    if now.get("maintained_reliability") not in (None, now.get("reliability")):  # They part at the first service.
        yield Answer(f"Maintained reliability{then}", now["maintained_reliability"])
    if "unavailability" in now and not is_settled(now["unavailability"], overview):
        yield Answer(f"Unavailability{then}", now["unavailability"])


def is_settled(unavailability: str, overview: Overview) -> bool:
    """Whether it reads as the steady state does."""
    steady = None if overview.settles_failed else overview.life.get("unavailability")
    return steady is not None and unavailability == _text("unavailability", steady, overview)


def _text(measure: str, reading: Reading, overview: Overview) -> str:
    return measured(measure, *next(reading.pairs()), DIGITS, overview.units)


def weakest(overview: Overview) -> list[Importance]:
    """None where there is nothing to choose between."""
    if sum(len(each.alike) for each in overview.importance) == 1:
        return []
    return [each for each in overview.importance[:_WEAKEST] if each.criticality > 0]


def weak_point(found: Importance) -> tuple[str, str]:
    """The parts, and the share of the risk that would go if one were perfect."""
    share = "under 0.001%" if found.criticality * len(found.alike) < 1e-5 else percent(found.criticality)
    each = f", each of {len(found.alike):,}" if len(found.alike) > 1 else ""
    return abbreviate(found.alike), f"{share} of the risk{each}"


def assumed(system: System, overview: Overview) -> list[str]:
    request, notes = loaded_model(system).request, []
    if overview.moment is not None and overview.leading and not overview.is_asked:
        notes.append(
            f"No mission time was given, so {overview.units.text(overview.moment, 1)} stands in. `--at` sets it."
        )
    if given := [f"{name} = {parameter(system, name)}" for name in request.settings if name in system.parameters]:
        notes.append(f"In place of the model's own values: {', '.join(given)}.")
    if not request.repair:
        notes.append("Repair is ignored.")
    return [*notes, *(overview.omitted.attempt("assumptions", system.assumptions) or ())]


def parameter(system: System, name: str) -> str:
    """Its value, in the unit that it was given or declared in."""
    loaded, value = loaded_model(system), system.parameters[name]
    declared, given = loaded.model.parameters.table[name], loaded.request.settings.get(name)
    if value is None or declared.power not in (1, -1):
        return "none" if value is None else setting(value)
    unit = suitable_unit(given.unit if given and given.power else declared.unit, declared.power)
    return unit.spell(number(unit.count(value, declared.power)), declared.power)
