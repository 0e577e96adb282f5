"""A sweep or a comparison in a notebook: its tables, shortened, and its plot."""

from __future__ import annotations

import base64
from collections.abc import Iterator
from dataclasses import replace

from markupsafe import Markup

from pmsrel.errors import LimitError, PmsError
from pmsrel.output import comparisons, plots, sweeps
from pmsrel.output.studies import figure_of
from pmsrel.output.text_blocks import Block, Notes, Section, Table, render
from pmsrel.studies.compare import Comparison
from pmsrel.studies.sweep import Sweep

_MOST_ROWS, _END_ROWS = 30, 5
_PIXELS_PER_INCH = 90
_WHOLE = "`.to_frame()` has them all"


def text(study: Sweep | Comparison) -> str:
    return "\n\n".join(f"{title}\n{render(block, None)}" for title, block in _sections(study))


def html(study: Sweep | Comparison) -> Markup:
    parts = [Markup("<p><b>{}</b></p>{}").format(title, _block(block)) for title, block in _sections(study)]
    return Markup("\n").join([*parts, _plot(study)])


def _sections(study: Sweep | Comparison) -> Iterator[Section]:
    for title, block in [(study.system, _table(study))] if isinstance(study, Sweep) else comparisons.sections(study):
        yield title, _shortened(block) if isinstance(block, Table) else block


def _table(sweep: Sweep) -> Block:
    try:
        return sweeps.table(sweep)
    except LimitError:
        return f"{sweep.size:,} points are too many for a table; {_WHOLE}."


def _shortened(table: Table) -> Table:
    if len(table.rows) <= _MOST_ROWS:
        return table
    rows = [*table.rows[:_END_ROWS], ["…"] * len(table.rows[0]), *table.rows[-_END_ROWS:]]
    return replace(table, rows=rows, caption=f"{table.caption} ({len(table.rows):,} rows; {_WHOLE})".lstrip())


def _block(block: Block) -> Markup:
    if isinstance(block, Notes):
        return Markup("<ul>{}</ul>").format(Markup().join(map(Markup("<li>{}</li>").format, block.items)))
    if not isinstance(block, Table):
        return Markup("<p>{}</p>").format(render(block, None))
    cell, rows = Markup('<{0} style="text-align: {1}">{2}</{0}>'), []
    for tag, row in [("th", block.headings), *(("td", row) for row in block.rows)]:
        cells = (cell.format(tag, "left" if place in block.text else "right", each) for place, each in enumerate(row))
        rows.append(Markup("<tr>{}</tr>").format(Markup().join(cells)))
    caption = _block(block.caption) if block.caption else ""
    table = Markup("{}<table><thead>{}</thead><tbody>{}</tbody></table>")
    return table.format(caption, rows[0], Markup().join(rows[1:]))


def _plot(study: Sweep | Comparison) -> Markup:
    """As a PNG inside the page, since a notebook shows only one form of a result, and may strip SVG."""
    try:
        figure = figure_of(study)
    except PmsError as error:
        return _block(f"No plot: {error.diagnostics[0].cause}.")
    data = base64.b64encode(plots.render(figure, ".png")).decode()
    shown = ", ".join(axes.get_ylabel() for axes in figure.axes)
    image = Markup('<img alt="{}" width="{:.0f}" src="data:image/png;base64,{}">')
    return image.format(shown, figure.get_figwidth() * _PIXELS_PER_INCH, data)
