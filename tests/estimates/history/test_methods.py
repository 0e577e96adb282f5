"""Estimates of systems with history, against values that are known."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.random import SeedSequence

import pmsrel
from pmsrel.estimates.driver import run
from pmsrel.estimates.history.methods import with_history
from pmsrel.executors import HERE
from tests.estimates.history.cases import AGED, CASES, COLD, DISK, RAID, case, system, weibull_fails
from tests.reference.random_dependence import FEATURES, random_mix

MIXES = [some for count in (1, 2, 4) for some in itertools.combinations(FEATURES, count)]


def method(model, measure, t=None):
    return with_history(model._loaded.scenario({}), measure, t)


def estimate(model, measure, t=None, error=0.1, seed=0, seconds=60):
    return run(method(model, measure, t), measure, error, seconds, seed, HERE)


def assert_near(found, value):
    """Within twice the interval, which is four standard errors."""
    assert found.converged
    assert abs(found.value - value) <= found.high - found.low


@pytest.mark.filterwarnings("ignore:.*drawn once")
@pytest.mark.parametrize("name", CASES)
def test_known_value(name):
    model, measure, t, value = case(name)
    assert_near(estimate(model, measure, t), value)


@pytest.mark.parametrize(("seed", "features"), list(enumerate(MIXES)))
def test_random_mix(seed, features):
    text, reference = random_mix(seed, features)
    model = pmsrel.loads(text)
    for measure in ("unreliability", "mean_unavailability", "failure_frequency"):
        assert_near(estimate(model, measure, 900), getattr(reference, measure)(900))


@pytest.mark.parametrize("name", ["cold spare", "fixed repair", "rare false starts"])
def test_nine_intervals_in_ten_hold_the_value(name):
    model, measure, t, value = case(name)
    found = [estimate(model, measure, t, seed=seed) for seed in range(30)]
    assert sum(each.low <= value <= each.high for each in found) >= 27


def test_a_repair_that_was_left_goes_on_where_it_stopped():
    """`low` fails at once and needs 10 h. `high` takes the crew from 4 h to 7 h, and again from 11 h to 14 h."""
    model = pmsrel.loads(
        system(
            """component L { life = weibull(500, 1 h); repair = fixed(10 h) }
            component H { life = weibull(500, 4 h); repair = fixed(3 h) }""",
            "low: L; high: H; repair high, low using crews(1); require low",
        )
    )
    assert_near(estimate(model, "mean_availability", 17.5, error=0.05), (1 + 0.5) / 17.5)


def test_a_method_gives_the_same_after_pickling():
    model = pmsrel.loads(system(AGED, "a[2], b: P; common a using beta(0.1); replace a using b; require all of a"))
    here = method(model, "unreliability", 100)
    first, second = (each.batch(SeedSequence(1), 4) for each in (here, pickle.loads(pickle.dumps(here))))
    assert first.units[0] > 0
    np.testing.assert_array_equal(first.products, second.products)


def test_nothing_has_failed_at_the_start():
    found = estimate(pmsrel.loads(COLD), "unreliability", 0.0, seconds=0.05)
    assert found.value == found.low == 0 < found.high


def test_a_life_without_end_is_refused():
    model = pmsrel.loads(system(AGED, "a: P; b: Perfect; replace a using b; require a"))
    with pytest.raises(pmsrel.ModelError, match="infinite"):
        estimate(model, "mttf")


def test_a_long_run_that_cannot_be_reached_is_refused():
    text = system(
        f"{DISK}\ncomponent D {{ reliability = 1; starts = 0.9 }}", "p: P; d: D; replace p using d; require p"
    )
    with pytest.raises(pmsrel.ModelError, match="long run"):
        estimate(pmsrel.loads(text), "unavailability")


def test_time_is_kept_however_long_a_history_is():
    with pytest.raises(pmsrel.LimitError, match="time was up"):
        estimate(pmsrel.loads(RAID), "unreliability", 1e15, seconds=0.1)


@pytest.mark.parametrize("measure", ["unreliability", "failure_frequency"])
def test_a_tested_part_that_wears_is_estimated_for_the_asking(measure):
    """No test has come by 20 h, so it fails as if there were none."""
    model = pmsrel.loads(system(AGED, "p: P; test p every 30 h; require p"))
    with pytest.raises(pmsrel.PmsError, match="--estimate"):
        model.measure(measure)(20)
    assert_near(model.estimate(measure, 20, error=0.1), weibull_fails(20) / (1 if measure == "unreliability" else 20))


def test_a_unit_that_has_no_life_of_its_own_is_refused_by_name():
    types = f"{AGED}\nmodule M {{ a, b: P; replace a using b; require a }}\ncomponent Q {{ life = M; mttr = 5 h }}"
    with pytest.raises(pmsrel.ModelError, match="`Q` is used as one unit"):
        pmsrel.loads(system(types, "q: Q; require q")).estimate("unreliability", 100)
