"""Which row of an edge list is its header, and which columns hold a link's two ends."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pmsrel.errors import did_you_mean
from pmsrel.files.numerals import NUMERAL
from pmsrel.files.table import Row, is_totals, words

Ends = tuple[int, int]
TITLE_ROWS = 30

# The patterns match a heading's letters and digits alone: `From Bus` and `from_bus` are both `frombus`.
_NODE = "(node|vertex|bus|site|city|station|substation|junction|router|switch|device|host|point|end|endpoint)"
_ID = "(id|name|no|nr|num|number|index|idx|code|label)?"
_FROM, _TO = "(source|from|src|start|origin|tail)", "(target|to|dst|dest|destination|end|head|sink)"
_WORDED = (
    re.compile(f"{_FROM}{_NODE}?{_ID}|{_NODE}{_ID}{_FROM}|(f|fr|sending){_NODE}{_ID}"),
    re.compile(f"{_TO}{_NODE}?{_ID}|{_NODE}{_ID}{_TO}|(t|receiving){_NODE}{_ID}"),
)
_NUMBERED = re.compile(f"{_NODE}{_ID}[012abzijuv]{_ID}|[abz]{_NODE}")
# Other words for the ends, as in `source,sink`, name nodes as often as they head columns.
_PLAINLY_WORDED = re.compile(
    "(source|from|src|start|origin|tail|target|to|dst|dest|destination|end|head)(node)?(id|name)?"
)
_OPPOSITES = (
    *[("from", "to"), ("source", "target"), ("source", "destination"), ("src", "dst"), ("src", "dest")],
    *[("origin", "destination"), ("start", "end"), ("tail", "head"), ("local", "remote")],
    *[("upstream", "downstream"), ("von", "nach")],
    *["01", "12", "ab", "az", "ij", "uv", "ft", "st"],
)
_ROW_NUMBER = re.compile(r"|index|unnamed0|row")
_LINK_ID = re.compile(f"(link|edge|line|branch|arc|cable|pipe|segment|circuit|object|f)?{_ID}")
# Headings of a link's attributes, and of the second end where the first is headed `id` or `name`.
_NOT_OF_A_PAIR = re.compile(
    r"\b(length|distance|km|weight|cost|capacity|rate|mt[tb][fr]|lat|latitude|lon|longitude|date|time|port)\d?\b"
    r"|^([xy]\d|parent( id)?|peer|neighbou?r|uplink)$"
)


@dataclass(frozen=True)
class EdgeColumns:
    """The header if there is one, the rows of links, the columns of their ends, and whether those are a guess."""

    header: Row | None
    links: Sequence[Row]
    ends: Ends
    is_guess: bool = False


def find_columns(rows: Sequence[Row], header: bool | None, named: tuple[str, str] | None) -> EdgeColumns:
    """`header` and `named` are what the model says, if anything, of the header and the end columns."""
    if named:
        return _as_named(rows, header, named)
    if header is not False:
        for place, row in enumerate(rows[:TITLE_ROWS]):
            if ends := headed_ends(row):
                if (header and place == 0) or not _names_nodes(row, ends, rows):
                    has_rival = any(max(pair) < min(ends) and _could_be_ends(row, pair) for pair in _like_pairs(row))
                    return EdgeColumns(row, rows_below(row, ends, rows), ends, is_guess=has_rival)
                break
    if header or (header is None and _is_header(rows[0], rows[1:])):
        place = next((place for place, row in enumerate(rows) if len(row.filled) > 1), 0)
        return _guessed(rows[place], rows[place + 1 :])
    return EdgeColumns(None, rows, (0, 1), is_guess=_may_begin_with_ids(rows))


def headed_ends(row: Row) -> Ends | None:
    """The columns whose headings say that they are the ends, as `from` and `to` or `bus 1` and `bus 2` do."""
    headings = _headings(row)
    numbered = {place for place, heading in enumerate(headings) if _NUMBERED.fullmatch(heading)}
    first, second = ([place for place, h in enumerate(headings) if end.fullmatch(h)] for end in _WORDED)
    if not numbered and not (first and second):
        return None
    like = [(a, b) for a, b in _like_pairs(row) if (a in first and b in second) or {a, b} <= numbered]
    if like and first and second and max(first[0], second[0]) < min(like[0]):
        return first[0], second[0]
    first += [place for place in sorted(numbered) if headings[place][-1] in "1a"]
    second += [place for place in sorted(numbered) if headings[place][-1] in "2b"]
    return like[0] if like else (first[0], second[0]) if first and second else None


def _headings(row: Row) -> list[str]:
    return [words(cell).replace(" ", "") for cell in row.cells]


def _like_pairs(row: Row) -> list[Ends]:
    """Columns whose headings differ only as two ends do, such as `u` and `v`, or `pump1` and `pump2`."""
    headings = _headings(row)
    places = {heading: place for place, heading in reversed(list(enumerate(headings)))}
    pairs = []
    for place, heading in enumerate(headings):
        for one, other in _OPPOSITES:
            twins = [other + heading.removeprefix(one)] if heading.startswith(one) else []
            twins += [other.join(heading.rsplit(one, 1))] if one in heading else []
            pairs += [(place, places[twin]) for twin in twins if twin in places]
    return pairs


def _could_be_ends(header: Row, pair: Ends) -> bool:
    return not any(_NOT_OF_A_PAIR.search(words(header.cell(place))) for place in pair)


def _column(rows: Sequence[Row], place: int) -> set[str]:
    return {row.cell(place) for row in rows} - {""}


def nodes_in(rows: Sequence[Row], ends: Ends) -> set[str]:
    return _column(rows, ends[0]) | _column(rows, ends[1])


def _shared(rows: Sequence[Row], a: int, b: int) -> int:
    """How many values two columns have in common. The ends of a network's links have many."""
    return len(_column(rows, a) & _column(rows, b))


