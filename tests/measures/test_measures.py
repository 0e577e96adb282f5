"""Measures against exact arithmetic, where floating point is at its weakest."""

import math
from fractions import Fraction
from math import comb

import mpmath
import numpy as np
import pytest
import sympy

import pmsrel


def k_of_n(k, n, rate=1):
    return pmsrel.loads(f"component U {{ rate = {rate} }}\nsystem S {{ u[{n}]: U; require {k} of u }}")


def binomial_terms(n, t):
    r, q = mpmath.exp(-mpmath.mpf(t)), -mpmath.expm1(-mpmath.mpf(t))
    return [comb(n, i) * r**i * q ** (n - i) for i in range(n + 1)]


@pytest.mark.parametrize(("k", "n"), [(1, 5), (2, 5), (5, 5), (32, 64), (100, 128), (1, 300), (300, 300), (500, 1000)])
def test_both_sides_keep_their_digits_until_they_underflow(k, n):
    system, times = k_of_n(k, n), np.geomspace(1e-30, 600, 25)
    with mpmath.workdps(40):
        for t, works, fails in zip(times, system.reliability(times), system.unreliability(times), strict=True):
            terms = binomial_terms(n, t)
            expected = float(sum(terms[k:])), float(sum(terms[:k]))
            assert (works, fails) == pytest.approx(expected, rel=1e-10, abs=1e-305)
    assert (system.reliability([0, math.inf]).tolist(), system.unreliability(0)) == ([1, 0], 0)


@pytest.mark.parametrize("rate", [1e-15, 1, 1e9])
@pytest.mark.parametrize(("k", "n"), [(2, 5), (20_000, 40_000)])
def test_life_at_any_time_scale(k, n, rate):
    system, stages = k_of_n(k, n, rate), [1 / (i * rate) for i in range(k, n + 1)]
    mean, variance = math.fsum(stages), math.fsum(stage**2 for stage in stages)
    assert (system.mttf(), system.variance()) == pytest.approx((mean, variance), rel=1e-10, abs=0)
    assert system.residual_life() == pytest.approx((variance + mean**2) / (2 * mean), rel=1e-10, abs=0)


def test_moments_of_any_order():
    orders = [0, 0.5, 1, 2.5, 7]
    assert k_of_n(1, 1, 0.01).moment(orders) == pytest.approx([math.gamma(1 + n) * 100**n for n in orders], rel=1e-10)


@pytest.mark.parametrize("t", [1e-9, 0.3, 200])
def test_hazard_far_from_the_mean(t):
    r, q = math.exp(-t), -math.expm1(-t)
    assert k_of_n(2, 3).hazard(t) == pytest.approx(6 * q / (3 - 2 * r), rel=1e-12, abs=0)


@pytest.mark.parametrize("model", [("cmstar", None), ("dualbus", None), ("wearout", None), ("schemes", "Hybrid")])
def test_hazard_is_the_slope_of_the_log_reliability(shipped, model):
    system = shipped(*model, **({"C_sl": 0.8, "C_p": 0.9, "C_km": 0.7} if model[0] == "cmstar" else {}))
    t = system.mttf()
    near = np.log(system.reliability(t * (1 + np.array([-2, -1, 1, 2]) * 1e-3)))
    assert system.hazard(t) == pytest.approx(-near @ [1, -8, 8, -1] / (12e-3 * t), rel=1e-8)


def test_hazard_of_a_network_over_many_times():
    system = pmsrel.loads(
        "component L { rate = 1 }\n"
        "system S { s, a, b, t: Perfect; s, t -- a, b via L; a -- b via L; require connected(s and t) }"
    )
    p = np.exp(-np.linspace(0.1, 3, 7))
    expected = (4 * p**2 + 6 * p**3 - 20 * p**4 + 10 * p**5) / (2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)
    assert system.hazard(-np.log(p)) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("target", ["1e-200", "0.3", "0.9", "0.999999999999"])
def test_mission_time(target):
    assert k_of_n(1, 1, 1e-6).mission_time(float(target)) == pytest.approx(-1e6 * _log(target), rel=1e-11, abs=0)


def _log(text):
    with mpmath.workdps(40):
        return float(mpmath.log(mpmath.mpf(text)))


def test_mission_time_is_the_first_crossing_of_a_curve_that_rises_again():
    """An uncovered x spoils a's island until the link to it fails."""
    system = pmsrel.loads(
        "component X { rate = 1; coverage = 0; uncovered = island }\ncomponent L { rate = 0.1 }\n"
        "system S { a: Perfect; x: X; a -- x via L; require connected(a) }"
    )
    t = system.mission_time(0.4)
    assert -math.expm1(-t) * math.exp(-0.1 * t) == pytest.approx(0.6, rel=1e-11) and t < math.log(11)


