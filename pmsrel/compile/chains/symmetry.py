"""Which parts, and which whole sub-structures, are interchangeable.

The structure becomes a coloured graph. Edges that join all of one colour to all of another say
nothing of who is who, and are dropped; what is left falls into pieces, and pieces of the same
form, found in the same way, can be swapped. Every symmetry found is a true one. Those of a ring
or a mesh, which move everything at once, are no use for counting; only `orbits_of` looks for them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from pmsrel.interpreter import deep_recursion
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast, Condition, Reaches, walk
from pmsrel.model.plates import NO_PLATES, Plates, in_order, size_of
from pmsrel.model.structure import Structure

Edge = tuple[int, int, int]  # from, to, label
_MOST_ROUNDS = 60
_SMALL = 600
_MOST_TRIES = 60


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


def symmetry_of(structure: Structure | Arrangement) -> Piece:
    colours, edges, _ = _coloured_graph(structure)
    finder = _Finder(len(structure.kinds), colours)
    nodes = list(range(len(colours)))
    finder.refine(nodes, edges)
    with deep_recursion():
        return finder.arrange(nodes, edges)[1]


def orbits_of(structure: Structure | Arrangement, symmetry: Piece) -> list[list[int]]:
    """The symmetry's orbits, joined further where pinning one part or another gives the same form."""
    from networkx.utils import UnionFind

    orbits = symmetry.orbits()
    if len(structure.kinds) + len(structure.links) > _SMALL:
        return sorted(map(sorted, orbits))
    colours, edges, _ = _coloured_graph(structure)
    finder, nodes = _Finder(len(structure.kinds), colours), list(range(len(colours)))
    finder.refine(nodes, edges)
    refined, alike = list(finder.colours), UnionFind(range(len(structure.kinds)))
    rivals = Counter(refined[orbit[0]] for orbit in orbits)
    for orbit in orbits:
        alike.union(*orbit)
    tried: dict[int, tuple[int, list[int]]] = {}
    for part in (orbit[0] for orbit in orbits if rivals[refined[orbit[0]]] > 1):
        if len(tried) < _MOST_TRIES and all(alike[part] != alike[pinned] for pinned, _ in tried.values()):
            finder.colours = list(refined)
            with deep_recursion():
                form, piece = finder.arrange_around(part, nodes, edges)
            for pair in zip(tried.setdefault(form, (part, piece.all_parts()))[1], piece.all_parts(), strict=True):
                alike.union(*pair)
    return sorted(map(sorted, alike.to_sets()))


def folded_orbits(folded: Arrangement) -> list[list[int]] | None:
    """The orbits of the flat arrangement, as lists of folded parts; None if they cannot be told without unfolding.

    Symmetries of the folded graph, and twins on any plates, show parts to be alike. Colour refinement, with each
    edge counted as often as the flat graph has it, shows parts to differ. The two must meet.
    """
    from networkx.utils import UnionFind

    colours, edges, plates = _coloured_graph(folded)
    edges = [edge for edge in edges if edge[1] < len(plates)]
    around: dict[int, set[Hashable]] = defaultdict(set)
    for a, b, label in edges:
        around[a].add((b, label, "to", plates[a] & plates[b]))
        around[b].add((a, label, "from", plates[a] & plates[b]))
    parts, twins = range(len(folded.kinds)), dict[Hashable, int]()
    alike = UnionFind(parts)
    for orbit in orbits_of(folded, symmetry_of(folded)):
        for part in orbit:
            alike.union(orbit[0], part, twins.setdefault((colours[part], frozenset(around[part])), part))
    finder = _Finder(len(parts), colours)
    weights = [(int(size_of(plates[b] - plates[a])), int(size_of(plates[a] - plates[b]))) for a, b, _ in edges]
    finder.refine(list(range(len(plates))), edges, weights)
    orbits = sorted(map(sorted, alike.to_sets()))
    return orbits if len(orbits) == len({finder.colours[part] for part in parts}) else None


