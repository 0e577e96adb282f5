"""Unfold a module's arrays, loops and nested modules into one flat structure."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Sequence
from functools import partial

from pmsrel.domains import DURATION, PROBABILITY
from pmsrel.errors import AlreadyReported, ModelError, Span, warn
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.model import loops
from pmsrel.model.budget import volume
from pmsrel.model.structure import AtLeast, Condition, Effect, Maintenance, Scope, Structure
from pmsrel.model.types.resolver import Attributes, Module, Types
from pmsrel.model.unfolding.assembly import Assembly, Template
from pmsrel.model.unfolding.generators import Wiring, generate
from pmsrel.model.unfolding.instances import Array, Instance, Item, index_labels
from pmsrel.model.unfolding.selections import Selector
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import choice
from pmsrel.model.values.quantities import Quantity
from pmsrel.model.vocabulary import GENERATORS, built_in
from pmsrel.syntax import tree

_ALWAYS = AtLeast(0, ())  # what a loop of no turns requires
_COPIED = ("parts", "module instances", "characters of paths", "links", "selected parts")


class Unfolder:
    """Reads a module's statements once for each list of arguments, and copies the result for further uses."""

    def __init__(self, types: Types) -> None:
        self._types, self._context, self._budget = types, types.context, types.budget
        self._assembly = Assembly()
        self._templates: dict[Hashable, Template] = {}
        self._maintenance: Maintenance | None = None
        self._selector = Selector(types, self._assembly)

    def unfold(self, module: Module, needs_requirement: bool = True) -> Structure:
        name, assembly = module.declaration.name, self._assembly
        with self._context.faults.all_or_nothing():
            root = self._instance(module, "", 0, name.span)
        if root.requirement is None and needs_requirement:
            raise ModelError(f"`{name.text}` has no `require`", name.span, "say what must work: `require …`")
        requirement = _ALWAYS if root.requirement is None else root.requirement
        effects = assembly.effects_by_victim()
        return Structure(
            name.text,
            name.span,
            assembly.paths,
            assembly.kinds,
            requirement,
            assembly.links,
            effects,
            self._maintenance,
        )

    def _instance(self, module: Module, path: str, depth: int, span: Span) -> Instance:
        body, assembly = module.declaration.body, self._assembly
        first_part, first_link = len(assembly.paths), len(assembly.links)
        instance = Instance(module.declaration, path, module.arguments, Scope(depth), {})
        required: list[Condition] = []
        with self._types.inside(module.declaration, span):
            for statement in body:
                self._declare(statement, instance)
            instance.scope.parts = range(first_part, len(assembly.paths))
            loops.run(body, module.arguments, partial(self._act, instance, required), self._context, self._budget)
        instance.scope.parts = range(first_part, len(assembly.paths))
        instance.scope.links = range(first_link, len(assembly.links))
        if required:
            instance.requirement = required[0] if len(required) == 1 else AtLeast(len(required), tuple(required))
        elif _requires(body):
            instance.requirement = _ALWAYS
        return instance

    def _declare(self, statement: tree.Node, instance: Instance) -> None:
        if isinstance(statement, tree.Let):
            instance.members[statement.name.text] = statement
        elif isinstance(statement, tree.Parts):
            for declarator in statement.declarators:
                name = declared_name(declarator).text
                instance.members[name] = None
                with self._context.faults.collecting():
                    instance.members[name] = self._member(declarator, statement.type, instance)

    def _member(self, declarator: tree.Node, type_: tree.Node, instance: Instance) -> Item | Array:
        path, local = instance.path_of(declared_name(declarator).text), instance.arguments
        if isinstance(type_, tree.Call) and built_in(type_, GENERATORS, self._context.library.types):
            if isinstance(declarator, tree.Index):
                raise ModelError("a network is an array already", declarator.span, "wrap it in a module to repeat it")
            return self._network(generate(type_, self._context, local, self._budget), path, instance, type_.span)
        if isinstance(declarator, tree.Index):
            return self._array(declarator, type_, path, instance)
        return self._items(self._types.resolve(type_, local), path, [""], instance, type_.span)[0]

    def _array(self, declarator: tree.Index, type_: tree.Node, path: str, instance: Instance) -> Array:
        local, span, faults = instance.arguments, declarator.span, self._context.faults
        ranges = faults.each(lambda subscript: self._extent(subscript, local), declarator.subscripts)
        if re.search(r"\[\d{1,3}(,\d{3})+\]", span.text):
            warn(f"`{span.text}` has {len(ranges)} dimensions", span, "write a large number without commas")
        self._budget.expect("parts", count := volume(ranges), span)
        if not count:
            return Array([], [range(0)] * len(ranges))
        self._budget.expect("characters of paths", count * len(str([indices[-1] for indices in ranges])), span)
        labels = list(index_labels(ranges))
        bound = {s.name.text: i for i, s in enumerate(declarator.subscripts) if isinstance(s, tree.Binder)}
        if not bound:
            return Array(self._items(self._types.resolve(type_, local), path, labels, instance, type_.span), ranges)
        items: list[Item] = []
        before = faults.count
        for _, index, label in zip(self._budget.paced(count, span), itertools.product(*ranges), labels, strict=True):
            resolved = self._types.resolve(type_, {**local, **{name: Quantity(index[i]) for name, i in bound.items()}})
            items += self._items(resolved, path, [label], instance, type_.span)
            if faults.count > before:
                raise AlreadyReported
        return Array(items, ranges)

    def _extent(self, subscript: tree.Node, local: Locals) -> range:
        if isinstance(subscript, tree.Binder | tree.Range):
            return self._context.indices(subscript.range if isinstance(subscript, tree.Binder) else subscript, local)
        return range(self._context.whole(subscript, local, "an array's size", least=0))

    def _items(
        self, resolved: Kind | Module, path: str, labels: Sequence[str], owner: Instance, span: Span
    ) -> Sequence[Item]:
        """One part or module instance for each label."""
        if isinstance(resolved, Kind):
            return self._parts(path, labels, [resolved] * len(labels), span)
        self._budget.spend("module instances", len(labels), span)
        self._budget.spend("characters of paths", len(labels) * (len(path) + len(labels[-1])), span)
        items, key = [], (resolved.declaration, owner.scope.depth, *resolved.arguments.values())
        if key not in self._templates:
            self._templates[key] = self._template(resolved, path + labels[0], owner.scope.depth + 1, span)
            items.append(self._templates[key].instance)
        template, copies = self._templates[key], labels[len(items) :]
        for what in _COPIED:
            self._budget.spend(what, template.cost[what] * len(copies), span)
        longer = max(0, len(path) - len(template.instance.path))
        self._budget.spend("characters of paths", longer * len(template.instance.scope.parts) * len(copies), span)
        return items + [self._assembly.copy(template, path + label) for label in copies]

    def _template(self, module: Module, path: str, depth: int, span: Span) -> Template:
        first_effect, spent, sealed = len(self._assembly.effects), self._budget.spent.copy(), self._types.sealed.copy()
        instance = self._instance(module, path, depth, span)
        cost = self._budget.spent - spent - (self._types.sealed - sealed)
        return Template(instance, range(first_effect, len(self._assembly.effects)), cost)

    def _parts(self, path: str, labels: Sequence[str], kinds: Sequence[Kind], span: Span) -> range:
        self._budget.spend("parts", len(labels), span)
        self._budget.spend("characters of paths", len(labels) * (len(path) + len(labels[-1])), span)
        return self._assembly.add_parts([path + label for label in labels], kinds)

    def _network(self, network: Wiring, path: str, instance: Instance, span: Span) -> Array:
        def kinds(type_: tree.Node | None, attributes: Sequence[Attributes], count: int, role: str) -> list[Kind]:
            if not attributes or type_ is None:
                return [self._kind(type_, instance.arguments, role)] * count
            return [self._kind(type_, instance.arguments, role, attributes[i]) for i in self._budget.paced(count, span)]

        node_kinds, link_kinds = self._context.faults.each(
            lambda wanted: kinds(*wanted),
            [
                (network.node_type, network.node_attributes, len(network.labels), "node"),
                (network.link_type, network.link_attributes, len(network.links), "link"),
            ],
        )
        nodes = self._parts(path, network.labels, node_kinds, span)
        self._spend_links(len(network.links), nodes[-1], nodes[-1], span)
        for place, ((a, b), kind) in enumerate(zip(network.links, link_kinds, strict=True)):
            self._assembly.add_link(nodes[a], nodes[b], place in network.one_way, kind, instance.scope.depth)
        return Array(nodes, network.ranges, network.keys)

    def _spend_links(self, count: int, a: int, b: int, span: Span) -> None:
        self._budget.spend("links", count, span)
        self._budget.spend("characters of paths", count * len(self._assembly.paths[a] + self._assembly.paths[b]), span)

    def _kind(self, type_: tree.Node | None, local: Locals, role: str, attributes: Attributes | None = None) -> Kind:
        if type_ is None:
            return PERFECT
        resolved = self._types.resolve(type_, local, attributes)
        if isinstance(resolved, Module):
            name = resolved.declaration.name.text
            hint = f"seal it: `component X {{ life = {name} }}`"
            raise ModelError(f"`{name}` is a module, and cannot be a {role}", type_.span, hint)
        if role == "link" and resolved.spoils_island:
            cause = f"`{resolved.type_name}` has `uncovered = island`, and cannot be a link"
            hint = "use `uncovered = system`, or make the link a component between two perfect ones"
            raise ModelError(cause, type_.span, hint)
        return resolved

    def _act(self, instance: Instance, required: list[Condition], statement: tree.Node, local: Locals) -> None:
        match statement:
            case tree.Links():
                self._link(statement, instance, local)
            case tree.Require():
                required.append(self._selector.condition(statement.condition, instance, local))
            case tree.Disables() | tree.Needs():
                self._affect(statement, instance, local)
            case tree.Let():
                self._selector.member(instance, statement.name)
            case tree.Maintain():
                self._maintain(statement, instance)

    def _link(self, statement: tree.Links, instance: Instance, local: Locals) -> None:
        kind = PERFECT
        with self._context.faults.collecting():
            kind = self._kind(statement.via, local, "link")
        sides = self._context.faults.each(
            lambda side: self._selector.components(side, instance, local, "the end of a link"), statement.sides
        )
        for (left, right), arrow in zip(itertools.pairwise(sides), statement.arrows, strict=True):
            one_way, shared = arrow == "->", set(left).intersection(right)
            repeats = len(shared) if one_way else len(shared) * (len(shared) + 1) // 2
            self._spend_links(len(left) * len(right) - repeats, left[-1], right[-1], statement.span)
            for a, b in itertools.product(left, right):
                if a != b and (one_way or a < b or a not in shared or b not in shared):
                    self._assembly.add_link(a, b, one_way, kind, instance.scope.depth)

    def _affect(self, statement: tree.Disables | tree.Needs, instance: Instance, local: Locals) -> None:
        selector, victims = self._selector, list[int]()
        with self._context.faults.collecting():
            victims = selector.victims(statement.victims, instance, local)
        if isinstance(statement, tree.Needs):
            condition = selector.condition(statement.condition, instance, local)
        else:
            causes = selector.conditions(statement.causes, instance, local)
            condition = AtLeast(len(causes), causes)
        selector.forbid_networks(condition, "in a failure effect", statement.span)
        self._assembly.effects.append((Effect(condition, statement.span), victims))

    def _maintain(self, statement: tree.Maintain, instance: Instance) -> None:
        if instance.path:
            raise nested_maintenance(instance.declaration.name.text, statement.span)
        context, local = self._context, instance.arguments
        period = context.measured(statement.period, local, DURATION, "the period of maintenance")
        if statement.detecting is None:
            cause = "`maintain` needs the share of failures that a service finds"
            raise ModelError(cause, statement.span, "add `detecting 0.9`")
        detection = context.measured(statement.detecting, local, PROBABILITY, "the share detected")
        model = choice(statement.using, "the model", ("constant", "proportional")) if statement.using else None
        self._maintenance = Maintenance(period, detection, model == "constant", statement.span)


def nested_maintenance(name: str, span: Span) -> ModelError:
    cause = f"`{name}` is used inside another type, so it cannot have `maintain`"
    return ModelError(cause, span, "move it to the system analysed")


def declared_name(declarator: tree.Node) -> tree.Name:
    name = declarator.base if isinstance(declarator, tree.Index) else declarator
    if not isinstance(name, tree.Name):
        raise ModelError("expected a name for the part, such as `p` or `p[16]`", declarator.span)
    return name


def _requires(body: Sequence[tree.Node]) -> bool:
    return any(isinstance(s, tree.Require) or (isinstance(s, tree.Loop) and _requires(s.body)) for s in body)
