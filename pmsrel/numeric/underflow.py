"""Tell a probability that is 0 from one that is only too small for a double.

No failure ever helps a system. So it can fail just if it fails when every leaf that can has failed, and likewise for
working. At that corner every number is 0 or 1, and nothing underflows. It costs one evaluation for each corner.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pmsrel.numeric.evaluator import Evaluator, block_size
from pmsrel.numeric.gradient import Gradient
from pmsrel.numeric.program import ALWAYS, NEVER, Opcode, Program
from pmsrel.numeric.runtime.points import FOREVER, WORKS, Array, Value, in_blocks


def has_underflowed(program: Program, side: int, t: Value, values: Sequence[Value]) -> NDArray[np.bool_]:
    """For points at which this side of the result came out as 0."""
    operations = program.operations
    leaves = [place for place, operation in enumerate(operations) if operation.opcode in (Opcode.LAW, Opcode.CHAIN)]
    of_leaves = Gradient(
        replace(program, operations=[operations[place] for place in leaves], result=NEVER, has_phases=True)
    )
    on_side, off_side = (ALWAYS, NEVER) if side == WORKS else (NEVER, ALWAYS)

    @cache
    def corner_of(able: bytes) -> Evaluator | None:
        movable = [place for place, can in zip(leaves, able, strict=True) if can and place != on_side]
        if not movable:
            return None  # It was computed at a corner, as it is at t = 0.
        settled = dict.fromkeys(leaves, off_side) | dict.fromkeys([on_side, *movable], on_side)
        corner = [operations[settled.get(place, place)] for place in range(len(operations))]
        return Evaluator(replace(program, operations=corner, steady_only=None), side)

    def between(first: float, last: float, *values: Value) -> Array:
        early, late = (of_leaves.derivatives(end, *values)[0] for end in (first, last))
        shape = np.broadcast_shapes(*map(np.shape, values))
        able = [np.broadcast_to(a[side] + b[side] > 0, shape) for a, b in zip(early, late, strict=True)]
        rows = np.stack(able, axis=-1).reshape(-1, len(leaves))
        found = np.zeros(shape)
        for row in np.unique(rows, axis=0):
            if corner := corner_of(row.tobytes()):
                here = (rows == row).all(axis=1).reshape(shape)
                found[here] = corner(0.0, *[at_points(here, value) for value in values])
        return found

    times, *_ = np.broadcast_arrays(t, *values)
    found, start, end = np.zeros(times.shape, bool), times == 0, times >= FOREVER
    # A leaf that is on this side at the start or at the end can be so at any time between.
    for chosen, span in ((start, (0.0, 0.0)), (end, (FOREVER, FOREVER)), (~(start | end), (0.0, FOREVER))):
        if chosen.any():
            there = [at_points(chosen, value) for value in values]
            found[chosen] = in_blocks(between, (*span, *there), block_size(4 * len(leaves))) > 0
    return found


def at_points(chosen: NDArray[np.bool_], value: Value) -> Value:
    """What broadcasts to the shape of `chosen`, at those points. One number stays one."""
    return np.broadcast_to(value, chosen.shape)[chosen] if np.ndim(value) else value
