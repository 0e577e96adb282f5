"""Graphs, from files or from NetworkX, in one form.

Names are text, parallel links are kept, and each attribute is a `Fraction` or text.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from numbers import Number
from pathlib import Path
from typing import Any

import networkx as nx

from pmsrel import limits
from pmsrel.errors import LimitError, ModelError, Span
from pmsrel.files.edge_list import read_edge_list, warn_of_mirrors
from pmsrel.files.gml import read_gml
from pmsrel.files.graphml import read_graphml
from pmsrel.files.network import Attributes, Network
from pmsrel.files.text import clean_source, read_source

_EDGE_LISTS = (".csv", ".tsv", ".txt", ".edges", ".edgelist")


def read_graph(
    path: Path, span: Span | None = None, *, directed: bool | None = None, header: bool | None = None
) -> nx.MultiGraph[str] | nx.MultiDiGraph[str]:
    """The graph in a file. `directed` overrides the file; `header` says whether an edge list has one."""
    source, suffix = read_source(path, span), path.suffix.lower()
    if suffix in _EDGE_LISTS:
        network = read_edge_list(source, header, is_csv=suffix in (".csv", ".tsv"))
        if not directed:
            warn_of_mirrors(network, source)
    elif suffix not in (".graphml", ".gml"):
        suggestion = "end its name in .graphml or .gml, or for an edge list in .csv, .tsv, .txt or .edges"
        raise ModelError(f"cannot tell the format of `{path}`", span, suggestion)
    elif header is not None:
        raise ModelError(f"`{path}` is not an edge list, so it has no header", span, "remove `header`")
    else:
        network = read_gml(source) if suffix == ".gml" else read_graphml(source, directed)
    if directed is not None:
        network.directed = directed
    return _build(network, f"`{path}`", span)


def as_multigraph(graph: nx.Graph[Any]) -> nx.MultiGraph[str] | nx.MultiDiGraph[str]:
    """A copy of a user's graph in the form that `read_graph` gives."""
    if not isinstance(graph, nx.Graph):
        raise ModelError(f"expected a NetworkX graph, but got a {type(graph).__name__}")
    names = {node: str(node) for node in graph}
    network = Network({names[node]: _plain(values) for node, values in graph.nodes(data=True)})
    _check_distinct(names, "the graph", None)
    network.links = [(names[a], names[b], _plain(values)) for a, b, values in graph.edges(data=True)]
    network.directed = graph.is_directed()
    return _build(network, "the graph", None)


def _plain(values: Mapping[Any, object]) -> Attributes:
    plain: Attributes = {}
    for name, value in values.items():
        plain[str(name)] = text = str(value)
        if isinstance(value, Number):
            # By way of its text, so that 0.1 is a tenth, as it is in a file.
            with suppress(ValueError):
                plain[str(name)] = Fraction(text)
    return plain


def _check_distinct(names: Mapping[Any, str], what: str, span: Span | None) -> None:
    owners: dict[str, object] = {}
    for node, name in names.items():
        if owners.setdefault(name, node) is not node:
            cause = f"the nodes {owners[name]!r} and {node!r} of {what} would both be called `{name}`"
            raise ModelError(cause, span, "rename one of them")


def _build(network: Network, what: str, span: Span | None) -> nx.MultiGraph[str] | nx.MultiDiGraph[str]:
    if not network.nodes and not network.links:
        raise ModelError(f"{what} has no nodes", span, "give at least one node or link")
    if len(network.links) > limits.LINKS:
        raise LimitError(f"{what} is past the limit of {limits.LINKS:,} links", span, "use a smaller graph")
    # A model's text is cleaned, so names that came as `&#160;` or from Python must be too, to match it.
    names = {node: node if node.isascii() else clean_source("", node).text for node in network.nodes}
    _check_distinct(names, what, span)
    graph: nx.MultiGraph[str] = nx.MultiDiGraph() if network.directed else nx.MultiGraph()
    graph.add_nodes_from((names[node], values) for node, values in network.nodes.items())
    graph.add_edges_from((names.get(a, a), names.get(b, b), values) for a, b, values in network.links)
    return graph
