"""The overview that `analyze` prints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from pmsrel.api.overview import Overview
from pmsrel.api.system import System
from pmsrel.output import cuts, details, headline, values
from pmsrel.output.documents import below_one
from pmsrel.output.moments import when
from pmsrel.output.numbers import counted
from pmsrel.output.tables import by_class
from pmsrel.output.text_blocks import Block, Notes, Section, Table
from pmsrel.symbolic.derivation import Derivation

_MOST_FORMULA_LINES = 12
_MOST_ROWS = 12
_MOST_STATES = 5
_WEAKEST = 5  # in the data


def sections(system: System, found: Overview, in_full: bool = False) -> Iterator[Section]:
    """The answer first. Unless `in_full`, long detail is cut short."""
    answers, then = headline.answers(system, found), when(system, found.moment, found.units)
    parts = sum(each.count for each in system.types())
    lead = Table([], [[each.name, each.value, each.aside] for each in answers])
    yield (
        f"{system.name}: {counted(parts, 'part')}",
        lead if answers else "No figure could be had; the reason is at the end.",
    )
    if weakest := headline.weakest(found):
        yield f"Weakest points{then}", Table([], list(map(headline.weak_point, weakest)))
    yield "Assumed", Notes(headline.assumed(system, found))

    if found.phases:
        yield "Phases", Table(["phase", "lasts", "chance of failing in it", "share of the risk"], details.phases(found))
    names, rows = details.over_time(found)
    if rows:
        yield "Over time", Table(["t", *names], rows, text=())
    if life := details.life(found, answers):
        yield "Other measures", Table([], [[name + at, value] for name, at, value in life])
    if found.cuts.families and parts != 1:
        yield f"Likeliest cut sets{then}", cuts.table(found.cuts.families)
        yield "", " ".join([cuts.covering(found.cuts.share), *map(_as_sentence, found.cuts.notes)])
    yield from _detail(system, found, in_full)
    if found.omitted and (found.inexact or not found.refusal):
        yield "Left out", Notes([f"No {what}: {why}." for what, why in details.left_out(found).items()])


def _detail(system: System, found: Overview, in_full: bool) -> Iterator[Section]:
    def shortened(title: str, table: Table, most: int = _MOST_ROWS) -> Iterator[Section]:
        if in_full or len(table.rows) <= most:
            yield title, table
        else:
            yield title, replace(table, rows=table.rows[:most])
            yield "", f"The first {most} of {len(table.rows):,}; --all shows the rest."

    yield from shortened("Types", Table(["type", "count", "life"], details.types(system), text=(0, 2)))
    for file, shares in found.parts_counts.items():
        counts = Table(["part", "quantity", "rate of all", "share"], details.parts_count(shares, found))
        yield from shortened(f"Parts count of {file}", counts)
        yield f"Columns used in {file}", Table([], details.columns_used(found.parts_readings[file]), text=(0, 1))
    if found.formula:
        yield "Formula", found.formula.text if in_full else _formula(found.formula)
    if found.states:
        states = Table(["state", "MTTF from it", "time spent in it"], details.states(found))
        yield from shortened("States", states, _MOST_STATES)


def _as_sentence(warning: str) -> str:
    cause = warning.splitlines()[0].removeprefix("warning: ")
    return f"{cause[0].upper()}{cause[1:]}."


def _formula(derivation: Derivation) -> Block:
    text = derivation.text()
    if text.count("\n") < _MOST_FORMULA_LINES and len(text) <= 100 * _MOST_FORMULA_LINES:
        return derivation.text
    return f"It has {len(text):,} characters; --all or `pmsrel formula` prints it."


def as_data(system: System, found: Overview) -> dict[str, object]:
    """The same for `--json`."""
    return {
        "system": system.name,
        "types": system.types(),
        "formula": found.formula and found.formula.text(),
        "table": {"t": found.times, **{name: below_one(*reading) for name, reading in found.table.items()}},
        **{name: below_one(*reading) for name, reading in found.life.items()},
        "mission_time": found.mission_times,
        **({"phases": found.phases} if found.phases else {}),
        **({"inexact": list(map(values.inexact_data, found.inexact))} if found.inexact else {}),
        "states": found.states,
        "parts_counts": found.parts_counts,
        "parts_readings": found.parts_readings,
        "weakest": by_class(found.importance[:_WEAKEST]),
        "likeliest_cuts": cuts.as_data(found.cuts.families, found.moment, found.cuts.share),
        "assumptions": system.assumptions(),
        "omitted": found.omitted,
    }
