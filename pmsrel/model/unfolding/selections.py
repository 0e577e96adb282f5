"""Selections and conditions, as written in one module instance."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import cast

from pmsrel.counts import Count, plain
from pmsrel.errors import AlreadyReported, ModelError, Span, did_you_mean
from pmsrel.laws.fixed import PERFECT
from pmsrel.model.conditions import AtLeast, Condition, Connected, Reaches, walk
from pmsrel.model.plates import NO_PLATES, Plate, Plates, ToldApart, total_size
from pmsrel.model.types.resolver import Types
from pmsrel.model.unfolding.assembly import Assembly
from pmsrel.model.unfolding.definitions import Definer
from pmsrel.model.unfolding.instances import Array, Instance, Item, Lets, Named
from pmsrel.model.values.calculator import Locals
from pmsrel.model.vocabulary import NETWORKS, unknown_condition, unknown_part, unquoted_node
from pmsrel.syntax import tree


class Selector:
    """Finds what a selection names, and what a condition asks of it."""

    def __init__(self, types: Types, assembly: Assembly) -> None:
        self._context, self._budget, self._broken = types.context, types.budget, types.broken
        self._faults, self._assembly = types.context.faults, assembly
        self._definer = Definer(types, self.condition)
        self._without_networks: set[AtLeast] = set()
        self._spares_too = False
        self._watched, self.watched_sizes = types.watched, set[Count]()

    @contextmanager
    def spares_too(self) -> Iterator[None]:
        """Elsewhere, a selection by type passes over spares."""
        self._spares_too = True
        try:
            yield
        finally:
            self._spares_too = False

    def condition(self, node: tree.Node, where: Instance, local: Locals) -> Condition:
        match node:
            case tree.Name() if isinstance(known := where.members.get(node.text), int | Named):
                self._budget.spend("selected parts", 1, node.span)  # A large fault tree is little else but these.
                return self._holds(known, node.span)
            case tree.Junction():
                members = tuple(self._faults.each(lambda operand: self.condition(operand, where, local), node.operands))
                return AtLeast(len(members) if node.all else 1, members)
            case tree.Of():
                return self._count(node, where, local)
            case tree.Group(items=(item,)):
                return self.condition(item, where, local)
            case tree.Call() if node.function.text not in self._context.library.types:
                return self._network(node, where, local)
        items = self.select(node, where, local)
        if (count := total_size(self.spread(items, where, local))) != 1:
            text, many = node.span.text, f"{count:,}" if isinstance(count, int) else count
            hint = f"write `all of {text}` or `any of {text}`"
            raise ModelError(f"`{text}` is {many} parts, not one", node.span, hint)
        return self._holds(items[0], node.span)

    def at_least(self, k: Count | None, node: tree.Node, where: Instance, local: Locals) -> AtLeast:
        """The condition that k of the selection are up; with no k, all."""
        items = self.select(node, where, local)
        members = [item if isinstance(item, int) else self._holds(item, node.span) for item in items]
        return AtLeast.of(k, members, self.spread(items, where, local) if self._assembly.plates else ())

    def spread(self, items: Sequence[Item], where: Instance, local: Locals) -> list[Plates]:
        """For each item, the plates that its selection runs over: those that neither the module nor a loop fixes."""
        fixed = where.scope.plates | turning(local)
        return [self._plates_of(item) - fixed for item in items]

    def _plates_of(self, item: Item) -> Plates:
        if isinstance(item, int):
            return self._assembly.plates_of(item)
        return item.scope.plates if isinstance(item, Instance) else item.plates

    def select(self, node: tree.Node, where: Instance, local: Locals) -> list[Item]:
        items = self._items(node, where, local)
        if not items:
            raise ModelError(f"`{node.span.text}` selects nothing", node.span)
        return items

    def components(self, node: tree.Node, where: Instance, local: Locals, role: str) -> list[int]:
        """A selection in which only components may stand."""
        items = self.select(node, where, local)
        for item in items:
            if isinstance(item, Instance):
                inner = next(iter(item.members), "part")
                hint = f"name a component in it, such as `{item.path}.{inner}`"
                raise ModelError(f"`{item.path}` is a module, and cannot be {role}", node.span, hint)
            if isinstance(item, Named):
                raise ModelError(f"a condition cannot be {role}", node.span)
        return cast("list[int]", items)

    def victims(self, node: tree.Node, where: Instance, local: Locals, what: str = "an effect") -> list[int]:
        """The components that an effect or a stress falls on."""
        parts: list[int] = []
        with self.spares_too():
            items = self.select(node, where, local)
        for item in items:
            if isinstance(item, Named):
                raise ModelError(f"{what} falls on parts, not on a condition", node.span)
            parts += [item] if isinstance(item, int) else self._components_in(item, node.span)
        return list(dict.fromkeys(parts))

    def forbid_networks(self, condition: Condition, place: str, span: Span) -> None:
        seen, pending = set(), [condition]
        while pending:
            inner = pending.pop()
            if isinstance(inner, Connected | Reaches):
                word = "connected" if isinstance(inner, Connected) else "reaches"
                raise ModelError(f"the `{word}` on line {inner.span.line} may not stand {place}", span)
            if isinstance(inner, AtLeast) and inner not in seen and inner not in self._without_networks:
                seen.add(inner)
                pending += [member for member in inner.members if not isinstance(member, int)]
        self._without_networks |= seen

    def _holds(self, item: Item, span: Span) -> Condition:
        if isinstance(item, int):
            return item
        if isinstance(item, Named):
            return item.condition
        if item.requirement is None:
            name = item.declaration.name.text
            hint = f"add a `require` to `{name}`, or name the parts in it"
            raise ModelError(f"`{name}` has no `require`, so `{item.path}` is neither up nor down", span, hint)
        return item.requirement

    def member(self, where: Instance, name: tree.Name) -> Item | Array:
        if name.text not in where.members:
            found = self._of_type(where, name)
            plates = NO_PLATES.union(*map(self._plates_of, found)) if self._assembly.plates else NO_PLATES
            return Array(found, plates=dict(enumerate(plates - where.scope.plates)))
        member = where.members[name.text]
        if isinstance(member, Lets):
            member = self._definer.define(where, member, name.span)
        if member is None:
            raise AlreadyReported
        return member

    def _count(self, node: tree.Of, where: Instance, local: Locals) -> AtLeast:
        count, k, word = node.count, 1, self._quantifier(node.count, local)
        if isinstance(count, tree.Node) and not word:
            with self._faults.collecting():
                k = self._threshold(count, local)
        return self.at_least(None if word == "all" else k, node.selection, where, local)

    def _threshold(self, count: tree.Node, local: Locals) -> Count:
        share = count
        while isinstance(share, tree.Group) and len(share.items) == 1:
            share = share.items[0]
        if isinstance(share, tree.WithUnit) and share.unit.text == "%":
            hint = f"for a share of N parts write `ceil({share.span.text} * N)`, or the same with `floor`"
            raise ModelError("the count before `of` must be a whole number, not a percentage", count.span, hint)
        return self._context.count(count, local, "the count before `of`", least=0)

    def _quantifier(self, count: tree.Node | str, local: Locals) -> str | None:
        """`all` or `any`. In another letter case they are names first."""
        if isinstance(count, str):
            return count
        if isinstance(count, tree.Name) and count.text not in local and count.text not in self._context.library.params:
            return count.text.lower() if count.text.lower() in ("all", "any") else None
        return None

    def _network(self, node: tree.Call, where: Instance, local: Locals) -> Condition:
        function, arguments = node.function.text.lower(), [a.value for a in node.arguments if not a.keyword]
        if function not in NETWORKS:
            raise unknown_condition(node.function)
        if not len(arguments) == len(node.arguments) == 1 + (function == "reaches"):
            raise ModelError(f"write `{NETWORKS[function]}`", node.span, "join the parts that must meet with `and`")
        if turning(local):
            raise ToldApart(turning(local), node.span, "asks of the network once for each member of `{}`")
        each, sources = False, list[int]()
        if function == "reaches":
            with self._faults.collecting():
                each, sources = self._sources(arguments[0], where, local)
        goal = self.condition(arguments[-1], where, local)
        self.forbid_networks(goal, f"inside `{function}`", node.span)
        for gate in walk(goal) if self._context.parameters.least else ():
            if isinstance(gate, AtLeast):
                self._context.assume(gate.k, 1, f"a count inside `{function}` that is left a symbol", node.span)
        if function == "connected":
            return Connected(where.scope, goal, node.span)
        if not each:
            return Reaches(where.scope, goal, node.span, tuple(sources))
        if spread := NO_PLATES.union(*self.spread(sources, where, local)):
            raise ToldApart(spread, node.span, "asks what each member of `{}` reaches")
        return AtLeast(len(sources), tuple(Reaches(where.scope, goal, node.span, (s,)) for s in sources))

    def _sources(self, node: tree.Node, where: Instance, local: Locals) -> tuple[bool, list[int]]:
        """Whether the goal is asked of each source, and the sources."""
        while isinstance(node, tree.Group) and len(node.items) == 1:
            node = node.items[0]
        if isinstance(node, tree.Of) and (word := self._quantifier(node.count, local)):
            return word == "all", self.components(node.selection, where, local, "a source")
        if not isinstance(node, tree.Of | tree.Junction):
            sources = self.components(node, where, local, "a source")
            if total_size(self.spread(sources, where, local)) == 1:
                return False, sources
        raise ModelError("the sources of `reaches` are one part, `any of …` or `all of …`", node.span)

    def _items(self, node: tree.Node, where: Instance, local: Locals) -> list[Item]:
        if isinstance(node, tree.Group):
            if len(node.items) == 1:
                return self._items(node.items[0], where, local)
            lists = self._faults.each(lambda part: self._items(part, where, local), node.items)
            return list(dict.fromkeys(item for items in lists for item in items))
        if isinstance(node, tree.Of | tree.Junction | tree.Call):
            if isinstance(node, tree.Call) and node.function.text in self._context.library.types:
                raise ModelError("a type selects all its instances", node.span, f"write `{node.function.text}` alone")
            return [Named(self.condition(node, where, local))]
        items: list[Item] = []
        for found in self._path(node, where, local):
            if isinstance(found, Array):
                _require_no_turn(found.plates.values(), local, node.span)
            items += found.items if isinstance(found, Array) else [found]
        self._budget.spend("selected parts", len(items), node.span)
        if self._watched and node.span == self._watched:
            self.watched_sizes.add(total_size(self.spread(items, where, local)))
        return items

    def _path(self, node: tree.Node, where: Instance, local: Locals) -> list[Item | Array]:
        match node:
            case tree.Name():
                return [self.member(where, node)]
            case tree.Member():
                owners = self._items(node.base, where, local)
                if not all(isinstance(owner, Instance) for owner in owners):
                    cause = f"`{node.base.span.text}` is not a module, so it has no `{node.name.text}`"
                    raise ModelError(cause, node.span)
                return [self.member(owner, node.name) for owner in owners if isinstance(owner, Instance)]
            case tree.Index():
                return [i for array in self._path(node.base, where, local) for i in self._index(array, node, local)]
        raise ModelError("expected a part or a condition", node.span)

    def _index(self, array: Item | Array, node: tree.Index, local: Locals) -> list[Item]:
        base = node.base.span.text
        if not isinstance(array, Array) or not (array.ranges or array.keys):
            raise ModelError(f"`{base}` is not an array", node.span)
        if len(node.subscripts) != max(1, len(array.ranges)):
            takes = "one index" if len(array.ranges) < 2 else f"{len(array.ranges)} indices"
            raise ModelError(f"`{base}` takes {takes}, not {len(node.subscripts)}", node.span)
        if array.keys:
            return self._nodes(array.items, array.keys, node.subscripts[0], local)
        chosen = [
            self._on_plate(array.plates[axis], each, local)
            if axis in array.plates
            else self._indices(each, array.ranges[axis], local)
            for axis, each in enumerate(node.subscripts)
        ]
        for indices, whole, subscript in zip(chosen, array.ranges, node.subscripts, strict=True):
            for index in (indices.start, indices.stop - 1) if indices else ():
                if index not in whole:
                    hint = f"its indices run from {whole.start} to {whole.stop - 1}"
                    raise ModelError(f"`{base}` has no index {index}", subscript.span, hint if whole else "it is empty")
        return array.at(chosen)

    def _indices(self, subscript: tree.Node, whole: range, local: Locals) -> range:
        if not isinstance(subscript, tree.OpenRange):
            return self._context.indices(subscript, local)
        last = self._end(subscript.last, whole.stop - 1, local)
        return range(self._end(subscript.first, whole.start, local), last + 1)

    def _end(self, written: tree.Node | None, otherwise: int, local: Locals) -> int:
        return self._context.whole(written, local, "a range's end") if written else otherwise

    def _is_whole(self, plate: Plate, subscript: tree.Node, local: Locals) -> bool:
        if not isinstance(subscript, tree.Range | tree.OpenRange):
            return False
        first, last = self._end(subscript.first, plate.first, local), subscript.last
        size = plain(self._context.count(last, local, "a range's end") - first + 1) if last else plate.size
        return bool((first, size) == (plate.first, plate.size))

    def _on_plate(self, plate: Plate, subscript: tree.Node, local: Locals) -> range:
        """A folded axis can be taken whole, or by the variable of a loop over it."""
        own = local.get(subscript.text) if isinstance(subscript, tree.Name) else None
        if own and own.plate and own.plate is not plate:
            raise ToldApart([plate, own.plate], subscript.span)
        if not (own and own.plate):
            if not self._is_whole(plate, subscript, local):
                raise ToldApart([plate], subscript.span)
            _require_no_turn([plate], local, subscript.span)
        return range(plate.first, plate.first + 1)

    def _nodes(self, items: Sequence[Item], keys: dict[str, int], subscript: tree.Node, local: Locals) -> list[Item]:
        nodes = []
        if isinstance(subscript, tree.OpenRange):
            if subscript.first or subscript.last:
                raise ModelError("a graph's nodes have no first or last", subscript.span, "give both ends of the range")
            return list(items)
        if isinstance(subscript, tree.Name) and subscript.text not in {*local, *self._context.library.params}:
            raise unquoted_node(subscript)
        for name in (
            [subscript.value] if isinstance(subscript, tree.String) else self._context.indices(subscript, local)
        ):
            if str(name) not in keys:
                hint = did_you_mean(str(name), keys) or f'its nodes are named like "{next(iter(keys))}"'
                raise ModelError(f'the graph has no node "{name}"', subscript.span, hint)
            nodes.append(items[keys[str(name)]])
        return nodes

    def _components_in(self, instance: Instance, span: Span) -> list[int]:
        self._budget.spend("selected parts", len(instance.scope.parts) // 4, span)  # a pass costs less than a choice
        links, hubs = self._assembly.link_parts, self._assembly.hubs
        return [part for part in instance.scope.parts if part not in links and part not in hubs]

    def _of_type(self, where: Instance, name: tree.Name) -> Sequence[Item]:
        types, params = self._context.library.types, self._context.library.params
        if name.text in self._broken:
            raise AlreadyReported
        if name.text not in types and name.text != PERFECT.name:
            raise unknown_part(name, where.declaration.name.text, [*types, *where.members], params)
        found: Sequence[Item]
        if name.text in types and types[name.text].is_structure:
            inner = list(where.descendants())
            self._budget.spend("selected parts", len(inner), name.span)
            found = [instance for instance in inner if instance.declaration is types[name.text]]
        else:
            kinds = self._assembly.kinds
            found = [part for part in self._components_in(where, name.span) if kinds[part].type_name == name.text]
            found = found if self._spares_too else [part for part in found if part not in self._assembly.spares]
        if len(found) < 2 and self._faults.count:  # The faulty members may be the ones that are missing.
            raise AlreadyReported
        return found


def turning(local: Locals) -> Plates:
    """The plates of the loops around a statement."""
    return frozenset(value.plate for value in local.values() if value.plate)


def _require_no_turn(plates: Iterable[Plate], local: Locals, span: Span) -> None:
    if both := turning(local).intersection(plates):
        raise ToldApart(both, span, "sets one member of `{}` beside them all")
