"""`order="leading"`: the textbook's rules of thumb, and the exact numbers as failures grow rare."""

import random

import pytest
import sympy

import pmsrel
from tests.cli.running import run

lam, mu, c, t = sympy.symbols("lam mu c t")
TYPES = """
param lam = 1e-7 per h
param mu = 0.5 per h
param starts = 0.75
param c = 0.9
param delta = 50 per h
component Plain { rate = lam; repair = mu }
component Slow { rate = 3 * lam; repair = mu / 4 }
component Covered { rate = 2 * lam; repair = mu; coverage = c }
component Lasting { rate = 5 * lam }
component Starts { reliability = starts }
component Spared { life = standby(Lasting, 2, dormancy = 0.5, coverage = c); repair = mu }
component Voted { life = nmr(Lasting, 3); repair = 2 * mu }
component Majority { life = nmr(Lasting, 5) }
component Cold { life = standby(Lasting, 1) }
module Two { a: Plain; b: Slow; require a or b }
component Boxed { life = Two; coverage = c }
markov Crew {
  start both
  failed none
  both -> one at 2 * lam;  one -> none at lam;  one -> both at mu;  none -> one at mu
}
markov Switched {
  start both
  failed none
  both -> seeking at 2 * lam;  seeking -> one at c * delta;  seeking -> none at (1 - c) * delta
  one -> none at lam;  one -> both at mu;  none -> both at mu
}
markov CalledOut {
  start both
  failed none, mending
  both -> one at 2 * lam;  one -> attended at delta / 250;  attended -> both at mu;  mending -> both at mu
  one -> none at lam;  attended -> mending at lam;  none -> mending at delta / 250
}
markov Mended {
  start both
  failed none
  both -> one at 2 * lam;  one -> none at lam;  one -> both at mu
}
"""
REPAIRED = ["Plain", "Slow", "Covered", "Boxed", "Crew", "Switched", "CalledOut"]


def system(body, **params):
    return pmsrel.loads(f"{TYPES}\nsystem S {{ {body} }}", "S", params)


def leading(model, measure, form=None, **params):
    return model.measure(measure).formula(form, order="leading", **params)


@pytest.mark.parametrize(
    ("body", "measure", "expected"),
    [
        ("u[2]: Plain; require any of u", "mttf", mu / (2 * lam**2)),
        ("u[3]: Plain; require 2 of u", "mtbf", mu / (6 * lam**2)),
        ("u[3]: Plain; require 2 of u", "mttr", 1 / (2 * mu)),
        ("u[3]: Plain; require 2 of u", "availability", 1 - 3 * lam**2 / mu**2),
        ("u[3]: Plain; require 2 of u", "reliability", 1 - 6 * lam**2 * t / mu),
        ("u[3]: Plain; require 2 of u", "variance", mu**2 / (36 * lam**4)),
        ("u[3]: Plain; v: Plain; require v and 2 of u", "hazard", lam),
        ("u[60]: Plain; require any of u", "unavailability", (lam / mu) ** 60),
        ("u[2]: Plain; v: Perfect; require v or any of u", "mttf", sympy.oo),
        ("u: Mended; require u", "mttf", mu / (2 * lam**2)),
        ("u: Crew; require u", "unavailability", 2 * lam**2 / mu**2),
        ("u: Switched; require u", "mttf", 1 / (2 * lam * (1 - c))),
        ("u: CalledOut; require u", "mttf", 1 / (2 * lam**2 * (1 / mu + 250 / sympy.Symbol("delta")))),
    ],
)
def test_rules_of_thumb(body, measure, expected):
    assert leading(system(body), measure).equals(expected) or leading(system(body), measure) == expected


def test_raid(shipped):
    rate, repair = sympy.symbols("lambda_Disk mu_Disk")
    assert leading(shipped("raid"), "mttf") == repair**2 / (660 * rate**3)
    assert leading(shipped("raid"), "unavailability", "blocks") == 220 * sympy.Symbol("Q_Disk") ** 3
    assert leading(shipped("raid"), "unreliability", "time") == 220 * rate**3 * t**3
    assert leading(shipped("raid"), "moment", n=3) == 6 * leading(shipped("raid"), "mttf") ** 3
    output = run("formula @raid mttf --order leading").output
    assert output.startswith("mttf ≈ mu_Disk**2/(660*lambda_Disk**3)\n# An approximation")


