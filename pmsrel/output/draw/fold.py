"""A structure as nested boxes and the edges between them, with its arrays folded.

Members of an array fold together only if swapping them changes no link and no effect. So an edge always means
"each to each, within one copy of the box that holds both ends".
"""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from pmsrel.errors import LimitError
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast, Condition, walk
from pmsrel.model.dependence.roles import roles_of
from pmsrel.model.dependence.statements import Pool
from pmsrel.model.patterns import abbreviate
from pmsrel.model.plates import size_of
from pmsrel.model.structure import Structure
from pmsrel.model.unfolding.unfold import declared_name
from pmsrel.output.draw.marks import Box, Edge, Style
from pmsrel.syntax import tree

_MOST_TIES, _MOST_PARTS = 500_000, 100_000


class _Tie(NamedTuple):
    """A link or an effect between two parts, or a spare and its place."""

    a: int
    b: int
    style: Style
    label: str
    part: int | None


def arrangement_to_draw(structure: Structure) -> Arrangement:
    if _is_each_to_each(structure.numbered):
        return structure.folded
    if structure.size > _MOST_PARTS:
        cause = f"`{structure.name}` is too large to draw: its {structure.size:,} parts do not fold into stacks"
        raise LimitError(cause, None, "draw it with smaller arrays")
    return structure.flat


def fold(name: str, parts: Arrangement, types: Mapping[str, tree.TypeDeclaration]) -> tuple[Box, list[Edge]]:
    ties = _ties(parts, name)
    root = Box("", name, name)
    components = [part for part in range(len(parts.paths)) if part not in parts.link_parts]
    root.children = _Folder(parts, types, ties, name).boxes([components], 0, name)
    edges = _edges(root, ties)
    effects = _on_wholes(root, [edge for edge in edges if edge.style == "effect"])
    return root, [edge for edge in edges if edge.style != "effect"] + effects


def _edges(root: Box, ties: list[_Tie]) -> list[Edge]:
    """Like ties between two boxes make one edge, whose count is that of the ties between their first parts."""
    leaf = {part: box for box in root.walk() for part in box.parts}
    edges: dict[tuple[Box, Box, Style, str], Edge] = {}
    for a, b, style, label, part in ties:
        if style == "link" and leaf[a].parts[0] > leaf[b].parts[0]:
            a, b = b, a
        key = (leaf[a], leaf[b], style, label)
        edge = edges.setdefault(key, Edge(*key))
        if (a, b) == (edge.a.parts[0], edge.b.parts[0]):
            edge.count += 1
        if part is not None:
            edge.parts.append(part)
    return list(edges.values())


def _on_wholes(root: Box, effects: list[Edge]) -> list[Edge]:
    """The same effects, ending at the largest boxes that hold nothing but victims."""
    lineages, victims = root.lineages(), defaultdict[tuple[Box, str], list[Box]](list)
    for edge in effects:
        victims[edge.a, edge.label].append(edge.b)
    leaves = Counter(box for leaf in root.leaves() for box in lineages[leaf])
    gathered = []
    for (cause, label), struck in victims.items():
        hits = Counter(box for victim in struck for box in lineages[victim])
        wholes = {next(box for box in lineages[victim] if hits[box] == leaves[box]) for victim in struck}
        gathered += [
            Edge(cause, box, "effect", label, 1) for box in sorted(wholes, key=lambda box: box.leaves()[0].parts)
        ]
    return gathered


def _is_each_to_each(folded: Arrangement) -> bool:
    """Whether its plates can be drawn as stacks: arrays are folded whole, and no members are paired off or tied."""
    if folded.hubs or any(len(plate.subscripts) > 1 for plate in folded.all_plates):
        return False
    patterns = [folded.paths_of([part]).patterns[0] for part in folded.plates if part not in folded.link_parts]
    for pattern in patterns:
        for before, (a, b) in zip(pattern.text[1:], pairwise(pattern.indices), strict=False):
            if before == ", " and isinstance(a, int) != isinstance(b, int):
                return False
    return not any(
        isinstance(condition, AtLeast) and any(over & folded.plates_of(victim) for over in condition.over)
        for victim, effects in folded.effects.items()
        for condition in walk(*(effect.condition for effect in effects))
    )


