"""Edge lists: a link to a row, with its attributes in further columns."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from pmsrel import limits
from pmsrel.errors import Faults, LimitError, ModelError, Source, gathered_warnings, issue_warning
from pmsrel.files import graph_doubts
from pmsrel.files.edge_header import TITLE_ROWS, EdgeColumns, find_columns, headed_ends
from pmsrel.files.edge_plain import plain_columns
from pmsrel.files.edge_text import opening_comments, plainly_uncommented, uncommented
from pmsrel.files.listing import Attributes, GraphListing, ListedLink
from pmsrel.files.numerals import read_number
from pmsrel.files.table import BLANKS, Row, decimal_marks, is_totals, narrowest_of, opening_rows, split_rows, words

_DICT_ITEM = re.compile(r"'([^']*)': (?:'([^']*)'|(?:np\.\w+\()?([^,)}]*))")
_ARROWS = {"--", "->", "<-", "<->", "-", "–", "—", "→"}
# For each heading that gives a link's direction, whether each of its words means one-way. `Type` is Gephi's.
_DIRECTIONS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False, "": False},
}


def read_edge_list(
    source: Source, *, is_csv: bool, header: bool | None, ends: tuple[str, str] | None, directed: bool | None
) -> GraphListing:
    """`header`, `ends` and `directed` are what the model says, if anything. The last only spares a warning."""
    listing, fault = GraphListing(), None
    with gathered_warnings() as doubts:
        try:
            listing = _read(source, is_csv, header, ends, directed)
        except ModelError as error:
            fault = error
    if not listing.links and not ends and (plain := _read_plainly(source, is_csv, header)):
        return plain
    for doubt in doubts:
        issue_warning(doubt)
    if fault:
        raise fault
    return listing


def _read_plainly(source: Source, is_csv: bool, header: bool | None) -> GraphListing | None:
    with suppress(ModelError):
        text, delimiter = plainly_uncommented(source, is_csv)
        columns = plain_columns(rows, header) if (rows := _rows(text, delimiter)) else None
        if columns and (links := _links(columns, _attribute_names(columns), delimiter)):
            cause = f"the list can be read only if this is its first link, from `{links[0].a}` to `{links[0].b}`"
            columns.links[0].warn(cause, "head the ends `from` and `to`, and put quotes around names with `%`")
            return _listing(links)
    return None


def _rows(text: Source, delimiter: str) -> list[Row]:
    rows = list(islice(split_rows(text, delimiter), limits.LINKS + TITLE_ROWS + 1))
    if len(rows) > limits.LINKS + TITLE_ROWS:
        raise rows[-1].fault(f"past the limit of {limits.LINKS:,} links", "use a smaller graph", LimitError)
    return rows


def _read(
    source: Source, is_csv: bool, header: bool | None, ends: tuple[str, str] | None, directed: bool | None
) -> GraphListing:
    text, delimiter = uncommented(source, is_csv)
    rows = _rows(text, delimiter)
    comments = opening_comments(source)
    if rows and _gives_matrix_size(rows, comments):
        del rows[0]
    if not rows:
        return GraphListing()
    if delimiter != "," and _lacks_index_heading(rows):
        rows[0] = replace(rows[0], cells=("", *rows[0].cells))
    columns = find_columns(rows, header, ends)
    names = _attribute_names(columns)
    if not columns.header and header is None and (legend := _legend(comments, rows[0], delimiter)):
        if not ends and (headed := headed_ends(legend)):
            columns = replace(columns, ends=headed, is_guess=False)
        names = _attribute_names(columns) | _attribute_names(replace(columns, header=legend))
    links = _links(columns, names, delimiter)
    listing = _listing(links)
    if links and not ends:
        graph_doubts.warn_of_ends(columns)
    if header is None and not columns.header:
        graph_doubts.warn_of_first_row(rows)
    graph_doubts.warn_of_twins(listing, source.name)
    graph_doubts.warn_of_comments(comments, source.name, directed)
    return listing


def _listing(links: list[ListedLink]) -> GraphListing:
    nodes: dict[str, Attributes] = {end: {} for link in links for end in (link.a, link.b)}
    return GraphListing(nodes, links, marked_one_way=any(link.one_way for link in links))


def _gives_matrix_size(rows: Sequence[Row], comments: Sequence[str]) -> bool:
    """Matrix Market's first row is no link: it counts the rows, the columns and the entries."""
    size = rows[0].cell(0)
    is_matrix = any(comment.startswith("MatrixMarket") for comment in comments)
    return is_matrix and rows[0].cells == (size, size, str(len(rows) - 1))


