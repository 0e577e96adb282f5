"""Linear systems of absorbing Markov chains, solved by eliminating states without a subtraction."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_array, csgraph, csr_array, diags_array

from pmsrel.errors import TooHard

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Matrix = Array | csr_array | csc_array

_BLOCK = 64
_MOST_BYTES = 2e9


class Elimination:
    """V, as in `Fundamental`, in a number of steps that does not depend on the rates.

    Breadth-first levels make the generator block tridiagonal, and the blocks are eliminated from the last.
    No diagonal is ever formed by subtraction: it is the sum of the rates out of a state, so every result has a
    small relative error however stiff the chain.
    Grassmann, Taksar and Heyman (1985), Regenerative Analysis and Steady State Distributions for Markov
    Chains. It costs O(Σ width³) over the levels, and O(Σ width²) in memory and for each solution.
    """

    def __init__(self, matrix: csr_array, exits: Array) -> None:
        self._order, self._bounds = _layout(matrix)
        matrix = matrix[self._order][:, self._order]
        blocks = [slice(*pair) for pair in pairwise(self._bounds)]
        self._onward = [matrix[near, far] for near, far in pairwise(blocks)]
        self._back = [matrix[far, near] for near, far in pairwise(blocks)]
        self._inverses: list[Matrix] = []
        leaks = self._split(exits)
        for i in reversed(range(len(blocks))):
            inner = matrix[blocks[i], blocks[i]]
            detours = None
            if self._inverses:  # a visit to the later blocks ends in an exit or in a return
                onward, later, back = self._onward[i], self._inverses[-1], self._back[i]
                leaks[i] += onward @ (later @ leaks[i + 1])
                detours = onward @ later @ back if onward.nnz and back.nnz else None
            leaving = leaks[i] + self._back[i - 1] @ np.ones(len(leaks[i - 1])) if i else leaks[i]
            if detours is None and not inner.nnz:
                self._inverses.append(diags_array(1 / leaving, format="csr"))
            else:
                self._inverses.append(_invert(inner.toarray() + (0 if detours is None else detours), leaving))
        self._inverses.reverse()

    def right(self, b: ArrayLike) -> Array:
        return self._solve(b, self._inverses, self._onward, self._back)

    def left(self, p: ArrayLike) -> Array:
        inverses = [inverse.T for inverse in self._inverses]
        return self._solve(p, inverses, [m.T for m in self._back], [m.T for m in self._onward])

    def _split(self, vector: ArrayLike) -> list[Array]:
        return np.split(np.asarray(vector, float)[self._order], self._bounds[1:-1])

    def _solve(
        self, b: ArrayLike, inverses: Sequence[Matrix], onward: Sequence[Matrix], back: Sequence[Matrix]
    ) -> Array:
        x = self._split(b)
        for i in reversed(range(len(x))):
            x[i] = inverses[i] @ (x[i] + onward[i] @ x[i + 1] if i < len(onward) else x[i])
        for i in range(1, len(x)):
            x[i] += inverses[i] @ (back[i - 1] @ x[i - 1])
        result = np.empty(len(self._order))
        result[self._order] = np.concatenate(x)
        return result


def _layout(matrix: csr_array) -> tuple[Indices, list[int]]:
    """An order of the states, and the bounds of blocks in it that touch only their neighbours."""
    size = matrix.shape[0]
    if size <= _BLOCK:
        return np.arange(size), [0, size]
    _, component = csgraph.connected_components(matrix, directed=False)
    ends = np.cumsum(np.bincount(component))
    roots, layouts = np.argsort(component, kind="stable")[np.append(0, ends[:-1])], []
    for _ in range(2):  # from the first state, then from the one farthest from it
        level = csgraph.dijkstra(matrix, directed=False, indices=roots, unweighted=True, min_only=True)
        order = np.lexsort((level, component))
        bounds = _merge(np.flatnonzero(np.diff(component[order] * float(size) + level[order])) + 1, size)
        layouts.append((_bytes_needed(matrix, order, bounds), order, bounds))
        roots = order[ends - 1]
    needed, order, bounds = min(layouts, key=lambda layout: layout[0])
    if needed > _MOST_BYTES:
        raise TooHard(
            f"this Markov chain of {size:,} states settles too slowly to iterate, "
            f"and eliminating its states would take {needed / 1e9:.1f} GB",
            suggestion="give like parts one type so that they are counted together, or ask for availability",
        )
    return order, bounds


def _merge(cuts: Indices, size: int) -> list[int]:
    """Joins narrow levels, since each block costs some steps of Python."""
    bounds = [0]
    for cut, following in pairwise([*cuts.tolist(), size]):
        if following - bounds[-1] > _BLOCK:
            bounds.append(cut)
    return [*bounds, size]


def _bytes_needed(matrix: csr_array, order: Indices, bounds: list[int]) -> float:
    """For the dense inverses, and the working copies of the largest."""
    widths = np.diff(bounds)
    block = np.repeat(np.arange(len(widths)), widths)[np.argsort(order)]
    source, target = block[np.array(matrix.nonzero())]
    inner, onward, returning = (
        np.isin(np.arange(len(widths)), blocks)
        for blocks in (source[source == target], source[source < target], target[source > target])
    )
    cells = np.append(0.0, widths[inner | (onward & returning)]) ** 2
    return float(8 * (cells.sum() + 3 * cells.max()))


def _invert(rates: Array, exits: Array) -> Array:
    """V for a dense chain, by halves. The diagonal of `rates` is ignored, as a loop changes nothing."""
    if len(rates) <= _BLOCK:
        return _invert_by_pivots(rates, exits)
    a, b = slice(len(rates) // 2), slice(len(rates) // 2, None)
    within_b = _invert(rates[b, b], exits[b] + rates[b, a].sum(axis=1))
    visits, returns = rates[a, b] @ within_b, within_b @ rates[b, a]
    result = np.empty(rates.shape)
    result[a, a] = _invert(rates[a, a] + rates[a, b] @ returns, exits[a] + visits @ exits[b])
    result[a, b] = result[a, a] @ visits
    result[b, a] = returns @ result[a, a]
    result[b, b] = within_b + returns @ result[a, b]
    return result


def _invert_by_pivots(rates: Array, exits: Array) -> Array:
    """Gauss-Jordan on [rates | exits | I], held transposed so that the part still in play is contiguous."""
    n = len(rates)
    table = np.vstack([rates.T, exits, np.eye(n)])
    for k in range(n):
        rest = table[k + 1 : k + n + 2]
        pivot = rest[:, k] / rest[: n - k, k].sum()
        rest += np.dot(pivot[:, None], table[k : k + 1])
        rest[:, k] = pivot
    return table[n + 1 :].T.copy()
