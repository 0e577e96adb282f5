"""Redundancy schemes from their rules, by enumeration or by an explicit chain.

Each gives (works, fails) in mpmath. `exposure` is a module's rate times the time, so that a module
works with probability exp(−exposure).
"""

from itertools import product

import mpmath as mp

DIGITS = 60
FAILED = "failed"


def exact(*numbers):
    """The numbers as their decimals read, so that 0.3 + 0.7 is 1."""
    return [mp.mpf(str(number)) for number in numbers]


def enumerated(n, chances, right):
    """Sum over each of n modules' conditions. `right` is given the number of modules in each condition."""
    totals = {True: mp.mpf(0), False: mp.mpf(0)}
    for counts in product(range(n + 1), repeat=len(chances)):
        if sum(counts) == n:
            ways = mp.factorial(n) / mp.fprod(map(mp.factorial, counts))
            totals[right(*counts)] += ways * mp.fprod(map(pow, chances, counts))
    return totals[True], totals[False]


def solved(start, moves, exposure):
    """Run a chain until FAILED. `moves(state)` gives pairs (next state, rate)."""
    states, edges = [FAILED, start], []
    for i, state in enumerate(states):  # grows as states are found
        for target, rate in moves(state) if state != FAILED else ():
            if rate:
                if target not in states:
                    states.append(target)
                edges.append((i, states.index(target), rate))
    generator = mp.zeros(len(states))
    for i, j, rate in edges:
        generator[i, j] += rate
        generator[i, i] -= rate
    chances = mp.expm(generator * exposure)[1, :]
    return mp.fsum(chances[0, 1:]), chances[0, 0]


@mp.workdps(DIGITS)
def nmr(exposure, n, stuck0=0, stuck1=0, ones=None):
    exposure, stuck0, stuck1 = exact(exposure, stuck0, stuck1)
    q = -mp.expm1(-exposure)
    chances = [mp.exp(-exposure), q * stuck0, q * stuck1, q * (1 - stuck0 - stuck1)]
    if ones is None:
        return enumerated(n, chances, lambda good, at0, at1, _: good + min(at0, at1) > n / 2)
    (ones,) = exact(ones)
    zero = enumerated(n, chances, lambda good, at0, at1, _: good + at0 > n / 2)
    one = enumerated(n, chances, lambda good, at0, at1, _: good + at1 > n / 2)
    return tuple((1 - ones) * a + ones * b for a, b in zip(zero, one, strict=True))


@mp.workdps(DIGITS)
def self_purging(exposure, n, threshold, coverage=1):
    exposure, coverage = exact(exposure, coverage)
    q = -mp.expm1(-exposure)
    chances = [mp.exp(-exposure), q * coverage, q * (1 - coverage)]
    return enumerated(n, chances, lambda good, _, unpurged: good >= threshold > unpurged)


@mp.workdps(DIGITS)
def standby(exposure, spares, active=1, dormancy=0, coverage=1):
    exposure, dormancy, coverage = exact(exposure, dormancy, coverage)

    def moves(shelf):
        """A state says, for each spare not yet tried, whether it is still alive."""
        for i, alive in enumerate(shelf):
            if alive:
                yield (*shelf[:i], False, *shelf[i + 1 :]), dormancy
        searching = active
        for i, alive in enumerate(shelf):
            yield FAILED, searching * (1 - coverage)
            searching *= coverage
            if alive:
                yield shelf[i + 1 :], searching
                return
        yield FAILED, searching

    return solved((True,) * spares, moves, exposure)


@mp.workdps(DIGITS)
def hybrid(exposure, n, spares, dormancy=0, coverage=1, stuck0=0, stuck1=0):
    exposure, dormancy, coverage, stuck0, stuck1 = exact(exposure, dormancy, coverage, stuck0, stuck1)

    def core(good, at0, at1):
        return (0, good, at0, at1) if good + min(at0, at1) > n / 2 else FAILED

    def moves(state):
        left, good, at0, at1 = state
        if left:
            yield (left - 1, n, 0, 0), n * coverage + left * dormancy
            yield FAILED, n * (1 - coverage)
        else:
            yield core(good - 1, at0 + 1, at1), good * stuck0
            yield core(good - 1, at0, at1 + 1), good * stuck1
            yield core(good - 1, at0, at1), good * (1 - stuck0 - stuck1)

    return solved((spares, n, 0, 0), moves, exposure)
