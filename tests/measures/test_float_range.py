"""Measures whose ingredients, or whose own values, lie beyond the range of floats."""

import math
import warnings

import mpmath
import numpy as np
import pytest

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.numeric.wide.forward import sides_at

mp = mpmath.mp.clone()
mp.dps = 60

BRIDGE = """
system S {
  s, a, b, t: Perfect
  s -- a, b via U;  a -- b via U;  a, b -- t via U
  require connected(s and t)
}"""
RACKS = """
component Feed { rate = 2 }
module Rack { f: Feed; u[2]: U; f disables u }
system S { rack[3]: Rack; require 2 of U }"""


@pytest.fixture(autouse=True)
def no_other_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


def k_of_n(k, n, unit):
    return pmsrel.loads(f"param x = 1\ncomponent U {{ {unit} }}\nsystem S {{ u[{n}]: U; require {k} of u }}")


def pmf(i, n, r):
    return mp.binomial(n, i) * r**i * (1 - r) ** (n - i)


def tail(k, n, r):
    return sum(pmf(i, n, r) for i in range(k, n + 1))


@pytest.mark.parametrize(
    ("model", "t"),
    [("cmstar", 900), ("cmmp", 5000), ("raid", 1e4), ("wearout", 2e4), ("datacenter", 1e4)],
)
def test_wide_numbers_agree_with_floats_where_those_serve(shipped, model, t):
    probability, t = loaded_model(shipped(model)).scenario({}).reliability, t * np.array([0, 1e-3, 1, 3])
    found = sides_at(probability.program, t >= 0, t, ())
    for side, plain in zip(found, (probability.works, probability.fails, probability.gradient.flux), strict=True):
        assert side.floats == pytest.approx(plain(t), rel=1e-10, abs=1e-300)


@pytest.mark.parametrize(
    ("text", "reliability"),
    [
        ("system S { u[3]: U; require 2 of u }", lambda t: tail(2, 3, mp.exp(-t))),
        ("system S { u[300]: U; require 290 of u }", lambda t: tail(290, 300, mp.exp(-t))),
        (BRIDGE, lambda t: mp.polyval([2, -5, 2, 2, 0, 0], mp.exp(-t))),
        (RACKS, lambda t: sum(pmf(i, 3, mp.exp(-2 * t)) * tail(2, 2 * i, mp.exp(-t)) for i in range(4))),
        (
            "component C { rate = 1; coverage = 0.9 }\nsystem S { c[2]: C; require any of c }",
            lambda t: mp.exp(-2 * t) + mp.mpf("1.8") * mp.exp(-t) * (1 - mp.exp(-t)),
        ),
        (
            "component W { life = weibull(2, 800) }\ncomponent V { life = weibull(2, 1) }\n"
            "system S { w: W; u: U; v: V; require (w or u) and v }",
            lambda t: (mp.exp(-t) + mp.exp(-((t / 800) ** 2)) * (1 - mp.exp(-t))) * mp.exp(-(t**2)),
        ),
        (
            "component B { life = standby(U, spares = 2) }\nsystem S { b: B; u: U; require b or u }",
            lambda t: mp.exp(-t) * (1 + (1 - mp.exp(-t)) * (1 + t + t**2 / 2)),
        ),
    ],
)
def test_hazard_where_the_reliability_underflows(text, reliability):
    times = [2, 3, 700, 745, 1000, 1e6, 1e30]
    expected = [float(-mp.diff(lambda t: mp.log(reliability(t)), mp.mpf(t), h=t * 1e-20)) for t in times]
    assert pmsrel.loads("component U { rate = 1 }\n" + text).hazard(times) == pytest.approx(expected, rel=1e-10)


def test_hazard_under_repair_tends_to_the_slowest_decay():
    rate, total = mp.mpf("1e-9"), 1 + mp.mpf("3e-9")
    slowest = (total - mp.sqrt(total**2 - 8 * rate**2)) / 2
    found = k_of_n(1, 2, "rate = 1e-9; repair = 1").hazard([1e18, 1e21, 1e25])
    assert found == pytest.approx(float(slowest), rel=1e-10, abs=0)


def test_hazard_has_no_value_where_nothing_works():
    with pytest.warns(pmsrel.PmsWarning, match="where the reliability is 0"):
        assert math.isnan(k_of_n(1, 2, "rate = 1").hazard(math.inf))


