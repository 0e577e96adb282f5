"""Solve a network of few classes of vertices by summing over what its islands are made of (Gilbert 1959).

Among u vertices that are up, the island of the first has some a of each class. Then they are connected, no link joins
them to the other u − a, and those are the same problem again. The requirement fails if every island misses the goal.
Each of the Π(nᵢ + 1) values of u has a term for each a ≤ u, so the cost is polynomial in the sizes nᵢ.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, reduce

import numpy as np
from numpy.typing import NDArray

from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.table import ONE, ZERO, Cells
from pmsrel.compile.circuit.table_builder import TableBuilder
from pmsrel.compile.solving.fabric.classes import Links, Spread, Vertex
from pmsrel.compile.solving.fabric.connected import any_and_none, connected, connected_terms, vectors, ways
from pmsrel.compile.stating.logic import Formula

Held = frozenset[tuple[tuple[Formula, Event], int]]
Counts = tuple[int, ...]


class Fabric:
    """So many vertices of each class. If `rooted`, links go one way, and only what the first reaches is asked about."""

    def __init__(self, classes: Mapping[Vertex, int], links: Links, rooted: bool) -> None:
        self._classes, self._sizes = list(classes), list(classes.values())
        self._links, self._rooted = links, rooted
        self._sort_of = np.eye(len(links), dtype=np.intp)[[vertex.twins for vertex in classes]]
        self._table = TableBuilder()

    @property
    def terms(self) -> float:
        """About how many its table has."""
        linked = np.array([[link is not nodes.FAILS for link in row] for row in self._links])
        goals = math.prod((n + 1) * (n * len(v.units) // 2 or 1) for v, n in self._pairs if v.own or v.units)
        islands = math.prod(math.comb(n + 2, 2) for n in self._sizes)
        islands *= math.prod(1 + n // 3 for n, near in zip(self._sizes, self._near_needing, strict=True) if near)
        spread = sum((n * len(vertex.units)) ** 2 for vertex, n in self._pairs)
        return connected_terms((self._sizes @ self._sort_of).tolist(), linked) + 3 * islands + spread + 20 * goals

    @property
    def _pairs(self) -> list[tuple[Vertex, int]]:
        return list(zip(self._classes, self._sizes, strict=True))

    @property
    def _near_needing(self) -> list[bool]:
        """For each class, whether a vertex that needs a link has one to it."""
        needing = [self._links[vertex.twins] for vertex in self._classes if vertex.needs_a_link]
        return [any(row[vertex.twins] is not nodes.FAILS for row in needing) for vertex in self._classes]

    def solve(
        self, builder: CircuitBuilder, spreads: Callable[[Vertex], Iterable[Spread]], meets: Callable[[Held], Event]
    ) -> Event:
        """`spreads` says how many of a class are up, in independent groups.

        `meets` gives the event that an island which holds so much meets the goal.
        """
        table, states = self._table, vectors(self._sizes)
        links = np.array([[self._table.input(link) for link in row] for row in self._links], np.int32)
        joined = connected(table, (self._sizes @ self._sort_of).tolist(), links)[*(states @ self._sort_of).T]
        islands = np.zeros((2, *[size + 1 for size in self._sizes]), np.int32)
        islands[:, *states.T] = table.products(self._goals(states, meets), joined)

        # A class with units has its chance of being up within each island's chance of meeting the goal.
        inside, outside = np.full(islands.shape[1:], ONE, np.int32), []
        for (vertex, n), counts in zip(self._pairs, states.T, strict=True):
            if vertex.up:
                up, down = (table.powers(side, n) for side in table.input(vertex.up))
                inside[*states.T] = table.products(inside[*states.T], up[counts])
                outside.append(
                    table.sums(n + 1, np.arange(n + 1), ways(n, np.arange(n + 1)[:, None]), down[::-1])[counts]
                )
            else:
                outside.append(reduce(table.convolved, map(self._chances, spreads(vertex)))[counts])

        results, lost = np.zeros((2, len(states)), np.int32), (self._sizes - states) * self._near_needing
        for missing in np.unique(lost, axis=0):
            here = (lost == missing).all(axis=1)
            found = self._partitions(self._sizes - missing, self._with_loners(islands, missing, links), inside)
            results[:, here] = found[:, *states[here].T]
        works, fails = (table.total(1, side, *outside) for side in results)
        return table.event(builder, works, fails)

    def _goals(self, states: NDArray[np.intp], meets: Callable[[Held], Event]) -> Cells:
        """For islands of each make-up: that they meet the goal, and that they do not."""
        spreads = [self._working_units(vertex, n) for vertex, n in self._pairs]

        @cache
        def sides(counts: Counts) -> Cells:
            chances = [spread[count] for spread, count in zip(spreads, counts, strict=True)]
            outcomes = list(itertools.product(*[np.flatnonzero(each).tolist() for each in chances]))
            goals = np.array([self._table.input(meets(self._held(counts, units))) for units in outcomes]).reshape(-1, 2)
            weights = [each[[units[place] for units in outcomes]] for place, each in enumerate(chances)]
            return self._table.sums(2, [[0], [1]], 1, goals.T, *weights)

        holding = [bool(vertex.own or vertex.units) for vertex in self._classes]
        return np.array([sides(tuple(counts)) for counts in (states * holding).tolist()]).T

    def _held(self, counts: Counts, units: Counts) -> Held:
        held: dict[tuple[Formula, Event], int] = defaultdict(int)
        for vertex, count, working in zip(self._classes, counts, units, strict=True):
            for holdings, times in ((vertex.own, count), (vertex.by_unit, working)):
                for sort, each in holdings:
                    held[sort] += times * each
        return frozenset(held.items())

    def _working_units(self, vertex: Vertex, n: int) -> list[Cells]:
        """For each number of such vertices: that they are up, with each number of working units among them."""
        none = np.array([ONE], np.int32)
        if not vertex.units:
            return [none] * (n + 1)
        return list(itertools.accumulate([self._chances(vertex.units)] * n, self._table.convolved, initial=none))

    def _chances(self, spread: Spread) -> Cells:
        return np.array([self._table.input(event)[0] for event in spread], np.int32)

    def _with_loners(self, islands: Cells, missing: NDArray[np.intp], links: Cells) -> Cells:
        """A lone vertex that needs a link must have one to the vertices that are down."""
        islands = islands.copy()
        for place, vertex in enumerate(self._classes):
            if vertex.needs_a_link:
                alone = (slice(None), *(np.arange(len(self._classes)) == place).astype(int).tolist())
                (some,), (none,) = any_and_none(self._table, (missing @ self._sort_of)[None], links[vertex.twins])
                met, missed = islands[alone]
                islands[alone] = self._table.sums(2, [0, 1, 1], 1, [met, met, missed], [some, none, ONE])
        return islands

    def _partitions(self, sizes: Sequence[int], islands: Cells, inside: Cells) -> Cells:
        """For each number of vertices that are up: that some island meets the goal, and that none does."""
        table, states, sort_of = self._table, vectors(sizes), self._sort_of
        cuts = []
        for link in dict.fromkeys(link for row in self._links for link in row if link is not nodes.FAILS):
            pairs = sort_of @ np.array([[each is link for each in row] for row in self._links]) @ sort_of.T
            cuts.append((pairs, table.powers(self._table.input(link)[1], int(sizes @ pairs @ sizes))))
        works, fails = np.full(inside.shape, ZERO, np.int32), inside.copy()
        for _, level in itertools.groupby(states[1:], key=sum):
            for up in level:
                first = np.arange(len(up)) == np.flatnonzero(up)[0]
                if self._rooted and not first[0]:
                    continue
                others = np.indices(up - first + 1).reshape(len(up), -1).T
                island, rest = others + first, up - first - others
                times, (met, missed) = ways(up - first, others), islands[:, *island.T]
                apart = [powers[(island @ pairs * rest).sum(axis=1)] for pairs, powers in cuts]
                outcomes = [met, missed, missed], [each[*rest.T] for each in (inside, works, fails)]
                works[*up], fails[*up] = table.sums(2, [[0], [0], [1]], times, *outcomes, *apart)
        return np.stack([works, fails])
