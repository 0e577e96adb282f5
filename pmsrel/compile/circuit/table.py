"""A recurrence held as arrays: cells that are sums of products of earlier cells. Nothing in it is subtracted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Cells = NDArray[np.int32]
ZERO, ONE = 0, 1  # the first two cells


@dataclass(frozen=True, eq=False)
class Table:
    """Term i adds `times[i]` × the cells `factors[:, i]` to the cell `targets[i]`.

    The terms from one of the `layers` to the next read only what earlier ones wrote. `inputs` has the cells of each
    event's fails and works in turn, and `outputs` those of the result's works and fails.
    """

    inputs: Cells
    outputs: Cells
    layers: Cells
    targets: Cells
    times: NDArray[np.float64]
    factors: Cells

    @property
    def arrays(self) -> list[Any]:
        return [self.inputs, self.outputs, self.layers, self.targets, self.times, self.factors]

    @property
    def size(self) -> int:
        return len(self.targets)


class TableBuilder:
    """Makes whole arrays of cells at a time. Terms that are 0 are left out."""

    def __init__(self) -> None:
        self._cells, self._layer_from = 2, 0
        self._inputs: list[int] = []
        self._layers: list[int] = []
        self._terms: list[tuple[Cells, NDArray[np.float64], Cells]] = []
        self._count = 0

    def input(self) -> tuple[int, int]:
        """The cells for one more event: works and fails."""
        self._inputs += [self._cells, self._cells + 1]
        self._cells += 2
        return self._cells - 1, self._cells - 2

    def sums(self, count: int, rows: ArrayLike, times: ArrayLike, *factors: ArrayLike) -> Cells:
        """So many cells. Each term goes to that of its row, and the rows must not fall. Arguments broadcast."""
        row, weight, *columns = (each.ravel() for each in np.broadcast_arrays(rows, times, *factors))
        table = np.array(columns, np.int32)
        live = table.all(axis=0)
        cells, row = np.zeros(count, np.int32), row[live]
        if not len(row):
            return cells
        table = table[:, live]
        table = table[(table != ONE).any(axis=1) | (np.arange(len(table)) == 0)]
        if table.max() >= self._layer_from:
            self._layers.append(self._count)
            self._layer_from = self._cells
        fresh = self._cells - 1 + np.cumsum(np.diff(row, prepend=-1) > 0, dtype=np.int32)
        cells[row], self._cells, self._count = fresh, int(fresh[-1]) + 1, self._count + len(row)
        self._terms.append((fresh, weight[live].astype(float), table))
        return cells

    def total(self, times: ArrayLike, *factors: ArrayLike) -> int:
        return int(self.sums(1, 0, times, *factors)[0])

    def products(self, a: ArrayLike, b: ArrayLike) -> Cells:
        first, second = np.broadcast_arrays(a, b)
        plain = (first == ONE) | (second == ONE)
        rows = np.arange(first.size).reshape(first.shape)
        made = self.sums(first.size, rows, 1, np.where(plain, ZERO, first), second).reshape(first.shape)
        return np.where(plain, np.where(first == ONE, second, first), made).astype(np.int32)

    def powers(self, cells: ArrayLike, most: int) -> Cells:
        """With a last axis for the exponents from 0 to `most`."""
        found = np.stack(np.broadcast_arrays(ONE, cells), axis=-1).astype(np.int32)
        while (known := found.shape[-1] - 1) < most:
            more = self.products(found[..., 1 : 1 + min(known, most - known)], found[..., -1:])
            found = np.concatenate([found, more], axis=-1)
        return found[..., : most + 1]

    def table(self, works: int, fails: int) -> Table:
        targets, times, blocks = zip(*self._terms, strict=True)
        width = max(map(len, blocks))
        padded: Sequence[Cells] = [np.pad(b, [(0, width - len(b)), (0, 0)], constant_values=ONE) for b in blocks]
        return Table(
            np.array(self._inputs, np.int32),
            np.array([works, fails], np.int32),
            np.array([*self._layers, self._count], np.int32),
            np.concatenate(targets),
            np.concatenate(times),
            np.concatenate(padded, axis=1),
        )
