"""Guaranteed limits on availability with crews or spares, where the chain of a cluster is too large.

The chain of the whole system is cut off at its unlikely states, and the time beyond the cut counts once as down and
once as up. In the steady state, that time is limited by how long the repairs can take.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from pmsrel.errors import OnlyEstimated, PmsError
from pmsrel.measures.cut_chain import CUT, ENDS, CutChain
from pmsrel.measures.enclosure import Enclosure, past_rounding
from pmsrel.measures.likeliest_states import likeliest_states
from pmsrel.measures.recovery import longest_renewal
from pmsrel.measures.scenario import NumericScenario
from pmsrel.numeric.long_run import fundamental_on
from pmsrel.numeric.runtime.points import FOREVER, Array


def has_limits(scenario: NumericScenario) -> bool:
    """At all times, and in the steady state."""
    with suppress(PmsError):
        return _is_one_chain(scenario) and math.isfinite(longest_renewal(scenario))
    return False


def _is_one_chain(scenario: NumericScenario) -> bool:
    structure = scenario.structure
    return not structure.phases and all(scenario.law(kind).chain() for kind in structure.census)


def availability_limits(scenario: NumericScenario, width: int, times: Sequence[float]) -> list[Enclosure]:
    if not _is_one_chain(scenario):
        raise OnlyEstimated("with crews or spares, bounds on this need constant rates, and no phases")
    t, renewal = np.array(times), longest_renewal(scenario)
    steady, shares = t >= FOREVER, np.empty((3, len(t)))
    if steady.any() and math.isinf(renewal):
        raise OnlyEstimated("with crews or spares, bounds on the steady state need a plain repair for every part")
    derivation, horizon = scenario.derivation(scenario.structure), np.where(steady, renewal, t).max(initial=0)
    chain = likeliest_states(derivation, scenario.numbers, width, horizon, beyond_failure=True)
    if steady.any():
        shares[:, steady] = _steady_shares(chain, renewal)[:, None]
    if not steady.all():
        shares[:, ~steady] = chain.course(t[~steady])
    down, cut, up = shares
    return past_rounding((up, up + cut), (down, down + cut), t)


def _steady_shares(chain: CutChain, renewal: float) -> Array:
    """Of the time that is down, beyond the cut and up, if each passage beyond the cut lasted as long as it may.

    The chain starts anew whenever all parts work, so these follow from the times between two such moments.
    """
    matrix, between = chain.matrix, np.arange(len(chain.start)) >= ENDS
    between[chain.best] = False
    spent = 1.0 * (np.arange(len(chain.start)) == chain.best)
    if between.any():
        spent[between] = fundamental_on(matrix, between).left((spent @ matrix)[between])
    times = np.array([spent[chain.down].sum(), (spent @ matrix)[CUT] * renewal, spent[~chain.down].sum()])
    return np.asarray(times / times.sum())