def test_what_is_infinite_says_why():
    system = pmsrel.loads(
        "component U { rate = 1 }\ncomponent F { reliability = 0.25 }\nsystem S { u: U; f: F; require u or f }"
    )
    with pytest.warns(pmsrel.PmsWarning, match="may never fail.*tends to 0.25"):
        assert system.mttf() == math.inf
    with pytest.warns(pmsrel.PmsWarning, match="never falls to 0.2"):
        assert system.mission_time(0.2) == math.inf
    assert system.mission_time(0.625) == pytest.approx(math.log(2))
    assert system.mttf.formula() == sympy.oo


@pytest.mark.parametrize("model", ["", "using constant"])
def test_maintained_reliability(model):
    system = pmsrel.loads(
        f"component U {{ rate = 1 }}\nsystem S {{ u: U; require u; maintain every 0.1 detecting 0.6 {model} }}"
    )
    r = math.exp(-0.1)
    after = [0.6 + 0.4 * r**i if model else (r + 0.6 * (1 - r)) ** i for i in range(4)]
    expected = [after[0] * math.exp(-0.05), after[2] * math.exp(-0.09), after[3]]
    assert system.maintained_reliability([0.05, 0.29, 0.3]) == pytest.approx(expected, rel=1e-13)
    assert float(system.maintained_reliability.formula().subs({"t": 0.29, "lambda_U": 1})) == pytest.approx(expected[1])


@pytest.mark.parametrize(
    ("model", "measure", "instead"),
    [
        (("bridge", "Bridge"), "mttf", "reliability"),
        (("wearout", None), "maintained_life", "mttf"),
        (("wearout", None), "availability", "reliability"),
        (("wearout", None), "mtbf", "mttf"),
    ],
)
def test_a_measure_that_does_not_apply_names_one_that_does(shipped, model, measure, instead):
    for ask in (shipped(*model).measure(measure), shipped(*model).measure(measure).formula):
        with pytest.raises(pmsrel.ModelError, match=rf"(?s)`{measure}` does not apply.*ask for `{instead}`"):
            ask()


def test_a_tiny_importance_keeps_its_digits_beside_a_large_unreliability(shipped):
    r, m = (Fraction(math.exp(-rate * 100)) for rate in (68.91e-6, 224.04e-6))
    memories = sum(comb(16, i) * m**i * (1 - m) ** (16 - i) for i in range(4, 17))
    expected = math.exp(-202.403e-4) * float(comb(15, 3) * r**3 * (1 - r) ** 12 * memories)
    assert shipped("cmmp").importance(100)["p[5]"].birnbaum == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_part_in_every_cut_has_an_infinite_reduction_worth():
    assert k_of_n(1, 3).importance(1)["u[0]"].risk_reduction_worth == math.inf
    whole = k_of_n(2, 3).type_importance(1)["U"]
    assert (whole.risk_reduction_worth, whole.birnbaum) == (math.inf, pytest.approx(6 / math.e * (1 - 1 / math.e)))


def test_parts_that_a_symmetry_of_a_mesh_exchanges_are_alike(shipped):
    classes = {each.alike for each in shipped("networks", "GridAll", n=3).importance().values()}
    assert sorted(map(len, classes)) == [4, 8]


def test_cut_families_count_what_is_too_much_to_list(shipped):
    (family,) = shipped("voting", "Same").cut_families(501, 7000)
    assert (family.count, family.probability) == (comb(1000, 501), pytest.approx((1 - math.exp(-0.7)) ** 501, abs=0))
    with pytest.raises(pmsrel.LimitError, match="more than 1,000,000 cut sets"):
        shipped("voting", "Same").cut_sets(501)


def test_cut_families_of_racks(shipped):
    """Four spines; or two racks, each by its switches or its feeds, and any one server elsewhere."""
    families = shipped("datacenter", racks=6, servers=5, needed=20).cut_families(5)
    assert sum(family.count for family in families) == 1 + comb(6, 2) * 2**2 * 20


def test_a_hazard_that_is_zero_times_infinity_says_so():
    system = pmsrel.loads("component W { life = weibull(0.5, 1000) }\nsystem S { w[2]: W; require any of w }")
    with pytest.warns(pmsrel.PmsWarning, match="not a number at t = 0"):
        assert math.isnan(system.hazard(0))
    assert system.hazard(1e-30) == pytest.approx(1e-3)


def test_the_steady_state_names_what_is_never_repaired():
    system = pmsrel.loads(
        "component A { rate = 1; repair = 9 }\ncomponent B { rate = 1 }\nsystem S { a: A; b: B; require a or b }"
    )
    with pytest.warns(pmsrel.PmsWarning, match="never repaired has failed: `B`"):
        assert system.availability() == pytest.approx(0.9)


def test_importance_says_when_the_unreliability_underflows():
    system = pmsrel.loads("component P { rate = 1e-6 }\nsystem S { p[60]: P; require any of p }")
    assert system.importance(100)["p[0]"].criticality == pytest.approx(1)
    with pytest.warns(pmsrel.PmsWarning, match="too small to rank"):
        system.importance(1)
