"""Binomial kernels against sums in 50-digit arithmetic."""

import math

import mpmath
import numpy as np
import pytest

from pmsrel.numeric.runtime import binomial

mp = mpmath.mp.clone()
mp.dps = 50

SMALL = [0.0, 1e-300, 1e-75, 1e-30, 1e-9, 6e-6, 1e-3, 0.1, 0.37, 0.5]
R = np.array(SMALL + [1 - x for x in SMALL])
Q = np.array([1 - x for x in SMALL] + SMALL)
R.flags.writeable = Q.flags.writeable = False


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def exact_pmf(i, n, r, q):
    r, q = (mp.mpf(r), 1 - mp.mpf(r)) if r < q else (1 - mp.mpf(q), mp.mpf(q))
    return mp.binomial(n, i) * r**i * q ** (n - i)


def exact_tail(k, n, r, q):
    if k > n or r == 0:
        return mp.zero
    if r * (n - k + 1) > q * k:
        return 1 - exact_tail(n - k + 1, n, q, r)
    total = term = exact_pmf(k, n, r, q)
    odds = mp.mpf(r) / (1 - mp.mpf(r)) if r < q else (1 - mp.mpf(q)) / q
    while term > total * 1e-18:
        term *= odds * (n - k) / (k + 1)
        total, k = total + term, k + 1
    return total


def check(got, exact, r=R, q=Q, rtol=1e-12):
    expected = [float(exact(*pair)) for pair in zip(r.tolist(), q.tolist(), strict=True)]
    np.testing.assert_allclose(got, expected, rtol=rtol, atol=1e-312)


@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 2), (2, 3), (4, 16), (5, 5), (1, 128), (64, 128), (127, 128)])
def test_short_tail(k, n):
    check(binomial.short_tail(k, n, R), lambda r, q: exact_tail(k, n, r, q))


@pytest.mark.parametrize("ns", [[4], [2], [0, 3, 4, 5, 5, 16], [4, 60, 64, 65, 127, 128], []])
@pytest.mark.parametrize("k", [1, 4, 64])
def test_many_tails_in_one_pass(k, ns):
    tails, shortfalls = binomial.short_tails(k, ns, R), binomial.short_shortfalls(k, ns, R, Q)
    for n, works, fails in zip(ns, tails, shortfalls, strict=True):
        check(works, lambda r, q, n=n: exact_tail(k, n, r, q))
        check(fails, lambda r, q, n=n: exact_tail(n - k + 1, n, q, r) if n >= k else 1)


@pytest.mark.parametrize("n", [16, 129, 1000, 2_000_000])
@pytest.mark.parametrize("share", [0, 1e-5, 0.02, 0.5, 0.9, 0.99999, 1])
def test_tail_and_pmf_from_the_centre_to_underflow(n, share):
    k = max(1, round(share * n))
    spread = math.sqrt(1 / k + 1 / (n - k + 1))
    odds = k / (n - k + 1) * np.exp(spread * np.array([-36, -8, -1e-3, 1e-3, 2]))
    r, q = np.append(R[R != 0.5], odds / (1 + odds)), np.append(Q[R != 0.5], 1 / (1 + odds))
    check(binomial.tail(k, n, r, q), lambda r, q: exact_tail(k, n, r, q), r, q, 1e-11)
    check(binomial.pmf(k, n, r, q), lambda r, q: exact_pmf(k, n, r, q), r, q, 1e-11)


@pytest.mark.parametrize("n", [0, 1, 2, 3, 7, 128, 2_000_000])
def test_powers(n):
    check(binomial.power(n, R, Q), lambda r, q: exact_pmf(n, n, r, q))
    check(binomial.pmf(0, n, R, Q), lambda r, q: exact_pmf(0, n, r, q))
    check(binomial.power_complement(n, R, Q), lambda r, q: exact_tail(1, n, q, r))
    if n <= binomial.SHORT:
        check(binomial.short_power(n, R), lambda r, q: exact_pmf(n, n, r, q))


@pytest.mark.parametrize(("n", "first", "count"), [(1, 0, 2), (8, 3, 4), (128, 64, 65), (130, 0, 131)])
def test_weighted_sum(n, first, count):
    bodies = [R if j % 2 else 1 / (j + 1) for j in range(count)]

    def exact(r, q):
        return sum(exact_pmf(first + j, n, r, q) * (r if j % 2 else 1 / (j + 1)) for j in range(count))

    check(binomial.weighted_sum(n, first, R, Q, *bodies), exact)


def test_weighted_sum_of_thousands_of_bodies():
    got = binomial.weighted_sum(10_000, 5000, 0.375, 0.625, *[1.0] * 5001)
    assert got == pytest.approx(float(exact_tail(5000, 10_000, 0.375, 0.625)), rel=1e-12, abs=0)


@pytest.mark.parametrize("n", [4, 9, 300])
@pytest.mark.parametrize("shape", [None, (), (0,), (2, 3), (9000,)])
def test_every_shape_gives_the_scalar_value(n, shape):
    kernels = [
        lambda r, q: binomial.tail(4, n, r, q),
        lambda r, q: binomial.pmf(4, n, r, q),
        lambda r, q: binomial.power_complement(n, r, q),
        lambda r, q: binomial.weighted_sum(n, 2, r, q, 0.5, r, q),
        lambda r, q: binomial.weighted_sum(n, 2, 0.25, 0.75, 0.5, r, q),
        lambda r, q: binomial.short_tails(2, [2, 5], r)[1],
        lambda r, q: binomial.short_shortfalls(2, [2, 5], r, q)[0],
    ]
    r, q = (0.01, 0.99) if shape is None else (np.full(shape, 0.01), np.full(shape, 0.99))
    for kernel in kernels:
        assert np.shape(kernel(r, q)) == np.shape(r)
        np.testing.assert_allclose(kernel(r, q), kernel(np.array([0.01]), np.array([0.99]))[0], rtol=1e-13)
