"""The deterministic measures of an interconnection network, whole or degraded."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pmsrel import limits, progress
from pmsrel.errors import LimitError
from pmsrel.laws.fixed import PERFECT
from pmsrel.model.arrangement import Link
from pmsrel.model.conditions import AtLeast, Condition
from pmsrel.model.structure import Structure

if TYPE_CHECKING:
    import networkx as nx

_ELSEWHERE = "`export --to graphml` writes the network for other tools"
_MOST_WORK = 2e10  # for distances: configurations × nodes × (nodes + links)


@dataclass(frozen=True)
class Topology:
    """Of the graph of components and links. Where links go one way, paths follow them; `relay` is not heeded."""

    nodes: int
    size: int  # links, parallel ones each counted
    denseness: float  # links per node
    min_degree: int
    max_degree: int
    regular: bool
    connected: bool
    average_distance: float
    diameter: float
    node_connectivity: int
    link_connectivity: int
    fault_tolerance: int  # node connectivity − 1

    def __getitem__(self, name: str) -> float:
        """A measure by its name, as if this were a dictionary."""
        value: float = vars(self)[name]
        return value


@dataclass(frozen=True)
class WorstCase:
    """The failures that split the network into the smallest pieces, or if none splits it, stretch it most."""

    failures: int
    failed: tuple[str, ...]
    largest_piece: int
    topology: Topology


def topology_of(structure: Structure, failed: Collection[int]) -> Topology:
    """Of what is left once the parts `failed`, and all that they disable, are gone."""
    import networkx as nx

    nodes, links = _remaining(structure, failed)
    _check_work(1, len(nodes), len(links), _ELSEWHERE)
    graph: nx.Graph[int] = nx.DiGraph() if any(link.one_way for link in links) else nx.Graph()
    graph.add_nodes_from(nodes)
    for (a, b), count in Counter(_arcs(links)).items():
        graph.add_edge(a, b, capacity=count)
    degree = Counter(end for link in links for end in link[:2])
    degrees = [degree[node] for node in nodes] or [0]
    largest, diameter, average = _distances(nodes, links)
    joined = largest == len(nodes) > 1
    connectivity = _node_connectivity(graph) if joined else 0
    return Topology(
        nodes=len(nodes),
        size=len(links),
        denseness=len(links) / max(1, len(nodes)),
        min_degree=min(degrees),
        max_degree=max(degrees),
        regular=min(degrees) == max(degrees),
        connected=largest == len(nodes) > 0,
        average_distance=average,
        diameter=diameter,
        node_connectivity=connectivity,
        link_connectivity=_link_connectivity(graph) if joined else 0,
        fault_tolerance=connectivity - 1,
    )


def worst_cases(structure: Structure, failed: Collection[int], most: int) -> list[WorstCase]:
    """Any part that is not `Perfect` may fail, links included. Every combination is tried."""
    candidates = [part for part, kind in enumerate(structure.kinds) if kind is not PERFECT and part not in failed]
    counts = range(min(most, len(candidates)) + 1)
    total = 0
    for count in counts:
        fewer = f"ask for fewer failures: `topology --survivability {count - 1}` (`survivability({count - 1})`)"
        if (total := total + math.comb(len(candidates), count)) > limits.CONFIGURATIONS:
            many = f"more than {limits.CONFIGURATIONS:,} configurations"
            cause = f"{count} failures among {len(candidates):,} parts make {many}"
            raise LimitError(cause, None, fewer)
        nodes = len(structure.kinds) - len(structure.link_parts)
        _check_work(total, nodes, len(structure.links), fewer if count else _ELSEWHERE)
    done = itertools.count(1)

    def badness(more: tuple[int, ...]) -> tuple[float, ...]:
        progress.report("trying configurations", next(done), total)
        nodes, links = _remaining(structure, {*failed, *more})
        largest, diameter, average = _distances(nodes, links)
        return diameter, average, -largest  # The distances are infinite in a network that is split.

    def worst(count: int) -> WorstCase:
        more = max(itertools.combinations(candidates, count), key=badness)
        down = {*failed, *more}
        largest, _, _ = _distances(*_remaining(structure, down))
        return WorstCase(count, tuple(structure.paths[part] for part in more), largest, topology_of(structure, down))

    return [worst(count) for count in counts]


def _check_work(configurations: int, nodes: int, links: int, instead: str) -> None:
    if configurations * nodes * (nodes + links) > _MOST_WORK:
        cause = f"the distances among {nodes:,} nodes, in {configurations:,} configurations, would take too long"
        raise LimitError(cause, None, instead)


def _remaining(structure: Structure, failed: Collection[int]) -> tuple[list[int], list[Link]]:
    """What is up once the failures' effects have run their course."""
    down = set(failed)

    def holds(condition: Condition) -> bool:
        if isinstance(condition, AtLeast):
            return sum(map(holds, condition.members)) >= condition.k
        return condition not in down

    def disabled(part: int) -> bool:
        return not all(holds(effect.condition) for effect in structure.effects[part])

    while fresh := set(filter(disabled, structure.effects.keys() - down)):
        down |= fresh
    nodes = [part for part in range(len(structure.kinds)) if part not in down and part not in structure.link_parts]
    return nodes, [link for link in structure.links if down.isdisjoint((link.a, link.b, link.part))]


