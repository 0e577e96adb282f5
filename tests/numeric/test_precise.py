"""Users' expressions keep their digits by every route. mpmath, at 900 digits, says what they are worth."""

import ctypes
import math
import random
import re
import shutil
import subprocess
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import pmsrel
from pmsrel.numeric.runtime import precise

MP = mpmath.mp.clone()
MP.dps = 900
MEASURES = ("reliability", "unreliability")
CC = ["cc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-shared", "-fPIC"]
SMALL = [0.0, 1e-70, 1e-17, 1e-15, 3.3e-9, 1e-4]
NEAR_ONE = [0.3, 0.999999999999, 0.9999991234567891, 1 - 2**-17, 1 - 2**-53, 1.0]


def worth(text, x):
    source = re.sub(r"\d[\d.]*(e-?\d+)?", r"mpf('\g<0>')", text).replace("^", "**")
    names = {name: getattr(MP, name) for name in ("mpf", "exp", "log", "sqrt")}
    return MP.mpf(eval(source, names | {"x": MP.mpf(repr(x))}))


@pytest.fixture
def routes(tmp_path):
    """For a system with the parameter x: by route, a function of a measure's name, a time and some values of x."""

    def build(system):
        module = {}
        exec(pmsrel.export(system, "python", vary=["x"]), module)
        found = {
            "scalar": lambda name, t, xs: [system.measure(name)(t, x=x) for x in xs],
            "array": lambda name, t, xs: system.measure(name)(t, x=xs),
            "function": lambda name, t, xs: [system.measure(name).function("t", "x")(t, x) for x in xs],
            "python": lambda name, t, xs: module[name](t, x=np.array(xs)),
        }
        if shutil.which("cc"):
            stem = tmp_path / f"model{len(list(tmp_path.iterdir()))}"
            pmsrel.export(system, "c", stem.with_suffix(".c"), vary=["x"])
            subprocess.run([*CC, stem.with_suffix(".c"), "-o", stem.with_suffix(".so"), "-lm"], check=True)
            library, signature = ctypes.CDLL(stem.with_suffix(".so")), ctypes.CFUNCTYPE(*[ctypes.c_double] * 3)
            found["c"] = lambda name, t, xs: [signature((name, library))(t, x) for x in xs]
        return found

    return build


def part(properties, default=0):
    return pmsrel.loads(f"param x = {default}\ncomponent P {{ {properties} }}\nsystem S {{ p: P; require p }}")


def assert_all_give(routes, t, xs, fails, rtol=1e-10, note=""):
    for name, expected in zip(MEASURES, ([1 - q for q in fails], fails), strict=True):
        for route, evaluate in routes.items():
            wanted = [float(each) for each in expected]
            np.testing.assert_allclose(evaluate(name, t, xs), wanted, rtol, err_msg=f"{name} by {route}\n{note}")


@pytest.mark.parametrize(
    ("fails", "xs"),
    [
        ("1 - (1 - x)^4e14", [0.0, 1e-70, 1e-17, 1e-15, 1e-12]),
        ("1 - (1 - x)^72 - 72 * x * (1 - x)^71", SMALL + NEAR_ONE[:1]),
        ("sqrt(1 + x) - 1", SMALL),
        ("sqrt(2 + x) - sqrt(2)", SMALL),
        ("exp(x) - 1 - x", SMALL),
        ("1 - exp(-x)", [*SMALL, 1e-290, 600.0]),
        ("x - log(1 + x)", SMALL),
        ("1 - x", NEAR_ONE),
        ("1 - x^1000", NEAR_ONE[1:]),
        ("(x - 3)^2 / 9 - 4 / 9", [0.5, *NEAR_ONE]),
        ("1 - (x - 2)^-1000", NEAR_ONE[1:]),
    ],
)
def test_a_probability_keeps_the_digits_of_both_sides(routes, fails, xs):
    system = part(f"reliability = 1 - ({fails})", xs[0])
    expected = [MP.chop(worth(fails, x), MP.mpf("1e-800")) for x in xs]
    assert_all_give(routes(system), 1.0, xs, expected, 1e-12)


