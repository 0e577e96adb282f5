"""Lognormal and gamma lives, and shares of a life, against mpmath."""

import math

import mpmath
import numpy as np
import pytest
import sympy

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.measures.scenario import Probability
from pmsrel.numeric.program import Opcode, Operation, ProgramBuilder
from pmsrel.numeric.runtime.points import FOREVER


def sides(law, a, b, t):
    """Works and fails."""
    a, b, t = map(mpmath.mpf, (a, b, t))
    if law == "lognormal":
        return mpmath.ncdf(-mpmath.log(t / a) / b), mpmath.ncdf(mpmath.log(t / a) / b)
    return mpmath.gammainc(a, t / b, regularized=True), mpmath.gammainc(a, 0, t / b, regularized=True)


def system(law, a, b):
    return pmsrel.loads(f"param a = {a}\nparam b = {b}\ncomponent P {{ life = {law}(a, b) }}")


def close(value, rel=2e-12):
    return pytest.approx(np.array(value, float), rel=rel, abs=0)


CASES = [
    ("lognormal", 100, 0.8, [1e-9, 1, 100, 3000, 6e4, 7e4, 1e13]),
    ("gamma", 2.5, 40, [1e-60, 1, 139, 141, 2000, 2e4]),
    ("gamma", 0.05, 1, [1e-200, 0.3, 1.04, 1.06, 500]),
    ("gamma", 3, 1, [1e-3, 4, 50]),
    ("gamma", 900, 1, [400, 880, 900.9, 901, 1000, 2000]),
]


@pytest.mark.parametrize(("law", "a", "b", "times"), CASES)
def test_both_tails_and_the_hazard(law, a, b, times):
    part = system(law, a, b)
    with mpmath.workdps(40):
        works, fails = zip(*[sides(law, a, b, t) for t in times], strict=True)
        density = [
            mpmath.npdf(mpmath.log(t / a), 0, b) / t
            if law == "lognormal"
            else (t / b) ** (a - 1) * mpmath.exp(-t / b) / mpmath.gamma(a) / b
            for t in map(mpmath.mpf, times)
        ]
    assert part.reliability([0, *times, math.inf]) == close([1, *works, 0])
    assert part.unreliability([0, *times, math.inf]) == close([0, *fails, 1])
    assert part.hazard(times) == close([f / r for f, r in zip(density, works, strict=True)])
    exec(pmsrel.export(part, "python"), exported := {})
    assert exported["unreliability"](times) == close(fails)


@pytest.mark.parametrize(
    ("law", "a", "b", "mean"), [("lognormal", 100, 0.8, 100 * math.exp(0.32)), ("gamma", 2.5, 40, 100)]
)
def test_moments_formulas_and_sensitivities(law, a, b, mean):
    part = system(law, a, b)
    assert part.mttf() == close(mean)
    assert float(part.mttf.formula(a=a, b=b)) == close(mean)
    assert float(part.reliability.formula("time", a=a, b=b).subs("t", 70)) == close(sides(law, a, b, 70)[0])
    pair = pmsrel.loads(f"component P {{ life = {law}({a}, {b}) }}\nsystem S {{ p[2]: P; require any of p }}")
    assert float(pair.variance.formula()) == close(pair.variance(), 1e-9)
    exec(pair.reliability.derivation("time").python(), written := {})
    assert written["reliability"](70) == close(pair.reliability(70))
    found = part.sensitivity("unreliability", 70)
    assert found["a"].derivative == close(mpmath.diff(lambda x: sides(law, x, b, 70)[1], a), 1e-10)
    assert found["b"].derivative == close(mpmath.diff(lambda x: sides(law, a, x, 70)[1], b), 1e-10)


@pytest.mark.parametrize("life", ["weibull(2, 90 h)", "lognormal(100 h, 0.8)", "gamma(3, 40 h)"])
@pytest.mark.parametrize("share", ["0", "1/1000", "3/10"])
def test_a_share_of_a_life_is_a_power_of_its_reliability(life, share):
    part, share = pmsrel.loads(f"component P {{ life = {life} }}"), sympy.Rational(share)
    scenario = loaded_model(part).scenario({})
    law = scenario.law(scenario.structure.kinds[0]).share(share)
    builder, times = ProgramBuilder(), np.array([0, 50, 400])
    curve = Probability(builder.program(builder.add(Operation(Opcode.LAW, (), (type(law),), law.quantities))))
    works = part.reliability(times) ** float(share)
    assert curve.works(times) == close(works)
    assert curve.works(FOREVER) == (share == 0)
    assert curve.gradient.flux(times) == close(float(share) * part.hazard(times) * works)
    assert float(law.formula(sympy.Integer(50))) == close(works[1])
    with np.errstate(over="ignore"):
        lives = law.sample(np.random.default_rng(1), 20_000)
    assert (lives[:, None] > times).mean(axis=0) == pytest.approx(works, abs=0.015)
    if law.has_series:
        early = -math.expm1(float(share) * math.log1p(-part.unreliability(2)))
        assert float(sum(term * 2**n for n, term in law.series(12).items())) == close(early)
