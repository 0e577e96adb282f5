"""Networks of like vertices, solved by counting what their islands are made of."""

import math
from fractions import Fraction
from functools import cache

import pytest
import sympy

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.compile.circuit.nodes import Tabulated
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.compile.solving.fabric import solve
from tests.compile.test_enumeration import with_rules
from tests.reference import enumeration
from tests.reference.random_fabrics import random_fabric

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")


@pytest.fixture
def at_any_size(monkeypatch):
    monkeypatch.setattr(solve, "_FEWEST_EDGES", 1)


def is_tabulated(system):
    scenario = loaded_model(system).scenario({})
    return any(isinstance(event, Tabulated) for event in nodes_of(scenario.circuit(scenario.structure)))


def complete(n, link):
    return pmsrel.loads(
        f"component L {{ {link} }}; system S {{ n: complete({n}, link = L); require connected(all of n) }}"
    )


def gilbert(n, q):
    """That a complete graph is connected, in exact arithmetic (Gilbert 1959, equation 4)."""

    @cache
    def joined(n):
        return 1 - sum(math.comb(n - 1, k - 1) * joined(k) * q ** (k * (n - k)) for k in range(1, n))

    return joined(n)


def test_random_fabrics_agree_with_enumeration(at_any_size):
    checked = 0
    for text, model in map(random_fabric, range(150)):
        if sum(part.can_fail for part in model.parts.values()) <= 10 and is_tabulated(system := pmsrel.loads(text)):
            expected = pytest.approx(enumeration.probabilities(model), rel=1e-11, abs=0)
            assert (system.reliability(), system.unreliability()) == expected, text
            checked += 1
    assert checked >= 10


def test_larger_ones_agree_with_the_search_in_value_and_importance(at_any_size):
    systems = [system for seed in range(200, 234) if is_tabulated(system := pmsrel.loads(random_fabric(seed)[0]))]
    assert len(systems) >= 8
    for system in systems:
        searched = with_rules(system, fold=False)
        sides = searched.reliability(), searched.unreliability()
        assert (system.reliability(), system.unreliability()) == pytest.approx(sides, rel=1e-11, abs=0)
        found, expected = ({path: each.birnbaum for path, each in s.importance().items()} for s in (system, searched))
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-10 * min(sides))


@pytest.mark.parametrize("works", ["0.001", "0.5", "0.999"])
def test_both_sides_of_a_complete_graph_keep_their_digits(works):
    system, joined = complete(30, f"reliability = {works}"), gilbert(30, 1 - Fraction(works))
    assert (system.reliability(), system.unreliability()) == pytest.approx((joined, 1 - joined), rel=1e-12, abs=0)


def test_a_fat_tree_and_a_leaf_and_spine_fabric(shipped):
    """The values are from the recursion over islands, at 120 digits."""
    assert shipped("fattree", k=12).unreliability() == pytest.approx(6.773240207312521e-07, rel=1e-12, abs=0)
    assert shipped("leafspine").unavailability() == pytest.approx(3.4112709138617044e-07, rel=1e-12, abs=0)


def test_frequencies_and_sensitivities_agree_with_the_search():
    system = complete(8, "rate = 1e-3; repair = 0.01")
    searched = with_rules(system, fold=False)
    assert is_tabulated(system)
    for measure in ("unavailability", "mtbf", "mttr"):
        assert system.measure(measure)() == pytest.approx(searched.measure(measure)(), rel=1e-10, abs=0)
        found, expected = ({n: x.elasticity for n, x in s.sensitivity(measure).items()} for s in (system, searched))
        assert found == pytest.approx(expected, rel=1e-8)


def test_mttr_where_the_unavailability_underflows():
    """The likeliest failure is of all 11 links of one node, which the first of their repairs ends."""
    assert complete(12, "rate = 1e-40; repair = 2").mttr() == pytest.approx(1 / 22, rel=1e-10, abs=0)


def test_a_formula_is_still_given(at_any_size):
    system = complete(4, "reliability = 0.5")
    assert is_tabulated(system)
    assert system.reliability.formula(R_L=0.9).doit() == gilbert(4, Fraction(1, 10))


def test_the_parts_of_a_fat_tree_are_ranked(shipped):
    """Their Birnbaum importances add up to the derivative of R with respect to that of a switch."""
    tree = shipped("fattree", k=12)
    switches = [each for path, each in tree.importance().items() if "host" not in path]
    assert sorted({len(each.alike) for each in switches}) == [36, 72]
    slope = (tree.unreliability(R_Switch=0.99 - 1e-7) - tree.unreliability(R_Switch=0.99 + 1e-7)) / 2e-7
    assert sum(each.birnbaum for each in switches) == pytest.approx(slope, rel=1e-6, abs=0)


def test_leading_terms_are_still_given(at_any_size):
    """Only the three links of one node cut it off, and any of the four may be that one."""
    assert complete(4, "reliability = 0.5").unreliability.formula(order=3).doit() == 4 * sympy.Symbol("Q_L") ** 3


def test_twins_may_be_unlike_and_share_supplies():
    """With perfect links and spines, enough leaves must be up, which needs no network."""
    text = """
        component Aged(i) { reliability = 1 - i / 100 }
        component Supply { reliability = 0.9 }
        component Link { reliability = 1 - 1e-30 }
        module Row(r) { supply: Supply; leaf[i in 1..4]: Aged(r + i); supply disables leaf }
        system S { spine[4]: Perfect; row[r in 1..8]: Row(r); %s }
    """
    fabric = pmsrel.loads(text % "spine -- row.leaf via Link; require connected(20 of row.leaf)")
    assert is_tabulated(fabric)
    expected = pmsrel.loads(text % "require 20 of row.leaf").unreliability()
    assert fabric.unreliability() == pytest.approx(expected, rel=1e-12, abs=0)


def test_one_way_tiers_from_several_sources():
    system = pmsrel.loads("""
        component P { reliability = 0.9 }
        system S {
          source[2], a[2], b[5], c[2]: P
          source -> a via P; a -> b via P; b -> c via P
          require reaches(any of source, 4 of b and any of c)
        }
    """)
    assert is_tabulated(system)
    assert system.unreliability() == pytest.approx(with_rules(system, fold=False).unreliability(), rel=1e-12, abs=0)
