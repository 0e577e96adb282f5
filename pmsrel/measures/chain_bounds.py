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
from sympy import Expr

from pmsrel import limits
from pmsrel.compile.chains.derive import Derivation
from pmsrel.compile.chains.in_series import Series, series_of
from pmsrel.errors import LimitError, warn
from pmsrel.measures import life
from pmsrel.measures.enclosure import Enclosure, Interval, around_mean, between
from pmsrel.measures.likeliest_states import CUT, ENDS, FAILED, CutChain, likeliest_states
from pmsrel.measures.recovery import longest_recovery
from pmsrel.measures.scenario import Curve, NumericScenario, Probability
from pmsrel.measures.steady_bounds import SteadyBounds, steady_bounds
from pmsrel.numeric.chains import Course
from pmsrel.numeric.long_run import closed_classes, fundamental_on
from pmsrel.numeric.lowering import Lowering
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.wide.number import SMALLEST_SURE

_ROUNDING = 1e-9  # far above the error of any solver of chains
_CLOSE = 1 + 1e-6  # a ratio of limits that is not worth improving
_NEVER_TOO_STIFF = 1_000  # states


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
        if self._structure.lone_kind or self._is_a_small_product():
            with np.errstate(all="ignore"):
                return around_mean(life.mttf(Curve(self._scenario.reliability, ())))
        low, high = 0.0, math.inf
        if self._series:
            derivation = self._scenario.derivation(self._structure)
            chain = likeliest_states(derivation, self._values, self._width, math.inf)
            recovery = (
                math.inf if self._structure.has_clusters else longest_recovery(Counter(derivation.parts), self._values)
            )
            low, high = _mean_life(chain, recovery)
        if high > low * _CLOSE and self._steady:
            low = max(low, self._steady.least_mttf)
        return low * (1 - _ROUNDING), high * (1 + _ROUNDING)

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
        return None if self._structure.has_clusters else steady_bounds(self._scenario, self._values)

    def _is_a_small_product(self) -> bool:
        """Whether it is made of pieces that can each be solved in full, though their joint chain cannot."""
        if self._series and self._series.divided:
            with suppress(LimitError):
                return all(piece.chain(False, min(self._width, limits.CHAIN_STATES)) for piece in self._series.repaired)
        return False

    def _enclosures(self, times: tuple[float, ...]) -> dict[float, Enclosure]:
        if self._structure.lone_kind or not times:
            return {t: between(self._scenario.reliability, self._scenario.reliability, t) for t in times}
        t = np.array(times)
        with np.errstate(all="ignore"):
            worst, best = self._of_series(self._series, t) if self._series else (np.full(len(t), -np.inf), 0 * t)
            if not (worst >= best * _CLOSE).all() and self._steady:
                worst = np.maximum(worst, self._steady.least_log_reliability(t))
                now = self._scenario.availability  # What has not failed is up.
                best = np.minimum(best, _logarithm(now.works(t), now.fails(t)))
            works = _widened(np.exp(worst), np.exp(best), t)
            fails = _widened(-np.expm1(best), -np.expm1(worst), t)
        return {time: _tightened(*pair) for time, *pair in zip(times, works, fails, strict=True)}

    def _of_series(self, series: Series, t: Array) -> tuple[Array, Array]:
        """The least and the greatest logarithm of the reliability."""
        lowering = Lowering(self._scenario)
        rest = Probability(lowering.builder.program(lowering.event(series.unrepaired)))
        worst = best = _logarithm(rest.works(t), rest.fails(t))
        for piece, copies in series.repaired.items():
            failed, cut, kept = self._course(piece, t)
            worst = worst + copies * _logarithm(kept, failed + cut)
            best = best + copies * _logarithm(kept + cut, failed)
        return worst, best

    def _course(self, piece: Derivation, t: Array) -> Array:
        """The chances of having failed, of having reached the cut, and of neither."""
        chain = likeliest_states(piece, self._values, self._width, t.max())
        with suppress(LimitError):
            return _ends_reached(chain, t)
        return _ends_reached(chain.first(_NEVER_TOO_STIFF), t)

    def _values(self, expressions: Sequence[Expr]) -> Array:
        if all(expression.is_Number for expression in expressions):
            return np.array(expressions, float)
        return np.array(self._scenario.expressions(*expressions)(), float)


def _ends_reached(chain: CutChain, t: Array) -> Array:
    size, moves = len(chain.start), chain.matrix.tocoo()
    weights = np.eye(ENDS + 1)[np.minimum(np.arange(size), ENDS)]
    return Course(size, moves.row, moves.col, moves.data, chain.start, weights)(t)


def _mean_life(chain: CutChain, recovery: float) -> Interval:
    """The time until a failure or the cut, and that with the most that can be left at the cut.

    No state has a mean life above `recovery` + M, where M is that of the best start. If from there it takes a time a
    to fail, with the chance f, or to reach the cut, with the chance c, then M <= a + c (recovery + M). As c + f = 1,
    M <= (a + c recovery) / f.
    """
    matrix, start, best = chain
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


def _logarithm(works: Array, fails: Array) -> Array:
    """Of `works`, from the smaller of the two."""
    return np.where(fails < works, np.log1p(-fails), np.log(works))


def _widened(low: Array, high: Array, t: Array) -> list[Interval]:
    """Past rounding, and past underflow once any time has passed."""
    low = np.where(low < SMALLEST_SURE, 0.0, low * (1 - _ROUNDING))
    high = np.clip(high * (1 + _ROUNDING) + 0.0, np.where(t > 0, SMALLEST_SURE, 0.0), 1.0)
    return list(zip(low.tolist(), high.tolist(), strict=True))


def _tightened(works: Interval, fails: Interval) -> Enclosure:
    """A side near 1 is known better from the other."""

    def within(side: Interval, other: Interval) -> Interval:
        low, high = math.nextafter(1 - other[1], -math.inf) if other[1] else 1.0, math.nextafter(1 - other[0], math.inf)
        return max(side[0], low), min(side[1], high)

    return Enclosure(within(works, fails), within(fails, works))
