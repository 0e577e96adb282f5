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

    @classmethod
    def of_reduced(cls, asks: Sequence[int], children: Sequence[int], most: int) -> tuple[Diagram, list[int]]:
        """From a diagram whose edges skip levels; and which of its variables each level asks about.

        Node `TERMINALS + i` asks about variable `asks[i]`, and has the children `2i` and `2i + 1`. The first is the
        root. A node waits in each level that an edge to it skips, as both children of the one before.
        Raises `OverflowError` past `most` nodes in all.
        """
        variable = np.array([-1] * TERMINALS + list(asks))
        child = np.concatenate([np.zeros(2 * TERMINALS, np.intp), children]).reshape(-1, 2).T
        place = np.full(len(variable), -1, np.int32)  # in its level, once an edge to the node has been met
        place[:TERMINALS] = range(TERMINALS)
        asked, here, levels = sorted(set(asks)), np.arange(TERMINALS + 1), []
        for current in asked:
            if (most := most - len(here)) < 0:
                raise OverflowError
            is_asked = variable[here] == current
            reached, waiting = child[:, here[is_asked]], here[~is_asked]
            following = np.concatenate([waiting, np.unique(reached[place[reached] < 0])])
            place[following] = np.arange(len(following))
            level = np.tile(place[here], (2, 1))
            level[:, is_asked] = place[reached]
            levels.append(level)
            here = following
        return cls(levels), asked

    @cached_property
    def size(self) -> int:
        return sum(level.shape[1] - TERMINALS for level in self.levels)

    @cached_property
    def width(self) -> int:
        return max(len(level[0]) for level in self.levels)

    def within(self, costs: Sequence[tuple[float, float]], terminal: int, most: float) -> Diagram:
        """Only the nodes on paths to the terminal whose branches cost `most` at most; the rest is UNKNOWN."""
        ahead = [np.where(np.arange(TERMINALS) == terminal, 0, np.inf)]
        for level, (low, high) in zip(reversed(self.levels), reversed(costs), strict=True):
            ahead.append(np.minimum(ahead[-1][level[0]] + low, ahead[-1][level[1]] + high))
        ahead.reverse()
        kept, spent, levels = np.arange(TERMINALS + 1), np.zeros(TERMINALS + 1), []
        for level, cost, remaining in zip(self.levels, costs, ahead[1:], strict=True):
            children, reached = level[:, kept], np.full(len(remaining), np.inf)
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
