"""Integrals and means over time of a program's curves, for many times and many values of its variables at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from pmsrel import limits
from pmsrel.errors import TooFrequent
from pmsrel.laws.law import Break
from pmsrel.numeric.evaluator import compile_expressions
from pmsrel.numeric.program import Program
from pmsrel.numeric.quadrature import integrate_rows
from pmsrel.numeric.runtime.points import Array, Value

OfTime = Callable[..., Array]  # of the time, and then the program's variables

_PANELS = 4096  # at a time, so that their samples stay in the cache
_INSIDE = 8 * np.finfo(float).eps  # a panel's ends are sampled this far inside, beyond the rounding of a break's time
_SPLITS = 60


class Averager:
    """Points that share the variables' values lie on one curve, which is integrated once, from time to time.

    A curve is cut into panels at the program's `breaks`, so it may jump or bend there. The panels of many curves go
    through the quadrature together, so the number of calls to an evaluator does not grow with the number of points.
    """

    def __init__(self, program: Program, breaks: Sequence[Break] | None = None) -> None:
        """A curve may take more values than the program has variables."""
        breaks = program.breaks if breaks is None else breaks
        self._used = [name in program.used for name in program.variables]
        self._breaks = compile_expressions([time for each in breaks for time in each], program.variables)

    def mean(self, f: OfTime, start: Value, end: Value, values: Sequence[Value]) -> Array:
        """Of a non-negative f. Where no time passes, it is f's value."""
        with np.errstate(all="ignore"):
            mean = np.asarray(self.integral(f, start, end, values) / np.subtract(end, start))
        return np.where(np.equal(start, end), f(start, *values), mean) if np.equal(start, end).any() else mean

    def integral(
        self, f: OfTime, start: Value, end: Value, values: Sequence[Value], floor: OfTime | None = None
    ) -> Array:
        """`floor` is a function that rises no faster than the integral. It gives away a peak between the samples."""
        shape = np.broadcast_shapes(*map(np.shape, (start, end, *values)))
        values = [value if used else 0.0 for value, used in zip_longest(values, self._used, fillvalue=True)]
        curves, curve_of = _distinct([start, *values], shape)
        ends, result = np.broadcast_to(end, shape).ravel(), np.empty(math.prod(shape))
        order = np.lexsort((ends, curve_of))
        counts = np.bincount(curve_of)
        firsts, lasts = np.cumsum(counts) - counts, np.cumsum(counts) - 1
        recurring = self._recurring(curves, ends[order[lasts]])
        for rows in _batches(counts + sum(count for _, _, count in recurring)):
            # Short rows are filled up with their last time, which makes panels of no width.
            points = order[np.minimum(firsts[rows, None] + np.arange(counts[rows].max()), lasts[rows, None])]
            origin, *own = (column[rows] for column in curves)
            cuts = [
                first[rows, None] + every[rows, None] * np.arange(count[rows].max())
                for first, every, count in recurring
            ]
            edges = np.hstack([origin[:, None], ends[points], *cuts]).clip(origin[:, None], ends[points[:, -1:]])
            ranks = edges.argsort(axis=1, kind="stable")
            sums = np.zeros(edges.shape)
            np.put_along_axis(sums, ranks, _running(f, np.take_along_axis(edges, ranks, 1), own, floor), 1)
            result[points] = sums[:, 1 : 1 + points.shape[1]]
        return result.reshape(shape)

    def _recurring(self, curves: Sequence[Array], end: Array) -> list[tuple[Array, Array, Any]]:
        """For each break and each curve: its first time in the curve's span, its interval, and how often it comes."""
        start, *values = curves[: 1 + len(self._used)]
        times, found = [np.broadcast_to(time, end.shape) for time in self._breaks(*values)], []
        for first, every in zip(times[::2], times[1::2], strict=True):
            step = np.where(every > 0, every, np.inf)
            first = first + every * np.ceil(np.maximum(start - first, 0) / step)
            count = np.where(first < end, np.floor((end - first) / step) + 1, 0)
            if count.max() > limits.BREAKS:
                raise TooFrequent(
                    f"a test every {every[count.argmax()]:.6g} h is too frequent to follow for so long: "
                    f"it comes more than {limits.BREAKS:,} times",
                    suggestion="ask for a shorter time, or leave the time out for the long run",
                )
            found.append((first, every, count.astype(int)))
        return found


def _distinct(columns: Sequence[Value], shape: tuple[int, ...]) -> tuple[list[Array], Any]:
    """The combinations that the columns take, and which of them each point of the shape has."""
    spread = np.broadcast_arrays(*columns)
    table, which = np.unique(np.reshape(spread, (len(columns), -1)).astype(float), axis=1, return_inverse=True)
    return list(table), np.broadcast_to(which.reshape(spread[0].shape), shape).ravel()


def _batches(sizes: Any) -> Iterator[Any]:
    """The rows, in groups of about one size, each with few panels in all or else one row."""
    rows = np.argsort(-sizes, kind="stable")
    while len(rows):
        batch, rows = np.split(rows, [max(1, _PANELS // sizes[rows[0]])])
        yield batch


def _running(f: OfTime, edges: Array, values: Sequence[Array], floor: OfTime | None) -> Array:
    """The integral from each row's first edge to each of its edges."""
    sums = np.zeros(edges.shape)
    for at in range(0, edges.shape[1] - 1, _PANELS):
        some = edges[:, at : at + _PANELS + 1]
        areas = _areas(f, some[:, :-1], some[:, 1:], values, floor, sums[:, at])
        sums[:, at + 1 : at + _PANELS + 1] = sums[:, at, None] + areas.cumsum(axis=1)
    return sums


def _areas(
    f: OfTime,
    left: Array,
    right: Array,
    values: Sequence[Array],
    floor: OfTime | None,
    before: Array,
    splits: int = _SPLITS,
) -> Array:
    low = np.minimum(left * (1 + _INSIDE), right)
    high = np.maximum(right * (1 - _INSIDE), low)

    def at(function: OfTime, t: Array, rows: Any) -> Array:
        return function(t, *(value[rows] if np.ptp(value) else value[0] for value in values))

    def inside(t: Array, panels: Any) -> Array:
        return at(f, t.clip(low.flat[panels], high.flat[panels]), panels // left.shape[1])

    areas = integrate_rows(inside, left, right, before)
    if floor and splits:
        early, late = at(floor, np.array([low, high]), np.arange(len(left))[:, None])
        rows, columns = np.nonzero(areas < late - early - 1e-9 * late)
        if len(rows):
            ends = left[rows, columns], right[rows, columns]
            halves = np.stack([ends[0], (ends[0] + ends[1]) / 2, ends[1]], axis=1)
            own, least = [value[rows] for value in values], (late - early)[rows, columns]
            areas[rows, columns] = _areas(f, halves[:, :2], halves[:, 1:], own, floor, least, splits - 1).sum(axis=1)
    return areas
