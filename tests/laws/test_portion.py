"""Common causes of schemes, chains and sealed modules, whose shares are powers of their whole reliability."""

from math import exp, expm1, log

import pytest
from pytest import approx
from scipy.integrate import quad

import pmsrel

TYPES = """
param b = 0.1
component U { rate = 1e-3 }
component F { reliability = 0.9 }
component Voted { life = nmr(U, 3) }
component Cold { life = standby(U, 1) }
component Mended { life = standby(U, 1); mttr = 10 h }
markov Worn { start new; failed dead; new -> old at 1e-3; old -> dead at 1e-3 }
markov Healing { start up; failed down; up -> down at 1e-3; down -> up at 1 }
module Pair { u[2]: U; require any of u }
module Valves { f[2]: F; require any of f }
component Sealed { life = Pair }
component Untimed { life = Valves }
"""


def two_stages(t):
    return (1 + t / 1000) * exp(-t / 1000)


LIVES = {
    "Voted": (lambda t: 3 * exp(-t / 500) - 2 * exp(-3 * t / 1000), 3e-6),
    "Cold": (two_stages, 0.5e-6),
    "Worn": (two_stages, 0.5e-6),
    "Sealed": (lambda t: 1 - expm1(-t / 1000) ** 2, 1e-6),
}


def pair_of(type_name):
    return pmsrel.loads(f"{TYPES}system S {{ v[2]: {type_name}; common v using beta(b); require any of v }}", "S")


@pytest.mark.parametrize("type_name", LIVES)
def test_a_share_is_a_power_of_the_whole(type_name):
    (life, curvature), system = LIVES[type_name], pair_of(type_name)

    def works(t, b=0.1):
        return life(t) ** b * (1 - (1 - life(t) ** (1 - b)) ** 2)

    assert system.reliability(500, b=[0, 0.1, 1]) == approx([works(500, b) for b in (0, 0.1, 1)], rel=1e-13)
    assert system.unreliability(1e-9) == approx(0.1 * curvature * 1e-18, rel=1e-9, abs=0)
    assert system.mttf() == approx(quad(works, 0, 3e4)[0], rel=1e-8)
    assert system.hazard(500) == approx(log(works(499.99) / works(500.01)) / 0.02, rel=1e-7)
    slope = (works(500, 0.1001) - works(500, 0.0999)) / 2e-4
    assert system.sensitivity("reliability", 500)["b"].derivative == approx(slope, rel=1e-7)
    values = system.parameters | {"t": 500}
    assert float(system.reliability.formula("time").subs(values)) == approx(works(500))
    assert float(system.unreliability.formula(order=2).subs(values)) == approx(0.1 * curvature * 500**2)


def test_the_hazard_where_the_whole_underflows():
    assert pair_of("Cold").hazard(1e6) == approx(1e-3 * 1000 / 1001)


def test_a_module_of_fixed_probabilities_shares_its_chance_of_failure():
    assert pair_of("Untimed").reliability() == approx((1 - 0.001) * (1 - 0.009**2), rel=1e-14)


def test_each_share_is_repaired_as_a_whole():
    own, common = (10 / (10 + quad(lambda t, s=s: two_stages(t) ** s, 0, 5e5, limit=200)[0]) for s in (0.9, 0.1))
    assert pair_of("Mended").unavailability() == approx(1 - (1 - common) * (1 - own**2), rel=1e-7)


def test_what_is_repaired_from_within_has_no_shares():
    with pytest.raises(pmsrel.ModelError, match="`Healing` is repaired from within"):
        pair_of("Healing").unavailability()
