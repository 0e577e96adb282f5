"""Spares, Markov chains and repair."""

import re
from functools import reduce

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import spsolve

import pmsrel
from benchmarks import references
from benchmarks.harness import Row, Timing, beside, best, check, faster, share_of_peer, within
from benchmarks.models import MODELS, load

POINTS = 10**5


def point_by_point(rates: np.ndarray, times: np.ndarray) -> Timing:
    """The probability of being in the last state, from the first."""
    generator = rates - np.diag(rates.sum(axis=1))
    return best(lambda: np.array([expm(generator * t)[0, -1] for t in times]))


def hybrid() -> Row:
    dormancy, coverage, times = 0.5, 0.99, np.linspace(0.01, 3, POINTS)
    rates = np.zeros((8, 8))  # 4 to 0 spares, then 4 and 3 good modules, then failed
    for state, spares in enumerate(range(4, 0, -1)):
        rates[state, [state + 1, -1]] = 5 * coverage + spares * dormancy, 5 * (1 - coverage)
    rates[[4, 5, 6], [5, 6, 7]] = 5, 4, 3
    ours = best(lambda: load("schemes", "Hybrid", N=5, S=4, rho=dormancy, C=coverage).unreliability(times))
    return beside(ours, "`expm` at each", point_by_point(rates, times), faster(50))


def raid() -> Row:
    times = np.linspace(100, 87_600, POINTS)
    rates = np.diag(np.array([12, 11, 10]) / 1.2e6, 1) + np.diag(np.array([1, 2, 0]) / 24, -1)
    ours = best(lambda: load("raid").unreliability(times))
    return beside(ours, "`expm` at each", point_by_point(rates, times), faster(50), rtol=1e-7)


def derived_chain() -> Row:
    """Four pools that each need 3 of 12 repairable units, and so have 10 working states."""
    rates, repair = (0.02, 0.03, 0.04, 0.05), 0.1
    types = "".join(f"component Unit{i} {{ rate = {rate}; repair = {repair} }}\n" for i, rate in enumerate(rates))
    pools = "".join(f"pool{i}[12]: Unit{i}; require 3 of pool{i}\n" for i in range(len(rates)))

    def pool(rate: float) -> sparse.sparray:
        failures, repairs = rate * np.arange(12, 2, -1), repair * np.arange(10)
        return sparse.diags_array([-repairs[1:], failures + repairs, -failures[:-1]], offsets=[-1, 0, 1])

    def by_hand() -> float:
        matrix = reduce(sparse.kronsum, map(pool, rates)).tocsc()
        return spsolve(matrix, np.ones(matrix.shape[0]), permc_spec="MMD_AT_PLUS_A")[0]

    ours = best(lambda: pmsrel.loads(f"{types}system Pools {{\n{pools}}}").mttf())
    return beside(ours, "`spsolve`, given the chain", best(by_hand), within(5), rtol=1e-8)


def availability() -> Row:
    t, mttr = 2000, 24
    text = (MODELS / "datacenter.pms").read_text(encoding="utf-8")
    repaired = re.sub(r"mttf = \d+ h", rf"\g<0>; mttr = {mttr} h", text)
    ours, plain = best(lambda: pmsrel.loads(repaired).availability(t)), best(lambda: pmsrel.loads(text).reliability(t))
    check(ours, references.datacenter(references.datacenter_parts(t, mttr)), rtol=1e-12)
    check(plain, references.datacenter(references.datacenter_parts(t)))
    return Row(ours, "its reliability", plain, share_of_peer(2, "at most 2× as long"))


BENCHMARKS = [
    ("hybrid of 5 modules and 4 spares at 10⁵ times", hybrid),
    ("`raid.pms` unreliability at 10⁵ times", raid),
    ("MTTF of a derived chain of 10⁴ states", derived_chain),
    ("`datacenter.pms` availability, with repair in 24 h", availability),
]