@pytest.mark.parametrize(("k", "n"), [(1, 60), (1, 63), (1, 500), (900, 1000), (50_000, 100_000)])
def test_mean_outage_where_the_unavailability_underflows(k, n):
    def outage(repair):
        r = repair / (repair + mp.mpf("1e-5"))
        return float(sum(pmf(i, n, r) for i in range(max(0, k - 20), k)) / (pmf(k, n, r) * k * mp.mpf("1e-5")))

    found = k_of_n(k, n, "rate = 1e-5; repair = x").mttr(x=[1, 4])
    assert found == pytest.approx([outage(1), outage(4)], rel=1e-11, abs=0)


def test_mean_outage_of_a_chain_whose_unavailability_underflows():
    moves = "\n".join(f"s{i} -> s{i + 1} at 1e-6; s{i + 1} -> s{i} at 2" for i in range(80))
    system = pmsrel.loads(f"markov M {{ start s0; failed s79, s80\n{moves} }}")
    assert system.mttr() == pytest.approx((1 + 5e-7) / 2, rel=1e-12)


def test_a_time_between_failures_that_no_float_holds_says_so():
    assert k_of_n(1, 60, "rate = 1e-5; repair = 1").mtbf() == pytest.approx(100_001**60 / 60, rel=1e-12)
    with pytest.warns(pmsrel.PmsWarning, match=r"about 1\.001e\+498, which is too large"):
        assert k_of_n(1, 100, "rate = 1e-5; repair = 1").mtbf() == math.inf


def weibull(shape, scale):
    return k_of_n(1, 1, f"life = weibull({shape}, {scale})")


@pytest.mark.parametrize(("shape", "scale"), [(0.008, 1000), (0.02, 1e-3), (0.25, 1e299), (2, 1e-299), (1e6, 1e250)])
def test_mean_and_median_of_extreme_lives(shape, scale):
    power = 1 / mp.mpf(str(shape))
    expected = float(scale * mp.gamma(1 + power)), float(scale * mp.log(2) ** power)
    system = weibull(shape, scale)
    assert (system.mttf(), system.mission_time(0.5)) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(("shape", "scale"), [(0.01, 1000), (2, 1e200), (2, 1e-200)])
def test_ratios_of_moments_that_no_float_holds(shape, scale):
    first, second = (mp.mpf(scale) ** n * mp.gamma(1 + n / mp.mpf(str(shape))) for n in (1, 2))
    system = weibull(shape, scale)
    assert system.variation() == pytest.approx(float(mp.sqrt(second / first**2 - 1)), rel=1e-10)
    assert system.residual_life() == pytest.approx(float(second / first / 2), rel=1e-10, abs=0)
    with pytest.warns(pmsrel.PmsWarning, match="variance is about .*, which is too (large|small) for a float"):
        assert system.variance() == float(second - first**2)


@pytest.mark.parametrize(("n", "rate"), [(150, 1), (300, 100), (2000, 700)])
def test_high_moments(n, rate):
    expected = float(mp.factorial(n) / mp.mpf(rate) ** n)
    assert k_of_n(1, 1, f"rate = {rate}").moment(n) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize(("shape", "scale"), [(0.001, 1000), (0.001, 1e-3), (0.05, 1e299)])
def test_a_life_that_reaches_beyond_floats_says_so(shape, scale):
    with pytest.raises(pmsrel.LimitError, match="too large for floats"):
        weibull(shape, scale).mttf()
    with pytest.warns(pmsrel.PmsWarning, match="too large for floats"):
        assert weibull(shape, scale).mission_time(0.01) == math.inf


def test_a_mission_time_below_floats_says_so():
    with pytest.warns(pmsrel.PmsWarning, match="too small for floats"):
        assert weibull(0.001, 1000).mission_time(0.99) == 0


def test_a_maintained_life_beyond_floats_is_not_called_infinite():
    text = "component U { rate = 1e-5 }\nsystem S { u[80]: U; require any of u; maintain every 1 h detecting 0.5 }"
    with pytest.warns(pmsrel.PmsWarning, match=r"about 2\.001e\+400, which is too large"):
        assert pmsrel.loads(text).maintained_life() == math.inf


def test_maintained_life_for_periods_far_apart():
    text = "param p = 1\ncomponent U { rate = 1e-5 }\n"
    text += "system S { u[2]: U; require any of u; maintain every p detecting 0.5 }"
    assert pmsrel.loads(text).maintained_life(p=[1e-200, 1e300]) == pytest.approx([2e210, 3e5], rel=1e-11)


def test_a_high_moment_with_a_chain_too_large_to_solve_again():
    text = "component U { rate = 1 }\ncomponent B { life = standby(U, spares = 149) }\n"
    system = pmsrel.loads(text + "system S { b: B; u: U; require b or u }")
    assert system.moment(12) == pytest.approx(float(mp.rf(150, 12)), rel=1e-10)
