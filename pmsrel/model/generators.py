"""Networks by name or from a file, as nodes and links for a module to take in."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx

from pmsrel.errors import ModelError, PmsError, Span, did_you_mean
from pmsrel.files.graphs import as_multigraph, read_graph
from pmsrel.model.budget import Budget
from pmsrel.model.context import Context, choice, match_arguments
from pmsrel.model.instances import index_labels
from pmsrel.model.quantities import Quantity
from pmsrel.model.settings import read_quantity
from pmsrel.model.types import Attributes
from pmsrel.model.values import Locals
from pmsrel.syntax import tree

GENERATORS = {
    "grid": ("r", "c"),
    "torus": ("r", "c"),
    "ring": ("n",),
    "hypercube": ("d",),
    "complete": ("n",),
    "graph": ("file",),
}


@dataclass(frozen=True)
class Network:
    """Links join positions in `labels`. A generated network has `ranges`, and one from a file `keys`."""

    labels: Sequence[str]
    links: Sequence[tuple[int, int]]
    node_type: tree.Node | None
    link_type: tree.Node | None
    ranges: Sequence[range] = ()
    keys: dict[str, int] | None = None
    one_way: bool = False
    node_attributes: Sequence[Attributes] | None = None
    link_attributes: Sequence[Attributes] | None = None


def generate(call: tree.Call, context: Context, local: Locals, budget: Budget) -> Network:
    name = call.function.text.lower()
    options = ("node", "link", "directed", "header") if name == "graph" else ("node", "link")
    given = match_arguments(call, GENERATORS[name] + options, required=GENERATORS[name])
    if name == "graph":
        return _from_graph(_read(given, context), given, budget, call.span)
    least = int(name != "hypercube")
    sizes = [context.whole(given[size], local, f"`{size}`", least) for size in GENERATORS[name]]
    shape = [2 ** min(sizes[0], 64)] if name == "hypercube" else sizes
    nodes = math.prod(shape)
    budget.expect("parts", nodes, call.span)
    degree = {"hypercube": sizes[0], "complete": nodes - 1, "ring": 2}.get(name, 3)
    budget.expect("links", nodes * degree // 2, call.span)
    ranges = [range(size) for size in shape]
    links = sorted({(min(a, b), max(a, b)) for a, b in _pairs(name, sizes) if a != b})
    return Network(list(index_labels(ranges)), links, given.get("node"), given.get("link"), ranges)


def _pairs(name: str, sizes: list[int]) -> Iterable[tuple[int, int]]:
    if name == "hypercube":
        return ((node, node ^ (1 << bit)) for node in range(2 ** sizes[0]) for bit in range(sizes[0]))
    if name in ("ring", "complete"):
        return (nx.cycle_graph if name == "ring" else nx.complete_graph)(sizes[0]).edges
    rows, columns = sizes
    edges = nx.grid_2d_graph(rows, columns, periodic=name == "torus").edges
    return ((a[0] * columns + a[1], b[0] * columns + b[1]) for a, b in edges)


def _read(given: Mapping[str, tree.Node], context: Context) -> Any:
    file, library = given["file"], context.library
    if not isinstance(file, tree.String):
        raise ModelError("`graph` takes the name of a file, in quotes", file.span)
    flags = {
        key: choice(given[key], f"`{key}`", ("yes", "no")) == "yes" for key in ("directed", "header") if key in given
    }
    if file.value in library.graphs:
        if flags:
            raise ModelError("a NetworkX graph has its own direction, and no header", given[next(iter(flags))].span)
        return as_multigraph(library.graphs[file.value])
    if library.graphs and (hint := did_you_mean(file.value, library.graphs)) and "." not in file.value:
        raise ModelError(f'no graph "{file.value}" was handed in', file.span, hint)
    return library.read(file.value, file.span, read_graph, **flags)


def _from_graph(graph: Any, given: Mapping[str, tree.Node], budget: Budget, span: Span) -> Network:
    if not graph:
        raise ModelError("this graph has no nodes", span)
    budget.expect("links", graph.number_of_edges(), span)
    keys = {name: position for position, name in enumerate(graph)}
    edges = [(a, b, data) for a, b, data in graph.edges(data=True) if a != b]
    return Network(
        [f'["{name}"]' for name in keys],
        [(keys[a], keys[b]) for a, b, _ in edges],
        given.get("node"),
        given.get("link"),
        keys=keys,
        one_way=graph.is_directed(),
        node_attributes=[_attributes(data, f'node "{name}"', span) for name, data in graph.nodes(data=True)],
        link_attributes=[_attributes(data, f'the link from "{a}" to "{b}"', span) for a, b, data in edges],
    )


def _attributes(data: Mapping[Any, object], owner: str, span: Span) -> Attributes:
    def lookup(name: str, required: bool) -> Quantity | None:
        key = name if name in data else next((k for k in data if str(k).casefold() == name.casefold()), None)
        if key is None or data[key] == "":
            if required:
                hint = did_you_mean(name, map(str, data)) or "add it, or give the argument a default"
                raise ModelError(f"{owner} has no attribute `{name}`", span, hint)
            return None
        try:
            value = read_quantity(data[key], name)
        except PmsError as error:
            raise ModelError(f"`{name}` of {owner} is {data[key]!r:.40}: {error.summary}", span) from None
        return Quantity(value.amount, value.power or 0, value.unit)

    return lookup
