"""Crews and spares: what they cost, and the questions that go beyond a value."""

import dataclasses
import math

import numpy as np
import pytest
import sympy
from scipy.integrate import simpson
from scipy.stats import binom, poisson

import pmsrel
from pmsrel import limits
from pmsrel.api.system import loaded_model

pytestmark = pytest.mark.filterwarnings("ignore::pmsrel.PmsWarning")
LAM, MU = 1e-3, 0.05
TYPES = f"param lam = {LAM}; param mu = {MU}\ncomponent U {{ rate = lam; repair = mu }}\ncomponent N {{ rate = lam }}\n"
MIXED = "d[3], x[2]: U; repair d using crews(1); require 3 of (d, x)"


def system(body, more=""):
    return pmsrel.loads(f"{TYPES}{more}\nsystem S {{ {body} }}", "S")


def queue(n, crews, lam=LAM, mu=MU):
    """The machine repair problem: the chance of each number down."""
    weights = np.cumprod([1, *((n - down) * lam / (min(down + 1, crews) * mu) for down in range(n))])
    return weights / weights.sum()


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=0)


def test_like_parts_are_counted():
    assert system("d[40]: U; repair d using crews(3); require 35 of d").unavailability() == close(
        queue(40, 3)[6:].sum()
    )
    pool = system("n[300], s[4]: N; replace n using s; require all of n")
    assert pool.unreliability(2) == close(poisson.sf(4, 600 * LAM))
    scenario = loaded_model(pool).scenario({})
    assert len(scenario.circuit(scenario.structure).kind.law.given.states) < 20


def test_each_cluster_is_a_chain_of_its_own_under_a_count_over_all():
    racks = system("r[12]: R; require 45 of U", "module R { d[4]: U; repair d using crews(1) }")
    down = np.polynomial.polynomial.polypow(queue(4, 1), 11)
    assert racks.unavailability() == close(np.convolve(down, queue(4, 1))[4:].sum())
    failing = np.convolve(down, queue(4, 1) * (4 - np.arange(5)) * LAM)[3]
    assert racks.failure_frequency() == close(12 * failing)


def test_a_wearing_part_beside_a_pool_needs_no_chain():
    both = system("n, s: N; w: W; replace n using s; require n or w", "component W { life = weibull(2, 500 h) }")
    assert both.unreliability(300) == close(poisson.sf(1, 300 * LAM) * -math.expm1(-0.36))


def test_wearing_parts_in_a_pool_are_refused():
    with pytest.raises(pmsrel.ModelError, match="`W` is tied to a crew or to spares"):
        system("n, s: W; replace n using s; require n", "component W { life = weibull(2, 500 h) }").reliability(1)


@pytest.mark.parametrize("measure", ["unavailability", "unreliability", "bounds"])
def test_wearing_parts_with_a_crew_are_sent_to_the_estimate_alone(measure):
    worn = "component W { life = weibull(2, 500 h); mttr = 9 h }"
    with pytest.raises(pmsrel.ModelError, match="--at 100 --estimate") as refusal:
        getattr(system("w[2]: W; repair w using crews(1); require any of w", worn), measure)(100)
    assert "--bounds" not in str(refusal.value)


def test_formulas():
    lam, mu = sympy.symbols("lam mu")
    one_crew = system("d[4]: U; repair d using crews(1); require 3 of d")
    assert sympy.simplify(one_crew.mttf.formula() - (7 * lam + mu) / (12 * lam**2)) == 0
    assert one_crew.unavailability.formula(order="leading") == 12 * lam**2 / mu**2
    assert system("n[3], s: N; replace n using s; require all of n").mttf.formula() == 2 / (3 * lam)
    expected = np.convolve(queue(3, 1), binom.pmf(range(3), 2, LAM / (LAM + MU)))[3:].sum()
    assert float(system(MIXED).unavailability.formula().subs({lam: LAM, mu: MU})) == close(expected)


def test_importance_is_what_a_perfect_or_a_lost_part_would_change():
    found, fails = (
        system("d[3]: U; repair d using crews(1); require 2 of d").importance()["d[0]"],
        queue(3, 1)[2:].sum(),
    )
    perfect, lost = queue(2, 1)[2], queue(2, 1)[1:].sum()
    assert (found.birnbaum, found.criticality) == close((lost - perfect, 1 - perfect / fails))
    assert found.alike == ("d[0]", "d[1]", "d[2]")


