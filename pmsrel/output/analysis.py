"""The overview that `analyze` prints."""

from __future__ import annotations

import math
from collections.abc import Iterator

from pmsrel.api.overview import Overview
from pmsrel.api.system import System
from pmsrel.measures.inventory import PartsReading
from pmsrel.output import cuts, values
from pmsrel.output.documents import below_one
from pmsrel.output.numbers import counted, duration, measured, number, probability, whole
from pmsrel.output.tables import by_class, importance_table, when
from pmsrel.output.text_blocks import Block, Notes, Section, Table
from pmsrel.symbolic.derivation import Derivation

_DIGITS = 7
_MOST_FORMULA_LINES = 40
_MOST_ROWS = 12
_WEAKEST = 5


def sections(system: System, found: Overview) -> Iterator[Section]:
    types = system.types()
    parts = sum(each.count for each in types)
    rows = [[each.name, whole(each.count), ", ".join((each.life, *each.notes))] for each in types]
    yield f"{system.name}: {counted(parts, 'part')}", Table(["type", "count", "life"], rows, text=(0, 2))
    if found.formula:
        yield "Formula", _formula(found.formula)
    if found.table:
        yield "Reliability" if "reliability" in found.table else "Availability", _over_time(found)
    if found.phases:
        yield "Phases", Table(["phase", "lasts", "chance of failing in it", "share of the risk"], phase_rows(found))
    if found.life:
        lasting = "long run" if "mean_unavailability" in found.life else "steady state"
        yield f"Life and {lasting}" if system.repairable else "Life", _life(found)
    if found.inexact:
        yield "Not exact", Table(["measure", "value", "what it is"], values.inexact_rows(found.inexact), text=(0, 1, 2))
    if found.states:
        rows = [[each.state, number(each.mttf, _DIGITS), number(each.time_spent, _DIGITS)] for each in found.states]
        yield _shortened("States", ["state", "MTTF from it (h)", "time spent in it (h)"], rows)
    for file, shares in found.parts_counts.items():
        rows = [[each.name, number(each.quantity), number(each.rate * 1e6, 5), f"{each.share:.1%}"] for each in shares]
        yield _shortened(f"Parts count of {file}", ["part", "quantity", "fpmh", "share"], rows)
        yield f"Columns used in {file}", Table([], columns_used(found.parts_readings[file]), text=(0, 1))
    if found.importance and parts != 1:
        weakest = importance_table("part", by_class(found.importance[:_WEAKEST]))
        yield f"Weakest parts{when(found.moment, system)}", weakest
    if found.cuts.families and parts != 1:
        yield f"Likeliest cut sets{when(found.moment, system)}", cuts.table(found.cuts.families)
        yield "", " ".join([cuts.covering(found.cuts.share), *map(_as_sentence, found.cuts.notes)])
    if found.inexact or not found.refusal:
        names = {"reliability or life": "exact reliability or life"} if found.inexact else {}
        missing = [f"No {names.get(what, what)}: {why}." for what, why in found.omitted.items()]
        yield "Notes", Notes([*system.assumptions(), *missing])


def _as_sentence(warning: str) -> str:
    cause = warning.splitlines()[0].removeprefix("warning: ")
    return f"{cause[0].upper()}{cause[1:]}."


def _formula(derivation: Derivation) -> Block:
    text = derivation.text()
    if text.count("\n") < _MOST_FORMULA_LINES and len(text) <= 100 * _MOST_FORMULA_LINES:
        return derivation.text
    return f"It has {len(text):,} characters; `pmsrel formula` prints it."


def columns_used(reading: PartsReading) -> list[list[str]]:
    """What each column of a parts list was read as, and the rows left out."""
    rows = [[role, heading] for heading, role in reading.columns.items()]
    if left_out := reading.not_fitted:
        shown = ", ".join(map(str, left_out[:_MOST_ROWS])) + ", …" * (len(left_out) > _MOST_ROWS)
        rows.append(["left out", f"{counted(len(left_out), 'row')} not fitted: {shown}"])
    return rows


def phase_rows(found: Overview) -> list[list[str]]:
    return [
        [
            each.name,
            duration(each.duration) if each.duration < math.inf else "no end",
            number(each.unreliability, _DIGITS),
            f"{each.share:.1%}",
        ]
        for each in found.phases
    ]


def _over_time(found: Overview) -> Table:
    columns = {"t (h)": [number(time) for time in found.times]} if found.times else {}
    for name, reading in found.table.items():
        columns[name] = [probability(*pair, _DIGITS) for pair in reading.pairs()]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), text=())


def _life(found: Overview) -> Table:
    rows = [[name, measured(name, *pair, _DIGITS)] for name, reading in found.life.items() for pair in reading.pairs()]
    rows += [[f"mission_time({target})", duration(time, _DIGITS)] for target, time in found.mission_times.items()]
    return Table([], rows)


def _shortened(title: str, headings: list[str], rows: list[list[str]]) -> Section:
    if len(rows) > _MOST_ROWS:
        title += f" (the first {_MOST_ROWS} of {len(rows):,})"
    return title, Table(headings, rows[:_MOST_ROWS])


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
