"""Where a Markov chain ends up, and how long it takes to fail."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array, csgraph, csr_array

from pmsrel.errors import LimitError
from pmsrel.numeric.absorption import Fundamental, rate_matrix

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Labels = NDArray[np.int32]


def long_run(size: int, sources: ArrayLike, targets: ArrayLike, rates: ArrayLike, start: ArrayLike) -> Array:
    """The limit of p(t): for each closed class, the chance of entering it times its steady state."""
    matrix, entering = rate_matrix(size, sources, targets, rates), np.array(start, float)
    label, closed = closed_classes(matrix)
    reached = reachable(matrix, entering > 0)
    passing, lasting = reached & ~closed, reached & closed
    _, group = np.unique(label[lasting], return_inverse=True)
    if group.any():
        entering += fundamental_on(matrix, passing).left(entering[passing]) @ matrix[passing]
        shares = np.bincount(group, entering[lasting])
    else:
        shares = np.array([entering.sum()])
    result = np.zeros(size)
    result[lasting] = shares[group] * steady_states(matrix[lasting][:, lasting], group)
    return result


class Absorption:
    """The time until a chain first enters a failed state.

    Seth and Lipsky (1983), A Simplified Method to Calculate Failure Times in Fault-Tolerant Systems.
    `certain` says whether failure is sure from the start.
    """

    def __init__(
        self,
        size: int,
        sources: ArrayLike,
        targets: ArrayLike,
        rates: ArrayLike,
        start: ArrayLike,
        failed: ArrayLike,
    ) -> None:
        self._start, failed = np.array(start, float), np.asarray(failed, bool)
        rates = np.where(failed[np.asarray(sources, int)], 0.0, rates)
        self._matrix = rate_matrix(size, sources, targets, rates)
        _, closed = closed_classes(self._matrix)
        self._passing, self._safe = ~closed, closed & ~failed
        self._unsure = reachable(self._matrix.T, self._safe)
        self._occupancies = [self._start[self._passing]]
        self.certain = not self._start[self._unsure].any()

    @cached_property
    def _v(self) -> Fundamental:
        return fundamental_on(self._matrix, self._passing)

    def psi(self, n: int) -> float:
        """p(0) V^n 1, which is E[T^n] / n!."""
        return float(self._occupancy(n).sum()) if self.certain else np.inf

    def time_to_failure(self) -> Array:
        """The mean from each state: 0 from a failed one, and inf where failure is not sure."""
        result = np.zeros(len(self._start))
        result[self._passing] = self._v.right(~self._unsure[self._passing])
        return np.where(self._unsure, np.inf, result)

    def time_spent(self) -> Array:
        """The mean in each state before failure: 0 in a failed one, and inf where the chain may stay."""
        result = np.where(self._safe & reachable(self._matrix, self._start > 0), np.inf, 0.0)
        result[self._passing] = self._occupancy(1)
        return result

    def _occupancy(self, n: int) -> Array:
        """p(0) V^n."""
        known = self._occupancies
        while len(known) <= n:
            known = self._occupancies = [*known, self._v.left(known[-1])]
        return known[n]


def closed_classes(matrix: csr_array) -> tuple[Labels, Mask]:
    """Each state's class of states that reach one another, and whether that class is never left."""
    _, label = csgraph.connected_components(matrix, connection="strong")
    source, target = label.repeat(np.diff(matrix.indptr)), label[matrix.indices]
    return label, ~np.isin(label, source[source != target])


def reachable(matrix: csr_array | csc_array, seeds: Mask) -> Mask:
    if not seeds.any():
        return seeds
    if seeds.sum() == 1:
        found = csgraph.breadth_first_order(matrix, int(seeds.argmax()), return_predecessors=False)
        return np.bincount(found, minlength=len(seeds)) > 0
    return np.isfinite(csgraph.dijkstra(matrix, indices=np.flatnonzero(seeds), unweighted=True, min_only=True))


def fundamental_on(matrix: csr_array, states: Mask, leak: float = 0.0) -> Fundamental:
    """V on some of the states, for which leaving them is the exit."""
    rows = matrix[states]
    return Fundamental(rows[:, states], rows @ (1.0 * ~states) + leak)


def steady_states(matrix: csr_array, group: NDArray[np.intp]) -> Array:
    """The steady state within each closed class: the times spent between visits to one pinned state."""

    def pinned_at_greatest(guess: Array) -> Array:
        free = np.ones(len(group), bool)
        free[np.lexsort((-guess, group))[np.cumsum(np.bincount(group)) - np.bincount(group)]] = False
        times = 1.0 * ~free
        times[free] = fundamental_on(matrix, free).left((times @ matrix)[free])
        times /= max(1.0, times.max() * 1e-300)  # lest the sum overflow
        return times / np.bincount(group, times)[group]

    ones = np.ones(len(group))
    try:
        return pinned_at_greatest(-(matrix @ ones))
    except LimitError:
        # The pin may be 1e308 times rarer than another state. A faint leak bounds the times, and shows which.
        return pinned_at_greatest(fundamental_on(matrix, ones > 0, 1e-100 * matrix.data.min()).left(ones))
