"""Stopping, limits, workers and Ctrl-C."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pmsrel
from pmsrel import progress
from pmsrel.estimates.tally import Tally

PAIR = "component A { rate = 1e-3 }; system S { a[2]: A; require any of a }"


def test_tallies_add_up_without_underflow():
    x = np.random.default_rng(0).random(1000)
    whole, halves = Tally.of(x).interval(1), (Tally.of(1e-200 * x[:10]) + Tally.of(1e-200 * x[10:])).interval(1)
    assert whole.high - whole.value == pytest.approx(1.9623 * x.std(ddof=1) / math.sqrt(1000), rel=1e-4)
    np.testing.assert_allclose(halves, 1e-200 * np.array(whole))


def test_few_events_have_poissons_limits():
    assert Tally.of(np.zeros(1000)).interval(1) == pytest.approx((0, 0, 3.689e-3), rel=1e-3)
    assert Tally.of(np.arange(1000) < 2).interval(1) == pytest.approx((2e-3, 0.2422e-3, 7.225e-3), rel=1e-3)
    assert Tally.of([5.0, 5.0], 0).interval(math.inf) == pytest.approx((math.inf, 10 / 3.689, math.inf), rel=1e-3)


def test_the_error_is_of_the_small_side():
    found = pmsrel.loads(PAIR).estimate("reliability", 1, error=0.02)
    assert found.converged and found.high - found.low <= 0.04 * (1 - found.value)
    assert 1 - found.value == pytest.approx(math.expm1(-1e-3) ** 2, rel=0.04)


def test_with_no_time_for_a_failure_there_is_an_upper_limit():
    with pytest.warns(pmsrel.PmsWarning, match="time was up"):
        found = pmsrel.loads(PAIR).estimate("unreliability", 1e-3, seconds=1e-9)
    assert (
        not found.converged
        and found.value == found.low == 0
        and found.high == pytest.approx(3.689 / found.samples, rel=1e-3)
    )


def test_workers_change_nothing_and_a_seed_does():
    system = pmsrel.loads(PAIR)
    alone = system.estimate("unreliability", 1, error=0.005)
    assert system.estimate("unreliability", 1, error=0.005, jobs=2) == alone
    with ThreadPoolExecutor(3) as executor:
        assert system.estimate("unreliability", 1, error=0.005, executor=executor) == alone
    assert system.estimate("unreliability", 1, error=0.005, seed=1) != alone


def test_ctrl_c_keeps_the_estimate_so_far():
    calls = []

    def interrupt(*call):
        calls.append(call)
        if len(calls) == 4:
            raise KeyboardInterrupt

    with progress.listening(interrupt), pytest.raises(KeyboardInterrupt) as stop:
        pmsrel.loads(PAIR).estimate("unreliability", 1000, error=1e-6)
    assert stop.value.estimate.value == pytest.approx(math.expm1(-1) ** 2, rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (["hazard", 1], {}, "has no estimate"),
        (["availability"], {}, "nothing in it is repaired"),
        (["reliability"], {}, "changes with time"),
        (["reliability", [1, 2]], {}, "one time"),
        (["mttf", 1], {}, "takes no time"),
        (["failure_frequency", 0], {}, "above 0"),
        (["mttf"], {"error": 5}, "between 0 and 1"),
        (["mttf"], {"seconds": math.nan}, "above 0"),
        (["mttf"], {"seed": -1}, "whole number"),
        (["mttf"], {"jobs": 0}, "whole number"),
    ],
)
def test_bad_questions(arguments, options, cause):
    with pytest.raises(pmsrel.ModelError, match=cause):
        pmsrel.loads(PAIR).estimate(*arguments, **options)