class _Folder:
    """Finds the parts that can share a box."""

    def __init__(
        self, parts: Arrangement, types: Mapping[str, tree.TypeDeclaration], ties: list[_Tie], name: str
    ) -> None:
        self._kinds, self._types, self._roles = parts.kinds, types, roles_of(parts)
        body = types[name].body if name in types else ()
        own = {declared_name(d).text for each in body if isinstance(each, tree.Parts) for d in each.declarators}
        # The name of a fault tree's event may hold dots.
        self._steps = [(path,) if path in own else _steps(path) for path in parts.paths]
        self._copies: dict[tuple[int, int], int] = {}  # that a part's step at some depth stands for
        for part in parts.plates.keys() - parts.link_parts:
            steps, self._steps[part] = self._steps[part], _steps(abbreviate(parts.paths_of([part])))
            for depth in range(len(steps)):
                array = ".".join([*steps[:depth], steps[depth].partition("[")[0]])
                self._copies[part, depth] = int(size_of(parts.arrays.get(array, {}).values()))
        self._tied: dict[int, list[int]] = defaultdict(list)
        self._neighbours: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for a, b, style, label, _ in ties:
            if style != "spare":
                self._tied[a].append(b)
            self._neighbours[a].append((b, f"{style} {label}"))
            self._neighbours[b].append((a, f"{style} {label}" if style == "link" else f"from {style} {label}"))
        self._counts: dict[Condition, list[tuple[int, int]]] = defaultdict(list)
        for condition in walk(*parts.requirements):
            if isinstance(condition, AtLeast):
                for member in condition.members:
                    self._counts[member].append((int(condition.k), int(condition.size)))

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
            networked = any(owner.get(b, name) != name for a, name in owner.items() for b in self._tied[a])
            alike: dict[object, list[str]] = defaultdict(list)
            for name, parts in members.items():
                alike[name if networked else self._signature(parts, depth)].append(name)
            for names in alike.values():
                inner = [[copy[i] for i in positions[name]] for copy in copies for name in names]
                count = len(names) * self._copies.get((inner[0][0], depth), 1)
                box = Box(stem, abbreviate(names, 3), self._kinds[inner[0][0]].type_name, count, networked)
                if len(self._steps[inner[0][0]]) == depth + 1:
                    box.parts, box.roles = [part for (part,) in inner], self._roles.get(inner[0][0], ())
                else:
                    box.type, box.arguments = self._declared(module, stem)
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
                self._roles.get(part),
                frozenset(self._counts[part]),
                frozenset(Counter((own.get(other, other), how) for other, how in self._neighbours[part]).items()),
            )
            for part in parts
        )

    def _declared(self, module: str, stem: str) -> tuple[str, tuple[tree.Argument, ...]]:
        for statement in self._types[module].body:
            if isinstance(statement, tree.Parts) and stem in (declared_name(d).text for d in statement.declarators):
                name = statement.type.function if isinstance(statement.type, tree.Call) else statement.type
                assert isinstance(name, tree.Name)
                return name.text, statement.type.arguments if isinstance(statement.type, tree.Call) else ()
        raise AssertionError(stem)


def _steps(path: str) -> tuple[str, ...]:
    """A graph's node is always the last step, and its name may hold anything."""
    head, quote, key = path.partition('["')
    *outer, last = re.split(r"(?<!\.)\.(?!\.)", head)
    return (*outer, last + quote + key)


def _ties(parts: Arrangement, name: str) -> list[_Tie]:
    ties = [
        _Tie(a, b, "one-way" if one_way else "link", "" if part is None else parts.kinds[part].type_name, part)
        for a, b, one_way, part, _ in parts.links
    ]
    for pool in (each for each in parts.dependences if isinstance(each, Pool)):
        ties += [_Tie(spare, place, "spare", "", None) for spare in pool.spares for place in pool.places]
    for victim, effects in parts.effects.items():
        causes = dict.fromkeys(cause for effect in effects for cause in _causes(effect.condition))
        ties += [_Tie(cause, victim, "effect", label, None) for cause, label in causes]
        if len(ties) > _MOST_TIES:
            raise LimitError(f"`{name}` has too many effects to draw", None, "draw it with smaller arrays")
    return ties


def _causes(condition: Condition) -> Sequence[tuple[int, str]]:
    """The parts that a condition needs, each with what it takes for its failure to tell."""
    if isinstance(condition, int):
        return [(condition, "")]
    assert isinstance(condition, AtLeast)
    n = int(condition.size)
    if (fatal := n - int(condition.k) + 1) > n:
        return []
    if fatal == 1:
        return [cause for member in condition.members for cause in _causes(member)]
    label = f"if {fatal} of {n} fail" if fatal < n else "if both fail" if n == 2 else f"if all {n} fail"
    plain = all(isinstance(member, int) for member in condition.members)
    return [(part, label if plain else "with others") for part in walk(condition) if isinstance(part, int)]
