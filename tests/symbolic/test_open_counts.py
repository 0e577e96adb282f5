"""Formulas of schemes and of k-of-n in counts that are symbols, against the values at each size."""

import itertools

import pytest
import sympy

import pmsrel
from tests.cli.running import rows

TEXT = """
param n
param k
param lam = 0.3 per h
param mu = 2 per h
param rho = 0.4
component Unit { rate = lam }
component Mended { rate = lam; repair = mu }
component Inner { life = nmr(Unit, k) }
component Cold { life = standby(Unit, k) }
"""
VALUES = {"lam": sympy.Rational(3, 10), "mu": 2, "t": 2}
SIZES = [(1, 1), (2, 1), (3, 3), (4, 2), (7, 3)]
pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")


def check(model, name, sizes, form=None, **values):
    formula = model.measure(name).formula(form)
    for n, k in sizes:
        counts = {name: count for name, count in (("n", n), ("k", k)) if formula.has(sympy.Symbol(name))}
        at = {**VALUES, "rho": sympy.Rational(2, 5), **values, **counts}
        exact = model.measure(name)(*[2] * (form == "time"), **counts, **values)
        assert float(sympy.N(formula.subs(at))) == pytest.approx(exact, rel=1e-10), (n, k)


def scheme(life):
    return pmsrel.loads(f"{TEXT}component S {{ life = {life} }}", "S")


@pytest.mark.parametrize(
    "life",
    [
        "nmr(Unit, n)",
        "nmr(Unit, 2 * n + 1, stuck0 = 0.2, stuck1 = 0.5)",
        "nmr(Unit, n, stuck0 = 0.5, stuck1 = 0.5)",
        "self_purging(Unit, n, k, coverage = 0.9)",
        "self_purging(Unit, n, k)",
        "standby(Unit, n - 1)",
        "standby(Unit, n, active = k, dormancy = 1, coverage = 0.9)",
        "standby(Unit, 2, active = k, dormancy = 0.3)",
        "standby(Unit, n, active = k, dormancy = rho, coverage = 0.9)",
    ],
)
def test_a_scheme_at_every_size(life):
    check(scheme(life), "reliability", SIZES, "time")
    check(scheme(life), "mttf", SIZES)


@pytest.mark.parametrize(
    "life", ["nmr(Unit, n, stuck0 = 0.2, stuck1 = 0.5, ones = 0.3)", "nmr(Inner, n)", "nmr(Cold, n)"]
)
def test_a_scheme_with_no_sum_for_its_mean(life):
    check(scheme(life), "reliability", SIZES, "time")


def test_cold_spares_are_the_limit_of_warm_ones():
    check(scheme("standby(Unit, n, active = k, dormancy = rho)"), "reliability", SIZES, "time", rho=0)


def test_a_repaired_scheme():
    model = scheme("standby(Unit, n, active = k, dormancy = rho); repair = mu")
    check(model, "availability", SIZES, "steady")
    check(model, "mtbf", SIZES)


@pytest.mark.parametrize("need", ["k", "any", "all", "(n - 1)"])
def test_like_parts(need):
    text = f"{TEXT}system S {{ u[n]: Mended; require {need} of u }}"
    sizes = [*SIZES, (1, 0), (3, 0), (3, 4), (2, 5)]
    for name in ("mttf", "mtbf", "mttr"):
        check(pmsrel.loads(text, "S"), name, sizes)
    check(pmsrel.loads(text, "S", repair=False), "mttf", sizes)


def test_the_rule_of_thumb_for_like_parts():
    model = pmsrel.loads(f"{TEXT}system S {{ u[n]: Mended; require k of u }}", "S")
    for name, (n, k) in itertools.product(["mttf", "unavailability", "mttr"], SIZES):
        general = model.measure(name).formula(order="leading")
        assert general.subs({"n": n, "k": k}) == model.measure(name).formula(order="leading", n=n, k=k)