def _names_nodes(row: Row, ends: Ends, rows: Sequence[Row]) -> bool:
    """Whether what looks like a header is a link, between nodes with names such as `source` or `host1`."""
    others = [other for other in rows if other.cells != row.cells]
    below = [other for other in others if other.number > row.number]
    cells = {row.cell(end) for end in ends}
    if _is_plainly_worded(row, ends):
        return any(cells & _column(below, end) for end in ends)
    if not below or any(cells & _column(others, end) for end in ends):
        return True
    if _links_above(row, ends, below, rows):
        row.warn("it looks like a header, but is read as a link, as those above are", "move a header to the top")
        return True
    # `host3` in another row shows that `host1` is a name, unless this row is the first and is all words.
    stems = {cell[:-1] for cell in cells}
    has_siblings = any(node.rstrip("0123456789") in stems for end in ends for node in _column(others, end))
    return has_siblings and (row is not rows[0] or any(map(NUMERAL.fullmatch, row.cells)))


def _is_plainly_worded(row: Row, ends: Ends) -> bool:
    return all(_PLAINLY_WORDED.fullmatch(_headings(row)[end]) for end in ends)


def _links_above(header: Row, ends: Ends, below: Sequence[Row], rows: Sequence[Row]) -> list[Row]:
    """The rows above the header that are no titles, since they name nodes of the rows below."""
    above = [row for row in rows[:TITLE_ROWS] if row.number < header.number and all(map(row.cell, ends))]
    nodes = nodes_in(below, ends) if above else set()
    return [row for row in above if nodes.intersection(map(row.cell, ends))]


def rows_below(header: Row, ends: Ends, rows: Sequence[Row]) -> list[Row]:
    """The rows under the header, without its repeats. Those above it must be titles."""
    below = [row for row in rows if row.number > header.number and row.cells != header.cells]
    if strays := _links_above(header, ends, below, rows):
        raise strays[0].fault("a link stands above the header", "move the header to the top")
    return below


