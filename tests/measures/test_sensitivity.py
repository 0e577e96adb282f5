"""Sensitivities, against derivatives taken by hand."""

import math

import pytest

import pmsrel
from tests.cli.running import data


@pytest.mark.parametrize("t", [1e-6, 1000, 1e5])
def test_tmr_reliability_even_where_it_rounds_to_one(shipped, t):
    r = math.exp(-1e-4 * t)
    found = shipped("tmr", "Tmr").sensitivity("reliability", t=t)["lam"]
    assert found.derivative == pytest.approx(6 * t * r**2 * math.expm1(-1e-4 * t), rel=1e-7, abs=0)


def test_elasticities_of_life(shipped):
    system = shipped("tmr", "Tmr")
    assert system.sensitivity(system.mttf)["lam"].elasticity == pytest.approx(-1)
    assert system.sensitivity("mttf")["d"].derivative == 0
    assert system.sensitivity("moment", 2)["lam"].elasticity == pytest.approx(-2)
    assert system.sensitivity("maintained_life", d=0.98)["d"].elasticity == pytest.approx(0.98 / 0.02)


@pytest.mark.parametrize("p", [0, 0.3, 0.9, 1])
def test_the_bridge_polynomial_up_to_the_edges_of_its_range(shipped, p):
    found = shipped("bridge", "Bridge").sensitivity("reliability", p=p)["p"]
    assert found.derivative == pytest.approx(4 * p + 6 * p**2 - 20 * p**3 + 10 * p**4, abs=1e-8)


def test_a_structural_parameter_goes_up_by_one():
    text = "param n = 2\ncomponent U { rate = 1 per h }\nsystem S { u[n]: U; require any of u }"
    found = pmsrel.loads(text).sensitivity("mttf")["n"]
    assert found.structural and found.derivative == pytest.approx(1 / 3)


def test_steady_availability_from_the_command_line():
    lam, mu = 1e-3, 0.1
    found = data("importance @duplex --system Pair --set p=1 --sensitivity unavailability")
    assert found["mu"]["derivative"] == pytest.approx(-2 * lam**2 / (lam + mu) ** 3)


def test_refusals(shipped):
    system = shipped("tmr", "Tmr")
    with pytest.raises(pmsrel.ModelError, match="one time"):
        system.sensitivity("reliability", [1, 2])
    with pytest.warns(pmsrel.PmsWarning), pytest.raises(pmsrel.ModelError, match="no sensitivity"):
        system.sensitivity("maintained_life", d=1)
