"""The chance that so many twins of each sort are all reached from one of them.

It is counted by breadth-first layers, which needs no subtraction. With a frontier f and v vertices still unreached,
each of those joins the next frontier independently, so G(f, v) = Σ_j P(just j join) G(j, v − j), and G(f, 0) = 1.
For m hubs and n blocks that is about m²n²/2 terms.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmsrel.compile.circuit.table import ONE, ZERO, Cells
from pmsrel.compile.circuit.table_builder import TableBuilder

Sorts = frozenset[int]


def vectors(sizes: Sequence[int]) -> NDArray[np.intp]:
    """Each choice of up to so many of each, as a row. Those that choose fewer in all come first."""
    rows = np.indices([size + 1 for size in sizes]).reshape(len(sizes), -1).T
    return rows[np.argsort(rows.sum(axis=1), kind="stable")]


def ways(of: Any, chosen: Any) -> NDArray[np.float64]:
    """The products of binomial coefficients along the last axis."""
    found: NDArray[np.float64] = _pascal(int(np.max(of)).bit_length())[of, chosen].prod(axis=-1)
    return found


@cache
def _pascal(bits: int) -> NDArray[np.float64]:
    """The triangle, for numbers of so many bits."""
    rows = np.zeros((2**bits, 2**bits))
    rows[:, 0] = 1
    for above, row in itertools.pairwise(rows):
        row[1:] = above[1:] + above[:-1]
    return rows


def connected_terms(sizes: Sequence[int], linked: NDArray[np.bool_]) -> int:
    """About how many terms `connected` makes."""
    return sum(
        math.prod(math.comb(size + 1, 1 + (sort in now) + (sort in then)) for sort, size in enumerate(sizes))
        for now, then in _steps(linked)
    )


def connected(table: TableBuilder, sizes: Sequence[int], links: Cells) -> Cells:
    """With an axis for the number of each sort. `links[a, b]` has the cells for works and fails of a link from a to b.

    The search starts at a vertex of the first sort that has any.
    """
    states, steps = vectors(sizes), set(_steps(links[..., 0] != ZERO))
    supports = [frozenset(np.flatnonzero(row).tolist()) for row in states]
    possible = {then for _, then in steps} | {frozenset([sort]) for sort in range(len(sizes))}
    number = {support: place for place, support in enumerate(possible)}
    chosen = [place for place, support in enumerate(supports) if support in number]
    frontiers, kind = states[chosen], np.array([number[supports[place]] for place in chosen])
    follows = np.array([[(now, then) in steps for then in number] for now in number])
    joining = [_joining(table, frontiers, links[:, sort], size) for sort, size in enumerate(sizes)]

    reaches_all = np.full((len(frontiers), *[size + 1 for size in sizes]), ZERO, np.int32)
    reaches_all[:, *states[0]] = ONE
    for unreached in states[1:]:
        now, then = (np.flatnonzero((frontiers <= most).all(axis=1)) for most in (sizes - unreached, unreached))
        rows, columns = np.nonzero(follows[kind[now]][:, kind[then]])
        old, new = now[rows], frontiers[then[columns]]
        factors = [reaches_all[then[columns], *(unreached - new).T]]
        for sort, (join, stay_out) in enumerate(joining):
            factors += [join[old, new[:, sort]], stay_out[old, unreached[sort] - new[:, sort]]]
        reaches_all[now, *unreached] = table.sums(len(now), rows, ways(unreached, new), *factors)

    found = np.full(reaches_all.shape[1:], ZERO, np.int32)
    for sort in reversed(range(len(sizes))):
        one = np.arange(len(sizes)) == sort
        (start,), islands = np.flatnonzero((frontiers == one).all(axis=1)), states[states[:, sort] > 0]
        found[*islands.T] = reaches_all[start, *(islands - one).T]
    return found


def any_and_none(table: TableBuilder, counts: NDArray[np.intp], links: Cells) -> tuple[Cells, Cells]:
    """For each row of counts of the sorts of link: that one works at least, and that none does."""
    some, none = np.full(len(counts), ZERO, np.int32), np.full(len(counts), ONE, np.int32)
    rows = np.arange(len(counts))[:, None]
    for count, (works, fails) in zip(counts.T, links, strict=True):
        failing = table.powers(fails, most := int(count.max()))
        tried, failed = np.tril_indices(most + 1, -1)
        one_works = table.sums(most + 1, tried, 1, works, failing[failed])
        firsts, seconds = np.stack([some, none], 1), np.stack(np.broadcast_arrays(ONE, one_works[count]), 1)
        some, none = table.sums(len(counts), rows, 1, firsts, seconds), table.products(none, failing[count])
    return some, none


def _joining(table: TableBuilder, frontiers: NDArray[np.intp], links: Cells, most: int) -> list[Cells]:
    """For each frontier, the powers of the chances that a vertex is linked to it, and that it is not."""
    return [table.powers(cells, most) for cells in any_and_none(table, frontiers, links)]


def _steps(linked: NDArray[np.bool_]) -> Iterator[tuple[Sorts, Sorts]]:
    """The sorts that a frontier can have, with those that the next can."""
    pending = [frozenset([sort]) for sort in range(len(linked))]
    for now in pending:
        near = np.flatnonzero(linked[list(now)].any(axis=0)).tolist()
        for count in range(1, len(near) + 1):
            for then in map(frozenset, itertools.combinations(near, count)):
                yield now, then
                if then not in pending:
                    pending.append(then)
