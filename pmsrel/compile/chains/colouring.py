"""An arrangement as a coloured graph, whose symmetries are those of the arrangement."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cache

from pmsrel.interpreter import deep_recursion
from pmsrel.model.arrangement import Arrangement, Link
from pmsrel.model.conditions import AtLeast, Condition, Reaches, walk
from pmsrel.model.dependence.statements import Pool
from pmsrel.model.plates import NO_PLATES, Plates, in_order

Edge = tuple[int, int, int]  # from, to, label


class ColouredGraph:
    """Node i is part i. Then come the conditions, the crews and pools, and last the plates.

    `plates` has those that each node is on, for all nodes but the plates themselves. The order in which places call
    and spares are called is part of the graph only if asked for, with `in_turn`.
    """

    def __init__(self, parts: Arrangement, in_turn: bool = False) -> None:
        self._parts, self._codes, self._edges = parts, dict[Hashable, int](), dict[Edge, None]()
        self.colours = [
            self._code(kind, part in parts.link_parts, parts.paces(part)) for part, kind in enumerate(parts.kinds)
        ]
        self._conditions: dict[Condition, int] = {}
        self._add_conditions()
        for link in parts.links:
            self._add_link(link)
        for crews in parts.crews:
            node = self._add_node("crews", crews.count)
            for rank, item in enumerate(crews.items):
                self._join(node, item, "job", rank)
        self._add_pools(in_turn)
        self.plates = self._add_plates()
        self.edges = list(self._edges)

    def _code(self, *description: Hashable) -> int:
        return self._codes.setdefault(description, len(self._codes))

    def _add_node(self, *colour: Hashable) -> int:
        self.colours.append(self._code(*colour))
        return len(self.colours) - 1

    def _join(self, tail: int, heads: Iterable[int], *label: Hashable) -> None:
        code = self._code(*label)
        for head in heads:
            self._edges[tail, head, code] = None

    def _node_of(self, condition: Condition) -> int:
        return condition if isinstance(condition, int) else self._conditions[condition]

    def _add_conditions(self) -> None:
        effects = [(part, effect.condition) for part, some in self._parts.effects.items() for effect in some]
        for condition in walk(*self._parts.requirements, *dict.fromkeys(condition for _, condition in effects)):
            if isinstance(condition, AtLeast):
                self._conditions[condition] = self._add_node("at least", condition.k)
            elif not isinstance(condition, int):
                self._conditions[condition] = self._add_node(type(condition).__name__, condition.scope.depth)
        for rank, root in enumerate(map(self._node_of, self._parts.requirements)):
            self.colours[root] = self._code(self.colours[root], "required", rank)
        for condition, node in self._conditions.items():
            if isinstance(condition, AtLeast):
                for member, times in Counter(condition.members).items():
                    self._join(node, [self._node_of(member)], "member", times)
            elif not isinstance(condition, int):
                self._join(node, [self._node_of(condition.goal)], "goal")
                self._join(node, condition.scope.parts, "scope")
                self._join(node, condition.sources if isinstance(condition, Reaches) else (), "source")
        for part, condition in effects:
            self._join(part, [self._node_of(condition)], "needs")

    def _add_link(self, link: Link) -> None:
        label = "link", link.depth, link.one_way
        if link.part is None:
            self._join(link.a, [link.b], *label)
            self._join(link.b, [] if link.one_way else [link.a], *label)
        else:
            self._join(link.part, [link.a], *label, *["tail"] * link.one_way)
            self._join(link.part, [link.b], *label)

    def _add_pools(self, in_turn: bool) -> None:
        last_caller: dict[int, int] = {}  # of each spare

        def add(pool: Pool) -> int:
            node = self._add_node("pool")
            for role, parts in (("place", pool.places), ("spare", pool.spares)):
                for turn, part in enumerate(parts):
                    self._join(node, [part], role, turn if in_turn else 0)
            return node

        for pool in self._parts.pools:
            node = add(pool)
            if in_turn:
                self._join(node, [last_caller[spare] for spare in pool.spares if spare in last_caller], "calls after")
                last_caller |= dict.fromkeys(pool.spares, node)

    def _add_plates(self) -> list[Plates]:
        if not self._parts.plates:
            return [NO_PLATES] * len(self.colours)

        @cache
        def plates_of(node: Condition) -> Plates:
            if isinstance(node, AtLeast):
                return NO_PLATES.union(*map(plates_of, node.members)).difference(*node.over)
            return self._parts.plates_of(node) if isinstance(node, int) else node.scope.plates

        with deep_recursion():
            plates = [*map(plates_of, range(len(self._parts.kinds))), *map(plates_of, self._conditions)]
        plates += [NO_PLATES] * (len(self.colours) - len(plates))  # Crews and pools are never folded.
        nodes = {plate: self._add_node("plate", plate.size) for plate in in_order(NO_PLATES.union(*plates))}
        for node, some in enumerate(plates):
            self._join(node, map(nodes.__getitem__, in_order(some)), "on")
        return plates
