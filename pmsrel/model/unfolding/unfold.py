"""Unfold a module's arrays, loops and nested modules into numbered parts, but for the arrays that can stay folded."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

from pmsrel.caches import remembered
from pmsrel.counts import Count
from pmsrel.domains import DURATION, PROBABILITY
from pmsrel.errors import AlreadyReported, ModelError, Span, gathered_warnings, warn
from pmsrel.interpreter import collector_paused, deep_recursion
from pmsrel.laws.law import Kind
from pmsrel.model import loops
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.budget import volume
from pmsrel.model.conditions import AtLeast, Condition, Scope
from pmsrel.model.dependence.modes import with_dependences
from pmsrel.model.dependence.reading import DependenceReader
from pmsrel.model.phases.pieces import in_pieces
from pmsrel.model.phases.reading import PhaseReader, check_phases
from pmsrel.model.plates import Plate, Plates, ToldApart, size_of
from pmsrel.model.structure import Maintenance, Structure
from pmsrel.model.types.resolver import Attributes, Module, Types
from pmsrel.model.unfolding.assembly import Assembly, Template
from pmsrel.model.unfolding.connections import Connector, for_all
from pmsrel.model.unfolding.definitions import lets_in
from pmsrel.model.unfolding.folding import Folding
from pmsrel.model.unfolding.generators import Wiring, generate
from pmsrel.model.unfolding.groups import groups_of
from pmsrel.model.unfolding.instances import Array, Instance, Item, Lets, index_labels
from pmsrel.model.unfolding.selections import Selector, turning
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import choice
from pmsrel.model.values.quantities import Quantity
from pmsrel.model.vocabulary import GENERATORS, built_in
from pmsrel.syntax import tree

_ALWAYS = AtLeast(0, ())  # what a loop of no turns requires
_COPIED = ("parts", "module instances", "characters of paths", "links", "selected parts")


def unfold(types: Types, module: Module, needs_requirement: bool = True) -> Structure:
    """The structure with all folded that can be. Its other arrangements are made if they are asked for."""
    name = module.declaration.name
    unfolder, root = _unfolded(types, module, least=2)
    if needs_requirement and not _holds(module.declaration.body, tree.Require):
        raise ModelError(f"`{name.text}` has no `require`", name.span, "say what must work: `require …`")
    folded = unfolder.arrangement(root)
    sizes = sorted({plate.size for plate in folded.all_plates if isinstance(plate.size, int)})

    @remembered
    def arranged(least: float) -> Arrangement:
        with types.lock, gathered_warnings(), deep_recursion(), collector_paused():
            types.budget.spent.clear()
            again, top = _unfolded(types, module, least)
            return again.arrangement(top)

    def folded_from(least: float) -> Arrangement:
        still_folded = [size for size in sizes if size >= least]
        return folded if still_folded == sizes else arranged(min(still_folded, default=math.inf))

    groups = list if folded.phases else partial(groups_of, root, folded)
    return Structure(name.text, name.span, folded, folded_from, unfolder.maintenance, groups)


def _unfolded(types: Types, module: Module, least: float) -> tuple[Unfolder, Instance]:
    folding, others = Folding(least), types.budget.spent - types.sealed
    with types.context.faults.all_or_nothing():
        while folding.begin():
            types.budget.spent = others + types.sealed
            unfolder = Unfolder(types, folding)
            root = unfolder.instance(module, "", Scope(0), module.declaration.name.span)
    return unfolder, root


class Unfolder:
    """Reads a module's statements once for each list of arguments, and copies the result for further uses."""

    def __init__(self, types: Types, folding: Folding) -> None:
        self._types, self._context, self._budget, self._folding = types, types.context, types.budget, folding
        self._assembly = Assembly()
        self._templates: dict[Hashable, Template] = {}
        self._selector = Selector(types, self._assembly)
        self._connector = Connector(types, self._assembly, self._selector)
        self._dependences = DependenceReader(types, self._assembly, self._selector)
        self._phases = PhaseReader(types, self._assembly, self._selector)
        self.maintenance: Maintenance | None = None

    def arrangement(self, root: Instance) -> Arrangement:
        requirement = _ALWAYS if root.requirement is None else root.requirement
        declared = self._assembly.arrangement(requirement, self._context.parameters.extents)
        self._types.watched_sizes |= self._selector.watched_sizes
        statements = self._assembly.dependences
        if phases := self._phases.phases:
            check_phases(declared := replace(declared, phases=phases), statements, self.maintenance)
        whole = with_dependences(declared, statements, self._types) if statements else declared
        return in_pieces(whole, self._types) if phases else whole

    def instance(self, module: Module, path: str, scope: Scope, span: Span) -> Instance:
        body, assembly = module.declaration.body, self._assembly
        first_part, first_link = len(assembly.paths), len(assembly.links)
        instance = Instance(module.declaration, path, module.arguments, scope, {})
        required: list[Condition] = []
        act, fold = partial(self._act, instance, required), partial(self._fold_loop, instance)
        with self._types.inside(module.declaration, span):
            lets = lets_in(body, fold)
            for statement in body:
                self._declare(statement, instance, lets)
            scope.parts = range(first_part, len(assembly.paths))
            for statement in sorted(body, key=_turn):
                if self._folding.again and isinstance(statement, tree.Loop):
                    continue  # It may be long, and the next attempt will run it.
                try:
                    loops.run([statement], module.arguments, act, self._context, self._budget, fold)
                except ToldApart as told:
                    with self._context.faults.collecting():
                        self._folding.note(told)
        scope.parts, scope.links = range(first_part, len(assembly.paths)), range(first_link, len(assembly.links))
        if required:
            instance.requirement = required[0] if len(required) == 1 else AtLeast(len(required), tuple(required))
        elif _holds(body, tree.Require):
            instance.requirement = _ALWAYS
        return instance

    def _fold_loop(self, instance: Instance, binder: tree.Binder, local: Locals) -> Locals | None:
        if not self._folding.plates:
            return None
        plate = self._folding.plate_of_loop(instance, binder, *self._context.extent(binder.range, local))
        if plate in turning(local):
            raise ToldApart(turning(local), binder.span, "runs over pairs of members of `{}`")
        if plate is None:
            return None
        any_turn = Quantity(0, plate=plate)  # Its second name is one that no inner loop can hide.
        return {**local, binder.name.text: any_turn, f"#{binder.span.start}": any_turn}

    def _declare(self, statement: tree.Node, instance: Instance, lets: dict[str, Lets]) -> None:
        if isinstance(statement, tree.Let):
            instance.members[statement.name.text] = lets[statement.name.text]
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
        return self._items(self._types.resolve(type_, local), path, [""], instance.scope, type_.span)[0]

    def _array(self, declarator: tree.Index, type_: tree.Node, path: str, instance: Instance) -> Array:
        local, span, faults = instance.arguments, declarator.span, self._context.faults
        extents = faults.each(lambda subscript: self._extent(subscript, local), declarator.subscripts)
        bound = {s.name.text: i for i, s in enumerate(declarator.subscripts) if isinstance(s, tree.Binder)}
        plates, ranges = dict[int, Plate](), list[range]()
        for axis, (first, size) in enumerate(extents):
            place = (instance, declarator, axis, first, size, size_of([*instance.scope.plates, *plates.values()]))
            if axis not in bound.values() and (plate := self._folding.plate(*place)):
                plates[axis] = plate
                self._context.assume(size, 1, "an array's size that is left a symbol", declarator.subscripts[axis].span)
            ranges.append(range(first, first + (1 if axis in plates else size)))
        self._assembly.arrays |= {path: plates} if plates else {}
        scope = Scope(instance.scope.depth, plates=instance.scope.plates.union(plates.values()))
        if re.search(r"\[\d{1,3}(,\d{3})+\]", span.text):
            warn(f"`{span.text}` has {len(ranges)} dimensions", span, "write a large number without commas")
        self._budget.expect("parts", count := volume(ranges), span)
        if not count:
            return Array([], [range(0)] * len(ranges))
        self._budget.expect("characters of paths", count * len(str([indices[-1] for indices in ranges])), span)
        labels = list(index_labels(ranges))
        if not bound:
            alike = self._items(self._types.resolve(type_, local), path, labels, scope, type_.span)
            return Array(alike, ranges, plates=plates)
        items: list[Item] = []
        before = faults.count
        for _, index, label in zip(self._budget.paced(count, span), itertools.product(*ranges), labels, strict=True):
            resolved = self._types.resolve(type_, {**local, **{name: Quantity(index[i]) for name, i in bound.items()}})
            items += self._items(resolved, path, [label], scope, type_.span)
            if faults.count > before:
                raise AlreadyReported
        return Array(items, ranges, plates=plates)

    def _extent(self, subscript: tree.Node, local: Locals) -> tuple[int, Count]:
        """The first index, and the size. One whose members each have their own index needs a number."""
        if isinstance(subscript, tree.Binder):
            indices = self._context.indices(subscript.range, local)
            return indices.start, volume([indices])
        if isinstance(subscript, tree.Range):
            return self._context.extent(subscript, local)
        return 0, self._context.count(subscript, local, "an array's size", least=0)

    def _items(
        self, resolved: Kind | Module, path: str, labels: Sequence[str], at: Scope, span: Span
    ) -> Sequence[Item]:
        """One part or module instance for each label, at this depth and on these plates."""
        if isinstance(resolved, Kind):
            return self._parts(path, labels, [resolved] * len(labels), at.plates, span)
        self._budget.spend("module instances", len(labels), span)
        self._budget.spend("characters of paths", len(labels) * (len(path) + len(labels[-1])), span)
        items: list[Item] = []
        key = (resolved.declaration, at.depth, at.plates, *resolved.arguments.values())
        while key not in self._templates:
            plates = len(self._folding.plates)
            template = self._template(resolved, path + labels[len(items)], Scope(at.depth + 1, plates=at.plates), span)
            items.append(template.instance)
            if len(self._folding.plates) == plates:  # Otherwise each use needs plates of its own.
                self._templates[key] = template
            elif len(items) == len(labels):
                return items
        template, copies = self._templates[key], labels[len(items) :]
        for what in _COPIED:
            self._budget.spend(what, template.cost[what] * len(copies), span)
        longer = max(0, len(path) - len(template.instance.path))
        self._budget.spend("characters of paths", longer * len(template.instance.scope.parts) * len(copies), span)
        return items + [self._assembly.copy(template, path + label) for label in copies]

    def _template(self, module: Module, path: str, scope: Scope, span: Span) -> Template:
        first_effect, spent, sealed = len(self._assembly.effects), self._budget.spent.copy(), self._types.sealed.copy()
        first_dependence, instance = len(self._assembly.dependences), self.instance(module, path, scope, span)
        cost = self._budget.spent - spent - (self._types.sealed - sealed)
        effects, dependences = len(self._assembly.effects), len(self._assembly.dependences)
        return Template(instance, range(first_effect, effects), range(first_dependence, dependences), cost)

    def _parts(self, path: str, labels: Sequence[str], kinds: Sequence[Kind], plates: Plates, span: Span) -> range:
        self._budget.spend("parts", len(labels), span)
        self._budget.spend("characters of paths", len(labels) * (len(path) + len(labels[-1])), span)
        return self._assembly.add_parts([path + label for label in labels], kinds, plates)

    def _network(self, network: Wiring, path: str, instance: Instance, span: Span) -> Array:
        def kinds(type_: tree.Node | None, attributes: Sequence[Attributes], count: int, role: str) -> list[Kind]:
            if not attributes or type_ is None:
                return [self._connector.kind(type_, instance.arguments, role)] * count
            return [
                self._connector.kind(type_, instance.arguments, role, attributes[i])
                for i in self._budget.paced(count, span)
            ]

        node_kinds, link_kinds = self._context.faults.each(
            lambda wanted: kinds(*wanted),
            [
                (network.node_type, network.node_attributes, len(network.labels), "node"),
                (network.link_type, network.link_attributes, len(network.links), "link"),
            ],
        )
        nodes = self._parts(path, network.labels, node_kinds, instance.scope.plates, span)
        self._connector.spend_links(len(network.links), nodes[-1], nodes[-1], span)
        for place, ((a, b), kind) in enumerate(zip(network.links, link_kinds, strict=True)):
            self._assembly.add_link(nodes[a], nodes[b], place in network.one_way, kind, instance.scope)
        return Array(nodes, network.ranges, network.keys)

    def _act(self, instance: Instance, required: list[Condition], statement: tree.Node, local: Locals) -> None:
        match statement:
            case tree.Links():
                self._connector.link(statement, instance, local)
            case tree.Require():
                condition = self._selector.condition(statement.condition, instance, local)
                required.append(for_all(turning(local), condition))
            case tree.Disables() | tree.Needs():
                self._connector.affect(statement, instance, local)
            case tree.Let():
                self._selector.member(instance, statement.name)
            case tree.Common() | tree.Test() | tree.Repair() | tree.Replace():
                self._dependences.read(statement, instance, local)
            case tree.Maintain():
                self._maintain(statement, instance)
            case tree.Phase():
                self._phases.read(statement, instance, partial(self._fold_loop, instance))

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
        self.maintenance = Maintenance(period, detection, model == "constant", statement.span)


def nested_maintenance(name: str, span: Span) -> ModelError:
    cause = f"`{name}` is used inside another type, so it cannot have `maintain`"
    return ModelError(cause, span, "move it to the system analysed")


def declared_name(declarator: tree.Node) -> tree.Name:
    name = declarator.base if isinstance(declarator, tree.Index) else declarator
    if not isinstance(name, tree.Name):
        raise ModelError("expected a name for the part, such as `p` or `p[16]`", declarator.span)
    return name


def _turn(statement: tree.Node) -> int:
    """Selections by type pass over spares, so those must be known first. Phases use the `let`s, so they come last."""
    return 0 if _holds([statement], tree.Replace) else 2 if isinstance(statement, tree.Phase) else 1


def _holds(body: Sequence[tree.Node], sort: type) -> bool:
    return any(isinstance(s, sort) or (isinstance(s, tree.Loop | tree.Phase) and _holds(s.body, sort)) for s in body)
