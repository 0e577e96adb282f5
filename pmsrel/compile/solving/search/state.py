"""All the states of one level, column by column, and the merging of those that are equal."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmsrel.compile.circuit.diagram import TERMINALS, Level
from pmsrel.compile.stating.logic import TRUE, Formula, Negation

# The last axis of each array runs over the states; a NumPy scalar stands for the same value in all.
# Both branches of a level start from the same arrays, so a step replaces them and never writes into them.
State = dict[Hashable, Any]
Step = Callable[[State], None]

# The counter of an open gate is 0 once it is false, and otherwise 1 + its true members, up to k + 1.
# A network's counter is that of a gate with k = 1.
OPEN, WON = np.int8(1), np.int8(2)


def counter(node: Formula) -> Hashable:
    return node, "counter"


def truth(state: State, formula: Formula) -> Any:
    if formula is TRUE:
        return np.True_
    return ~state[formula.members[0]] if isinstance(formula, Negation) else state[formula]


def small_type(largest: int) -> type[np.signedinteger[Any]]:
    return np.int8 if largest < 127 else np.int16 if largest < 32767 else np.int32


def join(failed: State, working: State, size: int) -> State:
    """Both branches of `size` states side by side, after room for the terminals."""
    joined = {}
    for key, low in failed.items():
        high = working[key]
        dtype, rows = np.result_type(low, high), max(np.shape(low)[:-1], np.shape(high)[:-1])
        both = np.empty((*rows, TERMINALS + 2 * size), dtype)
        both[..., TERMINALS : TERMINALS + size] = _padded(low, rows)
        both[..., TERMINALS + size :] = _padded(high, rows)
        both[..., :TERMINALS] = both[..., TERMINALS : TERMINALS + 1]
        joined[key] = both
    return joined


def _padded(array: Any, rows: tuple[int, ...]) -> Any:
    """A pool of tokens may be shorter in one branch; its padding comes first."""
    return np.pad(array, ((rows[0] - len(array), 0), (0, 0))) if rows and len(array) < rows[0] else array


def merge(state: State, decided: NDArray[np.bool_], won: NDArray[np.bool_]) -> tuple[Level, NDArray[np.intp]]:
    """For each state its node, the terminals first; and one state for each node that is not a terminal."""
    count = len(decided)
    keys, span = _keys(state, count)
    keys += np.uint64(TERMINALS)
    keys *= ~decided
    keys += won
    keys[:TERMINALS] = range(TERMINALS)
    shift = count.bit_length()
    if (span + TERMINALS).bit_length() + shift <= 64:  # Sorting keys that carry their index beats argsort.
        keys <<= np.uint64(shift)
        keys |= np.arange(count, dtype=np.uint64)
        keys.sort()
        order = (keys & np.uint64((1 << shift) - 1)).view(np.intp)
        keys >>= np.uint64(shift)
    else:
        order = np.argsort(keys)
        keys = keys[order]
    fresh = np.empty(count, np.bool_)
    fresh[0] = False
    np.not_equal(keys[1:], keys[:-1], out=fresh[1:])
    nodes = np.empty(count, np.int32)
    nodes[order] = np.cumsum(fresh, dtype=np.int32)
    return nodes, order.take(np.flatnonzero(fresh)[TERMINALS - 1 :])


def _keys(state: State, count: int) -> tuple[NDArray[np.uint64], int]:
    """One number below `span` for each state, equal only for equal states: its columns as digits."""
    keys, span = np.zeros(count, np.uint64), 1
    for digits, radix in _digits(state):
        if span * radix >= 1 << 63:
            distinct, ranks = np.unique(keys, return_inverse=True)
            keys, span = ranks.astype(np.uint64), len(distinct)
        if span * radix >= 1 << 63:
            distinct, digits = np.unique(digits, return_inverse=True)
            radix = len(distinct)
        keys *= np.uint64(radix)
        np.add(keys, digits, out=keys, dtype=np.uint64, casting="unsafe")
        span *= radix
    return keys, span


def _digits(state: State) -> Iterator[tuple[NDArray[Any], int]]:
    """The columns that vary. Small ones are packed into 16 bits first, where arithmetic is cheaper."""
    packed, span = None, 1
    for array in state.values():
        rows = np.atleast_2d(array.view(np.uint8) if array.itemsize == 1 else array)
        for row, least, most in zip(rows, rows.min(axis=1).tolist(), rows.max(axis=1).tolist(), strict=True):
            if least == most:
                continue
            if most >= 1 << 16:
                yield row, most + 1
                continue
            if packed is not None and span * (most + 1) > 1 << 16:
                yield packed, span
                packed = None
            if packed is None:
                packed, span = row.astype(np.uint16), most + 1
            else:
                packed *= np.uint16(most + 1)
                np.add(packed, row, out=packed, dtype=np.uint16, casting="unsafe")
                span *= most + 1
    if packed is not None:
        yield packed, span
