"""Replace a network by a hierarchy of clusters, once pessimistically and once optimistically.

Both replacements are plain implications between formulas, so the enclosure holds whatever the
clusters are, and whatever else the network shares with the rest of the requirement.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

from pmsrel.compile.stating.logic import TRUE, Formula, Logic, postorder
from pmsrel.compile.stating.network import Edge, Graph, GraphFormula
from pmsrel.compile.stating.requirement import Reducer, reduce_graph
from pmsrel.compile.stating.terminals import meeting

Clusters = list[set[int]]
Solve = Callable[[Graph], Formula]
Approximation = Callable[[Logic, Graph, Clusters, Solve], Formula]

_EDGES_IN_A_CLUSTER = 60  # The larger the clusters, the closer the result; this many are solved at once.
_THICK = 3  # So many links between two clusters seldom all fail.


def clustered(approximate: Approximation, given: Sequence[Collection[int]] | None) -> Reducer:
    """A reducer that applies the exact reductions, and then the approximation to each network that is left."""

    def reduce(logic: Logic, graph: Graph, outer_size: int | None = None) -> Formula:
        """A piece of a network of `outer_size` vertices is clustered in its turn only if it is still large."""
        formula, done = reduce_graph(logic, graph), dict[Formula, Formula]()
        for node in postorder([formula], enter=lambda node: node.has_network):
            if not isinstance(node, GraphFormula):
                done[node] = logic.with_members(node, [done.get(member, member) for member in node.members])
            elif outer_size is None or (_is_large(node.graph) and len(node.graph.up) < outer_size):
                clusters = _partition(node.graph, given if outer_size is None else None)
                if len(clusters) > 1:
                    done[node] = approximate(
                        logic, node.graph, clusters, partial(reduce, logic, outer_size=len(node.graph.up))
                    )
        return done.get(formula, formula)

    return reduce


def _is_large(graph: Graph) -> bool:
    """A mesh of twice a cluster's size is still quick to solve, and a denser graph is not."""
    return len(graph.edges) > _EDGES_IN_A_CLUSTER * (2 if len(graph.edges) < 2 * len(graph.up) else 1)


def _partition(graph: Graph, given: Sequence[Collection[int]] | None) -> Clusters:
    """Connected clusters. A vertex that none holds, and the root, are each a cluster alone."""
    import networkx as nx

    shape = nx.Graph([(a, b) for a, b, _ in graph.edges if graph.root not in (a, b)])
    shape.add_nodes_from(vertex for vertex, _ in graph.up)
    if given is None:
        wanted = min(max(2, math.ceil(shape.number_of_edges() / _EDGES_IN_A_CLUSTER)), max(2, len(shape) // 4))
        wanted = max(wanted, nx.number_connected_components(shape))
        given = nx.community.greedy_modularity_communities(shape, cutoff=wanted, best_n=wanted)
    clusters = [piece for cluster in given for piece in nx.connected_components(shape.subgraph(cluster))]
    return clusters + [{vertex} for vertex in set(shape).difference(*clusters)]


def _contracted(graph: Graph, host: dict[int, int], up: dict[int, Formula], guarded: Collection[int]) -> Graph:
    """Each vertex is moved to its host. Tokens keep their guards only at the `guarded` vertices."""
    return Graph(
        tuple(up.items()),
        tuple((host[a], host[b], edge) for a, b, edge in graph.edges if host[a] != host[b]),
        tuple(
            (token, tuple((host[v], g if v in guarded else TRUE) for v, g in homes)) for token, homes in graph.tokens
        ),
        graph.goal,
        root=None if graph.root is None else host[graph.root],
    )


def pessimistic(logic: Logic, graph: Graph, clusters: Clusters, solve: Solve) -> Formula:
    """A cluster is one node, up only while its gateways and all that it holds can reach each other inside it."""
    host = {vertex: min(cluster) for cluster in clusters for vertex in cluster}
    needed = {vertex for _, homes in graph.tokens for vertex, _ in homes}
    needed |= {end for a, b, _ in graph.edges if host[a] != host[b] for end in (a, b)}
    inner = defaultdict(list)
    for edge in graph.edges:
        inner[host[edge[0]], host[edge[1]]].append(edge)
    up, whole = dict(graph.up), {}
    for cluster in clusters:
        name, ends = min(cluster), cluster & needed or {min(cluster)}
        joined = meeting(logic, {vertex: up[vertex] for vertex in sorted(cluster)}, tuple(inner[name, name]), ends)
        ways = [joined]
        if graph.root is not None:  # Every end reaches one of them, which reaches them all.
            back = tuple((b, a, edge) for a, b, edge in joined.edges)
            ways = [replace(joined, edges=edges, root=min(ends)) for edges in (joined.edges, back)]
        whole[name] = logic.all(*[up[end] for end in ends], *map(solve, ways))
    return solve(_contracted(graph, host, whole, guarded=host))


def optimistic(logic: Logic, graph: Graph, clusters: Clusters, solve: Solve) -> Formula:
    """The goal must be within reach with all clusters perfect, and again in each cluster with all else perfect.

    Each link can fail in just one of these, so that they are independent.
    """
    host = {vertex: min(cluster) for cluster in clusters for vertex in cluster}
    bundles = Counter(frozenset((host[a], host[b])) for a, b, _ in graph.edges)

    def owner(edge: Edge) -> int | None:
        ends = frozenset((host[edge[0]], host[edge[1]]))
        return min(ends) if len(ends) == 1 or bundles[ends] >= _THICK else None

    def failing_only_in(name: int | None) -> Graph:
        return replace(graph, edges=tuple(edge if owner(edge) == name else (*edge[:2], TRUE) for edge in graph.edges))

    conditions = [solve(_contracted(failing_only_in(None), host, dict.fromkeys(host.values(), TRUE), guarded=()))]
    for cluster in clusters:
        outside = min(host.keys() - cluster)
        hosts = {vertex: vertex if vertex in cluster else outside for vertex in host}
        up = {vertex: formula for vertex, formula in graph.up if vertex in cluster} | {outside: TRUE}
        conditions.append(solve(_contracted(failing_only_in(min(cluster)), hosts, up, guarded=cluster)))
    return logic.all(*conditions)
