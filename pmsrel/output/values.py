"""The values that `eval` prints: exact ones, limits or estimates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from pmsrel.api.enclosures import Limits
from pmsrel.api.fallback import Figure
from pmsrel.api.readings import Reading
from pmsrel.estimates.driver import Estimate
from pmsrel.output import estimates
from pmsrel.output.documents import below_one
from pmsrel.output.numbers import limit, measured, unit_of
from pmsrel.output.text_blocks import Table
from pmsrel.units import ModelUnits


class Evaluated(NamedTuple):
    """One measure, at each of the arguments that were asked for."""

    measure: str
    asked: Sequence[str]
    texts: list[str]
    data: object


def exact(measure: str, asked: Sequence[str], reading: Reading) -> Evaluated:
    return Evaluated(measure, asked, [measured(measure, *pair) for pair in reading.pairs()], below_one(*reading))


def enclosed(measure: str, asked: Sequence[str], limits: Limits) -> Evaluated:
    return Evaluated(measure, asked, _intervals(measure, limits, None), limits.values)


def _intervals(measure: str, limits: Limits, units: ModelUnits | None) -> list[str]:
    own, other = (side.reshape(-1, 2).tolist() for side in limits)
    texts = []
    for (low, high), (least, most) in zip(own, other, strict=True):
        size, unit = unit_of(measure, low, units)
        texts.append(f"{limit(low / size, most, upper=False)} .. {limit(high / size, least, upper=True)}{unit}")
    return texts


def estimated(measure: str, asked: Sequence[str], found: Sequence[Estimate]) -> Evaluated:
    """There may be fewer than were asked for."""
    texts = [f"{estimates.interval(each)}  {estimates.provenance(each)}" for each in found]
    records = [estimates.as_data(each) for each in found]
    return Evaluated(measure, asked[: len(found)], texts, records if len(asked) > 1 else records[0])


def inexact_rows(figures: Sequence[Figure], units: ModelUnits) -> list[tuple[str, str, str]]:
    """Each figure's name, its value, and what sort of value that is."""
    rows = []
    for measure, t, found in figures:
        name = measure if t is None else f"{measure} at {units.text(t, 1)}"
        if isinstance(found, Estimate):
            rows.append((name, estimates.interval(found, units), f"estimate: {estimates.provenance(found)}"))
        else:
            rows.append((name, _intervals(measure, found, units)[0], "guaranteed bounds"))
    return rows


def inexact_data(figure: Figure) -> dict[str, object]:
    measure, t, found = figure
    if isinstance(found, Estimate):
        return {"measure": measure, "t": t, "kind": "estimate", **estimates.as_data(found)}
    return {"measure": measure, "t": t, "kind": "bounds", "low": found.values[0], "high": found.values[1]}


def table(answers: Sequence[Evaluated]) -> Table:
    rows: list[tuple[str, str]] = []
    for measure, asked, texts, _ in answers:
        labels = [f"{measure}({argument})" for argument in asked] if len(asked) > 1 else [measure]
        rows += zip(labels, texts, strict=True)
    return Table([], rows)


def data(answers: Sequence[Evaluated]) -> dict[str, object]:
    return {answer.measure: answer.data for answer in answers}
