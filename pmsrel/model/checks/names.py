"""Find unknown names without any value, so in types whose arguments nobody gives, and in loops of no turns."""

from __future__ import annotations

from collections.abc import Iterable

from pmsrel.errors import Faults
from pmsrel.laws.fixed import PERFECT
from pmsrel.model.library import Library
from pmsrel.model.unfolding.unfold import declared_name
from pmsrel.model.values.calculator import FUNCTIONS, unit_named, unknown_function
from pmsrel.model.values.context import built_in_arguments, match_arguments, require_known
from pmsrel.model.vocabulary import (
    GENERATORS,
    NETWORKS,
    PARTS_COUNTS,
    REPAIR_TIMES,
    SCHEMES,
    built_in,
    unknown_condition,
    unknown_part,
    unknown_type,
    unquoted_node,
)
from pmsrel.syntax import tree

Bound = frozenset[str]


class NameChecker:
    """`broken` names the types whose faults `lint` has collected."""

    def __init__(self, library: Library, broken: set[str], faults: Faults) -> None:
        self._library, self._broken, self._faults = library, broken, faults
        self._members = {name: _members(type_) for name, type_ in library.types.items() if name not in broken}

    def check(self, owner: tree.TypeDeclaration) -> None:
        if owner.name.text not in self._broken:
            bound = frozenset(formal.name.text for formal in owner.formals)
            self._values([formal.default for formal in owner.formals], bound)
            self._body(owner.body, owner.name.text, bound)

    def _body(self, body: Iterable[tree.Node], owner: str, bound: Bound) -> None:
        for statement in body:
            with self._faults.collecting():
                self._statement(statement, owner, bound)

    def _statement(self, statement: tree.Node, owner: str, bound: Bound) -> None:
        match statement:
            case tree.Loop(binder=binder):
                self._values([binder.range], bound)
                self._body(statement.body, owner, bound | {binder.name.text})
            case tree.Property() if statement.name.text.lower() == "life":
                self._type(statement.value, bound)
            case tree.Property(value=tree.Call() as law) if statement.name.text.lower() == "repair" and built_in(
                law, REPAIR_TIMES, ()
            ):
                self._values(built_in_arguments(law).values(), bound)
            case tree.Property() if statement.name.text.lower() not in ("relay", "uncovered"):
                self._values([statement.value], bound)
            case tree.Parts():
                subscripts = [s for d in statement.declarators if isinstance(d, tree.Index) for s in d.subscripts]
                self._values(subscripts, bound)
                self._type(statement.type, bound | {s.name.text for s in subscripts if isinstance(s, tree.Binder)})
            case tree.Links():
                self._selections(statement.sides, owner, bound)
                if statement.via:
                    self._type(statement.via, bound)
            case tree.Disables() | tree.Needs() | tree.Replace():
                self._selections(statement.children(), owner, bound)
            case tree.Let(subscripts=indices):
                self._values(indices, bound)
                own = {index.name.text for index in indices if isinstance(index, tree.Binder)}
                self._selections([statement.condition], owner, bound | own)
            case tree.Require():
                self._selections([statement.condition], owner, bound)
            case tree.Common(members=parts, model=call) | tree.Repair(items=parts, crews=call):
                self._selections([parts], owner, bound)
                self._values(
                    [argument.value for argument in call.arguments] if isinstance(call, tree.Call) else [], bound
                )
            case tree.Test():
                self._selections([statement.parts], owner, bound)
                self._values([statement.period, statement.first, statement.detecting], bound)
            case tree.Phase():
                self._values([statement.duration], bound)
                outer = self._members[owner]
                self._members[owner] = outer | _members(statement)
                self._body(statement.body, owner, bound)
                self._members[owner] = outer
            case tree.Stress():
                self._selections([statement.parts], owner, bound)
                self._values([statement.factor], bound)
            case tree.Maintain():
                self._values([statement.period, statement.detecting], bound)
            case tree.Transition():
                self._values([statement.rate, *_subscripts(statement.sides)], bound)
            case tree.Start():
                self._values([*(share.probability for share in statement.shares), *_subscripts([statement])], bound)
            case tree.Failed():
                self._values(_subscripts([statement]), bound)

    def _type(self, node: tree.Node, bound: Bound) -> None:
        types, name = self._library.types, node.function if isinstance(node, tree.Call) else node
        if isinstance(node, tree.Call) and built_in(node, SCHEMES | GENERATORS, types):
            for key, value in built_in_arguments(node).items():
                if key in ("t", "node", "link"):
                    self._type(value, bound)
                elif key not in ("directed", "header"):
                    self._values([value], bound)
        elif isinstance(name, tree.Name) and name.text not in self._broken and name.text != PERFECT.name:
            if name.text not in types:
                raise unknown_type(name, types)
            if isinstance(node, tree.Call):
                formals = [formal.name.text for formal in types[name.text].formals]
                self._values(match_arguments(node, formals, exact_case=True).values(), bound)

    def _values(self, nodes: Iterable[tree.Node | None], bound: Bound) -> None:
        for node in filter(None, nodes):
            with self._faults.collecting():
                self._value(node, bound)

    def _value(self, node: tree.Node, bound: Bound) -> None:
        match node:
            case tree.Name():
                require_known(node, bound, self._library)
            case tree.WithUnit():
                self._values([node.amount], bound)
                if node.unit.text != "%":
                    unit_named(node.unit)
            case tree.Call():
                if not built_in(node, [*FUNCTIONS, *PARTS_COUNTS], ()):
                    raise unknown_function(node.function)
                self._values([argument.value for argument in node.arguments], bound)
            case tree.Binder():
                self._value(node.range, bound)
            case tree.Operations() | tree.Negative() | tree.Group() | tree.Range() | tree.OpenRange():
                self._values(node.children(), bound)

    def _subscripts(self, node: tree.Index, owner: str, bound: Bound) -> None:
        base, name = node.base, node.subscripts[0]
        type_name = self._members[owner].get(base.text) if isinstance(base, tree.Name) else None
        from_graph = type_name and type_name.lower() == "graph" and type_name not in self._library.types
        if from_graph and isinstance(name, tree.Name) and name.text not in {*bound, *self._library.params}:
            raise unquoted_node(name)
        self._values(node.subscripts, bound)

    def _selections(self, nodes: Iterable[tree.Node], owner: str, bound: Bound) -> None:
        for node in nodes:
            with self._faults.collecting():
                self._selection(node, owner, bound)

    def _selection(self, node: tree.Node, owner: str, bound: Bound) -> str | None:
        """The name of the type selected, where that is plain."""
        library = self._library
        match node:
            case tree.Name(text=name):
                if name in self._members[owner]:
                    return self._members[owner][name]
                if name in library.types or name in self._broken or name == PERFECT.name:
                    return name
                raise unknown_part(node, owner, [*library.types, *self._members[owner]], library.params)
            case tree.Member():
                inner = self._selection(node.base, owner, bound)
                if inner and inner in self._members and library.types[inner].is_structure:
                    return self._selection(node.name, inner, bound)
            case tree.Index():
                with self._faults.collecting():
                    self._subscripts(node, owner, bound)
                return self._selection(node.base, owner, bound)
            case tree.Of(count=count):
                if isinstance(count, tree.Node) and count.span.text.lower() not in ("all", "any"):
                    self._values([count], bound)
                self._selections([node.selection], owner, bound)
            case tree.Call() if node.function.text not in library.types:
                if node.function.text.lower() not in NETWORKS:
                    raise unknown_condition(node.function)
                self._selections([argument.value for argument in node.arguments], owner, bound)
            case tree.Group() | tree.Junction():
                self._selections(node.children(), owner, bound)
        return None


def _members(owner: tree.TypeDeclaration | tree.Phase) -> dict[str, str | None]:
    """Each member's name, with that of its type if it has one."""
    members: dict[str, str | None] = {}
    for statement in owner.body:
        if isinstance(statement, tree.Let):
            members[statement.name.text] = None
        elif isinstance(statement, tree.Parts):
            type_ = statement.type.function if isinstance(statement.type, tree.Call) else statement.type
            members |= {declared_name(declarator).text: type_.span.text for declarator in statement.declarators}
    return members


def _subscripts(states: Iterable[tree.Node]) -> list[tree.Node]:
    return [
        s
        for node in states
        for s in (node.subscripts if isinstance(node, tree.Index) else _subscripts(node.children()))
    ]
