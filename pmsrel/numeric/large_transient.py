"""The course in time of a large, sparse Markov chain."""

import math
from functools import cached_property
from threading import Lock

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import diags_array

from pmsrel.errors import TooHard
from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.runtime.transient import Transient

Array = NDArray[np.float64]

_SMALL = 300  # states, up to which dense matrices are the first choice
_DENSE = 2048  # and up to which they are the last resort
_MOST_BYTES = 2e9
_MOST_WORK = 2e10  # in multiplications, of about a nanosecond each
_STEP_OVERHEAD = 10_000
_POINTS = 64
_WITNESS_STEPS = 32
_SETTLED = 1e-11  # by how much two shapes differ
_LOCK = Lock()  # guards the cached steps; not an attribute, so that solvers can be pickled


def transient_for(
    size: int, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, start: ArrayLike, weights: ArrayLike
) -> "Transient | LargeTransient":
    """The solver that suits a chain of this size."""
    return (Transient if size <= _SMALL else LargeTransient)(size, sources, targets, rates, start, weights)


class LargeTransient:
    """p(t) @ weights, as `Transient` gives it, by sparse uniformisation (Jensen, 1953).

    With P = I + Q / Λ, p(t) = Σ_k Poisson(k; Λt) start P^k. A stiff chain would need too many steps, but the
    distribution over its live (not absorbing) states soon settles to a fixed shape, and from then on only
    loses a fixed share at each step (Darroch and Seneta, 1965, On Quasi-Stationary Distributions). It costs
    O(transitions) for each step until then, and at most O(√(Λt)) for each time.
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
        start, weights = np.array(start, float), np.array(weights, float)
        self._size, self._chain = size, (sources, targets, rates, start, weights)
        matrix = rate_matrix(size, sources, targets, rates)
        leaving = matrix @ np.ones(size)
        live = leaving > 0
        self._rate = 1.125 * float(leaving.max()) or 1.0  # the margin keeps P from oscillating
        jumps = matrix[live] / self._rate
        self._step = (jumps[:, live] + diags_array(1 - leaving[live] / self._rate)).T.tocsr()
        self._exits = jumps @ (1.0 * ~live)
        # What a step shows of the live states: their weight, and the weight that they pass to absorbing ones.
        self._gauges = np.vstack([weights[live].T, (jumps[:, ~live] @ weights[~live]).T])
        self._p, self._witness, self._witness_steps = start[live], np.empty(0), 0
        self._absorbed = start[~live] @ weights[~live]
        self._history = np.empty((0, weights.shape[1]))
        self._settled = False
        work = min(_MOST_WORK, size**3) if size <= _DENSE else _MOST_WORK
        self._most_steps = work / (self._step.nnz + self._gauges.size / 4 + _STEP_OVERHEAD)

    def __call__(self, t: Array) -> Array:
        """A row for each column of the weights, and a column for each finite time t >= 0."""
        means = np.minimum(self._rate * t, 1e308)
        first, last = poisson_window(means)
        with _LOCK:
            while not self._settled and len(self._history) <= last.max(initial=0):
                if len(self._history) > self._most_steps:
                    return self._densely(t)
                self._advance(max(64, len(self._history) // 4))
            result = np.empty((len(t), self._history.shape[1]))
            late = first >= len(self._history)
            if late.any():
                # The Poisson mean of (1 - loss)^(k - K) is exp(-loss Λt) / (1 - loss)^K.
                result[late] = self._beyond(means[late] * self._loss + len(self._history) * np.log1p(-self._loss))
            early = np.flatnonzero(~late)[np.argsort(means[~late])]
            for some in np.split(early, np.flatnonzero(np.diff(np.sqrt(means[early]) // 8)) + 1):
                for i in range(0, len(some), _POINTS):
                    result[some[i : i + _POINTS]] = self._mixture(means[some[i : i + _POINTS]])
        return result.T

    def _advance(self, steps: int) -> None:
        """Takes more steps, and notes whether the shape has settled."""
        p, readings = self._p, np.empty((steps, self._gauges.shape[0]))
        for reading in readings:
            np.dot(self._gauges, p, out=reading)
            p = self._step @ p
        held, passed = np.hsplit(readings, 2)
        absorbed = np.cumsum(np.vstack([self._absorbed, passed]), axis=0)
        self._history = np.vstack([self._history, held + absorbed[:-1]])
        if p.sum() < 1e-310:
            self._settled, p = True, np.zeros_like(p)
        elif _alike(self._p, p, _SETTLED):
            self._settled = self._attracts(p)
        self._p, self._absorbed = p, absorbed[-1]

    def _attracts(self, shape: Array) -> bool:
        """A shape can also stand still because its parts exchange mass too slowly to see.

        So a disturbed copy, the witness, must come back to it. It may take as many steps as the shape did.
        """
        if not self._witness_steps:
            self._witness = shape * np.random.default_rng(0).uniform(1, 2, len(shape))
        while self._witness_steps < len(self._history):
            self._witness *= shape.sum() / (self._witness.sum() or 1.0)
            for _ in range(_WITNESS_STEPS):
                self._witness = self._step @ self._witness
            self._witness_steps += _WITNESS_STEPS
            if _alike(self._witness, shape, _SETTLED):
                return True
        return False

    @cached_property
    def _loss(self) -> float:
        """The share of the settled shape that is absorbed at each step."""
        return float(self._exits @ self._p / self._p.sum()) if self._p.any() else 0.0

    def _beyond(self, decay: Array) -> Array:
        """The outputs once the settled shape has shrunk by exp(-decay)."""
        held, passed = np.split(self._gauges @ self._p, 2)
        gained = np.outer(-np.expm1(-decay), passed / (self._loss or 1.0))
        return np.asarray(self._absorbed + gained + np.outer(np.exp(-decay), held))

    def _mixture(self, means: Array) -> Array:
        """The outputs after a Poisson number of steps, for ascending means that lie close together."""
        first, last = poisson_window(means)
        k = np.arange(int(first.min()), int(last.max()) + 1)
        outputs, further = self._history[k[0] : k[-1] + 1], k[k >= len(self._history)] - len(self._history)
        if len(further):
            outputs = np.vstack([outputs, self._beyond(-further * np.log1p(-self._loss))])
        logs = np.zeros((len(means), len(k)))
        np.cumsum(np.log(means[:, None] / k[1:]), axis=1, out=logs[:, 1:])
        poisson = np.exp(logs - logs.max(axis=1, keepdims=True))
        return np.asarray(poisson @ outputs / poisson.sum(axis=1, keepdims=True))

    def _densely(self, t: Array) -> Array:
        squares = math.log2(2 + self._rate * float(t.max(initial=0)))
        if self._size > _DENSE or 8 * self._size**2 * squares > _MOST_BYTES:
            raise TooHard(
                f"this Markov chain of {self._size:,} states is too stiff to follow to t = {t.max():.6g}",
                suggestion=f"ask for times up to {0.5 * self._most_steps / self._rate:.2g}, or for the MTTF",
            )
        return self._dense(t)

    @cached_property
    def _dense(self) -> Transient:
        return Transient(self._size, *self._chain)


def poisson_window(means: Array) -> tuple[Array, Array]:
    """The counts outside which a Poisson probability underflows."""
    spread = 38 * np.sqrt(means)
    return np.maximum(means - spread, 0), means + spread + 240


def _alike(larger: Array, p: Array, rtol: float) -> bool:
    """Whether two vectors are in proportion, in every entry that has not underflowed."""
    return bool((abs(larger * (p.sum() / larger.sum()) - p) <= rtol * p + 1e-310).all())
