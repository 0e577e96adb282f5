"""The overview that `analyze` prints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from pmsrel.api.overview import Overview
from pmsrel.api.system import System
from pmsrel.measures.catalogue import COMPLEMENTS
from pmsrel.output.documents import below_one
from pmsrel.output.numbers import duration, measured, number, probability
from pmsrel.output.tables import by_class, importance_table, table

_MOST_FORMULA_LINES = 40
_MOST_ROWS = 12
_WEAKEST = 5
Section = tuple[str, RenderableType]


def sections(system: System, found: Overview) -> Iterator[Section]:
    types = system.types()
    rows = [[each.name, f"{each.count:,}", ", ".join((each.life, *each.notes))] for each in types]
    parts = sum(each.count for each in types)
    yield f"{system.name}: {parts:,} part{'s' * (parts != 1)}", table(["type", "count", "life"], rows, (0, 2))
    if found.formula:
        text = found.formula.text()
        long = text.count("\n") >= _MOST_FORMULA_LINES or len(text) > 100 * _MOST_FORMULA_LINES
        yield "Formula", f"It has {len(text):,} characters; `pmsrel formula` prints it." if long else text
    if found.table:
        yield "Reliability", _reliability(found)
    if found.life or found.mission_times:
        life = [
            [name, measured(name, value, found.life.get(COMPLEMENTS.get(name, "")), 7)]
            for name, value in found.life.items()
        ]
        life += [[f"mission_time({target})", duration(time, 7)] for target, time in found.mission_times.items()]
        yield "Life and steady state" if system.repairable else "Life", table([], life)
    if found.states:
        states = [[each.state, number(each.mttf, 7), number(each.time_spent, 7)] for each in found.states[:_MOST_ROWS]]
        yield _first("States", len(found.states)), table(["state", "MTTF from it (h)", "time spent in it (h)"], states)
    for file, shares in found.parts_counts.items():
        rows = [[s.name, number(s.quantity), number(s.rate * 1e6, 5), f"{s.share:.1%}"] for s in shares[:_MOST_ROWS]]
        yield _first(f"Parts count of {file}", len(shares)), table(["part", "quantity", "fpmh", "share"], rows)
    if found.importance and parts > 1:
        when = (
            f" at {duration(found.moment)}" if found.moment is not None else " in the steady state" * system.repairable
        )
        yield f"Weakest parts{when}", importance_table("part", by_class(found.importance[:_WEAKEST]))
    notes = [*system.assumptions(), *(f"No {what}: {why}." for what, why in found.omitted.items())]
    yield "Notes", Text("\n".join(f"- {note}" for note in notes))


def _first(title: str, rows: int) -> str:
    return title if rows <= _MOST_ROWS else f"{title} (the first {_MOST_ROWS} of {rows:,})"


def _complements(found: Overview, name: str) -> list[Any]:
    return found.table.get(COMPLEMENTS.get(name, ""), [None] * len(found.table[name]))


def _reliability(found: Overview) -> RenderableType:
    columns = [[number(time) for time in found.times]] if found.times else []
    for name, values in found.table.items():
        columns.append([probability(*pair, digits=7) for pair in zip(values, _complements(found, name), strict=True)])
    return table(["t (h)"] * bool(found.times) + list(found.table), zip(*columns, strict=True), text_columns=())


def as_data(system: System, found: Overview) -> dict[str, Any]:
    """The same for `--json`."""
    curves = {
        name: below_one(values, found.table.get(COMPLEMENTS.get(name, ""), 0)) for name, values in found.table.items()
    }
    return {
        "system": system.name,
        "types": system.types(),
        "formula": found.formula and found.formula.text(),
        "table": {"t": found.times, **curves},
        **found.life,
        "mission_time": found.mission_times,
        "states": found.states,
        "parts_counts": found.parts_counts,
        "weakest": by_class(found.importance[:_WEAKEST]),
        "assumptions": system.assumptions(),
        "omitted": found.omitted,
    }
