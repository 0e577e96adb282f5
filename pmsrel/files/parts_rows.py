"""The rows of a parts list that are not parts to count: parts not fitted, totals, and a footer."""

import re
from collections.abc import Sequence
from fractions import Fraction

from pmsrel.files.numerals import NUMERAL, shorten
from pmsrel.files.parts_header import PartsHeader, Role
from pmsrel.files.parts_lines import NOTHING, Line, LineReader
from pmsrel.files.table import Row, is_totals, words

_NOT_FITTED = re.compile(
    r"\b(dn[pfi]|d n [pfi]|do not (populate|fit|place|install|mount|stuff|load)|no ?(pop|stuff|fit)"
    r"|(not |un)(fitted|populated|installed|mounted)|not (placed|stuffed))\b"
)
_TICKS = {"yes", "y", "true", "1", "x", "✓", "✔", "ja"}
_YES = _TICKS | {"fitted", "populate", "populated"}
_NO = {"no", "n", "false", "0", "nein", "nf", "np"}
# Headings that have other meanings too, and the cells under them that would leave a part out.
_MAY_SAY_FITTED = re.compile(
    r"place|fit|load(ed)?|mount|pop|used?|active|bestückt|bestücken|(included?|in|on)( \w+){0,2}"
)
_MAY_SAY_NOT_FITTED = re.compile(r"(excluded?|omit(ted)?|skip|ignored?|nicht bestückt)( \w+){0,2}")
_STATISTIC = re.compile(
    r"((system|board|total|overall|predicted) )*(mt[tb]f|failure rate|fit)( (h|hrs|hours|years|fit|fpmh))?"
    r"|(number of|total|fitted|unique) (components|parts|pcbs|lines|items|cost|price)|(component|part) (count|groups)"
)
_COLUMN_STATISTIC = re.compile(r"average|avg|mean|median|min|minimum|max|maximum|(std|standard) ?dev(iation)?")
_HINTS_AT_TOTAL = re.compile(r"\b(totals?|sum)\b|^(σ|all|overall|)$")
_DOUBTFUL_LABEL = re.compile(r"\b(totals?|sum)$|\b(sub ?|grand )total\b")


def has_figures(row: Row, header: PartsHeader) -> bool:
    """Whether the row has both a quantity and a value, as a part does."""
    has_value = any(NUMERAL.match(row.cell(column.place)) for column in header.values)
    return has_value and bool(NUMERAL.fullmatch(row.cell(header.quantity.place)))


def is_total(row: Row, header: PartsHeader) -> bool:
    return is_totals(row.filled[0]) or is_totals(header.name_of(row))


def check_label(row: Row, header: PartsHeader) -> None:
    if _DOUBTFUL_LABEL.search(words(header.name_of(row))):
        raise row.fault("this could be a total or a part", "label it `Total`, or rename the part")


def is_left_out(row: Row, header: PartsHeader) -> bool:
    """Whether the part is not fitted, by a column for that, or by a cell that says only so, as a value `DNP` does."""
    for column in header.having(Role.FITTED, Role.NOT_FITTED):
        cell = row.cell(column.place).lower()
        if cell in (_NO if column.role is Role.FITTED else _TICKS):
            return True
    if not _mentions_fitting(row):
        return False
    in_quantity = _NOT_FITTED.search(words(row.cell(header.quantity.place)))  # KiBoM writes `2 (DNF)`.
    return bool(in_quantity) or any(_NOT_FITTED.fullmatch(words(cell)) for cell in row.filled)


def _mentions_fitting(row: Row) -> bool:
    """One search of the whole row, which spares most rows one for each cell."""
    return bool(_NOT_FITTED.search(words(" ".join(row.cells))))


