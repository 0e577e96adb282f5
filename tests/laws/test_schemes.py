"""Redundancy schemes against independent chains and enumerations, and Ko and Chae's conclusions."""

import math

import numpy as np
import pytest
import sympy

import pmsrel
from tests.reference import schemes

CASES = [
    ("nmr", {"n": 3}),
    ("nmr", {"n": 4, "stuck0": 0.5, "stuck1": 0.5}),
    ("nmr", {"n": 5, "stuck0": 0.3, "stuck1": 0.4}),
    ("nmr", {"n": 5, "stuck0": 0.2, "stuck1": 0.5, "ones": 0.3}),
    ("self_purging", {"n": 5, "threshold": 2, "coverage": 0.9}),
    ("self_purging", {"n": 4, "threshold": 1, "coverage": 0.7}),
    *[("standby", {"spares": 3, "active": 2, "dormancy": rho, "coverage": 0.9}) for rho in (0, 1e-12, 0.3, 1)],
    ("standby", {"spares": 0}),
    ("standby", {"spares": 4}),
    *[("hybrid", {"n": 3, "spares": 2, "dormancy": rho, "coverage": 0.95}) for rho in (0, 1e-12, 1)],
    ("hybrid", {"n": 5, "spares": 2, "dormancy": 0.25, "stuck0": 0.3, "stuck1": 0.4}),
]


def scheme(name, arguments, system="component S { life = X }"):
    listed = ", ".join(f"{key} = {value}" for key, value in arguments.items())
    return pmsrel.loads(f"component U {{ rate = 1 }}\ncomponent X {{ life = {name}(U, {listed}) }}\n{system}", "S")


@pytest.mark.parametrize(("name", "arguments"), CASES)
def test_values_and_closed_form(name, arguments):
    system = scheme(name, arguments)
    formula = system.reliability.formula("time").subs("lambda_U", 1)
    for t in (1e-7, 0.7, 30):
        works, fails = map(float, getattr(schemes, name)(t, **arguments))
        assert (system.reliability(t), system.unreliability(t)) == pytest.approx((works, fails), rel=1e-10, abs=0)
        assert float(formula.subs("t", sympy.Rational(repr(t))).evalf(60)) == pytest.approx(works, rel=1e-10, abs=0)


@pytest.mark.parametrize(("name", "arguments"), [case for case in CASES[::2] if "ones" not in case[1]])
def test_a_scheme_is_a_part_beside_repair(name, arguments):
    """In series with a repairable part, which makes the scheme a chain within the derived one."""
    system = scheme(name, arguments, "component V { rate = 0.5; repair = 9 }\nsystem S { x: X; v: V; require x and v }")
    expected = float(getattr(schemes, name)(0.7, **arguments)[0]) * math.exp(-0.35)
    assert system.reliability(0.7) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("name", ["Standby", "Hybrid"])
def test_the_formula_has_a_case_for_cold_spares(shipped, name):
    system = shipped("schemes", name, C=0.9)
    for rho in (0, 0.5):
        value = system.reliability.formula().subs(system.parameters | {"rho": rho, "t": 0.7})
        assert float(value) == pytest.approx(system.reliability(0.7, rho=rho), rel=1e-12)


def test_equal_rates_in_a_chain_have_a_case_too():
    system = pmsrel.loads("param a = 2; param b = 2\nmarkov M { start x; failed z; x -> y at a; y -> z at b }")
    formula = system.reliability.formula()
    assert float(formula.subs({"a": 2, "b": 2, "t": 1})) == pytest.approx(3 * math.exp(-2))
    assert float(formula.subs({"a": 2, "b": 1, "t": 1})) == pytest.approx(2 * math.exp(-1) - math.exp(-2))


