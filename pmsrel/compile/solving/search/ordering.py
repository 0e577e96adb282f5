"""Order a graph's vertices so that few of them at a time have neighbours still to come."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping, Sequence, Set
from functools import lru_cache
from typing import Any

_GROWTH = 2.8  # states grow about this much for each vertex on the frontier
_TERMINAL_FACTORS = (1, 2, 8, 24, 48)  # and this much as the first few terminals come in
_STATES_PER_BEAM_STEP = 600  # how many states the search handles in the time that one beam entry takes here
_WIDEST_BEAM = 512
_HOPELESS = 1e25  # states, from which no wider beam comes down to a search that can be made


def narrow_order(
    neighbours: Mapping[int, Set[int]], terminals: Sequence[int], first: Sequence[int], budget: int
) -> list[int]:
    """The best of some breadth-first orders and a beam search, widened for as long as that is likely to pay.

    It depends on the graph, and on its numbering only to break ties. `first` may name the vertex to begin with.
    It takes no longer than the search will, which ends at `budget` states.
    """
    vertices = sorted(neighbours)
    if len(vertices) < 3:
        return vertices
    number = {vertex: place for place, vertex in enumerate(vertices)}
    adjacent = tuple(tuple(sorted(number[other] for other in neighbours[v])) for v in vertices)
    ends, start = frozenset(map(number.__getitem__, terminals)), tuple(map(number.__getitem__, first))
    return [vertices[place] for place in _best_order(adjacent, ends, start, budget)]


@lru_cache(maxsize=4)  # Cut sets and first terms search one network again for each order.
def _best_order(
    adjacent: tuple[tuple[int, ...], ...], terminals: frozenset[int], first: tuple[int, ...], budget: int
) -> list[int]:
    graph, size = _Graph(adjacent, terminals), len(adjacent)
    far = graph.breadth_first(graph.breadth_first(0)[-1])
    starts = list(first or dict.fromkeys([*sorted(terminals), far[0], far[-1]]))
    cost, best = min((graph.cost(order), order) for order in map(graph.breadth_first, starts))
    beam = 1
    while beam <= _WIDEST_BEAM and min(cost, budget) > _STATES_PER_BEAM_STEP * beam * size and beam * size < 100_000:
        seeds = starts if first else [*starts, *sorted(range(size), key=lambda v: len(graph.adjacent[v]))]
        order = graph.beam_search(list(dict.fromkeys(seeds))[: max(beam, 1)], beam)
        improved = graph.cost(order) < cost
        cost, best = min((cost, best), (graph.cost(order), order))
        if (beam >= 64 and not improved) or (beam >= 4 and cost > _HOPELESS):
            break
        beam *= 4
    return best


class _Graph:
    """The bare shape of a network, for trying orders on."""

    def __init__(self, adjacent: Sequence[Sequence[int]], terminals: Set[int]) -> None:
        self.adjacent, self.terminals = adjacent, terminals

    def breadth_first(self, start: int) -> list[int]:
        order: list[int] = []
        seen: set[int] = set()
        for root in (start, *range(len(self.adjacent))):
            queue = [] if root in seen else [root]
            seen.add(root)
            for vertex in queue:
                fresh = [other for other in self.adjacent[vertex] if other not in seen]
                seen.update(fresh)
                queue += sorted(fresh, key=lambda other: len(self.adjacent[other]))
            order += queue
        return order

    def cost(self, order: list[int]) -> float:
        """An estimate of the states in a search in this order."""
        waiting = [len(others) for others in self.adjacent]
        placed: set[int] = set()
        width = terminals = 0
        total = 0.0
        for vertex in order:
            placed.add(vertex)
            edges = 0
            for other in self.adjacent[vertex]:
                waiting[other] -= 1
                edges += other in placed
                width -= other in placed and not waiting[other]
            width += waiting[vertex] > 0
            terminals += vertex in self.terminals
            total += _step_cost(width, edges, terminals)
        return total

    def beam_search(self, seeds: list[int], beam: int) -> list[int]:
        masks = [sum(1 << other for other in others) for others in self.adjacent]
        terminals, everything = sum(1 << t for t in self.terminals), (1 << len(masks)) - 1
        # An entry: cost so far, placed, frontier, neighbours of the placed, and the order as a linked list.
        entries: list[tuple[float, int, int, int, Any]] = [(0.0, 1 << s, 1 << s, masks[s], (s, None)) for s in seeds]
        for _ in range(len(masks) - 1):
            found: dict[int, tuple[float, float, int, int, Any]] = {}
            for cost, placed, frontier, near, order in entries:
                for vertex in bits(near & ~placed or 1 << next(bits(everything & ~placed))):
                    after = placed | 1 << vertex
                    rest, edges, front = ~after, 0, frontier
                    for other in bits(masks[vertex] & frontier):
                        edges += 1
                        if not masks[other] & rest:
                            front ^= 1 << other
                    if masks[vertex] & rest:
                        front |= 1 << vertex
                    width, around, seen = (
                        front.bit_count(),
                        near | masks[vertex],
                        (after & terminals).bit_count(),
                    )
                    total = cost + _step_cost(width, edges, seen)
                    # What is to come is narrow if the frontier, or else the ring just beyond it, is narrow.
                    beyond = (around & rest).bit_count()
                    rank = total + 8 * _step_cost(0.7 * width + 0.3 * min(beyond, width + 3), 1, seen) - edges * 1e-3
                    if after not in found or rank < found[after][0]:
                        found[after] = (rank, total, front, around, (vertex, order))
            best = heapq.nsmallest(beam, found.items(), key=lambda item: item[1][0])
            entries = [(total, after, front, around, order) for after, (_, total, front, around, order) in best]
        order, result = entries[0][-1], []
        while order:
            vertex, order = order
            result.append(vertex)
        return result[::-1]


def _step_cost(width: float, edges: int, terminals: int) -> float:
    return float((edges + 1) * _GROWTH ** min(width, 300) * _TERMINAL_FACTORS[terminals])


def bits(mask: int) -> Iterator[int]:
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low
