"""Spares, schemes and chains that go through the phases of a mission."""

import math

import pytest
from scipy.stats import poisson

import pmsrel
from tests.reference.spared_missions import random_spared_mission, reliability

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
TYPES = """param T = 100 h; param lam = 1e-3
component U { rate = lam }
component Voted { life = nmr(U, 3); coverage = 0.9 }
component Cold { life = standby(U, 1) }
markov Worn { start new; failed dead; new -> old at lam; old -> dead at lam }
"""
PHASES = "phase x lasting T { require a; stress a by 3 }\nphase y lasting 50 h { stress a by 0 }\nphase z { require a }"


def mission(body):
    return pmsrel.loads(f"{TYPES}system S {{ {body} }}", "S")


def close(expected, rel=1e-11):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_a_random_mission_with_spares_agrees_with_the_reference(seed):
    text, phases = random_spared_mission(seed)
    system, end = pmsrel.loads(text), sum(duration for duration, _ in phases)
    for t in (phases[0][0], end - 5):
        assert system.reliability(t) == pytest.approx(reliability(phases, t), rel=1e-10), text
    assert system.unreliability() == pytest.approx(1 - reliability(phases, end), rel=1e-8, abs=1e-14), text


@pytest.mark.parametrize("body", ["a: Cold", "a: Worn", "a, s: U; replace a using s"])
def test_two_stages_of_a_life_age_with_the_stress(body):
    system = mission(body + "\n" + PHASES.replace("stress a", "stress a, s" if "s:" in body else "stress a"))
    assert system.unreliability([1e-6, 100, 150, 350]) == close(poisson.sf(1, [3e-9, 0.3, 0.3, 0.5]))
    assert system.hazard([100, 350]) == close([3e-3 * 0.3 / 1.3, 1e-3 * 0.5 / 1.5])
    left = 2.3 * math.exp(-0.3)
    assert system.mttf() == close((2 - left) / 3e-3 + 50 * 1.3 * math.exp(-0.3) + left / 1e-3)
    assert system.unreliability(400, T=[10, 20]) == close(poisson.sf(1, [0.37, 0.39]))
    assert system.sensitivity("unreliability", 350)["lam"].derivative == close(500 * poisson.pmf(1, 0.5), 1e-6)


def test_a_scheme_is_ranked_and_cut_in_pieces_with_its_coverage():
    system = mission("a[2]: Voted; phase x lasting T { require all of a }; phase y lasting T { require any of a }")
    early, late = (3 * math.exp(-2 * age) - 2 * math.exp(-3 * age) for age in (0.1, 0.2))
    assert system.reliability() == close(late**2 + 2 * late * (early - late) * 0.9)
    assert system.cut_families(1)[0].probability == close(1 - early)
    assert set(system.importance()) == {f"a[{i}]:{phase}" for i in (0, 1) for phase in "xy"}


def test_a_place_or_a_spare_is_ranked_as_a_whole_life():
    system = mission("a, s, b: U; replace a using s; phase x lasting T { require b }; phase y lasting T { require a }")
    found, b = system.importance(), math.exp(-0.1)
    assert found["s"].birnbaum == close(b * (1 - math.exp(-0.2)))
    assert found["b:x"].birnbaum == close(poisson.cdf(1, 0.2))
    assert {frozenset(["b:x"]), frozenset(["a:x", "s:y"])} <= set(system.cut_sets(2))


def test_a_short_last_phase_keeps_its_digits():
    system = mission(
        "a, s: U; replace a using s; phase x lasting 1e9 h { stress a, s by 0 }; phase y lasting 1 s { require a }"
    )
    assert system.unreliability() == close(poisson.sf(1, 1e-3 / 3600))
