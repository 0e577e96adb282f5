"""Unfold a module's arrays, loops and nested modules into one flat structure."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from pmsrel.errors import ModelError, Span, warn
from pmsrel.laws.basic import PERFECT, Kind
from pmsrel.model.budget import Budget, volume
from pmsrel.model.context import choice
from pmsrel.model.generators import GENERATORS, Network, generate
from pmsrel.model.instances import Array, Instance, Item, index_labels
from pmsrel.model.quantities import DURATION, PROBABILITY, Quantity
from pmsrel.model.selections import Selector, forbid_networks
from pmsrel.model.structure import AtLeast, Condition, Effect, Link, Maintenance, Scope, Structure
from pmsrel.model.types import Attributes, Module, Types
from pmsrel.model.values import Locals
from pmsrel.syntax import tree

_ALWAYS = AtLeast(0, ())  # what a loop of no turns requires


class Unfolder:
    def __init__(self, types: Types, budget: Budget) -> None:
        self._types, self._context, self._budget = types, types.context, budget
        self._paths: list[str] = []
        self._kinds: list[Kind] = []
        self._links: list[Link] = []
        self._link_parts: set[int] = set()
        self._parallel: Counter[tuple[int, int, bool]] = Counter()
        self._effects: dict[int, list[Effect]] = {}
        self._maintenance: Maintenance | None = None
        self._selector = Selector(self._context, budget, self._kinds, self._link_parts)

    def unfold(self, module: Module) -> Structure:
        name = module.declaration.name
        with self._context.faults.all_or_nothing():
            root = self._instance(module, "", 0, name.span)
        if root.requirement is None:
            raise ModelError(f"`{name.text}` has no `require`", name.span, "say what must work: `require …`")
        return Structure(
            name.text,
            name.span,
            self._paths,
            self._kinds,
            root.requirement,
            self._links,
            self._effects,
            self._maintenance,
        )

    def check(self, module: Module) -> None:
        """Only collects faults, so the module needs no `require`."""
        self._instance(module, "", 0, module.declaration.span)

    def _instance(self, module: Module, path: str, depth: int, span: Span) -> Instance:
        body, first_part, first_link = module.declaration.body, len(self._paths), len(self._links)
        instance = Instance(module.declaration, path, module.arguments, Scope(depth))
        with self._types.inside(module.declaration, span):
            for statement in body:
                self._declare(statement, instance)
        instance.scope.parts = range(first_part, len(self._paths))
        required: list[Condition] = []
        self._run(body, instance, module.arguments, required)
        instance.scope.parts = range(first_part, len(self._paths))
        instance.scope.links = range(first_link, len(self._links))
        if required:
            instance.requirement = required[0] if len(required) == 1 else AtLeast(len(required), tuple(required))
        elif _requires(body):
            instance.requirement = _ALWAYS
        return instance

    def _declare(self, statement: tree.Node, instance: Instance) -> None:
        if isinstance(statement, tree.Let):
            instance.members[statement.name.text] = statement
        for declarator in statement.declarators if isinstance(statement, tree.Parts) else ():
            name = declared_name(declarator).text
            instance.members[name] = None
            with self._context.faults.collecting():
                instance.members[name] = self._member(declarator, statement.type, instance)  # type: ignore[attr-defined]

    def _member(self, declarator: tree.Node, type_: tree.Node, instance: Instance) -> Item | Array:
        path, local = instance.path_of(declared_name(declarator).text), instance.arguments
        if isinstance(type_, tree.Call) and names_generator(type_, self._context.library.types):
            if isinstance(declarator, tree.Index):
                raise ModelError("a network is an array already", declarator.span, "wrap it in a module to repeat it")
            return self._network(generate(type_, self._context, local, self._budget), path, instance, type_.span)
        if isinstance(declarator, tree.Index):
            return self._array(declarator, type_, path, instance)
        resolved = self._types.resolve(type_, local)
        self._budget.spend("parts" if isinstance(resolved, Kind) else "module instances", 1, declarator.span)
        return self._item(resolved, path, instance, type_.span)

    def _array(self, declarator: tree.Index, type_: tree.Node, path: str, instance: Instance) -> Array:
        local, span = instance.arguments, declarator.span
        ranges = [self._extent(subscript, local) for subscript in declarator.subscripts]
        if re.search(r"\[\d{1,3},\d{3}\]", span.text):
            warn(f"`{span.text}` is an array of two dimensions", span, "write a large number without a comma")
        self._budget.expect("parts", count := volume(ranges), span)
        if not count:
            return Array([], [indices if not indices else range(0) for indices in ranges])
        bound = {i: s.name.text for i, s in enumerate(declarator.subscripts) if isinstance(s, tree.Binder)}
        resolved = None if bound else self._types.resolve(type_, local)
        if isinstance(resolved, Kind):
            self._budget.spend("parts", count, span)
            self._paths += [path + label for label in index_labels(ranges)]
            self._kinds += [resolved] * count
            return Array(range(len(self._paths) - count, len(self._paths)), ranges)
        items, turns = [], self._budget.repeat("module instances", range(count), span)
        for _, index, label in zip(turns, itertools.product(*ranges), index_labels(ranges), strict=True):
            each = resolved or self._types.resolve(
                type_, {**local, **{n: Quantity(index[i]) for i, n in bound.items()}}
            )
            self._budget.spend("parts", isinstance(each, Kind), span)
            items.append(self._item(each, path + label, instance, type_.span))
        return Array(items, ranges)

    def _extent(self, subscript: tree.Node, local: Locals) -> range:
        if isinstance(subscript, tree.Binder | tree.Range):
            return self._context.indices(subscript.range if isinstance(subscript, tree.Binder) else subscript, local)
        return range(self._context.whole(subscript, local, "an array's size", least=0))

    def _item(self, resolved: Kind | Module, path: str, owner: Instance, span: Span) -> Item:
        if isinstance(resolved, Module):
            return self._instance(resolved, path, owner.scope.depth + 1, span)
        return self._add_part(path, resolved)

    def _add_part(self, path: str, kind: Kind) -> int:
        self._paths.append(path)
        self._kinds.append(kind)
        return len(self._paths) - 1

    def _network(self, network: Network, path: str, instance: Instance, span: Span) -> Array:
        def kinds(
            type_: tree.Node | None, attributes: Sequence[Attributes] | None, count: int, role: str
        ) -> list[Kind]:
            if attributes is None or type_ is None:
                return [self._kind(type_, instance.arguments, role)] * count
            return [self._kind(type_, instance.arguments, role, each) for each in attributes]

        self._budget.spend("parts", len(network.labels), span)
        self._budget.spend("links", len(network.links), span)
        node_kinds = kinds(network.node_type, network.node_attributes, len(network.labels), "node")
        nodes = [self._add_part(path + label, kind) for label, kind in zip(network.labels, node_kinds, strict=True)]
        link_kinds = kinds(network.link_type, network.link_attributes, len(network.links), "link")
        for (a, b), kind in zip(network.links, link_kinds, strict=True):
            self._add_link(nodes[a], nodes[b], network.one_way, kind, instance)
        return Array(nodes, network.ranges, network.keys)

    def _kind(self, type_: tree.Node | None, local: Locals, role: str, attributes: Attributes | None = None) -> Kind:
        if type_ is None:
            return PERFECT
        resolved = self._types.resolve(type_, local, attributes)
        if isinstance(resolved, Module):
            name = resolved.declaration.name.text
            raise ModelError(
                f"`{name}` is a module, and cannot be a {role}",
                type_.span,
                f"seal it: `component X {{ life = {name} }}`",
            )
        if role == "link" and resolved.spoils_island:
            cause = f"`{resolved.type_name}` has `uncovered = island`, and cannot be a link"
            raise ModelError(
                cause,
                type_.span,
                "use `uncovered = system`, or make the link a component between two perfect ones",
            )
        return resolved

    def _add_link(self, a: int, b: int, one_way: bool, kind: Kind, instance: Instance) -> None:
        part = None
        if kind is not PERFECT:
            key = (a, b, one_way)
            self._parallel[key] += 1
            copy = f"#{self._parallel[key]}" if self._parallel[key] > 1 else ""
            part = self._add_part(f"{self._paths[a]}{'->' if one_way else '--'}{self._paths[b]}{copy}", kind)
            self._link_parts.add(part)
        self._links.append(Link(a, b, one_way, part, instance.scope.depth))

    def _run(self, body: Sequence[tree.Node], instance: Instance, local: Locals, required: list[Condition]) -> None:
        for statement in body:
            with self._context.faults.collecting():
                self._statement(statement, instance, local, required)

    def _statement(self, statement: tree.Node, instance: Instance, local: Locals, required: list[Condition]) -> None:
        selector = self._selector
        match statement:
            case tree.Links():
                self._link(statement, instance, local)
            case tree.Require():
                required.append(selector.condition(statement.condition, instance, local))
            case tree.Disables():
                items = selector.select(statement.causes, instance, local)
                causes = tuple(selector.holds(item, statement.causes.span) for item in items)
                self._affect(statement, AtLeast(len(causes), causes), instance, local)
            case tree.Needs():
                self._affect(statement, selector.condition(statement.condition, instance, local), instance, local)
            case tree.Loop(binder=binder):
                for turn in self._budget.repeat("loop turns", self._context.indices(binder.range, local), binder.span):
                    self._run(statement.body, instance, {**local, binder.name.text: Quantity(turn)}, required)
            case tree.Let():
                selector.member(instance, statement.name)
            case tree.Maintain():
                self._maintain(statement, instance)

    def _link(self, statement: tree.Links, instance: Instance, local: Locals) -> None:
        sides = [self._selector.components(side, instance, local, "the end of a link") for side in statement.sides]
        kind = self._kind(statement.via, local, "link")
        for (left, right), arrow in zip(itertools.pairwise(sides), statement.arrows, strict=True):
            one_way, shared = arrow == "->", set(left).intersection(right)
            repeats = len(shared) if one_way else len(shared) * (len(shared) + 1) // 2
            self._budget.spend("links", len(left) * len(right) - repeats, statement.span)
            for a, b in itertools.product(left, right):
                if a != b and (one_way or a < b or a not in shared or b not in shared):
                    self._add_link(a, b, one_way, kind, instance)

    def _affect(
        self, statement: tree.Disables | tree.Needs, condition: Condition, instance: Instance, local: Locals
    ) -> None:
        forbid_networks(condition, "in a failure effect", statement.span)
        effect = Effect(condition, statement.span)
        for part in self._selector.victims(statement.victims, instance, local):
            self._effects.setdefault(part, []).append(effect)

    def _maintain(self, statement: tree.Maintain, instance: Instance) -> None:
        if instance.path:
            raise nested_maintenance(instance.declaration.name.text, statement.span)
        context, local = self._context, instance.arguments
        period = context.measured(statement.period, local, DURATION, "the period of maintenance")
        if statement.detecting is None:
            raise ModelError(
                "`maintain` needs the share of failures that a service finds",
                statement.span,
                "add `detecting 0.9`",
            )
        detection = context.measured(statement.detecting, local, PROBABILITY, "the share detected")
        model = choice(statement.using, "the model", ("constant", "proportional")) if statement.using else None
        self._maintenance = Maintenance(period, detection, model == "constant", statement.span)


def nested_maintenance(name: str, span: Span) -> ModelError:
    return ModelError(
        f"`{name}` is used inside another type, so it cannot have `maintain`",
        span,
        "move it to the system analysed",
    )


def declared_name(declarator: tree.Node) -> tree.Name:
    name = declarator.base if isinstance(declarator, tree.Index) else declarator
    if not isinstance(name, tree.Name):
        raise ModelError("expected a name for the part, such as `p` or `p[16]`", declarator.span)
    return name


def names_generator(call: tree.Call, declared: dict[str, tree.TypeDeclaration]) -> bool:
    return call.function.text.lower() in GENERATORS and call.function.text not in declared


def _requires(body: Sequence[tree.Node]) -> bool:
    return any(isinstance(s, tree.Require) or (isinstance(s, tree.Loop) and _requires(s.body)) for s in body)
