"""A comparison as tables, data or the panels of a plot."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pmsrel.api.readings import Reading, read
from pmsrel.api.timing import has_end, in_the_long_run
from pmsrel.errors import ModelError
from pmsrel.output import plots
from pmsrel.output.documents import below_one
from pmsrel.output.numbers import duration, measured, number, probability, setting
from pmsrel.output.text_blocks import Block, Notes, Section, Table
from pmsrel.studies.compare import Candidate, Comparison, ratio

VIEWS = ("reliability", "unreliability", "improvement", "cost")
_DIGITS = 6
_MOST_COLUMNS = 6
_MOST_MARKS = 6
_CURVE_POINTS = 200


def sections(comparison: Comparison) -> Iterator[Section]:
    lasting = [each for each in comparison.candidates if each.mission_time]
    yield "Systems", _systems(comparison.candidates)
    if lasting:
        first = comparison.candidates[0]
        factor = f", and its improvement factor over {first.label}" if first.improvement else ""
        yield f"Mission time in hours{factor}", _missions(lasting)
    curves = sum(bool(each.reliability) for each in comparison.candidates)
    if curves:
        yield "Reliability", _reliabilities(comparison)
    if comparison.times and curves > 1 and not comparison.omitted:
        yield "Crossings", _crossings(comparison)
    if notes := _omissions(comparison):
        yield "Notes", Notes(notes)


def _omissions(comparison: Comparison) -> list[str]:
    """Systems that lack the same thing for the same reason share a note."""
    lacking = defaultdict(list)
    for each in comparison.candidates:
        for omission in each.omitted.items():
            lacking[omission].append(each.label)
    notes = [f"No {what} for {', '.join(labels)}: {why}." for (what, why), labels in lacking.items()]
    return notes + [f"No {what}: {why}." for what, why in comparison.omitted.items()]


def _systems(candidates: list[Candidate]) -> Table:
    columns = {"system": [each.label for each in candidates], "cost": [number(each.cost) for each in candidates]}
    for name in ("mttf", "unavailability", "mtbf"):
        if any(cells := [_figure(each, name) for each in candidates]):
            columns[name] = cells
    if any(cells := [_over_the_mission(each) for each in candidates]):
        columns["reliability over its mission"] = cells
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _figure(candidate: Candidate, name: str) -> str:
    if (value := getattr(candidate, name)) is None:
        return ""
    complement = float(_steady(candidate).complements) if name == "unavailability" else None
    return measured(name, value, complement, _DIGITS)


def _over_the_mission(candidate: Candidate) -> str:
    """Missions may differ in length, and the table of times stops with the shortest."""
    if not (candidate.reliability and has_end(candidate.system)):
        return ""
    return probability(*next(read(candidate.system.reliability).pairs()), _DIGITS)


def _steady(candidate: Candidate) -> Reading:
    return read(candidate.system.measure(in_the_long_run(candidate.system, "unavailability")))


def _missions(candidates: list[Candidate]) -> Table:
    def cell(candidate: Candidate, target: float) -> str:
        time, factor = number(candidate.mission_time[target], _DIGITS), candidate.improvement.get(target, math.nan)
        return time if math.isnan(factor) else f"{time} (×{number(factor, 4)})"

    targets = candidates[0].mission_time
    rows = [[each.label, *(cell(each, target) for target in targets)] for each in candidates]
    return Table(["system", *(f"R = {setting(target)}" for target in targets)], rows)


def _reading(comparison: Comparison, candidate: Candidate, measure: str = "reliability") -> Reading:
    return read(candidate.system.measure(measure), comparison.times or [0.0])


def _reliabilities(comparison: Comparison) -> Table:
    """A few systems run across, and many run down."""
    times = [f"{number(time)} h" for time in comparison.times]
    cells = {
        each.label: [probability(*pair, _DIGITS) for pair in _reading(comparison, each).pairs()]
        for each in comparison.candidates
        if each.reliability
    }
    if times and len(cells) <= _MOST_COLUMNS:
        return Table(["t", *cells], list(zip(times, *cells.values(), strict=True)), text=())
    return Table(["system", *(times or ["reliability"])], [[label, *row] for label, row in cells.items()])


def _crossings(comparison: Comparison) -> Block:
    rows = [
        [
            duration(crossing.t, _DIGITS),
            probability(crossing.reliability, crossing.unreliability, _DIGITS),
            crossing.better_before,
            crossing.better_after,
        ]
        for crossing in comparison.crossings
    ]
    return Table(["t", "reliability", "better before", "better after"], rows, text=(2, 3)) if rows else "None found."


def data(comparison: Comparison) -> dict[str, object]:
    systems: dict[str, dict[str, object]] = {
        each.label: {
            "cost": each.cost,
            "mttf": each.mttf,
            "mission_time": each.mission_time,
            "improvement": each.improvement,
            "reliability": below_one(*_reading(comparison, each)) if each.reliability else [],
            "unreliability": below_one(*_reading(comparison, each, "unreliability")) if each.reliability else [],
            "unavailability": None if each.unavailability is None else below_one(*_steady(each)),
            "mtbf": each.mtbf,
            "omitted": each.omitted,
        }
        for each in comparison.candidates
    }
    crossings = [
        vars(each) | {"reliability": below_one(each.reliability, each.unreliability)} for each in comparison.crossings
    ]
    return {"t": comparison.times, "systems": systems, "crossings": crossings, "omitted": comparison.omitted}


def panels(comparison: Comparison, view: str) -> list[plots.Panel]:
    if view not in VIEWS:
        raise ModelError(f"unknown view `{view}`", None, f"choose from: {', '.join(VIEWS)}")
    is_curve, candidates = view in ("reliability", "unreliability"), comparison.candidates
    if is_curve and any(each.reliability and each.system.timed for each in candidates):
        return [_curves(comparison, view)]
    if lacking := [each for each in candidates if each.mttf is None]:
        if refused := next((each for each in lacking if each.omitted), None):
            why = next(iter(refused.omitted.values()))
            raise ModelError(f"there is no {view} to plot for {refused.label}: {why}", None, "leave out --plot")
        raise ModelError("there is nothing to plot for systems of fixed probabilities", None, "use `sweep --plot`")
    if view == "improvement":
        return [_improvement(candidates)]
    return [_cost(candidates, target) for target in candidates[0].mission_time]


def _curves(comparison: Comparison, measure: str) -> plots.Panel:
    end, log = max(comparison.times) or 1.0, measure == "unreliability"
    times = np.geomspace(end / 1e4, end, _CURVE_POINTS) if log else np.linspace(0, end, _CURVE_POINTS)
    drawn = [each for each in comparison.candidates if each.reliability]
    lines = [plots.Line(each.label, times, each.system.measure(measure)(times)) for each in drawn]
    # An early crossing can be seen only on the logarithmic panel, and a late one is plainer on the other.
    seen = [each for each in comparison.crossings if times[0] <= each.t <= end and (each.unreliability < 0.01) == log]
    marks = [(each.t, getattr(each, measure), f"{number(float(f'{each.t:.4g}'))} h") for each in seen[:_MOST_MARKS]]
    return plots.Panel(plots.Axis("t (h)", log), plots.measure_axis(measure), lines, marks=marks)


def _improvement(candidates: list[Candidate]) -> plots.Panel:
    """The baseline is drawn too, so that each system has the same colour in every panel."""
    first = candidates[0]
    targets = 1 - np.geomspace(0.5, 1e-3, 60)
    baseline = first.system.mission_time(targets)
    lines = [
        plots.Line(each.label, targets, list(map(ratio, each.system.mission_time(targets), baseline)))
        for each in candidates
    ]
    return plots.Panel(plots.Axis("Target reliability"), _factor_axis(first), lines)


def _cost(candidates: list[Candidate], target: float) -> plots.Panel:
    """Variants that differ only in their last setting are joined by a line."""
    families = defaultdict(list)
    for each in candidates:
        families[each.label.rpartition(" ")[0] if "=" in each.label else each.system.name].append(
            (each.cost, each.improvement[target])
        )
    lines = [plots.Line(name, *zip(*sorted(points), strict=True)) for name, points in families.items()]
    y = _factor_axis(candidates[0])
    return plots.Panel(plots.Axis("Cost"), y, lines, f"Target reliability {setting(target)}")


def _factor_axis(baseline: Candidate) -> plots.Axis:
    return plots.Axis(f"Mission time improvement over {baseline.label}", log=True)
