"""The report's tables, as text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from pmsrel.api.overview import Overview
from pmsrel.api.readings import Reading
from pmsrel.api.system import System, loaded_model
from pmsrel.measures.catalogue import MEANS
from pmsrel.measures.cuts import CutFamily
from pmsrel.model.patterns import abbreviate
from pmsrel.output.analysis import columns_used, phase_rows
from pmsrel.output.cuts import how_many
from pmsrel.output.numbers import criticality, duration, likelihood, measured, number, setting, whole
from pmsrel.output.plots import measure_axis
from pmsrel.output.values import inexact_rows

_DIGITS = 6
_UNITS = {1: " h", -1: " /h"}


@dataclass(frozen=True)
class Table:
    """`figures` counts the columns at the right that hold numbers."""

    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures: int = 0
    most: int = 40


def types(system: System) -> Table:
    rows = [(each.name, "; ".join([each.life, *each.notes]), whole(each.count)) for each in system.types()]
    return Table(("Type", "Life", "Parts"), rows, 1)


def parameters(system: System) -> Table:
    loaded, rows = loaded_model(system), []
    for name, value in system.parameters.items():
        parameter, given = loaded.model.parameters.table[name], name in loaded.request.settings
        if given or not parameter.generated:
            notes = {"set for this report": given, "shapes the structure": name in system.structural}
            shown = "none" if value is None else setting(value) + _UNITS.get(parameter.power or 0, "")
            rows.append((name, shown, "; ".join(note for note, holds in notes.items() if holds)))
    return Table(("Parameter", "Value", ""), rows, most=len(rows))


def over_time(seen: Overview) -> Table:
    columns = {"t (h)": [number(time) for time in seen.times]} if seen.times else {}
    columns |= {_title(name): _shown(name, reading) for name, reading in seen.table.items()}
    return Table(list(columns), list(zip(*columns.values(), strict=True)) if seen.table else [], len(columns))


def life(seen: Overview) -> Table:
    lasting = "long run" if "mean_unavailability" in seen.life else "steady state"
    rows = [
        [
            f"{_title(name)}, {lasting}" if name.endswith("availability") or name in MEANS else _title(name),
            *_shown(name, reading),
        ]
        for name, reading in seen.life.items()
    ]
    rows += [[f"Mission time to {target:g}", duration(time, _DIGITS)] for target, time in seen.mission_times.items()]
    return Table(("Measure", "Value"), rows, 1)


def inexact(seen: Overview) -> Table:
    return Table(("Measure", "Value", "What it is"), inexact_rows(seen.inexact))


def phases(seen: Overview) -> Table:
    return Table(
        ("Phase", "Lasts", "Chance of failing in it", "Share of the risk"), phase_rows(seen), 3, len(seen.phases)
    )


def states(seen: Overview) -> Table:
    rows = [(each.state, duration(each.mttf, _DIGITS), duration(each.time_spent, _DIGITS)) for each in seen.states]
    return Table(("State", "MTTF from it", "Time in it before failure"), rows, 2)


def parts_counts(seen: Overview) -> dict[str, tuple[Table, Table]]:
    """For each list, its rows and how its columns were read."""
    return {
        file: (
            Table(
                ("Part", "Quantity", "Rate of all (/h)", "Share"),
                [(row.name, number(row.quantity), number(row.rate, 4), f"{row.share:.1%}") for row in rows],
                3,
            ),
            Table(("Read as", "Column"), columns_used(seen.parts_readings[file])),
        )
        for file, rows in seen.parts_counts.items()
    }


def importance(seen: Overview) -> Table:
    rows = [
        (
            abbreviate(each.alike),
            f"{len(each.alike):,}",
            criticality(each, 4),
            likelihood(each.birnbaum, 4),
            *(
                number(x, 4).replace("inf", "infinite")
                for x in (each.risk_achievement_worth, each.risk_reduction_worth)
            ),
        )
        for each in seen.importance
    ]
    return Table(("Parts", "Alike", "Criticality", "Birnbaum", "Achievement worth", "Reduction worth"), rows, 5, 20)


def cuts(families: Sequence[CutFamily]) -> Table:
    rows = [
        (
            " and ".join(_pick(*pick) for pick in family.patterns[0])
            + (f" (and {len(family.patterns) - 1:,} alike)" if len(family.patterns) > 1 else ""),
            how_many(family),
            "" if family.probability is None else likelihood(family.probability, 4),
        )
        for family in families
    ]
    return Table(("The system fails with", "Sets", "Probability of each"), rows, 2, 20)


def _pick(k: int, parts: Sequence[str]) -> str:
    share = "" if len(parts) == 1 else "all of " if k == len(parts) else f"any {k} of "
    return share + abbreviate(parts)


def _title(measure: str) -> str:
    return measure_axis(measure).label.partition(" (")[0]


def _shown(measure: str, reading: Reading) -> list[str]:
    return [measured(measure, *pair, _DIGITS) for pair in reading.pairs()]
