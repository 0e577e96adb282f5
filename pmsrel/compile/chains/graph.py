"""A space's states, numbered as they are met, with the moves from each found once."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.compile.chains.space import WORD, Codes, Indices, Moves, Space, States, distinct, mix, ranges

_NONE = -1


class StateTable:
    """Numbers rows in the order in which they first come.

    It is a hash table with linear probing, in which all the rows of a batch take each step together. Rows are
    compared in full, so a collision costs only a step. It is at most half full, and costs O(words) for each row.
    """

    def __init__(self) -> None:
        self._rows, self._slots, self._count = np.zeros((0, 1), WORD), np.full(64, _NONE, np.int32), 0

    def __len__(self) -> int:
        return self._count

    @property
    def rows(self) -> States:
        return self._rows[: self._count]

    def numbers(self, rows: States) -> Indices:
        known, end = self._count, self._count + len(rows)
        self._make_room(end, rows.shape[1])
        # Each row is put down as if it were new, and those that are not are then closed up.
        self._rows[known:end, : rows.shape[1]], self._rows[known:end, rows.shape[1] :] = rows, 0
        slots = self._settle(known, end)
        new = np.flatnonzero(self._slots[slots] == np.arange(known, end))
        self._count += len(new)
        self._slots[slots[new]] = np.arange(known, self._count)
        self._rows[known : self._count] = self._rows.take(known + new, 0)
        return self._slots[slots]

    def _make_room(self, count: int, width: int) -> None:
        if width > self._rows.shape[1]:
            self._rows = np.pad(self._rows, ((0, 0), (0, width - self._rows.shape[1])))
        self._rows = grown(self._rows, count, 0)
        if 2 * count > len(self._slots):
            self._slots = np.full(4 << count.bit_length(), _NONE, np.int32)
            self._settle(0, self._count)

    def _settle(self, first: int, end: int) -> Indices:
        """The slot of each of these rows: that of the earliest equal one."""
        rows, last = self._rows[first:end], len(self._slots) - 1
        weights = mix(np.arange(1, rows.shape[1] + 1, dtype=WORD)) | np.uint64(1)
        slots = (mix((rows ^ rows >> np.uint64(29)) @ weights) & np.uint64(last)).astype(np.intp)
        pending, tried = np.arange(len(rows)), slots
        while len(pending):
            vacant = np.flatnonzero(self._slots[tried] == _NONE)[::-1]  # Of several claims, the last written stands.
            self._slots[tried[vacant]] = first + pending[vacant]
            differences = self._rows.take(self._slots[tried], 0) != rows
            unequal = np.flatnonzero(differences @ np.ones(rows.shape[1], bool))
            pending, rows, tried = pending[unequal], rows.take(unequal, 0), (tried[unequal] + 1) & last
            slots[pending] = tried
        return np.asarray(slots)


class StateGraph:
    """What a `Space` tells, with numbers for states. Only what is asked about is explored."""

    def __init__(self, space: Space) -> None:
        self._space, self._table = space, StateTable()
        self._spans = np.zeros((0, 2), np.int32)  # each state's first move and how many it has, once they are found
        self._moves = np.zeros((0, 3), np.int32)  # target, rate and part
        self.moves_found = 0

    def __len__(self) -> int:
        return len(self._table)

    @property
    def width(self) -> int:
        """The words in a state."""
        return int(self._table.rows.shape[1])

    def rows(self, numbers: Indices) -> States:
        return self._table.rows.take(numbers, 0)

    def start(self) -> tuple[Indices, list[Expr]]:
        states, shares = self._space.start()
        return self._table.numbers(states), shares

    def moves(self, numbers: Indices) -> Moves:
        self._spans = grown(self._spans, len(self), _NONE)
        if len(fresh := numbers[self._spans[numbers, 0] == _NONE]):
            self._find_moves(distinct(fresh)[0])
        origins, places = ranges(*self._spans.take(numbers, 0).T)
        return Moves(origins, *self._moves.take(places, 0).T)

    def part_states(self, numbers: Indices) -> Codes:
        return self._space.part_states(self.rows(numbers))

    def _find_moves(self, numbers: Indices) -> None:
        found = self._space.moves(self.rows(numbers))
        first, counts = self.moves_found, np.bincount(found.origins, minlength=len(numbers))
        self.moves_found += len(found.origins)
        self._moves = grown(self._moves, self.moves_found, 0)
        for column, values in enumerate((self._table.numbers(found.targets), found.rates, found.parts)):
            self._moves[first : self.moves_found, column] = values
        self._spans[numbers, 0], self._spans[numbers, 1] = first + counts.cumsum() - counts, counts


def grown(array: NDArray[Any], length: int, filler: float) -> NDArray[Any]:
    """The array with at least this length. It doubles, so that growing costs O(1) for each element."""
    if length <= len(array):
        return array
    result = np.zeros((max(length, 2 * len(array)), *array.shape[1:]), array.dtype)
    result[: len(array)] = array
    if filler:
        result[len(array) :] = filler
    return result
