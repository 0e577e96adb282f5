"""Which parts, and which whole sub-structures, are interchangeable.

The structure becomes a coloured graph. Edges that join all of one colour to all of another say
nothing of who is who, and are dropped; what is left falls into pieces, and pieces of the same
form, found in the same way, can be swapped. Every symmetry found is a true one. Those of a ring
or a mesh, which move everything at once, are no use for counting; only `orbits_of` looks for them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pmsrel.compile.chains.colouring import ColouredGraph, Edge
from pmsrel.compile.chains.space import mix
from pmsrel.interpreter import deep_recursion
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.plates import size_of

if TYPE_CHECKING:
    from networkx.utils import UnionFind

_MOST_ROUNDS = 60  # of colour refinement
_SMALL = 600  # parts and links, among which the symmetries of rings and meshes are sought
_MOST_TRIES = 60  # parts that are pinned for that


@dataclass(frozen=True)
class Piece:
    """Some parts that keep their places, and families of pieces that can be put in any order."""

    parts: tuple[int, ...]
    families: tuple[tuple[Piece, ...], ...]

    def all_parts(self) -> list[int]:
        """In an order that is the same for every member of a family."""
        return [
            *self.parts,
            *(part for family in self.families for piece in family for part in piece.all_parts()),
        ]

    def within(self, parts: frozenset[int]) -> Piece:
        """The symmetry that moves only these parts."""
        own, families = [part for part in self.parts if part in parts], []
        for family in self.families:
            inside = tuple(piece for piece in family if parts.issuperset(piece.all_parts()))
            if len(inside) > 1:
                families.append(inside)
            for piece in family:
                if len(inside) < 2 or not parts.issuperset(piece.all_parts()):
                    rest = piece.within(parts)
                    own += rest.parts
                    families += rest.families
        return Piece(tuple(own), tuple(families))

    def orbits(self) -> list[list[int]]:
        """The classes of parts that some symmetry maps onto each other."""
        found = [[part] for part in self.parts]
        for family in self.families:
            found += [[p for orbit in same for p in orbit] for same in zip(*[m.orbits() for m in family], strict=True)]
        return found

    def twins(self) -> Iterator[list[int]]:
        """The classes of parts that can be swapped while all other parts stay put."""
        yield from ([part] for part in self.parts)
        for family in self.families:
            if len(family[0].parts) == 1 and not family[0].families:
                yield [piece.parts[0] for piece in family]
            else:
                for piece in family:
                    yield from piece.twins()


def symmetry_of(parts: Arrangement, in_turn: bool = False) -> Piece:
    """With `in_turn`, it also keeps the order in which spares are called."""
    graph = ColouredGraph(parts, in_turn)
    finder, edges = _Finder(len(parts.kinds), graph.colours), graph.edges
    nodes = list(range(len(graph.colours)))
    finder.refine(nodes, edges)
    with deep_recursion():
        return finder.arrange(nodes, edges)[1]


def orbits_of(parts: Arrangement, symmetry: Piece) -> list[list[int]]:
    """The symmetry's orbits, joined further where pinning one part or another gives the same form."""
    orbits = symmetry.orbits()
    if len(parts.kinds) + len(parts.links) > _SMALL:
        return sorted(map(sorted, orbits))
    graph = ColouredGraph(parts)
    finder, nodes = _Finder(len(parts.kinds), graph.colours), list(range(len(graph.colours)))
    finder.refine(nodes, graph.edges)
    refined, alike = list(finder.colours), _union(orbits)
    rivals = Counter(refined[orbit[0]] for orbit in orbits)
    tried: dict[
        int, tuple[int, list[int]]
    ] = {}  # by form: the part that was pinned, and all parts in that form's order
    for part in (orbit[0] for orbit in orbits if rivals[refined[orbit[0]]] > 1):
        if len(tried) < _MOST_TRIES and all(alike[part] != alike[pinned] for pinned, _ in tried.values()):
            finder.colours = list(refined)
            with deep_recursion():
                form, piece = finder.arrange_around(part, nodes, graph.edges)
            _, images = tried.setdefault(form, (part, piece.all_parts()))
            for pair in zip(images, piece.all_parts(), strict=True):
                alike.union(*pair)
    return sorted(map(sorted, alike.to_sets()))


def joined(sets: Iterable[Iterable[int]]) -> list[list[int]]:
    """With those that overlap made one, all ascending."""
    return sorted(map(sorted, _union(sets).to_sets()))


def _union(sets: Iterable[Iterable[int]]) -> UnionFind[int]:
    from networkx.utils import UnionFind

    found: UnionFind[int] = UnionFind()
    for some in sets:
        found.union(*some)
    return found


