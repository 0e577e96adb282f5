"""A common cause in each kind of result, and the shipped models of dependence."""

from math import exp

import pytest
import sympy
from pytest import approx

import pmsrel
from pmsrel.output.draw.scene import Scene
from tests.reference.dependence import Crew, Group, Pool, Rules
from tests.reference.enumeration import AtLeast, Model, Part, all_of, any_of
from tests.reference.histories import Reference

PUMPS = """
    param b = 5 %
    param N = 3
    component Pump { rate = 1e-4 per h }
    system Station { p[N]: Pump; common p using beta(b); require any of p }
"""
CAUSE = "common(p[0..2])"


def fails(b=0.05, n=3):
    return 1 - exp(-0.1 * b) * (1 - (1 - exp(-0.1 * (1 - b))) ** n)


def test_the_formula_keeps_the_factor_and_the_size():
    formula = pmsrel.loads(PUMPS).unreliability.formula(N=sympy.Symbol("N"))
    values = {"R_Pump": exp(-0.1), "b": 0.3, "N": 5}
    assert float(formula.subs({x: values[x.name] for x in formula.free_symbols})) == approx(fails(0.3, 5))


def test_the_cause_is_the_leading_term():
    assert str(pmsrel.loads(PUMPS).unreliability.formula(order="leading")) == "b*lambda_Pump*t"


def test_a_sweep_reaches_both_ends():
    factors = [0, 0.1, 1]
    assert pmsrel.loads(PUMPS).unreliability(1000, b=factors) == approx([fails(b) for b in factors])


def test_a_cause_has_its_own_importance():
    assert pmsrel.loads(PUMPS).importance(1000)[CAUSE].birnbaum == approx(1 - (1 - exp(-0.095)) ** 3)


def test_a_cause_is_no_part_in_the_list_of_types():
    (pump,) = pmsrel.loads(PUMPS).types()
    assert (pump.count, pump.notes) == (3, ("common cause",))


def test_a_picture_blames_a_cause_on_its_members():
    system = pmsrel.loads(PUMPS)
    scene, found = Scene(system, 1000), system.importance(1000)
    assert scene.shading.darkest == approx(min(1, found[CAUSE].criticality + found["p[0]"].criticality))
    assert all("common cause" in scene.lines(box) for box in scene.root.leaves() if box.name.startswith("p["))


def test_a_picture_sets_apart_the_members_with_other_roles():
    text = "component P { rate = 1 }\nsystem S { p[3]: P; replace p[0] using p[2]; require any of P }"
    scene = Scene(pmsrel.loads(text))
    assert [box.roles for box in scene.root.children if box.parts] == [("has spares",), (), ("spare",)]


@pytest.mark.parametrize(
    ("model", "phrases"),
    [
        ("safety_loop", ["and common causes in the model", "hidden until a test", "once it is known to have failed"]),
        ("standby_power", ["common causes and spares in the model", "Each part without a crew"]),
        ("raid", ["apart from the failure effects in the model", "Each part is repaired on its own,"]),
    ],
)
def test_the_assumptions_are_those_of_the_model(shipped, model, phrases):
    notes = " ".join(shipped(model).assumptions())
    assert [phrase for phrase in phrases if phrase not in notes] == []


def test_standby_power(shipped):
    diesel = Part(rate=1e-3, repair=1 / 24, dormancy=0.01, starts=0.99)
    parts = {
        "m": Part(rate=2 / 8760, repair=1 / 4),
        "f": Part(rate=0.1 / 8760, repair=1 / 12),
        "a": diesel,
        "b": diesel,
    }
    rules = Rules(groups=[Group("ab", "beta", [0.05])], crews=[Crew(["f", "ab"], 1)], pools=[Pool("m", "ab")])
    expected = Reference(Model(parts, "m", needs=[("ab", "f")]), rules)
    assert shipped("standby_power").unavailability() == approx(expected.unavailability(), rel=1e-9)
    assert shipped("standby_power").mttf() == approx(expected.mttf(), rel=1e-9)


def test_array(shipped):
    parts = dict.fromkeys("abcs", Part(rate=1 / 3e5, repair=1 / 72, dormancy=1))
    parts |= dict.fromkeys("xy", Part(rate=1 / 2e5, repair=1 / 8))
    rules = Rules(crews=[Crew(["xy", "abcs"], 1)], pools=[Pool("abc", "s")])
    expected = Reference(Model(parts, all_of(AtLeast(2, "abc"), any_of(*"xy"))), rules)
    assert shipped("array").mttf(disks=3, spares=1) == approx(expected.mttf(), rel=1e-9)
