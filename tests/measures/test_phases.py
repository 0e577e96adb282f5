"""Missions in phases, in every measure and output."""

import math
import re
import runpy
from pathlib import Path

import pytest
import sympy
from scipy.integrate import quad

import pmsrel
from pmsrel.output.report import report_html

SATELLITE = Path(__file__).parents[2] / "models" / "satellite.pms"
UNIT = "param T = 100 h\nparam F = 3\ncomponent U { rate = 1e-3 }\n"


def mission(body, head=UNIT, **options):
    return pmsrel.loads(f"{head}\nsystem S {{\n{body}\n}}", **options)


def either_then_both(last="lasting 50 h"):
    return mission(
        f"""a, b: U
        phase go lasting T {{ let one = a or b; require one; stress a, b by F }}
        phase stay {last} {{ require a and b }}"""
    )


def by_hand(t, duration=100, factor=3):
    if t <= duration:
        return 1 - math.expm1(-1e-3 * factor * t) ** 2
    return math.exp(-2e-3 * (factor * duration + t - duration))


def test_the_instant_between_two_phases_belongs_to_the_earlier():
    times = [0, 30, 100, 100.000001, 150]
    assert either_then_both().reliability(times) == pytest.approx([*map(by_hand, times)], rel=1e-14)


def test_that_instant_is_the_same_however_the_durations_round():
    system = mission(
        "a: U\nphase x lasting T { }\nphase y lasting F * 1 h { }\nphase z lasting 1 h { require a }",
    )
    assert 0.7 + 0.1 < 0.8
    assert system.unreliability(0.8, T=[0.7], F=[0.1]) == [0]


def test_durations_and_stresses_are_not_structural():
    system = either_then_both()
    assert not system.structural
    assert system.reliability(T=[10, 200], F=[0, 2]) == pytest.approx([by_hand(60, 10, 0), by_hand(250, 200, 2)])


def test_a_mission_that_ends_has_no_later_time_and_no_life():
    system = either_then_both()
    for ask in (system.reliability, system.importance, system.bounds, system.mean_availability):
        with pytest.raises(pmsrel.ModelError, match="ends at 150 h"):
            ask(151)
    with pytest.raises(pmsrel.ModelError, match="no life"):
        system.mttf()


def test_the_life_with_an_open_last_phase():
    system = either_then_both("")
    mean = quad(by_hand, 0, 100)[0] + math.exp(-0.6) / 2e-3
    assert system.mttf() == pytest.approx(mean, rel=1e-14)
    assert float(system.mttf.formula().subs(system.parameters)) == pytest.approx(mean, rel=1e-11)
    assert system.bounds(of="mttf") == pytest.approx((mean, mean))
    assert system.mission_time(0.8) == pytest.approx(100, rel=1e-12)  # It falls from 0.93 to 0.55 there.
    with pytest.raises(pmsrel.ModelError, match="needs one"):
        system.reliability()


@pytest.mark.parametrize("idle", ["0", "F - 3"])
def test_the_formulas_of_an_endless_life(idle):
    system = mission(f"u: U; require u\nphase x lasting 100 h {{ stress u by 2 }}\nphase y {{ stress u by {idle} }}")
    for measure in (system.variance, system.residual_life):
        assert measure.formula().subs(system.parameters) == sympy.oo


def test_the_variance_of_a_mission_whose_durations_are_numbers():
    system = mission("u: U; require u\nphase x lasting 100 h { stress u by 1 }\nphase y { stress u by 1 }")
    assert float(system.variance.formula().subs(system.parameters)) == pytest.approx(1e6)


def test_averages_count_the_jump():
    system, mean = either_then_both(), (quad(by_hand, 0, 100)[0] + quad(by_hand, 100, 140)[0]) / 140
    assert system.mean_availability(140) == pytest.approx(mean, rel=1e-12)
    assert float(system.mean_availability.formula().subs(system.parameters).subs("t", 140)) == pytest.approx(mean)
    assert system.failure_frequency(140) == pytest.approx((1 - by_hand(140)) / 140)


@pytest.mark.parametrize(
    ("measure", "last", "arguments"),
    [("unreliability", "lasting 50 h", ()), ("mttf", "", ()), ("variance", "", ()), ("mission_time", "", (0.8,))],
)
def test_a_sensitivity_follows_the_start_of_a_phase(measure, last, arguments):
    system = either_then_both(last)
    low, high = system.measure(measure)(*arguments, T=[99.99, 100.01])
    assert system.sensitivity(measure, *arguments)["T"].derivative == pytest.approx((high - low) / 0.02, rel=1e-6)


