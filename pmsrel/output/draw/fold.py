"""A structure as nested boxes and the edges between them, with its arrays folded.

Members of an array fold together only if swapping them changes no link and no effect. So an edge always means
"each to each, within one copy of the box that holds both ends".
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pmsrel.errors import LimitError
from pmsrel.model.patterns import abbreviate
from pmsrel.model.structure import AtLeast, Condition, Structure, walk
from pmsrel.model.unfolding.unfold import declared_name
from pmsrel.syntax import tree

_MOST_TIES = 500_000
Style = Literal["link", "one-way", "effect"]


@dataclass(eq=False)
class Box:
    """A component, or with children a module. It stands for `count` members of the array `stem`."""

    stem: str
    name: str
    type: str
    count: int = 1
    networked: bool = False  # its array's members are tied to each other
    parts: list[int] = field(default_factory=list)  # all that a component stands for, the one drawn first
    children: list[Box] = field(default_factory=list)

    def walk(self) -> Iterator[Box]:
        yield self
        for child in self.children:
            yield from child.walk()

    def leaves(self) -> list[Box]:
        return [box for box in self.walk() if box.parts]


@dataclass(eq=False)
class Edge:
    """A line between two boxes."""

    a: Box
    b: Box
    style: Style
    label: str  # a failing link's type, or when an effect acts
    count: int = 0  # in parallel
    parts: list[int] = field(default_factory=list)


class _Tie(NamedTuple):
    """A link or an effect between two parts."""

    a: int
    b: int
    style: Style
    label: str
    part: int | None


def fold(structure: Structure, types: Mapping[str, tree.TypeDeclaration]) -> tuple[Box, list[Edge]]:
    ties = _ties(structure)
    root = Box("", structure.name, structure.name)
    components = [part for part in range(len(structure.paths)) if part not in structure.link_parts]
    root.children = _Folder(structure, types, ties).boxes([components], 0, structure.name)
    leaf = {part: box for box in root.leaves() for part in box.parts}
    edges: dict[tuple[Box, Box, Style, str], Edge] = {}
    for a, b, style, label, part in ties:
        a, b = sorted((a, b), key=lambda end: leaf[end].parts[0]) if style == "link" else (a, b)
        key = (leaf[a], leaf[b], style, label)
        edge = edges.setdefault(key, Edge(*key))
        edge.count += (a, b) == (edge.a.parts[0], edge.b.parts[0])
        edge.parts += [] if part is None else [part]
    victims: dict[tuple[Box, str], set[Box]] = defaultdict(set)
    for edge in edges.values():
        if edge.style == "effect":
            victims[edge.a, edge.label].add(edge.b)
    effects = [Edge(a, b, "effect", label, 1) for (a, label), hit in victims.items() for b in _wholes(root, hit)]
    return root, [edge for edge in edges.values() if edge.style != "effect"] + effects


class _Folder:
    """Finds the parts that can share a box."""

    def __init__(self, structure: Structure, types: Mapping[str, tree.TypeDeclaration], ties: list[_Tie]) -> None:
        self._kinds, self._types = structure.kinds, types
        body = types[structure.name].body if structure.name in types else ()
        own = {declared_name(d).text for each in body if isinstance(each, tree.Parts) for d in each.declarators}
        # The name of a fault tree's event may hold dots.
        self._steps = [(path,) if path in own else _steps(path) for path in structure.paths]
        self._neighbours: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for a, b, style, label, _ in ties:
            self._neighbours[a].append((b, f"{style} {label}"))
            self._neighbours[b].append((a, f"{style} {label}" if style == "link" else f"from {style} {label}"))
        self._roles: dict[Condition, list[tuple[int, int]]] = defaultdict(list)
        for condition in walk(structure.requirement):
            if isinstance(condition, AtLeast):
                for member in condition.members:
                    self._roles[member].append((condition.k, len(condition.members)))

    def boxes(self, copies: list[list[int]], depth: int, module: str) -> list[Box]:
        """What is inside a module, given the components of each copy that its box stands for."""
        arrays: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for position, part in enumerate(copies[0]):
            name = self._steps[part][depth]
            arrays[name.partition("[")[0]][name].append(position)
        found = []
        for stem, positions in arrays.items():
            members = {name: [copies[0][i] for i in held] for name, held in positions.items()}
            owner = {part: name for name, parts in members.items() for part in parts}
            networked = any(owner.get(b, name) != name for a, name in owner.items() for b, _ in self._neighbours[a])
            alike: dict[object, list[str]] = defaultdict(list)
            for name, parts in members.items():
                alike[name if networked else self._signature(parts, depth)].append(name)
            for names in alike.values():
                inner = [[copy[i] for i in positions[name]] for copy in copies for name in names]
                box = Box(stem, abbreviate(names, 3), self._kinds[inner[0][0]].type_name, len(names), networked)
                if len(self._steps[inner[0][0]]) == depth + 1:
                    box.parts = [part for (part,) in inner]
                else:
                    box.type = self._declared(module, stem)
                    box.children = self.boxes(inner, depth + 1, box.type)
                found.append(box)
        return found

    def _signature(self, parts: list[int], depth: int) -> object:
        """All that sets a member apart, with its own parts numbered from within."""
        own = {part: ~position for position, part in enumerate(parts)}
        return tuple(
            (
                self._steps[part][depth + 1 :],
                self._kinds[part].type_name,
                tuple(sorted(self._roles[part])),
                frozenset(Counter((own.get(other, other), how) for other, how in self._neighbours[part]).items()),
            )
            for part in parts
        )

    def _declared(self, module: str, stem: str) -> str:
        for statement in self._types[module].body:
            if isinstance(statement, tree.Parts) and stem in (declared_name(d).text for d in statement.declarators):
                name = statement.type.function if isinstance(statement.type, tree.Call) else statement.type
                assert isinstance(name, tree.Name)
                return name.text
        raise AssertionError(stem)


def _steps(path: str) -> tuple[str, ...]:
    """A graph's node is always the last step, and its name may hold anything."""
    head, quote, key = path.partition('["')
    *outer, last = head.split(".")
    return (*outer, last + quote + key)


