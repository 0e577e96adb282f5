"""State the language's rules for one structure as a single formula."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from pmsrel.compile.stating.islands import reduce_islands
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic
from pmsrel.compile.stating.network import Edge, Goal, Graph
from pmsrel.compile.stating.quantifiers import NotFoldable, counted, every, some
from pmsrel.compile.stating.reach import reduce_reach
from pmsrel.compile.stating.spares import places_up
from pmsrel.model.arrangement import Arrangement, Link
from pmsrel.model.conditions import AtLeast, Condition, Connected, Reaches, Scope
from pmsrel.model.plates import NO_PLATES, Plates

Reducer = Callable[[Logic, Graph], Formula]
_POOL = -1  # the vertex that stands for all sources together


def reduce_graph(logic: Logic, graph: Graph) -> Formula:
    return reduce_islands(logic, graph) if graph.root is None else reduce_reach(logic, graph)


def _essential(condition: Condition) -> list[int]:
    """Components without which the condition plainly fails."""
    if isinstance(condition, AtLeast) and condition.needs_all:
        return [part for member in condition.members for part in _essential(member)]
    return [condition] if isinstance(condition, int) else []


class Requirement:
    """`works[p]` says that part p works, and `safe[p]`, where given, that it spoils no island."""

    def __init__(
        self,
        logic: Logic,
        structure: Arrangement,
        works: Sequence[Formula],
        safe: dict[int, Formula],
        reduce: Reducer = reduce_graph,
    ) -> None:
        self._logic, self._structure, self._reduce = logic, structure, reduce
        self._works, self._safe = works, safe
        self._known: dict[Condition, Formula] = {}
        self._goals: dict[tuple[Condition, Plates], Formula] = {}

    def formula(self) -> Formula:
        if pools := self._structure.pools:
            usable = {part: self._holds(part) for pool in pools for part in pool.places + pool.spares}
            self._known.update(up := places_up(self._logic, pools, usable).items())
            self._works = [*self._works]
            for place, formula in up:
                self._works[place] = formula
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
                    known[condition] = self._at_least(condition, values)  # type: ignore[arg-type]
        return known[root]

    def _at_least(self, condition: AtLeast, values: Sequence[Formula]) -> Formula:
        if isinstance(condition.k, int) and not condition.over:
            return self._logic.at_least(condition.k, values)
        groups = zip(condition.over or [NO_PLATES] * len(values), values, strict=True)
        if condition.needs_all:
            return self._logic.all(*[every(self._logic, *group) for group in groups])
        return counted(self._logic, condition.k, groups)

    def _goal(self, condition: Condition, scope: Scope) -> Formula:
        """The condition over tokens, one for each component."""
        if isinstance(condition, int):
            return self._logic.variable(condition, None, self._plates(condition, scope))
        assert isinstance(condition, AtLeast)
        if (key := (condition, scope.plates)) not in self._goals:
            self._goals[key] = self._at_least(condition, [self._goal(member, scope) for member in condition.members])
        return self._goals[key]

    def _plates(self, part: int, scope: Scope) -> Plates:
        """Along which one instance of the scope has many of the part."""
        return self._structure.plates_of(part) - scope.plates if self._structure.plates else NO_PLATES

    def _link(self, link: Link) -> Formula:
        """That it works, or one of the parallel links that it stands for."""
        if link.part is None:
            return TRUE
        if plates := self._structure.plates_of(link.part):
            plates -= self._structure.plates_of(link.a) | self._structure.plates_of(link.b)
        return some(self._logic, plates, self._holds(link.part))

    def _components(self, network: Connected | Reaches) -> tuple[dict[int, Formula], dict[int, Plates]]:
        """Whether each is up, and its plates."""
        parts = [part for part in network.scope.parts if part not in self._structure.link_parts]
        return {part: self._holds(part) for part in parts}, {part: self._plates(part, network.scope) for part in parts}

    def _each_reaches(self, condition: Condition) -> Formula | None:
        """`reaches(all of S, goal)` as one search or two, where the goal needs a relay that all sources must reach."""
        if not isinstance(condition, AtLeast) or condition.over or not condition.k == len(condition.members) > 2:
            return None
        first, kinds, sources = condition.members[0], self._structure.kinds, list[int]()
        for member in condition.members:
            if not (isinstance(first, Reaches) and isinstance(member, Reaches)):
                return None
            if member.goal != first.goal or member.scope is not first.scope or len(member.sources) > 1:
                return None
            sources += member.sources
        assert isinstance(first, Reaches)
        hubs = [part for part in _essential(first.goal) if kinds[part].relay and not self._plates(part, first.scope)]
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
        (up, plates), sources, scope = self._components(network), set(network.sources), network.scope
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
        root = network.sources[0] if len(sources) == 1 and not plates[network.sources[0]] else _POOL
        edges += [(_POOL, source, TRUE) for source in network.sources if root == _POOL]
        relays[root], goal = TRUE, self._goal(network.goal, scope)
        needs_a_token = goal is not TRUE and not goal.folded
        tokens = [(self._goal(part, scope), tuple(places)) for part, places in homes.items()]
        if two_way:  # Then the island of the root is what it reaches, and the quicker search applies.
            marker = logic.variable(len(structure.kinds), None)
            tokens.append((marker, ((root, TRUE),)))
            goal = logic.all(goal, marker)
        many = _folded_among(relays, plates)
        graph = Graph(tuple(relays.items()), tuple(edges), tuple(tokens), goal, (), None if two_way else root, many)
        if root == _POOL and needs_a_token:  # which only a source that is up can reach
            return self._reduced(graph)
        starts = logic.any(*[some(logic, plates[source], up[source]) for source in sources])
        return logic.all(starts, self._reduced(graph))

    def _connected(self, network: Connected) -> Formula:
        logic, structure = self._logic, self._structure
        (up, plates), scope = self._components(network), network.scope
        links = structure.links[scope.links.start : scope.links.stop]
        relays = {part: formula for part, formula in up.items() if structure.kinds[part].relay}
        homes = defaultdict(list, {part: [(part, TRUE)] for part in relays})
        edges: list[Edge] = []
        clean: dict[int, list[Formula]] = defaultdict(list)
        ends: dict[int, list[tuple[int, Formula]]] = defaultdict(list)
        for number, link in enumerate(links, len(structure.kinds) + 1 + scope.links.start):
            edge = self._link(link)
            if link.a in relays and link.b in relays:
                edges.append((link.a, link.b, edge))
            for near, far in ((link.a, link.b), (link.b, link.a)):
                if near not in relays:
                    ends[near].append((far, edge))
                island = near
                if near not in relays and far not in relays:  # The link is then an island, and a vertex of its own.
                    island = number
                    relays[island], plates[island] = edge, plates[near] | plates[far]
                if island in relays and far not in relays:
                    homes[far].append((island, logic.all(edge, up[far])))
                if island in relays and far in self._safe:
                    harmless = logic.implies(edge, self._safe[far])
                    clean[island].append(every(logic, plates[far] - plates[island], harmless))
        goal, ways = self._goal(network.goal, scope), []
        if goal is TRUE:  # Any clean island will do, even a link with both its ends down.
            if structure.hubs.intersection(up):
                raise NotFoldable
            goal = logic.any(*[some(logic, plates[part], self._goal(part, scope)) for part in up])
            for link in links:
                bare = logic.all(self._link(link), *map(self._harmless(up), link[:2]))
                ways.append(some(logic, plates[link.a] | plates[link.b], bare))
        lone = Goal(logic, goal)
        for part in (part for part in up if part not in relays):
            if (met := lone.given({self._goal(part, scope): TRUE}, plates[part])) is not FALSE:
                ways.append(some(logic, plates[part], logic.all(met, up[part], self._alone(part, ends[part], up))))
        tokens = tuple((self._goal(part, scope), tuple(places)) for part, places in homes.items())
        cleans = tuple((vertex, logic.all(*formulas)) for vertex, formulas in clean.items())
        graph = Graph(tuple(relays.items()), tuple(edges), tokens, goal, cleans, None, _folded_among(relays, plates))
        return logic.any(*ways, self._reduced(graph))

    def _reduced(self, graph: Graph) -> Formula:
        """A part is the same vertex in every phase, so that one search sweeps the networks of all phases together."""
        if whole := self._structure.unphased:
            parts = range(len(self._structure.kinds))
            graph = graph.renumbered(lambda vertex: vertex % len(whole.kinds) if vertex in parts else vertex)
        return self._reduce(self._logic, graph)

    def _harmless(self, up: dict[int, Formula]) -> Callable[[int], Formula]:
        """Whether a part is down without spoiling anything."""
        return lambda part: self._logic.all(self._logic.negate(up[part]), self._safe.get(part, TRUE))

    def _alone(self, part: int, ends: list[tuple[int, Formula]], up: dict[int, Formula]) -> Formula:
        """Whether a part that does not relay has a clean island with no other component in it."""
        logic, plates = self._logic, self._structure.plates_of
        if not self._safe:
            return TRUE  # If it is in a larger island, that will do as well.
        linked, stranded = [], []
        for far, edge in ends:
            linked.append(some(logic, plates(far) - plates(part), edge))
            stranded.append(some(logic, plates(far) - plates(part), logic.all(edge, self._harmless(up)(far))))
        return logic.any(logic.negate(logic.any(*linked)), *stranded)


def _folded_among(vertices: Iterable[int], plates: Mapping[int, Plates]) -> tuple[tuple[int, Plates], ...]:
    return tuple((vertex, plates[vertex]) for vertex in vertices if plates.get(vertex))
