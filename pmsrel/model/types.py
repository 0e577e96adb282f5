"""Resolve a reference to a type, with its arguments, to a kind of part or a module to unfold."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal

from pmsrel import limits
from pmsrel.errors import AlreadyReported, LimitError, ModelError, Span, did_you_mean
from pmsrel.laws.basic import PERFECT, Kind
from pmsrel.model.arithmetic import Amount, is_number
from pmsrel.model.components import ComponentBuilder
from pmsrel.model.context import Context, match_arguments
from pmsrel.model.markov import ChainBuilder
from pmsrel.model.quantities import Quantity
from pmsrel.model.structure import Sealed, Structure
from pmsrel.model.values import Locals
from pmsrel.syntax import tree

# From an argument's name, and whether it lacks a default, to its value on one node or link of a graph.
Attributes = Callable[[str, bool], Quantity | None]


@dataclass(frozen=True)
class Module:
    declaration: tree.TypeDeclaration
    arguments: Locals


class Types:
    """`unfold` makes a structure of a module; it is needed for sealed ones."""

    def __init__(
        self, context: Context, repair: bool, broken: set[str], unfold: Callable[[Types, Module], Structure]
    ) -> None:
        self.context = context
        self._repair, self._broken, self._unfold = repair, broken, unfold
        self._kinds: dict[Hashable, Kind | None] = {}
        self._names: set[str] = set()
        self._open: list[str] = []

    def resolve(self, node: tree.Node, local: Locals, attributes: Attributes | None = None) -> Kind | Module:
        name = node.function if isinstance(node, tree.Call) else node
        if not isinstance(name, tree.Name):
            raise ModelError("expected the name of a type", node.span)
        declaration = self.context.library.types.get(name.text)
        if declaration is None:
            if node is name and name.text == PERFECT.name:
                return PERFECT
            raise unknown_type(name, self.context.library.types)
        if name.text in self._broken:
            raise AlreadyReported
        module = Module(declaration, self._arguments(declaration, node, local, attributes))
        return module if declaration.is_structure else self._kind(module, node.span)

    def unit(self, node: tree.Node, local: Locals) -> Kind:
        """Any type as one part: a module is sealed."""
        resolved = self.resolve(node, local)
        return resolved if isinstance(resolved, Kind) else self._kind(resolved, node.span)

    @contextmanager
    def inside(self, declaration: tree.TypeDeclaration, span: Span) -> Iterator[None]:
        name = declaration.name.text
        if name in self._open:
            cycle = " -> ".join([*self._open[self._open.index(name) :], name])
            raise ModelError(f"`{name}` contains itself: {cycle}", span)
        if len(self._open) >= limits.NESTING:
            raise LimitError(f"types nest more than {limits.NESTING} deep", span)
        self._open.append(name)
        try:
            yield
        finally:
            self._open.pop()

    def _arguments(
        self, declared: tree.TypeDeclaration, node: tree.Node, local: Locals, attributes: Attributes | None
    ) -> Locals:
        names = [formal.name.text for formal in declared.formals]
        given = match_arguments(node, names, exact_case=True) if isinstance(node, tree.Call) else {}
        arguments: dict[str, Quantity] = {}
        for name, formal in zip(names, declared.formals, strict=True):
            value = self.context.quantity(given[name], local) if name in given else None
            if value is None and attributes:
                value = attributes(name, formal.default is None)
            if value is None and formal.default is None:
                usage = f"write `{declared.name.text}({', '.join(names)})`"
                raise ModelError(f"`{declared.name.text}` needs its argument `{name}`", node.span, usage)
            arguments[name] = value or self.context.quantity(formal.default or formal, arguments)
        return arguments

    def _kind(self, module: Module, span: Span) -> Kind:
        key = (module.declaration, *[(value.amount, value.power or 0) for value in module.arguments.values()])
        if key not in self._kinds:
            try:
                self._kinds[key] = self._build(module, span)
            except (ModelError, AlreadyReported):
                self._kinds[key] = None
                raise
        if (kind := self._kinds[key]) is None:
            raise AlreadyReported
        return kind

    def _build(self, module: Module, span: Span) -> Kind:
        declaration, local = module.declaration, module.arguments
        type_name, name = declaration.name.text, self._symbol_stem(module)
        if declaration.is_structure:
            structure = self._unfold(self, module)
            return Kind(type_name, name, Sealed(structure), declaration.span, cost=structure.cost)
        with self.inside(declaration, span):
            if declaration.keyword == "markov":
                self.context.reserve(f"R_{name}", declaration.span)
                chain = ChainBuilder(self.context, declaration).build(local, self._repair)
                return Kind(type_name, name, chain, declaration.span)
            builder = ComponentBuilder(self.context, declaration, name, local, lambda node: self.unit(node, local))
            return builder.build(self._repair)

    def _symbol_stem(self, module: Module) -> str:
        name = stem = "_".join([module.declaration.name.text, *[_spelt(v.amount) for v in module.arguments.values()]])
        copies = 1
        while module.arguments and (name in self._names or name in self.context.library.types):
            copies += 1
            name = f"{stem}_{copies}"
        self._names.add(name)
        return name


def unknown_type(name: tree.Name, declared: Iterable[str]) -> ModelError:
    return ModelError(f"unknown type `{name.text}`", name.span, did_you_mean(name.text, [*declared, PERFECT.name]))


def _spelt(amount: Amount) -> str:
    """An argument as part of a name: 12.5 is `12p5`."""
    if isinstance(amount, int):
        text = str(amount)
    else:
        text = f"{Decimal(amount.numerator) / amount.denominator:.8g}" if is_number(amount) else str(amount)
    return "".join(char for char in text.replace(".", "p").replace("-", "m") if f"a{char}".isidentifier())