def test_without_repair(shipped):
    assert leading(shipped("tmr", "Tmr321"), "unreliability") == lam**3 * t**3
    assert leading(shipped("tmr", "Tmr"), "hazard") == 6 * lam**2 * t
    assert leading(shipped("networks", "GridAll", n=5), "reliability") == 1 - 4 * sympy.Symbol("Q_Link") ** 2


def test_a_term_that_vanishes_in_the_model_gives_way():
    derivation = system("u[2]: Covered; require any of u", c=1).mttf.derivation(order="leading")
    assert derivation.inlined() == mu / (2 * sympy.Symbol("lambda_Covered") ** 2)
    assert "c = 1" in derivation.note


def random_body(rng, types):
    names = "abde"
    parts = "; ".join(f"{name}: {rng.choice(types if name != 'b' else REPAIRED)}" for name in names)
    condition = rng.choice(
        ["2 of (a, b, d, e)", "(a or b) and (d or e)", "a and b or d and e", "a and (b or d or e)", "a or b or d and e"]
    )
    return f"{parts}; {rng.choice(['', 'a disables d;', 'e needs a or b;'])} require {condition}"


@pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
@pytest.mark.parametrize("seed", range(24))
def test_the_exact_values_tend_to_it(seed):
    rng = random.Random(seed)
    others = ["Lasting", "Starts", "Spared", "Voted", "Mended", "Majority", "Cold"] * (seed > 3)
    model, answered = system(random_body(rng, [*REPAIRED, "Plain", "Slow", *others]), lam=1e-25), 0
    for name in ("unavailability", "mtbf", "mttr", "mttf", "unreliability"):
        try:
            formula = leading(model, name, lam=1e-25, mu=0.5, c=0.9, delta=50, starts=0.75)
        except pmsrel.ModelError as error:
            assert others
            assert "no leading term" in str(error)
            continue
        exact = model.measure(name)(*[1e5] * (name == "unreliability"))
        assert float(formula.subs(t, 10**5)) == pytest.approx(exact, rel=1e-3, abs=0), name
        answered += 1
    assert answered


@pytest.mark.parametrize(
    ("body", "measure", "why"),
    [
        ("a: Plain; b: Lasting; require a or b", "mttf", "`Lasting` is never repaired"),
        ("a: Plain; b: Lasting; require a and b", "mtbf", "`Lasting` is never repaired"),
        ("a: Plain; b: Starts; require a or b", "mttf", "`Starts` is good or bad for life"),
        ("a, b: Spared; require a and b", "mttf", "`Spared` does not fail at a constant rate"),
        ("a, b: Plain; d: Majority; require (a or b) and d", "mttf", "`Lasting` is never repaired"),
        ("a, b: Mended; require a or b", "mttf", "`Mended` is never repaired"),
        ("a, b: Lasting; require a or b", "mttf", "no leading term without repair"),
        ("a, b: Plain; require a or b", "mission_time", "`mission_time` has no leading term"),
    ],
)
def test_refusals(body, measure, why):
    with pytest.raises(pmsrel.ModelError, match=why):
        leading(system(body), measure)


def test_a_spare_that_fails_far_more_often_than_its_place():
    system = pmsrel.loads("""
        param a = 1e-4; param b = 1e-3; param x = 0.5; param y = 0.04
        component Grid { rate = a; repair = x }
        component Diesel { rate = b; repair = y }
        system S { grid: Grid; diesel: Diesel; replace grid using diesel; require grid }""")
    # The grid is down for a/x of the time. The diesel then fails at b, and either repair ends the outage.
    a, b, x, y = sympy.symbols("a b x y")
    assert sympy.cancel(system.unavailability.formula(order="leading") - a * b / (x * (x + y))) == 0


def test_a_leading_term_that_swells_is_refused():
    system = pmsrel.loads("""param a = 0.9
        component P { rate = 1e-3; mttr = 30 h; dormancy = 0.2; starts = 0.95; coverage = 0.99 }
        component F { rate = 3e-4; mttr = 5 h }
        system S {
          p, spare: P; f: F; f disables p; require p
          replace p using spare; common (p, spare) using alpha(a, 1 - a); repair p, spare using crews(1)
        }""")
    with pytest.raises(pmsrel.LimitError, match="too many to be of use"):
        system.unavailability.formula(order="leading")
