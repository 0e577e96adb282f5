"""Other libraries on the same problems. Each function imports and warms up its library, and returns the work."""

from collections import Counter
from collections.abc import Hashable, Sequence

from benchmarks.harness import Work

Edge = tuple[Hashable, Hashable]


def graphillion_voting(n: int, k: int, p: float) -> Work:
    from graphillion import setset

    def solve(n: int, k: int) -> float:
        setset.set_universe(list(range(n)))
        return setset({}).larger(k - 1).probability(dict.fromkeys(range(n), p))

    solve(3, 2)
    return lambda: solve(n, k)


def graphillion_network(edges: Sequence[Edge], terminals: Sequence[Hashable], links: Sequence[float]) -> Work:
    """One reliability for each link reliability in `links`, with the edges taken in the order given."""
    from graphillion import GraphSet

    def solve(edges: Sequence[Edge], terminals: Sequence[Hashable]) -> list[float]:
        parallel = Counter(edges)
        GraphSet.set_universe(list(parallel), traversal="as-is")
        return [
            GraphSet.reliability({edge: 1 - (1 - p) ** count for edge, count in parallel.items()}, terminals)
            for p in links
        ]

    solve([(1, 2), (2, 3), (1, 3)], [1, 3])
    return lambda: solve(edges, terminals)


def graphillion_order(edges: Sequence[Edge]) -> list[Edge]:
    """Of the orders that Graphillion's own search finds from each node, that with the narrowest frontier."""
    from graphillion import GraphSet

    edges = [tuple(sorted(edge)) for edge in edges]
    orders = []
    for source in sorted({node for edge in edges for node in edge}):
        GraphSet.set_universe(sorted(set(edges)), traversal="greedy", source=source)
        orders.append(GraphSet.universe())
    return sorted(edges, key=min(orders, key=_frontier_cost).index)


def _frontier_cost(order: Sequence[Edge]) -> int:
    last = {node: step for step, edge in enumerate(order) for node in edge}
    frontier, cost = set(), 0
    for step, edge in enumerate(order):
        frontier = {node for node in frontier.union(edge) if last[node] > step}
        cost += 3 ** len(frontier)
    return cost


def repyability_network(edges: Sequence[Edge], ends: Edge, link: float, node: float) -> Work:
    from repyability.network import Network
    from surpyval import FixedEventProbability

    link_model, node_model = (FixedEventProbability.from_params(1 - p) for p in (link, node))

    def solve(edges: Sequence[Edge], ends: Edge) -> float:
        links = {f"link {number}": (*edge, link_model) for number, edge in enumerate(edges)}
        nodes = {end: node_model for edge in edges for end in edge} if node < 1 else None
        return Network(links, *ends, nodes=nodes).sf()

    solve([(1, 2), (2, 3), (1, 3)], (1, 3))
    return lambda: solve(edges, ends)


def repyability_tested(k: int, n: int, rate: float, intervals: Sequence[float]) -> Work:
    """PFDavg of k of n channels, with a call for each interval between their tests."""
    from repyability import RepairableRBD
    from surpyval import Exponential

    life, names = Exponential.from_params([rate]), [f"channel {number}" for number in range(n)]
    edges = [edge for name in names for edge in (("in", name), (name, "out"))]

    def solve(interval: float) -> float:
        channel = {"reliability": life, "repairability": "instant", "inspection": {"interval": float(interval)}}
        return RepairableRBD(edges, {name: dict(channel) for name in names}, k={"out": k}).mean_unavailability()

    solve(100)
    return lambda: [solve(interval) for interval in intervals]
