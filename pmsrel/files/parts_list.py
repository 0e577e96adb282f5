"""Parts lists: row by row, a quantity and either gates or a failure rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from pmsrel.errors import Faults, ModelError, Source, Span
from pmsrel.files.numerals import NUMERAL, read_number, shorten
from pmsrel.files.rates import AFR, afr_error, read_rate, read_unit
from pmsrel.files.table import (
    Row,
    decimal_marks,
    is_totals,
    narrowest_of,
    opening_rows,
    possible_delimiters,
    split_rows,
    words,
)
from pmsrel.files.text import read_source

_NAMES = ("part", "part name", "name", "component", "device", "part number", "description", "type", "item")
_ROLES = {
    "quantity": r"(quantity|quantities|qty|qnty|count|amount|pcs|pieces|n)( used| pcs| per (board|assembly))?"
    r"|(number|no) (used|of (parts|pieces|units))|parts? count",
    "gates": r"((number|no) of )?gates?( count| each| per (chip|part|piece))?",
    "unit": r"((failure )?rate |mt[tb]f )?units?",
}
_RATE_HEADING = re.compile(r"(?:unit )?(?:(mt[tb]f)|(?:failure ?)?rates?|(?:lambda|λ) ?p?)(?![a-z])(.*)")
_HEADING_FILLER = re.compile(r"[()\[\],:]|\b(?:in|each|per (?:part|piece|unit))\b|(?<=fit) rate")
_DOUBTFUL_LABEL = re.compile(r"\b(totals?|sum)$|\b(sub ?|grand )total\b")
_NOTHING = {"", "-", "–", "—", "n/a", "na"}
_PIECES = {"", "ea", "each", "pc", "pcs", "piece", "pieces"}


@dataclass(frozen=True)
class PartsRow:
    """`quantity` like pieces, each with either `gates` or a `rate` per hour."""

    name: str
    row: int
    quantity: Fraction
    gates: Fraction | None
    rate: Fraction | None


@dataclass(frozen=True)
class _Column:
    place: int
    role: str
    unit: str = ""


def read_parts_list(path: Path, span: Span | None = None) -> tuple[PartsRow, ...]:
    source = read_source(path, span)
    delimiter, header = _find_header(source, span)
    rows = list(split_rows(source, delimiter))
    layout = _Layout(header, rows, delimiter)
    parts: list[PartsRow] = []
    faults = Faults()
    for row in rows:
        with faults.collecting(), row.blamed():
            if row.number < header.number and layout.holds_numbers(row):
                raise row.fault("a part stands above the header", "move the header to the top")
            if row.number > header.number and row.cells != header.cells and not layout.is_totals(row):
                part = layout.read(row)
                if row is rows[-1] and _sums_up(part, parts):
                    break
                if _DOUBTFUL_LABEL.search(words(part.name)):
                    raise row.fault("this could be a total or a part", "label it `Total`, or rename the part")
                parts.append(part)
    faults.raise_if_any()
    if not parts:
        raise header.fault("no parts follow the header", "add a row for each kind of part")
    return tuple(parts)


def _find_header(source: Source, span: Span | None) -> tuple[str, Row]:
    """The delimiter and the row that give the most known headings."""
    rows = [(d, row) for d in possible_delimiters(source) for row in opening_rows(source, d)]
    if not rows:
        list(split_rows(source, ","))  # An unclosed quote is the better message.
        raise ModelError(f"`{source.name}` is empty", span, "begin it with a header: `part,quantity,gates`")

    def likeness(candidate: tuple[str, Row]) -> tuple[bool, bool, int]:
        row = candidate[1]
        roles = {column.role for column in _columns(row)}
        is_text = not any(NUMERAL.fullmatch(cell) for cell in row.cells)
        return is_text and "quantity" in roles and len(roles) > 1, bool(roles), -row.number * (not roles)

    return max(rows, key=lambda candidate: (likeness(candidate), len(_columns(candidate[1]))))


def _columns(header: Row) -> list[_Column]:
    return [column for place, cell in enumerate(header.cells) if cell and (column := _column(place, cell))]


def _column(place: int, heading: str) -> _Column | None:
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, words(heading)):
            return _Column(place, role)
    if AFR.search(heading):
        return _Column(place, "afr")
    plain = " ".join(_HEADING_FILLER.sub(" ", re.sub("_|(?<=e)-(?=r)", " ", heading.lower())).split())
    if named := _RATE_HEADING.fullmatch(plain):
        unit = named[2].strip()
        # `Rate source` is some other column, but `MTTF (months)` is ours, with a unit to complain of.
        if not unit or heading.endswith((")", "]")) or read_unit(unit):
            return _Column(place, "life" if named[1] else "rate", unit)
    elif not plain[:1].isdigit() and (found := read_unit(plain)) and found.power < 0:
        return _Column(place, "rate", plain)
    return None


class _Layout:
    """What the header says of each column, and so how to read a row."""

    def __init__(self, header: Row, rows: Sequence[Row], delimiter: str) -> None:
        columns = _columns(header)
        if any(column.role == "afr" for column in columns):
            with header.blamed():
                raise afr_error()
        self.header, self.narrowest = header, narrowest_of(rows, header)
        self.unit = self._sole(columns, "unit")
        self.values = [column for column in columns if column.role in ("gates", "rate", "life")]
        if (quantity := self._sole(columns, "quantity")) is None:
            raise header.fault("no column is headed `quantity`", "give a header such as `part,quantity,gates`")
        if not self.values:
            raise header.fault("no column gives gates or a rate", "head one `gates`, `rate (FIT)` or `MTTF (h)`")
        self.quantity = quantity
        self.marks = decimal_marks(rows, delimiter)
        headings = [words(cell) for cell in header.cells]
        named = [headings.index(name) for name in _NAMES if name in headings]
        others = set(range(len(headings))) - {column.place for column in columns}
        self.names = named or sorted(others)[:1]

    def _sole(self, columns: Sequence[_Column], role: str) -> int | None:
        places = [column.place for column in columns if column.role == role]
        if len(places) > 1:
            first, second = (self.header.cells[place] for place in places[:2])
            raise self.header.fault(f"both `{first}` and `{second}` could be the {role}", "rename one of them")
        return places[0] if places else None

    def is_totals(self, row: Row) -> bool:
        return is_totals(row.filled[0]) or is_totals(self._name(row))

    def _name(self, row: Row) -> str:
        return next(filter(None, map(row.cell, self.names)), f"row {row.number}")

    def holds_numbers(self, row: Row) -> bool:
        has_value = any(NUMERAL.match(row.cell(column.place)) for column in self.values)
        return has_value and bool(NUMERAL.fullmatch(row.cell(self.quantity))) and not self.is_totals(row)

    def read(self, row: Row) -> PartsRow:
        row.check_fits(self.header, self.narrowest)
        name, quantity = self._name(row), self._count(row, self.quantity, "quantity")
        given = [column for column in self.values if row.cell(column.place).lower() not in _NOTHING]
        if not given:
            raise row.fault("it gives neither gates nor a rate", "fill one in, or remove the row")
        if len(given) > 1:
            first, second = (self.header.cells[column.place] for column in given[:2])
            raise row.fault(f"it gives both `{first}` and `{second}`", "keep one of them")
        column = given[0]
        if column.role == "gates":
            return PartsRow(name, row.number, quantity, self._count(row, column.place, "gate count"), None)
        units = [unit for unit in (column.unit, row.cell(self.unit)) if unit.lower() not in _PIECES]
        rate = read_rate(row.cell(column.place), units, column.role == "life", self.marks[column.place])
        return PartsRow(name, row.number, quantity, None, rate)

    def _count(self, row: Row, place: int, what: str) -> Fraction:
        if not (cell := row.cell(place)):
            raise row.fault(f"it has no {what}", "fill it in or remove the row; label a totals row `Total`")
        value = read_number(cell, self.marks[place])
        if value is None or value < 0:
            raise row.fault(f"`{shorten(cell)}` is not a {what}", "write a plain number, 0 or more")
        return value


def _sums_up(last: PartsRow, above: Sequence[PartsRow]) -> bool:
    """Whether a row with no label, or one that only hints at a total, adds up the rows above."""
    if not re.search(rf"\b(totals?|sum)\b|^row {last.row}$", words(last.name)) or len(above) < 2:
        return False
    *values, total = (part.gates or part.rate or 0 for part in (*above, last))
    weighted = sum(part.quantity * value for part, value in zip(above, values, strict=True))
    return last.quantity == sum(part.quantity for part in above) and total in (sum(values), weighted)