@pytest.mark.parametrize(
    "ask",
    [
        lambda: scheme("nmr(Unit, n)").reliability(1),
        lambda: scheme("standby(Unit, n)").mttf(),
        lambda: scheme("standby(Unit, n)").unreliability.formula(order=2),
        lambda: scheme("nmr(Unit, n, stuck0 = 0.2, stuck1 = 0.5)").unreliability.formula(order="leading"),
    ],
)
def test_what_needs_a_number_says_so(ask):
    with pytest.raises(pmsrel.ModelError, match=r"symbol|no value"):
        ask()


def test_the_count_can_be_swept():
    values = scheme("nmr(Unit, n)").reliability.function("t", "n")(2, [1, 3])
    r = float(sympy.exp(-0.6))
    assert values == pytest.approx([r, 3 * r**2 - 2 * r**3])
    swept = rows("sweep @schemes --system Nmr --vary N=1,3 --at 0.6")
    assert [float(row[1]) for row in swept[-2:]] == pytest.approx(values)


@pytest.mark.parametrize(
    "life",
    [
        "hybrid(Unit, 3, n - 1, coverage = 0.9)",
        "hybrid(Unit, n, k, dormancy = 0.5, coverage = 0.9, stuck0 = 0.2, stuck1 = 0.5)",
        "hybrid(Unit, 2 * k + 1, n, dormancy = rho)",
    ],
)
def test_a_hybrid_at_every_size(life):
    check(scheme(life), "reliability", [(1, 1), (3, 2)], "time")
    check(scheme(life), "mttf", SIZES)


def test_like_parts_with_coverage():
    text = f"{TEXT}component Lane {{ rate = lam; coverage = rho }}\nsystem S {{ u[n]: Lane; require k of u }}"
    check(pmsrel.loads(text, "S"), "mttf", [*SIZES, (3, 0), (2, 3)])
    assert not pmsrel.loads(text, "S").mttf.formula().has(sympy.Integral)


@pytest.mark.parametrize("body", ["s: Cold; u: Unit; require s and u", "u[n]: Unit; require any of u"])
def test_the_hazard_from_the_start(body):
    model = pmsrel.loads(f"{TEXT}system S {{ {body} }}", "S")
    formula = model.hazard.formula()
    sizes = dict.fromkeys(model.structural, 2)
    assert {symbol.name for symbol in formula.free_symbols} == {"t", "lam", *sizes}
    for t in (0, 2):
        assert float(formula.subs({**VALUES, **sizes, "t": t}).evalf()) == pytest.approx(model.hazard(t, **sizes))


def test_a_slope_where_a_sum_has_a_power_of_0():
    model = pmsrel.loads(f"{TEXT}system S {{ u[n]: Unit; require k of u }}", "S")
    slope = model.reliability.formula().diff(sympy.Symbol("R_Unit"))
    assert slope.subs({"n": 3, "k": 1, "R_Unit": 0}).doit() == 3


def test_no_hazard_is_made_up_for_a_system_that_never_works():
    model = pmsrel.loads(f"{TEXT}system S {{ u[n]: Unit; require k of u }}", "S")
    assert model.hazard.formula().subs({"n": 2, "k": 3}) is sympy.nan


@pytest.mark.parametrize(
    ("life", "expected"), [("standby(Unit, n)", "(n + 1)/lam"), ("hybrid(Unit, 3, n)", "(n/3 + 5/6)/lam")]
)
def test_a_sum_of_few_or_equal_terms_is_written_out(life, expected):
    assert scheme(life).mttf.derivation().text() == f"mttf = {expected}"


def test_a_share_of_the_parts_is_rounded_up():
    model = pmsrel.loads(f"{TEXT}system S {{ u[n]: Unit; require ceil(0.7 * n) of u }}", "S")
    formula = model.mttf.formula()
    assert "ceiling(7*n/10)" in str(formula)
    in_floats = sympy.lambdify(sympy.symbols("n lam"), formula)
    assert [in_floats(n, 0.3) for n in (1, 10, 90)] == pytest.approx(model.mttf(n=[1, 10, 90]))