def _coloured_graph(structure: Structure | Arrangement) -> tuple[list[int], list[Edge], list[Plates]]:
    """With the plates of each node, if there are any. Each plate is then a node too, after all of those."""
    codes: dict[Hashable, int] = {}

    def code(*what: Hashable) -> int:
        return codes.setdefault(what, len(codes))

    colours = [code(kind, part in structure.link_parts) for part, kind in enumerate(structure.kinds)]
    numbers: dict[Condition, int] = {}
    edges: dict[Edge, None] = {}

    def number(condition: Condition) -> int:
        return condition if isinstance(condition, int) else numbers[condition]

    effects = [(part, effect.condition) for part, some in structure.effects.items() for effect in some]
    for condition in walk(structure.requirement, *dict.fromkeys(c for _, c in effects)):
        if not isinstance(condition, int):
            numbers[condition] = len(colours)
            colours.append(
                code(condition.k)
                if isinstance(condition, AtLeast)
                else code(type(condition).__name__, condition.scope.depth)
            )
    root = number(structure.requirement)
    colours[root] = code(colours[root], "required")
    for condition, node in numbers.items():
        if isinstance(condition, AtLeast):
            edges |= {(node, number(m), code("member", times)): None for m, times in Counter(condition.members).items()}
        elif not isinstance(condition, int):
            edges[node, number(condition.goal), code("goal")] = None
            edges |= {(node, part, code("scope")): None for part in condition.scope.parts}
            edges |= {
                (node, s, code("source")): None for s in (condition.sources if isinstance(condition, Reaches) else ())
            }
    edges |= {(part, number(condition), code("needs")): None for part, condition in effects}
    for link in structure.links:
        label, back = code("link", link.depth, link.one_way), code("link", link.depth, link.one_way, "tail")
        if link.part is not None:
            edges[link.part, link.a, back if link.one_way else label] = edges[link.part, link.b, label] = None
        else:
            edges[link.a, link.b, label] = None
            if not link.one_way:
                edges[link.b, link.a, label] = None
    parts = structure if isinstance(structure, Arrangement) else structure.flat
    lists = [[(("job", each.count, rank), item) for rank, item in enumerate(each.items)] for each in parts.crews]
    lists += [[("place", each.places), ("spare", each.spares)] for each in parts.pools]  # type: ignore[list-item]
    for node, roles in enumerate(lists, len(colours)):
        colours.append(code("shares"))
        edges |= {(node, part, code(role)): None for role, some in roles for part in some}
    plates = _plates_of_nodes(structure, list(numbers)) if isinstance(structure, Arrangement) else []
    plates += [NO_PLATES] * len(lists) if plates else []
    places = {plate: place for place, plate in enumerate(in_order(NO_PLATES.union(*plates)), len(colours))}
    colours += [code("plate", plate.size) for plate in places]
    edges |= {(node, places[plate], code("on")): None for node, some in enumerate(plates) for plate in in_order(some)}
    return colours, list(edges), plates


def _plates_of_nodes(folded: Arrangement, conditions: Sequence[Condition]) -> list[Plates]:
    @cache
    def plates_of(node: Condition) -> Plates:
        if isinstance(node, AtLeast):
            return NO_PLATES.union(*map(plates_of, node.members)).difference(*node.over)
        return folded.plates_of(node) if isinstance(node, int) else node.scope.plates

    with deep_recursion():
        return [*map(plates_of, range(len(folded.kinds))), *map(plates_of, conditions)]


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
            if distinct == (distinct := len(np.unique(colours))):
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
    from networkx.utils import UnionFind

    joined = UnionFind(nodes)
    for a, b, _ in edges:
        joined.union(a, b)
    pieces: dict[int, tuple[list[int], list[Edge]]] = defaultdict(lambda: ([], []))
    for node in nodes:
        pieces[joined[node]][0].append(node)
    for edge in edges:
        pieces[joined[edge[0]]][1].append(edge)
    return list(pieces.values())


def mix(x: np.ndarray) -> np.ndarray:
    """The finaliser of SplitMix64."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(x ^ (x >> np.uint64(31)))
