"""Grids and real topologies, from load to first value."""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.harness import Row, Target, Work, beside, best, faster, isolated, share_of_peer, under, within
from benchmarks.models import first_value, load, network, topology, topology_edges, warm_up

# Each network, with the nodes of its two-terminal problem.
TOPOLOGIES = {
    "topozoo/Abilene": ("n0", "n3"),
    "sndlib/polska": ("n2", "n3"),
    "sndlib/geant": ("n1", "n8"),
    "sndlib/giul39": ("n0", "n36"),
    "sndlib/germany50": ("n7", "n26"),
    "sndlib/ta2": ("n7", "n17"),
    "topozoo/Latnet": ("n60", "n1"),
    "topozoo/TataNld": ("n109", "n137"),
}


def grid_edges(n: int) -> list[peers.Edge]:
    """In row order."""
    across = [(node, node + 1) for node in range(n * n) if (node + 1) % n]
    return sorted(across + [(node, node + n) for node in range(n * n - n)])


def grid_all(n: int) -> Row:
    ours = isolated(first_value, "networks", "GridAll", {"n": n}, None, memory="peak")
    peer = isolated(peers.graphillion_network, grid_edges(n), list(range(n * n)), [0.9], memory="peak")
    return beside(ours, "Graphillion", peer, share_of_peer(1, "no slower") & under(1500))


def corners(n: int, node: float, target: Target) -> Row:
    ours = isolated(first_value, "networks", "GridCorners", {"n": n, "p_node": node}, None)
    peer = isolated(peers.repyability_network, grid_edges(n), (0, n * n - 1), 0.9, node)
    return beside(ours, "RePyability", peer, target)


def corners_by_graphillion(n: int) -> Row:
    ours = isolated(first_value, "networks", "GridCorners", {"n": n, "p_node": 1}, None)
    return beside(ours, "Graphillion", isolated(peers.graphillion_network, grid_edges(n), [0, n * n - 1], [0.9]))


def real_all(name: str) -> Row:
    graph = topology(name)
    ours = best(lambda: network(graph, "all of net", "reliability = 0.99").reliability())
    peer = isolated(peers.graphillion_network, peers.graphillion_order(graph.edges()), list(graph), [0.99])
    return beside(ours, "Graphillion", peer, within(0.5))


def real_pair(name: str) -> Row:
    graph, ends = topology(name), TOPOLOGIES[name]
    goal = " and ".join(f'net["{end}"]' for end in ends)
    ours = best(lambda: network(graph, goal, "reliability = 0.99", node=0.999).reliability())
    peer = isolated(peers.repyability_network, topology_edges(name), ends, 0.99, 0.999)
    return beside(ours, "RePyability", peer, within(0.5))


def curve(name: str) -> Row:
    graph, times = topology(name), np.linspace(1, 10_000, 1000)
    ours = best(lambda: network(graph, "all of net", "rate = 1e-5 per h").reliability(times))
    links = np.exp(-1e-5 * times).tolist()
    peer = isolated(peers.graphillion_network, peers.graphillion_order(graph.edges()), list(graph), links)
    return beside(ours, "Graphillion, 1,000 calls", peer, faster(20))


def _grid_bounds(n: int) -> Work:
    warm_up()
    return lambda: load("networks", "GridAll", n=n, p_link=0.99).bounds(of="unreliability")


def bounds(n: int) -> Row:
    ours = isolated(_grid_bounds, n)
    low, high = ours.value or (1, np.inf)
    gap = (high - low) / low
    if gap < 0:
        raise AssertionError(f"the bounds cross: {low} and {high}")
    noted = replace(ours, note=ours.note or f"gap {100 * gap:.2g}%")
    return Row(noted, target=Target("a gap under 1% of the unreliability", lambda _: gap < 0.01) & within(20))


BENCHMARKS = [
    ("11×11 grid, all-terminal", partial(grid_all, 11)),
    ("10×10 grid, corner to corner", partial(corners, 10, 1, faster(2))),
    ("10×10 grid, corner to corner, second peer", partial(corners_by_graphillion, 10)),
    ("8×8 grid, corner to corner, nodes failing too", partial(corners, 8, 0.99, faster(2))),
    ("10×10 grid, corner to corner, nodes failing too", partial(corners, 10, 0.99, within(20))),
    *[(f"{name}, all-terminal", partial(real_all, name)) for name in TOPOLOGIES],
    *[(f"{name}, two-terminal", partial(real_pair, name)) for name in TOPOLOGIES],
    ("sndlib/germany50, all-terminal at 1,000 times", partial(curve, "sndlib/germany50")),
    ("20×20 grid, all-terminal bounds, links at 0.99", partial(bounds, 20)),
]
