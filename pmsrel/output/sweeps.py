"""A sweep as a table, a document or the panels of a plot."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pmsrel.errors import LimitError
from pmsrel.measures.catalogue import MEASURES
from pmsrel.numeric.runtime.points import Array
from pmsrel.output import plots
from pmsrel.output.documents import below_one, to_csv, to_json
from pmsrel.output.numbers import DIGITS, number, probability, setting
from pmsrel.output.text_blocks import Table
from pmsrel.studies.axes import Axis
from pmsrel.studies.sweep import Sweep

_MOST_COLUMNS = 6
_MOST_TABLE_ROWS = 20_000
_MOST_LINES = 200
_WIDE = 300  # values that differ by more than this factor are plotted on a log scale


def document(sweep: Sweep, form: str) -> str:
    """`form` is "json" or "csv"."""
    rows = replace(sweep, values={name: below_one(*sweep.reading(name)) for name in sweep.values}).rows()
    if form == "json":
        return to_json(rows)
    columns = [*(axis.name for axis in sweep.axes), *sweep.values]
    return to_csv([*columns, "error"] if sweep.errors else columns, rows)


def table(sweep: Sweep) -> Table:
    """A row for each point; but one measure over two axes is laid out as a grid, if that is narrow."""
    if sweep.size > _MOST_TABLE_ROWS:
        raise LimitError(f"a table has at most {_MOST_TABLE_ROWS:,} rows", None, "ask for --format csv, or --plot")
    if (
        len(sweep.axes) == 2
        and len(sweep.values) == 1
        and len(sweep.axes[1].values) <= _MOST_COLUMNS
        and not sweep.errors
    ):
        return _grid(sweep)
    headings = [*map(_label, sweep.axes), *map(_heading, sweep.values)]
    columns = [_cells(sweep, name) for name in sweep.values]
    if sweep.errors:
        headings.append("error")
        columns.append([sweep.errors.get(row, "") for row in range(sweep.size)])
    points = itertools.product(*map(_ticks, sweep.axes))
    rows = [[*point, *cells] for point, *cells in zip(points, *columns, strict=True)]
    return Table(headings, rows, text=[len(sweep.axes) + len(sweep.values)], keys=len(sweep.axes))


def _grid(sweep: Sweep) -> Table:
    (down, across), (measure,) = sweep.axes, sweep.values
    cells = iter(_cells(sweep, measure))
    rows = [[tick, *itertools.islice(cells, len(across.values))] for tick in _ticks(down)]
    caption = f"{_heading(measure)}, by {_label(across)} across"
    return Table([_label(down), *_ticks(across)], rows, text=(), caption=caption)


def _cells(sweep: Sweep, measure: str) -> list[str]:
    def cell(value: float, complement: float) -> str:
        if math.isnan(value):
            return ""
        return probability(value, complement) if MEASURES[measure].unit is None else number(value)

    return [cell(*pair) for pair in sweep.reading(measure).pairs()]


def _ticks(axis: Axis, digits: int = DIGITS) -> list[str]:
    shown = number if axis.power else setting
    return [shown(value, digits) for value in _as_written(axis).tolist()]


def _label(axis: Axis) -> str:
    return f"{axis.name} ({unit})" if (unit := _unit(axis)) else axis.name


def _as_written(axis: Axis) -> Array:
    return axis.values * axis.unit.count(1, axis.power)


def _unit(axis: Axis) -> str:
    """Such as `years`, `per year` or `FIT`."""
    return axis.unit.spell("", axis.power).strip().replace("/", "per ") if axis.power in (1, -1) else ""


def _heading(measure: str) -> str:
    return f"{measure} ({unit})" if (unit := MEASURES[measure].unit) else measure


def panels(sweep: Sweep) -> Iterator[plots.Panel]:
    """Time runs along x if it varies, and otherwise the first axis does. The others make the lines."""
    x = next((axis for axis in sweep.axes if axis.name == "t"), sweep.axes[0])
    if sweep.size // len(x.values) > _MOST_LINES:
        raise LimitError(f"a plot has at most {_MOST_LINES} lines", None, "name the longest range first")
    others = [axis for axis in sweep.axes if axis is not x]
    settings = [[f"{axis.name} = {tick} {_unit(axis)}".rstrip() for tick in _ticks(axis, 6)] for axis in others]
    labels = [", ".join(point) or sweep.system for point in itertools.product(*settings)]
    for name, values in sweep.values.items():
        rows = np.moveaxis(values, sweep.axes.index(x), -1).reshape(len(labels), -1)
        y, positive = plots.measure_axis(name), rows[(rows > 0) & np.isfinite(rows)]
        if MEASURES[name].unit is not None and positive.size and positive.max() > _WIDE * positive.min():
            y = replace(y, log=True)
        lines = [plots.Line(label, _as_written(x), row) for label, row in zip(labels, rows, strict=True)]
        yield plots.Panel(plots.Axis(_label(x), x.log), y, lines, sweep.system)
