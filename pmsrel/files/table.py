"""Delimited text as numbered rows, and faults placed at their row."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice

from pmsrel.errors import ModelError, PmsError, Source, Span, warn
from pmsrel.files.numerals import decimal_mark_in
from pmsrel.files.text import make_plain

DELIMITERS = "\t;,|"
BLANKS = " "  # As a delimiter: any run of spaces and tabs.
_OPENING_ROWS = 100
_SEP_LINE = re.compile(r'"?sep=([^\w\n"])"?[,;\t ]*\n', re.IGNORECASE)
_LINE = re.compile(r".*\n|.+")
_OPENING_QUOTES = ('"', "“", "”", "„", "‟")
_UNQUOTED_LINE = re.compile(f"[^{''.join(_OPENING_QUOTES)}\\n]*+$", re.MULTILINE)
_WORD = re.compile(r"[^\W_]+")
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

    def warn(self, cause: str, suggestion: str) -> None:
        warn(f"row {self.number} of `{self.span.source.name}`: {cause}", self.span, suggestion)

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
    return " ".join(_WORD.findall(heading.casefold()))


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
    declared = _SEP_LINE.match(text)
    start, number = (declared.end(), 1) if declared else (0, 0)
    while start < len(text):
        cells, end, is_closed = _standard_row(text, start, delimiter) or _typed_row(text, start, delimiter)
        number += 1
        row = Row(number, tuple([" ".join(make_plain(cell).split()) for cell in cells]), Span(source, start, end))
        if not is_closed:
            raise row.fault("a quote is not closed", 'end the cell with `"`, or remove the quote')
        if any(row.cells):
            yield row
        start = end + 1


def _standard_row(text: str, start: int, delimiter: str) -> tuple[list[str], int, bool] | None:
    """The cells of a row of well-formed CSV, where it ends, and that its quotes are closed."""
    if delimiter == BLANKS:
        return None
    if unquoted := _UNQUOTED_LINE.match(text, start):
        return unquoted[0].split(delimiter), unquoted.end(), True
    end = start

    def lines() -> Iterator[str]:
        nonlocal end
        for line in _LINE.finditer(text, start):
            end = line.end() - line[0].endswith("\n")
            yield line[0]

    try:
        cells = next(csv.reader(lines(), delimiter=delimiter, strict=True))
    except csv.Error:
        return None
    has_unread_quote = any(cell.lstrip().startswith(_OPENING_QUOTES) for cell in cells)
    return None if has_unread_quote else (cells, end, True)


def _typed_row(text: str, start: int, delimiter: str) -> tuple[list[str], int, bool]:
    """The same where `csv` does not serve: runs of blanks, padded or curly quotes, and very long cells."""
    stop = r" \t" if delimiter == BLANKS else re.escape(delimiter)
    pad = " *+" if delimiter == "\t" else r"[ \t]*+"
    quoted = rf'(?:"([^"]*(?:""[^"]*)*)"|[“”„‟]([^"“”„‟]*)["“”„‟])(?={pad}(?:\n|\Z)|[ \t]*?[{stop}])'
    cell = re.compile(rf"{pad}(?:{quoted}|([^{stop}\n]*)){pad}(?:(\n|\Z)|[{stop}]?)")
    cells, is_closed = [], True
    for match in cell.finditer(text, start):
        straight, curly, bare, line_end = match.groups()
        cells.append(bare or curly or (straight or "").replace('""', '"'))
        if bare and bare.startswith(_OPENING_QUOTES) and sum(map(bare.count, _OPENING_QUOTES)) % 2:
            is_closed = False
        if line_end is not None:
            break
    return cells, match.start(4), is_closed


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
