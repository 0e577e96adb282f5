"""The error and time of the three approximations, against exact all-terminal unreliability."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import pmsrel
from benchmarks.harness import Row, Timing, best
from benchmarks.models import network, topology

LINK = 0.99
# Each network, with the fewest links that cut it: the first order at which its formula is not 0.
NETWORKS = {"torus(5, 5)": 4, "hypercube(4)": 4, "sndlib/geant": 2, "sndlib/germany50": 2}


def loader(name: str) -> Callable[[], pmsrel.System]:
    return partial(network, topology(name) if "/" in name else name, "all of net", f"reliability = {LINK}")


@cache
def exact(name: str) -> Timing:
    load = loader(name)
    timing = best(lambda: load().unreliability())
    return replace(timing, note=f"Q = {timing.value:.4e}")


@cache
def clusters(name: str) -> Timing:
    load = loader(name)
    timing = best(lambda: load().cluster_bounds(of="unreliability"))
    low, high = timing.value
    if not low * (1 - 1e-12) <= exact(name).value <= high * (1 + 1e-12):
        raise AssertionError(f"{low} and {high} do not enclose {exact(name).value}")
    return timing


def against_exact(name: str, timing: Timing, value: float) -> Row:
    ratio = value / exact(name).value
    error = f"error {ratio - 1:+.2%}" if 0.1 < ratio < 2 else f"{ratio:.4g} times the exact value"
    return Row(replace(timing, note=f"Q ≈ {value:.4e}, {error}"), "exact", exact(name))


def simplified(name: str, order: int) -> Row:
    load = loader(name)
    timing = best(lambda: load().unreliability.formula(order=order))
    (link_fails,) = timing.value.free_symbols
    return against_exact(name, timing, float(timing.value.subs(link_fails, 1 - LINK)))


def clustered(name: str, end: int) -> Row:
    return against_exact(name, clusters(name), clusters(name).value[end])


BENCHMARKS = [
    benchmark
    for name, order in NETWORKS.items()
    for benchmark in (
        (f"{name}, formula to order {order}", partial(simplified, name, order)),
        (f"{name}, optimistic clusters", partial(clustered, name, 0)),
        (f"{name}, pessimistic clusters", partial(clustered, name, 1)),
    )
]
