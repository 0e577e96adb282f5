"""Networks of like blocks on a few hubs, solved by summing over the islands that the hubs end up in."""

import itertools
import math
from functools import reduce

import numpy as np
import pytest

import pmsrel
from pmsrel.compile.solving import solver
from pmsrel.compile.solving.blocks import solve
from tests.compile.test_enumeration import with_rules
from tests.compile.test_fabrics import is_tabulated
from tests.reference import enumeration
from tests.reference.random_fabrics import random_blocks, random_fabric
from tests.reference.random_models import random_network

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")

TYPES = """
    component Switch { rate = 1e-3; repair = 0.02 }
    component Link { rate = 2e-3; repair = 0.02 }
    component Server { rate = 1e-3; repair = 0.05; relay = no }
"""
DUAL_HOMED = """
    module Rack { tor[2]: Switch; server[n]: Server; tor -- server via Link }
    system S { spine[2]: Switch; rack[racks]: Rack; spine -- rack.tor via Link; require connected(k of rack.server) }
"""
THREE_TIERS = """
    module Access { switch: Switch; server[n]: Server; switch -- server }
    module Pod { agg[2]: Switch; access[2]: Access; agg -- access.switch, agg via Link }
    system S { core[2]: Switch; pod[racks]: Pod; core -- pod.agg via Link; require connected(k of pod.access.server) }
"""
TWO_FABRICS = """
    module Plane { core[2], edge[racks]: Switch; core -- edge via Link }
    system S {
      plane[2]: Plane; server[racks, n]: Server
      for r in 0..racks - 1 { plane.edge[r] -- server[r, ..] via Link }
      require connected(k of server)
    }
"""


def network(text, racks, n, k):
    return pmsrel.loads(f"param racks = {racks}; param n = {n}; param k = {k}\n{TYPES}{text}")


@pytest.fixture
def at_any_size(monkeypatch):
    monkeypatch.setattr(solver, "as_fabric", lambda *_: None)
    monkeypatch.setattr(solver, "_BRIEF_STATES", 0)
    monkeypatch.setattr(solve, "_FEWEST_FEATURES", 0)
    monkeypatch.setattr(solve, "_may_have_twins", lambda _: True)


def test_small_networks_agree_with_enumeration(at_any_size):
    checked = 0
    for text, model in (make(seed) for seed in range(60) for make in (random_fabric, random_network)):
        if sum(part.can_fail for part in model.parts.values()) <= 10 and is_tabulated(system := pmsrel.loads(text)):
            expected = pytest.approx(enumeration.probabilities(model), rel=1e-11, abs=0)
            assert (system.reliability(), system.unreliability()) == expected, text
            checked += 1
    assert checked >= 8


def test_random_blocks_agree_with_the_search(at_any_size):
    texts = [text for text, _ in (random_blocks(seed, largest=2) for seed in range(200, 240))]
    systems = {text: system for text in texts if is_tabulated(system := pmsrel.loads(text))}
    assert len(systems) >= 15
    for text, system in systems.items():
        searched = with_rules(system, fold=False)
        expected = pytest.approx((searched.reliability(), searched.unreliability()), rel=1e-11, abs=0)
        assert (system.reliability(), system.unreliability()) == expected, text


@pytest.mark.parametrize(("text", "k"), [(DUAL_HOMED, 4), (THREE_TIERS, 9), (TWO_FABRICS, 4)])
def test_frequencies_and_importance_agree_with_the_search(at_any_size, text, k):
    system = network(text, racks=3, n=2, k=k)
    searched = with_rules(system, fold=False)
    assert is_tabulated(system)
    assert (system.unavailability(), system.mtbf()) == pytest.approx(
        (searched.unavailability(), searched.mtbf()), 1e-10
    )
    found, expected = ({path: each.birnbaum for path, each in s.importance().items()} for s in (system, searched))
    assert found == pytest.approx(expected, rel=1e-8)


def test_a_hall_of_dual_homed_servers_behind_a_gateway():
    """Once it is known how many spines are up, the racks are independent."""
    system = pmsrel.loads("""
        component P { reliability = 0.9 }
        component Server { reliability = 0.99; relay = no }
        module Rack { tor[2]: P; server[10]: Server; tor -- server via P }
        system S {
          gateway: Perfect; spine[4]: P; rack[12]: Rack
          gateway -- spine; spine -- rack.tor via P
          require reaches(gateway, 100 of rack.server)
        }
    """)

    def binomial(n, p):
        return [math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)]

    expected = 0
    for spines, chance in enumerate(binomial(4, 0.9)):
        given_tors = [binomial(10, 0.99 * (1 - 0.1**tors)) for tors in range(3)]
        rack = np.dot(binomial(2, 0.9 * (1 - 0.1**spines)), given_tors)
        expected += chance * reduce(np.convolve, itertools.repeat(rack, 12))[:100].sum()
    assert is_tabulated(system)
    assert system.unreliability() == pytest.approx(expected, rel=1e-12, abs=0)


PODS = """
    module Pod { agg[n], leaf[n + 1]: Switch; agg -- leaf via Link; require n of leaf and any of agg }
    system S { spine[n]: Switch; pod[racks]: Pod; spine -- pod.agg via Link; require connected(k of %s) }
"""


@pytest.mark.parametrize(("counted", "k"), [("pod", 1), ("pod", 2), ("pod", 3), ("pod.leaf", 9)])
def test_blocks_with_requirements_of_their_own_agree_with_the_search(at_any_size, counted, k):
    system = network(PODS % counted, racks=3, n=2, k=k)
    assert is_tabulated(system)
    assert system.unavailability() == pytest.approx(with_rules(system, fold=False).unavailability(), rel=1e-11)


def test_the_requirements_of_many_pods_are_not_told_apart():
    system = network(PODS % "pod", racks=12, n=3, k=11)
    assert is_tabulated(system)
    assert 0 < system.unavailability() < network(PODS % "pod", racks=12, n=3, k=12).unavailability()


def test_first_terms_are_read_from_the_table():
    """Of 20 nodes that are all linked, 12 stay together until 9 have failed."""
    mesh = pmsrel.loads(
        f"{TYPES}system S {{ n: complete(20, node = Switch, link = Link); require connected(12 of n) }}"
    )
    assert str(mesh.unavailability.formula(order="leading")) == f"{math.comb(20, 9)}*lambda_Switch**9/mu_Switch**9"


def test_first_terms_from_the_table_agree_with_the_search(at_any_size):
    system = network(PODS % "pod", racks=3, n=2, k=2)
    assert system.mtbf.formula(order="leading") == with_rules(system, fold=False).mtbf.formula(order="leading")
