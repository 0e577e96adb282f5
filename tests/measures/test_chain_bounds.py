"""Bounds under repair, from a chain cut off at its unlikely states."""

import math

import numpy as np
import pytest

import pmsrel
from tests.reference import chains
from tests.reference.random_models import random_model

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")

UNLIKE = "component U(i) { rate = 1e-5 * (1 + i / 100); repair = 0.1 }\n"
# Each has states that are better than its start, so the life left at the cut may be more than the whole system's.
AWKWARD = {
    "burnt in": "markov T { start new; failed out; new -> out at 1; new -> sound at 0.01; sound -> out at 1e-4\n"
    "out -> new at 1 }",
    "never new again": "markov T { start new; failed out; new -> out at 1; new -> sound at 0.01\n"
    "sound -> out at 1e-4; out -> sound at 1 }",
    "safer when down": "component T { rate = 1; repair = 1e-3; coverage = 0.5 }",
    "better once lost": "markov V { start new; failed out; new -> out at 1; out -> sound at 1\n"
    "sound -> out at 1e-4 }\ncomponent T { life = V; coverage = 0 }",
    "not repaired": "component V { rate = 0.01 }\ncomponent T { life = standby(V, 2) }",
    "may be missing": "component T { reliability = 0.6 }",
}


@pytest.fixture(autouse=True)
def no_more_than_the_width(monkeypatch):
    monkeypatch.setattr("pmsrel.measures.likeliest_states._MORE", 1)


def encloses(limits, value):
    return limits[0] * (1 - 1e-11) <= value <= limits[1] * (1 + 1e-11)


@pytest.mark.parametrize("first", [200, 210])
def test_random_models_are_enclosed_at_every_width(first):
    for seed in range(first, first + 10):
        text, model = random_model(seed, repair=True)
        system, mttf, fails = pmsrel.loads(text), chains.mttf(model), chains.unreliability(model, 300)
        if not system.repairable:
            continue
        for width in (1, 4):
            assert encloses(system.bounds(width=width, of="mttf"), mttf), text
            assert encloses(system.bounds(300, width, of="unreliability"), fails), text
        assert system.bounds(of="mttf") == pytest.approx((mttf, mttf), rel=1e-8), text
        assert system.bounds(300, of="unreliability") == pytest.approx((fails, fails), rel=1e-8), text


@pytest.mark.parametrize("kind", AWKWARD)
def test_parts_with_states_better_than_their_start(kind):
    system = pmsrel.loads(
        f"{AWKWARD[kind]}\ncomponent W {{ rate = 0.05; repair = 1 }}\n"
        "system S { a[2]: T; w: W; require any of a or w }"
    )
    for width in (1, 2, 3, 5, 8):
        assert encloses(system.bounds(width=width, of="mttf"), system.mttf())
        assert encloses(system.bounds(20, width), system.reliability(20))


def test_rare_failures_are_enclosed_tightly_by_few_of_the_states():
    system = pmsrel.loads(UNLIKE + "system S { u[i in 1..9]: U(i); require (8 of u[1..3] or 2 of u[1..3]) and 4 of u }")
    for of, t in (("mttf", ()), ("unreliability", (1e4,))):
        low, high = system.bounds(*t, width=100, of=of)
        assert low < system.measure(of)(*t) < high < low * 1.001


def test_a_chain_beyond_the_limit_has_bounds_at_many_times(monkeypatch):
    text = UNLIKE + "system S { u[i in 1..10]: U(i); require 2 of u[1..3] and 4 of u }"
    times = np.array([[0, 1], [1e5, 1e8]])
    works, fails = pmsrel.loads(text).reliability(times), pmsrel.loads(text).unreliability(times)
    monkeypatch.setattr("pmsrel.limits.CHAIN_STATES", 200)
    system = pmsrel.loads(text)
    with pytest.raises(pmsrel.LimitError, match="--bounds"):
        system.unreliability(1)
    for of, exact in (("reliability", works), ("unreliability", fails)):
        low, high = system.bounds(times, of=of)
        assert (low <= exact).all() and (exact <= high).all()
        assert high == pytest.approx(low, rel=1e-3, abs=0)


def test_pieces_in_series_are_cut_off_apart_and_may_stand_beside_a_weibull_life():
    system = pmsrel.loads(
        UNLIKE + "component Fan { life = weibull(2, 1e7) }\nmodule M { u[i in 1..4]: U(i); require 3 of u }\n"
        "system S { m[30]: M; fan: Fan; require all of m and fan }"
    )
    exact = system.unreliability(1e4)
    assert system.bounds(1e4, 5, of="unreliability") == pytest.approx((exact, exact), rel=1e-8)
    assert encloses(system.bounds(1e4, 2, of="unreliability"), exact)
    assert encloses(system.bounds(of="mttf"), system.mttf())


def test_a_cut_that_hides_every_failure_leaves_the_life_open_above():
    system = pmsrel.loads(UNLIKE + "system S { u[i in 1..6]: U(i); require any of u }")
    low, high = system.bounds(width=7, of="mttf")
    assert 0.999 * system.mttf() < low < system.mttf() and high == math.inf
    low, high = system.bounds(1e4, 7, of="unreliability")
    assert 0 < low < system.unreliability(1e4) < high < 1.01 * system.unreliability(1e4)


def test_more_states_are_kept_while_the_limits_are_far_apart(monkeypatch):
    monkeypatch.undo()
    system = pmsrel.loads(UNLIKE + "system S { u[i in 1..8]: U(i); require 6 of u }")
    assert system.bounds(width=5, of="mttf") == pytest.approx([system.mttf()] * 2, rel=1e-8)


def test_a_fabric_whose_states_cannot_be_judged_has_limits_from_its_steady_state():
    text = "component L { rate = 1e-4; repair = 1 }\nsystem S { n: complete(8, link = L); require connected(all of n) }"
    system = pmsrel.loads(text, budget=1000)
    with pytest.warns(pmsrel.PmsWarning, match="no chain can be followed"):
        low, high = system.bounds(of="mttf")
    assert low == pytest.approx(1e28 / (8 * 7), rel=1e-2) and high == math.inf  # A node loses its seven links.
