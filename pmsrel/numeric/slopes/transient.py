"""How a chain's probabilities at finite times change along given directions of its quantities."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from pmsrel.numeric.chains import chain_table
from pmsrel.numeric.program import ChainLayout
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.slopes.estimate import ROUNDING, Slopes

_TERMS = 14  # of the series for one step
_MOST_DIFFERENCES = 100


class Squarings:
    """p(t) and its derivatives, carried forward through the squares of exp(Q h), as in `runtime/transient.py`.

    A backward pass would subtract chances that agree to many digits in a stiff chain; this does not. In every
    array, [0] is the thing itself and [1:] are its derivatives. It costs O(directions × size³ × log Λt).
    `slack` shortens h, so that two calculations can differ in all their rounding.
    """

    def __init__(self, layout: ChainLayout, quantities: Array, directions: Array, slack: float) -> None:
        size, stacked = len(layout.start), np.vstack([quantities, directions])
        jumps, diagonal = np.zeros((len(stacked), size, size)), np.arange(size)
        for matrix, row in zip(jumps, stacked, strict=True):
            np.add.at(matrix, (layout.sources, layout.targets), row[layout.rates])
        jumps[:, diagonal, diagonal] = 0.0
        leaving = jumps.sum(axis=2)
        fastest = slack * (float(leaving[0].max()) or 1e-30)
        jumps[:, diagonal, diagonal] = -leaving
        jumps[0, diagonal, diagonal] += fastest
        # So short a step that even the deepest path takes only a few of its transitions in it.
        self._step = 1 / (fastest * 8 * min(size, 170))
        self._jumps, self._start = jumps * self._step, stacked[:, None, layout.start]
        identity = np.zeros_like(jumps)
        identity[0] = np.eye(size)
        self._squares = [_stochastic(self._within_step(identity, np.ones(size), _TERMS))]
        self._load = fastest * self._step

    def __call__(self, t: Array) -> Array:
        """Indexed [the value or a direction, time, state]."""
        steps = np.minimum(t / self._step, 1e300)
        whole = np.floor(steps)
        fraction = steps - whole
        p = self._within_step(self._start.repeat(len(t), axis=1), fraction, _TERMS + self._start.shape[2])
        p *= np.exp(-self._load * fraction)[:, None]
        for place in range(math.frexp(whole.max())[1]):
            if place == len(self._squares):
                self._squares.append(_stochastic(_product(self._squares[-1], self._squares[-1])))
            odd = np.floor(np.ldexp(whole, -place)) % 2 == 1
            p[:, odd] = _product(p[:, odd], self._squares[place])
        return p

    def _within_step(self, rows: Array, fractions: Array, terms: int) -> Array:
        """Each row times exp(its fraction × the jumps)."""
        result = rows
        for k in range(terms, 0, -1):
            result = rows + _product(result, self._jumps) * (fractions[:, None] / k)
        return result


def _product(a: Array, b: Array) -> Array:
    result: Array = a @ b[0]
    result[1:] += a[0] @ b[1:]
    return result


def _stochastic(matrix: Array) -> Array:
    """Makes rows sum to 1, and their derivatives to 0. Otherwise rounding errors would double with every squaring."""
    sums = matrix.sum(axis=2, keepdims=True)
    matrix /= sums[0]
    matrix[1:] -= matrix[0] * (sums[1:] / sums[0])
    return matrix


class Differences:
    """For a chain too large to square: extrapolated differences on it alone (Ridders 1982).

    Quantities are only ever raised, so none leaves its range. A step counts once the result itself moves by
    little, which may be far below any scale that the quantities suggest.
    """

    def __init__(self, layout: ChainLayout, quantities: Array) -> None:
        self._quantities, self._solved = quantities, cache(chain_table(layout).solved)

    def __call__(self, side: int, t: Array, directions: Array) -> Slopes:
        rows = [self._rise(side, t, np.maximum(d, 0)) - self._rise(side, t, np.maximum(-d, 0)) for d in directions]
        return Slopes(np.array([row.value for row in rows]), np.array([row.error for row in rows]))

    def _at(self, side: int, t: Array, shift: Any) -> Array:
        return np.asarray(self._solved(side, tuple(self._quantities + shift))(t)[0])

    def _rise(self, side: int, t: Array, direction: Array) -> Slopes:
        if not (moved := direction > 0).any():
            return Slopes.rounded(np.zeros(len(t)))
        quantities, base = self._quantities, self._at(side, t, 0.0)
        reach = np.where(quantities > 0, quantities, quantities[quantities > 0].min())
        step = float((reach[moved] / direction[moved]).min()) / 16
        best, least, previous = np.zeros(len(t)), np.full(len(t), np.inf), list[Array]()
        for _ in range(_MOST_DIFFERENCES):
            change = self._at(side, t, step * direction) - base
            excess = np.where(base > 0, abs(change) / base, 0.0)
            row, noise = [change / step], 4 * ROUNDING * (base + abs(change)) / step
            for order, coarser in enumerate(previous[:5], 1):
                row.append(row[-1] + (row[-1] - coarser) / (4**order - 1))
                error = np.where(excess < 0.1, abs(row[-1] - row[-2]) + noise, np.inf)
                best, least = np.where(error < least, row[-1], best), np.minimum(error, least)
            if (least <= 4 * noise).all():
                break
            step, previous = (step / 4, row) if excess.min() < 4 else (step / min(excess.min(), 1024), [])
        return Slopes(best, least)
