"""The deterministic measures, against NetworkX, enumeration and values worked by hand."""

import itertools
import math
import random

import networkx as nx
import pytest

import pmsrel
from tests.cli.running import data


def network(nodes, links):
    body = "\n".join(f"n[{a}] {arrow} n[{b}] via Link" for a, arrow, b in links)
    types = "component Link { reliability = 0.9 }\ncomponent Node { reliability = 0.9 }"
    return pmsrel.loads(f"{types}\nsystem S {{\nn[{nodes}]: Node\n{body}\nrequire reaches(n[0], all of n)\n}}")


@pytest.mark.parametrize(
    "graph", [nx.petersen_graph(), nx.path_graph(2), nx.complete_graph(5), nx.barbell_graph(4, 0), nx.wheel_graph(6)]
)
def test_simple_graphs_agree_with_networkx(graph):
    found = network(len(graph), [(a, "--", b) for a, b in graph.edges]).topology()
    degrees = [degree for _, degree in graph.degree]
    assert vars(found) == pytest.approx(
        {
            "nodes": len(graph),
            "size": graph.size(),
            "denseness": graph.size() / len(graph),
            "min_degree": min(degrees),
            "max_degree": max(degrees),
            "regular": nx.is_regular(graph),
            "connected": True,
            "average_distance": nx.average_shortest_path_length(graph),
            "diameter": nx.diameter(graph),
            "node_connectivity": nx.node_connectivity(graph),
            "link_connectivity": nx.edge_connectivity(graph),
            "fault_tolerance": nx.node_connectivity(graph) - 1,
        }
    )


@pytest.mark.parametrize("seed", range(20))
def test_connectivity_with_parallel_and_one_way_links_agrees_with_enumeration(seed):
    chance, nodes = random.Random(seed), range(5)
    arrows = ["--", "->"] if seed % 3 else ["--"]
    links = [(a, chance.choice(arrows), b) for a, b in (chance.sample(nodes, 2) for _ in range(14))]
    arcs = [(a, b) for a, _, b in links] + [(b, a) for a, arrow, b in links if arrow == "--"]
    sides = [set(side) for size in range(1, 5) for side in itertools.combinations(nodes, size)]
    graph = nx.DiGraph(arcs)
    graph.add_nodes_from(nodes)
    split = [
        side for side in [*sides, set(nodes)] if len(side) == 1 or not nx.is_strongly_connected(graph.subgraph(side))
    ]
    found = network(5, links).topology()
    assert found.link_connectivity == min(sum(a in side and b not in side for a, b in arcs) for side in sides)
    assert found.node_connectivity == 5 - max(map(len, split))


def test_a_one_way_ring():
    found = network(4, [(a, "->", (a + 1) % 4) for a in range(4)]).topology()
    assert (found.diameter, found.average_distance, found.link_connectivity, found.max_degree) == (3, 2, 1, 2)


def test_without_takes_several_parts_and_links():
    found = data("topology @networks --system Ring --set n=6 --without node[0] node[2]--node[1]")
    assert (found["nodes"], found["size"], found["connected"], found["diameter"]) == (5, 3, False, "inf")


def test_a_failure_takes_what_it_disables(shipped):
    assert shipped("cmstar").topology(["cluster[0].k"]).nodes == 2 + 8 * 6


def test_survivability_of_a_ring():
    cases = network(6, [(a, "--", (a + 1) % 6) for a in range(6)]).survivability(2)
    assert [(len(case.failed), case.largest_piece, case.topology.diameter) for case in cases] == [
        (0, 6, 3),
        (1, 6, 5),
        (2, 2, math.inf),
    ]


def test_refusals(shipped):
    with pytest.raises(pmsrel.LimitError, match="fewer failures"):
        shipped("cmmp").survivability(9)
    with pytest.raises(pmsrel.ModelError, match="no parameter"):
        shipped("cmmp").topology(M=3)
