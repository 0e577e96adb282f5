"""The spread of lives that are far narrower than they are long."""

import mpmath
import pytest

import pmsrel

mp = mpmath.mp.clone()
mp.dps = 80

WEIBULL = "param k = 2; param eta = 1000 h\ncomponent W { life = weibull(k, eta) }\nsystem S { w: W; require w }"


def variance(k, eta):
    return eta**2 * (mp.gamma(1 + 2 / k) - mp.gamma(1 + 1 / k) ** 2)


def variation(k, eta):
    return mp.sqrt(variance(k, eta)) / (eta * mp.gamma(1 + 1 / k))


@pytest.mark.parametrize("k", [0.1, 1, 30, 2e3, 2e4, 1e6, 1e9])
def test_weibull(k):
    system, rel = pmsrel.loads(WEIBULL).with_params(k=k), max(1e-11, 1e-15 * k)
    assert system.variance() == pytest.approx(float(variance(mp.mpf(k), 1000)), rel=rel, abs=0)
    assert system.variation() == pytest.approx(float(variation(mp.mpf(k), 1000)), rel=rel, abs=0)


def test_a_life_narrower_than_floats_resolve_says_so():
    with pytest.warns(pmsrel.PmsWarning, match="so narrow"):
        assert pmsrel.loads(WEIBULL).variance(k=1e18) < 1e-20


def test_the_median_of_many():
    system = pmsrel.loads("component U { rate = 1 }\nsystem S { u[1000001]: U; require 500001 of u }")
    assert system.variance() == pytest.approx(float(mp.psi(1, 500001) - mp.psi(1, 1000002)), rel=1e-10, abs=0)


def test_a_narrow_life_that_may_also_end_at_the_start():
    text = WEIBULL.replace("require w", "f: F; require w and f") + "\ncomponent F { reliability = 1 - 1e-9 }"
    k, good = mp.mpf(20000), 1 - mp.mpf("1e-9")
    expected = 1e6 * (good * mp.gamma(1 + 2 / k) - (good * mp.gamma(1 + 1 / k)) ** 2)
    assert pmsrel.loads(text).variance(k=20000) == pytest.approx(float(expected), rel=1e-10)


@pytest.mark.parametrize("measure", [variance, variation])
@pytest.mark.parametrize("k", [0.5, 3, 20_000])
def test_sensitivity(measure, k):
    found, k = pmsrel.loads(WEIBULL).with_params(k=k).sensitivity(measure.__name__), mp.mpf(k)
    base = measure(k, mp.mpf(1000))
    for name, order, value in (("k", (1, 0), k), ("eta", (0, 1), 1000)):
        slope = mp.diff(measure, (k, 1000), order)
        assert abs(found[name].derivative - slope) <= min(found[name].error, 1e-6 * base / value)
        assert found[name].error < 1e-3 * base / value
