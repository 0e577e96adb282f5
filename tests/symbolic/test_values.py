"""A formula has the measure's value and slope, by whichever way it is worked out."""

import math
import random

import numpy as np
import pytest
import sympy

import pmsrel

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")

TYPES = """
param a = 2e-3; param b = 3e-3; param m = 0.05; param x = 2; param p = 0.9; param c = 0.95; param d = 0.25
param eta = 700; param shape = 2.5; param period = 170
component A { rate = a }
component B { rate = x * b / 2 }
component F { reliability = p }
component Cov { rate = b; coverage = c }
component Rep { rate = a; repair = m }
component Mend { rate = b; repair = m; coverage = c }
component Worn { life = weibull(shape, eta) }
component Vote { life = nmr(A, 3, stuck0 = d, stuck1 = 0.25) }
component Purge { life = self_purging(B, 3, 2, coverage = c) }
component Spare { life = standby(A, 2, dormancy = d, coverage = c) }
component Core { life = hybrid(A, 3, 1, dormancy = d) }
component Swap { life = standby(A, 1); repair = m }
module Both { u: A; v: B; require u or v }
component Box { life = Both }
markov Line { start u at p, w at 1 - p; failed w; u -> v at a; v -> w at b }
markov Fork { start u at p, w at 1 - p; failed w; u -> v at d * a; u -> w at b }
markov Ring { start u at p, v at 1 - p; failed w; u -> v at a; v -> w at b; w -> u at m }
markov Crew { start u; failed z; u -> v at a; v -> w at b; w -> z at a; v -> u at m; w -> v at m; z -> w at m }
"""
BODIES = [
    *(f"u: {name}; require u" for name in ["Vote", "Purge", "Spare", "Core", "Swap", "Line", "Fork", "Ring", "Crew"]),
    "u: A; v: B; require u or v",
    "u: A; v: F; require u or v",
    "u[7]: Cov; require 3 of u",
    "u: Worn; v: B; require u and v",
    "u: Box; v: Line; require u and v",
    "u: Spare; v: F; require u and v",
    "u[2]: Mend; require any of u",
    "u: Rep; v: B; require u or v",
    "u: Rep; v: F; require u or v",
    "u: Rep; v: Line; require u and v",
    "u[3]: B; require 2 of u; maintain every period detecting d",
    "u: Line; require u; maintain every period detecting d using constant",
    "u: Worn; v: A; require u or v; maintain every period detecting d",
]
SETTINGS = [
    {},
    {"b": 2e-3},
    {"b": 2e-3, "m": 2e-3, "d": 0},
    {"b": 2.000000001e-3, "d": 1},
    {"b": 2e-3, "m": 0, "p": 1, "c": 1},
    {"a": 0, "x": 4},
    {"a": 0, "m": 0, "d": 0},
    {"p": 0, "c": 0, "d": 0},
    {"R_A": 0.75, "x": 3},
    {"lambda_B": 2e-3, "x": 5},
]
AT_A_TIME = ["reliability", "unreliability", "hazard", "availability", "maintained_reliability"]
TIMELESS = ["mttf", "variance", "residual_life", "maintained_life", "unavailability", "mtbf", "mttr"]
TIME = 400


def question(system, name):
    """The measure, its formula's form and its arguments."""
    timed = name in AT_A_TIME
    return system.measure(name), "time" if timed else "steady" if name == "unavailability" else None, [TIME] * timed


def near(value, rel=1e-8):
    return pytest.approx(value, rel=rel, abs=1e-13)


def check_value(derivation, values, expected, rng):
    formula = derivation.inlined()
    names = sorted(symbol.name for symbol in formula.free_symbols)
    rng.shuffle(names)
    floats = [float(values[name]) for name in names]
    exact = [(name, sympy.Rational(repr(value))) for name, value in zip(names, floats, strict=True)]
    assert float(sympy.N(formula.subs(exact))) == near(expected), "exact"
    assert float(formula.subs(list(zip(names, floats, strict=True)))) == near(expected), "floats"
    function = sympy.lambdify([sympy.Symbol(name) for name in names], formula)
    assert function(*floats) == near(expected), "lambdify"
    assert np.ravel(function(*[np.full(2, value) for value in floats]))[-1] == near(expected), "arrays"
    namespace = {}
    exec(derivation.python(), namespace)
    printed = namespace[derivation.equations[0][0].name]
    assert printed(*map(values.get, printed.__code__.co_varnames[: printed.__code__.co_argcount])) == near(expected)


def check_slope(formula, values, number, name):
    """Against a one-sided difference of the numbers, of the second order, as a value may be at its range's end."""
    here = values[name]
    step = (-1e-5 if here == 1 else 1e-5) * (here or 1e-3)
    near_by = [number(**{name: here + k * step}) for k in range(3)]
    if not all(map(math.isfinite, near_by)) or abs(near_by[1] - near_by[0]) > 0.1 * abs(near_by[0]):
        return  # The measure jumps here.
    expected = (4 * near_by[1] - 3 * near_by[0] - near_by[2]) / (2 * step)
    slope = formula.diff(sympy.Symbol(name))
    within = pytest.approx(expected, rel=1e-4, abs=1e-11 * abs(near_by[0] / step) + 1e-12)
    symbols = list(slope.free_symbols)
    assert float(slope.subs({x: sympy.Rational(repr(values[x.name])) for x in symbols})) == within, f"d/d{name}"
    assert sympy.lambdify(symbols, slope)(*[float(values[x.name]) for x in symbols]) == within, f"d/d{name}, compiled"


