"""What each construct means, against values worked out by hand."""

import math
import pickle
import warnings

import networkx as nx
import pytest
import sympy
from pytest import approx

import pmsrel

HALF = "component H { reliability = 0.5 }\n"
UNIT = "component U { rate = 1 }\n"
END = "component End { reliability = 1; relay = NO }"


def chance(body, declarations="", **options):
    return pmsrel.loads(f"{HALF}{declarations}\nsystem S {{ {body} }}", **options).reliability()


@pytest.mark.parametrize(
    ("life", "hours"),
    [
        ("rate = 1e-4", 1e4),
        ("rate = 1e-4 per h", 1e4),
        ("rate = 1e-4/h + 1e-4", 5e3),
        ("rate = 100 per 1e6 h", 1e4),
        ("rate = 60 fpmh + 40000 FIT", 1e4),
        ("rate = 2 % per year", 8760 / 0.02),
        ("rate = 1/1000 h", 1000),
        ("rate = 2 PER Day", 12),
        ("mttf = 7200 s", 2),
        ("mttf = 1 h + 30 min", 1.5),
        ("MTBF = 2 Weeks", 336),
        ("mttf = 10^3 hours", 1000),
        ("mttf = (1 + 1) years", 17520),
        ("mttf = max(1 day, 30 h)", 30),
        ("mttf = 1 / 100 fpmh", 1e4),
        ("life = weibull(2, scale = 1 day)", 24 * math.gamma(1.5)),
    ],
)
def test_units(life, hours):
    assert pmsrel.loads(f"component U {{ {life} }}").mttf() == approx(hours)


@pytest.mark.parametrize(
    ("life", "hours"),
    [("mttf = 2 d", 48), ("mttf = 2 * d", 8), ("rate = 1 per day", 24), ("rate = 1 per h / d", 4), ("rate = x / d", 2)],
)
def test_a_declared_name_wins_over_a_unit_except_straight_after_a_number(life, hours):
    assert pmsrel.loads(f"param d = 4; param x = 2; component U {{ {life} }}").mttf() == approx(hours)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("p[3]: H; require 2 of p", 1 / 2),
        ("p[3]: H; require 0 of p", 1),
        ("p[3]: H; require ceil(90 % * 3) of p", 1 / 8),
        ("p[1..3]: H; require p[1] and p[3]", 1 / 4),
        ("p[-1..1]: H; require any of p[-1..0]", 3 / 4),
        ("p[2, 3]: H; require all of p[1, 0..2]", 1 / 8),
        ("a, b, c: H; require a or b and c", 5 / 8),
        ("a, b, c: H; require (a or b) and c", 3 / 8),
        ("a, b: H; require 2 of (a, a, (b, a))", 1 / 4),
        ("a, b, c: H; require 2 of (a and b, c)", 1 / 8),
        ("require 2 of (x, c); let x = a or b; a, b, c: H", 3 / 8),
        ("a, p[2]: H; z: Perfect; require all of H and z", 1 / 8),
        ("p[3]: H; for i in 0..1 { for j in i..1 { require p[j] } }", 1 / 4),
        ("a: H; for i in 1..0 { require a }", 1),
        ("a, b, c: H; a disables b; b disables c; require c", 1 / 8),
        ("a, b, c: H; a, b disables c; require c", 1 / 8),
        ("f[2], s: H; s needs any of f; require s", 3 / 8),
        ("a, b: Perfect; a -- b via H; a -- b via H; require connected(a and b)", 3 / 4),
        ("p[3]: Perfect; p -- p via H; require connected(all of p)", 1 / 2),
        ("a, b, c: H; a -- b -- c; require connected(a and c)", 1 / 8),
        ("a, b: H; a -- b via H; require connected(all of H)", 1 / 8),
        ("a, b: H; require connected(a or b)", 3 / 4),
        ("s[2], x: H; s -> x; require reaches(any of s, x)", 3 / 8),
        ("s[2], x: H; s -> x; require reaches(all of s, x)", 1 / 8),
        ("n: ring(4, link = H); require connected(all of n)", 5 / 16),
        ("n: ring(2, link = H); require connected(all of n)", 1 / 2),
        ("n: GRID(2, 2, node = H); require connected(n[0, 0] and n[1, 1])", 3 / 16),
        ("n: complete(4, link = H); require connected(all of n)", 38 / 64),
    ],
)
def test_selections_and_conditions(body, expected):
    assert chance(body) == approx(expected)


