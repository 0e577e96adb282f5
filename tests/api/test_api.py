"""The Python interface, line by line."""

import inspect
import math
import pickle

import networkx as nx
import numpy as np
import pytest
import sympy

import pmsrel
from pmsrel.api.measure import Function, Measure
from pmsrel.measures.catalogue import MEASURES
from pmsrel.studies.compare import Comparison
from pmsrel.studies.sweep import Sweep

TEXT = """
param lam = 1e-3 per h; param n = 3; param k = 2
component U { rate = lam }
system S { u[n]: U; require k of u; maintain every 100 h detecting 0.5 }
"""


@pytest.fixture
def system():
    return pmsrel.loads(TEXT)


def expected(t, lam=1e-3, n=3, k=2):
    r = np.exp(-lam * np.asarray(t))
    return sum(math.comb(n, j) * r**j * (1 - r) ** (n - j) for j in range(k, n + 1))


def test_a_float_for_a_number_and_an_array_for_an_array(system):
    assert type(system.reliability(100)) is type(system.mttf()) is float
    assert system.reliability(t="1 day", lam="1 per week", n=4) == pytest.approx(expected(24, 1 / 168, 4))
    assert system.reliability([1, "1 day"]) == pytest.approx(expected([1, 24]))
    assert system.maintained_life(lam=[]).shape == (0,)


def test_structural_parameters_broadcast_like_any_other(system):
    t, lam = np.array([10, 500])[:, None, None], np.array([1e-3, 2e-3, 3e-3])[:, None]
    found = system.reliability(t, lam=lam, k=[1, 3])
    assert found == pytest.approx(np.concatenate([expected(t, lam, k=k) for k in (1, 3)], axis=-1))


def test_systems_measures_and_functions_survive_pickling(system):
    changed, t = system.with_params(n=5), np.array([10, 500])[:, None]
    function = changed.reliability.function("t", "lam", k=4)
    function(1, 1)
    changed, measure, function = pickle.loads(pickle.dumps((changed, changed.reliability, function)))
    assert changed.reliability(100) == measure(100) == pytest.approx(expected(100, n=5))
    assert function(t, [1e-3, 2e-3]) == pytest.approx(expected(t, np.array([1e-3, 2e-3]), 5, 4))


def test_formulas_are_ordinary_sympy(system):
    r, lam, t = sympy.symbols("R_U lam t")
    assert sympy.expand(system.reliability.formula().doit()) == 3 * r**2 - 2 * r**3
    assert float(system.reliability.formula(form="time").subs({lam: 1e-3, t: 100})) == pytest.approx(expected(100))
    assert system.mttf.formula() == 5 / (6 * lam)


def test_a_notebook_shows_mathematics_or_else_plain_text(system):
    assert system._repr_latex_().startswith("$$") and r"\frac" in system.mttf._repr_latex_()
    assert system.mtbf._repr_latex_() is None
    assert (repr(system), repr(system.mtbf)) == ("<pmsrel.System S: 3 parts>", "<mtbf of S>")


def test_graph_bounds_importance_and_cut_sets(system):
    r = math.exp(-0.1)
    assert isinstance(system.graph, nx.Graph) and set(system.graph) == {"u[0]", "u[1]", "u[2]"}
    low, high = system.bounds(100, width=10_000)
    assert type(low) is float and low <= expected(100) <= high
    lows, highs = system.bounds([[10, 100]], of="unreliability")
    assert lows.shape == (1, 2) and (lows <= system.unreliability([10, 100])).all() and (lows <= highs).all()
    assert system.importance(100)["u[0]"].birnbaum == pytest.approx(2 * r * (1 - r))
    assert set(system.cut_sets(order=2)) == {frozenset(system.graph) - {part} for part in system.graph}


def test_repair_can_be_ignored():
    text = "component U { rate = 1 per h; repair = 9 per h }\nsystem S { u[2]: U; require any of u }"
    assert pmsrel.loads(text).availability() == pytest.approx(0.99)
    assert pmsrel.loads(text, repair=False).mttf() == pytest.approx(1.5)


@pytest.mark.parametrize(
    "call",
    [
        lambda s: s.reliability(),
        lambda s: s.reliability(-1),
        lambda s: s.reliability([1, 2], lam=[1, 2, 3]),
        lambda s: s.mttf(5),
        lambda s: s.mttf(unknown=1),
        lambda s: s.availability(),
        lambda s: s.measure(3),
        lambda s: s.reliability.function(3),
        lambda s: s.reliability.function("t", "t"),
        lambda s: s.reliability.function("t")(1, 2),
        lambda s: s.bounds(1, width=None),
        lambda s: s.bounds(1, of="mttf"),
        lambda s: s.bounds(1, of="hazard"),
        lambda s: s.importance([1, 2]),
        lambda s: s.cut_sets(order=0),
    ],
)
def test_a_mistake_is_a_model_error(system, call):
    with pytest.raises(pmsrel.ModelError):
        call(system)


def test_every_measure_is_an_attribute_and_every_method_is_documented(system):
    assert all(getattr(system, name).name == name for name in MEASURES)
    for public in (pmsrel.System, Measure, Function, Sweep, Comparison):
        for name, member in vars(public).items():
            if not name.startswith("_") and name not in MEASURES:
                assert inspect.getdoc(member), name


def test_assumptions_say_what_is_not_repaired():
    types = "component N { mttf = 5 years }; component X { life = standby(N, 1); mttr = 4 h }\n"
    whole = " ".join(pmsrel.loads(types + "system S { x: X; p: Perfect; require x and p }").assumptions())
    assert "Repair of X starts only once the whole unit has failed" in whole
    assert "never repaired" not in whole
    mixed = pmsrel.loads(types + "system S { x: X; n: N; require x and n }")
    assert "Parts of type N are never repaired" in " ".join(mixed.assumptions())
