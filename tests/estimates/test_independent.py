"""Estimates without history, against exact values."""

import math
import warnings

import numpy as np
import pytest

import pmsrel
from pmsrel.compile import compiler
from pmsrel.estimates.bits import unpacked
from pmsrel.estimates.independent import sampling
from pmsrel.estimates.independent.drawing import draw
from tests.reference import enumeration
from tests.reference.random_models import random_model

GRID = "system S { n: grid(3, 3, link = A); require connected(all of n) }"
GROUPS = "module G { d[6]: A; require 4 of d }; system S { g[2]: G; require all of g }"
RING = "component L { rate = 1e-5 }; system S { n: ring(6, node = A, link = L); require connected(4 of n) }"
SEALED = "module G { d[4]: A; require 3 of d }; component U { life = G }; system S { u[3]: U; require 2 of u }"
MISSION = """system S {
  a[4]: A; require any of a
  phase up lasting 10 h { require 3 of a; stress a by 3 }
  phase on lasting 100 h { require 2 of a }
  phase down lasting 1 h { require 3 of a }
}"""
MENDED, LEAKY = "rate = 1e-5; mttr = 10 h", "rate = 1e-5; coverage = 0.99; uncovered = island"


def system(life, rest):
    return pmsrel.loads(f"component A {{ {life} }}\n{rest}")


def assert_near(found, exact):
    """Twice the interval is missed once in 10,000 times."""
    assert found.converged and abs(found.value - exact) <= found.high - found.low <= 0.21 * exact


@pytest.mark.parametrize(
    ("life", "rest", "measure", "t"),
    [
        ("reliability = 0.9", GRID, "reliability", None),
        ("reliability = 0.999999", GRID, "unreliability", None),
        ("life = weibull(2, 100 h)", GRID, "reliability", 200),
        ("life = weibull(0.5, 100 h)", GRID, "mttf", None),
        ("life = weibull(0.5, 1e9 h)", GRID, "failure_frequency", 5),
        ("life = lognormal(1e4 h, 1)", GRID, "mean_unavailability", 300),
        (MENDED, GROUPS, "unavailability", None),
        (MENDED, GROUPS, "downtime", 30),
        (MENDED, GROUPS, "failure_frequency", None),
        (MENDED, GROUPS, "failure_frequency", 30),
        (f"{MENDED}; coverage = 0.9999", GROUPS, "failure_frequency", None),
        ("life = weibull(2, 1e4 h); repair = fixed(2 h)", GROUPS, "unavailability", None),
        (LEAKY, RING, "unreliability", 1),
        (LEAKY, RING, "mttf", None),
        ("rate = 1e-5; coverage = 0.999", SEALED, "unreliability", 100),
        ("life = weibull(2, 1e4 h); coverage = 0.99999", MISSION, "unreliability", 50),
        ("rate = 1e-5; coverage = 0.999", MISSION, "unreliability", None),
        ("rate = 1e-6", "system S { a[3]: A; test a every 1000 h; require any of a }", "mean_unavailability", None),
        ("rate = 1e-5", "system S { a[40]: A; common a using beta(1e-7); require 33 of a }", "unreliability", 1000),
    ],
)
def test_each_measure_agrees_with_its_exact_value(life, rest, measure, t):
    made = system(life, rest)
    assert_near(made.estimate(measure, t, error=0.1), made.measure(measure)(*[] if t is None else [t]))


@pytest.mark.parametrize(
    ("other", "frequency"),
    [("rate = 1e-8; mttr = 1e4 h", 1e-8 + 1e-8), ("reliability = 0.999", 0.999e-8)],
)
@pytest.mark.filterwarnings("ignore:.*drawn once")
def test_brief_outages_count_beside_likelier_long_ones(other, frequency):
    made = system("rate = 1e-8; mttr = 0.1 h", f"component B {{ {other} }}; system S {{ a: A; b: B; require a and b }}")
    assert_near(made.estimate("failure_frequency", error=0.1), frequency)


def test_random_models_agree_with_enumeration():
    for seed in range(12):
        text, model = random_model(seed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = pmsrel.loads(text).estimate("unreliability", error=0.1)
        assert abs(found.value - enumeration.probabilities(model)[1]) <= found.high - found.low, text


def test_a_pair_is_not_hidden_by_a_crowd():
    rest = "component B { reliability = 0.99999 }; system S { a[1000]: A; b[2]: B; require 987 of a and any of b }"
    crowd = sum(math.comb(1000, k) * 0.001**k * 0.999 ** (1000 - k) for k in range(14, 60))
    assert_near(system("reliability = 0.999", rest).estimate("unreliability", error=0.1), crowd + 1e-10)


def test_nor_are_uncovered_failures_of_the_crowd_itself():
    made = system("reliability = 0.99; coverage = 0.9999999999", "system S { a[100]: A; require 88 of a }")
    crowd = sum(math.comb(100, k) * 0.01**k * 0.99 ** (100 - k) for k in range(13, 60))
    assert_near(made.estimate("unreliability", error=0.1), crowd + 1e-10)


@pytest.mark.parametrize(("doubt", "method"), [(0, "importance sampling"), (math.inf, "splitting")])
def test_intervals_hold_the_exact_value(doubt, method, monkeypatch):
    monkeypatch.setattr(sampling, "_DOUBT", doubt)
    made, exact = system("reliability = 0.9999", "system S { a[5]: A; require 4 of a }"), 1e-7 - 2e-11
    runs = [made.estimate("unreliability", error=0.2, seed=seed) for seed in range(12)]
    assert {run.method for run in runs} == {method}
    assert sum(run.low <= exact <= run.high for run in runs) >= 10


def test_nothing_is_compiled(monkeypatch):
    made = system("reliability = 0.999", SEALED)
    monkeypatch.setattr(compiler, "compile_structure", None)
    assert_near(made.estimate("unreliability", error=0.1), 3 * 6e-6**2)


def test_a_scheme_on_a_mission_which_has_no_exact_value():
    rest = """component T { life = nmr(A, 3) }
    system S { t: T; require t; phase a lasting 10 h { stress t by 2 }; phase b lasting 30 h { require t } }"""
    r = math.exp(-50e-5)
    assert_near(system("rate = 1e-5", rest).estimate("unreliability", error=0.1), 1 - 3 * r**2 + 2 * r**3)


def test_what_cannot_fail_needs_no_sample():
    made = system("rate = 1e-6", "system S { a: A; p: Perfect; require a or p }")
    never, endless = made.estimate("unreliability", 5), made.estimate("mttf")
    assert (never.value, never.high, never.samples, endless.low) == (0, 0, 0, math.inf)


def test_what_ends_up_failed_fails_no_more():
    made = system(MENDED, "component B { rate = 1e-6 }; system S { a: A; b: B; require a and b }")
    with pytest.warns(pmsrel.PmsWarning):
        assert made.estimate("failure_frequency").high == 0


def test_bits_are_drawn_at_their_chances():
    chances, size = np.array([0, 1e-4, 0.006, 0.01, 0.3, 0.5, 0.77, 0.9999, 1]), 1 << 21
    shares = unpacked(draw(np.random.default_rng(0), chances, size // 64)).mean(1)
    assert (abs(shares - chances) <= 4 * np.sqrt(chances * (1 - chances) / size)).all()
