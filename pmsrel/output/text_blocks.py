"""Tables and notes as text that fits a terminal. Nothing in a user's names is taken for markup."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

_NARROWEST_TEXT = 20
_LONGEST_WORD = 32  # A longer one may be broken.
_NOTES_WIDTH = 100


@dataclass(frozen=True)
class Table:
    """With no headings, a plain list of names and values. Columns not in `text` hold numbers, and never wrap."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text: Collection[int] = (0,)
    keys: int = 1  # the columns at the left that name a row, and come again if the table must be split
    caption: str = ""


@dataclass(frozen=True)
class Notes:
    """Sentences to be shown as a list."""

    items: Sequence[str]


Fitting = Callable[[int | None], str]  # what lays itself out, given the width
Block = Table | Notes | Fitting | str
Section = tuple[str, Block]


def shortened_title(title: str, rows: int, top: int) -> str:
    return title if rows <= top else f"{title} (the first {top} of {rows:,}; see --top)"


@dataclass
class _Column:
    """One column of a table, as text."""

    heading: str
    cells: list[str]
    is_text: bool

    def __post_init__(self) -> None:
        self.cells = ["".join(char if char.isprintable() else " " for char in cell) for cell in self.cells]
        widest = max(map(_width, self.cells), default=0)
        self.most = max(widest, _width(self.heading), 1)
        unbroken = widest
        if self.is_text:
            word = max((_width(word) for cell in self.cells for word in cell.split()), default=0)
            unbroken = max(min(widest, _NARROWEST_TEXT), min(word, _LONGEST_WORD))
        self.least = max(unbroken, 1, *map(_width, self.heading.split()))


def render(block: Block, width: int | None) -> str:
    """`width` is the terminal's. With none, as for a file or a pipe, each row of a table stays on one line."""
    if callable(block):
        return block(width)
    if isinstance(block, str):
        return "\n".join(_wrapped(line, width) for line in block.splitlines()) if width else block
    if isinstance(block, Notes):
        return "\n".join(_wrapped(f"- {note}", min(width or _NOTES_WIDTH, _NOTES_WIDTH)) for note in block.items)
    headings = block.headings or [""] * max(map(len, block.rows), default=0)
    columns = [
        _Column(heading, [row[place] for row in block.rows], place in block.text or not block.headings)
        for place, heading in enumerate(headings)
    ]
    ruled = bool(block.headings)
    text = "\n\n".join(_draw(band, ruled, width) for band in _bands(columns, block.keys, ruled, width))
    return f"{block.caption}\n{text}" if block.caption else text


def _width(text: str) -> int:
    """In a terminal's cells."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _wrapped(line: str, width: int) -> str:
    """Broken only at spaces, with the rest hanging under the start."""
    indent = " " * (len(line) - len(line.lstrip()) + 2)
    return textwrap.fill(line, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def _span(widths: Sequence[int], ruled: bool) -> int:
    return sum(widths) + (3 if ruled else 2) * (len(widths) - 1)


def _bands(columns: list[_Column], keys: int, ruled: bool, width: int | None) -> Iterator[list[_Column]]:
    """A number is never cut short: the columns that do not fit go on in another table below."""
    band = columns[:keys]
    for column in columns[keys:]:
        if width and len(band) > keys and _span([each.least for each in (*band, column)], ruled) > width:
            yield band
            band = columns[:keys]
        band.append(column)
    yield band


def _fitted(columns: list[_Column], ruled: bool, width: int | None) -> list[int]:
    """The columns' widths, once those with the most to spare have given what is needed."""
    widths = [column.most for column in columns]
    for _ in range(_span(widths, ruled) - width if width else 0):
        spare, place = max((widths[place] - column.least, place) for place, column in enumerate(columns))
        if not spare:
            break
        widths[place] -= 1
    return widths


def _draw(columns: list[_Column], ruled: bool, width: int | None) -> str:
    widths = _fitted(columns, ruled, width)
    if ruled or widths != [column.most for column in columns]:
        return _draw_with_rich(columns, ruled, widths)
    padded = [[cell + " " * (column.most - _width(cell)) for cell in column.cells] for column in columns]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _draw_with_rich(columns: list[_Column], ruled: bool, widths: list[int]) -> str:
    """Rich is slow to import, and a plain list that fits does without it."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    table = RichTable(box=box.SIMPLE_HEAD if ruled else None, show_header=ruled, show_edge=False, pad_edge=False)
    for column, room in zip(columns, widths, strict=True):
        table.add_column(
            Text(column.heading), justify="left" if column.is_text else "right", overflow="fold", width=room
        )
    for row in zip(*[column.cells for column in columns], strict=True):
        table.add_row(*map(Text, row))
    page = io.StringIO()
    room = _span(widths, ruled)
    Console(file=page, width=room, color_system=None, force_terminal=False, force_jupyter=False).print(table)
    return "\n".join(line.rstrip() for line in page.getvalue().splitlines())
