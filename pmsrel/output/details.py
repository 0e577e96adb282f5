"""The rows that `analyze` and the report both show below the headline, without the figures that it has."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pmsrel.api.overview import Overview
from pmsrel.api.system import System, loaded_model
from pmsrel.measures.inventory import PartsReading, PartsShare, model_units, part_types
from pmsrel.output.headline import DIGITS, Answer, is_settled
from pmsrel.output.numbers import counted, duration, measured, number, probability, whole
from pmsrel.symbolic.request import MEANS

Rows = list[list[str]]
_MOST_ROW_NUMBERS = 12


def types(system: System) -> Rows:
    """Name, count and life."""
    scenario = loaded_model(system).scenario({})
    found = part_types(scenario, model_units(scenario))
    return [[each.name, whole(each.count), ", ".join((each.life, *each.notes))] for each in found]


def over_time(overview: Overview) -> tuple[list[str], Rows]:
    """The measures, and a row for each time that starts with it. Availability goes by its complement, until settled."""
    columns = {
        name: [probability(*pair, DIGITS) for pair in reading.pairs()]
        for name, reading in overview.table.items()
        if name != "availability"
    }
    if "maintained_reliability" in columns and "reliability" in columns:
        pairs = zip(columns["maintained_reliability"], columns["reliability"], strict=True)
        columns["maintained_reliability"] = ["the same" if cell == plain else cell for cell, plain in pairs]
    if "unavailability" in columns:
        cells = columns.pop("unavailability")
        # Under tests it is a sawtooth, of which round times show only the troughs.
        if overview.is_asked or "mean_unavailability" not in overview.life:
            columns["unavailability"] = ["steady" if is_settled(cell, overview) else cell for cell in cells]
    places = [place for place, time in enumerate(overview.times) if time != overview.leading_time]
    names = [name for name, cells in columns.items() if any(cells[place] != "steady" for place in places)]
    rows = [
        [overview.units.text(overview.times[place], 1), *(columns[name][place] for name in names)] for place in places
    ]
    return names, rows if names else []


def life(overview: Overview, answers: Sequence[Answer]) -> list[tuple[str, str, str]]:
    """Each measure, any words that follow its name, and its value."""
    given = {name for answer in answers for name in answer.gives}
    lasting = ", long run" if "mean_unavailability" in overview.life else ", steady state"
    rows = [
        (
            name,
            lasting if name.endswith("availability") or name in MEANS else "",
            measured(name, *next(reading.pairs()), DIGITS, overview.units),
        )
        for name, reading in overview.life.items()
        if name not in given
    ]
    return rows + [
        ("mission_time", f" to {r:g}", duration(t, DIGITS, overview.units)) for r, t in overview.mission_times.items()
    ]


def phases(overview: Overview) -> Rows:
    """Name, duration, chance of failing in it, and share of the risk."""
    return [
        [
            each.name,
            overview.units.text(each.duration, 1) if each.duration < math.inf else "no end",
            number(each.unreliability, DIGITS),
            f"{each.share:.1%}",
        ]
        for each in overview.phases
    ]


def states(overview: Overview) -> Rows:
    """Name, MTTF from it, and time spent in it, all in one unit."""
    unit = overview.units.of(max((each.mttf for each in overview.states if each.mttf < math.inf), default=0), 1)

    def text(hours: float) -> str:
        return "infinite" if hours == math.inf else unit.spell(number(unit.count(hours, 1), DIGITS), 1)

    return [[each.state, text(each.mttf), text(each.time_spent)] for each in overview.states]


def parts_count(shares: Sequence[PartsShare], overview: Overview) -> Rows:
    """Name, quantity, rate of them all, and share."""
    unit = overview.units.of(sum(each.rate for each in shares), -1)
    return [
        [each.name, number(each.quantity), unit.spell(number(unit.count(each.rate, -1), 5), -1), f"{each.share:.1%}"]
        for each in shares
    ]


def columns_used(reading: PartsReading) -> Rows:
    """What each column of a parts list was read as, and the rows left out."""
    rows = [[role, heading] for heading, role in reading.columns.items()]
    if left_out := reading.not_fitted:
        shown = ", ".join(map(str, left_out[:_MOST_ROW_NUMBERS])) + ", …" * (len(left_out) > _MOST_ROW_NUMBERS)
        rows.append(["left out", f"{counted(len(left_out), 'row')} not fitted: {shown}"])
    return rows


def left_out(overview: Overview) -> dict[str, str]:
    """What is missing, and why."""
    names = {"reliability or life": "exact reliability or life"} if overview.inexact else {}
    return {names.get(what, what): why for what, why in overview.omitted.items()}
