"""Formulas are ordinary SymPy, and their printed forms mean the same."""

import math
import pickle

import pytest
import sympy

import pmsrel


def exact_values(system, **more):
    return {name: sympy.Rational(repr(value)) for name, value in (system.parameters | more).items()}


def test_subs_doit_diff_expand_and_latex(shipped):
    system = shipped("cmstar", N=3, banks=2, K=2, L=3, C_p=0.9, C_sl=0.8)
    formula, values, t = system.reliability.formula("time"), exact_values(system, t=2000), sympy.Symbol("t")
    for form in (formula, formula.doit(), pickle.loads(pickle.dumps(formula))):
        assert float(form.subs(values)) == pytest.approx(system.reliability(2000), rel=1e-12)
    assert float((-formula.diff(t) / formula).subs(values)) == pytest.approx(system.hazard(2000), rel=1e-10)
    blocks = shipped("cmmp").reliability.formula()
    halves = dict.fromkeys(blocks.free_symbols, sympy.Rational(1, 2))
    assert sympy.expand(blocks).subs(halves).doit() == sympy.Rational(2**16 - 697, 2**16) ** 2 / 2
    assert r"\sum" in sympy.latex(formula)


def test_a_sum_whose_first_terms_are_tiny(shipped):
    formula = shipped("voting", "Same", n=200, k=100).reliability.formula()
    assert float(formula.subs("R_Unit", 0.5)) == pytest.approx(0.5 + math.comb(200, 100) / 2**201, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "measure"),
    [
        (("cmstar", None), "reliability"),
        (("cmstar50", None), "reliability"),
        (("dualbus", None), "unreliability"),
        (("tmr", "Staged"), "hazard"),
        (("tmr", "Staged"), "variance"),
        (("tmr", "Tmr"), "maintained_life"),
        (("cmmp", None), "mttf"),
        (("wearout", None), "residual_life"),
        (("duplex", "Pair"), "reliability"),
        (("schemes", "Nmr"), "mttf"),
    ],
)
def test_printed_python_runs_and_gives_the_value(shipped, model, measure):
    system, namespace = shipped(*model), {}
    exec(system.measure(measure).derivation("time").python(), namespace)
    function, values = namespace[measure], system.parameters | {"t": 3000}
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    expected = system.measure(measure)(*[3000] * ("t" in names))
    assert function(*map(values.get, names)) == pytest.approx(expected, rel=1e-8)


def test_names_that_python_or_the_formula_would_use_themselves():
    system = pmsrel.loads(
        "param lambda = 1; param j = 0.9; param sum = 2; param T_U = 1\n"
        "component U { rate = lambda; coverage = j }\ncomponent V { mttf = sum; coverage = T_U }\n"
        "system S { u[9]: U; v[2]: V; require 3 of u and any of v }"
    )
    namespace, derivation = {}, system.reliability.derivation("time")
    exec(derivation.python(), namespace)
    assert namespace["reliability"](t=0.5, lambda_=1, j=0.9, sum_=2, T_U=1) == pytest.approx(system.reliability(0.5))
    assert float(derivation.inlined().subs(exact_values(system, t=0.5))) == pytest.approx(system.reliability(0.5))


@pytest.mark.parametrize("rate", ["1e-9", "1"])
def test_a_long_mttf_is_an_integral_that_evaluates(shipped, rate):
    system = shipped("cmmp", lambda_Smp=rate, lambda_Pc=rate, lambda_Mp=rate)
    formula = system.mttf.formula()
    assert isinstance(formula, sympy.Integral)
    assert float(formula.subs(system.parameters).doit()) == pytest.approx(system.mttf(), rel=1e-10)


def test_the_reliability_polynomial_counts_connected_subgraphs(shipped):
    p = sympy.Symbol("R_Link")
    bridge, grid = shipped("bridge", "Bridge").reliability.formula(), shipped("networks", "GridAll", n=5)
    assert bridge.expand() == 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    polynomial = sympy.Poly(grid.reliability.formula(), p)
    assert polynomial.terms()[-1] == ((24,), 557_568_000)  # the spanning trees of a 5 × 5 grid
    assert float(polynomial.eval(sympy.Rational(9, 10))) == pytest.approx(grid.reliability(), rel=1e-13)


def test_leading_terms_reach_a_network_too_large_to_solve(shipped):
    q = sympy.Symbol("Q_Link")
    derivation = shipped("networks", "GridAll", n=16).unreliability.derivation(order=2)
    assert derivation.inlined() == 4 * q**2  # the corners
    assert "approximation" in derivation.text()


def test_a_formula_too_large_is_refused_with_its_size(shipped):
    with pytest.raises(pmsrel.LimitError, match=r"(?s)would have 10,100 terms.*--order"):
        shipped("voting", "Mixed", n=200, k=100).reliability.formula()


def test_a_threshold_on_the_indices_of_two_nested_sums():
    system = pmsrel.loads(
        "component H { reliability = 0.5 }\ncomponent U { reliability = 0.5 }\n"
        "module Cell { hub: H; u: U; require hub and u }\n"
        "system S { cell[3]: Cell; require 4 of (H, Cell) and any of Cell }"
    )
    namespace = {}
    exec(system.reliability.derivation().python(), namespace)
    # Three hubs and any of their units, or two hubs and both of theirs.
    expected = sympy.Rational(1, 8) * sympy.Rational(7, 8) + sympy.Rational(3, 8) * sympy.Rational(1, 4)
    assert system.reliability.formula().subs(exact_values(system)).doit() == expected
    assert namespace["reliability"](R_H=0.5, R_U=0.5) == pytest.approx(float(expected))


def test_leading_terms_in_blocks_where_time_has_no_series_or_repair_goes_on(shipped):
    fan, controller, disk = sympy.symbols("Q_Fan Q_Controller Q_Disk")
    assert shipped("wearout").unreliability.formula(order=2) == controller + 6 * fan**2
    assert shipped("raid").unavailability.formula(order=3) == 220 * disk**3
