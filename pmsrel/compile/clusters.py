"""Replace a network by a hierarchy of clusters, once pessimistically and once optimistically.

Both replacements are plain implications between formulas, so the enclosure holds whatever the
clusters are, and whatever else the network shares with the rest of the requirement.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

import networkx as nx

from pmsrel.compile.logic import TRUE, Formula, Logic, postorder
from pmsrel.compile.network import Graph, Network
from pmsrel.compile.requirement import Reducer, reduce_graph
from pmsrel.compile.terminals import meeting

Clusters = list[set[int]]
Replace = Callable[[Logic, Graph, Clusters], Formula]


def clustered(replace: Replace, given: Sequence[Collection[int]] | None) -> Reducer:
    """A reducer that applies the exact reductions, and then `replace` to each network that is left."""

    def reduce(logic: Logic, graph: Graph) -> Formula:
        formula, done = reduce_graph(logic, graph), dict[Formula, Formula]()
        for node in postorder([formula], enter=lambda node: node.has_network):
            if isinstance(node, Network):
                clusters = _partition(node.graph, given)
                done[node] = replace(logic, node.graph, clusters) if len(clusters) > 1 else node
            else:
                done[node] = logic.with_members(node, [done.get(member, member) for member in node.members])
        return done.get(formula, formula)

    return reduce


def _partition(graph: Graph, given: Sequence[Collection[int]] | None) -> Clusters:
    """Connected clusters. A vertex that none holds, and the root, are each a cluster alone."""
    shape = nx.Graph([(a, b) for a, b, _ in graph.edges if graph.root not in (a, b)])
    shape.add_nodes_from(vertex for vertex, _ in graph.up)
    if given is None:
        # About √n clusters of about √n vertices keep both levels of the hierarchy narrow.
        wanted = max(2, round(math.sqrt(len(shape)) / 1.5))
        given = nx.community.greedy_modularity_communities(shape, cutoff=wanted, best_n=len(shape))
    clusters = [piece for cluster in given for piece in nx.connected_components(shape.subgraph(cluster))]
    return clusters + [{vertex} for vertex in set(shape).difference(*clusters)]


def _contracted(graph: Graph, host: dict[int, int], up: dict[int, Formula], keep_guard: Callable[[int], bool]) -> Graph:
    return Graph(
        tuple(up.items()),
        tuple((host[a], host[b], edge) for a, b, edge in graph.edges if host[a] != host[b]),
        tuple(
            (token, tuple((host[v], g if keep_guard(v) else TRUE) for v, g in homes)) for token, homes in graph.tokens
        ),
        graph.goal,
        root=None if graph.root is None else host[graph.root],
    )


def pessimistic(logic: Logic, graph: Graph, clusters: Clusters) -> Formula:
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
            ways = [
                Graph(joined.up, edges, joined.tokens, joined.goal, root=min(ends)) for edges in (joined.edges, back)
            ]
        whole[name] = logic.all(*[up[end] for end in ends], *[reduce_graph(logic, way) for way in ways])
    return reduce_graph(logic, _contracted(graph, host, whole, lambda vertex: True))


def optimistic(logic: Logic, graph: Graph, clusters: Clusters) -> Formula:
    """The goal must be within reach with all clusters perfect, and again in each cluster with all else perfect."""
    host = {vertex: min(cluster) for cluster in clusters for vertex in cluster}
    conditions = [
        reduce_graph(logic, _contracted(graph, host, dict.fromkeys(host.values(), TRUE), lambda vertex: False))
    ]
    for cluster in clusters:
        outside = min(host.keys() - cluster)
        hosts = {vertex: vertex if vertex in cluster else outside for vertex in host}
        up = {vertex: formula for vertex, formula in graph.up if vertex in cluster} | {outside: TRUE}
        alone = _contracted(graph, hosts, up, cluster.__contains__)
        edges = tuple((a, b, TRUE if outside in (a, b) else edge) for a, b, edge in alone.edges)
        conditions.append(reduce_graph(logic, Graph(alone.up, edges, alone.tokens, alone.goal, root=alone.root)))
    return logic.all(*conditions)
