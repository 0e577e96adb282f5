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


class Answer(NamedTuple):
    """A leading figure. `aside` gives it another way, or says that it is not exact."""

    name: str
    value: str
    aside: str = ""
    gives: tuple[str, ...] = ()  # the measures of the whole life or the long run that it has, which need not come again


def answers(system: System, seen: Overview) -> list[Answer]:
    """The foremost first. Every figure at the overview's moment is among them."""
    lasting, now = list(_in_the_long_run(seen)), list(_at_the_moment(system, seen))
    figures = sorted(seen.inexact, key=lambda each: (each.measure == "mttf", each.t is not None))
    inexact = [Answer(_titled(name), value, what) for name, value, what in inexact_rows(figures, seen.units)]
    # Tests that miss some failures have no useful long run, and a time that the caller gives them is the mission.
    found = [*now, *lasting] if seen.settles_failed or "mean_unavailability" in seen.leading else [*lasting, *now]
    if "mttf" in seen.life and not lasting:
        found.append(Answer("MTTF", _text("mttf", seen.life["mttf"], seen), gives=("mttf",)))
    return [*found, *inexact]


def _titled(name: str) -> str:
    return {"mttf": "MTTF", "mean_unavailability": "PFDavg"}.get(name, name[0].upper() + name[1:])


def _in_the_long_run(seen: Overview) -> Iterator[Answer]:
    if seen.settles_failed:
        return
    life = {name: _text(name, reading, seen) for name, reading in seen.life.items()}
    if "mean_unavailability" in life:
        aside = f"down {life['downtime']}" if "downtime" in life else ""
        gives = ("mean_unavailability", "mean_availability", "downtime")
        yield Answer("PFDavg" + " in the long run" * seen.is_asked, life["mean_unavailability"], aside, gives)
        if "failure_frequency" in life:
            per_hour = measured("failure_frequency", seen.value("failure_frequency"), digits=DIGITS)
            yield Answer("PFH", per_hour, gives=("failure_frequency",))  # IEC 61508 has it per hour.
    elif "downtime" in life:
        sides = [f"{name} {life[name]}" for name in ("availability", "unavailability") if name in life]
        yield Answer("Downtime", life["downtime"], ", ".join(sides), ("downtime", "availability", "unavailability"))
        if "mtbf" in life and "mttr" in life:
            yield Answer("MTBF", life["mtbf"], f"MTTR {life['mttr']}", ("mtbf", "mttr"))


def _at_the_moment(system: System, seen: Overview) -> Iterator[Answer]:
    now = {name: _text(name, reading, seen) for name, reading in seen.leading.items()}
    then = when(system, seen.moment, seen.units)
    if "mean_unavailability" in now:
        yield Answer(f"PFDavg over {seen.units.text(seen.moment or 0, 1)}", now["mean_unavailability"])
    if "reliability" in now:
        aside = f"unreliability {now['unreliability']}" if "unreliability" in now else ""
        yield Answer(f"Reliability{then}", now["reliability"], aside)
    if now.get("maintained_reliability") not in (None, now.get("reliability")):  # They part at the first service.
        yield Answer(f"Maintained reliability{then}", now["maintained_reliability"])
    if "unavailability" in now and not is_settled(now["unavailability"], seen):
        yield Answer(f"Unavailability{then}", now["unavailability"])


def is_settled(unavailability: str, seen: Overview) -> bool:
    """Whether it reads as the steady state does."""
    steady = None if seen.settles_failed else seen.life.get("unavailability")
    return steady is not None and unavailability == _text("unavailability", steady, seen)


def _text(measure: str, reading: Reading, seen: Overview) -> str:
    return measured(measure, *next(reading.pairs()), DIGITS, seen.units)


def weakest(seen: Overview) -> list[Importance]:
    """None where there is nothing to choose between."""
    if sum(len(each.alike) for each in seen.importance) == 1:
        return []
    return [each for each in seen.importance[:_WEAKEST] if each.criticality > 0]


def weak_point(found: Importance) -> tuple[str, str]:
    """The parts, and the share of the risk that would go if one were perfect."""
    share = "under 0.001%" if found.criticality * len(found.alike) < 1e-5 else percent(found.criticality)
    each = f", each of {len(found.alike):,}" if len(found.alike) > 1 else ""
    return abbreviate(found.alike), f"{share} of the risk{each}"


def assumed(system: System, seen: Overview) -> list[str]:
    request, notes = loaded_model(system).request, []
    if seen.moment is not None and not seen.is_asked:
        notes.append(f"No mission time was given, so {seen.units.text(seen.moment, 1)} stands in. `--at` sets it.")
    if given := [f"{name} = {parameter(system, name)}" for name in request.settings if name in system.parameters]:
        notes.append(f"In place of the model's own values: {', '.join(given)}.")
    if not request.repair:
        notes.append("Repair is ignored.")
    return [*notes, *(seen.omitted.attempt("assumptions", system.assumptions) or ())]


def parameter(system: System, name: str) -> str:
    """Its value, in the unit that it was given or declared in."""
    loaded, value = loaded_model(system), system.parameters[name]
    declared, given = loaded.model.parameters.table[name], loaded.request.settings.get(name)
    if value is None or declared.power not in (1, -1):
        return "none" if value is None else setting(value)
    unit = suitable_unit(given.unit if given and given.power else declared.unit, declared.power)
    return unit.spell(number(unit.count(value, declared.power)), declared.power)
