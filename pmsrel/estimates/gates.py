"""Threshold gates without cycles, worked out a level at a time for many samples."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from pmsrel.estimates.bits import Bits, at_least

Definition = tuple[int, Sequence[Any]]  # it holds if so many of these do


class Gates:
    """The `roots` as functions of the `inputs`, which gives their rows. `define` says what any other node is.

    Gates of one level and shape take one array operation between them.
    """

    def __init__(
        self, inputs: Mapping[Any, int], roots: Iterable[Hashable], define: Callable[[Any], Definition]
    ) -> None:
        rows, levels, roots = dict(inputs), dict.fromkeys(inputs, 0), list(roots)
        self._inputs = self._size = max(inputs.values(), default=-1) + 1
        alike: dict[tuple[int, int, int], list[list[int]]] = defaultdict(list)
        pending = list(roots)
        while pending:  # Without recursion, as effects may form a chain of any length.
            if (node := pending[-1]) in rows:
                pending.pop()
                continue
            k, members = define(node)
            if unknown := [member for member in members if member not in rows]:
                pending += unknown
            elif k == len(members) == 1:
                rows[node], levels[node] = rows[members[0]], levels[members[0]]
            else:
                rows[node], levels[node] = self._size, 1 + max((levels[member] for member in members), default=0)
                alike[levels[node], k, len(members)].append([self._size, *(rows[member] for member in members)])
                self._size += 1
        self._steps = [(k, np.array(gates).T) for (_, k, _), gates in sorted(alike.items())]
        self._roots = np.array([rows[root] for root in roots], np.intp)

    def __call__(self, inputs: Bits) -> Bits:
        values = inputs
        if self._steps:
            values = np.empty((self._size, inputs.shape[1]), np.uint64)
            values[: self._inputs] = inputs[: self._inputs]
        for k, rows in self._steps:
            values[rows[0]] = at_least(k, values[rows[1:]])
        return values[self._roots]
