"""What a chain does between two jumps, from any start. Nothing is subtracted."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import diags_array

from pmsrel.errors import TooHard
from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.large_transient import poisson_window
from pmsrel.numeric.long_run import reachable
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.runtime.transient import Transient, _series, _stochastic

SMALL = 200  # states, up to which dense matrices are the first choice
DENSE = 2048  # and up to which they are the last resort
MOST_WORK = 3e10  # in multiplications, of about a nanosecond each
_STEP_OVERHEAD = 10_000
_KEPT_CELLS = 1 << 23
_NEGLIGIBLE = 1e-18  # beside a sum: a term of a series that is past its peak

States = NDArray[np.signedinteger[Any]]


class Moves(NamedTuple):
    """The moves that take time, among so many states."""

    size: int
    sources: States
    targets: States
    rates: Array

    def reached_from(self, chosen: NDArray[np.bool_]) -> States:
        """With the chosen states themselves, ascending."""
        return np.flatnonzero(reachable(rate_matrix(*self), chosen))

    def among(self, states: States) -> Moves:
        """Of ascending states that are not left, numbered anew."""
        own = np.isin(self.sources, states) & (self.rates > 0)
        sources, targets = np.searchsorted(states, [self.sources[own], self.targets[own]])
        return Moves(len(states), sources, targets, self.rates[own])


class DenseFlow(Transient):
    """By the repeated squares of one step, at O(size³ log Λt) once."""

    def __init__(self, moves: Moves) -> None:
        super().__init__(*moves, np.zeros(moves.size), np.zeros((moves.size, 1)))
        self._kept: dict[bytes, dict[float, Array]] = {}
        self._cells = 0

    def carry(self, rows: Array, time: float) -> Array:
        """Each distribution after that time."""
        whole, fraction = divmod(time / self._step, 1.0)
        term, k = rows, 0
        while (term > _NEGLIGIBLE * rows).any():
            k += 1
            term = term @ self._jumps * (fraction / k)
            rows = rows + term
        for place in range(int(whole).bit_length()):
            if int(whole) >> place & 1:
                rows = rows @ self._square(place)
        return _stochastic(rows)

    def read(self, rows: Array, times: Array, weights: Array) -> Array:
        """Each row's weight after its own time, of which none is less than the one before."""
        whole, fraction = np.divmod(times / self._step, 1.0)
        distinct, firsts = np.unique(whole, return_index=True)
        series = self._taken_back(weights, distinct)
        terms = np.zeros((len(rows), max(each.shape[1] for each in series)))
        for each, (first, last) in zip(series, pairwise([*firsts.tolist(), len(rows)]), strict=True):
            terms[first:last, : each.shape[1]] = rows[first:last] @ each
        return np.asarray(np.polynomial.polynomial.polyval(fraction, terms.T, False) * np.exp(-self._load * fraction))

    def _taken_back(self, weights: Array, counts: Array) -> list[Array]:
        """The series of the weights, taken back by each of these ascending counts of steps.

        They are kept, since an integral asks at the same times after every test.
        """
        if self._cells > _KEPT_CELLS:
            self._kept, self._cells = {}, 0
        known = self._kept.setdefault(weights.tobytes(), {})
        if len(new := np.array([count for count in counts.tolist() if count not in known])):
            worth = np.repeat(weights[:, None], len(new), axis=1)
            for place in range(math.frexp(new[-1])[1]):
                odd = np.floor(np.ldexp(new, -place)) % 2 == 1
                worth[:, odd] = self._square(place) @ worth[:, odd]
            known.update(zip(new.tolist(), series := _series(self._jumps, worth), strict=True))
            self._cells += series.size
        return [known[count] for count in counts.tolist()]


class SparseFlow:
    """By uniformisation (Jensen 1953): steps come as a Poisson process at the `rate`, and each costs `step_work`."""

    def __init__(self, moves: Moves) -> None:
        matrix = rate_matrix(*moves)
        self.leaving = matrix @ np.ones(moves.size)
        self.rate = float(self.leaving.max()) or 1e-300
        self._step = (matrix / self.rate + diags_array(1 - self.leaving / self.rate)).T.tocsr()
        self.step_work = self._step.nnz + 3 * moves.size + _STEP_OVERHEAD

    def carry(self, p: Array, time: float, gauges: Array) -> tuple[Array, Array]:
        """The distribution after that time, and what the gauges read after each step that matters by then."""
        mean, end, readings = self.rate * time, np.zeros(len(p)), []
        first, (chances,) = poisson_chances(np.array([mean]))
        for count, chance in enumerate([0.0] * first + chances.tolist()):
            readings.append(gauges @ p)
            if chance:
                end += (term := chance * p)
                if count > mean and count % 8 == 0 and (term <= _NEGLIGIBLE * end).all():
                    break
            p = self._step @ p
        return end, np.array(readings)


def carried(moves: Moves, p: Array, time: float) -> Array:
    """The distribution after that time, by the cheaper flow."""
    if moves.size > SMALL:
        flow = SparseFlow(moves)
        if flow.rate * time * flow.step_work <= sparse_allowance(moves.size):
            return flow.carry(p, time, np.empty((0, moves.size)))[0]
        if moves.size > DENSE:
            raise TooHard(f"this Markov chain of {moves.size:,} states is too stiff to follow for {time:.6g} h")
    return np.asarray(DenseFlow(moves).carry(p[None], time)[0])


def sparse_allowance(size: int) -> float:
    """The work after which dense matrices would have been quicker, or where there can be none, the limit."""
    return min(MOST_WORK, 4 * size**3) if size <= DENSE else MOST_WORK


def poisson_chances(means: Array, most: float = math.inf) -> tuple[int, Array]:
    """The first count that matters, and for each of the ascending means the chances from there to `most`."""
    first, last = poisson_window(means)
    k = np.arange(int(first.min()), int(min(last.max(), most + 1)))
    logs = np.zeros((len(means), len(k)))
    with np.errstate(divide="ignore"):
        np.cumsum(np.log(means[:, None] / k[1:]), axis=1, out=logs[:, 1:])
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    return int(k[0]), chances / chances.sum(axis=1, keepdims=True)