@pytest.mark.parametrize(
    ("rate", "values"),
    [
        ("floor(x * 100)", {0.29: 29, 0.57: 57, 0.28999999999999: 28, 0.0: 0}),
        ("ceil(x * 100)", {0.07: 7, 0.55: 55, 0.07000000000000002: 8}),
        ("x mod 0.1", {0.3: 0, 0.7: 0, 0.35: "0.05", -0.3: 0, -0.33: "0.07", 0.30000000000000004: "4e-17"}),
        ("floor(log(x) / log(5))", {125.0: 3, 124.99999999999999: 2, 1.0: 0}),
        ("floor(2 - x) + ceil(1 + x)", {1e-70: 3, -1e-70: 3, 0.5: 3, 1e-200: 3}),
        ("max(0, x - 0.3, 0.1 - x) + min(x, 2)", {0.2: "0.2", 0.0: "0.1", 3.0: "4.7"}),
        ("1 - (1 - x)^4e14 + 3 * x * exp(-1e13 * x)", {1e-9: 1, 0.5: 1}),
        ("max(x, 0.001)", {0.0: "0.001", 2.0: 2}),
        ("sqrt(1 - x / 0.21)", {0.21: 0, 0.0: 1}),
    ],
)
def test_a_step_falls_where_the_decimals_put_it(routes, rate, values):
    system = part(f"rate = {rate}", next(iter(values)))
    assert_all_give(routes(system), 0.01, list(values), [1 - MP.exp(-MP.mpf(v) / 100) for v in values.values()], 1e-12)


@pytest.mark.parametrize(
    ("properties", "inside", "outside"),
    [
        ("reliability = 1 + x", 0.0, 1e-30),
        ("reliability = x / 0.07", 0.07, 0.07000000000000002),
        ("rate = 0.3 - 3 * x", 0.1, 0.10000000000000002),
        ("rate = 1 + x - exp(x)", 0.0, 1e-30),
        ("mttf = 1 - exp(-x)", 1e-30, 0.0),
        ("rate = 1 / (0.3 - 3 * x)", 0.0, 0.1),
    ],
)
def test_every_route_draws_a_range_at_the_same_place(routes, properties, inside, outside):
    for route, evaluate in routes(part(properties, inside)).items():
        assert 0 <= evaluate("reliability", 1.0, [inside, inside])[0] <= 1
        if route == "c":
            assert math.isnan(evaluate("reliability", 1.0, [outside])[0])
        else:
            with pytest.raises((pmsrel.ModelError, ValueError), match=r"must be|division by zero"):
                evaluate("reliability", 1.0, [inside, outside])


def test_a_refusal_shows_the_value_and_not_its_complement():
    with pytest.raises(pmsrel.ModelError, match=r"between 0 and 1, but is 1\.5"):
        part("reliability = 3 * x").reliability(x=[0.1, 0.5])


@pytest.mark.parametrize("rate", ["1 + exp(-1e4 * x)^1e-4", "1 + 1 / x^-1e9 * 2^(1e9 * x)", "x - 1 + exp(-1e4 * x)"])
def test_a_number_too_long_to_write_is_not_dropped_where_it_counts(rate):
    with pytest.raises(pmsrel.LimitError, match="1,000 digits"):
        part(f"rate = {rate}", 1)


def test_irrational_factors_do_not_grow_too_long():
    system = part("rate = (sqrt(2) * x)^10 * sqrt(3) * sqrt(5) * sqrt(15)", 1)
    np.testing.assert_allclose(system.mttf(x=[1, 2]), [1 / 480, 1 / 480 / 1024], 1e-10)
    assert system.mttf() == pytest.approx(1 / 480)


def test_maintenance_keeps_what_a_service_misses():
    text = "param x = 1e-3\ncomponent P { rate = 1 }\nsystem S { p: P; require p; maintain every 1 detecting exp(-x) }"
    xs = [1e-70, 1e-17, 1e-9]
    np.testing.assert_allclose(pmsrel.loads(text).maintained_life(x=xs), [-1 / math.expm1(-x) for x in xs], 1e-10)


@pytest.mark.parametrize(
    "fails", ["1 - (1 - x)^4e14", "-log(1 - x / 2)", "1 - x", "1 - x^3", "1 - exp(-x)", "sqrt(1 + x) - 1"]
)
def test_common_forms_stay_in_floats(monkeypatch, fails):
    refined = []
    monkeypatch.setattr(precise, "_refined", lambda *point: refined.append(point) or 0.5)
    xs = np.logspace(-20, -13, 2000)
    xs = xs if "e14" in fails else np.concatenate([xs, 1 - np.logspace(-16, -0.01, 2000)])
    assert part(f"reliability = 1 - ({fails})").unreliability(x=xs).min() > 0
    assert not refined


