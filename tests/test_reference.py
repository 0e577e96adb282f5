"""Hold the reference implementations to values derived by hand or printed in the papers."""

import math

import pytest
from pytest import approx

from tests.reference import chains, schemes
from tests.reference.enumeration import (
    AtLeast,
    Connected,
    Model,
    Part,
    Reaches,
    all_of,
    any_of,
    birnbaum,
    minimal_cut_sets,
    probabilities,
    works,
)
from tests.reference.random_models import random_model, random_network

UNIT = Part("Unit", 0.9)


def bridge(one_way=False):
    model = Model(dict.fromkeys("sabt", Part()), Reaches(("s",), "t") if one_way else Connected(all_of(*"st")))
    for a, b in ["sa", "sb", "ab", "at", "bt"]:
        model.link(a, b, UNIT, one_way)
    return model


def voted(k, n, part):
    paths = tuple(f"u[{i}]" for i in range(n))
    return Model(dict.fromkeys(paths, part), AtLeast(k, paths))


def test_bridge():
    assert probabilities(bridge()) == approx((0.97848, 0.02152))
    assert probabilities(bridge(one_way=True))[0] == approx(0.97119)
    assert probabilities(bridge(), {"a--b": True})[0] == approx(0.99**2)
    assert birnbaum(bridge(), "a--b") == approx(0.99**2 - (1 - 0.19**2))
    cuts = ["s--a s--b", "a--t b--t", "s--a a--b b--t", "s--b a--b a--t"]
    assert minimal_cut_sets(bridge()) == {frozenset(cut.split()) for cut in cuts}


def test_tmr():
    assert probabilities(voted(2, 3, UNIT))[0] == approx(0.972)
    assert probabilities(voted(2, 3, Part("Unit", 0.9, coverage=0.5)))[0] == approx(0.729 + 3 * 0.81 * 0.05)


def test_an_uncovered_failure_spoils_only_the_islands_linked_to_it():
    model = Model({"a": UNIT, "x": Part("X", 0.5, coverage=0.6, scope="island")}, Connected("a"))
    model.link("a", "x", Part("Wire", 0.7))
    assert probabilities(model)[0] == approx(0.9 * (1 - 0.7 * 0.5 * 0.4))


def test_a_part_that_does_not_relay_joins_no_islands():
    model = Model({"a": UNIT, "b": UNIT, "x": Part(relay=False)}, Connected(all_of("a", "b")))
    model.link("a", "x")
    model.link("b", "x")
    assert not works(model)
    model.require = all_of(Connected(all_of("a", "x")), Reaches(("x",), all_of("a", "b")))
    assert works(model)


def test_connected_sees_only_the_links_of_its_module():
    model = Model({"m.a": UNIT, "m.b": UNIT}, "m", named={"m": Connected(all_of("m.a", "m.b"), "m")})
    model.link("m.a", "m.b", UNIT, module="m")
    model.link("m.a", "m.b", UNIT)
    assert minimal_cut_sets(model) == {frozenset([path]) for path in ["m.a", "m.b", "m.a--m.b"]}
    assert "m.a--m.b#2" in model.parts


def test_effects_carry_on():
    model = Model(dict.fromkeys("abcd", UNIT), "a", needs=[(("a",), "b"), (("b",), any_of("c", "d"))])
    assert probabilities(model)[0] == approx(0.9 * 0.9 * 0.99)


def test_repairable_pair():
    lam, mu = 0.001, 0.1
    pair = voted(1, 2, Part("Unit", rate=lam, repair=mu))
    down = lam / (lam + mu)
    assert chains.mttf(pair) == approx((3 * lam + mu) / (2 * lam**2), rel=1e-12)
    assert chains.unavailability(pair) == approx(down**2, rel=1e-10)
    assert chains.unavailability(pair, 20) == approx((down * math.expm1(-(lam + mu) * 20)) ** 2, rel=1e-10)
    assert chains.mttr(pair) == approx(1 / (2 * mu), rel=1e-12)
    assert chains.mtbf(pair) == approx(1 / (2 * mu * down**2), rel=1e-12)


def test_tmr_without_repair():
    tmr = voted(2, 3, Part("Unit", rate=0.001))
    assert chains.mttf(tmr) == approx(5000 / 6)
    assert chains.unreliability(tmr, 1000) == approx(1 - 3 * math.exp(-2) + 2 * math.exp(-3))
    assert chains.unavailability(tmr) == approx(1)


def test_schemes():
    x, r = math.log(4 / 3), 0.75
    for (good, bad), expected in [
        (schemes.nmr(x, 3), 3 * r**2 - 2 * r**3),
        (schemes.nmr(x, 3, 0.5, 0.5, ones=0.5), 1 / 2 + 3 * r / 4 - r**3 / 4),  # Shooman, 4.8
        (schemes.self_purging(x, 2, 1, coverage=0.9), r**2 + 2 * r * (1 - r) * 0.9),
        (schemes.standby(x, 1, active=2, coverage=0.9), r**2 * (1 + 2 * 0.9 * x)),
        (schemes.standby(x, 2, dormancy=1, coverage=0.9), r * (1 + 0.225 + 0.225**2)),
        (schemes.hybrid(x, 3, 1, dormancy=1), 1 - 0.25**4 - 4 * r * 0.25**3),
    ]:
        assert (float(good), float(bad)) == approx((expected, 1 - expected), rel=1e-12)


@pytest.mark.parametrize("generate", [random_model, random_network])
def test_random_systems_repeat_and_are_seldom_constant(generate):
    assert generate(1) == generate(1)
    results = [probabilities(generate(seed)[1]) for seed in range(20)]
    assert [sum(result) for result in results] == approx([1] * 20)
    assert sum(min(result) > 0 for result in results) >= 17


def test_switches_leave_features_out():
    for seed in range(40):
        text, _ = random_model(seed, coverage=False, one_way=False)
        assert "coverage" not in text and "->" not in text
        assert "island" not in random_model(seed, island=False)[0]
        text, model = random_model(seed, repair=True)
        assert "island" not in text and "reliability" not in text
        assert sum(part.can_fail for part in model.parts.values()) <= 7
