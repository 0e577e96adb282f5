"""Estimates of systems with history, from the model's text to an interval of the width asked for."""

import math
from functools import partial

import pmsrel
from benchmarks.harness import Row, Work, beside, check, isolated, share_of_peer, within
from benchmarks.models import MODELS, warm_up

TEN_YEARS, BRIDGE_HOURS = 87_600, 10_000
WORN_RAID = """component Disk { life = weibull(1.2, 1e6 h); repair = fixed(24 h) }
    system Array { disk[12]: Disk; require 10 of disk }"""
BRIDGE = """component P {{ life = weibull(2, 1000 h); mttr = {mttr} h }}
    system Bridge {{
      a, b, c, d, e: P
      repair (a, b, c, d, e) using crews(1)
      require (a and c) or (b and d) or (a and e and d) or (b and e and c)
    }}"""


def _ours(text: str, measure: str, t: float, error: float) -> Work:
    warm_up()
    return lambda: pmsrel.loads(text).estimate(measure, t, error=error).value


def _repyabilitys_bridge(mttr: float, error: float) -> Work:
    """Its crew takes jobs in turn, and ours shares its time. With like parts the two differ by less than the error."""
    from repyability import RepairableRBD
    from surpyval import Exponential, Weibull

    edges = [tuple(pair) for pair in ("sa", "sb", "ac", "bd", "ae", "be", "ec", "ed", "ct", "dt")]
    part = {"reliability": Weibull.from_params([1000, 2]), "repairability": Exponential.from_params([1 / mttr])}
    bridge = RepairableRBD(edges, dict.fromkeys("abcde", part), repair_crews=1)

    def interval(samples: int) -> tuple[float, float]:
        result = bridge.availability(BRIDGE_HOURS, mc_samples=samples, seed=0, engine="numba", curve_points=2)
        found = result.mean_availability_interval()
        return 1 - found.estimate, (found.upper - found.lower) / 2

    # Neither Numba's compiling nor this trial, which tells how many samples it needs, is timed.
    value, half_width = interval(trial := 20_000)
    return lambda: interval(math.ceil(trial * (half_width / value / error) ** 2))[0]


def raid() -> Row:
    text = (MODELS / "raid.pms").read_text(encoding="utf-8")
    ours = isolated(_ours, text, "unreliability", TEN_YEARS, 0.05)
    return Row(check(ours, pmsrel.loads(text).unreliability(TEN_YEARS), 0.1), target=within(5))


def worn_raid() -> Row:
    """To first order, three disks fail within one rebuild at the rate 660 h(t)³ × 24², where h is the hazard."""
    first_order = 660 * 24**2 * (1.2 / 1e6**1.2) ** 3 * TEN_YEARS**1.6 / 1.6
    return Row(check(isolated(_ours, WORN_RAID, "unreliability", TEN_YEARS, 0.1), first_order, 0.2), target=within(60))


def bridge(mttr: float) -> Row:
    ours = isolated(_ours, BRIDGE.format(mttr=mttr), "mean_unavailability", BRIDGE_HOURS, 0.01)
    peer = isolated(_repyabilitys_bridge, mttr, 0.01)
    return beside(ours, "RePyability with Numba", peer, share_of_peer(1, "no slower"), 0.05)


BENCHMARKS = [
    ("`raid.pms` over ten years, where Q = 2e-8, to 5 %", raid),
    ("the same with Weibull disks and a rebuild of fixed length, to 10 %", worn_raid),
    ("mean unavailability (5e-4) of a Weibull bridge with one crew, to 1 %", partial(bridge, 10)),
    ("the same with slow repair (2e-2)", partial(bridge, 50)),
]
