"""Linear systems of absorbing Markov chains that are too wide to eliminate, summed as series without a subtraction."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

Array = NDArray[np.float64]
Indices = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]

_NEGLIGIBLE = 1e-17  # a term's share of the sum so far
_NEARLY, _SETTLED = 1e-4, 1e-13  # by how much two shapes differ
_TINY = 1e-305
_BLOCK_COST = 4_000  # of one block's steps of Python, in multiplications


class TooSlowError(Exception):
    """The series would cost more than it was allowed."""


class Sweeps:
    """V, as in `Fundamental`, by the sweeps of Gauss and Seidel. Each sweep gives one non-negative term of a series.

    A class of states that reach one another is solved after all that lead to it. It is swept by breadth-first
    levels, so one sweep follows any number of failures, and one repair. Where repair is quick the terms soon vanish,
    or settle to a shape that loses a fixed share in each sweep, and the rest of the series is then geometric. That
    share is found from the exits, and never as 1 less a ratio. Each sweep costs O(transitions).
    """

    def __init__(self, matrix: csr_array, exits: Array, most_blocks: int) -> None:
        classes = csgraph.connected_components(matrix, connection="strong")[1]
        inside = classes.repeat(np.diff(matrix.indptr)) == classes.take(matrix.indices)
        within, between = _only(matrix, inside), _only(matrix, ~inside)
        stage = _stages(between, classes, most_blocks)
        level = _levels(within, np.unique(classes, return_index=True)[1], most_blocks)
        self._order = np.lexsort((level, stage))
        stage, level, classes = stage[self._order], level[self._order], classes[self._order]
        self.widths = np.diff(np.flatnonzero(np.r_[1, np.diff(stage) | np.diff(level), 1]))
        if len(self.widths) > most_blocks:
            raise TooSlowError
        within, between = _reordered(within, self._order), _reordered(between, self._order)
        exits = exits[self._order] + between.sum(axis=1)
        self._spans = _runs(stage)
        self._onward = [between[span] for span in self._spans]
        transposed = between.T.tocsr()
        self._arriving = [transposed[span] for span in self._spans]
        self._stages = [
            _Stage(within[span, span] if len(self._spans) > 1 else within, exits[span], level[span], classes[span])
            for span in self._spans
        ]
        self.cost = sum(each.cost for each in self._stages)  # of a sweep, in multiplications

    def right(self, b: Array, most_sweeps: float) -> Array:
        x = np.zeros(len(b))
        for span, onward, stage in reversed(list(zip(self._spans, self._onward, self._stages, strict=True))):
            x[span] = stage.right(b[self._order[span]] + onward @ x, most_sweeps)
        return self._restored(x)

    def left(self, p: Array, most_sweeps: float) -> Array:
        x = np.zeros(len(p))
        for span, arriving, stage in zip(self._spans, self._arriving, self._stages, strict=True):
            x[span] = stage.left(p[self._order[span]] + arriving @ x, most_sweeps)
        return self._restored(x)

    def _restored(self, x: Array) -> Array:
        result = np.empty(len(x))
        result[self._order] = x
        return result


class _Stage:
    """Classes of which none leads to another. They are swept together, and each has a shape of its own."""

    def __init__(self, matrix: csr_array, exits: Array, level: Indices, classes: Indices) -> None:
        self._matrix, self._exits, self._blocks = matrix, exits, _runs(level)
        self._classes = np.unique(classes, return_inverse=True)[1]
        self._leaving = exits + matrix.sum(axis=1)
        # The rate of the moves that the next sweep follows.
        deferred = matrix.data * (level.repeat(np.diff(matrix.indptr)) >= level.take(matrix.indices))
        self._deferred = csr_array((deferred, matrix.indices, matrix.indptr), shape=matrix.shape) @ np.ones(len(exits))
        self.cost = matrix.nnz + 10 * len(exits) + _BLOCK_COST * (len(self._blocks) + 10)

    def left(self, p: Array, most_sweeps: float) -> Array:
        total, shape = self._series(self._forward, self._normalised(p), most_sweeps)
        return (total + self._rest(shape, shape)) * self._sums(p)

    def right(self, b: Array, most_sweeps: float) -> Array:
        total, shape = self._series(self._backward, self._normalised(b), most_sweeps)
        if shape.any():  # Both sides shrink by the same ratio, but only the left one shows it without a subtraction.
            roots = (np.arange(len(b)) < self._blocks[0].stop) & (self._sums(shape) > 0)
            total += self._rest(shape, self._series(self._forward, 1.0 * roots, most_sweeps, to_shape=True)[1])
        return total * self._sums(b)

    def _rest(self, term: Array, shape: Array) -> Array:
        """All that follow a settled term. Of the left `shape`, some exits in each sweep, and the rest is deferred."""
        with np.errstate(all="ignore"):
            more = self._sums(shape * self._deferred) / self._sums(shape * self._exits)
            return np.where(term > 0, term * more, 0.0)

    def _series(
        self, rows: list[tuple[slice, csr_array]], source: Array, most_sweeps: float, to_shape: bool = False
    ) -> tuple[Array, Array]:
        """The sum of the first terms; and the last of them in the classes that have settled, and not vanished.

        A shape can also stand still because its parts exchange mass too slowly to see. So a disturbed copy, the
        witness, must come back to it as well.
        """
        term, witness = self._sweep(rows, np.zeros(len(source)), source), None
        total = term.copy()
        for _ in range(int(most_sweeps)):
            previous, term = term, self._sweep(rows, term)
            total += term
            if to_shape:
                term = self._normalised(term)
            alive = self._sums(term > (0 if to_shape else _NEGLIGIBLE * total + _TINY)) > 0
            if not alive.any():
                return total, np.zeros(len(source))
            if witness is not None:
                witness = self._normalised(self._sweep(rows, witness))
                if self._alike(witness, term, alive, _SETTLED) and self._alike(previous, term, alive, _SETTLED):
                    return total, term * alive
            elif self._alike(previous, term, alive, _NEARLY):
                witness = term * np.random.default_rng(0).uniform(1, 2, len(term))
        raise TooSlowError

    def _sweep(self, rows: list[tuple[slice, csr_array]], term: Array, source: Array | None = None) -> Array:
        term = term.copy()
        for block, matrix in rows:
            flow = matrix @ term
            term[block] = (flow if source is None else flow + source[block]) / self._leaving[block]
        return term

    @cached_property
    def _forward(self) -> list[tuple[slice, csr_array]]:
        transposed = self._matrix.T.tocsr()
        return [(block, transposed[block]) for block in self._blocks]

    @cached_property
    def _backward(self) -> list[tuple[slice, csr_array]]:
        return [(block, self._matrix[block]) for block in reversed(self._blocks)]

    def _sums(self, values: Array | Mask) -> Array:
        """For each state, the sum over its class; or one number, if there is one class."""
        if self._blocks[0].stop == 1:
            return np.array([values.sum()], float)
        return np.asarray(np.bincount(self._classes, values)[self._classes])

    def _normalised(self, term: Array) -> Array:
        sums = self._sums(term)
        return term / np.where(sums > 0, sums, 1.0)

    def _alike(self, a: Array, b: Array, where: Mask, rtol: float) -> bool:
        """Whether two terms are in proportion within each of these classes, in every entry that has not underflowed."""
        shape = self._normalised(b)
        return bool(((abs(self._normalised(a) - shape) <= rtol * shape + _TINY) | (b < 1e15 * _TINY) | ~where).all())


def _only(matrix: csr_array, kept: Mask) -> csr_array:
    """With only these of its entries."""
    if kept.all() or not kept.any():
        return matrix if kept.all() else csr_array(matrix.shape)
    ends = np.append(0, kept.cumsum())[matrix.indptr].astype(matrix.indptr.dtype)
    return csr_array((matrix.data[kept], matrix.indices[kept], ends), shape=matrix.shape)


def _reordered(matrix: csr_array, order: Indices) -> csr_array:
    places, rows = np.empty(len(order), matrix.indices.dtype), matrix[order]
    places[order] = np.arange(len(order))
    return csr_array((rows.data, places[rows.indices], rows.indptr), shape=matrix.shape)


def _runs(values: Indices) -> list[slice]:
    return [slice(*pair) for pair in pairwise([0, *(np.flatnonzero(np.diff(values)) + 1).tolist(), len(values)])]


def _levels(matrix: csr_array, roots: Indices, most: int) -> Indices:
    """The fewest moves from a root to each state."""
    return _waves(matrix.shape[0], roots, lambda wave: matrix[wave].indices, most)


def _stages(between: csr_array, classes: Indices, most: int) -> Indices:
    """For each state, the most classes that can come before its own (Kahn 1962)."""
    count, moves = classes.max() + 1, between.tocoo()
    leads = csr_array((np.ones(moves.nnz), (classes[moves.row], classes[moves.col])), shape=(count, count))
    awaited = np.bincount(leads.indices, minlength=count)

    def freed(wave: Indices) -> Indices:
        following = leads[wave].indices
        np.subtract.at(awaited, following, 1)
        return np.asarray(following[awaited[following] == 0])

    return _waves(count, np.flatnonzero(awaited == 0), freed, most)[classes]


def _waves(size: int, wave: Indices, following: Callable[[Indices], Indices], most: int) -> Indices:
    """The number of the first wave that reaches each node."""
    numbers = np.full(size, -1, np.int32)
    numbers[wave] = 0
    for number in range(1, most + 2):
        reached = following(wave)
        if not len(reached := reached[numbers[reached] < 0]):
            return numbers
        numbers[reached] = np.arange(len(reached))  # so that one of each node's repeats finds itself
        wave = reached[numbers[reached] == np.arange(len(reached))]
        numbers[wave] = number
    raise TooSlowError