# Each takes numbers from 0 to 1 to a number from 0 to 1.
FORMS = [
    "1 - {a}",
    "{a} * {b}",
    "1 - (1 - {a})^12",
    "1 - (1 - {a}) * (1 - {b})",
    "1 - (1 - {a})^9 - 9 * {a} * (1 - {a})^8",
    "exp(-{a})",
    "exp({a}) - 1 - {a}",
    "sqrt(1 + {a}) - 1",
    "log(1 + {a})",
    "(1 + {a})^(-{b})",
    "{a} / (1 + {b})",
    "({a} - {b})^2",
]
ALONE = "system S {{ a: A; require a }}"
MODELS = [
    "component A {{ reliability = {a} }}; component B {{ rate = {b} }}\n"
    "system S {{ a[3]: A; b: B; require 2 of a or b }}",
    "component A {{ rate = {a}; coverage = {b} }}; system S {{ a[3]: A; require any of a }}",
    "component A {{ rate = {a}; repair = 1; coverage = {b} }}; system S {{ a[2]: A; require any of a }}",
    "component A {{ life = weibull(1 + {a}, 1 + {b}) }}; system S {{ a[2]: A; require all of a }}",
    "component M {{ rate = {a} }}; component A {{ life = standby(M, 2, coverage = {b}) }}\n" + ALONE,
    "component M {{ reliability = {a} }}; component A {{ life = self_purging(M, 4, 2, coverage = {b}) }}\n" + ALONE,
    "component M {{ reliability = {a} }}; component A {{ life = nmr(M, 3, stuck0 = {b}, stuck1 = 1 - {b}) }}\n" + ALONE,
    "markov S {{ start up at {a}, worn at 1 - {a}; failed down; up -> down at {b}; worn -> down at 2 }}",
]


def random_expression(rng, depth):
    if not depth:
        return "x"
    a, b = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return f"({rng.choice(FORMS).format(a=a, b=b)})"


@pytest.mark.parametrize("seed", range(2 * len(MODELS)))
def test_all_routes_agree_on_random_expressions_in_any_property(routes, seed):
    """The reference is the formula of the model with plain parameters, at the values that mpmath gives them."""
    rng, model = random.Random(seed), MODELS[seed % len(MODELS)]
    texts = {name: random_expression(rng, 2) for name in "ab"}
    xs = [rng.random() * 1e-15, rng.random() * 1e-6, rng.random(), 1 - rng.random() * 1e-11]
    plain = pmsrel.loads("param a\nparam b\n" + model.format(a="a", b="b"))
    system = pmsrel.loads("param x\n" + model.format(**texts))

    def at(formula, x, t):
        a, b = (worth(text, x) for text in texts.values())
        values = {"x": repr(x), "t": t, "mu_A": 1} | dict.fromkeys(["b", "lambda_B", "C_A"], b)
        values |= dict.fromkeys(["a", "R_A", "lambda_A", "R_M", "lambda_M"], a)
        numbers = {symbol: sympy.Float(values[symbol.name], MP.dps) for symbol in formula.free_symbols}
        return MP.mpf(formula.xreplace(numbers).doit().evalf(MP.dps))

    reference = plain.unreliability.formula("time")
    fails = [at(reference, x, 3) for x in xs]
    found = routes(system)
    formulas = {name: system.measure(name).formula("time") for name in MEASURES}
    found["formula"] = lambda name, t, xs: [float(at(formulas[name], x, t)) for x in xs]
    assert_all_give(found, 3.0, xs, fails, note=model.format(**texts))


def test_a_float_near_1_counts_as_the_decimal_that_it_prints_as():
    rng = random.Random(0)
    xs = [round(1 - 10 ** rng.uniform(-16, 0), rng.choice([9, 15, 16, 20])) for _ in range(5000)]
    expected = [float(1 - Fraction(repr(x))) for x in xs]
    np.testing.assert_allclose(part("reliability = x").unreliability(x=xs), expected, 1e-12)


@pytest.mark.parametrize(
    "text",
    ["1 - x", "(1 - x)^2 / (1 + x)", "1 - (1 - x)^40.5", "1 - exp(-x)", "-log(x) / 100"],
)
@pytest.mark.parametrize(("low", "high"), [(0.1, 0.99), (1e-3, 1 - 1e-9), (1e-9, 1e-8), (1 - 1e-7, 1 - 1e-8)])
def test_one_bound_for_many_points_loses_no_digits(text, low, high):
    xs, system = np.linspace(low, high, 40_000), part(f"reliability = 1 - ({text})", 0.5)
    exec(pmsrel.export(system, "python", vary=["x"]), module := {})
    some = [*range(0, len(xs), 9999), -1]
    expected = [float(worth(text, float(x))) for x in xs[some]]
    for found in (system.unreliability(x=xs), module["unreliability"](x=xs)):
        np.testing.assert_allclose(found[some], expected, 1e-12)
