"""How a table's result changes with each event that it reads."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pmsrel.compile.circuit.table import Table
from pmsrel.numeric.runtime.points import FAILS, WORKS
from pmsrel.numeric.runtime.table import table_blocks, table_cells

_ROUNDING = 1e-13


def table_inputs(pairs: Sequence[Any]) -> Any:
    return np.array(np.broadcast_arrays(*[pair[side] for pair in pairs for side in (FAILS, WORKS)]))


def gains_and_losses(table: Table, sides: Any) -> tuple[Any, Any]:
    """For each event, two sums of products whose difference is the derivative of the result's chance of working.

    `sides` has a row for each event's fails and works, and may be complex. They are taken from the result's smaller
    side. A difference that would be lost in their rounding is made 0.
    """
    flat = sides.reshape(len(sides), -1)
    gains, losses = np.concatenate([_backwards(table, block) for block in table_blocks(table.arrays, flat)], axis=-1)
    lost, shape = abs(gains - losses) < _ROUNDING * abs(losses), (-1, *sides.shape[1:])
    return np.reshape(np.where(lost, losses, gains), shape), losses.reshape(shape)


def _backwards(table: Table, inputs: Any) -> Any:
    from scipy.sparse import csr_array

    cells = table_cells(table.arrays, inputs)
    weights, by_works = np.zeros_like(cells), cells[table.outputs[WORKS]].real < cells[table.outputs[FAILS]].real
    weights[table.outputs[WORKS]] += by_works
    weights[table.outputs[FAILS]] += ~by_works
    for start, stop in reversed(list(pairwise(table.layers))):
        factors = table.factors[:, start:stop]
        values, before = cells[factors], table.times[start:stop, None] * weights[table.targets[start:stop]]
        shares, after = np.empty_like(values), np.ones_like(before)
        for place in reversed(range(len(factors))):
            shares[place], after = after, after * values[place]
        for share, value in zip(shares, values, strict=True):
            share *= before
            before = before * value
        low, count = factors.min(), factors.size
        scatter = csr_array((np.ones(count), factors.ravel() - low, np.arange(count + 1)))
        weights[low : low + scatter.shape[1]] += scatter.T @ shares.reshape(count, -1)
    of_fails, of_works = weights[table.inputs[::2]], weights[table.inputs[1::2]]
    return np.where(by_works, [of_works, of_fails], [of_fails, of_works])
