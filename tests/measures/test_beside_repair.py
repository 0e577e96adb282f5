"""Fixed probabilities and unrepaired parts in a system with repair."""

import math

import pytest

import pmsrel
from pmsrel.api.overview import overview
from pmsrel.output.report import report_html
from tests.cli.running import data, run

pytestmark = pytest.mark.filterwarnings("error::pmsrel.errors.PmsWarning")
TYPES = """
component Pump  { rate = 1e-3 per h; mttr = 10 h }
component Valve { reliability = 0.99 }
component Tank  { rate = 1e-5 per h }
component Shaft { life = weibull(2, 1e4 h) }
module Skid { p: Pump; v: Valve; require p and v }
module Rig  { p: Pump; t: Tank; require p and t }
module Line { t: Tank; v: Valve; require t and v }
component SealedSkid { life = Skid }
component SealedRig  { life = Rig }
component Swapped    { life = Line; mttr = 5 h }
"""


def text(other, goal="p and x"):
    return f"{TYPES}system S {{ p: Pump; x: {other}; require {goal} }}"


@pytest.mark.parametrize("other", ["Valve", "SealedSkid"])
@pytest.mark.parametrize("measure", ["mttf", "variance", "mttr", "mtbf"])
def test_a_fixed_probability_beside_repair_is_warned_of(other, measure):
    system = pmsrel.loads(text(other))
    with pytest.warns(pmsrel.PmsWarning, match="`Valve` is drawn once for all time"):
        system.measure(measure)()
    assert "Valve is drawn once for all time" in " ".join(system.assumptions())


def test_of_the_probabilities_only_availability_needs_no_warning():
    system = pmsrel.loads(text("Valve"))
    assert system.availability() == pytest.approx(0.99 / 1.01)
    with pytest.warns(pmsrel.PmsWarning, match="not at each demand"):
        assert system.reliability(100) == pytest.approx(0.99 * math.exp(-0.1))


def test_nor_does_a_part_that_is_perfect_or_renewed_or_beside_no_repair():
    assert pmsrel.loads(text("Perfect")).mttr() == pytest.approx(10)
    assert pmsrel.loads(text("Valve"), repair=False).mttf() == pytest.approx(990)
    assert "drawn once" not in " ".join(pmsrel.loads(text("Swapped")).assumptions())


def test_a_probability_set_in_place_of_a_law_is_drawn_once_too():
    with pytest.warns(pmsrel.PmsWarning, match="`Tank` is drawn once"):
        assert pmsrel.loads(text("Tank")).mttf(R_Tank=0.5) == pytest.approx(500)


def test_the_report_says_it():
    assert "Valve is drawn once for all time" in report_html(pmsrel.loads(text("Valve")))


@pytest.mark.parametrize("other", ["Tank", "Shaft", "SealedRig"])
@pytest.mark.parametrize("command", ["importance", "cuts"])
def test_a_failed_steady_state_needs_a_time(tmp_path, other, command):
    (file := tmp_path / "s.pms").write_text(text(other))
    refusal = run(f"{command} {file}", status=1).stderr
    assert "--at" in refusal and f"`{other}`" in refusal
    assert not run(f"{command} {file} --at 100").stderr


def test_one_that_the_repaired_parts_keep_up_does_not(tmp_path):
    (file := tmp_path / "s.pms").write_text(text("Tank", "p or x"))
    assert data(f"importance {file}")["types"]["Pump"]["birnbaum"] == pytest.approx(1)


@pytest.mark.parametrize("method", ["importance", "type_importance", "cut_families"])
def test_python_warns_of_a_network_that_falls_apart(method):
    system = pmsrel.loads(
        f"{TYPES}system S {{ n: grid(3, 3, node = Pump, link = Tank); require connected(n[0, 0] and n[2, 2]) }}"
    )
    with pytest.warns(pmsrel.PmsWarning, match="for want of repair of `Tank`"):
        getattr(system, method)()
    assert len(system.cut_sets(1)) == 2


def test_an_overview_chooses_a_time():
    with pytest.warns(pmsrel.PmsWarning):
        seen = overview(pmsrel.loads(text("Tank")))
    assert seen.moment == 100 and all(each.criticality > 0 for each in seen.importance)


def test_a_spare_whose_failure_is_never_covered_fails_the_steady_state():
    system = pmsrel.loads("component Spare { rate = 1e-4; coverage = 0 }" + text("Spare", "p or x"))
    with pytest.warns(pmsrel.PmsWarning, match="for want of repair of `Spare`"):
        system.importance()


def test_a_system_that_settles_has_an_endless_time_between_failures():
    system = pmsrel.loads("""component X { rate = 0.1; repair = 1 }
        component Y { rate = 0.1; coverage = 0.9 }
        system S { x: X; y: Y; require (x and y) or 0 of x }""")
    with pytest.warns(pmsrel.PmsWarning):
        assert system.mtbf() == float("inf")
