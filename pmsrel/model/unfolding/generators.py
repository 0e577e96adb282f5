"""Networks by name or from a file, as nodes and links for a module to take in."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from pmsrel.errors import ModelError, Span, did_you_mean, warn
from pmsrel.files.listing import GraphListing
from pmsrel.model.budget import Budget
from pmsrel.model.types.resolver import Attributes
from pmsrel.model.unfolding.graph_attributes import attribute_lookup, warn_of_hiding_defaults
from pmsrel.model.unfolding.instances import index_labels
from pmsrel.model.unfolding.island_users import under_connected
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import Context, built_in_arguments, choice, quoted
from pmsrel.model.vocabulary import GENERATORS
from pmsrel.syntax import tree


@dataclass(frozen=True)
class Wiring:
    """Links join positions in `labels`. A generated network has `ranges`, and one from a file `keys`."""

    labels: Sequence[str]
    links: Sequence[tuple[int, int]]
    node_type: tree.Node | None
    link_type: tree.Node | None
    ranges: Sequence[range] = ()
    keys: dict[str, int] | None = None
    one_way: frozenset[int] = frozenset()  # positions in `links`
    node_attributes: Sequence[Attributes] = ()
    link_attributes: Sequence[Attributes] = ()


def generate(call: tree.Call, context: Context, local: Locals, budget: Budget) -> Wiring:
    name = call.function.text.lower()
    given = built_in_arguments(call)
    if name == "graph":
        return _from_graph(_read(call, given, context), given, context, budget, call.span)
    least = int(name != "hypercube")
    sizes = context.faults.each(
        lambda size: context.whole(given[size], local, f"`{size}`", least), GENERATORS[name][0].split()
    )
    shape = [2 ** min(sizes[0], 64)] if name == "hypercube" else sizes
    nodes = math.prod(shape)
    budget.expect("parts", nodes, call.span)
    degree = {"hypercube": sizes[0], "complete": nodes - 1}.get(name, 2 * sum(size > 2 for size in shape))
    budget.expect("links", nodes * degree // 2 - (sum(shape) if name == "grid" else 0), call.span)
    ranges = [range(size) for size in shape]
    links = sorted({(min(a, b), max(a, b)) for a, b in _pairs(name, sizes) if a != b})
    return Wiring(list(index_labels(ranges)), links, given.get("node"), given.get("link"), ranges)


def _pairs(name: str, sizes: list[int]) -> Iterable[tuple[int, int]]:
    if name == "hypercube":
        return ((node, node ^ (1 << bit)) for node in range(2 ** sizes[0]) for bit in range(sizes[0]))
    if name == "complete":
        return itertools.combinations(range(sizes[0]), 2)
    rows, columns = (1, *sizes) if name == "ring" else sizes
    return (
        (row * columns + column, r % rows * columns + c % columns)
        for row, column in itertools.product(range(rows), range(columns))
        for r, c in ((row, column + 1), (row + 1, column))
        if name != "grid" or (r < rows and c < columns)
    )


def _read(call: tree.Call, given: Mapping[str, tree.Node], context: Context) -> GraphListing:
    from pmsrel.files.graphs import read_graph

    file, library = given["file"], context.library
    name = quoted(file, "`graph` takes the name of a file")
    options: dict[str, Hashable] = {
        key: choice(given[key], f"`{key}`", ("yes", "no")) == "yes" for key in ("directed", "header") if key in given
    }
    if ends := [key for key in ("from", "to") if key in given]:
        options["ends"] = columns = tuple(quoted(given[key], f"`{key}` takes the heading of a column") for key in ends)
        if len(set(columns)) < 2:
            cause = "`from` and `to` name the columns of a link's two ends"
            raise ModelError(cause, given[ends[-1]].span, "give both, with different headings")
    if name in library.graphs:
        if options:
            option = next(given[key] for key in ("directed", "header", "from") if key in given)
            raise ModelError("a NetworkX graph has its own direction, and no header", option.span)
        return library.graphs[name]
    if library.graphs and "." not in name:
        hint = did_you_mean(name, library.graphs) or f"choose from: {', '.join(library.graphs)}"
        raise ModelError(f'no graph "{name}" was handed in', file.span, hint)
    graph = library.read(name, file.span, read_graph, **options)
    # Gephi marks every link `Directed` unless told otherwise, so a mark weighs less than what the model asks for.
    if graph.marked_one_way and under_connected(call, library):
        cause = f"`{name}` marks links as one-way, but `connected` needs two-way links, so they are read as two-way"
        warn(cause, call.span, "add `directed = no` to `graph(…)`, or to keep their direction, write `reaches(…)`")
        return library.read(name, file.span, read_graph, **options | {"directed": False})
    return graph


def _from_graph(
    graph: GraphListing, given: Mapping[str, tree.Node], context: Context, budget: Budget, span: Span
) -> Wiring:
    budget.expect("links", len(graph.links), span)
    keys, links = graph.positions(), graph.links_by_node()
    for role, owners in (("node", graph.nodes.values()), ("link", (link.attributes for link in links))):
        use = given.get(role)
        type_name = use.function if isinstance(use, tree.Call) else use
        if use and isinstance(type_name, tree.Name) and (declared := context.library.types.get(type_name.text)):
            warn_of_hiding_defaults(use, declared, owners, role)
    return Wiring(
        [f'["{name}"]' for name in graph.nodes],
        [(keys[link.a], keys[link.b]) for link in links],
        given.get("node"),
        given.get("link"),
        keys=keys,
        one_way=frozenset(place for place, link in enumerate(links) if link.one_way),
        node_attributes=[attribute_lookup(data, f'node "{name}"', span) for name, data in graph.nodes.items()],
        link_attributes=[attribute_lookup(data, f'the link from "{a}" to "{b}"', span) for a, b, data, _ in links],
    )
