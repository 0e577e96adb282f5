"""First terms in sizes that are symbols, against the textbook's and against the values where failures are rare."""

import pytest
import sympy
from sympy import binomial

import pmsrel

TYPES = """
param n
param k
param g
param lam = 1e-7 per h
param mu = 1 per h
param T = 100 h
param beta = 0.1
component Disk { rate = lam; repair = mu }
component Feed { rate = 2e-7; repair = 3 }
component Unit { rate = lam }
component Cold { life = standby(Unit, n) }
component Warm { life = standby(Unit, n, active = k, dormancy = 0.5) }
component Core { life = hybrid(Unit, 2 * k + 1, n, dormancy = 0.3) }
component Mended { life = standby(Unit, n, active = k); repair = mu }
component Vote { life = nmr(Unit, n) }
module Raid5 { d[n]: Disk; require (n - 1) of d }
module Rack { p: Feed; d[n]: Disk; p disables d }
module Site { p: Feed; d[n]: Disk; require p and k of d }
"""
n, k, g, lam, mu, T, beta, t = sympy.symbols("n k g lam mu T beta t")
size = n - k + 1
pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")


def load(body):
    return pmsrel.loads(f"{TYPES}system S {{ {body} }}", "S")


@pytest.mark.parametrize(
    ("body", "measure", "expected"),
    [
        ("r[g]: Raid5; require all of r", "mttf", mu / (g * n * (n - 1) * lam**2)),
        ("d[n]: Disk; require (n - 2) of d", "mttf", 2 * mu**2 / (n * (n - 1) * (n - 2) * lam**3)),
        ("d[n]: Disk; require any of d", "unavailability", (lam / mu) ** n),
        ("u[n]: Unit; require k of u", "unreliability", binomial(n, size) * (lam * t) ** size),
        ("s: Cold; require s", "unreliability", (lam * t) ** (n + 1) / sympy.factorial(n + 1)),
        (
            "u[n]: Unit; common u using beta(beta); test u every T; require k of u",
            "mean_unavailability",
            binomial(n, size) * ((1 - beta) * lam * T) ** size / (size + 1) + beta * lam * T / 2,
        ),
    ],
)
def test_the_textbook_rules(body, measure, expected):
    formula = load(body).measure(measure).formula(order="leading")
    for counts in ({n: 3, k: 2, g: 1}, {n: 7, k: 3, g: 4}):
        assert sympy.simplify((formula - expected).subs(counts)) == 0


@pytest.mark.parametrize(
    ("body", "measures"),
    [
        ("r[g]: Rack; require k of r.d", "unavailability mtbf mttr mttf"),
        ("s[g]: Site; require (floor(g / 2) + 1) of s", "unavailability mtbf mttr"),
        ("d[n]: Disk; p[g]: Feed; require k of (d, p)", "unavailability mtbf"),
        ("hub: Unit; u[n]: Unit; hub -- u via Unit; require connected(k of u)", "unreliability hazard"),
        ("v[g]: Vote; w: Warm; require any of v and w", "unreliability hazard mean_unavailability"),
        (
            "d[n]: Disk; p[n]: Feed; let ok[i in 0..n - 1] = d[i] and p[i]; require any of ok and k of p",
            "unavailability mtbf",
        ),
        ("c: Core; require c", "unreliability"),
        ("m[g]: Mended; require any of m", "unavailability mtbf"),
    ],
)
def test_it_is_the_limit_for_rare_failures_within_its_ranges(body, measures):
    system, checked = load(body), 0
    values = {name: sympy.Rational(str(value)) for name, value in system.parameters.items() if value is not None}
    for name in measures.split():
        derivation = system.measure(name).derivation(order="leading")
        formula, time = derivation.inlined(), [] if system.repairable else [10]
        for counts in ((1, 1, 1), (3, 2, 2), (2, 3, 3), (2, 0, 1), (1, 3, 2), (4, 2, 1)):
            sizes = {name: count for name, count in zip("nkg", counts, strict=True) if name in system.structural}
            if all(bound.subs(sizes) for bound in derivation.ranges):
                checked += 1
                ratio = formula.subs(values | sizes | {"t": 10}).doit() / system.measure(name)(*time, **sizes)
                assert float(ratio) == pytest.approx(1, rel=1e-4), (name, sizes)
    assert checked >= 2 * len(measures.split())


def test_it_states_its_ranges_and_says_when_the_sizes_decide():
    assert load("d[n]: Disk; require (n - 2) of d").mttf.derivation(order="leading").text().endswith("numbers n ≥ 3.")
    assert "depends on the sizes" in load("s: Site; require s").mttf.derivation(order="leading").note


def test_a_threshold_that_is_always_met_is_not_stated():
    majority = load("u[n]: Unit; require (floor(n / 2) + 1) of u").mttf.derivation()
    assert majority.text() == "mttf = Sum(1/i, (i, floor(n/2) + 1, n))/lam\n\nFor whole numbers n ≥ 1."


def test_a_majority_has_no_case_in_which_it_is_of_none():
    system = load("u[n]: Unit; p: Unit; p disables u; require (floor(n / 2) + 1) of u")
    assert not system.reliability.formula().has(sympy.Heaviside)


def test_a_threshold_is_not_taken_to_be_out_of_reach():
    system = load("u: Unit; c: Cold; v: Vote; require k of (u, c, v)")
    with pytest.raises(pmsrel.ModelError, match="no short form"):
        system.unreliability.formula(order="leading")


def test_what_has_no_short_form_is_refused():
    with pytest.raises(pmsrel.ModelError, match="no short form"):
        load("d[n]: Disk; test d every T; require k of d").mean_unavailability.formula(order="leading")
