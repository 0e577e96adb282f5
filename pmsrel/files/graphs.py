"""Graphs, from files or from NetworkX, in one form: names are plain text, and attributes `Fraction`s or text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError, Span
from pmsrel.files import graph_doubts
from pmsrel.files.edge_list import read_edge_list
from pmsrel.files.gml import read_gml
from pmsrel.files.graphml import read_graphml
from pmsrel.files.listing import Attributes, GraphListing, ListedLink
from pmsrel.files.text import decode, make_plain, parse_data, read_bytes
from pmsrel.files.workbook import is_workbook

if TYPE_CHECKING:
    import networkx as nx

_EDGE_LISTS = (".csv", ".tsv", ".txt", ".edges", ".edgelist")
_STRUCTURED = {".gml": read_gml, ".graphml": read_graphml}


def read_graph(
    path: Path,
    span: Span | None = None,
    *,
    directed: bool | None = None,
    header: bool | None = None,
    ends: tuple[str, str] | None = None,
) -> GraphListing:
    """The graph in a file. `directed` overrides the file.

    For an edge list, `header` says whether it has one, and `ends` names the columns of a link's two ends.
    """
    if is_workbook(data := read_bytes(path, span)):
        raise ModelError(f"`{path}` is a workbook or an archive, not a graph file", span, "save its links as CSV")
    source, suffix = decode(data, path, span), path.suffix.lower()
    if suffix in _STRUCTURED:
        if header is not None or ends:
            lacks, option = ("columns", "`from` and `to`") if ends else ("header", "`header`")
            raise ModelError(f"`{path}` is not an edge list, so it has no {lacks}", span, f"remove {option}")
        listing = parse_data(source, _STRUCTURED[suffix])
    elif suffix in _EDGE_LISTS or path.name.startswith("out."):  # KONECT's files are `out.NAME`.
        is_csv = suffix in (".csv", ".tsv")
        reader = partial(read_edge_list, is_csv=is_csv, header=header, ends=ends, directed=directed)
        listing = parse_data(source, lambda text: _with_nodes(reader(text), f"`{path}`", span))
    else:
        suggestion = "end its name in .graphml or .gml, or for an edge list in .csv, .tsv, .txt or .edges"
        raise ModelError(f"cannot tell the format of `{path}`", span, suggestion)
    stored_one_way = any(link.one_way for link in listing.links)
    if directed is not None:
        listing.links = [link._replace(one_way=directed) for link in listing.links]
        listing.marked_one_way = False
    listing = _finished(listing, f"`{path}`", span)
    graph_doubts.warn_of_mirrors(listing, source.name, made_two_way=stored_one_way and directed is False)
    graph_doubts.warn_of_link_counts(listing, source.name)
    if directed is None:
        graph_doubts.warn_of_directions(listing, source.name)
    return listing


def list_graph(graph: nx.Graph[Any]) -> GraphListing:
    """A copy of a user's NetworkX graph."""
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise ModelError(f"expected a NetworkX graph, but got a {type(graph).__name__}")
    names = _distinct_names(graph, "the graph", None)
    nodes = {names[node]: _exact(values) for node, values in graph.nodes(data=True)}
    one_way = graph.is_directed()
    links = [ListedLink(names[a], names[b], _exact(values), one_way) for a, b, values in graph.edges(data=True)]
    return _finished(GraphListing(nodes, links), "the graph", None)


def _exact(values: Mapping[Any, object]) -> Attributes:
    exact: Attributes = {}
    for name, value in values.items():
        exact[str(name)] = text = make_plain(str(value))
        if isinstance(value, Number):
            # By way of its text, so that 0.1 is a tenth, as it is in a file.
            with suppress(ValueError):
                exact[str(name)] = Fraction(text)
    return exact


def _distinct_names(nodes: Iterable[Any], what: str, span: Span | None) -> dict[Any, str]:
    """A model's text is made plain, so the names of nodes must be too, to match it."""
    owners: dict[str, object] = {}
    for node in nodes:
        name = make_plain(str(node))
        if owners.setdefault(name, node) is not node:
            cause = f"the nodes {owners[name]!r} and {node!r} of {what} would both be called `{name}`"
            raise ModelError(cause, span, "rename one of them")
    return {node: name for name, node in owners.items()}


def _with_nodes(listing: GraphListing, what: str, span: Span | None) -> GraphListing:
    if not listing.nodes:
        raise ModelError(f"{what} has no nodes", span, "give at least one node or link")
    return listing


def _finished(listing: GraphListing, what: str, span: Span | None) -> GraphListing:
    if len(listing.links) > limits.LINKS:
        raise LimitError(f"{what} is past the limit of {limits.LINKS:,} links", span, "use a smaller graph")
    names = _distinct_names(_with_nodes(listing, what, span).nodes, what, span)
    return GraphListing(
        {names[node]: attributes for node, attributes in listing.nodes.items()},
        [ListedLink(names[a], names[b], attributes, one_way) for a, b, attributes, one_way in listing.links],
        listing.marked_one_way,
    )