@pytest.mark.parametrize(
    ("call", "graph"),
    [
        ("grid(3, 4)", nx.grid_2d_graph(3, 4)),
        ("torus(3, 4)", nx.grid_2d_graph(3, 4, periodic=True)),
        ("torus(2, 1)", nx.path_graph(2)),
        ("ring(5)", nx.cycle_graph(5)),
        ("hypercube(3)", nx.hypercube_graph(3)),
        ("complete(5)", nx.complete_graph(5)),
    ],
)
def test_generators(call, graph):
    system = pmsrel.loads(f"system S {{ n: {call}; require connected(all of n) }}")
    assert nx.is_isomorphic(system.graph, nx.MultiGraph(graph))


PAIR = "module Pair { a, b: H; let both = a and b; require a or b }"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("m[2]: Pair; require all of m", 9 / 16),
        ("x, y: Pair; require all of Pair", 9 / 16),
        ("m[3]: Pair; require all of m[1..2].a", 1 / 4),
        ("m[2]: Pair; require any of m.both", 7 / 16),
        ("m[2]: Pair; require 1 of (m[1], m[1], m[1].both)", 3 / 4),
        ("m[2]: Pair; require all of m[1].H", 1 / 4),
        ("s: H; m[2]: Pair; s disables m[1]; require m[1]", 3 / 8),
        ("s: H; m[2]: Pair; s disables m[0]; require m[1]", 3 / 4),
    ],
)
def test_modules(body, expected):
    assert chance(body, PAIR) == approx(expected)


@pytest.mark.filterwarnings("ignore:.*sees the link longer.hop")
def test_each_instance_has_its_own_links_effects_and_networks():
    modules = """
        module Hop { a, b: Perfect; f: H; a -> b via H; a -> b via H; f disables b; require reaches(a, b) }
        module Two { hop[2]: Hop; require any of hop }
    """
    system = pmsrel.loads(f"{HALF}{modules} system S {{ x, longer: Two; require x and longer.hop[1] }}")
    hop = 3 / 4 * 1 / 2
    assert system.reliability() == approx((1 - (1 - hop) ** 2) * hop)
    assert "longer.hop[1].a->longer.hop[1].b#2" in system.importance()
    assert ("longer.hop[1].f", "longer.hop[1].b") in system.graph.graph["effects"]


def test_arguments_by_position_keyword_and_default():
    types = """
        component P(x, y = x) { reliability = x * y }
        module M(n, k = n) { p[i in 1..n]: P(1 / i, 1); require k of p }
    """
    assert chance("a: P(0.5); b: P(y = 0.2, x = 1); require a and b", types) == approx(0.05)
    assert chance("a: M(3); b: M(2, k = 1); require a and b", types) == approx(1 / 6)


def test_relay_and_coverage():
    assert chance("a, b: H; m: End; m -- a, b; require connected(m and any of (a, b))", END) == approx(3 / 4)
    assert chance("p[2]: C; require any of p", "component C { reliability = 0.5; coverage = 80 % }") == approx(0.65)
    island = "component C { reliability = 0.5; coverage = 0.8; Uncovered = Island }"
    assert chance("a: Perfect; c: C; a -- c; require connected(a)", island) == approx(0.9)


def test_an_uncovered_failure_in_a_sealed_unit_fails_that_unit_only():
    types = "component C { reliability = 0.5; coverage = 0 }\nmodule M { c: C; require c }\ncomponent X { life = M }"
    assert chance("x[2]: X; require any of x", types) == approx(3 / 4)
    assert chance("m[2]: M; require any of m", types) == approx(1 / 4)


@pytest.mark.parametrize(
    ("life", "hours"),
    [("nmr(U, 3)", 5 / 6), ("standby(U, spares = 2)", 3), ("Self_Purging(T = U, N = 3, threshold = 1)", 11 / 6)],
)
def test_schemes(life, hours):
    assert pmsrel.loads(f"{UNIT}component X {{ life = {life} }}", "X").mttf() == approx(hours)


