"""Common causes, tests, crews and spares."""

import numpy as np

import pmsrel
from benchmarks import peers, references
from benchmarks.harness import Row, beside, best, check, faster, share_of_peer
from benchmarks.models import MODELS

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


def racks_with_a_cause() -> Row:
    """A cause that strikes all of a rack's servers leaves them the rest of their rate."""
    t, beta, plain = 2000, 0.01, (MODELS / "datacenter.pms").read_text(encoding="utf-8")
    grouped = plain.replace("  tor -- server", f"  common server using beta({beta})\n  tor -- server")
    ours, peer = (best(lambda text=text: pmsrel.loads(text).reliability(t)) for text in (grouped, plain))
    *others, server = references.datacenter_parts(t)
    check(ours, references.datacenter(np.array([*others, server ** (1 - beta)]), spared=server**beta))
    return Row(ours, "the same without", peer, share_of_peer(2, "at most 2× as long"))


BENCHMARKS = [
    ("`datacenter.pms` with a common cause in each rack", racks_with_a_cause),
    ("PFDavg of a 2oo3 loop, swept over 1,000 test intervals", interval_sweep),
]
