"""Linear systems of absorbing Markov chains, solved without a subtraction in the way that suits their shape."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from pmsrel.errors import LimitError
from pmsrel.numeric.elimination import Elimination
from pmsrel.numeric.sweeps import Sweeps, TooSlowError

Array = NDArray[np.float64]

_SMALL = 2_000  # states, up to which they are eliminated
_NARROW = 100  # and likewise the states to a level
_PIVOT_COST = 20_000  # of the steps of Python that eliminate one state
_MOST_WORK = 3e10  # in multiplications, of about a nanosecond each


def rate_matrix(size: int, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike) -> csr_array:
    """The rates between distinct states, with repeats added and zeros left out."""
    rows, columns, values = (
        np.asarray(sources, np.int32),
        np.asarray(targets, np.int32),
        np.asarray(rates, float),
    )
    real = (rows != columns) & (values > 0)
    if not real.all():
        rows, columns, values = rows[real], columns[real], values[real]
    return csr_array((values, (rows, columns)), shape=(size, size))


class Fundamental:
    """V, the inverse of the negated generator on transient states, each of which can reach an exit.

    V[i, j] is the mean time spent in j after a start in i. A small or narrow chain is eliminated. A wide one is
    swept, for about as long as eliminating it would take, and is eliminated after all if that was not enough.
    """

    def __init__(self, matrix: csr_array, exits: ArrayLike) -> None:
        """`matrix` is a `rate_matrix`."""
        self._matrix, self._exits, size = matrix, np.asarray(exits, float), matrix.shape[0]
        self._sweeps: Sweeps | None = None
        if size > _SMALL:
            with suppress(TooSlowError):
                self._sweeps = Sweeps(matrix, self._exits, size // _NARROW)

    def right(self, b: ArrayLike) -> Array:
        """V b: from each state, the mean reward until the exit, if state j pays at the rate b[j] >= 0."""
        return self._solve("right", np.asarray(b, float))

    def left(self, p: ArrayLike) -> Array:
        """p V: the mean time spent in each state, from the start p."""
        return self._solve("left", np.asarray(p, float))

    @cached_property
    def _elimination(self) -> Elimination:
        return Elimination(self._matrix, self._exits)

    def _solve(self, side: str, vector: Array) -> Array:
        result: Array | None = None
        if sweeps := self._sweeps:
            eliminating = float((sweeps.widths**3.0).sum()) + _PIVOT_COST * len(vector)
            with suppress(TooSlowError), np.errstate(all="ignore"):
                result = getattr(sweeps, side)(vector, min(eliminating, _MOST_WORK) / sweeps.cost)
        if result is None:
            elimination, self._sweeps = self._elimination, None
            result = np.asarray(getattr(elimination, side)(vector))
        if not np.isfinite(result).all():
            raise LimitError(
                "a mean time or moment of this Markov chain is beyond 1e308",
                suggestion="ask for a lower moment, or for the unreliability at a given time",
            )
        return result
