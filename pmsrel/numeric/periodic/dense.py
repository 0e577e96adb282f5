"""The course of a small chain that jumps at tests, to any time."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from pmsrel.numeric.long_run import long_run
from pmsrel.numeric.periodic.calendar import Calendar
from pmsrel.numeric.periodic.flow import DenseFlow, Moves
from pmsrel.numeric.periodic.jumps import Jumps
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.runtime.transient import _stochastic

_CELLS = 1 << 17  # of states, for the points that are read at once
_KEPT_CELLS = 1 << 24  # of the matrices that are kept for the spans


class DenseCycles:
    """A whole cycle of tests is one stochastic matrix, whose squares reach any time. Nothing is subtracted.

    It costs O(size³) for each test of a cycle and each squaring, and about O(size) for each time.
    """

    def __init__(self, moves: Moves, start: Array, weights: Array, jumps: Jumps, calendar: Calendar) -> None:
        self._size, self._flow, self._weights = moves.size, DenseFlow(moves), weights
        self._jumps, self._calendar = jumps, calendar
        self._early, self._squares = [np.array(start, float)[None]], list[Array]()
        self._matrix = lru_cache(max(2, _KEPT_CELLS // self._size**2))(self._matrix_of)

    def __call__(self, side: int, cycles: Array, spans: Any, since: Array) -> Array:
        counts, which = np.unique(cycles, return_inverse=True)
        keys, which = np.unique(spans * len(counts) + which, return_inverse=True)
        rows = self._rows(counts, *np.divmod(keys, len(counts)))
        result, order, block = np.empty(len(since)), np.argsort(since), 1 + _CELLS // self._size
        for first in range(0, len(order), block):
            some = order[first : first + block]
            result[some] = self._flow.read(rows[which[some]], since[some], self._weights[:, side])
        return result

    def _rows(self, counts: Array, spans: Any, which: Any) -> Array:
        """The distribution at the start of each of the ascending spans, after `counts[which]` cycles."""
        rows, early = np.empty((len(spans), self._size)), counts[which] == 0
        if early.any():
            known = self._first_time(spans[early][-1])
            rows[early] = np.vstack([known[span] for span in spans[early].tolist()])
        if not early.all():
            p, lead = self._after(counts), self._calendar.lead
            for span in range(lead, spans[-1] + 1):
                here = slice(*np.searchsorted(spans, [span, span + 1]))
                rows[here] = np.where(early[here, None], rows[here], p[which[here]])
                p = p @ self._over(span)
        return rows

    def _first_time(self, span: int) -> list[Array]:
        """The distributions at the edges, up to this one."""
        known, calendar = self._early, self._calendar
        if len(known) <= span:
            known = list(known)  # a new list, for other threads' sake
            for each in range(len(known) - 1, span):
                known.append(self._jumps(self._flow.carry(known[-1], calendar.gaps[each]), calendar.due[each]))
            self._early = known
        return known

    def _over(self, span: int) -> Array:
        return self._matrix(self._calendar.gaps[span], tuple(self._calendar.due[span].tolist()))

    def _matrix_of(self, gap: float, due: tuple[bool, ...]) -> Array:
        return self._jumps(self._flow.carry(np.eye(self._size), gap), np.array(due))

    def _after(self, counts: Array) -> Array:
        lead, endless = self._calendar.lead, np.isinf(counts)
        p, counts = self._first_time(lead)[lead].repeat(len(counts), axis=0), np.where(endless, 0, counts)
        if endless.any():
            p[endless] = self._limit
        for place in range(math.frexp(counts.max())[1]):
            if (odd := np.floor(np.ldexp(counts, -place)) % 2 == 1).any():
                p[odd] = p[odd] @ self._square(place)
        return p

    def _square(self, place: int) -> Array:
        squares = self._squares or [self._cycle]
        while len(squares) <= place:
            if len(squares) > 1 and (abs(squares[-1] - squares[-2]) <= 1e-14 * squares[-1]).all():
                break  # It has come to rest.
            squares = [*squares, _stochastic(squares[-1] @ squares[-1])]
        self._squares = squares
        return squares[min(place, len(squares) - 1)]

    @cached_property
    def _cycle(self) -> Array:
        matrix = np.eye(self._size)
        for span in range(self._calendar.lead, len(self._calendar.gaps)):
            matrix = matrix @ self._over(span)
        return _stochastic(matrix)

    @cached_property
    def _limit(self) -> Array:
        """A chain in discrete time ends up where one does whose rates are its chances."""
        moves, lead = np.nonzero(self._cycle), self._calendar.lead
        return long_run(self._size, moves[0], moves[1], self._cycle[moves], self._first_time(lead)[lead][0])
