"""The mean life of a system without repair, as the integral of its reliability."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import SeedSequence

from pmsrel.estimates.bits import packed, unpacked
from pmsrel.estimates.independent.chances import Chances
from pmsrel.estimates.independent.variables import Variables
from pmsrel.estimates.method import Known, Method
from pmsrel.estimates.tally import Tally
from pmsrel.numeric.runtime.points import FOREVER, Array

_STRATA, _CELLS = 128, 64  # spans of time, and cells in each
_DECADES = 280
_NUMBERS_AT_ONCE = 1 << 22
_SKEWED = 4.0  # the relative variance that is allowed for, as long lives may be late to show


@dataclass(frozen=True)
class MeanLife(Method):
    """One observation judges a state at a random time in each span. `works` is by kind and cell of time."""

    variables: Variables
    works: Array
    widths: Array
    name = "sampling over time"
    measure = "mttf"
    variance = _SKEWED * _STRATA / 8

    @property
    def sizes(self) -> tuple[int, int]:
        most = max(1, _NUMBERS_AT_ONCE // (_STRATA * self.variables.breadth))
        return min(most, 256), most

    @property
    def ceiling(self) -> float:
        return float(self.widths.sum())

    def batch(self, seeds: SeedSequence, size: int) -> Tally:
        rng = np.random.default_rng(seeds)
        cells = (np.arange(_STRATA) * _CELLS + rng.integers(_CELLS, size=(size, _STRATA))).ravel()
        failed = rng.random((len(self.variables), len(cells))) >= self.works[:, cells][self.variables.kind_of]
        works = ~unpacked(self.variables.fails(packed(failed)), len(cells))
        return Tally.of(_CELLS * (works * self.widths[cells]).reshape(size, -1).sum(1), samples=len(cells))


def mean_life(variables: Variables, chances: Chances) -> Method:
    (at_first, at_last), (doomed, _) = (side.T for side in chances.sides(np.array([0.0, FOREVER])))
    at_best = np.array([at_first, at_last]).T[variables.kind_of] == 0
    never_works, must_fail = unpacked(variables.fails(packed(at_best)), 2)
    if not must_fail or (never_works and variables.is_monotone):
        return Known("mttf", 0.0 if must_fail else np.inf)
    many = np.bincount(variables.kind_of, minlength=len(chances))
    first = last = 1.0
    for _ in range(_DECADES):  # Before `first` hardly anything has failed, and after `last` hardly anything is left to.
        works, fails = chances.sides(np.array([first, last]))
        early, late = many @ (fails[:, 0] - doomed) > 1e-3, last * (many @ (works[:, 1] - at_last)) > 1e-6 * first
        if not (early or late):
            break
        first, last = first / 10 if early else first, last * 10 if late else last
    while first < last and many @ (chances.sides(np.array([10 * first]))[1][:, 0] - doomed) <= 1e-3:
        first *= 10
    edges = np.geomspace(first, max(last, 10 * first), _STRATA * _CELLS + 1)
    edges[: _CELLS + 1] = np.linspace(0, edges[_CELLS], _CELLS + 1)
    return MeanLife(variables, chances.sides((edges[1:] + edges[:-1]) / 2)[0], np.diff(edges))
