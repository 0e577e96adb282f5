"""Resolve a reference to a type, with its arguments, to a kind of part or a module to unfold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from threading import RLock

import sympy

from pmsrel import limits
from pmsrel.counts import Count
from pmsrel.errors import AlreadyReported, LimitError, ModelError, Span
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.markov import Markov
from pmsrel.laws.mode import Mode
from pmsrel.model.budget import Budget
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.model.types.components import ComponentBuilder
from pmsrel.model.types.markov import ChainBuilder
from pmsrel.model.values.arithmetic import Amount, is_number
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import Context, match_arguments
from pmsrel.model.values.quantities import Quantity
from pmsrel.model.vocabulary import unknown_type
from pmsrel.syntax import tree

# From an argument's name, and whether it lacks a default, to its value on one node or link of a graph.
Attributes = Callable[[str, bool], Quantity | None]


@dataclass(frozen=True)
class Module:
    """A `module` or `system`, with its arguments."""

    declaration: tree.TypeDeclaration
    arguments: Locals


class Types:
    """`unfold` makes a structure of a module; it is needed for sealed ones. `broken` types are at fault."""

    def __init__(
        self, context: Context, repair: bool, broken: set[str], unfold: Callable[[Types, Module], Structure]
    ) -> None:
        self.context, self.broken, self.budget = context, broken, Budget()
        self.sealed: Counter[str] = Counter()  # the share of the budget that sealed modules took, once for all uses
        self.lock = RLock()  # for structures that unfold further after loading
        self.watched: Span | None = None  # a selection whose sizes an editor asks for
        self.watched_sizes: set[Count] = set()
        self.repair, self._unfold = repair, unfold
        self._kinds: dict[Hashable, Kind | None] = {}
        self._portions: dict[Hashable, Kind] = {}
        self._names: set[str] = set()
        self._open: list[str] = []

    def resolve(self, node: tree.Node, local: Locals, attributes: Attributes | None = None) -> Kind | Module:
        name = node.function if isinstance(node, tree.Call) else node
        if not isinstance(name, tree.Name):
            hint = "for a mean life write `mttf`" if isinstance(node, tree.Number | tree.WithUnit) else None
            raise ModelError("expected the name of a type", node.span, hint)
        if name.text in self.broken:
            raise AlreadyReported
        declaration = self.context.library.types.get(name.text)
        if declaration is None:
            if name.text != PERFECT.name:
                raise unknown_type(name, self.context.library.types)
            if isinstance(node, tree.Call):
                match_arguments(node, [])
            return PERFECT
        module = Module(declaration, self._arguments(declaration, node, local, attributes))
        return module if declaration.is_structure else self._kind(module, node.span)

    def unit(self, node: tree.Node, local: Locals) -> Kind:
        """Any type as one part: a module is sealed."""
        resolved = self.resolve(node, local)
        return resolved if isinstance(resolved, Kind) else self._kind(resolved, node.span)

    def mode(self, law: Mode, suffix: str) -> Kind:
        """The kind of a mode or a common cause, which in every other way is one more part of its type."""
        return self.portion(law.unit, law, suffix.strip("_"), (law.portion, law.hidden, frozenset(law.schedules)))

    def portion(self, unit: Kind, law: Law, suffix: str, key: Hashable) -> Kind:
        """The kind of some of the unit's failures, made once for each key."""
        if (unit, key) not in self._portions:
            name = self._fresh(f"{unit.name}_{suffix}")
            self._portions[unit, key] = replace(unit, name=name, law=law, cost=sympy.S.Zero)
        return self._portions[unit, key]

    @contextmanager
    def inside(self, declaration: tree.TypeDeclaration, span: Span) -> Iterator[None]:
        name = declaration.name.text
        if name in self._open:
            cycle = " -> ".join([*self._open[self._open.index(name) :], name])
            raise ModelError(f"`{name}` contains itself: {cycle}", span)
        if len(self._open) >= limits.NESTING:
            raise LimitError(f"types nest more than {limits.NESTING} deep", span, "flatten the inner modules")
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
            self.budget.spend("kinds of part", 1, span)
            try:
                self._kinds[key] = self._build(module, span)
            except (ModelError, AlreadyReported) as error:
                self._kinds[key] = None
                self._report(error, module, span)
        if (kind := self._kinds[key]) is None:
            raise AlreadyReported
        return kind

    def _report(self, error: Exception, module: Module, use: Span) -> None:
        """A fault in a type with arguments may lie in those, so its message says where they were given."""
        faults, declaration = self.context.faults, module.declaration
        if isinstance(error, ModelError):
            faults.add(error)
        if module.arguments and declaration.body:
            body = Span(declaration.span.source, declaration.span.start, declaration.body[-1].span.end)
            faults.explain(body, f"it is used as `{use.text}` on line {use.line}")

    def _build(self, module: Module, span: Span) -> Kind:
        declaration, local = module.declaration, module.arguments
        type_name, name = declaration.name.text, self._symbol_stem(module)
        if declaration.is_structure:
            others = self.budget.spent - self.sealed
            structure = self._unfold(self, module)
            self.sealed = self.budget.spent - others
            return Kind(type_name, name, Sealed.of(structure), declaration.span, cost=structure.declared.cost)
        with self.inside(declaration, span):
            if declaration.keyword == "markov":
                self.context.reserve(f"R_{name}", declaration.span)
                chain = ChainBuilder(self.context, declaration).build(local, self.repair)
                return Kind(type_name, name, Markov(chain), declaration.span)
            builder = ComponentBuilder(self.context, declaration, name, local, lambda node: self.unit(node, local))
            return builder.build(self.repair)

    def _symbol_stem(self, module: Module) -> str:
        stem = "_".join([module.declaration.name.text, *[_spelt(v.amount) for v in module.arguments.values()]])
        return self._fresh(stem) if module.arguments else stem

    def _fresh(self, stem: str) -> str:
        name, copies = stem, 1
        while name in self._names or name in self.context.library.types:
            copies += 1
            name = f"{stem}_{copies}"
        self._names.add(name)
        return name


def _spelt(amount: Amount) -> str:
    """An argument as part of a name: 12.5 is `12p5`."""
    if isinstance(amount, int):
        text = str(amount)
    else:
        text = f"{Decimal(amount.numerator) / amount.denominator:.8g}" if is_number(amount) else str(amount)
    return "".join(char for char in text.replace(".", "p").replace("-", "m") if f"a{char}".isidentifier())
