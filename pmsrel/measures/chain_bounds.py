"""Guaranteed limits on reliability and life under repair, from a chain cut off at its unlikely states.

Reaching the cut counts once as a failure, and once as the best that could follow. Where repair is quick, states with
many parts down are rare beside failure itself, and the two agree closely.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, cached_property

import numpy as np

from pmsrel import limits
from pmsrel.compile.chains.in_series import Series, series_of
from pmsrel.errors import LimitError, PmsError, Unsupported, warn
from pmsrel.measures import life
from pmsrel.measures.cut_chain import CUT, ENDS, FAILED, CutChain
from pmsrel.measures.enclosure import SOLVER_ERROR, Enclosure, Interval, around_mean, past_rounding
from pmsrel.measures.likeliest_states import likeliest_states
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.recovery import longest_recovery, longest_renewal
from pmsrel.measures.scenario import Curve, NumericScenario, Probability
from pmsrel.measures.steady_bounds import SteadyBounds, steady_bounds
from pmsrel.numeric.gradient import logarithm
from pmsrel.numeric.long_run import closed_classes, fundamental_on
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.wide.number import SMALLEST_SURE

_CLOSE = 1 + 1e-6  # a ratio of limits that is not worth improving


class ChainBounds:
    """For a system with repair. `width` says how many states a chain may keep."""

    def __init__(self, scenario: NumericScenario, width: int) -> None:
        self._scenario, self._structure, self._width = scenario, scenario.structure, width
        self._at = cache(self._enclosures)

    def at(self, times: Sequence[float]) -> list[Enclosure]:
        """Around the reliability. All the times share the states that suit the last."""
        found = self._at(tuple(sorted(set(times))))
        return [found[t] for t in times]

    def mttf(self) -> Interval:
        if self._is_exact or (self._series and self._series.divided and self._has_small_pieces):
            with np.errstate(all="ignore"):
                return around_mean(life.mttf(Curve(self._scenario.reliability, ())))
        if tests_of(self._scenario):
            raise Unsupported(f"its chain jumps at tests, and has over {self._width:,} states")
        low, high = 0.0, math.inf
        if self._series:
            derivation = self._scenario.derivation(self._structure)
            chain = likeliest_states(derivation, self._scenario.numbers, self._width, math.inf)
            if self._structure.has_clusters:
                recovery = longest_renewal(self._scenario)
            else:
                recovery = longest_recovery(Counter(derivation.parts), self._scenario.numbers)
            low, high = _mean_life(chain, recovery)
        if high > low * _CLOSE and self._steady:
            low = max(low, self._steady.least_mttf)
        return low * (1 - SOLVER_ERROR), high * (1 + SOLVER_ERROR)

    @cached_property
    def _series(self) -> Series | None:
        """None if there is no circuit to judge states by, while the steady state still gives some limits."""
        try:
            return series_of(self._scenario, self._structure)
        except LimitError as error:
            if not self._steady:
                raise
            warn(f"one of these limits is far off, as no chain can be followed: {error.diagnostics[0].cause}")
            return None

    @cached_property
    def _steady(self) -> SteadyBounds | None:
        with suppress(PmsError):
            return (
                None
                if self._structure.has_clusters or tests_of(self._scenario)
                else steady_bounds(self._scenario, self._availability)
            )
        return None

    @cached_property
    def _availability(self) -> Probability:
        """From the circuit that judges the states if that will do, since another may take long to find."""
        scenario, structure = self._scenario, self._structure
        if scenario.facts(structure).covered.issuperset(structure.census):
            with suppress(LimitError):
                return scenario.probability(scenario.by_part(structure))
        return scenario.availability

    @cached_property
    def _is_exact(self) -> bool:
        """Whether there is nothing to cut off."""
        return bool(self._structure.lone_kind or (tests_of(self._scenario) and self._has_small_pieces))

    @cached_property
    def _has_small_pieces(self) -> bool:
        """Whether each can be solved in full, though their joint chain may not."""
        with suppress(LimitError):
            most = min(self._width, limits.CHAIN_STATES)
            return bool(self._series and all(piece.chain(False, most) for piece in self._series.repaired))
        return False

    def _enclosures(self, times: tuple[float, ...]) -> dict[float, Enclosure]:
        t = np.array(times)
        if not times or self._is_exact:
            works, fails = self._scenario.reliability.works(t), self._scenario.reliability.fails(t)
            return dict(zip(times, past_rounding((works, works), (fails, fails), t), strict=True))
        with np.errstate(all="ignore"):
            worst, best = self._of_series(self._series, t) if self._series else (np.full(len(t), -np.inf), 0 * t)
            if not (worst >= best * _CLOSE).all() and self._steady:
                worst = np.maximum(worst, self._steady.least_log_reliability(t))
                now = self._availability  # What has not failed is up.
                best = np.minimum(best, logarithm(now.works(t), now.fails(t)))
            found = past_rounding((np.exp(worst), np.exp(best)), (-np.expm1(best), -np.expm1(worst)), t)
        return dict(zip(times, found, strict=True))

    def _of_series(self, series: Series, t: Array) -> tuple[Array, Array]:
        """The least and the greatest logarithm of the reliability."""
        rest = self._scenario.probability(series.unrepaired)
        worst = best = logarithm(rest.works(t), rest.fails(t))
        for piece, copies in series.repaired.items():
            failed, cut, kept = likeliest_states(piece, self._scenario.numbers, self._width, t.max()).course(t)
            worst = worst + copies * logarithm(kept, failed + cut)
            best = best + copies * logarithm(kept + cut, failed)
        return worst, best


def _mean_life(chain: CutChain, recovery: float) -> Interval:
    """The time until a failure or the cut, and that with the most that can be left at the cut.

    No state has a mean life above `recovery` + M, where M is that of the best start. If from there it takes a time a
    to fail, with the chance f, or to reach the cut, with the chance c, then M <= a + c (recovery + M). As c + f = 1,
    M <= (a + c recovery) / f.
    """
    matrix, start, best = chain.matrix, chain.start, chain.best
    kept = np.arange(len(start)) >= ENDS
    if (closed_classes(matrix)[1] & kept).any():  # Every kept state can be reached, so it may never fail.
        return math.inf, math.inf
    if not kept.any():
        return 0.0, math.inf if start[CUT] else 0.0
    until_an_end, exits = fundamental_on(matrix, kept), matrix[ENDS:, :ENDS]

    def outcome(begin: Array) -> tuple[float, Array]:
        spent = until_an_end.left(begin[ENDS:])
        return float(spent.sum()), begin[:ENDS] + spent @ exits

    low, ends = outcome(start)
    if not start[CUT] and not exits[:, [CUT]].nnz:
        return low, low
    life_at_best, ends_at_best = (low, ends) if start[best] == 1 else outcome(1.0 * (np.arange(len(start)) == best))
    if ends_at_best[FAILED] < SMALLEST_SURE or math.isinf(recovery):
        return low, math.inf
    most = (life_at_best + float(ends_at_best[CUT]) * recovery) / float(ends_at_best[FAILED])
    return low, low + max(float(ends[CUT]), SMALLEST_SURE) * (recovery + most)
