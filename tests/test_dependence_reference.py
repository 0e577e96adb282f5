"""The reference for dependence, against closed forms."""

from math import exp

from pytest import approx

from tests.reference.dependence import Crew, Group, Inspection, Pool, Rules
from tests.reference.enumeration import Model, Part, any_of
from tests.reference.histories import Reference


def pair(part, **rules):
    return Reference(Model({"a": part, "b": part}, any_of("a", "b")), Rules(**rules))


def test_a_common_cause_is_in_series_with_its_group():
    found = pair(Part(rate=1e-3), groups=[Group("ab", "beta", [0.1])])
    assert 1 - found.unreliability(1000) == approx(exp(-0.1) * (1 - (1 - exp(-0.9)) ** 2), rel=1e-12)


def test_a_tested_pair_is_renewed_at_each_test():
    found = pair(Part(rate=1e-3), tests=[Inspection("ab", 500, 500, 1)])
    up_time = 2000 * (1 - exp(-0.5)) - 500 * (1 - exp(-1))
    assert found.mean_unavailability() == approx(1 - up_time / 500, rel=1e-12)
    assert found.mttf() == approx(up_time / (1 - exp(-0.5)) ** 2, rel=1e-12)


def test_one_crew_makes_a_queue():
    found = pair(Part(rate=1e-3, repair=0.1), crews=[Crew(["ab"], 1)])
    assert found.unavailability() == approx(2e-4 / 1.0202, rel=1e-12)
    assert found.failure_frequency() == approx(2e-5 / 1.0202, rel=1e-12)


def test_a_warm_spare_must_outlast_its_wait_and_start():
    part = Part(rate=1e-3, dormancy=0.25, starts=0.9)
    found = Reference(Model({"a": part, "s": part}, "a"), Rules(pools=[Pool("a", "s")]))
    assert found.mttf() == approx(1000 + 0.8 * 0.9 * 1000, rel=1e-12)