@pytest.mark.parametrize("shape", [0.4, 1, 2.5, 20])
def test_weibull(shape):
    system = pmsrel.loads(f"component W {{ life = weibull({shape}, 500 h) }}")
    assert system.unreliability(1e-3) == pytest.approx(-math.expm1(-(2e-6**shape)), rel=1e-12, abs=0)
    assert system.hazard(400) == pytest.approx(shape / 500 * 0.8 ** (shape - 1), rel=1e-12)
    for n in (1, 2):
        assert system.moment(n) == pytest.approx(500**n * math.gamma(1 + n / shape), rel=1e-10)
    assert float(system.mttf.formula()) == pytest.approx(system.mttf(), rel=1e-10)


@pytest.mark.parametrize(("t", "best"), [(0.1, 0), (0.2, 2), (0.5, 6)])
def test_under_imperfect_coverage_a_hybrid_has_a_best_number_of_spares_on_a_short_mission_only(shipped, t, best):
    """At t = 0.5 each of the six spares still helps."""
    by_spares = shipped("schemes", "Hybrid", C=0.9).reliability(t, S=range(7))
    assert by_spares == pytest.approx([float(schemes.hybrid(t, 3, s, coverage=0.9)[0]) for s in range(7)], rel=1e-12)
    assert (np.diff(by_spares[: best + 1]) > 0).all() and (np.diff(by_spares[best:]) < 0).all()


def test_but_a_spare_never_harms_a_standby_system(shipped):
    assert (np.diff(shipped("schemes", "Standby", C=0.9, rho=0.25).reliability(0.5, S=range(9))) > 0).all()


def test_the_first_spare_gains_most_in_standby_but_not_in_a_hybrid_on_a_long_mission(shipped):
    assert np.argmax(np.diff(shipped("schemes", "Standby").reliability(0.5, S=range(6)))) == 0
    assert np.argmax(np.diff(shipped("schemes", "Hybrid").reliability(0.2, S=range(6)))) == 0
    assert np.argmax(np.diff(shipped("schemes", "Hybrid").reliability(2, S=range(6)))) > 0


def test_with_perfect_coverage_a_lower_threshold_is_better(shipped):
    assert (np.diff(shipped("schemes", "SelfPurging", N=5).reliability(0.7, M=range(1, 6))) < 0).all()


def test_with_imperfect_coverage_the_best_threshold_falls_as_the_mission_lengthens(shipped):
    system = shipped("schemes", "SelfPurging", N=5, C=0.98)
    short, long = (system.reliability(t, M=[1, 2]) for t in (0.05, 2))
    assert short[0] < short[1] and long[0] > long[1]


def test_at_threshold_one_lower_coverage_is_worse_and_not_better(shipped):
    assert (np.diff(shipped("schemes", "SelfPurging", N=5, M=1).reliability(0.7, C=[0.8, 0.9, 1])) > 0).all()


def test_compensation_is_greatest_when_failures_are_stuck_evenly(shipped):
    stuck0 = np.linspace(0, 1, 9)
    assert np.argmax(shipped("schemes", "Nmr", N=5).reliability(0.7, P0=stuck0, P1=1 - stuck0)) == 4


def test_nmr_is_best_on_a_very_short_mission_when_the_others_switches_are_imperfect(shipped):
    rivals = [shipped("schemes", "Standby", S=4, C=0.9), shipped("schemes", "Hybrid", C=0.9)]
    rivals.append(shipped("schemes", "SelfPurging", N=5, C=0.9))
    assert all(shipped("schemes", "Nmr", N=5).unreliability(0.001) < rival.unreliability(0.001) for rival in rivals)


def test_on_a_long_mission_standby_beats_hybrid_which_beats_nmr_at_five_modules(shipped):
    standby, hybrid = shipped("schemes", "Standby", S=4), shipped("schemes", "Hybrid", N=3, S=2)
    assert standby.reliability(1) > hybrid.reliability(1) > shipped("schemes", "Nmr", N=5).reliability(1)


def test_self_purging_beats_nmr_on_a_short_mission_but_not_a_hybrid_with_cold_spares(shipped):
    purging = shipped("schemes", "SelfPurging", N=5, M=2).reliability(0.2)
    assert shipped("schemes", "Nmr", N=5).reliability(0.2) < purging < shipped("schemes", "Hybrid").reliability(0.2)
