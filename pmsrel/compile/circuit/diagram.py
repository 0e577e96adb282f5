"""A decision diagram held as arrays, level by level. It knows nothing of how it was built."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

# Every level begins with these three nodes, each its own child. UNKNOWN takes what a limited search drops.
FAILED, WORKING, UNKNOWN = range(3)
TERMINALS = 3

Level = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class Diagram:
    """`levels[i][b, node]` is the node of the next level when event i fails (b = 0) or works (b = 1).

    The root is the last node of the first level.
    """

    levels: Sequence[Level]

    @cached_property
    def size(self) -> int:
        return sum(level.shape[1] - TERMINALS for level in self.levels)

    @cached_property
    def width(self) -> int:
        return max(len(level[0]) for level in self.levels)

    def within(self, costs: Sequence[tuple[int, int]], terminal: int, most: int) -> Diagram:
        """Only the nodes on paths to the terminal whose branches cost `most` at most; the rest is UNKNOWN."""
        far = most + 1
        ahead = [np.where(np.arange(TERMINALS) == terminal, 0, far)]
        for level, (low, high) in zip(reversed(self.levels), reversed(costs), strict=True):
            ahead.append(np.minimum(np.minimum(ahead[-1][level[0]] + low, ahead[-1][level[1]] + high), far))
        ahead.reverse()
        kept, spent, levels = np.arange(TERMINALS + 1), np.zeros(TERMINALS + 1, np.int64), []
        for level, cost, remaining in zip(self.levels, costs, ahead[1:], strict=True):
            children, reached = level[:, kept], np.full(len(remaining), far)
            for branch in (0, 1):
                np.minimum.at(reached, children[branch], spent + cost[branch])
            keep = reached + remaining <= most
            keep[:TERMINALS] = True
            levels.append(renumbering(keep)[children])
            kept = np.flatnonzero(keep)
            spent = reached[kept]
        return Diagram(levels)


def renumbering(keep: NDArray[np.bool_]) -> Level:
    """New numbers for the nodes of a level, of which only some are kept."""
    return np.where(keep, np.cumsum(keep) - 1, UNKNOWN).astype(np.int32)
