"""Whether a circuit holds in given states of its parts."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pmsrel.compile.circuit.diagram import TERMINALS, WORKING
from pmsrel.compile.circuit.nodes import All, Certain, Not, Search, Works
from pmsrel.compile.circuit.traversal import CircuitPass

Truths = NDArray[np.bool_]

_NARROW = 24  # nodes in a level, up to which it is quicker to judge them all


class Verdicts(CircuitPass[Truths]):
    """A node's truth in each column of `working`, for a circuit with a leaf for each part and no sums."""

    def __init__(self, working: Truths, row_of: Mapping[int, int]) -> None:
        super().__init__()
        self._working, self._row_of, self._states = working, row_of, working.shape[1]

    def certain(self, event: Certain) -> Truths:
        return np.full(self._states, event.works)

    def works(self, event: Works) -> Truths:
        (part,) = event.parts
        return np.asarray(self._working[self._row_of[part]])

    def negation(self, event: Not) -> Truths:
        return ~self(event.event)

    def product(self, event: All) -> Truths:
        return np.asarray(np.all([self(child) for child in event.children], axis=0))

    def search(self, event: Search) -> Truths:
        return self._by_bits(event) if event.diagram.width <= _NARROW else self._by_paths(event)

    def _by_bits(self, event: Search) -> Truths:
        """The truth of every node, from the last level up, for eight states in each byte."""
        holds = np.zeros((TERMINALS, -(-self._states // 8)), np.uint8)
        holds[WORKING] = 255
        for level, asked in zip(reversed(event.diagram.levels), reversed(event.events), strict=True):
            low, high = holds.take(level, 0)
            holds = low ^ (low ^ high) & np.packbits(self(asked))
        return np.unpackbits(holds[TERMINALS], count=self._states).view(bool)

    def _by_paths(self, event: Search) -> Truths:
        """The node that each state comes to, from the root down."""
        nodes = np.full(self._states, TERMINALS)
        for level, asked in zip(event.diagram.levels, event.events, strict=True):
            # Flat indices are several times as quick as a pair of them.
            nodes = level.ravel().take(self(asked) * np.int32(level.shape[1]) + nodes)
        return np.asarray(nodes == WORKING)
