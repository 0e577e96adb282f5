"""Repairs that wait for a crew."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from pmsrel.compile.chains.parts import PartChain
from pmsrel.compile.chains.space import Codes, Indices, Mask, Rates
from pmsrel.laws.tested import Schedule
from pmsrel.model.dependence.statements import Crews


class Queues:
    """With f crews left by earlier items, each of an item's j jobs goes at min(1, f/j) of its rate.

    A job is a failed part that has a repair to make: a hidden failure is none until a test finds it.
    """

    def __init__(self, crews: Sequence[Crews], row_of: Mapping[int, int], parts: Sequence[PartChain]) -> None:
        self._crews = [(each.count, [[row_of[part] for part in item] for item in each.items]) for each in crews]
        self._item_of = np.full(len(parts), -1)
        self._is_job = np.zeros((len(parts), max(part.size for part in parts)), bool)
        for number, rows in enumerate(rows for _, items in self._crews for rows in items):
            self._item_of[rows] = number
            for row in rows:
                for code in range(parts[row].working, parts[row].size):
                    self._is_job[row, code] = any(not rate.has(Schedule) for _, rate in parts[row].moves[code])

    def paced(
        self, codes: Codes, origins: Indices, rows: Indices, places: Indices, rates: Rates
    ) -> tuple[Mask, Indices]:
        """Which of these moves are made, and the rates of those. `codes` are the `part_states` of their origins."""
        jobs = np.take_along_axis(self._is_job, codes, axis=1)
        served, waiting = [], []
        for count, items in self._crews:
            each = np.array([jobs[item].sum(axis=0, dtype=np.int32) for item in items])
            served.append(np.clip(count - (each.cumsum(axis=0, dtype=np.int32) - each), 0, each))
            waiting.append(each)
        (repairs,) = jobs[rows, origins].nonzero()
        at = self._item_of[rows[repairs]], origins[repairs]
        crews, of = np.vstack(served)[at], np.vstack(waiting)[at]
        made, shared, places = np.ones(len(origins), bool), (crews > 0) & (crews < of), places.copy()
        made[repairs] = crews > 0
        places[repairs[shared]] = rates.scaled(places[repairs[shared]], crews[shared], of[shared])
        return made, places[made]
