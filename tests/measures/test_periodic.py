"""Periodic tests: values against the reference and closed forms, and what the other questions make of them."""

import ctypes
import math
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
from scipy.integrate import quad

import pmsrel
from pmsrel.numeric.periodic import chain, flow
from tests.reference.random_dependence import random_mix

PAIR = """param T = 1000 h
param S = 500 h
param U = T
component P { rate = 1e-4 }
system Pair { a, b: P
  test a every T
  test b every U starting S
  require a or b }"""
TOGETHER = PAIR.replace("500 h", "T")
SLOW = """component P { rate = 3e-3; mttr = 150 h }
system S { a, b: P; test a, b every 100 h starting 30 h; test b every 70 h; require a or b }"""


def close(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


def lone(properties, tests):
    return pmsrel.loads(f"component P {{ {properties} }}\nsystem S {{ p: P\n{tests}\nrequire p }}")


def mean_down(x):
    return 1 + math.expm1(-x) / x


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("features", [("test",), ("test", "common"), ("test", "repair")])
def test_random_systems_agree_with_the_reference(seed, features):
    text, reference = random_mix(seed, features)
    system = pmsrel.loads(text)
    for name, *at in [
        *[(name, 2450) for name in ("unreliability", "unavailability", "mean_unavailability", "failure_frequency")],
        *[(name,) for name in ("mean_unavailability", "failure_frequency", "mttf")],
    ]:
        expected = pytest.approx(getattr(reference, name)(*at), rel=1e-9, abs=1e-30)
        assert getattr(system, name)(*at) == expected, (name, at, text)


def test_a_large_chain_is_followed_as_a_small_one_is(monkeypatch):
    def figures():
        system = pmsrel.loads(SLOW)
        crewed = pmsrel.loads(SLOW.replace("require", "repair (a, b) using crews(1); require"))
        return [*system.unreliability([1e-3, 30, 555, 9e3]), system.reliability(1e5), system.mttf(), crewed.mtbf()]

    dense = figures()
    monkeypatch.setattr(chain, "SMALL", 0)
    monkeypatch.setattr(chain, "DENSE", 0)
    monkeypatch.setattr(flow, "DENSE", 0)
    assert figures() == close(dense)


@pytest.mark.parametrize(("rate", "repair"), [(1e-200, 0.1), (1e-9, 1e-4), (0.02, 0.02), (0.5, 1e-3), (1e-3, 50)])
@pytest.mark.parametrize("second", [None, 7])
def test_a_repair_may_run_past_later_tests(rate, repair, second):
    system = lone(
        f"rate = {rate}; repair = {repair}", "test p every 10 starting 25" + f"; test p every {second}" * bool(second)
    )
    with mpmath.workdps(250):
        generator = mpmath.matrix([[-mpmath.mpf(rate), rate, 0], [0, 0, 0], [repair, 0, -mpmath.mpf(repair)]])
        step, p = mpmath.expm(generator), mpmath.matrix([[1, 0, 0]])
        for t in range(1, 100):
            p *= step
            if (t >= 25 and t % 10 == 5) or (second and t % second == 0):
                p = mpmath.matrix([[p[0], 0, p[1] + p[2]]])
            if t in (3, 25, 28, 35, 99):
                assert system.unavailability(t) == close(float(p[1] + p[2]), 1e-12)
                assert system.availability(t) == close(float(p[0]), 1e-12)


def test_a_test_at_a_decimal_time_has_been_made():
    times = np.array([k / 10 for k in range(1, 200)])
    assert lone("rate = 1", "test p every 0.1").unavailability(times).max() < 1e-14
    text = (
        "component P { rate = 1; mttr = 1e-9 }\nsystem S { p: P; test p every 0.1; repair p using crews(1); require p }"
    )
    assert pmsrel.loads(text).unavailability(0.3 + 1e-6) < 2e-6


def test_intervals_without_a_common_period_average_apart():
    pair, other = pmsrel.loads(PAIR), 1000 * math.sqrt(2)
    assert pair.mean_unavailability(U=other) == close(mean_down(0.1) * mean_down(1e-4 * other))
    swept = pair.mean_unavailability(U=np.array([other, 1000, 3000]))
    assert swept == close([pair.mean_unavailability(U=period) for period in (other, 1000, 3000)])
    with pytest.raises(pmsrel.LimitError, match="no common period"):
        pair.mttf(U=other)


def test_one_part_under_two_unrelated_tests():
    other = 100 * math.pi
    up = quad(lambda u: math.exp(-1e-3 * u) * ((1 - u / other) / 200 + (1 - u / 200) / other), 0, 200)[0]
    system = lone("rate = 1e-3", f"test p every 200; test p every {other}")
    assert system.mean_unavailability() == close(1 - up, 1e-9)


@pytest.mark.parametrize("rate", [1e-2, 1e-6, 1e-12])
def test_the_moments_of_a_life_of_any_number_of_tests(rate):
    system = pmsrel.loads(
        f"component P {{ rate = {rate} }}\nsystem S {{ p[2]: P; test p every 1000; require any of p }}"
    )
    lost = math.expm1(-1000 * rate) ** 2
    area, first = (quad(lambda u, k=k: u**k * (1 - math.expm1(-rate * u) ** 2), 0, 1000)[0] for k in (0, 1))
    assert system.mttf() == close(area / lost)
    assert system.moment(2) == close(2 * first / lost + 2000 * area * (1 - lost) / lost**2)
    assert system.reliability(system.mission_time(0.4)) == close(0.4)


@pytest.mark.parametrize("n", [0.3, 2.5])
def test_tests_do_not_lengthen_a_lone_life(n):
    system = lone("rate = 1e-4", "test p every 300")
    assert system.moment(n) == close(math.gamma(n + 1) * 1e4**n)
    assert system.hazard(750) == close(1e-4)


def test_the_long_run_has_averages_but_no_steady_state():
    system = lone("rate = 1e-3", "test p every 100")
    assert system.mtbf() == close(1000 / (1 - mean_down(0.1)))
    assert system.mttr() == close(mean_down(0.1) * system.mtbf())
    for ask in (system.unavailability, lambda: system.availability(math.inf), lambda: system.bounds(of="availability")):
        with pytest.raises(pmsrel.ModelError, match="no steady state"):
            ask()


def test_what_no_test_finds_has_failed_in_the_long_run():
    with pytest.warns(pmsrel.PmsWarning, match="what no test finds"):
        assert lone("rate = 1e-3", "test p every 100 detecting 0.9").mean_unavailability() == close(1)


@pytest.mark.parametrize(
    "ask",
    [
        lambda system: system.mean_unavailability(1e5),
        lambda system: system.unavailability(1e12),
        lambda system: system.mean_unavailability(),
        lambda system: system.reliability(1e4),
    ],
)
def test_a_test_too_frequent_to_follow_is_refused_with_its_place(ask):
    with pytest.raises(pmsrel.LimitError) as caught:
        ask(pmsrel.loads(PAIR.replace("U = T", "U = 1e-4 h")))
    assert caught.value.line == 7


@pytest.mark.parametrize("properties", ["life = weibull(2, 1e4 h)", "rate = 1e-4; repair = fixed(8 h)"])
@pytest.mark.parametrize("measure", ["unavailability", "mean_unavailability", "reliability"])
def test_only_constant_rates_can_be_tested(properties, measure):
    with pytest.raises(pmsrel.ModelError, match=r"`P` is tested, and no exact method applies"):
        lone(properties, "test p every 100").measure(measure)(500)


def test_importance_and_cut_sets_are_averaged_together():
    system = pmsrel.loads(TOGETHER)
    both = quad(lambda u: math.expm1(-1e-4 * u) ** 2, 0, 1000)[0] / 1000
    found = system.importance()["a"]
    assert (found.birnbaum, found.criticality) == close((mean_down(0.1), 1))
    assert found.risk_achievement_worth == close(mean_down(0.1) / both)
    assert [family.probability for family in system.cut_families(2)] == close([both])


def test_sensitivity_follows_the_interval_and_says_where_it_has_a_corner_or_a_jump():
    system = pmsrel.loads("param T = 100 h\ncomponent P { rate = 1e-3 }\nsystem S { p: P; test p every T; require p }")
    slope = (-math.expm1(-0.1) / 0.1 - math.exp(-0.1)) / 100
    assert system.sensitivity("mean_unavailability")["T"].derivative == close(slope, 1e-7)
    with pytest.warns(pmsrel.PmsWarning, match="`T` is the mean of two"):
        assert system.sensitivity("mean_unavailability", 1000)["T"].derivative == close(-math.expm1(-0.1) / 200, 1e-6)
    with pytest.warns(pmsrel.PmsWarning, match="`T` is left out"):
        assert list(system.sensitivity("unavailability", 1000)) == ["lambda_P"]


def test_sensitivity_to_one_of_two_intervals_is_near_the_handbooks():
    system = pmsrel.loads("""param T = 1 year; param stroke = 1 month
        component V { rate = 1e-6 }
        system S { v: V; test v every stroke detecting 0.6; test v every T; require v }""")
    with pytest.warns(pmsrel.PmsWarning, match="is approximate, since it changes the ratio"):
        found = system.sensitivity("mean_unavailability")
    assert [found[name].derivative for name in ("T", "stroke")] == close([0.4e-6 / 2, 0.6e-6 / 2], 0.02)


def test_a_comparison_has_the_long_run_average():
    systems = {"together": pmsrel.loads(TOGETHER), "staggered": pmsrel.loads(PAIR)}
    found = pmsrel.compare(systems)
    assert [each.unavailability for each in found.candidates] == [s.mean_unavailability() for s in systems.values()]


def test_a_refusal_names_a_measure_that_applies_under_tests():
    system = pmsrel.loads(SLOW.replace("require", "repair (a, b) using crews(1); require"))
    with pytest.raises(pmsrel.ModelError, match=r"(?s)jumps, at tests.*`eval mean_unavailability`"):
        pmsrel.export(system, "c")


def test_bounds_hold_under_tests():
    system = pmsrel.loads(SLOW)
    low, high = pmsrel.loads(TOGETHER).bounds(1000, of="unavailability")
    assert low == 0 <= high < 1e-200
    for measure, *t in [("unreliability", 450), ("mttf",), ("downtime",), ("mean_availability", 450)]:
        low, high = system.bounds(*t, of=measure)
        assert low <= system.measure(measure)(*t) <= high < low * (1 + 1e-8)
    with pytest.raises(pmsrel.ModelError, match="eval mttf --estimate"):
        system.bounds(of="mttf", width=1)


@pytest.mark.filterwarnings("ignore:.*only availability is exported")
def test_an_exported_module_has_the_availability_measures():
    system, module = pmsrel.loads(SLOW), {}
    exec(pmsrel.export(system, "python"), module)
    assert module["unavailability"](np.array([30, 777])) == close(system.unavailability([30, 777]))
    assert module["mean_unavailability"](777) == close(system.mean_unavailability(777))
    assert "reliability" not in module
    with pytest.raises(ValueError, match="no steady state"):
        module["mean_unavailability"](math.inf)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("text", [SLOW, PAIR])
@pytest.mark.filterwarnings("ignore:.*only availability is exported")
def test_exported_c_has_the_availability_measures(text, tmp_path):
    system, source, library = pmsrel.loads(text), tmp_path / "s.c", tmp_path / "s.so"
    source.write_text(pmsrel.export(system, "c"), "utf-8")
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O2"]
    subprocess.run(["cc", *strict, "-shared", "-fPIC", source, "-o", library, "-lm"], check=True)
    for name in ("availability", "unavailability", "mean_unavailability"):
        function = getattr(ctypes.CDLL(str(library)), name)
        function.argtypes, function.restype = [ctypes.c_double], ctypes.c_double
        assert [function(t) for t in (1, 30, 140, 2777)] == close(system.measure(name)([1, 30, 140, 2777]))
        assert math.isnan(function(math.inf))


@pytest.mark.parametrize("seed", range(4))
def test_a_chain_that_jumps_is_cut_off(seed, monkeypatch):
    text, reference = random_mix(seed, ("test", "repair"))
    monkeypatch.setattr("pmsrel.measures.cut_chain._NEVER_TOO_STIFF", 9)
    monkeypatch.setattr("pmsrel.measures.cut_chain._WORK_UNDER_TESTS", 1e4)
    monkeypatch.setattr("pmsrel.limits.CHAIN_STATES", 12)
    for measure in ("unreliability", "unavailability"):
        low, high = pmsrel.loads(text).bounds(750, of=measure, width=2)
        assert low <= getattr(reference, measure)(750) <= high


def test_a_chain_that_jumps_gives_close_limits_where_failures_are_rare():
    system = pmsrel.loads("""component P(i) { rate = i * 1e-6; mttr = 8 h }
    system S { p[i in 1..6]: P(i); test p every 300 h; test p[1] every 70 h; require 2 of p[1..3] and 3 of p }""")
    low, high = system.bounds(1000, of="unreliability", width=20)
    assert low <= system.unreliability(1000) <= high < 1.01 * low
