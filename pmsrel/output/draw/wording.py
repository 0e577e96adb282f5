"""Requirements in the model's own words."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

import sympy

from pmsrel.errors import ModelError, PmsError
from pmsrel.faulttrees.printing import printed
from pmsrel.faulttrees.reading import is_fault_tree
from pmsrel.model.values.arithmetic import is_number, snap
from pmsrel.model.values.calculator import Calculator
from pmsrel.model.values.parameters import Parameters, ParameterValues
from pmsrel.model.values.quantities import Quantity
from pmsrel.output.draw.marks import Box
from pmsrel.syntax import tree

Threshold = Callable[[tree.Node], str | None]  # the value of the count in `count of …`, if it has just one
_Arguments = dict[str, Quantity | None]


def requirements(body: Sequence[tree.Node], value: Threshold = lambda _: None) -> list[str]:
    """The `require` statements as written, each on one line with the loops around it, and then the `let`s."""
    found, named = [], []
    for statement in body:
        if isinstance(statement, tree.Require):
            found.append(f"require {_written(statement.condition, value)}")
        elif isinstance(statement, tree.Let) and not is_fault_tree(statement.span.source):
            named.append(f"let {_written(statement, value)}")
        elif isinstance(statement, tree.Loop):
            binder = _written(statement.binder, value)
            found += [f"for {binder} {{ {inner} }}" for inner in requirements(statement.body, value)]
        elif isinstance(statement, tree.Phase):
            found += [f"in {statement.name.text}: {inner}" for inner in requirements(statement.body, value)]
    return found + named


def thresholds(
    root: Box, types: Mapping[str, tree.TypeDeclaration], parameters: Parameters
) -> Iterator[tuple[Box, Threshold]]:
    """For the system and each module, what works out its thresholds."""
    values = ParameterValues(parameters)

    def quantity(node: tree.Node | None, local: _Arguments) -> Quantity | None:
        def lookup(name: tree.Name) -> Quantity | None:
            if name.text not in local and name.text in parameters.table:
                return parameters.table[name.text].quantity(values.amount(sympy.Symbol(name.text)))
            if known := local.get(name.text):
                return known
            raise ModelError(f"`{name.text}` has many values")

        with suppress(PmsError):
            return Calculator(lookup, lambda _: None)(node) if node else None
        return None

    def visit(box: Box, outer: _Arguments) -> Iterator[tuple[Box, Threshold]]:
        formals, local = types[box.type].formals, _Arguments()
        given = {(each.keyword or formals[i].name).text: each.value for i, each in enumerate(box.arguments)}
        for formal in formals:
            name = formal.name.text
            local[name] = quantity(given[name], outer) if name in given else quantity(formal.default, local)

        def value(node: tree.Node) -> str | None:
            found = quantity(node, local)
            return f"{int(snap(found.amount)):,}" if found and is_number(found.amount) else None

        yield box, value
        for child in box.children:
            yield from visit(child, local) if child.children else ()

    return visit(root, {}) if root.type in types else iter(())


def _written(node: tree.Node, value: Threshold) -> str:
    if is_fault_tree(node.span.source):
        return printed(node)
    text, start = node.span.text, node.span.start
    for count in sorted(_counts(node), key=lambda count: -count.span.start):
        if number := value(count):
            text = text[: count.span.start - start] + number + text[count.span.end - start :]
    return " ".join(re.sub(r'("[^"\n]*")|#.*', r"\1", text).split())


def _counts(node: tree.Node) -> Iterator[tree.Node]:
    if isinstance(node, tree.Of) and isinstance(node.count, tree.Node):
        yield node.count
    for child in node.children():
        yield from _counts(child)
