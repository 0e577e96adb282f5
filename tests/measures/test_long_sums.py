"""Measures of a system whose program keeps its sums as loops, against the same sum in many digits."""

import mpmath
import pytest

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.measures.sides import TRACE, side_of

mp = mpmath.mp.clone()
mp.dps = 60

RACKS = """
param a = 1e-4 per h; param b = 2e-4 per h
component Feed { rate = a }
component Server { rate = b }
module Rack { f: Feed; s[2]: Server; f disables s }
system Hall { rack[600]: Rack; require 1190 of Server }
"""


def reliability(t, a, b):
    def pmf(i, n, rate):
        return mp.binomial(n, i) * mp.exp(-rate * t * i) * (-mp.expm1(-rate * t)) ** (n - i)

    return sum(pmf(i, 600, a) * pmf(j, 2 * i, b) for i in range(595, 601) for j in range(1190, 2 * i + 1))


@pytest.fixture(scope="module")
def hall():
    return pmsrel.loads(RACKS)


def test_sensitivity(hall):
    a, b, found = mp.mpf("1e-4"), mp.mpf("2e-4"), hall.sensitivity("reliability", 30)
    assert found["a"].derivative == pytest.approx(float(mp.diff(lambda a: reliability(30, a, b), a)), rel=1e-9)
    assert found["b"].derivative == pytest.approx(float(mp.diff(lambda b: reliability(30, a, b), b)), rel=1e-9)


def test_a_zero_is_told_from_an_underflow(hall):
    scenario = loaded_model(hall).scenario({}, ())
    assert scenario.reliability.program.write_sums_out
    assert side_of(scenario, "reliability", 1e5, (), complement=False) == TRACE
    assert side_of(scenario, "reliability", 1e-200, (), complement=True) == TRACE
    assert side_of(scenario, "reliability", 0.0, (), complement=True) == 0