def test_sensitivities_and_sweeps_where_a_count_spans_a_cluster():
    def frequency(lam):
        q = lam / (lam + MU)
        return 3 * lam * np.convolve(queue(3, 1, lam), binom.pmf(range(3), 2, q))[2]

    mixed, rates = system(MIXED), np.array([1e-4, 1e-3, 1e-2])
    assert mixed.failure_frequency(lam=rates) == close([frequency(lam) for lam in rates])
    slope = (frequency(LAM * 1.00001) - frequency(LAM * 0.99999)) / (2e-5 * LAM)
    assert mixed.sensitivity("failure_frequency")["lam"].derivative == pytest.approx(slope, rel=1e-6)


def test_cut_sets_hold_the_spares_and_say_what_they_assume():
    pool = system("a, b, s: N; replace a, b using s; require a and b")
    with pytest.warns(pmsrel.PmsWarning, match="spares to start"):
        assert set(pool.cut_sets(2)) == {frozenset(pair) for pair in ("ab", "as", "bs")}


def test_bounds_do_not_take_a_crew_for_independent_repair():
    low, high = system(MIXED).bounds(of="unavailability")
    assert low <= system(MIXED).unavailability() <= high < low * (1 + 1e-6)
    low, high = system(MIXED).bounds(of="mttf", width=3)
    assert low <= system(MIXED).mttf() <= high


def test_a_pool_of_fixed_probabilities_needs_no_time():
    pool = system(
        "a, b, s: F; replace a, b using s; require a and b", "component F { reliability = 0.9; starts = 0.5 }"
    )
    assert pool.reliability() == close(0.81 + 2 * 0.9 * 0.1 * 0.9 * 0.5)
    assert float(pool.reliability.formula(R_F=0.9)) == close(0.891)


def test_like_modules_with_spares_share_their_rank():
    found = system("m[3]: M; require 2 of m", "module M { n, s: N; replace n using s; require n }").importance(100)
    lost, alone = poisson.sf(1, 0.1), -math.expm1(-0.1)
    assert found["m[0].s"].alike == ("m[0].s", "m[1].s", "m[2].s")
    assert found["m[0].s"].birnbaum == close(2 * lost * (1 - lost) * alone)


def test_a_part_with_a_crew_to_itself_ranks_as_a_free_one():
    free, served = (
        system(
            f"a, b: C; x: U; {crew} require (a or b) and x", "component C { rate = lam; repair = mu; coverage = 0.9 }"
        )
        for crew in ("", "repair a using crews(1);")
    )
    for ask in ("importance", "type_importance"):
        expected, found = getattr(free, ask)(), getattr(served, ask)()
        for name, each in expected.items():
            assert dataclasses.astuple(found[name])[:4] == close(dataclasses.astuple(each)[:4])


@pytest.mark.parametrize("t", [None, 300])
def test_bounds_on_availability_where_the_cluster_is_too_large(t, monkeypatch):
    body = "d[i in 1..7]: V(i); s: V(1); replace d[1] using s; repair (d, s) using crews(1); require 5 of d"
    unlike = "component V(i) { rate = i * 1e-5; mttr = 8 h; starts = 0.9 }"
    exact = system(body, unlike).unavailability(t)
    monkeypatch.setattr(limits, "CHAIN_STATES", 150)
    low, high = system(body, unlike).bounds(t, of="unavailability")
    assert low <= exact <= high < 1.1 * low
    low, high = system(body, unlike).bounds(t, of="unavailability", width=2)
    assert low <= exact <= high


def test_a_life_with_a_crew_has_an_upper_limit():
    body = "d[i in 1..9]: V(i); repair d using crews(1); require 2 of d[1..3] and 4 of d"
    crewed = system(body, "component V(i) { rate = i * 1e-5; mttr = 8 h }")
    low, high = crewed.bounds(of="mttf", width=60)
    assert low <= crewed.mttf() <= high < 1.01 * low


def test_bounds_with_no_chain_hold_where_a_count_spans_a_crew():
    tested = system("d[3], x[2]: U; test x every 100 h; repair d using crews(1); require 2 of (d, x)")
    for t in (10, 300, 3000):
        low, high = tested.bounds(t, of="unreliability", width=1)
        assert low <= tested.unreliability(t) <= high


def test_a_pool_whose_spares_may_all_be_idle_has_a_mean():
    body = "a[2], y[2], s[2], c: N; replace a using s; a needs any of y; require (2 of a or c) and any of y"
    pool, t = system(body), np.linspace(0, 100, 201)
    assert pool.mean_unavailability(100) == pytest.approx(simpson(pool.unreliability(t), x=t) / 100, rel=1e-8)


def test_a_cold_spare_with_repairs_inside_is_sent_to_no_other_command():
    sealed = "module M { u[2]: U; require any of u }\ncomponent V { life = M }"
    with pytest.raises(pmsrel.ModelError, match="help: give it `dormancy = 1`"):
        system("a: U; s: V; replace a using s; require a", sealed).unavailability()
