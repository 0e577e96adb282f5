"""Whether the intervals of estimates are honest: how many of 200 seeded runs hold the exact value."""

import time
from functools import partial

import pmsrel
from benchmarks.harness import Row, Target, Timing

RUNS, ERROR = 200, 0.1
GRID = "system S { n: grid(4, 4, link = A); require connected(all of n) }"
GROUPS = "module G { d[6]: A; require 4 of d }; system S { g[4]: G; require all of g }"
PAIR = "system S { a[2]: A; require any of a }"
MENDED = "rate = 1e-5; mttr = 10 h"
HIDDEN = "component B { reliability = 0.99999 }; system S { a[200]: A; b[2]: B; require 193 of a and any of b }"
RING = "component L { rate = 1e-5 }; system S { n: ring(6, node = A, link = L); require connected(4 of n) }"
# The work, the type A, the rest of the model, the measure and its time.
CASES = [
    ("a grid, Q = 0.05", "reliability = 0.9", GRID, "unreliability", None),
    ("a grid, Q = 4e-10", "reliability = 0.99999", GRID, "unreliability", None),
    ("a grid, R = 1e-10", "life = weibull(2, 100 h)", GRID, "reliability", 150),
    ("the MTTF of a grid with early failures", "life = weibull(0.5, 100 h)", GRID, "mttf", None),
    ("a pair as risky as a crowd of 200, Q = 1e-10", "reliability = 0.999", HIDDEN, "unreliability", None),
    ("a ring with island coverage", "rate = 1e-5; coverage = 0.99; uncovered = island", RING, "unreliability", 1),
    ("downtime of four groups in 30 h", MENDED, GROUPS, "downtime", 30),
    ("their steady frequency of failure", MENDED, GROUPS, "failure_frequency", None),
    ("with history: a pair under quick repair, over a year", MENDED, PAIR, "unreliability", 8760),
    ("with history: its MTTF", MENDED, PAIR, "mttf", None),
    ("with history: a pair under slow repair", "rate = 1e-3; mttr = 100 h", PAIR, "unreliability", 1000),
]


def held(life: str, rest: str, measure: str, t: float | None) -> Row:
    system = pmsrel.loads(f"component A {{ {life} }}; {rest}")
    exact, start = system.measure(measure)(*[] if t is None else [t]), time.process_time()
    runs = [system.estimate(measure, t, error=ERROR, seed=seed) for seed in range(RUNS)]
    count, methods = sum(run.low <= exact <= run.high for run in runs), sorted({run.method for run in runs})
    timing = Timing((time.process_time() - start) / RUNS, count, note=f"{count} hold; {', '.join(methods)}")
    return Row(timing, target=Target(f"180 of {RUNS}", lambda row: row.ours.value >= 0.9 * RUNS))


BENCHMARKS = [(work, partial(held, *case)) for work, *case in CASES]
