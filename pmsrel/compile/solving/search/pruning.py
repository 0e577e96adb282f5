"""Two ways to keep a search small, each dropping states into the UNKNOWN terminal."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pmsrel.compile.circuit.diagram import TERMINALS, Level
from pmsrel.compile.circuit.nodes import Event

# From an event to a number for each of its branches, fails first.
Weigh = Callable[[Event], tuple[float, float]]


class MostLikely:
    """Keeps the `width` most probable states of each level. It gives up once it has dropped more than `gap`."""

    def __init__(self, width: int, probabilities: Weigh, gap: float = np.inf) -> None:
        self._width, self._probabilities, self._gap = width, probabilities, gap
        self._mass = np.eye(TERMINALS + 1)[-1]

    def keep(self, event: Event, level: Level, nodes: int) -> NDArray[np.bool_]:
        fails, works = self._probabilities(event)
        mass = np.bincount(level[0], self._mass * fails, nodes) + np.bincount(level[1], self._mass * works, nodes)
        mass[:TERMINALS] = np.inf
        keep = np.ones(nodes, np.bool_)
        if (excess := nodes - TERMINALS - self._width) > 0:
            keep[np.argpartition(mass, excess)[:excess]] = False
            self._gap -= mass[~keep].sum()
            keep[TERMINALS:] &= self._gap >= 0
        mass[:TERMINALS] = 0
        self._mass = mass[keep]
        return keep


class FewFailures:
    """Keeps the states that `order` failures or fewer lead to."""

    def __init__(self, order: float, failures: Weigh) -> None:
        self._order, self._failures = order, failures
        self._fewest = np.zeros(TERMINALS + 1)

    def keep(self, event: Event, level: Level, nodes: int) -> NDArray[np.bool_]:
        fewest = np.full(nodes, np.inf)
        for children, failures in zip(level, self._failures(event), strict=True):
            np.minimum.at(fewest, children, self._fewest + failures)
        fewest[:TERMINALS] = 0
        keep = fewest <= self._order
        self._fewest = fewest[keep]
        return keep
