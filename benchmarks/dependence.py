"""Common causes, tests, crews and spares."""

import numpy as np

import pmsrel
from benchmarks import peers
from benchmarks.harness import Row, beside, best, faster

LOOP = """
    param T = 1 year
    component Channel { rate = 2 fpmh }
    system Loop { ch[3]: Channel; test ch every T; require 2 of ch }
"""


def interval_sweep() -> Row:
    intervals = np.linspace(730, 43_800, 1000)
    ours = best(
        lambda: pmsrel.sweep(pmsrel.loads(LOOP), "mean_unavailability", {"T": intervals})["mean_unavailability"]
    )
    return beside(ours, "RePyability", best(peers.repyability_tested(2, 3, 2e-6, intervals)), faster(10))


BENCHMARKS = [
    ("PFDavg of a 2oo3 loop, swept over 1,000 test intervals", interval_sweep),
]