def warn_if_unsure_of_fitting(rows: Sequence[Row], header: PartsHeader) -> None:
    """Of the first counted row that may not be fitted."""
    columns = header.having(Role.FITTED, Role.NOT_FITTED)
    for column in columns:
        seen = {row.cell(column.place).lower() for row in rows}
        # Where other rows are ticked, a blank may be the way to say no.
        if column.role is Role.FITTED and "" in seen and seen & _YES:
            blank = next(row for row in rows if not row.cell(column.place))
            blank.warn(f"it is counted, though its `{column.heading}` is blank", "write `yes` or `no`")
    for row in rows:
        unknown = [cell for column in columns if (cell := row.cell(column.place)).lower() not in _YES | _NO | NOTHING]
        said = [cell for cell in row.filled if _NOT_FITTED.search(words(cell))] if _mentions_fitting(row) else []
        if doubts := unknown + said:
            cause = f"it is counted, but `{shorten(doubts[0])}` may mean that it is not fitted"
            row.warn(cause, "write `yes` or `no` in a column headed `DNP`")
            return


def warn_of_columns_like_fitting(rows: Sequence[Row], header: PartsHeader) -> None:
    """Of a column of yes and no under a heading such as `Place`, which could as well say where a part is."""
    for place, heading in enumerate(header.row.cells):
        cells = [row.cell(place).lower() for row in rows]
        if _MAY_SAY_NOT_FITTED.fullmatch(words(heading)):
            refusals, clear = set(cells) - _NO - NOTHING, "DNP"
        elif _MAY_SAY_FITTED.fullmatch(words(heading)) and _is_yes_or_no(place, cells, header):
            refusals, clear = _NO, "Populate"
        else:
            continue
        if row := next((row for row, cell in zip(rows, cells, strict=True) if cell in refusals), None):
            cause = f"it is counted, but `{row.cell(place)}` under `{heading}` may mean that it is not fitted"
            row.warn(cause, f"to leave such rows out, head a column of `yes` and `no` `{clear}`; or rename this one")


def _is_yes_or_no(place: int, cells: Sequence[str], header: PartsHeader) -> bool:
    """Under `FIT`, 0 and 1 are rates."""
    is_rate = any(column.place == place for column in header.values) and any(map(str.isdigit, cells))
    return set(cells) <= _YES | _NO | NOTHING and not is_rate


def without_footer(rows: Sequence[Row], header: PartsHeader) -> list[Row]:
    """Drops the statistics and notes after the last part, but not its totals, nor a part that lacks a figure."""
    parts = (place for place in reversed(range(len(rows))) if has_figures(rows[place], header))
    last = next((place for place in parts if not _is_column_statistic(rows[place])), len(rows))
    kept, is_set_apart = list(rows[: last + 1]), False
    for above, row in zip(rows[last:], rows[last + 1 :], strict=False):
        is_statistic = row.filled[0].endswith(":") or _STATISTIC.fullmatch(words(row.filled[0]))
        is_set_apart |= row.number > above.number + 1
        has_number = any(NUMERAL.match(row.cell(column.place)) for column in (header.quantity, *header.values))
        is_note = not has_number and (is_set_apart or (len(row.filled) == 1 and ": " in row.filled[0]))
        if is_total(row, header) or not (is_statistic or is_note or _is_column_statistic(row)):
            kept.append(row)
        elif has_figures(row, header):
            row.warn("it is dropped as a statistic", "if it is a part, give it another name")
    return kept


def _is_column_statistic(row: Row) -> bool:
    return bool(_COLUMN_STATISTIC.fullmatch(words(row.filled[0])))


def may_be_total(row: Row, header: PartsHeader) -> bool:
    """Whether it has no label, or one that hints at a total."""
    return bool(_HINTS_AT_TOTAL.search(words(header.name_of(row))))


def sums_up(row: Row, above: Sequence[Line], reader: LineReader) -> bool:
    """Whether the row's quantity and figures are the sums of those in other lines."""
    if len(above) < 2:
        return False
    quantity, figures = reader.number(row, reader.header.quantity), reader.figures(row)
    if quantity is not None and quantity != sum(line.quantity for line in above):
        return False
    for column, figure in figures.items():
        stated = [(line.quantity, line.figures.get(column) or next(iter(line.figures.values()))) for line in above]
        plain = sum((each.value for _, each in stated), Fraction(0))
        weighted = sum((count * each.value for count, each in stated), Fraction(0))
        if figure.value in (plain, weighted) or (
            quantity is None and (figure.agrees(plain) or figure.agrees(weighted))
        ):
            return True
    return quantity is not None and not figures
