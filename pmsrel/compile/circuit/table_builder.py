"""Make a table, and the node that holds it."""

from __future__ import annotations

import itertools
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.table import ONE, ZERO, Cells, Table


class TableBuilder:
    """Makes whole arrays of cells at a time. Terms that are 0 are left out, and the rest go in the earliest layer."""

    def __init__(self) -> None:
        self._cells = 2
        self._layer_of = np.zeros(1024, np.int32)  # each cell, with room to spare; inputs are in layer 0
        self._inputs: dict[Event, tuple[int, int]] = {}
        self._layers: dict[int, list[tuple[Cells, NDArray[np.float64], Cells]]] = defaultdict(list)

    def input(self, event: Event) -> tuple[int, int]:
        """The cells for an event: works and fails."""
        if isinstance(event, nodes.Certain):
            return (ONE, ZERO) if event.works else (ZERO, ONE)
        if event not in self._inputs:
            self._inputs[event] = self._cells + 1, self._cells
            self._grow_to(self._cells + 2, layer=0)
        return self._inputs[event]

    def sums(self, count: int, rows: ArrayLike, times: ArrayLike, *factors: ArrayLike) -> Cells:
        """So many cells. Each term goes to that of its row, and the rows must not fall. Arguments broadcast."""
        row, weight, *columns = (each.ravel() for each in np.broadcast_arrays(rows, times, *factors))
        table = np.array(columns, np.int32)
        live = table.all(axis=0)
        cells, row = np.zeros(count, np.int32), row[live]
        if not len(row):
            return cells
        table = table[:, live]
        needed = (table != ONE).any(axis=1)
        needed[0] = True
        starts = np.ones(len(row), np.bool_)
        starts[1:] = row[1:] != row[:-1]
        cells[row] = targets = self._cells - 1 + starts.cumsum(dtype=np.int32)
        self._add(1 + int(self._layer_of.take(table).max()), targets, weight[live].astype(float), table[needed])
        return cells

    def total(self, times: ArrayLike, *factors: ArrayLike) -> int:
        return int(self.sums(1, 0, times, *factors)[0])

    def products(self, a: ArrayLike, b: ArrayLike) -> Cells:
        first, second = np.broadcast_arrays(a, b)
        plain = (first == ONE) | (second == ONE)
        rows = np.arange(first.size).reshape(first.shape)
        made = self.sums(first.size, rows, 1, np.where(plain, ZERO, first), second).reshape(first.shape)
        return np.where(plain, np.where(first == ONE, second, first), made).astype(np.int32)

    def convolved(self, a: Cells, b: Cells, most: int | None = None) -> Cells:
        """The chances of the sum of two independent counts. The place `most` takes all that are so many or more."""
        totals = np.add.outer(np.arange(len(a)), np.arange(len(b))).clip(0, most)
        first, second = np.unravel_index(totals.argsort(axis=None, kind="stable"), totals.shape)
        return self.sums(totals[-1, -1] + 1, totals[first, second], 1, a[first], b[second])

    def powers(self, cells: ArrayLike, most: int) -> Cells:
        """With a last axis for the exponents from 0 to `most`."""
        found = np.stack(np.broadcast_arrays(ONE, cells), axis=-1).astype(np.int32)
        while (known := found.shape[-1] - 1) < most:
            more = self.products(found[..., 1 : 1 + min(known, most - known)], found[..., -1:])
            found = np.concatenate([found, more], axis=-1)
        return found[..., : most + 1]

    def event(self, builder: CircuitBuilder, works: int, fails: int) -> Event:
        """The event that has these cells as its sides."""
        if ZERO in (works, fails):
            return nodes.FAILS if works == ZERO else nodes.WORKS
        # The outputs are copied to the last cells, so that a table's last target tells its size.
        outputs = np.arange(self._cells, self._cells + 2, dtype=np.int32)
        self._add(1 + len(self._layers), outputs, np.ones(2), np.array([[works, fails]], np.int32))
        layers = [self._layers[layer] for layer in sorted(self._layers)]
        targets, times, blocks = zip(*itertools.chain(*layers), strict=True)
        ends = np.cumsum([0, *(sum(len(each) for each, _, _ in layer) for layer in layers)], dtype=np.int32)
        factors, start = np.full((max(map(len, blocks)), ends[-1]), ONE, np.int32), 0
        for block in blocks:
            factors[: len(block), start : (start := start + block.shape[1])] = block
        inputs = np.array([(fails, works) for works, fails in self._inputs.values()], np.int32).ravel()
        table = Table(inputs, outputs, ends, np.concatenate(targets), np.concatenate(times), factors)
        return builder.node(nodes.Tabulated, table, tuple(self._inputs))

    def _add(self, layer: int, targets: Cells, times: NDArray[np.float64], factors: Cells) -> None:
        self._layers[layer].append((targets, times, factors))
        self._grow_to(int(targets[-1]) + 1, layer)

    def _grow_to(self, cells: int, layer: int) -> None:
        if cells > len(self._layer_of):
            self._layer_of = np.resize(self._layer_of, 2 * cells)
        self._layer_of[self._cells : cells], self._cells = layer, cells
