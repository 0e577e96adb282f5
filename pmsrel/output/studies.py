"""Sweeps and comparisons as tables, documents and plots."""

from __future__ import annotations

import itertools
import math
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from rich.table import Table

from pmsrel.errors import LimitError, ModelError
from pmsrel.measures.catalogue import MEASURES
from pmsrel.output import plots
from pmsrel.output.analysis import Section
from pmsrel.output.documents import below_one, to_csv, to_json
from pmsrel.output.numbers import duration, number, probability
from pmsrel.output.tables import heading, table
from pmsrel.studies.axes import Axis
from pmsrel.studies.compare import Comparison, ratio
from pmsrel.studies.sweep import Sweep

VIEWS = ("reliability", "unreliability", "improvement", "cost")
_MOST_COLUMNS = 6
_MOST_TABLE_ROWS = 20_000
_MOST_LINES = 200


def _label(axis: Axis) -> str:
    return axis.name + {1: " (h)", -1: " (per h)"}.get(axis.power, "")


def sweep_document(sweep: Sweep, format: str) -> str:
    rows = replace(
        sweep, values={name: below_one(v, sweep.complements[name]) for name, v in sweep.values.items()}
    ).rows()
    columns = [*(axis.name for axis in sweep.axes), *sweep.values, *["error"] * bool(sweep.errors)]
    return to_json(rows) if format == "json" else to_csv(columns, rows)


def sweep_table(sweep: Sweep) -> Table:
    """One measure over two axes is laid out as a grid, if that fits."""
    if math.prod(len(axis.values) for axis in sweep.axes) > _MOST_TABLE_ROWS:
        raise LimitError(f"a table has at most {_MOST_TABLE_ROWS:,} rows", None, "ask for --format csv, or --plot")
    cells = []
    for name, values in sweep.values.items():
        pairs = zip(values.ravel().tolist(), sweep.complements[name].ravel().tolist(), strict=True)
        cells.append(
            [
                "" if math.isnan(v) else number(v) if MEASURES[name].unit is not None else probability(v, c)
                for v, c in pairs
            ]
        )
    ticks = [[number(value) for value in axis.values] for axis in sweep.axes]
    if len(ticks) == 2 and len(cells) == 1 and len(ticks[1]) <= _MOST_COLUMNS and not sweep.errors:
        width, (down, across) = len(ticks[1]), sweep.axes
        rows = [[tick, *cells[0][row * width : (row + 1) * width]] for row, tick in enumerate(ticks[0])]
        grid = table([_label(down), *ticks[1]], rows, text_columns=())
        grid.title, grid.title_justify, grid.title_style = (
            f"{heading(*sweep.values)}, by {_label(across)} across",
            "left",
            "none",
        )
        return grid
    rows = [
        [*point, *values, *[sweep.errors.get(row, "")] * bool(sweep.errors)]
        for row, (point, *values) in enumerate(zip(itertools.product(*ticks), *cells, strict=True))
    ]
    headings = [*map(_label, sweep.axes), *map(heading, sweep.values), *["error"] * bool(sweep.errors)]
    return table(headings, rows, text_columns=[len(ticks) + len(cells)])


def comparison_sections(comparison: Comparison) -> Iterator[Section]:
    candidates, targets = (
        comparison.candidates,
        next((c.mission_time for c in comparison.candidates if c.mttf is not None), {}),
    )
    rows = [
        [c.label, number(c.cost), *["" if c.mttf is None else duration(c.mttf, 6)] * bool(targets)] for c in candidates
    ]
    yield "Systems", table(["system", "cost", *["mttf"] * bool(targets)], rows)
    if targets:
        rows = [
            [
                c.label,
                *(
                    number(t, 6) + (f" (×{number(c.improvement[g], 4)})" if c.improvement else "")
                    for g, t in c.mission_time.items()
                ),
            ]
            for c in candidates
        ]
        title = f"Mission time in hours, and its improvement factor over {candidates[0].label}"
        yield title, table(["system", *(f"R = {target}" for target in targets)], rows)
    columns = [
        [probability(*pair, digits=6) for pair in zip(c.reliability, c.unreliability, strict=True)] for c in candidates
    ]
    times = [f"{number(time)} h" for time in comparison.times] or ["reliability"]
    if len(candidates) <= _MOST_COLUMNS and comparison.times:
        yield "Reliability", table(["t", *(c.label for c in candidates)], zip(times, *columns, strict=True), ())
    else:
        yield (
            "Reliability",
            table(["system", *times], [[c.label, *row] for c, row in zip(candidates, columns, strict=True)]),
        )
    if comparison.times:
        rows = [
            [duration(x.t, 6), probability(x.reliability, digits=6), x.better_before, x.better_after]
            for x in comparison.crossings
        ]
        yield (
            "Crossings",
            table(["t", "reliability", "better before", "better after"], rows, (2, 3)) if rows else "None found.",
        )


