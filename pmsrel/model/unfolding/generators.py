"""Networks by name or from a file, as nodes and links for a module to take in."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pmsrel.errors import ModelError, PmsError, Span, did_you_mean
from pmsrel.files.graphs import read_graph
from pmsrel.model.budget import Budget
from pmsrel.model.types.resolver import Attributes
from pmsrel.model.unfolding.instances import index_labels
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import Context, built_in_arguments, choice
from pmsrel.model.values.quantities import Quantity
from pmsrel.model.values.settings import read_quantity
from pmsrel.model.vocabulary import GENERATORS
from pmsrel.syntax import tree

_WITH_UNIT = re.compile(r"([^(\[]+)[(\[]([^)\]]+)[)\]]")
_LENGTH = re.compile(r"k?m|(kilo)?met(re|er)s?|mi|miles?|ft|feet")


@dataclass(frozen=True)
class Wiring:
    """Links join positions in `labels`. A generated network has `ranges`, and one from a file `keys`."""

    labels: Sequence[str]
    links: Sequence[tuple[int, int]]
    node_type: tree.Node | None
    link_type: tree.Node | None
    ranges: Sequence[range] = ()
    keys: dict[str, int] | None = None
    one_way: bool = False
    node_attributes: Sequence[Attributes] = ()
    link_attributes: Sequence[Attributes] = ()


def generate(call: tree.Call, context: Context, local: Locals, budget: Budget) -> Wiring:
    name = call.function.text.lower()
    given = built_in_arguments(call)
    if name == "graph":
        return _from_graph(_read(given, context), given, budget, call.span)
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
        return library.graphs[file.value]
    if library.graphs and "." not in file.value:
        hint = did_you_mean(file.value, library.graphs) or f"choose from: {', '.join(library.graphs)}"
        raise ModelError(f'no graph "{file.value}" was handed in', file.span, hint)
    return library.read(file.value, file.span, read_graph, **flags)


def _from_graph(graph: Any, given: Mapping[str, tree.Node], budget: Budget, span: Span) -> Wiring:
    budget.expect("links", graph.number_of_edges(), span)
    keys = {name: position for position, name in enumerate(graph)}
    edges = [(a, b, data) for a, b, data in graph.edges(data=True) if a != b]
    return Wiring(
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
        key, unit = (key, None) if key is not None else _heading_with_unit(name, data)
        if key is None or data[key] == "":
            if required:
                found = ", ".join(f"`{k}`" for k, value in data.items() if value != "") or "none"
                fix = did_you_mean(name, map(str, data)) or "add it, or give the argument a default"
                hint = f"it has {found}; {fix}"
                raise ModelError(f"{owner} has no attribute `{name}`", span, hint)
            return None
        try:
            value = read_quantity(data[key], name)
        except PmsError as error:
            raise ModelError(f"`{name}` of {owner} is {data[key]!r:.40}: {error.summary}", span) from None
        if unit and not value.power and "%" not in str(data[key]):
            return Quantity(value.amount * unit.amount, unit.power, unit.unit)
        return Quantity(value.amount, value.power or 0, value.unit)

    return lookup


def _heading_with_unit(name: str, headings: Iterable[Any]) -> tuple[Any, Quantity | None]:
    """The one heading such as `Length (km)` or `MTTF (years)` that serves the name, and the unit of its numbers.

    A length is a plain number. A heading with a unit that is not known serves nothing, lest it be read as hours.
    """
    found: list[tuple[Any, Quantity | None]] = []
    for heading in headings:
        if match := _WITH_UNIT.fullmatch(str(heading)):
            stem, unit = match[1].strip().casefold(), match[2].strip()
            if _LENGTH.fullmatch(unit.casefold()):
                found += [(heading, None)] if name.casefold() in (stem, unit.casefold()) else []
            elif stem == name.casefold():
                with suppress(PmsError):
                    found.append((heading, read_quantity(f"1 {unit}", name)))
    return found[0] if len(found) == 1 else (None, None)
