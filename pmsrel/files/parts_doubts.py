"""Warnings of a parts list that can be read, but may not add up to what its author meant. Each is given once."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from pmsrel.files.numerals import shorten
from pmsrel.files.parts_header import Column, PartsHeader, Role
from pmsrel.files.parts_lines import NOTHING, Line, LineReader, PartsRow, RateChooser
from pmsrel.files.parts_rows import sums_up
from pmsrel.files.table import Row, words

_ONE_LEVEL = "keep the rows of one level, with their quantities in the whole"
_SHARE = re.compile(r"\d\d?([.,]\d+)? ?%")  # under 100 %
_OUTLINE_HEADING = re.compile(r"|(item|pos|position|line|find)( (no|number))?|no|id|wbs")


def warn_of_levels(lines: Sequence[Line], header: PartsHeader) -> None:
    """Levels show in a column for them, in item numbers such as `1` and `1.1`, or in names that are indented."""
    levels = {column.place for column in header.having(Role.LEVEL)}
    for place, heading in enumerate(header.row.cells):
        cells = {line.row.cell(place) for line in lines}
        is_outline = _OUTLINE_HEADING.fullmatch(words(heading)) and any(
            cell.rpartition(".")[0] in cells for cell in cells if re.fullmatch(r"[\d.]+\.\d+", cell)
        )
        if is_outline or (place in levels and len(cells) > 1):
            cause = (
                f"`{heading}` shows levels, and all rows are added as they stand, so assemblies may be counted twice"
            )
            header.row.warn(cause, _ONE_LEVEL)
            return
    if header.names[:1] == [0]:
        for above, line in pairwise(lines):
            if _indent(line.row) >= _indent(above.row) + 2:
                line.row.warn("it is indented under the row above, so an assembly may be counted twice", _ONE_LEVEL)
                return


def _indent(row: Row) -> int:
    text = row.span.text.removeprefix('"')
    return len(text) - len(text.lstrip(" "))


def warn_of_named_total(lines: Sequence[Line], reader: LineReader) -> None:
    if lines and sums_up(lines[-1].row, lines[:-1], reader):
        cause = "it adds up the rows above, but is counted as a part"
        lines[-1].row.warn(cause, "if it is their total, label it `Total`")


def warn_of_quantities(lines: Sequence[Line], reader: LineReader) -> None:
    used = reader.header.quantity
    for column in reader.header.having(Role.QUANTITY):
        differing = (line for line in lines if reader.number(line.row, column) != line.quantity)
        if column != used and (line := next(differing, None)):
            cause = f"`{column.heading}` differs from `{used.heading}`, which is used"
            line.row.warn(cause, "rename the one that is not the number of pieces in this component")


def warn_of_hidden_line_rates(lines: Sequence[Line], sources: Sequence[Column], chooser: RateChooser) -> None:
    """Where all lines have one quantity, only chance may have made a rate look like that of a whole line."""
    for column in dict.fromkeys(sources):
        if chooser.roles[column] is not column.role and len({line.quantity for line in lines}) == 1:
            cause = (
                f"`{column.heading}` is taken for the total of a line, since it is the quantity times another column"
            )
            lines[0].row.warn(cause, "begin its heading with `Total`, or if it is the rate of one piece, with `Unit`")


def warn_of_contradictions(lines: Sequence[Line], sources: Sequence[Column], chooser: RateChooser) -> None:
    for line, column in zip(lines, sources, strict=True):
        if others := chooser.contradicting(line, column):
            cause = f"`{others[0].heading}` does not follow from `{column.heading}`, which is used"
            line.row.warn(cause, "correct one of them, or remove the column that does not hold")
            return


def warn_of_unread_cells(lines: Sequence[Line], sources: Sequence[Column], header: PartsHeader) -> None:
    """Of a cell that was passed over for a less trusted one, because it could not be read."""
    for line, source in zip(lines, sources, strict=True):
        for column in header.values[: header.values.index(source)]:
            if column not in line.figures and (cell := line.row.cell(column.place)).lower() not in NOTHING:
                cause = f"`{shorten(cell)}` under `{column.heading}` cannot be read, so `{source.heading}` is used"
                line.row.warn(cause, "write a plain number, with a unit if it is a rate, or clear the cell")
                return


def warn_of_factors(lines: Sequence[Line], sources: Sequence[Column], reader: LineReader, chooser: RateChooser) -> None:
    """Of each column of factors, in the first line whose rate may lack its factor."""
    header = reader.header
    has_workings = bool(header.having(Role.BASE_RATE)) or Role.LINE_RATE in chooser.roles.values()
    for factor in header.having(Role.QUALITY, Role.FACTOR):
        for line, source in zip(lines, sources, strict=True):
            cell, value = line.row.cell(factor.place), reader.number(line.row, factor)
            is_adjusted = source in chooser.adjusted
            if cell.lower() in NOTHING or value == 1 or (is_adjusted and has_workings):
                continue
            if is_adjusted and value is not None:
                cause = f"`{source.heading}` is taken to include `{factor.heading}` already"
                line.row.warn(cause, "if it does not, head it `base rate`, with its unit")
            elif factor.role is Role.QUALITY and value is None:
                line.row.warn(f"`{shorten(cell)}` is not a quality factor, so none is applied", "write a plain number")
            elif factor.role is Role.FACTOR and (value is not None or _SHARE.fullmatch(cell)):
                cause = f"`{factor.heading}` is not applied to `{source.heading}`"
                line.row.warn(cause, "multiply the rates by it, or put all the factors in a column `quality factor`")
            else:
                continue
            break


def warn_of_totals(totals: Sequence[Row], parts: Sequence[PartsRow], reader: LineReader) -> None:
    """A total may be that of the whole list, of all the rows above it, or of its section above or below."""
    bounds = [0, *(row.number for row in totals), max((part.row for part in parts), default=0) + 1]
    for before, row, after in zip(bounds, totals, bounds[2:], strict=False):
        stretches = [(0, bounds[-1]), (0, row.number), (before, row.number), (row.number, after)]
        sections = [[part for part in parts if start < part.row < end] for start, end in stretches]
        stated = reader.figures(row)
        sums = [(figure, _sum(section, column)) for column, figure in stated.items() for section in sections if section]
        if stated and not any(figure.agrees(value) for figure, value in sums):
            column = next(reversed(stated))
            ratio = _sum(parts, column) / stated[column].value if stated[column].value else 0
            found = f"the sum over the parts, which is {float(ratio):.4g} times as much" if ratio else "the parts' sum"
            cause = f"the total `{row.cell(column.place)}` differs from {found}"
            row.warn(cause, "each rate is multiplied by its quantity; head the rates of whole lines `Total FIT` or so")
            return


def _sum(parts: Sequence[PartsRow], column: Column) -> Fraction:
    each = (part.quantity * ((part.gates if column.role is Role.GATES else part.rate) or 0) for part in parts)
    return sum(each, Fraction(0))