def test_a_chain_with_indexed_states_and_repair():
    text = """markov M(n = 2) {
        start up[n]; failed up[0]
        for i in 1..n { up[i] -> up[i - 1] at i; up[i - 1] -> up[i] at 3 }
    }"""
    assert pmsrel.loads(text).mttf() == approx(3)  # (3λ + μ) / 2λ²
    assert pmsrel.loads(text).availability() == approx(15 / 17)  # weights 1, 2/3, 2/9
    assert pmsrel.loads(text, repair=False).mttf() == approx(3)  # only the way out of failure goes
    assert not pmsrel.loads(text, repair=False).repairable


def test_a_spread_start():
    assert pmsrel.loads("markov M { start a at 0.75, b at 25 %; failed c; a -> b -> c at 1 }").mttf() == approx(1.75)


def test_repair_can_be_left_out():
    text = "component U { mttf = 1; mttr = 20 min }\nsystem S { u[2]: U; require any of u }"
    assert pmsrel.loads(text).mttf() == approx(3)
    assert pmsrel.loads(text, repair=False).mttf() == approx(1.5)


def test_use_is_relative_to_each_file_and_reads_each_once(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/base.pms").write_text("param p = 0.5\ncomponent P { reliability = p }")
    (tmp_path / "lib/more.pms").write_text('use "base.pms"\nsystem Other { a: P; require a }')
    (tmp_path / "m.pms").write_text('system S { a, b: Other; require a or b }\nuse "lib/more.pms"; USE "lib/base.pms"')
    assert pmsrel.load(tmp_path / "m.pms").reliability(p=0.9) == approx(0.99)
    assert pmsrel.load(tmp_path / "m.pms", "P").reliability() == 0.5


NETWORK = """
    component L(km, wear = 1) { rate = km * wear }
    component N(p = 1) { reliability = p }
    system S { net: graph("FILE", node = N, link = L); require connected(net["Bad Ems"] and net[7]) }
"""


@pytest.fixture
def network():
    graph = nx.Graph([("Bad Ems", "x", {"km": 1, "wear": 2}), ("x", 7, {"km": 0.5})])
    graph.nodes["x"]["p"] = 0.5
    return graph


@pytest.mark.parametrize(("name", "write"), [("n.graphml", nx.write_graphml), ("n.gml", nx.write_gml)])
def test_a_graph_file_fills_arguments_from_attributes(tmp_path, network, name, write):
    write(network, tmp_path / name)
    (tmp_path / "m.pms").write_text(NETWORK.replace("FILE", name))
    assert pmsrel.load(tmp_path / "m.pms").reliability(1) == approx(0.5 * math.exp(-2.5))


def test_an_edge_list_fills_arguments_from_columns(tmp_path):
    (tmp_path / "n.csv").write_text("source,target,KM,wear\nBad Ems,x,1,2\nx,7,0.5,\n")
    (tmp_path / "m.pms").write_text(NETWORK.replace("FILE", "n.csv"))
    assert pmsrel.load(tmp_path / "m.pms").reliability(1) == approx(math.exp(-2.5))


def test_a_graph_handed_in_is_kept_as_it_was(network):
    system = pmsrel.loads(NETWORK, graphs={"FILE": network})
    network.clear()
    assert pickle.loads(pickle.dumps(system)).reliability(1) == approx(0.5 * math.exp(-2.5))


def test_a_directed_graph_has_one_way_links():
    graphs = {"g": nx.DiGraph([(0, 1), (1, 2), (2, 0)])}
    assert chance('n: graph("g", link = H); require reaches(n[0], n[2])', graphs=graphs) == approx(1 / 4)


def test_parts_counts(tmp_path):
    chip = 10 * (0.35 * 0.00129 * 4**0.677 + 0.00389 * 4**0.359) * 1e-6
    (tmp_path / "b.csv").write_text("part,quantity,gates,rate\nchip,3,4,\nfan,2,,5 FIT\n")
    (tmp_path / "m.pms").write_text('param q = 10\ncomponent B { rate = parts("b.csv", quality = q) + ic(4) }')
    assert pmsrel.load(tmp_path / "m.pms").mttf() == approx(1 / (4 * chip + 1e-8))
    assert pmsrel.load(tmp_path / "m.pms").mttf(q=20) == approx(1 / (7 * chip + 1e-8))


SYMBOLS = """
    param lam = 1; param x = 2; param n = 2
    component A { rate = lam }
    component B { rate = x * n; coverage = 0.9 }
    component Aged(i) { mttf = i }
    system S { a: A; b: B; u[i in 1..n]: Aged(i); require a and b and all of u }
"""


def test_symbols_are_parameters_or_are_named_after_their_type():
    system = pmsrel.loads(SYMBOLS)
    assert set(system.parameters) == {"lam", "x", "n", "lambda_B", "C_B", "lambda_Aged_1", "lambda_Aged_2"}
    assert system.reliability.formula() == sympy.prod(sympy.symbols("R_A R_B R_Aged_1 R_Aged_2"))
    assert system.structural == {"n"}


@pytest.mark.parametrize(
    ("params", "rate"),
    [
        ({}, 6.5),
        ({"x": 1}, 4.5),
        ({"lambda_B": "24 per day"}, 3.5),
        ({"n": 1}, 4),
        ({"n": "4 - 3", "x": 1, "lam": "48 per day"}, 4),
        ({"R_A": 1}, 5.5),
    ],
)
def test_overrides_agree_at_load_and_at_call(params, rate):
    assert pmsrel.loads(SYMBOLS).reliability(1, **params) == approx(math.exp(-rate))
    assert pmsrel.loads(SYMBOLS, params=params).reliability(1) == approx(math.exp(-rate))


@pytest.mark.parametrize(
    ("params", "outcome"),
    [
        ({"life": 5}, 10),
        ({"life": "5 h"}, 10),
        ({"life": "2 years"}, 4 * 8760),
        ({"life": "5"}, "`life` is declared in years, so a bare number could be in years or in hours"),
        ({"life": "5 FIT"}, "`life` is a time, but the value given is a rate"),
        ({"factor": "5 years"}, "`mttf` must be a time"),
        ({"factor": -1}, "`mttf` must be above 0"),
        ({"life": math.nan}, "`life` must be a finite number"),
        ({"lief": 1}, "did you mean `life`"),
    ],
)
def test_a_python_number_is_hours_and_text_needs_its_unit(params, outcome):
    text = "param life = 1 year; param factor = 2; component U { mttf = factor * life }"
    for mttf in (lambda: pmsrel.loads(text, params=params).mttf(), lambda: pmsrel.loads(text).mttf(**params)):
        if isinstance(outcome, str):
            with pytest.raises(pmsrel.ModelError, match=outcome):
                mttf()
        else:
            assert mttf() == approx(outcome)


def test_a_parameter_without_a_default_stays_a_symbol():
    system = pmsrel.loads("param lam; component U { rate = lam }")
    assert system.mttf.formula() == 1 / sympy.Symbol("lam")
    assert system.mttf(lam="2 per day") == approx(12)
    with pytest.raises(pmsrel.ModelError, match="`lam` has no value"):
        system.mttf()
    with pytest.raises(pmsrel.ModelError, match="`rate` must be a rate, but this is a time"):
        system.mttf(lam="2 days")


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("system S { p[3]: U; require 4 of p }", "2:8", "the requirement of `S` can never be met"),
        ("system S { a, b: U; a -- b; require a }", "2:8", "no `connected` or `reaches` in `S` sees the link a -- b"),
        ("system S { p[1,000]: U; a: U; require a }", "2:12", "`p[1,000]` has 2 dimensions"),
        (
            "component I { rate = 1; coverage = 0.9; uncovered = island }; system S { i: I; require connected(i) }",
            "2:11",
            "`i` has no link, so its uncovered failures spoil no island",
        ),
        ("component S { mttf = 100 * d }", "2:28", "`d` is not declared, so it is read as a unit"),
        ("markov S { start a; failed dwn; a -> down at 1 }", "2:28", "the start does not lead to state `dwn`"),
    ],
)
def test_warnings(text, place, cause):
    with warnings.catch_warnings(record=True, action="always") as caught:
        pmsrel.loads(UNIT + text, "S")
    assert [str(warning.message).partition("\n")[0] for warning in caught] == [f"<text>:{place}: warning: {cause}"]
    assert caught[0].filename == __file__
