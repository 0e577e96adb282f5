"""Warnings of a graph file that can be read, but may not be the network that its author meant. Each is given once."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pmsrel.errors import warn
from pmsrel.files.edge_header import EdgeColumns, nodes_in
from pmsrel.files.listing import GraphListing, ListedLink
from pmsrel.files.numerals import NUMERAL
from pmsrel.files.table import Row, words

_MIRRORED_BY_CHANCE = 4  # A few parallel links may happen to be written in opposite directions.
_SMALLEST_MATRIX = 3
_SAYS_ONE_WAY = re.compile(r"directed graph|asym\b", re.IGNORECASE)
_TRUE, _FALSE = "true|yes|y|t|1", "false|no|n|f|0"


class _Sign(NamedTuple):
    """An attribute and its value, as patterns, by which other programs say something of a link."""

    name: str
    value: str

    def first_in(self, links: Sequence[ListedLink]) -> str | None:
        """The first link that has it, in words."""
        names = {name for link in links for name in link.attributes}
        for name in sorted(name for name in names if re.fullmatch(self.name, words(name))):
            for a, b, attributes, _ in links:
                if name in attributes and re.fullmatch(self.value, words(str(attributes[name]))):
                    return f"the link from `{a}` to `{b}` has `{name}` = `{attributes[name]}`"
        return None


_ONE_WAY = (
    _Sign("(is )?(one ?way|uni ?directional|directional|directed)", _TRUE),
    _Sign("(is )?(two ?way|both ?ways|bi ?directional|undirected)", _FALSE),
    _Sign("dir|direction(ality)?", "forwards?|backwards?|back|reversed?|one ?way|uni(directional)?|directed|ft|tf"),
)
_OUT_OF_SERVICE = (
    _Sign("(is )?(in ?(service|use|operation)|active|enabled|(br|branch) status)", _FALSE),
    _Sign("status", "0|off|down|closed|inactive|disabled|planned|out of service|decommissioned"),
)
_SEVERAL = _Sign("(num )?parallel|multiplicity", r"[2-9]|[1-9]\d+")


def warn_of_directions(listing: GraphListing, file: str) -> None:
    two_way = [link for link in listing.links if not link.one_way]
    if found := _first(_ONE_WAY, two_way):
        advice = "mark one-way links in an attribute `directed`, or add `directed = yes` or `no` to `graph(...)`"
        warn(f"in `{file}`, {found}, but is read as two-way", None, advice)


def warn_of_link_counts(listing: GraphListing, file: str) -> None:
    if found := _first(_OUT_OF_SERVICE, listing.links):
        advice = "remove the links that cannot be used, or rename the attribute"
        warn(f"in `{file}`, {found}, but counts as any other", None, advice)
    if found := _SEVERAL.first_in(listing.links):
        warn(f"in `{file}`, {found}, but counts as one", None, "list each parallel link, or rename the attribute")


def _first(signs: Sequence[_Sign], links: Sequence[ListedLink]) -> str | None:
    return next(filter(None, (sign.first_in(links) for sign in signs)), None)


def warn_of_mirrors(listing: GraphListing, file: str, made_two_way: bool) -> None:
    """A file that gives a two-way link once in each direction doubles the network's redundancy."""
    pairs = Counter((link.a, link.b) for link in listing.links if link.a != link.b and not link.one_way)
    total, mirrored = pairs.total(), sum(min(count, pairs[b, a]) for (a, b), count in pairs.items())
    is_most = mirrored > max(total / 2, _MIRRORED_BY_CHANCE)
    if mirrored and (mirrored == total or is_most or made_two_way):
        which = f"every link in `{file}` is" if mirrored == total else f"{mirrored // 2:,} of the links in `{file}` are"
        cause = f"{which} listed in both directions, so each counts as two parallel links"
        warn(cause, None, "list each link once, or write `directed = yes` in `graph(...)`")


def warn_of_twins(listing: GraphListing, file: str) -> None:
    """An edge list does not declare its nodes, so a slip in a name makes a new one."""
    spellings: dict[str, str] = {}
    for name in listing.nodes:
        twin = spellings.setdefault(name.casefold().rstrip("."), name)
        if twin != name:
            cause = f"`{twin}` and `{name}` are different nodes in `{file}`"
            warn(cause, None, "if they are one node, spell them alike")
            return


def warn_of_comments(comments: Sequence[str], file: str, directed: bool | None) -> None:
    if directed is None and any(map(_SAYS_ONE_WAY.match, comments)):
        cause = f"a comment in `{file}` says that its links are one-way, but they are read as two-way"
        warn(cause, None, "add `directed = yes` or `directed = no` to `graph(...)`")
    if comments and comments[0].startswith("bip "):
        cause = f"`{file}` is bipartite, but a number in both of its columns is read as one node"
        warn(cause, None, "give the nodes of the two sides different names")


def warn_of_ends(columns: EdgeColumns) -> None:
    """Where the model has not named them."""
    header, rows = columns.header, columns.links
    if _is_matrix(columns):
        rows[0].warn("this looks like an adjacency matrix, but each row is read as one link", "list the links instead")
    elif not header and columns.ends == (0, 1) and _has_relation_between(rows):
        advice = 'name the ends in `graph(...)`, as in `from = "column1", to = "column3"`'
        rows[0].warn(f"`{rows[0].cell(1)}` is taken for a node, but may be the kind of link", advice)
    elif columns.is_guess:
        a, b = ((header and header.cell(end)) or f"column{end + 1}" for end in columns.ends)
        doubt = (
            "the header does not show which columns are a link's ends" if header else "the first column may hold ids"
        )
        advice = f'name the ends in `graph(...)`, as in `from = "{a}", to = "{b}"`'
        (header or rows[0]).warn(f"{doubt}; `{a}` and `{b}` are taken for the ends", advice)


def _is_matrix(columns: EdgeColumns) -> bool:
    """Whether rows and columns have the same labels, or with none make a square with 0 on its diagonal."""
    rows = columns.links
    if len(rows) < _SMALLEST_MATRIX:
        return False
    if columns.header:
        return columns.header.cells[1:] == tuple(row.cell(0) for row in rows)
    return all(len(row.cells) == len(rows) and not row.cell(n).strip("0.") for n, row in enumerate(rows))


def _has_relation_between(rows: Sequence[Row]) -> bool:
    """As in Cytoscape's `a pp b`: the first and third columns share names, and the second has none of them."""
    first, second, third = ({row.cell(place) for row in rows} - {""} for place in range(3))
    return bool(first & third) and second.isdisjoint(first | third) and not any(map(NUMERAL.fullmatch, second))


def warn_of_first_row(rows: Sequence[Row]) -> None:
    """Of a list that is read as having no header, where the model has not said so."""
    if len(rows) > 1 and (role := _other_role(rows[0], rows[1:])):
        rows[0].warn(f"it is read as a link, but may {role}", "add `header = yes` or `no` to `graph(...)`")


def _other_role(first: Row, others: Sequence[Row]) -> str | None:
    if first.cells == tuple(map(str, range(len(first.cells)))):
        # pandas heads unnamed columns `0,1`. That is a common link too, but seldom one that stands twice or apart.
        ends = [set(row.cells[:2]) for row in others]
        return "number the columns" if {"0", "1"} in ends or not any(pair & {"0", "1"} for pair in ends) else None
    counts = str(len(nodes_in(others, (0, 1)))), str(len(others))
    return "count the nodes and the links" if first.cells == counts else None