def check(body, settings, name, rng):
    """Whether the measure has a number to hold its formula against."""
    text = f"{TYPES}system S {{ {body} }}"
    plain = pmsrel.loads(text)
    settings = {key: value for key, value in settings.items() if key in plain.parameters or key.startswith("R_")}
    try:
        system = plain.with_params(**settings)
        measure, form, arguments = question(system, name)
        expected = measure(*arguments)
        mean = {"mttr": system.mtbf, "variance": system.mttf, "residual_life": system.mttf}.get(name)
        if math.isnan(expected) or (mean and not 0 < mean() < math.inf):
            return False
    except pmsrel.ModelError:
        return False
    values = system.parameters | {"t": TIME}
    derivation = measure.derivation(form)
    check_value(derivation, values, expected, rng)
    check_value(plain.measure(name).derivation(form, **settings), plain.parameters | {"t": TIME}, expected, rng)
    formula = derivation.inlined()
    if names := sorted(symbol.name for symbol in formula.free_symbols if symbol.name != "t"):
        held = {name: values[name] for name in names}  # `lambda_B` stays as it is when `b` moves.
        check_slope(formula, values, lambda **moved: measure(*arguments, **held | moved), rng.choice(names))
    return True


@pytest.mark.parametrize("body", BODIES)
def test_a_formula_at_the_models_values_is_the_number(body):
    rng = random.Random(body)
    cases = [(settings, name) for settings in SETTINGS for name in AT_A_TIME + TIMELESS]
    rng.shuffle(cases)
    assert any(check(body, *case, rng) for case in cases)  # Stops at the first measure that applies.


@pytest.mark.parametrize(
    ("body", "settings", "name"),
    [
        ("u: Line; require u", {"b": 2e-3}, "reliability"),
        ("u: Line; require u", {"b": 2.000000001e-3}, "hazard"),
        ("u: Spare; require u", {"d": 0}, "reliability"),
        ("u: Ring; require u", {"b": 2e-3, "m": 2e-3}, "availability"),
        ("u: Crew; require u", {}, "reliability"),
        ("u: Rep; v: Fork; require u and v", {"d": 0}, "unavailability"),
        ("u: Rep; v: Fork; require u or v", {"a": 0, "m": 0}, "unavailability"),
        ("u: A; v: F; require u or v", {"p": 0}, "variance"),
        ("u: A; v: B; require u and v", {"R_A": 0.75, "x": 3}, "mttf"),
        ("u[7]: Cov; require 3 of u", {"c": 0}, "reliability"),
    ],
)
def test_where_a_closed_form_is_delicate(body, settings, name):
    assert check(body, settings, name, random.Random(0))


def test_a_share_that_starts_failed_stays_so_in_the_steady_state():
    system = pmsrel.loads(
        "markov Stuck { start up at 0.9, down at 0.1; failed down; up -> idle at 1 }\n"
        "component R { rate = 1; repair = 3 }\nsystem S { s: Stuck; r: R; require s and r }"
    )
    assert float(system.availability.formula("steady").subs(system.parameters)) == near(0.9 * 0.75)


def test_the_slope_at_equal_rates_is_that_of_the_general_formula():
    formula = pmsrel.loads(f"{TYPES}system S {{ u: Line; require u }}").with_params(b=2e-3).reliability.formula()
    at = {"a": 2e-3, "b": 2e-3, "p": 1, "t": 500}
    for rate in "ab":  # R = (1 + at) exp(−at) along a = b, and each rate has half of its slope.
        assert float(formula.diff(rate).subs(at)) == near(-250 / math.e)


def test_a_setting_reaches_the_symbols_that_it_defines():
    system = pmsrel.loads(
        "param x = 2; param y = 3 * x; param z = 1; param n = 2\n"
        "component A { rate = y * z * n }\nsystem S { a[n]: A; require all of a }"
    )
    assert system.mttf.formula(x=4) == 1 / (48 * sympy.Symbol("z"))
    assert float(system.mttf.formula(n=3).subs(system.parameters)) == near(1 / 54)
    assert system.with_params(lambda_A=5).mttf.formula(x=4) == 1 / (2 * sympy.Symbol("lambda_A"))


def test_the_hazard_of_a_wearing_part_at_time_0():
    system = pmsrel.loads(f"{TYPES}system S {{ u: Worn; v: A; require u and v }}")
    assert float(system.hazard.formula().subs(system.parameters | {"t": 0})) == near(2e-3)


def test_the_slope_of_an_integral_of_either_sign():
    formula = pmsrel.loads(f"{TYPES}system S {{ u[2]: Worn; require all of u }}").mttf.formula(eta=700)
    shape = sympy.Symbol("shape")
    closed = 700 * sympy.gamma(1 + 1 / shape) / 2 ** (1 / shape)
    assert float(formula.diff(shape).subs(shape, 2.5)) == near(float(closed.diff(shape).subs(shape, 2.5)))


@pytest.mark.parametrize("n", [200, 1200])
def test_a_long_sum_compiles(shipped, n):
    formula = shipped("voting", "Same", n=n, k=n // 2).reliability.formula()
    assert sympy.lambdify(["R_Unit"], formula)(0.5) == near(0.5 + math.comb(n, n // 2) / 2 ** (n + 1))


def test_the_slope_of_a_sum_where_no_part_fails(shipped):
    formula = shipped("voting", "Same", n=9, k=2).reliability.formula()
    assert formula.diff("R_Unit").subs("R_Unit", 1).doit() == 0
