"""The report's tables, as text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pmsrel.api.overview import Overview
from pmsrel.api.system import System, loaded_model
from pmsrel.measures.cuts import CutFamily
from pmsrel.model.patterns import abbreviate
from pmsrel.output import details, headline
from pmsrel.output.cuts import table as cut_table
from pmsrel.output.numbers import criticality, likelihood, number
from pmsrel.output.plots import measure_axis


@dataclass(frozen=True)
class PageTable:
    """`figures` counts the columns at the right that hold numbers."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures: int = 0
    most: int = 40
    rest: str = "pmsrel analyze --all"  # the command that lists the rows past `most`


def types(system: System) -> PageTable:
    return PageTable(("Type", "Life", "Parts"), [(name, life, count) for name, count, life in details.types(system)], 1)


def parameters(system: System) -> PageTable:
    loaded, rows = loaded_model(system), []
    for name in system.parameters:
        given = name in loaded.request.settings
        if given or not loaded.model.parameters.table[name].generated:
            notes = {"set for this report": given, "shapes the structure": name in system.structural}
            remark = "; ".join(note for note, holds in notes.items() if holds)
            rows.append((name, headline.parameter(system, name), remark))
    return PageTable(("Parameter", "Value", ""), rows, most=len(rows))


def over_time(overview: Overview) -> PageTable:
    names, rows = details.over_time(overview)
    return PageTable(["Time", *map(_title, names)], rows, len(names) + 1)


def life(overview: Overview, answers: Sequence[headline.Answer]) -> PageTable:
    rows = [(_title(name) + at, value) for name, at, value in details.life(overview, answers)]
    return PageTable(("Measure", "Value"), rows, 1)


def phases(overview: Overview) -> PageTable:
    head = ("Phase", "Lasts", "Chance of failing in it", "Share of the risk")
    return PageTable(head, details.phases(overview), 3, len(overview.phases))


def states(overview: Overview) -> PageTable:
    head = ("State", "MTTF from it", "Time in it before failure")
    return PageTable(head, details.states(overview), 2)


def parts_counts(overview: Overview) -> dict[str, tuple[PageTable, PageTable]]:
    """For each list, its rows and how its columns were read."""
    return {
        file: (
            PageTable(("Part", "Quantity", "Rate of all", "Share"), details.parts_count(rows, overview), 3),
            PageTable(("Read as", "Column"), details.columns_used(overview.parts_readings[file])),
        )
        for file, rows in overview.parts_counts.items()
    }


def importance(overview: Overview) -> PageTable:
    leading = len(headline.weakest(overview))
    rows = [
        (
            abbreviate(each.alike),
            f"{len(each.alike):,}",
            "see above" if place < leading else criticality(each, 4),
            likelihood(each.birnbaum, 4),
            *(
                number(x, 4).replace("inf", "infinite")
                for x in (each.risk_achievement_worth, each.risk_reduction_worth)
            ),
        )
        for place, each in enumerate(overview.importance)
    ]
    head = ("Parts", "Alike", "Criticality", "Birnbaum", "Achievement worth", "Reduction worth")
    return PageTable(head, rows, 5, 20, "pmsrel importance")


def cuts(families: Sequence[CutFamily]) -> PageTable:
    rows = [row[1:] for row in cut_table(families, " and ").rows]  # Their order can be seen.
    return PageTable(("The system fails with", "Sets", "Probability of each"), rows, 2, 20, "pmsrel cuts")


def _title(measure: str) -> str:
    return measure_axis(measure).label.partition(" (")[0]
