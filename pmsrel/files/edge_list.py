"""Edge lists: a link to a row, with its attributes in further columns."""

import re
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

from pmsrel import limits
from pmsrel.errors import Faults, LimitError, Source, warn
from pmsrel.files.network import Attributes, Network
from pmsrel.files.numerals import NUMERAL, read_number
from pmsrel.files.table import (
    BLANKS,
    Row,
    decimal_marks,
    is_totals,
    narrowest_of,
    opening_rows,
    possible_delimiters,
    split_rows,
    words,
)

_SOURCE = re.compile(r"(source|from|src|start|origin|tail) ?(node)? ?(id|name)?|(node|end|vertex|site) ?[1a]")
_TARGET = re.compile(r"(target|to|dst|dest|destination|end|head) ?(node)? ?(id|name)?|(node|end|vertex|site) ?[2b]")
_COMMENT = re.compile(r'("[^"\n]*")|(?<!\S)#.*')
_CSV_COMMENT = re.compile(r'("[^"]*")|^#(?: .*|[^\n,;\t|]*)$', re.MULTILINE)
# `a b 1,5`, and NetworkX's `a b {'x': 1, 'y': 2}`, hold commas that separate nothing.
_SPACED_LINK = re.compile(r"[^\s,;]+ +[^\s,;]+ +(\{.*\}|[-+\d., ]+)\s*")
_DICT_ITEM = re.compile(r"'([^']*)': (?:'([^']*)'|(?:np\.\w+\()?([^,)}]*))")
_ARROWS = {"--", "->", "<-", "<->", "-", "–", "—", "→"}
_TITLE_ROWS = 30


def read_edge_list(source: Source, header: bool | None, is_csv: bool) -> Network:
    comment = _CSV_COMMENT if is_csv else _COMMENT
    source = Source(source.name, comment.sub(lambda match: match[1] or "", source.text))
    delimiter = _delimiter(source, is_csv)
    rows = list(islice(split_rows(source, delimiter), limits.LINKS + _TITLE_ROWS + 1))
    if len(rows) > limits.LINKS + _TITLE_ROWS:
        raise rows[-1].fault(f"past the limit of {limits.LINKS:,} links", "use a smaller graph", LimitError)
    if not rows:
        return Network()
    heading, rows = (None, rows) if header is False else _split_header(rows, header)
    ends = (heading and _named_ends(heading)) or (0, 1)
    names = _attribute_names(heading, ends, rows)
    marks = decimal_marks(rows, delimiter)
    narrowest = narrowest_of(rows, heading) if heading else 0
    network, faults = Network(), Faults()
    for row in rows:
        with faults.collecting(), row.blamed():
            a, b = map(row.cell, ends)
            if not (a and b) and is_totals(row.filled[0]):
                continue
            if delimiter == BLANKS and row.cell(2).startswith("{"):
                items = _DICT_ITEM.findall(" ".join(row.cells[2:]))
                attributes: Attributes = {k: text or _value(bare, ".") for k, text, bare in items}
            else:
                if heading:
                    row.check_fits(heading, narrowest)
                _check(row, ends, heading, rows[0], delimiter)
                cells = ((p, cell) for p, cell in enumerate(row.cells) if cell and p in names)
                attributes = {names[p]: _value(cell, marks[p]) for p, cell in cells}
            network.links.append((a, b, attributes))
    faults.raise_if_any()
    _warn_of_twins(network, source)
    return network


def _warn_of_twins(network: Network, source: Source) -> None:
    """Nodes are not declared here, so a slip in a name makes a new node."""
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(end for link in network.links for end in link[:2]):
        twin = spellings.setdefault(name.casefold().rstrip("."), name)
        if twin != name:
            cause = f"`{twin}` and `{name}` are different nodes in `{source.name}`"
            warn(cause, None, "if they are one node, spell them alike")
            return


def warn_of_mirrors(network: Network, source: Source) -> None:
    """A list that gives each two-way link in both directions doubles the network's redundancy."""
    pairs = Counter((a, b) for a, b, _ in network.links if a != b)
    if pairs and all(pairs[b, a] == count for (a, b), count in pairs.items()):
        cause = f"every link in `{source.name}` is listed in both directions, so each counts as two parallel links"
        warn(cause, None, "list each link once, or add `directed = yes` to `graph(...)`")


