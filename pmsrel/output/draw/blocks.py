"""A system without links as a reliability block diagram: it works while a way leads from left to right.

What must all work is in series, and alternatives are in parallel. Like members are one stack, followed by how many of
them are needed. A requirement with too many blocks is drawn from the top down, most critical first, as far as fits.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import cycle, pairwise
from string import ascii_uppercase
from typing import NamedTuple

from pmsrel.interpreter import deep_recursion
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast, Condition
from pmsrel.output.draw.gates import Gates, Use, count_of, parts_in
from pmsrel.output.draw.marks import Box, Edge, Shape

_MOST_BLOCKS, _MOST_DEPTH = 48, 8
_MOST_SIDE_BY_SIDE = 4  # like members, before they become a stack
_ROW = 8  # blocks, before the outermost series goes on in a new row
Weight = Callable[[Sequence[int]], float]


class _Stretch(NamedTuple):
    """Some of the diagram, with one way in and one out. It is `length` blocks long."""

    first: Box
    last: Box
    length: int = 1


class _Place(NamedTuple):
    """Where blocks go: into a frame so many modules down, within so many gates, with `room` for so many."""

    frame: Box
    depth: int
    level: int
    room: int


def block_diagram(parts: Arrangement, root: Box, edges: list[Edge], weight: Weight) -> tuple[Box, list[Edge]] | None:
    """From the folded structure. None if it has links, or effects within modules that the requirement cuts across."""
    if parts.links or parts.networks:
        return None
    with deep_recursion():
        gates = Gates(parts, root)
        asked = {gates.box_of[part] for part in parts_in([Use(each) for each in parts.requirements])}
        diagram = _Diagram(gates, root, edges, asked, weight)
        rows = [(f"in {phase.name}", phase.requirement) for phase in parts.phases]
        for heading, condition in [("throughout" if rows else "", parts.requirement), *rows]:
            diagram.add_row(heading, condition, _MOST_BLOCKS // (1 + len(rows) // 3))
        return (diagram.root, diagram.edges) if diagram.add_the_rest(parts.behind(parts.requirements)) else None


class _Diagram:
    """The blocks so far. `_shown` has those that stand for each box of the structure."""

    def __init__(self, gates: Gates, structure: Box, influences: list[Edge], asked: set[Box], weight: Weight) -> None:
        self._gates, self._structure, self._weight = gates, structure, weight
        in_series = dict.fromkeys(_causes_in_series(influences, asked, gates.lineages))
        self._own_causes: dict[Box, list[Box]] = defaultdict(list)
        for edge in in_series:
            self._own_causes[edge.b].append(edge.a)
        self._influences = [edge for edge in influences if edge not in in_series]
        self._involved = {box for edge in self._influences for box in (edge.a, *edge.b.leaves())}
        self._shown: dict[Box, list[Box]] = defaultdict(list)
        self._sizes: dict[Condition, int] = {}
        self.root, self.edges = replace(structure, children=[]), list[Edge]()

    def add_row(self, heading: str, condition: Condition, room: int) -> None:
        if heading and isinstance(condition, AtLeast) and not condition.members:
            return
        place = _Place(_put(self.root, Box("", heading)) if heading else self.root, 0, 0, room)
        row, length, letters = [self._mark(place, "terminal")], 0, cycle(ascii_uppercase)
        for stretch in self._series([Use(condition)], place):
            if length and length + stretch.length > _ROW:
                letter = next(letters)
                self._chain([*row, self._mark(place, "terminal", letter)])
                row, length = [self._mark(place, "terminal", letter)], 0
            row, length = [*row, stretch], length + stretch.length
        self._chain([*row, self._mark(place, "terminal")])

    def add_the_rest(self, relevant: set[int]) -> bool:
        """Causes, spares, and parts that nothing asks for. False if one has no frame to be in."""
        lineages, asked = self._gates.lineages, set(self._shown)
        wanted = {box for box in self._structure.leaves() if relevant.isdisjoint(box.parts)}
        pending, victims = [*asked], defaultdict[Box, list[Box]](list)
        for edge in self._influences:
            for victim in edge.b.leaves():
                victims[victim].append(edge.a)
        while pending:
            causes = victims.pop(pending.pop(), [])
            wanted.update(causes)
            pending += causes
        for box in (box for box in lineages if box in wanted and box not in asked):
            *modules, _ = lineages[box]
            frames = self._shown.get(modules[-1], []) if modules else [self.root]
            if not frames and box in self._involved:
                return False
            name = box.name if frames else ".".join(each.name for each in lineages[box])
            roles = box.roles if box in self._involved else (*box.roles, "not required")
            self._shown[box] = [_put((frames or [self.root])[0], replace(box, name=name, roles=roles))]
        for edge in self._influences:
            frames = self._shown.get(edge.b, []) if edge.b.children else []
            framed = {leaf for frame in frames for leaf in frame.leaves()}
            blocks = [block for leaf in edge.b.leaves() for block in self._shown.get(leaf, ()) if block not in framed]
            self.edges += [replace(edge, a=a, b=b) for a in self._shown.get(edge.a, [])[:1] for b in frames + blocks]
        return True

    def _series(self, uses: Sequence[Use], place: _Place) -> list[_Stretch]:
        """Like members that must all work."""
        use, count = uses[0], count_of(uses)
        if count > 1:
            return [self._chain([self._stack(uses, place), self._mark(place, "vote", f"{count:,} of {count:,}")])]
        use = next(use.each())
        if not isinstance(gate := use.condition, AtLeast) or len(self._gates.home(gate)) > place.depth:
            return [self._stack(uses, place)]
        if place.room < 2 <= self._size(gate) or place.level > _MOST_DEPTH:
            return [self._summary(uses, place, "")]
        shares, rest = self._share_out(use, place)
        if gate.needs_all:
            left_out = [self._summary(rest, place, f"all of {count_of(rest):,} more")] if rest else []
            return [each for alike, its in shares for each in self._series(alike, its)] + left_out
        branches = [branch for alike, its in shares for branch in self._branches(alike, gate, its)]
        branches += [self._summary(rest, place, f"{count_of(rest):,} more")] if rest else []
        is_plain = gate.k == 1 and len(branches) == gate.size
        vote = self._mark(place, "junction") if is_plain else self._mark(place, "vote", f"{gate.k:,} of {gate.size:,}")
        fork = [self._mark(place, "junction")] if len(branches) > 1 else []
        for branch in branches:
            self._chain([*fork, branch, vote])
        longest = max((branch.length for branch in branches), default=0)
        return [_Stretch([*fork, *branches, vote][0].first, vote.last, longest)]

    def _branches(self, uses: Sequence[Use], gate: AtLeast, place: _Place) -> list[_Stretch]:
        """Like members side by side if they are few and simple, and otherwise as a stack."""
        if count_of(uses) > 1 and not (self._may_spread(uses, gate) and self._size_of_class(uses, gate) <= place.room):
            return [self._stack(uses, place)]
        singles = [single for use in uses for single in use.each()]
        place = place._replace(room=place.room // len(singles))
        return [self._chain(self._series([one], place) or [self._mark(place, "junction")]) for one in singles]

    def _stack(self, uses: Sequence[Use], place: _Place) -> _Stretch:
        gates, count, first = self._gates, count_of(uses), next(uses[0].each())
        if isinstance(first.condition, int):
            box = gates.box_of[first.condition]
            # In a stack of modules it stands for its like in each.
            parts = box.parts if place.frame.count > 1 or place.depth else parts_in(uses)
            block = _put(place.frame, replace(box, name=gates.name(uses, place.depth), count=count, parts=parts))
            self._shown[box].append(block)
            causes = [self._beside(cause, block, place) for cause in self._own_causes.get(box, ())]
            return self._chain([*causes, _Stretch(block, block)])
        depth = len(gates.home(first.condition))
        if depth > place.depth:
            module = gates.lineages[gates.box_of[parts_in([first])[0]]][depth - 1]
            frame = replace(module, name=gates.name(uses, place.depth), count=count, children=[])
            self._shown[module].append(frame)
        else:
            frame, depth = Box("", f"{count:,} of this form, such as", count=count), place.depth
        inside = place._replace(frame=_put(place.frame, frame), depth=depth)
        return self._chain(self._series([first], inside) or [self._mark(inside, "junction")])

    def _beside(self, box: Box, block: Box, place: _Place) -> _Stretch:
        """Another box of the same module as the block's."""
        module = block.name.rpartition(".")[0] if len(self._gates.lineages[box]) > place.depth + 1 else ""
        other = _put(place.frame, replace(box, name=f"{module}.{box.name}" if module else box.name))
        self._shown[box].append(other)
        return _Stretch(other, other)

    def _summary(self, uses: Sequence[Use], place: _Place, heading: str) -> _Stretch:
        """One block for all that there is no room for, named after its most critical part."""
        parts = parts_in(uses)
        chief = self._gates.name([Use(max(parts, key=lambda part: self._weight([part])))], place.depth)
        if not heading:
            gate = uses[0].condition
            assert isinstance(gate, AtLeast)
            heading = f"all of {gate.size:,}" if gate.needs_all else f"{gate.k:,} of {gate.size:,}"
        block = _put(place.frame, Box("", heading, f"such as {chief}", parts=parts, shape="summary"))
        return _Stretch(block, block)

    def _share_out(self, gate: Use, place: _Place) -> tuple[list[tuple[list[Use], _Place]], list[Use]]:
        """The room among a gate's classes of members, and those that get none. What one leaves goes to others."""
        classes = self._gates.members(gate)
        sizes = [self._size_of_class(uses, gate.condition) for uses in classes]
        kept, room = list(range(len(classes))), place.room
        most = room if sum(sizes) <= room else min(room, _ROW * 2 if place.level == 0 else 5)
        if len(classes) > most:
            by_weight = sorted(kept, key=lambda i: -self._weight(parts_in(classes[i])))
            kept, room = sorted(by_weight[: max(most - 1, 1)]), room - 1
        rooms = {}
        for done, i in enumerate(sorted(kept, key=sizes.__getitem__)):
            rooms[i] = max(1, min(room // (len(kept) - done), sizes[i]))
            room -= rooms[i]
        shares = [(classes[i], place._replace(level=place.level + 1, room=rooms[i])) for i in kept]
        return shares, [use for i, uses in enumerate(classes) if i not in rooms for use in uses]

    def _size(self, condition: Condition) -> int:
        """In blocks, if nothing is left out."""
        if condition not in self._sizes:
            classes = self._gates.members(Use(condition)) if isinstance(condition, AtLeast) else []
            self._sizes[condition] = sum(self._size_of_class(uses, condition) for uses in classes) or 1
        return self._sizes[condition]

    def _size_of_class(self, uses: Sequence[Use], gate: Condition) -> int:
        size = self._size(uses[0].condition)
        return size * count_of(uses) if self._may_spread(uses, gate) else size

    def _may_spread(self, uses: Sequence[Use], gate: Condition) -> bool:
        """Whether like members are few and simple enough to stand side by side."""
        assert isinstance(gate, AtLeast)
        member, home = uses[0].condition, self._gates.home
        if gate.needs_all or not 1 < count_of(uses) <= _MOST_SIDE_BY_SIDE or self._size(member) > _ROW:
            return False
        is_module = not isinstance(member, int) and len(home(member)) > len(home(gate))
        return not is_module and self._involved.isdisjoint(self._gates.box_of[part] for part in parts_in(uses))

    def _mark(self, place: _Place, shape: Shape, text: str = "") -> _Stretch:
        mark = _put(place.frame, Box("", text, shape=shape))
        return _Stretch(mark, mark, 0)

    def _chain(self, stretches: Sequence[_Stretch]) -> _Stretch:
        self.edges += [Edge(before.last, after.first, "wire") for before, after in pairwise(stretches)]
        return _Stretch(stretches[0].first, stretches[-1].last, sum(each.length for each in stretches))


def _causes_in_series(influences: list[Edge], asked: set[Box], lineages: Mapping[Box, tuple[Box, ...]]) -> list[Edge]:
    """What disables one part of its module and does nothing else is in series with that part, and needs no arrow."""
    arrows = Counter(edge.a for edge in influences)
    victims = asked - {edge.b for edge in influences if edge.style == "spare"}
    return [
        edge
        for edge in influences
        if edge.style == "effect" and not edge.label and edge.a.count == edge.b.count == arrows[edge.a] == 1
        if edge.a not in asked and edge.b in victims and lineages[edge.a][:-1] == lineages[edge.b][:-1]
    ]


def _put(frame: Box, box: Box) -> Box:
    frame.children.append(box)
    return box
