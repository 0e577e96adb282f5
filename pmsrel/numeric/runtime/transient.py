"""The course in time of a small Markov chain, right in relative terms however stiff it is."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pmsrel.numeric.runtime.points import Array

_DEEPEST = 170  # more transitions than this within one step are too unlikely for a float
_STATE_CELLS = 1 << 21


class Transient:
    """p(t) @ weights, where p(t) = start exp(Q t) and Q has the given transitions.

    With Λ the fastest rate of leaving a state and h a power of two below 1/Λ, write t = (m + x) h. The whole
    steps are taken by the binary digits of m, with the repeated squares of exp(Q h). The fraction is the
    series e^(-Λhx) Σ_k (x h (Q + Λ))^k / k! (Jensen's uniformisation, 1953). Nothing in either is negative;
    see Xue and Ye (2013), Computing Exponentials of Essentially Non-negative Matrices Entrywise to High
    Relative Accuracy. It costs O(size³ log Λt) once, and at most O(size² log Λt) for each time.
    """

    def __init__(
        self,
        size: int,
        sources: ArrayLike,
        targets: ArrayLike,
        rates: ArrayLike,
        start: ArrayLike,
        weights: ArrayLike,
    ) -> None:
        jumps = np.zeros((size, size))
        np.add.at(jumps, (np.asarray(sources, int), np.asarray(targets, int)), np.asarray(rates, float))
        np.fill_diagonal(jumps, 0.0)
        leaving = jumps.sum(axis=1)
        fastest = leaving.max()
        np.fill_diagonal(jumps, fastest - leaving)
        self._step = math.ldexp(1.0, min(1000, -math.frexp(fastest)[1]))
        self._load = fastest * self._step
        self._start = np.array(start, float)
        self._jumps = jumps * self._step
        self._series = _series(self._jumps, np.asarray(weights, float))
        self._squares: list[Array] = []

    def __call__(self, t: Array) -> Array:
        """A row for each column of the weights, and a column for each finite time t >= 0."""
        outputs, size, _ = self._series.shape
        result = np.empty((outputs, len(t)))
        points = min(8192, 1 + _STATE_CELLS // (size * max(1, outputs)))
        for first in range(0, len(t), points):
            result[:, first : first + points] = self._block(t[first : first + points])
        return result

    def _block(self, t: Array) -> Array:
        steps = np.minimum(t / self._step, 1e308)
        whole = np.floor(steps)
        fraction = steps - whole
        powers = np.empty((self._series.shape[2], len(t)))
        powers[0] = np.exp(-self._load * fraction)
        for k in range(1, len(powers)):
            np.multiply(powers[k - 1], fraction, out=powers[k])
        distinct, index = np.unique(whole, return_inverse=True)
        return np.asarray(np.einsum("wsp,ps->wp", self._series @ powers, self._after(distinct).take(index, 0)))

    def _after(self, counts: Array) -> Array:
        """p after each of the ascending counts of steps. Those with the same leading digits share work."""
        digits = []
        while len(counts) > 1:
            halves = np.floor(counts / 2)
            new = np.append(True, halves[1:] != halves[:-1])
            digits.append((new.cumsum() - 1, np.flatnonzero(counts != 2 * halves)))
            counts = halves[new]
        p, common = self._start[None, :], int(counts[0])
        for place in range(common.bit_length()):
            if common >> place & 1:
                p = p @ self._square(len(digits) + place)
        for place, (parents, odd) in reversed(list(enumerate(digits))):
            p = p.take(parents, 0)
            if len(odd):
                p[odd] = p.take(odd, 0) @ self._square(place)
        return p

    def _square(self, place: int) -> Array:
        """exp(Q h 2^place)."""
        squares = self._squares or [_exponential(self._jumps)]
        while len(squares) <= place:
            # Once squaring changes nothing, the chain has come to rest.
            if len(squares) % 8 == 0 and (abs(squares[-1] - squares[-2]) <= 1e-14 * squares[-1]).all():
                break
            squares = [*squares, _stochastic(squares[-1] @ squares[-1])]  # a new list, for other threads' sake
        self._squares = squares
        return squares[min(place, len(squares) - 1)]


def _series(jumps: Array, weights: Array) -> Array:
    """jumps^k weights / k!, indexed [output, state, k], for as long as it matters to any entry."""
    terms, total = [weights], weights
    while (terms[-1] > 1e-17 * total).any():
        terms.append(jumps @ terms[-1] / len(terms))
        total = total + terms[-1]
    return np.ascontiguousarray(np.transpose(terms))


def _exponential(jumps: Array) -> Array:
    """exp(Q h), from a step so short that even the deepest path takes no more than 12 transitions in it."""
    halvings = min(len(jumps), _DEEPEST).bit_length() + 3
    result = identity = np.eye(len(jumps))
    for k in range(12, 0, -1):
        result = identity + jumps @ result / (k << halvings)
    for _ in range(halvings):
        result = _stochastic(result @ result)
    return result


def _stochastic(matrix: Array) -> Array:
    """Makes rows sum to 1. Otherwise their rounding errors would double with every squaring."""
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix
