"""Formulas at the moment of a service, and where the life is infinite."""

import math

import numpy as np
import pytest
import sympy

import pmsrel

SERVICED = """
param period = 0.1 h; param d = 0.9; param lam = 1 per h
component U {{ {} }}
system S {{ u: U; require u; maintain every period detecting d {} }}
"""


@pytest.mark.parametrize(("law", "shape"), [("rate = lam", 1), ("life = weibull(1.5, 1 / lam)", 1.5)])
@pytest.mark.parametrize("hundredths", [10, 7, 110])
def test_a_service_at_a_decimal_time_has_taken_place(law, shape, hundredths):
    system, period = pmsrel.loads(SERVICED.format(law, "")), hundredths / 100
    times = [n * hundredths / 100 for n in range(30)]
    expected = pytest.approx((1 + 0.1 * math.expm1(-(period**shape))) ** np.arange(30), rel=1e-12)
    measure = system.maintained_reliability
    assert measure(times, period=period) == expected
    assert [measure(t, period=[period])[0] for t in times] == expected
    for formula in (measure.formula(lam=1, d=0.9), measure.formula(lam=1, d=0.9, period=period)):
        assert [float(formula.subs({"t": t, "period": period})) for t in times] == expected
        assert sympy.lambdify(sympy.symbols("t period"), formula)(np.array(times), period) == expected
        for module in ("math", "mpmath"):
            function = sympy.lambdify(sympy.symbols("t period"), formula, module)
            assert [float(function(t, period)) for t in times] == expected
    exec(measure.derivation(lam=1, d=0.9).python(), printed := {})
    assert [printed["maintained_reliability"](t, period) for t in times] == expected


def test_an_exact_time_just_before_a_service_stays_before_it():
    formula = pmsrel.loads(SERVICED.format("rate = lam", "")).maintained_reliability.formula(lam=1, d=1, period=0.1)
    before = sympy.Rational(3, 10) - sympy.Rational(1, 10**30)
    assert float(formula.subs("t", before)) == pytest.approx(math.exp(-0.1))
    assert float(formula.diff("t").subs("t", 0.3)) == pytest.approx(-1)


WORN = "component W { life = weibull(2, 3) }\n"
IDLE = "param x = 0\ncomponent U { rate = x }\n"
PLAN = "maintain every 10 h detecting"
SPREADS = ["variance", "residual_life", "residual_variance"]


@pytest.mark.parametrize(
    ("text", "measures"),
    [
        (IDLE + WORN + f"system S {{ u: U; w: W; require u or w; {PLAN} 0.9 }}", [*SPREADS, "maintained_life"]),
        (IDLE + f"system S {{ u[30]: U; require 9 of u; {PLAN} 0.9 }}", ["variance", "maintained_life"]),
        (WORN + "param x = 0.6\ncomponent U { reliability = x }\nsystem S { u: U; w: W; require u or w }", SPREADS),
        (WORN + f"param x = 1\nsystem S {{ w: W; require w; {PLAN} x }}", ["maintained_life"]),
    ],
)
def test_an_infinite_life_is_infinite_in_formulas_with_integrals(text, measures):
    system, x = pmsrel.loads(text), sympy.Symbol("x")
    for measure in (getattr(system, name) for name in measures):
        formula = measure.formula()
        assert formula.subs(x, system.parameters["x"]) == sympy.oo
        if "reliability" not in text:
            assert float(formula.subs(x, 0.25)) == pytest.approx(measure(x=0.25), rel=1e-9)