def _ties(structure: Structure) -> list[_Tie]:
    ties = [
        _Tie(a, b, "one-way" if one_way else "link", "" if part is None else structure.kinds[part].type_name, part)
        for a, b, one_way, part, _ in structure.links
    ]
    for victim, effects in structure.effects.items():
        causes = dict.fromkeys(cause for effect in effects for cause in _causes(effect.condition))
        ties += [_Tie(cause, victim, "effect", label, None) for cause, label in causes]
        if len(ties) > _MOST_TIES:
            raise LimitError(f"`{structure.name}` has too many effects to draw", None, "draw it with smaller arrays")
    return ties


def _causes(condition: Condition) -> Sequence[tuple[int, str]]:
    """The parts that a condition needs, each with what it takes for its failure to tell."""
    if isinstance(condition, int):
        return [(condition, "")]
    assert isinstance(condition, AtLeast)
    n = len(condition.members)
    if (fatal := n - condition.k + 1) > n:
        return []
    if fatal == 1:
        return [cause for member in condition.members for cause in _causes(member)]
    label = f"if {fatal} of {n} fail" if fatal < n else "if both fail" if n == 2 else f"if all {n} fail"
    plain = all(isinstance(member, int) for member in condition.members)
    return [(part, label if plain else "with others") for part in walk(condition) if isinstance(part, int)]


def _wholes(module: Box, victims: set[Box]) -> Iterator[Box]:
    """The largest boxes that hold nothing but victims."""
    for child in module.children:
        yield from [child] if victims.issuperset(child.leaves()) else _wholes(child, victims)
