"""Parts lists: row by row, a quantity and either gates or a failure rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pmsrel.errors import Faults, ModelError, Source, Span
from pmsrel.files import parts_doubts, parts_rows
from pmsrel.files.parts_header import Column, PartsHeader, Role, find_header, is_header
from pmsrel.files.parts_lines import Line, LineReader, PartsRow, RateChooser
from pmsrel.files.table import Row, decimal_marks, narrowest_of, opening_rows, split_rows
from pmsrel.files.text import decode, parse_data, read_bytes
from pmsrel.files.workbook import is_workbook, read_sheets


@dataclass(frozen=True)
class PartsList:
    """`columns` says what each heading that was used was read as. `not_fitted` are the numbers of rows left out."""

    rows: tuple[PartsRow, ...]
    columns: dict[str, str]
    not_fitted: tuple[int, ...]


def read_parts_list(path: Path, span: Span | None = None, *, sheet: str | None = None) -> PartsList:
    data = read_bytes(path, span)
    if is_workbook(data):
        return _read(_sheet_of_parts(read_sheets(data, str(path), span, sheet), path, span), span, ",")
    if sheet is not None:
        raise ModelError(f"`{path}` is not a workbook, so it has no sheets", span, "remove `sheet`")
    return parse_data(decode(data, path, span), lambda source: _read(source, span))


def _sheet_of_parts(sheets: dict[str, Source], path: Path, span: Span | None) -> Source:
    titles = [title for title, sheet in sheets.items() if any(map(is_header, opening_rows(sheet, ",")))]
    if len(titles) > 1:
        cause = f"several sheets of `{path}` are parts lists: {', '.join(titles)}"
        raise ModelError(cause, span, f'name one in `parts(...)`, as in `sheet = "{titles[0]}"`')
    return sheets[titles[0] if titles else next(iter(sheets))]


def _read(source: Source, span: Span | None, delimiters: str | None = None) -> PartsList:
    delimiter, header_row = find_header(source, span, delimiters)
    rows = list(split_rows(source, delimiter))
    header = PartsHeader(header_row)
    reader = LineReader(header, decimal_marks(rows, delimiter))
    faults = Faults()
    body = _Body(rows, reader, faults)
    chooser = RateChooser(header, body.lines)
    sources = []
    for line in body.lines:
        with faults.collecting():
            sources.append(chooser.source(line))
    faults.raise_if_any()
    if not body.lines and not body.not_fitted:
        raise header_row.fault("no parts follow the header", "add a row for each kind of part")
    parts = tuple(_part(line, column, header, chooser) for line, column in zip(body.lines, sources, strict=True))

    _warn_of_rows(body, header)
    parts_doubts.warn_of_levels(body.lines, header)
    parts_doubts.warn_of_named_total(body.lines, reader)
    parts_doubts.warn_of_quantities(body.lines, reader)
    parts_doubts.warn_of_hidden_line_rates(body.lines, sources, chooser)
    parts_doubts.warn_of_contradictions(body.lines, sources, chooser)
    parts_doubts.warn_of_unread_cells(body.lines, sources, header)
    parts_doubts.warn_of_factors(body.lines, sources, reader, chooser)
    parts_doubts.warn_of_totals(body.totals, parts, reader)
    return PartsList(parts, _columns_used(header, sources, chooser), tuple(row.number for row in body.not_fitted))


class _Body:
    """The rows under the header, sorted by kind."""

    def __init__(self, rows: Sequence[Row], reader: LineReader, faults: Faults) -> None:
        self.lines: list[Line] = []
        self.totals: list[Row] = []
        self.not_fitted: list[Row] = []
        self.unlabelled_total: Row | None = None
        header = reader.header
        for row in rows[: rows.index(header.row)]:
            if parts_rows.has_figures(row, header) and not parts_rows.is_total(row, header):
                raise row.fault("a part stands above the header", "move the header to the top")
        below = [row for row in rows if row.number > header.row.number and row.cells != header.row.cells]
        below = parts_rows.without_footer(below, header)
        narrowest = narrowest_of(below, header.row)
        for row in below:
            with faults.collecting(), row.blamed():
                if parts_rows.is_total(row, header):
                    self.totals.append(row)
                    continue
                row.check_fits(header.row, narrowest)
                may_be_total = row is below[-1] and parts_rows.may_be_total(row, header)
                if parts_rows.is_left_out(row, header):
                    self.not_fitted.append(row)
                elif may_be_total and parts_rows.sums_up(row, self.lines, reader):
                    self.unlabelled_total = row
                else:
                    self.lines.append(reader.line(row))
                    parts_rows.check_label(row, header)


def _part(line: Line, column: Column, header: PartsHeader, chooser: RateChooser) -> PartsRow:
    number = line.row.number
    name = header.name_of(line.row) or f"row {number}"
    if column.role is Role.GATES:
        return PartsRow(name, number, line.quantity, line.figures[column].value, None, line.quality)
    return PartsRow(name, number, line.quantity, None, chooser.rate(line, column))


def _columns_used(header: PartsHeader, sources: Sequence[Column], chooser: RateChooser) -> dict[str, str]:
    roles = {column: chooser.roles[column] for column in sources}
    others = [header.quantity, *header.having(Role.UNIT, Role.FITTED, Role.NOT_FITTED)]
    if header.quality and not chooser.adjusted.issuperset(sources):
        others.append(header.quality)
    roles |= {column: column.role for column in others}
    names = {header.row.cells[place]: "name" for place in header.names[:1] if header.row.cells[place]}
    return names | {column.heading: str(roles[column]) for column in sorted(roles, key=lambda column: column.place)}


def _warn_of_rows(body: _Body, header: PartsHeader) -> None:
    if body.unlabelled_total:
        cause = "it adds up the rows above, so it is dropped as a total"
        body.unlabelled_total.warn(cause, "label it `Total`, or if it is a part, give it a name")
    if not body.lines:
        header.row.warn("no part is fitted, so the rate is 0", "check the column that says which are")
    counted = [line.row for line in body.lines]
    parts_rows.warn_if_unsure_of_fitting(counted, header)
    parts_rows.warn_of_columns_like_fitting(counted, header)
