"""Importance and sweeps."""

from dataclasses import replace

import numpy as np
import sympy
from scipy.integrate import quad

import pmsrel
from benchmarks import references
from benchmarks.harness import Row, beside, best, check, faster, share_of_peer, within
from benchmarks.models import first_value, load

GRID = """
    param columns = 20
    component Link { rate = 1e-5 per h }
    system Grid { net: grid(9, columns, link = Link); require connected(all of net) }
"""


def importance() -> Row:
    t = 2000
    ours = best(lambda: load("datacenter").importance(t))
    parts = references.datacenter_parts(t)
    # A spine decides when the other three are down and the racks have enough servers.
    birnbaum = (1 - parts[0]) ** 3 * references.datacenter(np.array([1, *parts[1:]]))
    check(replace(ours, value=ours.value["spine[0]"].birnbaum), birnbaum)
    compiling = best(first_value("datacenter", None, {}, t))
    return Row(ours, "load to first value", compiling, share_of_peer(5, "at most 5× as long"))


def maintenance_sweep() -> Row:
    periods, detected = np.geomspace(100, 10_000, 100), np.linspace(0, 0.99, 100)
    vary = {"period": periods, "d": detected}
    ours = best(lambda: pmsrel.sweep(load("cmmp"), "maintained_life", vary)["maintained_life"])
    reliability = sympy.lambdify(references.T, references.cmmp(), "math")
    lives = [quad(reliability, 0, period, epsrel=1e-12)[0] / (1 - reliability(period)) for period in periods]
    return Row(check(ours, np.outer(lives, 1 / (1 - detected))), target=within(1))


def structural_sweep() -> Row:
    grid = pmsrel.loads(GRID)  # It does not fold, so each point of a sweep is compiled afresh.
    vary, at = {"columns": list(range(20, 28))}, {"t": 2000}

    def sweep(jobs: int) -> np.ndarray:
        return pmsrel.sweep(grid, "reliability", vary, at=at, jobs=jobs)["reliability"]

    return beside(best(lambda: sweep(2)), "`jobs=1`", best(lambda: sweep(1)), faster(1.5))


BENCHMARKS = [
    ("importance of all 1,412 parts of `datacenter.pms`", importance),
    ("100×100 sweep of C.mmp's maintained life over `period` and `d`", maintenance_sweep),
    ("sweep of a grid of 9 rows over 20 to 27 columns, `jobs=2`", structural_sweep),
]