def folded_orbits(folded: Arrangement) -> list[list[int]] | None:
    """The orbits of the flat arrangement, as lists of folded parts; None if they cannot be told without unfolding.

    Symmetries of the folded graph, and twins on any plates, show parts to be alike. Colour refinement, with each
    edge counted as often as the flat graph has it, shows parts to differ. The two must meet.
    """
    graph = ColouredGraph(folded)
    colours, plates = graph.colours, graph.plates
    edges = [edge for edge in graph.edges if edge[1] < len(plates)]
    around: dict[int, set[Hashable]] = defaultdict(set)
    for a, b, label in edges:
        around[a].add((b, label, "to", plates[a] & plates[b]))
        around[b].add((a, label, "from", plates[a] & plates[b]))
    parts, twins = range(len(folded.kinds)), defaultdict[Hashable, list[int]](list)
    for part in parts:
        twins[colours[part], frozenset(around[part])].append(part)
    orbits = joined([*orbits_of(folded, symmetry_of(folded)), *twins.values()])
    finder = _Finder(len(parts), colours)
    weights = [(int(size_of(plates[b] - plates[a])), int(size_of(plates[a] - plates[b]))) for a, b, _ in edges]
    finder.refine(list(range(len(plates))), edges, weights)
    return orbits if len(orbits) == len({finder.colours[part] for part in parts}) else None


class _Finder:
    """Gives the pieces of a coloured graph their forms."""

    def __init__(self, parts: int, colours: list[int]) -> None:
        self._parts, self.colours = parts, colours
        self._forms: dict[Hashable, int] = {}

    def refine(self, nodes: list[int], edges: list[Edge], weights: Sequence[tuple[int, int]] = ()) -> None:
        """Colour refinement by hashing. `weights` say how often each edge counts at its tail, and at its head."""
        at_tail, at_head = np.array(weights or [(1, 1)], np.uint64).T
        place = {node: position for position, node in enumerate(nodes)}
        tails, heads, labels = (
            np.array([(place[a], place[b], label) for a, b, label in edges], np.intp).reshape(-1, 3).T
        )
        colours, marks = (
            mix(np.array([self.colours[node] for node in nodes], np.uint64)),
            mix(labels.astype(np.uint64) + 1),
        )
        distinct = 0
        for _ in range(_MOST_ROUNDS):
            before, distinct = distinct, len(np.unique(colours))
            if distinct == before:
                break
            sums = colours.copy()
            np.add.at(sums, tails, mix(colours[heads] + marks) * at_tail)
            np.add.at(sums, heads, mix(colours[tails] - marks) * at_head)
            colours = mix(sums)
        for node, colour in zip(nodes, colours.tolist(), strict=True):
            self.colours[node] = self._form(self.colours[node], colour)

    def arrange_around(self, pinned: int, nodes: list[int], edges: list[Edge]) -> tuple[int, Piece]:
        """As `arrange`, with one node kept in its place."""
        self.colours[pinned] = self._form(self.colours[pinned], "pinned")
        self.refine(nodes, edges)
        return self.arrange(nodes, edges)

    def arrange(self, nodes: list[int], edges: list[Edge]) -> tuple[int, Piece]:
        """The form of a connected piece, equal only for pieces that are the same, and its symmetry."""
        colours = self.colours
        if len(nodes) == 1:
            return self._form(colours[nodes[0]]), Piece(tuple(nodes) if nodes[0] < self._parts else (), ())
        sizes = Counter(colours[node] for node in nodes)
        bundles = Counter((colours[a], colours[b], label) for a, b, label in edges)
        complete = frozenset(b for b, count in bundles.items() if count == sizes[b[0]] * (sizes[b[1]] - (b[0] == b[1])))
        pieces = _pieces(
            nodes, [(a, b, label) for a, b, label in edges if (colours[a], colours[b], label) not in complete]
        )
        if len(pieces) == 1:
            rarest = min((colour for colour in sizes if sizes[colour] > 1), key=sizes.__getitem__)
            return self.arrange_around(next(node for node in nodes if colours[node] == rarest), nodes, edges)
        alike = defaultdict(list)
        for members, inner in pieces:
            form, piece = self.arrange(members, inner)
            alike[form].append(piece)
        parts: list[int] = []
        families: list[tuple[Piece, ...]] = []
        for _, family in sorted(alike.items()):
            if len(family) == 1:
                parts += family[0].parts
                families += family[0].families
            elif family[0].parts or family[0].families:
                families.append(tuple(family))
        form = self._form(complete, frozenset((form, len(family)) for form, family in alike.items()))
        return form, Piece(tuple(parts), tuple(families))

    def _form(self, *description: Hashable) -> int:
        return self._forms.setdefault(description, len(self._forms))


def _pieces(nodes: list[int], edges: list[Edge]) -> list[tuple[list[int], list[Edge]]]:
    connected = _union(edge[:2] for edge in edges)
    pieces: dict[int, tuple[list[int], list[Edge]]] = defaultdict(lambda: ([], []))
    for node in nodes:
        pieces[connected[node]][0].append(node)
    for edge in edges:
        pieces[connected[edge[0]]][1].append(edge)
    return list(pieces.values())
