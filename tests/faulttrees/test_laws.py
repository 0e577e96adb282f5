"""Expressions, units and laws, against the formulas of the standard."""

import math

import pytest

import pmsrel
from tests.faulttrees.writing import TIME, both_ways, of_one, parameter, ref, tag, top_probability

T = 500
IN_YEARS = '<system-mission-time unit="years"/>'
PARAMETERS = [
    parameter("lam", 1e-3, unit="hours-1"),
    parameter("yearly", 2, unit="years-1"),
    parameter("chip", 5000, unit="fit"),
    parameter("span", 0.5, unit="years"),
    parameter("twice", tag("mul", 2, ref("yearly")), unit="years-1"),
    parameter("inverse", tag("div", 1, ref("span")), unit="hours-1"),
    parameter("d", 400),
    parameter("h", 0.25),
    parameter("mission", TIME, unit="hours"),
    parameter("law", tag("exponential", ref("lam"), ref("mission"))),
]


def decayed(exponent):
    return -math.expm1(-exponent)


def glm(gamma, lam, mu, t):
    return lam / (lam + mu) - (lam - gamma * (lam + mu)) / (lam + mu) * math.exp(-(lam + mu) * t)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (1e-300, 1e-300),
        (tag("int", value=0), 0),
        (tag("sub", 1, 0.5, tag("sub", 0.3, 0.1)), 0.3),
        (tag("div", 1, tag("mul", 2, 5), tag("div", 4, 2)), 0.05),
        (tag("pow", tag("pow", tag("neg", 0.5), 2), tag("add", 1, 2)), 0.25**3),
        (tag("pow", 10, -3), 1e-3),
        (tag("sub", 0.1, -0.2), 0.3),
        (tag("mean", tag("abs", -0.2), tag("min", 0.4, 0.6), tag("max", 0.1, 0.3)), 0.3),
        (tag("div", tag("log10", 1000), tag("mul", tag("pi"), tag("sqrt", 4))), 1.5 / math.pi),
        (tag("div", tag("mod", 7, 4), tag("add", tag("ceil", 4.5), tag("floor", 5.5))), 0.3),
        (tag("exponential", 1e-3, TIME), decayed(0.5)),
        (tag("exponential", 1e-12, 24), decayed(24e-12)),
        (tag("exponential", ref("lam"), tag("mul", ref("h"), TIME)), decayed(0.125)),
        (tag("exponential", ref("lam"), tag("div", TIME, 2)), decayed(0.25)),
        (tag("exponential", tag("div", 1, ref("d")), TIME), decayed(T / 400)),
        (tag("sub", 1, tag("exp", tag("mul", tag("neg", ref("lam")), TIME))), decayed(0.5)),
        (tag("sub", 1, tag("exp", tag("neg", tag("div", TIME, ref("span"))))), decayed(T / 4380)),
        (ref("law"), decayed(0.5)),
        (tag("exponential", ref("twice"), TIME), decayed(4 * T / 8760)),
        (tag("exponential", ref("inverse"), TIME), decayed(T / 4380)),
        (tag("exponential", tag("add", ref("chip"), ref("lam")), TIME), decayed(1.005e-3 * T)),
        (tag("exponential", ref("yearly"), IN_YEARS), decayed(2 * T / 8760)),
        (tag("exponential", ref("yearly"), tag("mul", 0.5, IN_YEARS)), decayed(T / 8760)),
        (tag("exponential", 2, IN_YEARS), decayed(2 * T / 8760)),
        (tag("exponential", ref("yearly"), ref("span")), decayed(1)),
        (tag("mul", ref("lam"), 24), 0.024),
        (tag("GLM", 0, 1e-3, 0.01, TIME), glm(0, 1e-3, 0.01, T)),
        (tag("GLM", ref("h"), ref("lam"), 0.002, TIME), glm(0.25, 1e-3, 0.002, T)),
        (tag("GLM", 0.1, 1e-3, 0, TIME), glm(0.1, 1e-3, 0, T)),
        (tag("GLM", 0.1, ref("lam"), 0.01, 30), glm(0.1, 1e-3, 0.01, 30)),
        (tag("Weibull", ref("span"), 2.5, 0, TIME), decayed((T / 4380) ** 2.5)),
        (tag("Weibull", 2, 1.5, 0, IN_YEARS), decayed((T / 17520) ** 1.5)),
        (tag("Weibull", 1000, 2, 100, 300), decayed(0.04)),
    ],
)
def test_the_probability_of_an_event(law, expected):
    for system in both_ways(of_one(law, *PARAMETERS)):
        assert top_probability(system, T) == pytest.approx(expected, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("deviate", "mean"),
    [
        (tag("uniform-deviate", 0.1, 0.3), 0.2),
        (tag("normal-deviate", 0.1, 0.01), 0.1),
        (tag("lognormal-deviate", 0.1, 3, 0.95), 0.1),
        (tag("lognormal-deviate", -3, 0.5), math.exp(-2.875)),
        (tag("gamma-deviate", 2, 0.1), 0.2),
        (tag("beta-deviate", 2, 6), 0.25),
        (tag("histogram", 1, tag("bin", 2, 0.1), tag("bin", 5, 0.5)), 0.4),
    ],
)
def test_a_deviate_stands_for_its_mean_and_says_so(deviate, mean):
    with pytest.warns(pmsrel.PmsWarning) as heard:
        systems = both_ways(of_one(deviate))
    assert "<text>:2:" in str(heard[0].message)
    assert "stands for its mean" in str(heard[0].message)
    assert [system.unreliability() for system in systems] == pytest.approx([mean, mean])
    assert "replaced by its mean" in pmsrel.export(systems[0], "pms")


def test_a_bare_time_beside_a_converted_rate_is_pointed_out():
    with pytest.warns(pmsrel.PmsWarning, match="`yearly` is converted to hours"):
        system = pmsrel.loads(of_one(tag("mul", ref("yearly"), 24), *PARAMETERS))
    assert system.unreliability() == pytest.approx(48 / 8760)


@pytest.mark.parametrize("name", ["pump-rate", "pump_rate"])
def test_a_parameter_is_set_by_either_spelling_and_exported_so(name):
    text = of_one(tag("exponential", ref("pump-rate"), TIME), parameter("pump-rate", 1, unit="years-1"))
    settings = {name: "3 per year"}
    for system in (*both_ways(text, params=settings), pmsrel.loads(text).with_params(**settings)):
        assert system.mttf() == pytest.approx(2920)
    assert "pump_rate = 3 per year" in pmsrel.export(pmsrel.loads(text, params=settings), "pms")
    with pytest.raises(pmsrel.ModelError, match="are one parameter"):
        pmsrel.loads(text, params={"pump-rate": 1, "pump_rate": 2})


def test_parameters_keep_clear_of_the_symbols_of_types():
    law = tag("exponential", tag("add", ref("lambda_E"), ref("t"), ref("top")), TIME)
    for system in both_ways(of_one(law, parameter("lambda_E", 1), parameter("t", 2), parameter("top", 2))):
        assert system.mttf() == pytest.approx(0.2)


def test_the_spellings_of_xfta_are_read():
    text = of_one(tag("exponential", 1e-3, "<mission-time/>")).replace("opsa-mef", "open-psa")
    assert pmsrel.loads(f"<!DOCTYPE open-psa>{text}").unreliability(T) == pytest.approx(decayed(0.5), rel=1e-14)
