"""How the time and memory from load to first value grow with the size of a model."""

from collections.abc import Callable
from functools import cache, partial

from benchmarks import references
from benchmarks.harness import LIMIT_SECONDS, Row, Timing, check, isolated, under, within
from benchmarks.models import first_value

TARGET = within(LIMIT_SECONDS) & under(4000)


@cache
def datacenter(size: int) -> Timing:
    t, params = 2000, {"racks": 32 * size, "needed": 1200 * size}
    timing = isolated(first_value, "datacenter", None, params, t, memory="peak")
    return check(timing, references.datacenter(references.datacenter_parts(t), **params))


@cache
def voting(system: str, t: float, reference: Callable[..., float], size: int) -> Timing:
    params = {"n": 1000 * size, "k": 500 * size}
    return check(isolated(first_value, "voting", system, params, t, memory="peak"), reference(t, **params))


def grown(measure: Callable[[int], Timing], size: int) -> Row:
    return Row(measure(size), "as shipped", measure(1), TARGET)


# At these times about half of the units work, so that the answer is far from 0 and 1 at every size.
same = partial(voting, "Same", 6930, references.voting_same)
mixed = partial(voting, "Mixed", 4680, references.voting_mixed)

BENCHMARKS = [
    ("`datacenter.pms` ×10 (14,084 parts)", partial(grown, datacenter, 10)),
    ("`datacenter.pms` ×100 (140,804 parts)", partial(grown, datacenter, 100)),
    ("`voting.pms` Same ×10 (10,000 parts)", partial(grown, same, 10)),
    ("`voting.pms` Mixed ×10 (10,000 parts, all different)", partial(grown, mixed, 10)),
    ("`voting.pms` Same ×1,000 (a million parts)", partial(grown, same, 1000)),
]
