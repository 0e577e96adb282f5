"""Guaranteed limits: they hold the value that enumeration gives, and are close where failures are rare."""

import math
from fractions import Fraction

import pytest

import pmsrel
from pmsrel.compile.solving.search import masks, partition
from tests.cli.running import data, rows
from tests.reference import chains, enumeration
from tests.reference.random_models import random_model, random_network

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
GRID = """
component Link {{ {law} }}
module Grid {{ net: grid(4, 4, link = Link); require connected(all of net) }}
component Sealed {{ life = Grid }}
system Two {{ grid[2]: Sealed; require 1 of grid }}
system One {{ grid: Grid; require grid }}
"""


@pytest.fixture
def no_search(monkeypatch):
    """Every network is too wide, so only its cuts and paths can enclose it."""
    monkeypatch.setattr(partition, "WIDEST", 0)
    monkeypatch.setattr(masks, "WIDEST", 0)


def holds(limits, value):
    """But for the rounding of the reference."""
    return limits[0] <= value * (1 + 1e-13) and value * (1 - 1e-13) <= limits[1]


@pytest.mark.parametrize("make", [random_model, random_network, lambda seed: random_network(seed, directed=True)])
def test_cuts_and_paths_enclose_the_value(make, no_search):
    gaps = 0
    for seed in range(24):
        text, model = make(seed)
        system, (works, fails) = pmsrel.loads(text), enumeration.probabilities(model)
        low, high = system.bounds(width=1)
        assert holds((low, high), works) and holds(system.bounds(width=1, of="unreliability"), fails), text
        gaps += high - low > 1e-9
    assert gaps


@pytest.mark.parametrize("first", [0, 8])
def test_limits_under_repair_hold_with_a_chain_and_without(first):
    for seed in range(first, first + 8):
        text, model = random_model(seed, repair=True)
        system = pmsrel.loads(text, budget=1)
        assert holds(system.bounds(300, 1, of="unreliability"), chains.unreliability(model, 300)), text
        assert holds(system.bounds(width=1, of="mttf"), chains.mttf(model)), text
        for t in (40, None) if system.repairable else ():
            assert holds(system.bounds(t, 1, of="unavailability"), chains.unavailability(model, t)), text


@pytest.mark.parametrize("name", ["One", "Two"])
def test_the_life_is_enclosed_more_closely_as_the_width_grows(name):
    system = pmsrel.loads(GRID.format(law="life = weibull(shape = 2, scale = 1e4 h)"), name)
    narrow, wide, exact = (system.bounds(width=width, of="mttf") for width in (2, 8, 10_000))
    assert 0 < narrow[0] < wide[0] < exact[0] < system.mttf() < exact[1] < wide[1] < narrow[1] < math.inf
    assert exact[1] / exact[0] < 1 + 1e-9


def test_a_life_is_finite_above_with_no_search(no_search):
    low, high = pmsrel.loads(GRID.format(law="rate = 1e-4 per h"), "One").bounds(of="mttf")
    # It outlives its first failed link, and 10 failed links leave too few for a spanning tree.
    assert 1e4 / 24 < low < high < math.inf and low < sum(1e4 / links for links in range(15, 25))


def test_a_network_of_any_width_gets_close_limits_where_failures_are_rare():
    text = "component L { reliability = 1 - 1e-6 }\nsystem S { n: hypercube(7, link = L); require connected(all of n) }"
    low, high = pmsrel.loads(text).bounds(of="unreliability")
    one_node_is_cut_off = 128 * 1e-6**7
    assert one_node_is_cut_off / 3 < low < one_node_is_cut_off < high < 1e-35


def test_an_exact_value_is_moved_past_its_rounding():
    system = pmsrel.loads("component U { reliability = 0.9 }\nsystem S { u[3]: U; require 2 of u }")
    low, high = system.bounds()
    assert low < Fraction(972, 1000) < high and high - low < 1e-12


def test_an_upper_limit_is_0_only_if_the_value_is():
    system = pmsrel.loads("component U { rate = 1e-4 per h }\nsystem S { u[200]: U; require 1 of u }")
    assert system.bounds(0, of="unreliability") == (0, 0)
    low, high = system.bounds(1, of="unreliability")
    assert low == 0 < high < 1e-280


def test_a_folded_array_is_not_unfolded():
    system = pmsrel.loads("component U { reliability = 1 - 1e-9 }\nsystem S { u[1e9]: U; require all of u }")
    assert system.bounds() == pytest.approx((1 / math.e,) * 2, rel=1e-8)


def test_one_command_encloses_several_measures():
    line = "eval @duplex --system Pair availability unavailability reliability mttf --at 10 --at 1000"
    exact, limits = data(line), data(f"{line} --bounds")
    assert limits.pop("mttf") == pytest.approx([exact["mttf"]] * 2, rel=1e-8)
    for name, pairs in limits.items():
        assert all(map(holds, pairs, exact[name]))
    assert rows(f"{line} --bounds")[-1][::2] == ["mttf", "..", "h"]
