"""Spares, Markov chains and repair."""

import re
from functools import partial, reduce
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.sparse.linalg import spsolve

import pmsrel
from benchmarks import references
from benchmarks.harness import Row, Target, Timing, beside, best, check, faster, share_of_peer, within
from benchmarks.models import MODELS, load

POINTS = 10**5
SYSTEMS = Path(__file__).parent / "systems"
TIGHT = Target("to 1 %", lambda row: row.ours.value[1] <= 1.01 * row.ours.value[0])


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


def unlike_parts(count: int, needed: int) -> str:
    unit = "component Unit(i) { rate = 1e-4 * (1 + i / 100); repair = 0.1 }"
    return f"{unit}\nsystem Bank {{ unit[i in 1..{count}]: Unit(i); require {needed} of unit }}"


def all_but_two(count: int) -> Row:
    """The answer is checked on the states with one part down, once those with two are eliminated by hand."""
    rates, repair = 1e-4 * (1 + np.arange(1, count + 1) / 100), 0.1
    visits = rates / (rates.sum() - rates - rates[:, None] + 2 * repair) * (1 - np.eye(count))  # [one down, another]
    generator = np.diag(rates.sum() - rates + repair - repair * visits.sum(axis=1)) - repair * visits
    time, back = np.linalg.solve(generator, np.column_stack([1 + visits.sum(axis=1), np.full(count, repair)])).T
    ours = best(lambda: pmsrel.loads(unlike_parts(count, count - 2)).mttf())
    return Row(check(ours, (1 + rates @ time) / (rates @ (1 - back))), target=within(1))


def any_one(count: int) -> Row:
    """With such quick repair, the MTTF is the MTBF to within a tenth of a per cent."""
    system = pmsrel.loads(unlike_parts(count, 1))
    return Row(check(best(lambda: pmsrel.loads(unlike_parts(count, 1)).mttf()), system.mtbf(), rtol=1e-3))


def mean_life_bounds(model: str) -> Row:
    path = SYSTEMS / f"{model}.pms"
    ours = check(best(lambda: pmsrel.load(path).bounds(of="mttf")), pmsrel.load(path).mtbf(), rtol=1e-2)
    return Row(ours, target=TIGHT & within(5))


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
    ("MTTF of 138 of 140 unlike repaired parts (9,871 states)", partial(all_but_two, 140)),
    ("MTTF of 1 of 17 unlike repaired parts (131,072 states)", partial(any_one, 17)),
    ("MTTF of 1 of 20 unlike repaired parts (1,048,576 states)", partial(any_one, 20)),
    ("bounds on the MTTF of `benchmarks/systems/storage.pms`", partial(mean_life_bounds, "storage")),
    ("bounds on the MTTF of `benchmarks/systems/blade.pms`", partial(mean_life_bounds, "blade")),
    ("`datacenter.pms` availability, with repair in 24 h", availability),
]
