"""Quadrature against integrals known in closed form."""

import math

import mpmath
import numpy as np
import pytest

from pmsrel.errors import LimitError
from pmsrel.numeric.quadrature import integrate, integrate_to_infinity
from pmsrel.numeric.runtime.binomial import tail


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def majority(t):
    return tail(500_000, 1_000_000, np.exp(-t), -np.expm1(-t))


MAJORITY_LIFE = float(mpmath.harmonic(1_000_000) - mpmath.harmonic(499_999))
LIVES = {
    "exponential": (lambda t: np.exp(-t), 1.0, 250),
    "weibull 0.2": (lambda t: np.exp(-(t**0.2)), 120.0, 1200),
    "weibull 50": (lambda t: np.exp(-(t**50)), math.gamma(1.02), 500),
    "sixth moment": (lambda t: t**5 * np.exp(-t), 120.0, 350),
    "high moment": (lambda t: t**40 * np.exp(-t), math.factorial(40), 450),
    "mixture": (lambda t: 0.999999 * np.exp(-t) + 1e-6 * np.exp(-1e-9 * t), 1000.999999, 600),
    "faint plateau": (lambda t: np.exp(-t) + 1e-25 * np.exp(-1e-25 * t), 2.0, 900),
    "early bump": (lambda t: t * (np.exp(-t) + 1e-10 * np.exp(-1e-9 * t)), 1e8 + 1, 700),
    "power law": (lambda t: (1 + t) ** -2.0, 1.0, 900),
    "steep step": (majority, MAJORITY_LIFE, 700),
}


@pytest.mark.parametrize("scale", [1e-12, 1.0, 3e12])
@pytest.mark.parametrize("name", LIVES)
def test_integral_to_infinity_in_few_evaluations(name, scale):
    f, expected, budget = LIVES[name]
    sizes = []
    got = integrate_to_infinity(lambda t: sizes.append(len(t)) or f(t), 0.0, scale)
    assert got == pytest.approx(expected, rel=2e-12)
    assert sum(sizes) <= budget


@pytest.mark.parametrize("start", [1e-9, 3.0, 600.0, 1e4])
def test_late_start(start):
    got = integrate_to_infinity(lambda t: np.exp(-t), start, 1.0)
    assert got == pytest.approx(math.exp(-start), rel=1e-12, abs=0)


@pytest.mark.parametrize("exponent", [0.3, 1, 12])
def test_every_cumulative_sum_keeps_its_digits(exponent):
    edges = np.array([0, 0, 1e-20, 1e-3, 1e-3, 1, 1e6])
    got = np.cumsum(integrate(lambda t: t**exponent, edges))
    np.testing.assert_allclose(got, edges[1:] ** (exponent + 1) / (exponent + 1), rtol=2e-12)


@pytest.mark.parametrize("end", [2 * math.log(2), 1.0, 1e12])
def test_step_anywhere_in_a_panel(end):
    assert integrate(majority, [0, end])[0] == pytest.approx(MAJORITY_LIFE, rel=1e-12)


def test_jump():
    np.testing.assert_allclose(integrate(lambda t: 1.0 * (t >= 1), [0, 1, 3]), [0, 2], atol=1e-15)


def test_no_panels():
    assert integrate(np.exp, [1.0]).shape == (0,)


def test_slight_noise_is_borne_and_loud_noise_is_refused():
    random = np.random.default_rng(1)

    def noisy(level):
        return lambda t: np.exp(-t) * (1 + level * random.standard_normal(len(t)))

    assert integrate_to_infinity(noisy(1e-13), 0.0, 1.0) == pytest.approx(1, rel=1e-12)
    with pytest.raises(LimitError, match="does not converge near t = "):
        integrate(noisy(1e-3), [0, 1])


def test_refusals():
    with pytest.raises(LimitError, match="over all time does not converge"):
        integrate_to_infinity(lambda t: 0.5 + np.exp(-t), 0.0, 1.0)
    with pytest.raises(LimitError, match="not finite at t = 0"):
        integrate(lambda t: 1 / t, [0, 1])
