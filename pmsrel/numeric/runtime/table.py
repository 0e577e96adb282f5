"""The value of a table: a recurrence whose cells are sums of products of earlier cells."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.points import Value

_HELD_AT_ONCE = 1 << 21


def tabulated(table: Sequence[Any], side: int, *sides: Value) -> Value:
    """One side of its result. `sides` are each event's fails and works."""
    inputs = np.array(np.broadcast_arrays(*sides), float)
    blocks = table_blocks(table, inputs.reshape(len(sides), -1))
    return np.concatenate([table_cells(table, block)[table[1][side]] for block in blocks]).reshape(inputs.shape[1:])


def table_blocks(table: Sequence[Any], inputs: Any) -> list[Any]:
    """The inputs, with few enough columns at a time."""
    _, _, layers, targets, _, _ = table
    step = max(1, _HELD_AT_ONCE // max(int(targets[-1]), int(np.diff(layers).max())))
    return [inputs[:, first : first + step] for first in range(0, inputs.shape[1], step)]


def table_cells(table: Sequence[Any], inputs: Any) -> Any:
    """All its cells, with a column for each point."""
    given, _, layers, targets, times, factors = table
    cells = np.zeros((1 + max(targets[-1], given[-1]), inputs.shape[1]), inputs.dtype)
    cells[1], cells[given] = 1, inputs
    for start, stop in pairwise(layers):
        terms = times[start:stop, None] * cells.take(factors[0, start:stop], axis=0)
        for factor in factors[1:, start:stop]:
            terms *= cells.take(factor, axis=0)
        firsts = np.flatnonzero(np.diff(targets[start:stop], prepend=-1))
        cells[targets[start + firsts]] = np.add.reduceat(terms, firsts)
    return cells