def test_a_brief_phase_late_in_life_keeps_its_digits():
    system = mission(
        "w: W\nphase long lasting 1e5 h { }\nphase brief lasting 1e-6 h { require w }",
        "component W { life = weibull(2, 1e6 h) }",
    )
    chances = {next(iter(next(each.sets()))): each.probability for each in system.cut_families(1)}
    assert chances["w:brief"] == pytest.approx((2 * 1e5 * 1e-6 + 1e-12) / 1e12, rel=1e-13, abs=0)


def test_cuts_and_importance_are_by_part_and_phase():
    system, q = either_then_both(), -math.expm1(-0.15)
    assert set(system.cut_sets()) == {frozenset([f"{part}:{phase}"]) for part in "ab" for phase in ("go", "stay")}
    (early,) = system.cut_families(2, 50)
    assert (list(early.sets()), early.probability) == ([{"a:go", "b:go"}], pytest.approx(q * q))
    assert {path: each.birnbaum for path, each in system.importance(50).items()} == pytest.approx(
        {"a:go": q, "b:go": q}
    )
    assert system.importance()["a:stay"].birnbaum == pytest.approx(math.exp(-0.65))


def test_links_and_arrays_are_named_by_phase():
    system = mission("h: Perfect; n[3]: Perfect; h -- n via U\nphase x lasting T { require connected(all of n) }")
    assert set(system.importance()) == {f"h--n[{i}]:x" for i in range(3)}
    assert sorted(system.graph) == ["h", "n[0]", "n[1]", "n[2]"]


def test_each_phase_has_its_share_of_the_risk():
    go, stay = either_then_both().phases()
    assert (go.name, stay.start, stay.duration) == ("go", 100, 50)
    assert (go.unreliability, stay.unreliability) == pytest.approx((1 - by_hand(100), by_hand(100) - by_hand(150)))
    assert go.share + stay.share == pytest.approx(1)


def test_arrays_stay_folded():
    body = """u[N]: U
        phase x lasting T { for i in 0..N - 1 { stress u[i] by F } }
        phase y lasting 1 h { require any of u }"""
    system, n = mission(body, UNIT + "param N = 1e9"), sympy.Symbol("N")
    assert system.unreliability(F=200) == pytest.approx(math.exp(1e9 * math.log1p(-math.exp(-20.001))), rel=1e-10)
    assert system.reliability.formula(N=n).subs({"R_U_x": 0.5, "R_U_y": 0.5, n: 2}) == 1 - 0.75**2


def test_an_export_and_a_report(tmp_path):
    path = tmp_path / "mission.py"
    path.write_text(pmsrel.export(either_then_both(), "python", vary=["T"]))
    exported = runpy.run_path(str(path))["reliability"]
    assert exported([20, 21], T=20) == pytest.approx([by_hand(20, 20), by_hand(21, 20)])
    with pytest.raises(ValueError, match="within the mission"):
        exported(71, T=20)
    assert "Share of the risk" in report_html(either_then_both())


def test_the_satellite_s_launch():
    own, common = (-math.expm1(-200 * 800e-9 * share) for share in (0.95, 0.05))
    works = (1 - common) * ((1 - own) ** 2 + 2 * 0.99 * own * (1 - own))
    assert pmsrel.load(SATELLITE).phases()[0].unreliability == pytest.approx(1 - works, rel=1e-9)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("phase x { require a }\nphase y lasting T { }", "only the last phase"),
        ("phase x lasting T { require a }\nphase x { }", "`x`"),
        ("phase x lasting 0 h { require a }", "duration of a phase"),
        ("phase x { require a; stress a by -1 }", "factor of a stress"),
        ("phase x { require a; stress a by 2; stress U by 3 }", "stressed twice"),
        ("phase x { let a = b; require a }", "`a`"),
        ("phase x lasting T { let c = b }\nphase y { require c }", "`c`"),
        ("phase x { a disables b; require a }", "cannot stand in a phase"),
        ("phase x { stress a by 2 }", "no `require`"),
        ("stress a by 2; require a", "cannot stand in a system"),
        ("common a, b using beta(0.1)\nphase x { require a; stress a by 2 }", "not stressed alike"),
        ("test a every T\nphase x { require a }", "do not go with tests"),
        ("maintain every T detecting 1\nphase x { require a }", "do not go with `maintain`"),
        ("r: Mended\nphase x { require r }", "do not go with the repair"),
        ("m: Flight; require m", "cannot have phases"),
        ("m: Boxed; require m", "cannot have phases"),
    ],
)
def test_what_cannot_be_loaded(body, cause):
    head = """component Mended { rate = 1e-3; mttr = 1 h }
        module Flight { u: U; phase x { require u } }
        component Boxed { life = Flight }"""
    with pytest.raises(pmsrel.ModelError, match=re.escape(cause)):
        mission(f"a, b: U\n{body}", UNIT + head)


