"""The plainest reading of an edge list, for one that cannot be read otherwise.

Only `#` starts a comment, only the commonest words head the ends, and otherwise the ends are the first two columns.
"""

import re
from collections.abc import Sequence

from pmsrel.files.edge_header import TITLE_ROWS, EdgeColumns, Ends, nodes_in, rows_below
from pmsrel.files.numerals import NUMERAL
from pmsrel.files.table import Row, words

_HEADINGS = (
    re.compile(r"(source|from|src|start|origin|tail) ?(node)? ?(id|name)?|(node|end|vertex|site) ?[1a]"),
    re.compile(r"(target|to|dst|dest|destination|end|head) ?(node)? ?(id|name)?|(node|end|vertex|site) ?[2b]"),
)


def plain_ends(row: Row) -> Ends | None:
    a, b = ([place for place, cell in enumerate(row.cells) if end.fullmatch(words(cell))] for end in _HEADINGS)
    return (a[0], b[0]) if a and b else None


def plain_columns(rows: Sequence[Row], header: bool | None) -> EdgeColumns | None:
    """None if the first row could be a header or a link."""
    for place, row in enumerate(rows[:TITLE_ROWS] if header is not False else ()):
        if ends := plain_ends(row):
            below = [other for other in rows[place + 1 :] if other.cells != row.cells]
            if (header and place == 0) or nodes_in(below, ends).isdisjoint(map(row.cell, ends)):
                return EdgeColumns(row, rows_below(row, ends, rows), ends)
            break
    if header:
        place = next((place for place, row in enumerate(rows) if len(row.filled) > 1), 0)
        return EdgeColumns(rows[place], rows[place + 1 :], plain_ends(rows[place]) or (0, 1))
    return EdgeColumns(None, rows, (0, 1)) if header is False or _is_link(rows[0], rows[1:]) else None


def _is_link(first: Row, below: Sequence[Row]) -> bool:
    if len(first.filled) < 2 or any(map(NUMERAL.fullmatch, first.cells)) or first.cell(2).startswith("{"):
        return True
    if not below:
        return len(first.filled) == 2
    if plain_ends(first) and not any(map(str.isdigit, first.span.text)):
        return False
    over_numbers = any(first.cell(p) and NUMERAL.fullmatch(below[0].cell(p)) for p in range(2, len(first.cells)))
    return not over_numbers and any(end in first.cells[:2] for row in below for end in row.cells[:2])
