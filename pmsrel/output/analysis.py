"""The overview that `analyze` prints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from pmsrel.api.overview import Overview
from pmsrel.api.system import System
from pmsrel.output import cuts, details, headline, values
from pmsrel.output.documents import below_one
from pmsrel.output.importance import by_class
from pmsrel.output.moments import when
from pmsrel.output.numbers import counted
from pmsrel.output.text_blocks import Block, Notes, Section, Table
from pmsrel.symbolic.derivation import Derivation

_MOST_FORMULA_LINES = 12
_MOST_ROWS = 12
_MOST_STATES = 5
_NO_FIGURE = "No figure could be had; the reason is at the end."
_WEAKEST_IN_DATA = 5


def sections(system: System, overview: Overview, in_full: bool = False) -> Iterator[Section]:
    """The answer first. Unless `in_full`, long detail is cut short."""
    answers, then = headline.answers(system, overview), when(system, overview.moment, overview.units)
    parts = sum(each.count for each in system.types())
    lead = Table([], [[each.name, each.value, each.aside] for each in answers])
    yield f"{system.name}: {counted(parts, 'part')}", lead if answers else _NO_FIGURE
    if weakest := headline.weakest(overview):
        yield f"Weakest points{then}", Table([], list(map(headline.weak_point, weakest)))
    yield "Assumed", Notes(headline.assumed(system, overview))

    if overview.phases:
        yield (
            "Phases",
            Table(["phase", "lasts", "chance of failing in it", "share of the risk"], details.phases(overview)),
        )
    names, rows = details.over_time(overview)
    if rows:
        yield "Over time", Table(["t", *names], rows, text=())
    if life := details.life(overview, answers):
        yield "Other measures", Table([], [[name + at, value] for name, at, value in life])
    if overview.cuts.families and parts != 1:
        yield f"Likeliest cut sets{then}", cuts.table(overview.cuts.families)
        yield "", " ".join([cuts.covering(overview.cuts.share), *map(_as_sentence, overview.cuts.notes)])
    yield from _detail(system, overview, in_full)
    if overview.omitted and (overview.inexact or not overview.refusal):
        yield "Left out", Notes([f"No {what}: {why}." for what, why in details.left_out(overview).items()])


def _detail(system: System, overview: Overview, in_full: bool) -> Iterator[Section]:
    def shortened(title: str, table: Table, most: int = _MOST_ROWS) -> Iterator[Section]:
        if in_full or len(table.rows) <= most:
            yield title, table
        else:
            yield title, replace(table, rows=table.rows[:most])
            yield "", f"The first {most} of {len(table.rows):,}; --all shows the rest."

    yield from shortened("Types", Table(["type", "count", "life"], details.types(system), text=(0, 2)))
    for file, shares in overview.parts_counts.items():
        counts = Table(["part", "quantity", "rate of all", "share"], details.parts_count(shares, overview))
        yield from shortened(f"Parts count of {file}", counts)
        yield f"Columns used in {file}", Table([], details.columns_used(overview.parts_readings[file]), text=(0, 1))
    if overview.formula:
        yield "Formula", overview.formula.text if in_full else _formula(overview.formula)
    if overview.states:
        states = Table(["state", "MTTF from it", "time spent in it"], details.states(overview))
        yield from shortened("States", states, _MOST_STATES)


def _as_sentence(warning: str) -> str:
    cause = warning.splitlines()[0].removeprefix("warning: ")
    return f"{cause[0].upper()}{cause[1:]}."


def _formula(derivation: Derivation) -> Block:
    text = derivation.text()
    if text.count("\n") < _MOST_FORMULA_LINES and len(text) <= 100 * _MOST_FORMULA_LINES:
        return derivation.text
    return f"It has {len(text):,} characters; --all or `pmsrel formula` prints it."


def as_data(system: System, overview: Overview) -> dict[str, object]:
    """The same for `--json`."""
    return {
        "system": system.name,
        "types": system.types(),
        "formula": overview.formula and overview.formula.text(),
        "table": {"t": overview.times, **{name: below_one(*reading) for name, reading in overview.table.items()}},
        **{name: below_one(*reading) for name, reading in overview.life.items()},
        "mission_time": overview.mission_times,
        **({"phases": overview.phases} if overview.phases else {}),
        **({"inexact": list(map(values.inexact_data, overview.inexact))} if overview.inexact else {}),
        "states": overview.states,
        "parts_counts": overview.parts_counts,
        "parts_readings": overview.parts_readings,
        "weakest": by_class(overview.importance[:_WEAKEST_IN_DATA]),
        "likeliest_cuts": cuts.as_data(overview.cuts.families, overview.moment, overview.cuts.share),
        "assumptions": system.assumptions(),
        "omitted": overview.omitted,
    }
