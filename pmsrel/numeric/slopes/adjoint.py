"""How a chain's moments and long run change with every rate at once, for a few more linear solutions.

More of the move from i to j is worth (the time spent in i) × (the worth of j − the worth of i). In a stiff chain
those worths agree to many digits, so they are measured from the state most visited, and what they share drops out.
Cao and Chen (1997), Perturbation Realization, Potentials, and Sensitivity Analysis of Markov Processes.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.long_run import closed_classes, fundamental_on, reachable, steady_states
from pmsrel.numeric.program import ChainLayout
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.slopes.estimate import ROUNDING, Slopes, times


def moment_slopes(layout: ChainLayout, quantities: Array, n: int) -> Slopes:
    """Of a finite E[Tⁿ] = n! p Vⁿ 1, with a row for each of the chain's quantities."""
    size, start, failed = len(layout.start), quantities[layout.start], layout.failed
    matrix = rate_matrix(size, layout.sources, layout.targets, quantities[layout.rates] * ~failed[layout.sources])
    endless = reachable(matrix.T.tocsr(), closed_classes(matrix)[1] & ~failed)
    passing = ~failed & ~endless
    whole = fundamental_on(matrix, passing)
    spent, worths = [start], [passing.astype(float)]
    for _ in range(n):
        spent.append(_spread(passing, whole.left(spent[-1][passing])))
        worths.append(_spread(passing, whole.right(worths[-1][passing])))

    pin = np.arange(size) == np.argmax(spent[1])
    free = passing & ~pin
    until_pin = fundamental_on(matrix, free)
    fails_first, returns = (
        ends + _spread(free, until_pin.right(matrix[free] @ (1.0 * ends))) for ends in (failed, pin)
    )
    more_returns = _tighter(_steps(layout, returns), -_steps(layout, fails_first))
    by_move = Slopes.rounded(np.zeros(len(layout.sources)))
    escapes = Slopes.rounded(np.where(endless[layout.targets], np.inf, 0.0))
    for k in range(1, n + 1):
        on_the_way = _spread(free, until_pin.right(worths[k - 1][free]))
        pinned = _steps(layout, on_the_way) + more_returns * worths[k][pin]
        gain = _tighter(pinned, _steps(layout, worths[k])) + escapes
        by_move += gain * spent[n + 1 - k][layout.sources]
    by_start = Slopes.rounded(np.where(endless, np.inf, worths[n]))
    return _by_quantity(layout, len(quantities), by_move, by_start) * float(math.factorial(n))


class LongRun:
    """A chain in the limit of time. It may have several closed classes, each with its own pinned state."""

    def __init__(self, layout: ChainLayout, quantities: Array) -> None:
        self._layout, self._count, start = layout, len(quantities), quantities[layout.start]
        matrix = self._matrix = rate_matrix(len(start), layout.sources, layout.targets, quantities[layout.rates])
        self._label, closed = closed_classes(matrix)
        group = np.unique(self._label[closed], return_inverse=True)[1]
        self._steady = _spread(closed, steady_states(matrix[closed][:, closed], group))
        order = np.lexsort((-self._steady, self._label))
        firsts = order[np.unique(self._label[order], return_index=True)[1]]
        self._closed, self._free = closed, ~(closed & np.isin(np.arange(len(start)), firsts))
        self._until_pin = fundamental_on(matrix, self._free)
        self._passing_time = _spread(self._free, self._until_pin.left(start[self._free])) * ~closed
        entering = (start + self._passing_time @ matrix) * closed
        self.shares: Array = np.bincount(self._label, entering)[self._label] * self._steady

    def slopes(self, reward: Array) -> Slopes:
        """Of shares @ reward, for a reward that is never negative, with a row for each of the chain's quantities."""
        layout, sources = self._layout, self._layout.sources
        of_class = np.bincount(self._label, self._steady * reward)[self._label]
        limit = np.where(self._closed, of_class, self._gathered(self._matrix @ (of_class * ~self._free)))
        bias = _steps(layout, self._gathered(reward)) - _steps(layout, self._gathered(limit))
        shift = _steps(layout, limit)
        # However slowly a closed class leaks to a different fate, in the long run all of it has gone there.
        jump = times(shift.value * (abs(shift.value) > shift.error), np.inf)
        by_move = (bias + Slopes.rounded(jump)) * self.shares[sources] + shift * self._passing_time[sources]
        return _by_quantity(layout, self._count, by_move, Slopes.rounded(limit))

    def _gathered(self, reward: Array) -> Array:
        """From each state until a pinned one."""
        return _spread(self._free, self._until_pin.right(reward[self._free]))


def _spread(states: NDArray[np.bool_], values: Array) -> Array:
    result = np.zeros(len(states))
    result[states] = values
    return result


def _steps(layout: ChainLayout, worth: Array) -> Slopes:
    """What each move gains."""
    before, after = worth[layout.sources], worth[layout.targets]
    return Slopes(after - before, ROUNDING * (after + before))


def _tighter(a: Slopes, b: Slopes) -> Slopes:
    """The better of two ways to the same numbers."""
    return Slopes(np.where(a.error <= b.error, a.value, b.value), np.minimum(a.error, b.error))


def _by_quantity(layout: ChainLayout, count: int, by_move: Slopes, by_start: Slopes) -> Slopes:
    places = np.concatenate([layout.rates, layout.start])
    values, errors = np.append(by_move.value, by_start.value), np.append(by_move.error, by_start.error)
    return Slopes(*(np.bincount(places, each, count).astype(float) for each in (values, errors)))
