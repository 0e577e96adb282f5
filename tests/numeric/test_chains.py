"""Markov chain solvers against closed forms and many-digit arithmetic."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from pmsrel.errors import LimitError
from pmsrel.numeric import absorption as absorption_module
from pmsrel.numeric import large_transient
from pmsrel.numeric.absorption import Fundamental, rate_matrix
from pmsrel.numeric.large_transient import LargeTransient, transient_for
from pmsrel.numeric.long_run import Absorption, long_run
from pmsrel.numeric.runtime.transient import Transient

mp = mpmath.mp.clone()
mp.dps = 120


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


@pytest.fixture(params=["dense", "sparse"])
def solver(request, monkeypatch):
    monkeypatch.setattr(large_transient, "_DENSE", 0)
    return Transient if request.param == "dense" else LargeTransient


def close(got, expected, rtol=1e-12):
    np.testing.assert_allclose(got, np.array(expected, float), rtol=rtol, atol=1e-305)


def chain(size, *transitions):
    return size, *(np.array([transition[i] for transition in transitions]) for i in range(3))


def line(ups, downs):
    """State i goes up at ups[i], and state i + 1 comes down at downs[i]."""
    up, down = ((i, i + 1, x) for i, x in enumerate(ups)), ((i + 1, i, x) for i, x in enumerate(downs))
    return chain(len(ups) + 1, *up, *down)


def cube(failure, repair):
    """Independent parts, with a bit of the state set for each that is down."""
    state, part = np.divmod(np.arange(len(failure) << len(failure)), len(failure))
    return (
        1 << len(failure),
        state,
        state ^ (1 << part),
        np.where(state >> part & 1, repair[part], failure[part]),
    )


def first(size):
    return 1.0 * (np.arange(size) == 0)


def generator(size, sources, targets, rates):
    q = mp.zeros(size)
    for i, j, rate in zip(sources.tolist(), targets.tolist(), rates.tolist(), strict=True):
        q[i, j] += rate
        q[i, i] -= rate
    return q


def course(model, start, times):
    return np.transpose([list(mp.matrix([list(start)]) * mp.expm(generator(*model) * t)) for t in times])


def random_chain(seed, size, count, decades):
    random = np.random.default_rng(seed)
    return size, *random.integers(size, size=(2, count)), 10 ** random.uniform(-decades, 0, count)


@pytest.mark.parametrize("failure", [1e-2, 1e-7, 1e-12])
def test_stiff_raid(solver, failure):
    raid = line([8 * failure, 7 * failure, 6 * failure], [1, 2])
    times = np.array([1e30, 0, 1e-12, 0.3, 40, 900, 3e3, 1e8, 1 / failure**3, 4 / failure**3])
    close(solver(*raid, first(4), np.eye(4))(times), course(raid, first(4), times), 1e-10)


@pytest.mark.parametrize("depth", [1, 30, 120])
def test_equal_rates_from_the_first_instant_to_underflow(solver, depth):
    times = np.array([1e-12, 1e-8, 0.2, 0.5, 1, 30, 345, 1e9])
    got = solver(*line([2.0] * depth, []), first(depth + 1), np.eye(depth + 1))(times)
    poisson = [[mp.exp(-2 * t) * mp.mpf(2 * t) ** k / mp.factorial(k) for t in times] for k in range(depth)]
    close(got, [*poisson, [mp.gammainc(depth, 0, 2 * t, regularized=True) for t in times]], 1e-11)


@pytest.mark.parametrize("seed", range(4))
def test_random_chains_with_loops_repeats_and_many_scales(seed):
    model, start, times = random_chain(seed, 6, 12, 14), np.full(6, 1 / 6), np.geomspace(1e-3, 1e25, 8)
    close(Transient(*model, start, np.eye(6))(times), course(model, start, times), 1e-10)


def test_many_times_in_any_order(solver):
    times = np.random.default_rng(0).permutation(np.geomspace(1e-9, 1e6, 9000))
    got = solver(*line([1e-3], [1.0]), first(2), [[0], [1]])(times)
    close(got, [-np.expm1(-1.001 * times) / 1001], 1e-11)


def test_chain_that_never_moves(solver):
    for model in chain(2), chain(2, (0, 1, 0.0), (1, 1, 3.0)):
        solve = solver(*model, [0.25, 0.75], np.eye(2))
        close(solve(np.array([0, 1, 1e300])), [[0.25] * 3, [0.75] * 3])
        assert solve(np.array([])).shape == (2, 0)


def test_large_chain_reaches_its_steady_state():
    failure, repair, times = np.linspace(1e-8, 1e-7, 12), np.linspace(1, 2, 12), np.array([1e-3, 1, 50, 1e20])
    solve = transient_for(*cube(failure, repair), first(4096), first(4096)[::-1, None])
    down = -np.expm1(-np.outer(times, failure + repair)) * failure / (failure + repair)
    close(solve(times), [down.prod(axis=1)], 1e-10)


def test_drift_too_slow_to_see_is_not_taken_for_rest(monkeypatch):
    model = chain(5, (0, 1, 1), (1, 0, 1), (2, 3, 1), (3, 2, 1), (1, 4, 1e-20), (3, 4, 1e-22))
    start, times = np.array([0.5, 0, 0.5, 0, 0]), np.array([1, 1e21])
    close(LargeTransient(*model, start, np.eye(5))(times), course(model, start, times), 1e-10)
    monkeypatch.setattr(large_transient, "_DENSE", 0)
    monkeypatch.setattr(large_transient, "_MOST_WORK", 2e7)
    with pytest.raises(LimitError, match=r"5 states is too stiff to follow to t = 1e\+21\n.*times up to"):
        LargeTransient(*model, start, np.eye(5))(times)


@pytest.mark.parametrize("block", [1, 3, 64])
@pytest.mark.parametrize("count", [0, 10, 25, 80])
def test_fundamental_matrix_entry_by_entry(monkeypatch, block, count):
    monkeypatch.setattr("pmsrel.numeric.elimination._BLOCK", block)
    model, exits = random_chain(count, 16, count, 10), np.geomspace(1e-30, 1e-15, 16)
    exact = np.array(((mp.diag(exits.tolist()) - generator(*model)) ** -1).tolist(), float)
    exact[abs(exact) < 1e-70] = 0
    v = Fundamental(rate_matrix(*model), exits)
    close([v.left(row) for row in np.eye(16)], exact)
    close([v.right(column) for column in np.eye(16)], exact.T)


def test_mean_life_of_a_long_stiff_line():
    ups, downs = [1e-7] * 20 + [1.0] * 280, [1.0] * 299
    stage, life = Fraction(0), Fraction(0)
    for up, down in zip(ups, [0, *downs], strict=True):
        stage = (1 + Fraction(down) * stage) / Fraction(up)
        life += stage
    absorption = Absorption(*line(ups, downs), first(301), first(301)[::-1])
    close([absorption.psi(1), absorption.time_to_failure()[0], absorption.time_spent().sum()], [life] * 3)
    with pytest.raises(LimitError, match="beyond 1e308"):
        absorption.psi(3)


def test_moments_with_a_start_that_may_have_failed():
    tmr = chain(3, (0, 1, 3), (1, 2, 2), (2, 0, 9))
    absorption = Absorption(*tmr, [0.5, 0, 0.5], [False, False, True])
    assert absorption.certain
    close([absorption.psi(n) for n in (2, 0, 1)], [19 / 72, 1 / 2, 5 / 12])
    close(absorption.time_to_failure(), [5 / 6, 1 / 2, 0])
    close(absorption.time_spent(), [1 / 6, 1 / 4, 0])


def test_chain_that_may_never_fail():
    model = chain(7, (0, 1, 1), (0, 2, 3), (1, 6, 2), (2, 3, 1), (3, 4, 1), (4, 3, 2), (4, 6, 0))
    failed = np.arange(7) == 6
    absorption = Absorption(*model, first(7), failed)
    assert not absorption.certain and absorption.psi(1) == math.inf
    close(absorption.time_to_failure(), [math.inf, 0.5, *[math.inf] * 4, 0])
    close(absorption.time_spent(), [1 / 4, 1 / 8, 3 / 4, math.inf, math.inf, 0, 0])
    close(Absorption(*model, np.eye(7)[1], failed).psi(1), 0.5)
    close(Absorption(*chain(1), [1], [True]).psi(1), 0)
    close(long_run(*model, first(7)), [0, 0, 0, 1 / 2, 1 / 4, 0, 1 / 4])


@pytest.mark.parametrize("count", [0, 4, 8, 12, 30])
def test_long_run_of_random_reducible_chains(count):
    model, start = random_chain(count, 7, count, 8), np.array([0.5, 0.25, 0, 0.25, 0, 0, 0])
    close(long_run(*model, start), course(model, start, [1e60])[:, 0])


def test_long_run_of_independent_parts():
    failure, repair = np.linspace(1e-8, 1e-7, 10), np.linspace(1, 2, 10)
    down = np.arange(1024)[:, None] >> np.arange(10) & 1
    close(
        long_run(*cube(failure, repair), first(1024)),
        (np.where(down, failure, repair) / (failure + repair)).prod(1),
    )


def test_long_run_whose_ends_are_too_rare_for_a_float():
    got = long_run(*line(range(2000, 0, -1), range(1, 2001)), first(2001))
    close(got, [Fraction(math.comb(2000, i), 2**2000) for i in range(2001)])


@pytest.fixture
def swept(monkeypatch):
    """Chains of any size are swept, and none is eliminated."""
    for name, value in {"_SMALL": 0, "_NARROW": 1, "_PIVOT_COST": 1e8, "Elimination": None}.items():
        monkeypatch.setattr(absorption_module, name, value)


@pytest.mark.parametrize("count", [0, 10, 25, 80])
@pytest.mark.parametrize("leak", [1e-30, 1e-2, 10])
def test_sweeps_give_the_fundamental_matrix_entry_by_entry(swept, count, leak):
    model, exits = random_chain(count, 12, count, 0.5), leak * np.geomspace(1e-3, 1, 12)
    exact = np.array(((mp.diag(exits.tolist()) - generator(*model)) ** -1).tolist(), float)
    exact[abs(exact) < 1e-70] = 0
    v = Fundamental(rate_matrix(*model), exits)
    close([v.left(row) for row in np.eye(12)[:4]], exact[:4], 1e-11)
    close([v.right(column) for column in np.eye(12)[:4]], exact.T[:4], 1e-11)


@pytest.mark.parametrize("slowness", [1e-7, 1])
def test_a_chain_too_wide_to_eliminate_is_swept(swept, slowness):
    failure, repair = slowness * np.linspace(1, 2, 13), np.linspace(1, 3, 13)
    down = np.arange(2**13)[:, None] >> np.arange(13) & 1
    close(
        long_run(*cube(failure, repair), first(2**13)), (np.where(down, failure, repair) / (failure + repair)).prod(1)
    )


def test_the_mean_life_of_a_wide_stiff_chain_is_that_of_its_counted_one(swept):
    stage, life = Fraction(0), Fraction(0)
    for down in range(12):
        stage = (1 + down * stage) / Fraction(12 - down, 10**6)
        life += stage
    wide = Absorption(*cube(np.full(12, 1e-6), np.ones(12)), first(4096), first(4096)[::-1])
    close([wide.psi(1), wide.time_to_failure()[0]], [life] * 2)


def test_what_sweeps_cannot_settle_is_eliminated_or_refused(monkeypatch):
    rates = np.append(np.ones(10), [1e-18, 1e-20])  # The last two parts change too slowly for a sweep to see.
    monkeypatch.setattr(absorption_module, "_MOST_WORK", 3e7)
    close(long_run(*cube(rates, rates), first(4096)), np.full(4096, 1 / 4096))
    monkeypatch.setattr("pmsrel.numeric.elimination._MOST_BYTES", 1e6)
    with pytest.raises(LimitError, match=r"states settles too slowly.*would take [\d.]+ GB"):
        long_run(*cube(rates, rates), first(4096))
