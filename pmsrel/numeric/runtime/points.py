"""Run a function over many points."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Value = Array | float

FOREVER = float(np.finfo(float).max)  # stands for infinite time, since 0 × inf is not 0
WORKS, FAILS = range(2)  # the sides of an event's pair of probabilities
_TERMS_IN_A_BLOCK = 1 << 16


def keep_freed_memory(megabytes: int) -> None:
    """Once glibc has freed an array, of up to 32 MB, it recycles smaller ones and saves their page faults."""
    np.empty(megabytes * 1_000_000, np.uint8)  # It is never touched.


def in_blocks(function: Callable[..., Value], arguments: Sequence[Value], block: int) -> Array:
    """The function over the broadcast arguments, taking no memory beyond the result and one block."""
    values = [np.float64(np.ravel(a)[0]) if np.size(a) == 1 else a for a in arguments]
    shape = np.broadcast_shapes(*map(np.shape, arguments))
    varying = [place for place, value in enumerate(values) if np.ndim(value)]
    with np.errstate(all="ignore"):
        if not varying:
            return np.full(shape, function(*values))
        result = np.empty(shape)
        if result.size > block:
            keep_freed_memory(megabytes=8)
        flags: Any = [["readonly"]] * len(varying) + [["writeonly"]]
        operands = [*(values[place] for place in varying), result]
        with np.nditer(operands, ["external_loop", "buffered", "zerosize_ok"], flags, buffersize=block) as blocks:
            for *pieces, out in blocks:
                for place, piece in zip(varying, pieces, strict=True):
                    values[place] = piece
                out[...] = function(*values)
    return result


def block_for_sums(block: int, terms: Value) -> int:
    """Fewer points at a time, where each has so many terms."""
    return int(max(1, min(block, _TERMS_IN_A_BLOCK // np.max(terms))))


def probability(function: Callable[..., Sequence[Value]], arguments: Sequence[Value], block: int) -> Array:
    """The one result of a generated function. A sum of terms may round to just above 1."""
    result = in_blocks(lambda *some: function(*some)[0], arguments, block)
    return np.minimum(result, 1.0, out=result)


def distinct_points(values: Sequence[Value], size: int) -> Iterator[tuple[Any, tuple[float, ...]]]:
    """Each combination of the values, which are scalars or have `size` points, and the points that have it."""
    varying = [place for place, value in enumerate(values) if np.ndim(value)]
    if not varying:
        yield slice(None), tuple(map(float, values))
        return
    table = np.array([np.broadcast_to(values[place], size) for place in varying])
    order = np.lexsort(table)
    for points in np.split(order, 1 + np.flatnonzero(np.diff(table[:, order]).any(axis=0))) if size else ():
        first = points[0]
        yield points, tuple(float(np.broadcast_to(value, size)[first]) for value in values)
