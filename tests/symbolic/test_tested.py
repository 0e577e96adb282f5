"""Formulas under periodic tests, against the handbook and the values."""

import pytest
import sympy

import pmsrel

LOOP = """param T = 1 year
param beta = 0.1
component Ch { rate = 2 fpmh }
system S { ch[2]: Ch; common ch using beta(beta); test ch every T; require any of ch }"""
T, beta, rate, t = sympy.symbols("T beta lambda_Ch t")


def test_the_leading_term_of_1oo2_is_the_handbooks():
    found = pmsrel.loads(LOOP).mean_unavailability.formula(order="leading")
    assert sympy.expand(found - (1 - beta) ** 2 * rate**2 * T**2 / 3 - beta * rate * T / 2) == 0


def test_even_staggering_leaves_five_eighths():
    text = "param T = 1 year\ncomponent Ch { rate = 2 fpmh }\n"
    text += "system S { a, b: Ch; test a every T; test b every T starting T / 2; require a or b }"
    assert pmsrel.loads(text).mean_unavailability.formula(order="leading") == 5 * rate**2 * T**2 / 24


@pytest.mark.parametrize(
    ("properties", "body", "until"),
    [
        ("mttr = 20 h", "test p every 1000; require 2 of p", None),
        ("mttr = 20 h; diagnosed = 0.99", "test p every 1000; require any of p", None),
        ("mttr = 9 h", "test p every 500 detecting 0.7; test p every 3000; require 2 of p", None),
        (
            "mttr = 2 h",
            "test p[0] every 400; test p[1] every 600 starting 150; test p[2] every 4800; require any of p",
            None,
        ),
        (
            "mttr = 9 h",
            "test p[0] every 300; test p[1] every 900 starting 200; test p[2] every 2700; require any of p",
            None,
        ),
        (
            "mttr = 9 h",
            "common p using mgl(1e-6, 0.5); for i in 0..2 { test p[i] every 900 starting 200 * i }; require 2 of p",
            None,
        ),
        ("coverage = 0.999999", "test p every 1000; require 2 of p", None),
        ("", "test p every 1000 detecting 0.8; require 2 of p", 7000),
    ],
)
@pytest.mark.parametrize("name", ["mean_unavailability", "failure_frequency"])
def test_a_leading_term_is_the_limit_for_rare_failures(properties, body, until, name):
    system = pmsrel.loads(f"component Ch {{ rate = 1e-10; {properties} }}\nsystem S {{ p[3]: Ch; {body} }}")
    formula = system.measure(name).formula(order="leading")
    value = formula.subs({sympy.Symbol(key): value for key, value in system.parameters.items()}).subs(t, until or 0)
    assert float(value) == pytest.approx(system.measure(name)(until), rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("name", "form", "at"),
    [
        ("mean_unavailability", None, ()),
        ("mttf", None, ()),
        ("unreliability", None, (3e4,)),
        ("availability", "time", (3e4,)),
    ],
)
def test_exact_formulas_where_every_test_renews(name, form, at):
    measure = pmsrel.loads(LOOP).measure(name)
    value = measure.formula(form).subs({T: 8760, beta: sympy.Rational(1, 10), rate: sympy.Rational(2, 10**6), t: 30000})
    assert float(value.evalf(30)) == pytest.approx(measure(*at), rel=1e-10)


def test_what_has_no_formula_is_refused():
    system = pmsrel.loads(LOOP.replace("2 fpmh", "2 fpmh; mttr = 8 h"))
    for ask in (
        system.mean_unavailability.formula,
        system.reliability.formula,
        system.mtbf.formula,
        lambda: system.availability.formula("steady"),
        lambda: system.availability.formula("time"),
        lambda: system.mean_unavailability.formula(order=2),
        lambda: system.unavailability.formula(order="leading"),
    ):
        with pytest.raises(pmsrel.ModelError, match="test"):
            ask()
