"""Write a table a sum at a time, for recurrences whose states are met one by one and not laid out in arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cache
from typing import TypeVar

import numpy as np

from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.table import ONE, ZERO
from pmsrel.compile.circuit.table_builder import TableBuilder

Key = TypeVar("Key", bound=Hashable)
Cell = int
Sides = tuple[Cell, Cell]  # works, and fails
_TERMS_IN_A_CALL = 100  # which take as long as the call itself


class Unsuited(Exception):
    """The network is not made of blocks, or they take more work than was allowed."""


class Ledger:
    """A table in the making, and the effort that is left for it, in terms."""

    def __init__(self, effort: int) -> None:
        self.table, self._effort = TableBuilder(), effort
        self.power = cache(self._power)

    def spend(self, terms: int) -> None:
        self.foresee(terms)
        self._effort -= terms

    def foresee(self, terms: int) -> None:
        if terms > self._effort:
            raise Unsuited

    def sums(self, terms: Sequence[tuple[Key, float, Cell, Cell]]) -> dict[Key, Cell]:
        """For each key, the sum of its terms: a number times two cells. Sums that are 0 are left out."""
        self.spend(len(terms))
        plain = {key: a * b for key, times, a, b in terms[:_TERMS_IN_A_CALL] if times == 1 and ONE in (a, b)}
        if len(plain) == len(terms):  # Each is a cell that is there already.
            return {key: cell for key, cell in plain.items() if cell != ZERO}
        self.spend(_TERMS_IN_A_CALL)
        keys, *columns = zip(*terms, strict=True)
        row_of = {key: row for row, key in enumerate(dict.fromkeys(keys))}
        rows = np.fromiter(map(row_of.__getitem__, keys), np.intp, len(keys))
        order = rows.argsort(kind="stable")
        cells = self.table.sums(len(row_of), rows[order], *[np.array(column)[order] for column in columns])
        return {key: cell for key, cell in zip(row_of, cells.tolist(), strict=True) if cell != ZERO}

    def product(self, a: Cell, b: Cell) -> Cell:
        return self.sums([(0, 1, a, b)]).get(0, ZERO)

    def sides(self, event: Event) -> Sides:
        return self.table.input(event)

    def _power(self, cell: Cell, exponent: int) -> Cell:
        if exponent < 2:
            return cell if exponent else ONE
        return self.product(self.power(cell, exponent // 2), self.power(cell, exponent - exponent // 2))