@pytest.mark.parametrize(
    ("body", "cause"),
    [("a, b: W; replace a using b", "all its rates must be constant"), ("a: Voted", "cannot be cut into phases")],
)
def test_what_loads_but_has_no_exact_value(body, cause):
    worn = "component W { life = weibull(2, 100 h / sqrt(0.1)); dormancy = 1 }\ncomponent Voted { life = nmr(W, 3) }"
    system = mission(f"{body}\nphase x lasting T {{ require a }}", UNIT + worn)
    for ask in (system.reliability, system.importance, system.bounds):
        with pytest.raises(pmsrel.ModelError, match=cause) as refusal:
            ask()
        assert "reliability --estimate`" in str(refusal.value)
    with pytest.raises(pmsrel.ModelError, match="eval unreliability --at 40 --estimate"):
        system.hazard(40)
    r = math.exp(-0.1)
    works = 1 - (1 - r) ** 2 if "replace" in body else 3 * r**2 - 2 * r**3
    assert 1 - system.estimate("reliability").value == pytest.approx(1 - works, rel=0.1)


def test_an_estimate_stresses_common_causes():
    system = mission(
        "a, b: U; replace a using b; common (a, b) using beta(1)\nphase x lasting T { require a; stress a, b by F }"
    )
    assert system.estimate("unreliability").value == pytest.approx(1 - math.exp(-0.3), rel=0.1)


def test_a_type_counts_its_real_parts():
    system = mission(
        "u[2]: U; common u using beta(0.1)\nphase x lasting T { require any of u }\nphase y { require all of u }"
    )
    assert system.type_importance(150)["U"].alike == ("u[0]", "u[1]")
    head = "component U { rate = 1e-3; mttr = 1 h }"
    for rest in ("test u every 100 h detecting 0.5", "repair u using crews(1)"):
        system = mission(f"u[2]: U; common u using beta(0.1); {rest}; require any of u", head)
        assert system.type_importance(150)["U"].alike == ("u[0]", "u[1]")


def test_without_repair_a_mended_part_may_fly():
    system = mission("a: U\nphase x lasting 5 h { require a }", "component U { rate = 0.1; mttr = 1 h }", repair=False)
    assert system.reliability() == pytest.approx(math.exp(-0.5))


def test_the_networks_of_all_phases_are_searched_together():
    net = "n: grid(4, 4, node=U, link=U)\n"
    corners = "require connected(n[0, 0] and n[3, 3])"
    phased = mission(f"{net} phase x lasting 10 h {{ {corners} }}\nphase y lasting 20 h {{ {corners} }}", budget=10**6)
    assert phased.unreliability() == pytest.approx(mission(net + corners).unreliability(30), rel=1e-12)


def test_phases_that_only_stress_a_hierarchy_leave_it_folded():
    head = UNIT + "module Rack { top[2]: U; node[1000]: U; top -- node }"
    hall = "spine[2]: U; rack[1e4]: Rack; spine -- rack.top\nrequire connected(all of rack.node)\n"
    phased = mission(hall + "phase x lasting 1e-6 h { stress U by F }\nphase y lasting 1e-6 h { }", head)
    assert phased.unreliability() == pytest.approx(mission(hall, head).unreliability(4e-6), rel=1e-12)


def test_the_formula_of_a_lognormal_life_that_starts_switched_off():
    system = pmsrel.loads("""component C { life = lognormal(100 h, 0.8) }
    system S { c: C; require c; phase idle lasting 10 h { stress c by 0 }; phase on { } }""")
    assert float(system.reliability.formula().subs("t", 110)) == pytest.approx(0.5)
