"""How long it takes, from any state at all, until a system is no better off than at its best start.

A part is *outdone* by a copy in its best start if the two can be run together so that the copy works whenever the
part does, and fails uncovered only when it does. That is so in that start itself. If the part cannot fail uncovered,
it is so wherever it will never work again, and everywhere if it is just up or down. Other states, such as that of a
part which is down and so cannot fail uncovered, may be better than the start, and must be waited out.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from pmsrel.compile.chains.parts import PartChain
from pmsrel.measures.likeliest_states import Values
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