def _lacks_index_heading(rows: Sequence[Row]) -> bool:
    """Whether the rows are numbered in a column that the header leaves out, as R's `write.table` has it."""
    header, *links = rows
    is_wider = all(len(row.filled) == len(row.cells) == len(header.cells) + 1 for row in links)
    is_numbered = any(all(row.cell(0) == str(n) for n, row in enumerate(links, start)) for start in (0, 1))
    return len(links) > 1 and is_wider and is_numbered and bool(headed_ends(header))


def _legend(comments: Sequence[str], first: Row, delimiter: str) -> Row | None:
    """A header that is written as a comment, as NumPy, SNAP and MATPOWER write theirs."""
    for comment in reversed(comments):
        for row in opening_rows(Source("", comment), delimiter):
            if len(set(row.cells)) == len(row.cells) == len(first.cells) and _heads_columns(row):
                return row
    return None


def _heads_columns(comment: Row) -> bool:
    """Tells `id from to` from prose with the same words, such as `links from to`."""
    if not (ends := headed_ends(comment)) or ends[1] != ends[0] + 1:
        return False
    return all(words(cell).endswith(("id", "index", "no", "name")) for cell in comment.cells[: ends[0]])


def _attribute_names(columns: EdgeColumns) -> dict[str, int]:
    header = columns.header
    cells = header.cells if header else [""] * max(len(row.cells) for row in columns.links)
    named = [(cell or f"column{place + 1}", place) for place, cell in enumerate(cells) if place not in columns.ends]
    if header and len(dict(named)) < len(named):
        raise header.fault("two columns have the same heading", "rename one of them")
    return dict(named)


def _links(columns: EdgeColumns, names: dict[str, int], delimiter: str) -> list[ListedLink]:
    header, rows = columns.header, columns.links
    marks = decimal_marks(rows, delimiter)
    narrowest = narrowest_of(rows, header) if header else 0
    one_way = _one_way_rows(rows, names)
    links, faults = [], Faults()
    for row in rows:
        with faults.collecting(), row.blamed():
            a, b = map(row.cell, columns.ends)
            if not (a and b) and is_totals(row.filled[0]):
                continue
            if delimiter == BLANKS and row.cell(2).startswith("{"):
                items = _DICT_ITEM.findall(" ".join(row.cells[2:]))
                attributes: Attributes = {key: text or _value(bare, ".") for key, text, bare in items}
            else:
                if header:
                    row.check_fits(header, narrowest)
                _check(row, columns, delimiter)
                attributes = {name: _value(row.cells[p], marks[p]) for name, p in names.items() if row.cell(p)}
            links.append(ListedLink(a, b, attributes, row.number in one_way))
    faults.raise_if_any()
    return links


def _one_way_rows(rows: Sequence[Row], names: dict[str, int]) -> set[int]:
    """The numbers of the rows that a column of directions marks as one-way. Any other `Type` is only an attribute."""
    for name, place in names.items():
        if meanings := _DIRECTIONS.get(words(name)):
            said = [(row, meanings.get(words(row.cell(place)))) for row in rows]
            one_way = {row.number for row, meaning in said if meaning}
            if one_way and (unclear := next((row for row, meaning in said if meaning is None), None)):
                unclear.warn(
                    f"its `{name}` gives no direction, so it is two-way",
                    f"write one of: {', '.join(filter(None, meanings))}",
                )
            if one_way:
                return one_way
    return set()


def _value(cell: str, mark: str | None) -> Fraction | str:
    number = read_number(cell, mark)
    return cell if number is None else number


def _check(row: Row, columns: EdgeColumns, delimiter: str) -> None:
    if not all(map(row.cell, columns.ends)):
        raise row.fault("a link needs two ends", "name both, or remove the row")
    if row.cell(1) in _ARROWS and 1 in columns.ends:
        raise row.fault(f"`{row.cell(1)}` is not a node", "give only the two ends, as in `a b`")
    if row.span.text.startswith("#"):
        raise row.fault("this could be a comment or a link", "put a space after `#`, or quotes around the name")
    model = columns.header or columns.links[0]
    if len(row.cells) == len(model.cells) or (not columns.header and _width(row) == _width(model)):
        return
    # A row may stop short of its header, unless blanks or a full-width separator may be why.
    if (
        not columns.header
        or delimiter == BLANKS
        or (len(row.cells) < len(model.cells) and _has_wide_separator(row, delimiter))
    ):
        cause = f"it has {len(row.cells)} cells, but row {model.number} has {len(model.cells)}"
        raise row.fault(cause, "give one link to a row, and put quotes around a name with spaces or commas")


def _width(row: Row) -> int:
    return max(place for place, cell in enumerate(row.cells, 1) if cell)


def _has_wide_separator(row: Row, delimiter: str) -> bool:
    return '"' not in row.span.text and any(delimiter in cell for cell in row.cells)