def _value(cell: str, mark: str | None) -> Fraction | str:
    number = read_number(cell, mark)
    return cell if number is None else number


def _delimiter(source: Source, is_csv: bool) -> str:
    """The one that splits most rows; a file that none splits is separated by blanks."""
    openings = {delimiter: opening_rows(source, delimiter) for delimiter in possible_delimiters(source)}
    split = {delimiter: [row for row in rows if len(row.filled) > 1] for delimiter, rows in openings.items()}
    best = max(split, key=lambda delimiter: len(split[delimiter]))
    if not split[best]:
        return BLANKS
    if is_csv:
        return best
    if best == "\t":
        is_regular = len(split[best]) == len(openings[best]) and all(row.cell(1) for row in split[best])
        return best if is_regular or any(map(_named_ends, split[best])) else BLANKS
    return BLANKS if all(_SPACED_LINK.fullmatch(row.span.text) for row in split[best]) else best


def _named_ends(row: Row) -> tuple[int, int] | None:
    headings = [words(cell) for cell in row.cells]
    a, b = ([place for place, h in enumerate(headings) if end.fullmatch(h)] for end in (_SOURCE, _TARGET))
    return (a[0], b[0]) if a and b else None


def _split_header(rows: list[Row], header: bool | None) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows below it."""
    for place, row in enumerate(rows[:_TITLE_ROWS]):
        if ends := _named_ends(row):
            below = [other for other in rows[place + 1 :] if other.cells != row.cells]
            nodes = {other.cell(end) for other in below for end in ends} - {""}
            if not (header and place == 0) and any(row.cell(end) in nodes for end in ends):
                break  # These words name nodes here.
            for above in rows[:place]:
                if all(map(above.cell, ends)) and nodes.intersection(map(above.cell, ends)):
                    raise above.fault("a link stands above the header", "move the header to the top")
            return row, below
    if header:
        place = next((place for place, row in enumerate(rows) if len(row.filled) > 1), 0)
        return rows[place], rows[place + 1 :]
    if _is_link(rows[0], rows[1:]):
        return None, rows
    raise rows[0].fault("this could be a header or a link", "add `header = yes` or `header = no` to `graph(...)`")


def _is_link(first: Row, below: Sequence[Row]) -> bool:
    if len(first.filled) < 2 or any(map(NUMERAL.fullmatch, first.cells)) or first.cell(2).startswith("{"):
        return True
    if not below:
        return len(first.filled) == 2
    heads_numbers = any(
        cell and NUMERAL.fullmatch(below[0].cell(place)) for place, cell in enumerate(first.cells[2:], 2)
    )
    recurs = any(end in first.cells[:2] for row in below for end in row.cells[:2])
    return recurs and not heads_numbers and not _is_plain_header(first)


def _is_plain_header(row: Row) -> bool:
    """Numbered words, as in `node1,node2`, name nodes as often as they head columns."""
    return bool(_named_ends(row)) and not any(char.isdigit() for char in row.span.text)


def _attribute_names(heading: Row | None, ends: tuple[int, int], rows: Sequence[Row]) -> dict[int, str]:
    cells = heading.cells if heading else [""] * max(len(row.cells) for row in rows)
    names = {place: cell or f"column{place + 1}" for place, cell in enumerate(cells) if place not in ends}
    if heading and len(set(names.values())) < len(names):
        raise heading.fault("two columns have the same heading", "rename one of them")
    return names


def _check(row: Row, ends: tuple[int, int], heading: Row | None, first: Row, delimiter: str) -> None:
    if not all(map(row.cell, ends)):
        raise row.fault("a link needs two ends", "name both, or remove the row")
    if row.cell(1) in _ARROWS:
        raise row.fault(f"`{row.cell(1)}` is not a node", "give only the two ends, as in `a b`")
    if row.span.text.startswith("#"):
        raise row.fault("this could be a comment or a link", "put a space after `#`, or quotes around the name")
    # Without a header, or with blanks between cells, only its width shows that a row has slipped.
    model = heading or first
    if (not heading or delimiter == BLANKS) and len(row.cells) != len(model.cells):
        cause = f"it has {len(row.cells)} cells, but row {model.number} has {len(model.cells)}"
        raise row.fault(cause, "give one link to a row, and put quotes around a name with spaces or commas")