def _arcs(links: list[Link]) -> list[tuple[int, int]]:
    return [(link.a, link.b) for link in links] + [(link.b, link.a) for link in links if not link.one_way]


def _distances(nodes: list[int], links: list[Link]) -> tuple[int, float, float]:
    """The size of the largest piece, the diameter and the average distance. SciPy's search is the quicker."""
    from scipy.sparse import csgraph, csr_array

    if len(nodes) < 2:
        return len(nodes), 0, 0.0
    tails, heads = np.searchsorted(nodes, np.array(_arcs(links), np.intp).reshape(-1, 2).T).astype(np.int32)
    matrix = csr_array((np.ones(len(tails)), (tails, heads)), shape=(len(nodes), len(nodes)))
    pieces, labels = csgraph.connected_components(matrix, connection="strong")
    if pieces > 1:
        return int(np.bincount(labels).max()), math.inf, math.inf
    longest, total = 0, 0.0
    for some in np.array_split(np.arange(len(nodes)), 1 + len(nodes) // 500):
        distances = csgraph.dijkstra(matrix, unweighted=True, indices=some)
        longest, total = max(longest, int(distances.max())), total + float(distances.sum())
    return len(nodes), longest, total / (len(nodes) * (len(nodes) - 1))


def _node_connectivity(graph: nx.Graph[int]) -> int:
    import networkx as nx

    if not graph.is_directed():
        if not nx.is_biconnected(graph):
            return 1
        return min(2, len(graph) - 1) if min(d for _, d in graph.degree) <= 2 else int(nx.node_connectivity(graph))
    # Even (1975): one of any k + 1 nodes lies outside a cut of k. NetworkX tries too few pairs when links go one way.
    least = len(graph) - 1
    for tried, a in enumerate(graph):
        if tried > least:
            break
        for b in graph:
            for source, sink in ((a, b), (b, a)):
                if a != b and not graph.has_edge(source, sink):
                    least = min(least, int(nx.connectivity.local_node_connectivity(graph, source, sink, cutoff=least)))
    return least


def _link_connectivity(graph: nx.Graph[int]) -> int:
    """Parallel links are capacity, which `nx.edge_connectivity` would ignore."""
    import networkx as nx

    if not graph.is_directed():
        simple = all(graph[a][b]["capacity"] == 1 for a, b in graph.edges)
        return int(nx.edge_connectivity(graph) if simple else nx.stoer_wagner(graph, weight="capacity")[0])
    return int(min(nx.maximum_flow_value(graph, a, b) for a, b in nx.utils.pairwise(graph, cyclic=True)))
