"""Generated evaluators are run and compiled, and compared with the library and with independent values."""

import ast
import io
import json
import math
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import mpmath
import networkx as nx
import numpy as np
import pytest

import pmsrel
from pmsrel.numeric.identifiers import python_names
from pmsrel.numeric.python import kernels
from pmsrel.output.export import export, plan, text
from pmsrel.output.export.bundle import bundle
from tests.reference import chains, enumeration, schemes
from tests.reference.random_models import random_model, random_network

MODELS = Path(__file__).parents[2] / "models"
TIMES = [0.0, 1e-30, 1e-3, 1.0, 100.0, 6931.0, 1e4, 1e5, 1e6, 1e9, math.inf]
CC = ["cc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]

# Answers each line of its input, an expression in the namespace of a file, with a line of JSON.
SERVER = """
import json, runpy, sys
sys.modules.update(dict.fromkeys(["pmsrel", "sympy", "scipy", "mpmath", "networkx"]))
import numpy
for line in sys.stdin:
    path, expression = json.loads(line)
    try:
        answer = numpy.asarray(eval(expression, runpy.run_path(path) | {"inf": numpy.inf, "nan": numpy.nan})).tolist()
    except Exception as error:
        answer = f"{type(error).__name__}: {error}"
    print(json.dumps(answer), flush=True)
"""


@pytest.fixture(scope="module")
def isolated():
    command = [sys.executable, "-I", "-W", "error", "-c", SERVER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:

        def ask(path, expression):
            print(json.dumps([str(path), expression]), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield ask


@pytest.fixture
def python(isolated, tmp_path):
    def build(system, vary=()):
        export(system, "python", tmp_path / "model.py", vary)
        return lambda expression: isolated(tmp_path / "model.py", expression)

    return build


@pytest.fixture(params=["python", "c"])
def run(request, python, tmp_path):
    """For each measure, its values at the points, each a time and the further arguments. A refusal is NaN."""

    def in_python(system, measures, points, vary=()):
        ask = python(system, vary)
        answers = [ask(f"{measure}(*np.array({points}).T)") for measure in measures]
        return np.array([[math.nan] * len(points) if "ValueError" in answer else answer for answer in answers], float)

    def in_c(system, measures, points, vary=()):
        export(system, "c", tmp_path / "model.c", vary)
        actuals = [", ".join(f'atof("{value!r}")' for value in point) for point in points]
        calls = "".join(f'printf("%.17g ", {measure}({each}));\n' for measure in measures for each in actuals)
        (tmp_path / "main.c").write_text(f'#include "model.c"\n#include <stdio.h>\nint main(void) {{\n{calls}}}\n')
        subprocess.run([*CC, "main.c", "-o", "main", "-lm"], cwd=tmp_path, check=True)
        return np.array(subprocess.check_output(tmp_path / "main").split(), float).reshape(len(measures), -1)

    if request.param == "c" and not shutil.which("cc"):
        pytest.skip("no C compiler")
    return in_c if request.param == "c" else in_python


def assert_close(found, expected):
    np.testing.assert_allclose(found, np.array(expected, float), rtol=1e-10, atol=1e-305, equal_nan=False)


def assert_as_library(run, system, points, vary=()):
    measures = ["reliability", "unreliability"] + ["availability", "unavailability"] * system.repairable
    t, *values = np.array(points).T
    expected = [system.measure(name)(t, **dict(zip(vary, values, strict=True))) for name in measures]
    assert_close(run(system, measures, points, vary), expected)


@pytest.mark.parametrize(
    ("file", "name", "params"),
    [
        ("cmmp", None, {}),
        ("cmstar", "CmStar", {"C_p": 0.99, "C_km": 0.9}),
        ("cmstar_cluster", "Cluster", {"C": 0.95, "N": 200, "K": 150}),
        ("datacenter", None, {"racks": 4, "needed": 110}),
        ("dualbus", None, {}),
        ("duplex", "Chain", {}),
        ("duplex", "Pair", {"lam": 1e-9, "mu": 1e3, "p": 1}),
        ("networks", "GridCorners", {"n": 5}),
        ("raid", None, {}),
        ("schemes", "Nmr", {"N": 7, "P0": 0.3, "P1": 0.4}),
        ("schemes", "SelfPurging", {"N": 5, "C": 0.9}),
        ("schemes", "Standby", {"S": 20, "rho": 0.1, "C": 0.99}),
        ("schemes", "Hybrid", {"N": 5, "rho": 0.5, "P0": 0.2, "P1": 0.3}),
        ("voting", "Same", {"n": 10_000, "k": 5000}),
        ("voting", "Same", {"n": 10_000, "k": 10_000}),
        ("voting", "Mixed", {"n": 40, "k": 20}),
        ("wearout", None, {}),
    ],
)
def test_shipped_models_agree_with_the_library(run, file, name, params):
    assert_as_library(run, pmsrel.load(MODELS / f"{file}.pms", name, params), [[t] for t in TIMES])


def test_a_long_mixture_agrees_with_the_library(run):
    system = pmsrel.loads("""
        component A { rate = 1e-4 per h }; component B { rate = 2e-4 per h }
        system S { a[300]: A; b[200]: B; require 250 of (a, b) }""")
    assert_as_library(run, system, [[t] for t in [*TIMES, 500.0, 3000.0, 30_000.0]])


@pytest.mark.parametrize(
    ("make", "seed"), [(random_model, s) for s in range(6)] + [(random_network, s) for s in (1, 6)]
)
@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
def test_random_models_agree_with_enumeration(run, make, seed):
    source, model = make(seed)
    found = run(pmsrel.loads(source), ["reliability", "unreliability"], [[0.0]])
    assert_close(found[:, 0], enumeration.probabilities(model))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
def test_random_repair_agrees_with_the_whole_chain(run, seed):
    source, model = random_model(seed, repair=True)
    failed, down = run(pmsrel.loads(source), ["unreliability", "unavailability"], [[50.0], [math.inf]])
    expected = [chains.unreliability(model, 50), chains.unavailability(model, 50), chains.unavailability(model)]
    assert_close([failed[0], *down], expected)


def test_a_large_vote_is_right_far_into_both_tails(run):
    system = pmsrel.load(MODELS / "voting.pms", "Same", {"n": 10_000, "k": 5000})
    (_, works), (fails, _) = run(system, ["reliability", "unreliability"], [[4000.0], [11_000.0]])
    with mpmath.workdps(30):
        for found, t, counts in [(fails, 4000, range(4800, 5000)), (works, 11_000, range(5000, 5200))]:
            r = mpmath.exp(mpmath.mpf(-t) / 10_000)
            assert 0 < found < 1e-200
            assert_close(found, sum(mpmath.binomial(10_000, i) * r**i * (1 - r) ** (10_000 - i) for i in counts))


def test_a_varied_hybrid_agrees_with_the_reference(run):
    system = pmsrel.load(MODELS / "schemes.pms", "Hybrid")
    found = run(system, ["reliability", "unreliability"], [[0.5, 0.25, 0.9, 0.2, 0.3]], ["rho", "C", "P0", "P1"])
    assert_close(found[:, 0], schemes.hybrid(0.5, 3, 2, 0.25, 0.9, 0.2, 0.3))


def test_a_stiff_chain_comes_to_its_steady_state(run):
    system = pmsrel.loads("""
        param lam; param mu
        markov M { start a; failed c; a -> b at 2 * lam; b -> c at lam; b -> a at mu; c -> b at mu }""")
    rates = [(1e-12, 1e3), (1.0, 1.0), (1e3, 1e-40)]
    found = run(system, ["availability", "unavailability"], [[math.inf, *pair] for pair in rates])
    sides = np.array([[1 + 2 * lam / mu, 2 * (lam / mu) ** 2] for lam, mu in rates]).T
    assert_close(found, sides / sides.sum(axis=0))


def test_every_function_of_a_parameter_is_printed(run):
    system = pmsrel.loads("""
        param a = 2.5; param b = 7
        component U { rate = (min(a, b, 3) + max(a, b) / (a * b) + (0 - b) mod a + floor(b / a) + ceil(a)
            + sqrt(a) + log(b) + 2^a + 1 / (a + b) - 1 / b) * 1e-3 per h }
        component V { reliability = exp(-a * 1e-20) }
        component W { life = nmr(U, n = 11, stuck0 = a / 10, stuck1 = b / 100) }
        system S { w: W; v: V; require w and v }""")
    assert_as_library(run, system, [[0.0, 2.5, 7.0], [10.0, 2.5, 7.0], [300.0, 4.0, 1.5]], ["a", "b"])


@pytest.mark.parametrize("point", [[-1.0, 1e-3, 0.9], [math.nan, 1e-3, 0.9], [1.0, math.inf, 0.9], [1.0, 1e-3, 1.5]])
def test_values_out_of_range_are_refused(run, point):
    system = pmsrel.load(MODELS / "duplex.pms", "Pair")
    assert np.isnan(run(system, ["reliability", "unavailability"], [point], ["lam", "p"])).all()


def test_python_broadcasts_in_blocks_and_has_defaults(python):
    system = pmsrel.load(MODELS / "duplex.pms", "Pair")
    ask, t = python(system, ["p", "mu"]), np.linspace(0, 1e5, 5000)[:, None]
    expected = system.reliability(t, mu=[0, 1])[::499]
    assert_close(ask("reliability(np.linspace(0, 1e5, 5000)[:, None], mu=[0, 1])[::499]"), expected)
    assert_close(ask("unavailability()"), system.unavailability())
    assert ask("type(reliability(1)) is float and reliability([]).shape == (0,)") is True
    assert ask("reliability(1, p=2)").endswith("must be between 0 and 1")
    assert ask("reliability()").startswith("TypeError")
    assert ask("__import__('pmsrel')").startswith("ModuleNotFoundError")


def test_python_needs_no_time_for_fixed_parts_but_needs_every_value(python):
    ask = python(pmsrel.loads("param p; component U { reliability = p }; system S { u[2]: U; require any of u }"))
    assert_close(ask("reliability(p=0.9)"), 0.99)
    assert ask("reliability()") == "ValueError: `p` must be given as a finite number"


def test_a_block_can_vary(run):
    assert_close(run(pmsrel.load(MODELS / "tmr.pms", "Tmr"), ["reliability"], [[0.0, 0.9]], ["R_Unit"]), [[0.972]])


def test_only_the_files_that_are_needed_are_copied():
    system = pmsrel.load(MODELS / "tmr.pms", "Tmr")
    for to in ("python", "c"):
        source = export(system, to)
        assert "short_tail" in source
        assert not any(word in source for word in ("diagram", "Markov", "normal_wear", " availability("))


@pytest.mark.parametrize(
    "part",
    ["rate = 1e-4; mttr = k", "life = weibull(k, 900 h)", "life = gamma(k, 900 h)", "life = lognormal(900 h, k)"],
)
def test_averages_and_named_laws(run, part):
    system = pmsrel.loads(f"param k = 2\ncomponent P {{ {part} }}\nsystem S {{ p[2]: P; require any of p }}")
    points = [(t, k) for t in (0.0, 1.0, 3000.0, 1e5, math.inf) for k in (0.4, 2.5, 40.0)]
    measures = ["unreliability", "mean_availability", "mean_unavailability", "downtime"]
    t, k = np.array(points).T
    with warnings.catch_warnings(action="ignore"):
        assert_close(run(system, measures, points, ["k"]), [system.measure(name)(t, k=k) for name in measures])


def test_a_steady_state_is_not_given_for_a_time(run):
    system = pmsrel.loads("param k = 2\ncomponent P { life = weibull(k, 900 h); repair = fixed(100 h) }")
    with warnings.catch_warnings(action="ignore"):
        assert_close(run(system, ["unavailability", "downtime"], [(math.inf, 1.0)], ["k"]), [[0.1], [876]])
        assert np.isnan(run(system, ["unavailability", "downtime"], [(5.0, 1.0)], ["k"])).all()


def test_no_name_has_two_meanings_among_the_copied_files():
    body = ast.parse(bundle(kernels(), "py")).body
    names = [node.name for node in body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    names += [ast.unparse(node.targets[0]) for node in body if isinstance(node, ast.Assign)]
    assert len(names) == len(set(names)) > 30


NAMES = ["lambda", "lambda_", "λ", "u3bb", "np", "exp", "double", "e", "gamma", "NAN", "x0", "_check", "None"]


def test_names_of_parameters_stay_names(run):
    declared = "".join(f"param {name} = {value}\n" for value, name in enumerate(NAMES))
    rate = " + ".join(f"{weight} * {name}" for weight, name in enumerate(NAMES, 1))
    system = pmsrel.loads(f"{declared}component coding {{ rate = ({rate}) * 1e-3 per h }}")
    assert_as_library(run, system, [[1.0, *map(float, range(len(NAMES), 0, -1))]], NAMES)


def test_python_keywords_are_the_names_where_they_can_be():
    assert list(python_names(["lambda", "lambda_", "λ", "np", "\u00b5", "\u03bc", "a→b"]).values()) == [
        *("lambda__", "lambda_", "λ", "np", "\u03bc_", "\u03bc", "p_au2192b")
    ]


def hostile_system():
    graph = nx.path_graph(['a */ "b"', "c\n'''\"\"\"\\", "<d & ??/", "e\x01\r"])
    nx.set_node_attributes(graph, {node: 1 / (i + 1) for i, node in enumerate(graph)}, "w")
    source = """param p = 0.9; component N(w) { reliability = p * w }
        system S { net: graph("g", node = N); require connected(2 of net) }"""
    return pmsrel.loads(source, graphs={"g": graph})


def test_names_of_nodes_stay_text(run):
    assert_as_library(run, hostile_system(), [[0.0, 0.5]], ["p"])
    assert text.comment(["a */ b\n??/\\"], "#") == "# a <U+002A>/ b<U+000A><U+003F><U+003F>/<U+005C>"


def test_availability_is_exported_when_the_chain_is_too_large(run, monkeypatch):
    monkeypatch.setattr(plan, "DENSE_STATES", 2)
    system = pmsrel.load(MODELS / "raid.pms")
    with pytest.warns(pmsrel.PmsWarning, match="only availability is exported.*limit of 2"):
        assert_close(run(system, ["unavailability"], [[math.inf]]), [[system.unavailability()]])
        source = export(system, "c")
    assert "only availability is exported" in source.partition("*/")[0]
    assert "reliability(" not in source
    with pytest.raises(pmsrel.LimitError, match="states"):
        export(pmsrel.load(MODELS / "schemes.pms", "Standby"), "python")


def test_a_fabric(run, shipped):
    assert_as_library(
        run,
        pmsrel.load(MODELS / "leafspine.pms", params={"L": 8, "n": 2}, repair=False),
        [(t,) for t in (0.0, 10.0, 1e5)],
    )


def test_sizes_and_thresholds_as_arguments(run, shipped):
    names, points = ("N", "banks", "K", "L"), [(1500.0, 8, 4, 4, 16), (10.0, 3, 2, 1, 5), (900.0, 1, 1, 3, 1)]
    system = shipped("cmstar", C_p=0.9, C_sl=0.95)
    with warnings.catch_warnings(action="ignore"):
        expected = [system.unreliability(t, **dict(zip(names, sizes, strict=True))) for t, *sizes in points]
    assert_close(run(system, ["unreliability"], points, names), [expected])
    assert np.isnan(run(system, ["reliability"], [(1.0, 2.5, 4, 4, 16), (1.0, 0, 4, 4, 16)], names)).all()


@pytest.mark.parametrize(
    ("to", "vary", "message"),
    [
        ("python", ["nothing"], "no parameter `nothing`"),
        ("pyton", [], "did you mean `python`"),
        ("graphml", ["d"], "nothing in it can vary"),
    ],
)
def test_wrong_requests_are_refused(to, vary, message):
    with pytest.raises(pmsrel.ModelError, match=message):
        export(pmsrel.load(MODELS / "cmmp.pms"), to, vary=vary)


@pytest.mark.parametrize("to", ["python", "c", "graphml"])
def test_an_export_that_is_too_large_writes_nothing(to, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 1000)
    with pytest.raises(pmsrel.LimitError, match=r"about \d+ MB"):
        export(pmsrel.load(MODELS / "networks.pms", "GridAll"), to, tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("file", "name"), [("dualbus", None), ("bridge", "OneWay")])
def test_graphml_is_read_back(file, name, tmp_path):
    system = pmsrel.load(MODELS / f"{file}.pms", name)
    assert export(system, "graphml", tmp_path / "g.graphml") == (tmp_path / "g.graphml").read_text()
    graph, read = system.graph, nx.read_graphml(tmp_path / "g.graphml")
    assert dict(read.nodes(data=True)) == dict(graph.nodes(data=True))
    for key in ("type", "path", "one_way"):
        assert sorted(read.edges(data=key, default="")) == sorted(graph.edges(data=key))
    assert json.loads(read.graph["effects"]) == [list(pair) for pair in graph.graph["effects"]]
    (tmp_path / "again.pms").write_text('system S { net: graph("g.graphml"); require reaches(any of net, all of net) }')
    again = pmsrel.load(tmp_path / "again.pms").graph
    assert again.is_directed() == graph.is_directed()
    assert sorted(again.edges()) == sorted((f'net["{a}"]', f'net["{b}"]') for a, b in graph.edges())


def test_graphml_keeps_awkward_names():
    system = hostile_system()
    read = nx.read_graphml(io.StringIO(export(system, "graphml")))
    assert list(read) == [*list(system.graph)[:3], 'net["e<U+0001><U+000D>"]']
