"""The joint states of places and their spares, with like ones counted."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.compile.chains.packing import Packing
from pmsrel.compile.chains.parts import PartChain
from pmsrel.compile.chains.space import Codes, Indices, Mask, Rates, States

Counts = NDArray[np.signedinteger[Any]]  # a row for each cell, and a column for each state


@dataclass(frozen=True, eq=False)
class Twins:
    """Places, or spares, that need not be told apart. Places have the `spares` that they call, in order."""

    parts: tuple[int, ...]
    chain: PartChain
    spares: tuple[Twins, ...] = ()
    dormancy: Expr = sympy.S.One
    starts: Expr = sympy.S.One


class Cell(NamedTuple):
    """Those of some twins that have one code, and if they are held, the spares that hold them and their code."""

    twins: Twins
    code: int
    holder: Twins | None = None
    holders_code: int = 0

    @property
    def works(self) -> bool:
        return self.code < self.twins.chain.working


class Changes(NamedTuple):
    """States in the making. Each comes from one of some others, at a rate or with a probability."""

    counts: Counts
    origins: Indices
    rates: Indices


class PoolSpace:
    """A state counts the twins in each cell. A spare that holds a place is counted in the place's cell alone.

    `groups` has the places in the order in which they call, and then the spares.
    """

    def __init__(self, groups: Sequence[Twins]) -> None:
        self.groups = groups
        self._cells = [Cell(twins, code) for twins in groups for code in range(twins.chain.size)]
        self._cells += [
            Cell(twins, code, spares, working)
            for twins in groups
            for code in range(twins.chain.size)
            for spares in twins.spares
            for working in range(spares.chain.working)
        ]
        self._number = {cell: number for number, cell in enumerate(self._cells)}
        self._packing = Packing([len(cell.twins.parts) + 1 for cell in self._cells])
        self._whole = np.min_scalar_type(-1 - max(len(twins.parts) for twins in groups))
        firsts = itertools.accumulate([0, *(len(twins.parts) for twins in groups)])
        self._first_row = dict(zip(groups, firsts, strict=False))
        self._members = {twins: list(self._cells_of(twins)) for twins in groups}

    def _cells_of(self, twins: Twins) -> Iterator[tuple[int, int]]:
        """The cells that count them, in the order of their rows, each with the code that they have in it."""
        yield from ((number, cell.code) for number, cell in enumerate(self._cells) if cell.twins is twins)
        yield from ((number, cell.holders_code) for number, cell in enumerate(self._cells) if cell.holder is twins)

    def counts(self, states: States) -> Counts:
        return self._packing.read(states, slice(None)).astype(self._whole)

    def packed(self, counts: Counts) -> States:
        return self._packing.pack(counts)

    def start(self) -> tuple[Counts, list[Expr]]:
        """Before any spare is called."""
        choices = [
            itertools.combinations_with_replacement(twins.chain.start, len(twins.parts)) for twins in self.groups
        ]
        columns, shares = [], []
        for choice in itertools.product(*choices):
            column, share = np.zeros(len(self._cells), self._whole), sympy.S.One
            for twins, codes in zip(self.groups, choice, strict=True):
                left = len(codes)
                for code in set(codes):
                    column[self._number[Cell(twins, code)]] = count = codes.count(code)
                    share *= sympy.binomial(left, count) * twins.chain.start[code] ** count
                    left -= count
            columns.append(column)
            shares.append(share)
        return np.array(columns).T, shares

    def own_moves(self, counts: Counts, rates: Rates) -> Iterator[tuple[Changes, Indices]]:
        """Each failure and repair, before spares come or go, with the row of the part that makes it."""
        for twins, cells in self._members.items():
            row = np.full(counts.shape[1], self._first_row[twins])
            for number, code in cells:
                (origins,), cell = counts[number].nonzero(), self._cells[number]
                waits = cell.works and cell.holder is None and not twins.spares
                for target, rate in twins.chain.moves[code] if len(origins) else ():
                    if (rate := rate * twins.dormancy if waits else rate) != 0:
                        after = counts.take(origins, axis=1)
                        after[number] -= 1
                        after[[self._number[each] for each in _moved(cell, twins, target)]] += 1
                        scaled = rates.scaled(np.full(len(origins), rates.place(rate)), counts[number, origins])
                        yield Changes(after, origins, scaled), row[origins]
                row = row + counts[number]

    def settled(self, changes: Changes, enabled: dict[Twins, Mask], rates: Rates) -> tuple[Changes, Indices]:
        """After spares have left and been called, and which of the changes each result is of.

        `enabled` says for each change whether no effect has the twins down. A start that may fail makes two results.
        """
        counts, which = np.ascontiguousarray(changes.counts), np.arange(len(changes.origins))
        for number, cell in enumerate(self._cells):
            if cell.holder:
                leaving = counts[number] * (~enabled[cell.holder] | (cell.works & enabled[cell.twins]))
                counts[number] -= leaving
                counts[self._number[Cell(cell.twins, cell.code)]] += leaving
                counts[self._number[Cell(cell.holder, cell.holders_code)]] += leaving
        weights = changes.rates
        for held in sorted((cell for cell in self._cells if cell.holder), key=self._turn):
            spares = held.holder
            assert spares
            taken, empty = self._number[held], self._number[Cell(held.twins, held.code)]
            waiting, broken = (self._number[Cell(spares, code)] for code in (held.holders_code, spares.chain.working))
            may_call = (enabled[spares] & ~(held.works & enabled[held.twins]))[which]
            while (calls := np.minimum(counts[empty], counts[waiting]) * may_call).any():
                if spares.starts != 1:
                    calls, (calling,) = np.minimum(calls, 1), calls.nonzero()
                    failed = counts.take(calling, axis=1)
                    failed[waiting] -= 1
                    failed[broken] += 1
                    weights = np.concatenate([weights, rates.times(weights[calling], 1 - spares.starts)])
                    weights[calling] = rates.times(weights[calling], spares.starts)
                    counts, which = np.hstack([counts, failed]), np.concatenate([which, which[calling]])
                    calls, may_call = (
                        np.pad(calls, (0, len(calling))),
                        np.pad(may_call, (0, len(calling)), constant_values=True),
                    )
                counts[empty] -= calls
                counts[waiting] -= calls
                counts[taken] += calls
        return Changes(counts, changes.origins[which], weights), which

    def _turn(self, held: Cell) -> tuple[int, int, int]:
        return self._first_row[held.twins], held.twins.spares.index(held.holder), -held.code

    def part_states(self, counts: Counts) -> Codes:
        rows = [np.array(cells)[self._cell_of_each(twins, counts), 1] for twins, cells in self._members.items()]
        return np.vstack(rows).astype(np.uint16)

    def places_up(self, counts: Counts, enabled: dict[Twins, Mask]) -> Mask:
        """A row for each place."""
        rows = []
        for twins in (twins for twins in self.groups if twins.spares):
            cells, chosen = (
                [self._cells[number] for number, _ in self._members[twins]],
                self._cell_of_each(twins, counts),
            )
            held, works = np.array([(cell.holder is not None, cell.works) for cell in cells]).T
            rows.append(held[chosen] | (works[chosen] & enabled[twins]))
        return np.vstack(rows)

    def _cell_of_each(self, twins: Twins, counts: Counts) -> Indices:
        """For each of the twins and each state, a place among their cells."""
        found, members = np.zeros((len(twins.parts), counts.shape[1]), np.int16), np.arange(len(twins.parts))[:, None]
        for end in itertools.accumulate(counts[number] for number, _ in self._members[twins][:-1]):
            found += end <= members
        return found


def _moved(cell: Cell, twins: Twins, code: int) -> list[Cell]:
    """Where one from the cell goes when it, or the spare that holds it, comes to this code."""
    if cell.twins is twins:
        return [cell._replace(code=code)]
    if code < twins.chain.working:
        return [cell._replace(holders_code=code)]
    return [Cell(cell.twins, cell.code), Cell(twins, code)]
