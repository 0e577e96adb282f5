"""How long it takes, from any state at all, until a system is no better off than at its best start.

A part is *outdone* by a copy in its best start if the two can be run together so that the copy works whenever the
part does, and fails uncovered only when it does. That is so in that start itself. If the part cannot fail uncovered,
it is so wherever it will never work again, and everywhere if it is just up or down. Other states, such as that of a
part which is down and so cannot fail uncovered, may be better than the start, and must be waited out.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from pmsrel.compile.chains.parts import PartChain
from pmsrel.measures.likeliest_states import Values
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.long_run import reachable
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.runtime.transient import Transient

_MOST_STATES = 100  # of a part that is followed from each of them
_TIMES = np.geomspace(1e-6, 1e18, 49)  # hours


def longest_recovery(parts: Mapping[PartChain, int], values: Values) -> float:
    """No less than the mean time until all parts are outdone at once, or one has failed uncovered.

    If each is so after a time h with a chance of at least g, wherever it began, then looking at them every h takes
    h / Π g on average. Any h will do.
    """
    logs, waits = np.zeros(len(_TIMES)), False
    with np.errstate(all="ignore"):
        for part, copies in parts.items():
            if (chances := _least_chances(part, values)) is not None:
                logs, waits = logs + copies * np.log(chances), True
        return float((_TIMES * np.exp(-logs)).min()) * (1 + 1e-6) if waits else 0.0


def longest_renewal(scenario: NumericScenario) -> float:
    """No less than the mean time until all parts work at once, though they share crews or spares.

    It is infinite unless each part has one working state, to which a repair leads from every other. Then, while any
    of n parts is down, some repair ends at no less than the slowest rate μ, and failures come at no more than the sum
    Λ of theirs. If all spares start with the chance g, a run of repairs that leaves none down has at least the chance
    (g μ / (μ + Λ))ⁿ, and any run lasts n / μ or less on average.
    """
    if tests_of(scenario):
        return math.inf
    flat, count, failing, slowest, log_starts = scenario.structure.flat, 0, 0.0, math.inf, 0.0
    spares = {spare for pool in flat.pools for spare in pool.spares}
    for (kind, is_spare), copies in Counter((kind, part in spares) for part, kind in enumerate(flat.kinds)).items():
        part = scenario.part_chain(kind)
        dormancy, starts = scenario.numbers([kind.dormancy, kind.starts]) if is_spare else (1.0, 1.0)
        if part.working != 1 or list(part.start) != [0] or starts == 0:
            return math.inf
        if part.moves[0] or starts < 1:
            if any([target for target, _ in moves] != [0] for moves in part.moves[1:]):
                return math.inf
            failing += copies * max(1.0, dormancy) * scenario.numbers([rate for _, rate in part.moves[0]]).sum()
            slowest = min(slowest, scenario.numbers([moves[0][1] for moves in part.moves[1:]]).min())
            count, log_starts = count + copies, log_starts + copies * math.log(starts)
    with np.errstate(all="ignore"):
        return float(count / slowest * np.exp(count * (np.log1p(failing / slowest) - log_starts)))


def _least_chances(part: PartChain, values: Values) -> Array | None:
    """At each of the times; or None if the part is always outdone."""
    moves = [(a, b, rate) for a in range(part.size) for b, rate in part.moves[a]]
    sources, targets = np.array([move[:2] for move in moves], int).reshape(-1, 2).T
    rates, codes = values([move[2] for move in moves]), np.arange(part.size)
    matrix = rate_matrix(part.size, sources, targets, rates)
    possible = reachable(matrix, np.isin(codes, list(part.start))) & (codes < part.uncovered)
    outdone = (codes == part.best_start) | (codes >= part.uncovered)
    if not (targets >= part.uncovered).any():
        outdone |= ~reachable(matrix.T, codes < part.working)
        if possible.sum() == 2 and part.best_start < part.working:
            outdone |= codes >= part.working
    if outdone[possible].all():
        return None
    if part.size > _MOST_STATES:
        return np.zeros(len(_TIMES))
    least = np.full(len(_TIMES), math.inf)
    for code in np.flatnonzero(possible):
        course = Transient(
            part.size, sources, targets, rates * (sources < part.uncovered), codes == code, outdone[:, None]
        )
        least = np.minimum(least, course(_TIMES)[0])
    return least