def comparison_data(comparison: Comparison) -> dict[str, Any]:
    systems = {
        c.label: {k: v for k, v in vars(c).items() if k not in ("label", "system")}
        | {"reliability": below_one(c.reliability, c.unreliability)}
        for c in comparison.candidates
    }
    return {"t": comparison.times, "systems": systems, "crossings": comparison.crossings}


def plot(study: Sweep | Comparison, path: str | os.PathLike[str], views: Sequence[str] = ()) -> None:
    """Write a .png, .svg or .pdf. For a comparison, `views` chooses among reliability, unreliability, improvement and cost."""
    plots.check_suffix(os.fspath(path))
    if isinstance(study, Sweep):
        panels = list(_sweep_panels(study))
    else:
        panels = [panel for view in views or VIEWS[:2] for panel in _comparison_panels(study, view)]
    plots.save(plots.figure(panels), os.fspath(path))


def _sweep_panels(sweep: Sweep) -> Iterator[plots.Panel]:
    """Time runs along x if it varies, and otherwise the first axis does. The others make the lines."""
    along = next((place for place, axis in enumerate(sweep.axes) if axis.name == "t"), 0)
    x, others = sweep.axes[along], [axis for place, axis in enumerate(sweep.axes) if place != along]
    if math.prod(len(axis.values) for axis in others) > _MOST_LINES:
        raise LimitError(f"a plot has at most {_MOST_LINES} lines", None, "name the longest range first")
    units = {1: " h", -1: " per h"}
    settings = [[f"{axis.name} = {number(v, 6)}{units.get(axis.power, '')}" for v in axis.values] for axis in others]
    labels = [", ".join(point) or sweep.system for point in itertools.product(*settings)]
    for name, values in sweep.values.items():
        rows = np.moveaxis(values, along, -1).reshape(len(labels), -1)
        y, positive = plots.measure_axis(name), rows[(rows > 0) & np.isfinite(rows)]
        wide = MEASURES[name].unit is not None and positive.size and positive.max() > 300 * positive.min()
        lines = [plots.Line(label, x.values, row) for label, row in zip(labels, rows, strict=True)]
        yield plots.Panel(plots.Axis(_label(x), x.log), replace(y, log=y.log or bool(wide)), lines, sweep.system)


def _comparison_panels(comparison: Comparison, view: str) -> Iterator[plots.Panel]:
    candidates, first = comparison.candidates, comparison.candidates[0]
    if view not in VIEWS:
        raise ModelError(f"unknown view `{view}`", None, f"choose from: {', '.join(VIEWS)}")
    if not comparison.times or (view in VIEWS[2:] and any(c.mttf is None for c in candidates)):
        raise ModelError("there is nothing to plot for systems of fixed probabilities", None, "use `sweep --plot`")
    factor = plots.Axis(f"Mission time improvement over {first.label}")
    if view == "improvement":
        targets = 1 - np.geomspace(0.5, 1e-3, 60)
        baseline = first.system.mission_time(targets)
        lines = [
            plots.Line(c.label, targets, list(map(ratio, c.system.mission_time(targets), baseline)))
            for c in candidates[1:]
        ]
        yield plots.Panel(plots.Axis("Target reliability"), factor, lines)
    elif view == "cost":
        for target in first.mission_time:
            families = defaultdict(list)
            for c in candidates:
                families[c.system.name].append((c.cost, c.improvement[target]))
            lines = [plots.Line(name, *zip(*sorted(points), strict=True)) for name, points in families.items()]
            yield plots.Panel(plots.Axis("Cost"), replace(factor, log=True), lines, f"Target reliability {target}")
    else:
        end, log = max(comparison.times) or 1.0, view == "unreliability"
        times = np.geomspace(end / 1e4, end, 200) if log else np.linspace(0, end, 200)
        lines = [plots.Line(c.label, times, c.system.measure(view)(times)) for c in candidates]
        marks = [(x.t, x.reliability, f"{number(x.t, 4)} h") for x in comparison.crossings if x.t <= end and not log]
        yield plots.Panel(plots.Axis("t (h)", log), plots.measure_axis(view), lines, marks=marks[:6])