def _as_named(rows: Sequence[Row], header: bool | None, named: tuple[str, str]) -> EdgeColumns:
    for row in rows[:TITLE_ROWS] if header is not False else ():
        a, b = (_place_of(name, row) for name in named)
        if a is not None and b is not None and a != b:
            return EdgeColumns(row, rows_below(row, (a, b), rows), (a, b))
    widest = max(rows[:TITLE_ROWS], key=lambda row: len(row.cells))
    places = {f"column{place + 1}": place for place in range(len(widest.cells))}
    if all(name in places for name in named):
        found = find_columns(rows, header, None)
        return EdgeColumns(found.header, found.links, (places[named[0]], places[named[1]]))
    known = list(places) if header is False else widest.filled
    missing = next((name for name in named if name not in known), named[1])
    hint = did_you_mean(missing, known) or f"choose from: {', '.join(known)}"
    raise widest.fault(f"no column is headed `{missing}`", hint)


def _place_of(name: str, row: Row) -> int | None:
    if name in row.cells:
        return row.cells.index(name)
    return next((place for place, cell in enumerate(row.cells) if cell and words(cell) == words(name)), None)


def _is_header(first: Row, below: Sequence[Row]) -> bool:
    """Of a first row whose words do not show it. One that could be a header or a link is refused."""
    if not first.cell(0) and len(first.filled) > 1:
        return True  # pandas leaves its index without a heading.
    if len(first.filled) < 2 or any(map(NUMERAL.fullmatch, first.cells)) or first.cell(2).startswith("{"):
        return False
    if below:
        nodes = nodes_in(below, (0, 1))
        recurs = not nodes.isdisjoint(first.cells[:2])
        over_numbers = [
            place for place, cell in enumerate(first.cells) if cell and NUMERAL.fullmatch(below[0].cell(place))
        ]
        if not recurs and over_numbers and any(_could_be_ends(first, pair) for pair in _like_pairs(first)):
            return True
        is_worded = (ends := headed_ends(first)) and _is_plainly_worded(first, ends)
        if recurs and max(over_numbers, default=0) < 2 and not is_worded:
            return False
    elif len(first.filled) == 2:
        return False
    raise first.fault("this could be a header or a link", "add `header = yes` or `header = no` to `graph(...)`")


def _guessed(header: Row, links: Sequence[Row]) -> EdgeColumns:
    """The first two columns after any ids, unless their values show that a pair of like headings are the ends."""
    headings, like = _headings(header), [pair for pair in _like_pairs(header) if _could_be_ends(header, pair)]
    start = 0
    while start + 2 < len(headings) and _holds_ids(header, links, start, like):
        start += 1
    ends = start, start + 1
    if ends in like:
        return EdgeColumns(header, links, ends)
    if not _shared(links, *ends):
        ends = next((pair for pair in like if _shared(links, *pair)), ends)
    return EdgeColumns(header, links, ends, is_guess=True)


def _holds_ids(header: Row, links: Sequence[Row], place: int, like: Sequence[Ends]) -> bool:
    heading, after = _headings(header)[place], (place + 1, place + 2)
    if not _could_be_ends(header, after) or not all(map(header.cell, after)):
        return False
    if any(row.cell(after[0]) and not row.cell(after[1]) and not is_totals(row.filled[0]) for row in links):
        return False
    if _ROW_NUMBER.fullmatch(heading):
        return True
    if not _LINK_ID.fullmatch(heading):
        return False
    is_unique = len(_column(links, place)) == len(links)
    return after in like or (is_unique and _shared(links, *after) >= max(1, _shared(links, place, place + 1)))


def _may_begin_with_ids(rows: Sequence[Row]) -> bool:
    """Whether, with no header, the second and third columns make as good a network as the first two."""
    if len(rows) < 2 or len(_column(rows, 0)) < len(rows) or any(row.cell(1) == row.cell(2) for row in rows):
        return False
    return 2 * _shared(rows, 1, 2) >= max(2, len(_column(rows, 2)), _shared(rows, 0, 1))
