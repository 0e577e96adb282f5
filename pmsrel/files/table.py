"""Delimited text as numbered rows, and faults placed at their row."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice

from pmsrel.errors import ModelError, PmsError, Source, Span
from pmsrel.files.numerals import decimal_mark_in

DELIMITERS = "\t;,|"
BLANKS = " "  # As a delimiter: any run of spaces and tabs.
_OPENING_ROWS = 100
_SEP_LINE = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE)
_SPLIT_NUMBER = re.compile(r"(?<![^,])\d{1,3},\d{3}(?![^,])")
_TOTALS = re.compile(
    r"((grand|sub|board|system|overall) ?)?(totals?|gesamt|summe|gesamtsumme)"
    r"( (all )?(parts|count|qty|quantity|gates|fits?|fpmh|rate|failure rate|(for|of) .*))?"
)


@dataclass(frozen=True, slots=True)
class Row:
    """A row that is not empty, numbered as a spreadsheet would."""

    number: int
    cells: tuple[str, ...]
    span: Span

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def fault(self, cause: str, suggestion: str | None, kind: type[PmsError] = ModelError) -> PmsError:
        return kind(f"row {self.number} of `{self.span.source.name}`: {cause}", self.span, suggestion)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Places at this row any fault that has no place yet."""
        try:
            yield
        except PmsError as error:
            first = error.diagnostics[0]
            raise error if first.span else self.fault(first.cause, first.suggestion, type(error)) from None

    def check_fits(self, header: "Row", narrowest: int) -> None:
        """Refuses more cells than headings, which is how an unquoted `1,234` shows."""
        width = len(header.cells)
        if len(self.cells) <= width:
            return
        split = _SPLIT_NUMBER.search(self.span.text)
        # An empty extra cell is harmless if other rows end so too; if not, a blank last column has slipped.
        slipped = split and self.cells[width - 1] and len(self.cells) > narrowest
        if any(self.cells[width:]) or slipped:
            raise self.fault(
                f"it has {len(self.cells)} cells, but the header has {width}",
                f"if `{split[0]}` is one number, write it without the comma"
                if split
                else "write decimals with a point, and put quotes around text that holds the separator",
            )


def words(heading: str) -> str:
    """A heading without its case and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


def is_totals(label: str) -> bool:
    return bool(_TOTALS.fullmatch(words(label)))


def narrowest_of(rows: Sequence[Row], header: Row) -> int:
    """The fewest cells in a row below the header, if there are several rows to compare."""
    widths = [len(row.cells) for row in rows if row.number > header.number]
    return min(widths) if len(widths) > 1 else 0


def possible_delimiters(source: Source) -> str:
    declared = _SEP_LINE.match(source.text)
    return declared[1] if declared else DELIMITERS


def split_rows(source: Source, delimiter: str) -> Iterator[Row]:
    text = source.text
    stop = r" \t" if delimiter == BLANKS else re.escape(delimiter)
    pad = " *+" if delimiter == "\t" else r"[ \t]*+"
    quoted = rf'"([^"]*(?:""[^"]*)*)"(?={pad}(?:\n|\Z)|[ \t]*?[{stop}])'
    cell = re.compile(rf"{pad}(?:{quoted}|([^{stop}\n]*)){pad}(?:(\n|\Z)|[{stop}]?)")
    declared = _SEP_LINE.match(text)
    position, number = (declared.end(), 1) if declared else (0, 0)
    while position < len(text):
        cells, unclosed, number = [], False, number + 1
        for match in cell.finditer(text, position):
            inside, bare, end = match.groups()
            cells.append(" ".join((bare if inside is None else inside.replace('""', '"')).split()))
            unclosed |= inside is None and bare.startswith('"') and bare.count('"') % 2 == 1
            if end is not None:
                break
        row = Row(number, tuple(cells), Span(source, position, match.start(3)))
        if unclosed:
            raise row.fault("a quote is not closed", 'end the cell with `"`, or remove the quote')
        if any(cells):
            yield row
        position = match.end()


def opening_rows(source: Source, delimiter: str) -> list[Row]:
    """The first rows, as far as they can be read with a delimiter that is only a guess."""
    rows: list[Row] = []
    with suppress(ModelError):
        rows.extend(islice(split_rows(source, delimiter), _OPENING_ROWS))
    return rows


def decimal_marks(rows: Sequence[Row], delimiter: str) -> list[str | None]:
    """For each column, the mark that surely means decimals, judged by the numbers that leave no doubt."""
    seen: list[set[str]] = [set() for _ in range(max((len(row.cells) for row in rows), default=0))]
    if delimiter == ",":
        return ["."] * len(seen)
    for row in rows:
        for marks, cell in zip(seen, row.cells, strict=False):
            marks.update(decimal_mark_in(cell) or "")
    usual = None if delimiter == ";" else "."
    return [None if len(marks) > 1 else next(iter(marks), usual) for marks in seen]
