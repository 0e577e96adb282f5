"""Turn one order of the vertices into the moves that sweep every network in a formula."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from pmsrel.compile.solving.search import masks, partition
from pmsrel.compile.solving.search.ordering import narrow_order
from pmsrel.compile.solving.search.roles import Roles
from pmsrel.compile.solving.search.state import Step
from pmsrel.compile.solving.search.walker import Walker
from pmsrel.compile.stating.logic import TRUE, Formula
from pmsrel.compile.stating.network import GraphFormula, Homes
from pmsrel.errors import TooHard

_FEW_TERMINALS = 4
_WIDENING = {"enter": 1, "leave": -1}


class Move(NamedTuple):
    """Once its inputs are known, `make_step` gives the step; or None, for the network's last move."""

    network: GraphFormula
    inputs: Sequence[Formula]
    make_step: Callable[[], Step | None]
    widening: int = 0  # of the frontier


def sweep(networks: Sequence[GraphFormula], walkers: dict[Formula, Walker], budget: int) -> list[Move]:
    """The moves in order, for a search of so many states. Each network's walker is put into `walkers`."""
    courses = [_Course(network) for network in networks]
    neighbours: dict[int, set[int]] = defaultdict(set)
    for course in courses:
        for vertex, _ in course.graph.up:
            neighbours.setdefault(vertex, set())
        for a, b in course.pairs():
            neighbours[a].add(b)
            neighbours[b].add(a)
    roots = [network.graph.root for network in networks if network.graph.root is not None]
    homes = dict.fromkeys([*roots, *(v for course in courses for _, places in course.arrivals for v, _ in places)])
    order = narrow_order(neighbours, list(homes) if len(homes) <= _FEW_TERMINALS else [], roots[:1], budget)
    position = {vertex: place for place, vertex in enumerate(order)}
    timed = [move for course in courses for move in course.moves(position, walkers)]
    return [move for _, move in sorted(timed, key=lambda pair: pair[0])]


class _Course:
    """The order in which one network's vertices, tokens and edges are met."""

    def __init__(self, network: GraphFormula) -> None:
        self.network, self.graph = network, network.graph
        self.roles = Roles(self.graph)
        self.arrivals: list[tuple[int, Homes]] = []
        for token, homes in self.graph.tokens:
            role = self.roles.role_of[token]
            # A token that may be counted twice need not keep its homes waiting for each other.
            self.arrivals += [(role, (home,)) for home in homes] if self.roles.roles[role].is_flag else [(role, homes)]

    def pairs(self) -> Iterator[tuple[int, int]]:
        """The vertices that must be on the frontier together."""
        yield from ((a, b) for a, b, _ in self.graph.edges)
        for _, homes in self.arrivals:
            yield from itertools.combinations([vertex for vertex, _ in homes], 2)

    def moves(self, position: Mapping[int, int], walkers: dict[Formula, Walker]) -> list[tuple[int, Move]]:
        script = list(self._script(position))
        departures = {args[0]: moment for moment, (_, name, args, _) in enumerate(script) if name == "leave"}
        width = max(itertools.accumulate(_WIDENING.get(name, 0) for _, name, _, _ in script))
        arrivals = [0] * len(self.roles.roles)
        for role, _ in self.arrivals:
            arrivals[role] += 1
        simple = self.graph.root is None and all(len(homes) == 1 for _, homes in self.arrivals)
        if width > (partition.WIDEST if simple else masks.WIDEST):
            raise TooHard(f"this network is too wide to search: its frontier has {width} parts")
        walker = walkers[self.network] = (
            partition.PartitionWalker(self.network, self.roles, arrivals, departures)
            if simple
            else masks.MaskWalker(self.network, self.roles, arrivals, width)
        )
        moves = [(script[0][0], Move(self.network, (), walker.start))]
        for time, name, args, inputs in script:
            needed = [formula for formula in inputs if formula is not TRUE]
            make_step = partial(getattr(walker, name), *args)
            moves.append((time, Move(self.network, needed, make_step, _WIDENING.get(name, 0))))
        return [*moves, (script[-1][0], Move(self.network, (), lambda: None))]

    def _script(self, position: Mapping[int, int]) -> Iterator[tuple[int, str, tuple[Any, ...], Sequence[Formula]]]:
        """Each move's time, its name and arguments for the walker, and the formulas it reads."""
        up, clean = dict(self.graph.up), dict(self.graph.clean)
        last = {vertex: position[vertex] for vertex in up}
        for a, b in self.pairs():
            last[a], last[b] = max(last[a], position[b]), max(last[b], position[a])
        edges, tokens = defaultdict(lambda: defaultdict(list)), defaultdict(list)  # type: ignore[var-annotated]
        for a, b, edge in self.graph.edges:
            earlier, later = sorted((a, b), key=position.__getitem__)
            edges[later][earlier].append((a, b, edge))
        for role, homes in self.arrivals:
            *others, latest = sorted((vertex for vertex, _ in homes), key=position.__getitem__)
            tokens[latest].append((role, homes))
            for other in others:
                edges[latest].setdefault(other, [])
        for vertex in sorted(up, key=position.__getitem__):
            time = position[vertex]
            yield time, "enter", (vertex, up[vertex]), [up[vertex]]
            if vertex in clean:
                yield time, "taint", (vertex, clean[vertex]), [clean[vertex]]
            # Tokens whose guards share variables come together, so that those are soon done with.
            for role, homes in sorted(tokens[vertex], key=lambda arrival: max(guard.high for _, guard in arrival[1])):
                yield time, "token", (role, homes), [guard for _, guard in homes]
            for other in sorted(edges[vertex], key=lambda other: (last[other], position[other])):
                for edge in edges[vertex][other]:
                    yield time, "edge", edge, [edge[2]]
                if last[other] == time:
                    yield time, "leave", (other,), []
            if last[vertex] == time:
                yield time, "leave", (vertex,), []
