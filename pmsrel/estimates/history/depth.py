"""How deep in trouble a history is. It guides the effort, and so bears on the spread but not on the mean."""

from __future__ import annotations

from collections import Counter

import numpy as np
from scipy.sparse import csr_array

from pmsrel.estimates.history.plant import Plant
from pmsrel.estimates.history.population import Indices


class Depth:
    """The sum of the `Machine.depths` of the units that several blocks share, and of those in the worst block.

    Failures in different blocks do not add up to a failure of the system, so they do not add up here.
    """

    def __init__(self, plant: Plant, horizon: float) -> None:
        units, counts = plant.units, Counter(plant.units.machines)
        depths = [depth for machine in units.distinct for depth in machine.depths(counts[machine], horizon)]
        self._of_state = np.array(depths, np.intp)
        self._rises = np.maximum(self._of_state[units.targets] - self._of_state, 0)
        numbers, blocks = np.unique(np.append(0, plant.blocks), return_inverse=True)
        self._has_blocks, self._block_of_hazard, count = len(numbers) > 2, blocks[1:][units.unit_of], len(plant.blocks)
        self._members = csr_array((np.ones(count, np.intp), (blocks[1:], np.arange(count))), (len(numbers), count))

    def of(self, states: Indices) -> Indices:
        loads = np.asarray(self._members @ self._of_state[states])
        return np.asarray(loads[0] + loads[1:].max(axis=0, initial=0))

    def ahead(self, states: Indices, moves: Indices) -> tuple[Indices, Indices]:
        """The depth of each history, and by how much each hazard would add to it."""
        if not self._has_blocks:
            return self._of_state[states].sum(axis=0), self._rises.take(moves)
        loads = np.asarray(self._members @ self._of_state[states])
        worst = loads[1:].max(axis=0)
        lags = worst - loads
        lags[0] = 0
        return loads[0] + worst, np.maximum(self._rises.take(moves) - lags[self._block_of_hazard], 0)
