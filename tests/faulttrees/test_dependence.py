"""Open-PSA's common-cause groups and periodic tests."""

from math import exp

import pytest
from pytest import approx

import pmsrel
from tests.faulttrees.writing import TIME, basic, both_ways, event, gate, model, of_one, parameter, ref, tag

ALL = gate("top", tag("and", *map(event, "abc")))


def group(kind, *factors, law=0.1, members="abc"):
    """A factor is a number, or a pair of a level and a number."""
    written = [tag("factor", x[1], level=x[0]) if isinstance(x, tuple) else tag("factor", x) for x in factors]
    named = tag("members", *(tag("basic-event", name=name) for name in members))
    return tag("define-CCF-group", named, tag("distribution", law), tag("factors", *written), name="G", model=kind)


def all_three(one, two, three):
    """From the probability of each cause of that many members."""
    without_three = one**3 * (1 - two) ** 3 + 3 * two * (1 - two) ** 2 * one + 3 * two**2 * (1 - two) + two**3
    return three + (1 - three) * without_three


@pytest.mark.parametrize(
    ("definition", "causes"),
    [
        (group("beta-factor", (3, 0.2)), (0.08, 0, 0.02)),
        (group("MGL", (3, 0.25), (2, 0.2)), (0.08, 0.0075, 0.005)),
        (group("MGL", ref("rho")) + parameter("rho", 0.2), (0.08, 0.01, 0)),
        (group("alpha-factor", 0.8, 0.15, 0.05), (0.064, 0.012, 0.012)),
        (group("alpha-factor", 0.75, 0.25), (0.06, 0.02, 0)),
    ],
)
def test_a_group_shares_a_fixed_probability(definition, causes):
    for system in both_ways(model(definition, ALL)):
        assert system.unreliability() == approx(all_three(*causes), rel=1e-12)


def test_members_that_the_top_does_not_name_still_have_their_causes():
    for system in both_ways(model(group("MGL", 0.2, 0.25), gate("top", event("b")))):
        assert system.reliability() == approx(0.92 * 0.9925**2 * 0.995, rel=1e-12)


def test_a_group_shares_a_rate_and_says_so():
    with pytest.warns(pmsrel.PmsWarning, match="share its rate"):
        system = pmsrel.loads(model(group("beta-factor", 0.2, law=tag("exponential", 1, TIME)), ALL))
    assert system.unreliability(1) == approx(all_three(1 - exp(-0.8), 0, 1 - exp(-0.2)))


FOUND = 1 - exp(-0.03)
YEARS = tag("system-mission-time", unit="years")


@pytest.mark.parametrize(
    ("arguments", "t", "down"),
    [
        ((1e-3, 100, 30, TIME), 20, 1 - exp(-0.02)),
        ((1e-3, 100, 30, TIME), 275, 1 - exp(-0.045)),
        ((1e-3, 100, 0, TIME), 275, 1 - exp(-0.075)),
        ((0.1, 2, 1, YEARS), 8760 * 3.5, 1 - exp(-0.05)),
        ((1e-3, 0.101, 100, 30, TIME), 40, 1 - (1 - FOUND) * exp(-0.01) - FOUND * 1.01 * (exp(-0.01) - exp(-1.01))),
    ],
)
def test_a_periodic_test(arguments, t, down):
    for system in both_ways(of_one(tag("periodic-test", *arguments))):
        assert system.unavailability(t) == approx(down, rel=1e-12)


@pytest.mark.parametrize("repair", [0, ref("none")])
def test_what_is_found_stays_failed_at_a_repair_rate_of_zero(repair):
    system = pmsrel.loads(of_one(tag("periodic-test", 1e-3, repair, 100, 30, TIME), parameter("none", 0)))
    assert (system.unavailability if system.repairable else system.unreliability)(250) == approx(1 - exp(-0.25))


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        (group("phi-factor", 0.9, 0.1), "`phi-factor`"),
        (group("beta-factor", 0.1, 0.2), "one `<factor>`"),
        (group("beta-factor", 1.5), "between 0 and 1"),
        (group("beta-factor", TIME), "mission time"),
        (group("MGL", (3, 0.1)), "no factor of level 2"),
        (group("MGL", 0.1, 0.1, 0.1), "levels 2 to 3"),
        (group("alpha-factor", 0.5, 0.1, 0.1), "sum of the alpha factors"),
        (group("MGL", 0.1, members="abca"), "defined twice"),
        (group("MGL", 0.1).replace("distribution", "law"), "not part of a common-cause group"),
        (group("MGL", 0.1, members="ab") + basic("c", tag("periodic-test", *[1] * 10, TIME)), "four or five"),
        (group("MGL", 0.1, members="ab") + basic("c", tag("periodic-test", 1, 2, 3, 4)), "only at the mission time"),
        (group("MGL", 0.1, members="ab") + basic("c", tag("periodic-test", 1, 0, 3, TIME)), "interval between tests"),
    ],
)
def test_a_fault_has_its_line(definition, words):
    with pytest.raises(pmsrel.ModelError) as caught:
        pmsrel.loads(model(definition, ALL))
    assert words in str(caught.value)
    assert caught.value.line == 2
