"""The sizes of what the compiler makes, and its answers on structures too large to enumerate."""

import math
import random
from math import comb

import networkx as nx
import numpy as np
import pytest

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.traversal import nodes_of

TYPES = """
component U { reliability = 0.9 }
component L { reliability = 0.8 }
component H { reliability = 0.7; relay = no }
"""


def nodes(system):
    scenario = loaded_model(system).scenario({})
    return list(nodes_of(scenario.circuit(scenario.structure)))


def searched(system):
    return sum(node.diagram.size for node in nodes(system) if isinstance(node, circuit.Search))


def pmf(n, p):
    return np.array([comb(n, i) * p**i * (1 - p) ** (n - i) for i in range(n + 1)])


@pytest.mark.parametrize(
    ("model", "params", "most"),
    [
        (("cmmp",), {"N": 256, "K": 150}, 6),
        (("voting", "Same"), {}, 2),
        (("cmstar",), {"C_p": 0.9, "C_km": 0.9, "C_sl": 0.9}, 40),
        (("cmstar50",), {"N": 10, "K": 25, "L": 100}, 30),
        (("datacenter",), {}, 20),
    ],
)
def test_regular_structures_fold_and_need_no_search(shipped, model, params, most):
    system = shipped(*model, **params)
    assert len(nodes(system)) <= most and not searched(system)


def test_the_order_of_a_file_does_not_matter():
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(7, 7))
    edges = random.Random(1).sample(list(grid.edges), grid.number_of_edges())
    model = TYPES + "system S { n: NETWORK; require connected(all of n) }"
    shuffled = pmsrel.loads(model.replace("NETWORK", 'graph("g", link = L)'), graphs={"g": nx.Graph(edges)})
    ordered = pmsrel.loads(model.replace("NETWORK", "grid(7, 7, link = L)"))
    assert shuffled.reliability() == pytest.approx(ordered.reliability(), rel=1e-13)
    assert max(searched(shuffled), searched(ordered)) < 15_000


def test_a_complete_graph_by_gilberts_recursion(shipped):
    connected = [0, 1.0]
    for n in range(2, 10):
        connected.append(1 - sum(comb(n - 1, k - 1) * connected[k] * 0.5 ** (k * (n - k)) for k in range(1, n)))
    assert shipped("networks", "CompleteAll", n=9, p_link=0.5).reliability() == pytest.approx(connected[9], rel=1e-13)


def test_cliques_and_bipartite_meshes_with_perfect_links_are_counts():
    clique = pmsrel.loads(TYPES + "system S { n: complete(60, node = U); require connected(50 of n) }")
    mesh = pmsrel.loads(TYPES + "system S { p[40], m[40]: U; p -- m; require connected(30 of p and 35 of m) }")
    assert clique.reliability() == pytest.approx(pmf(60, 0.9)[50:].sum(), rel=1e-13)
    assert mesh.reliability() == pytest.approx(pmf(40, 0.9)[30:].sum() * pmf(40, 0.9)[35:].sum(), rel=1e-13)
    assert not searched(clique) + searched(mesh)


def test_processors_with_a_port_to_each_of_three_buses():
    system = pmsrel.loads(TYPES + "system S { b[3]: U; p[20]: H; b -- p via L; require connected(10 of p) }")
    by_count = [1 - (1 - 0.9 * pmf(up, 0.8)[10:].sum()) ** 3 for up in range(21)]
    assert system.reliability() == pytest.approx(pmf(20, 0.7) @ by_count, rel=1e-13)


def test_a_deep_tree_that_needs_most_of_its_nodes():
    text = "system S { n[127]: U; for i in 1..126 { n[i] -- n[floor((i - 1) / 2)] }; require connected(64 of n) }"
    attached = np.array([1.0])  # how many nodes a subtree brings to its parent
    for _ in range(7):
        attached = np.concatenate([[0.1], 0.9 * np.convolve(attached, attached)])
    assert pmsrel.loads(TYPES + text).reliability() == pytest.approx(attached[64:].sum(), rel=1e-12)


