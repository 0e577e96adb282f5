"""Which names can be used at a place in a draft, and where each is declared."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pmsrel.editing.draft import Draft
from pmsrel.model.library import Library
from pmsrel.model.vocabulary import NETWORKS
from pmsrel.syntax import tree


class Declared(NamedTuple):
    """A name where it is declared, and the statement that does so."""

    name: tree.Name
    statement: tree.Node


Names = dict[str, Declared]


def types(library: Library) -> Names:
    return _by_name(library.types.values())


def values(draft: Draft, offset: int) -> Names:
    """Parameters, arguments and indices. An inner one hides an outer one."""
    found = _by_name(draft.library.params.values())
    for block in draft.blocks_around(offset):
        if isinstance(block, tree.TypeDeclaration):
            found |= _by_name(block.formals)
        elif isinstance(block, tree.Loop):
            found |= _by_name([block.binder])
        for statement in block.body:
            if isinstance(statement, tree.Parts | tree.Let) and statement.span.start <= offset <= statement.span.end:
                found |= _by_name(_binders(statement))
    return found


def selectable(draft: Draft, offset: int) -> Names:
    """Parts, conditions and states, and the types, which select their instances."""
    found = types(draft.library)
    for block in draft.blocks_around(offset):
        found |= members(block.body)
    return found


def members(body: Sequence[tree.Node]) -> Names:
    """A state, or an array of conditions, is declared where it is first named."""
    found: Names = {}
    for statement in body:
        if isinstance(statement, tree.Loop):
            found = members(statement.body) | found
        for node in _declarators(statement):
            if isinstance(name := _head(node), tree.Name):
                found.setdefault(name.text, Declared(name, statement))
    return found


def type_of(declared: Declared | None, library: Library) -> tree.TypeDeclaration | None:
    """The type of a part, or the type itself."""
    statement = declared.statement if declared else None
    if isinstance(statement, tree.Parts):
        return library.types.get(_head(statement.type).span.text)
    return statement if isinstance(statement, tree.TypeDeclaration) else None


def inside(path: Sequence[str], draft: Draft, offset: int) -> Names:
    """What may follow `a.b.`, for the path a, b."""
    found = selectable(draft, offset)
    for step in path:
        owner = type_of(found.get(step), draft.library)
        found = types(draft.library) | members(owner.body) if owner and owner.is_structure else {}
    return found


def declaration(draft: Draft, path: Sequence[tree.Node]) -> Declared | None:
    """Of the name at the end of a path in the tree. None for a word of the language."""
    *_, parent, name = path
    word, offset, library = name.span.text, name.span.start, draft.library
    match parent:
        case tree.Member() if name is parent.name:
            return inside(_steps(parent.base), draft, offset).get(word)
        case tree.Argument() if name is parent.keyword:
            called = library.types.get(_head(path[-3]).span.text)
            return _by_name(called.formals if called else ()).get(word)
        case tree.Property() | tree.Phase() if name is parent.name:
            return None
        case tree.WithUnit() if name is parent.unit:
            return None
    if _is_type(parent, name):
        return types(library).get(word)
    numbers, parts = values(draft, offset), selectable(draft, offset)
    if any(_is_value(*step) for step in pairwise(path)):
        return numbers.get(word) or types(library).get(word)
    return parts.get(word) or numbers.get(word)


def _is_type(parent: tree.Node, child: tree.Node) -> bool:
    match parent:
        case tree.Parts(type=named) | tree.Links(via=named) | tree.Call(function=named):
            return child is named
    return isinstance(parent, tree.TypeDeclaration)


def _is_value(parent: tree.Node, child: tree.Node) -> bool:
    """A part and a parameter may share a name, and then only the place tells which is meant."""
    match parent:
        case tree.Call():
            return parent.function.text.lower() not in NETWORKS
        case tree.Index(base=parts) | tree.Of(selection=parts) | tree.Test(parts=parts) | tree.Stress(parts=parts):
            return child is not parts
        case tree.Transition(rate=value) | tree.Phase(duration=value) | tree.Share(probability=value):
            return child is value
    return isinstance(parent, tree.Param | tree.Property | tree.Binder | tree.Maintain)


def _by_name(nodes: Iterable[tree.Param | tree.TypeDeclaration | tree.Binder]) -> Names:
    return {node.name.text: Declared(node.name, node) for node in nodes}


def _binders(node: tree.Node) -> Iterator[tree.Binder]:
    for child in node.children():
        yield from [child] if isinstance(child, tree.Binder) else _binders(child)


def _declarators(statement: tree.Node) -> Sequence[tree.Node]:
    match statement:
        case tree.Parts():
            return statement.declarators
        case tree.Let():
            return [statement.name]
        case tree.Transition():
            return [state for side in statement.sides for state in side.items]
    return []


def _head(node: tree.Node) -> tree.Node:
    """Without its subscripts or arguments."""
    return _head(node.base) if isinstance(node, tree.Index) else node.function if isinstance(node, tree.Call) else node


def _steps(node: tree.Node) -> list[str]:
    node = _head(node)
    return [*_steps(node.base), node.name.text] if isinstance(node, tree.Member) else [node.span.text]
