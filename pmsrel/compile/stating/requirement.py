"""State the language's rules for one structure as a single formula."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from pmsrel.compile.stating.islands import reduce_islands
from pmsrel.compile.stating.logic import TRUE, Formula, Logic
from pmsrel.compile.stating.network import Edge, Goal, Graph
from pmsrel.compile.stating.reach import reduce_reach
from pmsrel.model.structure import AtLeast, Condition, Connected, Link, Reaches, Structure

Reducer = Callable[[Logic, Graph], Formula]
_POOL = -1  # the vertex that stands for all sources together


def reduce_graph(logic: Logic, graph: Graph) -> Formula:
    return reduce_islands(logic, graph) if graph.root is None else reduce_reach(logic, graph)


def _essential(condition: Condition) -> list[int]:
    """Components without which the condition plainly fails."""
    if isinstance(condition, AtLeast) and condition.k == len(condition.members):
        return [part for member in condition.members for part in _essential(member)]
    return [condition] if isinstance(condition, int) else []


class Requirement:
    """`works[p]` says that part p works, and `safe[p]`, where given, that it spoils no island."""

    def __init__(
        self,
        logic: Logic,
        structure: Structure,
        works: Sequence[Formula],
        safe: dict[int, Formula],
        reduce: Reducer = reduce_graph,
    ) -> None:
        self._logic, self._structure, self._reduce = logic, structure, reduce
        self._works, self._safe = works, safe
        self._known: dict[Condition, Formula] = {}
        self._goals: dict[Condition, Formula] = {}

    def formula(self) -> Formula:
        return self._holds(self._structure.requirement)

    def _holds(self, root: Condition) -> Formula:
        """Without recursion, as effects may form a chain of any length."""
        known, effects, pending = self._known, self._structure.effects, [root]
        if isinstance(root, int) and root not in effects:
            return self._works[root]
        while pending:
            condition = pending[-1]
            if condition in known:
                pending.pop()
            elif isinstance(condition, Connected | Reaches):
                known[condition] = (
                    self._connected(condition) if isinstance(condition, Connected) else self._reaches(condition)
                )
            elif (joint := self._each_reaches(condition)) is not None:
                known[condition] = joint
            else:
                inputs = [e.condition for e in effects[condition]] if isinstance(condition, int) else condition.members
                values = [self._works[c] if isinstance(c, int) and c not in effects else known.get(c) for c in inputs]
                if None in values:
                    pending += [c for c, value in zip(reversed(inputs), reversed(values), strict=True) if value is None]
                elif isinstance(condition, int):
                    known[condition] = self._logic.all(self._works[condition], *values)  # type: ignore[arg-type]
                else:
                    known[condition] = self._logic.at_least(condition.k, values)  # type: ignore[arg-type]
        return known[root]

    def _goal(self, condition: Condition) -> Formula:
        """The condition over tokens, one for each component."""
        if isinstance(condition, int):
            return self._logic.variable(condition, None)
        assert isinstance(condition, AtLeast)
        if condition not in self._goals:
            self._goals[condition] = self._logic.at_least(condition.k, [self._goal(m) for m in condition.members])
        return self._goals[condition]

    def _link(self, link: Link) -> Formula:
        return TRUE if link.part is None else self._works[link.part]

    def _components(self, network: Connected | Reaches) -> dict[int, Formula]:
        return {part: self._holds(part) for part in network.scope.parts if part not in self._structure.link_parts}

    def _each_reaches(self, condition: Condition) -> Formula | None:
        """`reaches(all of S, goal)` as one search or two, where the goal needs a relay that all sources must reach."""
        if not isinstance(condition, AtLeast) or not condition.k == len(condition.members) > 2:
            return None
        first, kinds, sources = condition.members[0], self._structure.kinds, list[int]()
        for member in condition.members:
            if not (isinstance(first, Reaches) and isinstance(member, Reaches)):
                return None
            if member.goal != first.goal or member.scope is not first.scope or len(member.sources) > 1:
                return None
            sources += member.sources
        assert isinstance(first, Reaches)
        hubs = [part for part in _essential(first.goal) if kinds[part].relay]
        two_way = not any(self._structure.links[link].one_way for link in first.scope.links)
        everyone = AtLeast(len(sources), tuple(sources))
        if hubs and two_way and all(kinds[source].relay for source in sources):
            return self._reaches(replace(first, sources=(hubs[0],), goal=AtLeast(2, (everyone, first.goal))))
        if (hub := min(set(sources).intersection(hubs), default=None)) is None:
            return None
        outward = replace(first, sources=(hub,))
        return self._logic.all(self._reaches(outward), self._reaches(replace(outward, goal=everyone), backwards=True))

    def _reaches(self, network: Reaches, backwards: bool = False) -> Formula:
        logic, structure = self._logic, self._structure
        up, sources = self._components(network), set(network.sources)
        relays = {part: formula for part, formula in up.items() if structure.kinds[part].relay or part in sources}
        homes = defaultdict(list, {part: [(part, TRUE)] for part in relays})
        edges: list[Edge] = []
        two_way = True
        for link in map(structure.links.__getitem__, network.scope.links):
            ways = [(link.a, link.b), (link.b, link.a)]
            for a, b in [ways[backwards]] if link.one_way else ways:
                if a in relays and b in relays:
                    edges.append((a, b, self._link(link)))
                    two_way &= not link.one_way
                elif a in relays:
                    homes[b].append((a, logic.all(self._link(link), up[b])))
        root = network.sources[0] if len(sources) == 1 else _POOL
        edges += [(_POOL, source, TRUE) for source in network.sources if root == _POOL]
        relays[root], goal = TRUE, self._goal(network.goal)
        tokens = [(self._goal(part), tuple(places)) for part, places in homes.items()]
        if two_way:  # Then the island of the root is what it reaches, and the quicker search applies.
            marker = logic.variable(len(structure.kinds), None)
            tokens.append((marker, ((root, TRUE),)))
            goal = logic.all(goal, marker)
        graph = Graph(tuple(relays.items()), tuple(edges), tuple(tokens), goal, root=None if two_way else root)
        return logic.all(logic.any(*[up[source] for source in sources]), self._reduce(logic, graph))

    def _connected(self, network: Connected) -> Formula:
        logic, structure = self._logic, self._structure
        up, links = (
            self._components(network),
            structure.links[network.scope.links.start : network.scope.links.stop],
        )
        relays = {part: formula for part, formula in up.items() if structure.kinds[part].relay}
        homes = defaultdict(list, {part: [(part, TRUE)] for part in relays})
        edges: list[Edge] = []
        clean: dict[int, list[Formula]] = defaultdict(list)
        ends: dict[int, list[tuple[int, Formula]]] = defaultdict(list)
        for number, link in enumerate(links, len(structure.kinds) + 1 + network.scope.links.start):
            edge = self._link(link)
            if link.a in relays and link.b in relays:
                edges.append((link.a, link.b, edge))
            for near, far in ((link.a, link.b), (link.b, link.a)):
                if near not in relays:
                    ends[near].append((far, edge))
                island = near
                if near not in relays and far not in relays:  # The link is then an island, and a vertex of its own.
                    island = number
                    relays[island] = edge
                if island in relays and far not in relays:
                    homes[far].append((island, logic.all(edge, up[far])))
                if island in relays and far in self._safe:
                    clean[island].append(logic.implies(edge, self._safe[far]))
        goal, ways = self._goal(network.goal), []
        if goal is TRUE:  # Any clean island will do, even a link with both its ends down.
            goal = logic.any(*[self._goal(part) for part in up])
            ways += [logic.all(self._link(k), *map(self._harmless(up), k[:2])) for k in links]
        lone = Goal(logic, goal)
        for part in (part for part in up if part not in relays):
            if lone.given({self._goal(part): TRUE}) is TRUE:
                ways.append(logic.all(up[part], self._alone(ends[part], up)))
        tokens = tuple((self._goal(part), tuple(places)) for part, places in homes.items())
        cleans = tuple((vertex, logic.all(*formulas)) for vertex, formulas in clean.items())
        return logic.any(*ways, self._reduce(logic, Graph(tuple(relays.items()), tuple(edges), tokens, goal, cleans)))

    def _harmless(self, up: dict[int, Formula]) -> Callable[[int], Formula]:
        """Whether a part is down without spoiling anything."""
        return lambda part: self._logic.all(self._logic.negate(up[part]), self._safe.get(part, TRUE))

    def _alone(self, ends: list[tuple[int, Formula]], up: dict[int, Formula]) -> Formula:
        """Whether a part that does not relay has a clean island with no other component in it."""
        logic = self._logic
        if not self._safe:
            return TRUE  # If it is in a larger island, that will do as well.
        unlinked = logic.negate(logic.any(*[edge for _, edge in ends]))
        return logic.any(unlinked, *[logic.all(edge, self._harmless(up)(far)) for far, edge in ends])