def test_a_ring_of_clusters():
    """More than two clusters' worth is needed, so all three hubs and two of the three links."""
    system = pmsrel.loads(
        TYPES + "module C { k: U; p[20]: H; k -- p }\n"
        "system S { c[3]: C; for i in 0..2 { c[i].k -- c[(i + 1) mod 3].k via L }; require connected(41 of H) }"
    )
    assert system.reliability() == pytest.approx(0.9**3 * pmf(3, 0.8)[2:].sum() * pmf(60, 0.7)[41:].sum(), rel=1e-13)


def test_long_chains_of_links_and_of_effects():
    head = "component W { reliability = 0.9999 }\nsystem S { n[3000]: W; for i in 0..2998 "
    for body in (
        "{ n[i] -- n[i + 1] }; require connected(n[0] and n[2999]) }",
        "{ n[i] disables n[i + 1] }; require n[2999] }",
    ):
        assert pmsrel.loads(head + body).reliability() == pytest.approx(0.9999**3000, rel=1e-11)


def test_every_node_of_a_one_way_ring_reaches_every_other():
    text = (
        "system S { n[30]: U; for i in 0..29 { n[i] -> n[(i + 1) mod 30] via L }; require reaches(all of n, all of n) }"
    )
    assert pmsrel.loads(TYPES + text).reliability() == pytest.approx(0.72**30, rel=1e-13)


def test_a_search_stops_at_its_budget_and_points_to_bounds():
    text = TYPES + "system S { n: grid(8, 8, link = L); require connected(all of n) }"
    limited = pmsrel.loads(text, budget=2000)
    with pytest.raises(pmsrel.LimitError, match=r"(?s)budget of 2,000 states.*--bounds"):
        limited.reliability()
    exact = pmsrel.loads(text).reliability()
    narrow, wide = limited.bounds(width=20), limited.bounds(width=200)
    assert narrow[0] < wide[0] < exact < wide[1] < narrow[1]
    assert math.isclose(*limited.bounds(), rel_tol=1e-11)


def test_sealed_types_that_share_inner_ones_are_solved_once():
    text, expected = "component A0 { reliability = 0.9 }\ncomponent B0 { reliability = 0.9 }\n", 0.9
    for level in range(1, 31):
        text += f"module M{level} {{ a: A{level - 1}; b: B{level - 1}; require a {'or' if level % 2 else 'and'} b }}\n"
        text += f"component A{level} {{ life = M{level} }}\ncomponent B{level} {{ life = M{level} }}\n"
        expected = 1 - (1 - expected) ** 2 if level % 2 else expected**2
    assert pmsrel.loads(text, "A30").reliability() == pytest.approx(expected, rel=1e-12)


def test_a_hierarchy_too_varied_to_fold_is_searched_one_cluster_at_a_time():
    """Any island with one whole cluster will do, so a wrong order would keep every cluster's parts in the state."""
    system = pmsrel.loads(
        TYPES + "component P { reliability = 0.8; coverage = 0.8; uncovered = island; relay = no }\n"
        "module Cm { s: U; p, m[2]: P; s -- p, m; require p and any of m }\n"
        "module Cluster { k: U; cm[3]: Cm; k -- cm.s; cm needs k; require 2 of cm }\n"
        "system S { c[5]: Cluster; b: U; b -- c.k; require connected(any of c) }"
    )
    clean = 0.1 + 0.9 * 0.96**3  # of one computer module
    useful = 0.9 * 0.8 * (0.96**2 - 0.16**2)
    cluster = 0.9 * (useful**3 + 3 * useful**2 * (clean - useful))
    harmless = 0.1 + 0.9 * clean**3
    expected = 0.9 * (harmless**5 - (harmless - cluster) ** 5) + 0.1 * (1 - (1 - cluster) ** 5)
    assert system.reliability() == pytest.approx(expected, rel=1e-12)
    assert searched(system) < 100_000
