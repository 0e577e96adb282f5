"""The rules of a system or a sealed module: what is up, which spare holds which place, and who is being repaired."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmsrel.estimates.history.population import NOBODY, Indices, Mask, Population
from pmsrel.estimates.history.units import Units
from pmsrel.estimates.judge import Judge
from pmsrel.numeric.runtime.points import Array


class Spare(NamedTuple):
    """`unit` is None if its `dormancy` and `starts` are both 1."""

    part: int
    unit: int | None
    dormancy: float
    starts: float


class Place(NamedTuple):
    """`row` is its own among a population's holders."""

    part: int
    row: int
    spares: Sequence[Spare]


class Cover(NamedTuple):
    """A sealed part whose failure may not be covered. Its `unit`, a `cover_machine`, remembers whether it was."""

    part: int
    unit: int
    coverage: float


@dataclass(frozen=True, eq=False)
class Assembly:
    """Of its `size` parts, the `leaves` are the `units`, some are `inner` assemblies, and the rest never fail.

    There is a judge for each phase, or else just one. Each of the `crews` is a count, and the units of each item.
    """

    size: int
    judges: Sequence[Judge]
    leaves: Indices
    units: Indices
    spoils_island: Mask  # of each leaf
    has_coverage: bool
    inner: Mapping[int, Assembly]
    covers: Sequence[Cover]
    places: Sequence[Place]
    crews: Sequence[tuple[int, Sequence[Indices]]]

    def is_up(self, histories: Population, units: Units, phase: int = 0) -> Mask:
        works, judge, places = self._works(histories, units), self.judges[phase], None
        if self.places:
            usable = judge.up(works)
            places = {part: usable[part] | (histories.holders[row] != NOBODY) for part, row, _ in self.places}
        if not self.has_coverage:
            return judge(works, None, places)
        uncovered, spoilers = units.uncovered[histories.states[self.units]], np.zeros_like(works)
        spoilers[self.leaves[self.spoils_island]] = uncovered[self.spoils_island]
        return np.asarray(judge(works, spoilers, places) & ~uncovered[~self.spoils_island].any(axis=0))

    def _works(self, histories: Population, units: Units) -> Mask:
        works = np.ones((self.size, len(histories)), bool)
        works[self.leaves] = units.works[histories.states[self.units]]
        for part, assembly in self.inner.items():
            works[part] = assembly.is_up(histories, units)
        return works

    def slow_down(self, paces: Array, histories: Population, units: Units) -> None:
        """Multiplies the paces of the spares that wait, and of the jobs that lack a crew of their own."""
        for assembly in self.inner.values():
            assembly.slow_down(paces, histories, units)
        for part, unit, dormancy, _ in self.spares:
            if dormancy != 1:
                waits = units.works[histories.states[unit]] & (histories.holders[self._rows] != part).all(axis=0)
                paces[unit] *= np.where(waits, dormancy, 1.0)
        for count, items in self.crews:
            left = np.full(len(histories), count)
            for item in items:
                jobs = units.is_job[histories.states[item]]
                asked = jobs.sum(axis=0)
                served = np.minimum(asked, left)
                if (short := np.flatnonzero(served < asked)).size:
                    paces[item[:, None], short] *= np.where(jobs[:, short], served[short] / asked[short], 1.0)
                left -= served

    def settled(self, histories: Population, units: Units, rng: np.random.Generator) -> Population:
        """After all that takes no time. Where a recovery or a start may fail, two histories share the weight."""
        for assembly in self.inner.values():
            histories = assembly.settled(histories, units, rng)
        mishaps = list(self._cover_failures(histories, units, rng))
        if self.places:
            mishaps += self._call_spares(histories, units, rng)
        if not mishaps:
            return histories
        others = Population.joined(mishaps)
        if (kept := len(histories) / len(others)) < 1:
            others = others.take(np.flatnonzero(rng.random(len(others)) < kept))
            others.weight /= kept
        return Population.joined([histories, self.settled(others, units, rng)]) if len(others) else histories

    def _cover_failures(self, histories: Population, units: Units, rng: np.random.Generator) -> Iterator[Population]:
        """Every new failure of a sealed part is covered. Yields copies in which it was not."""
        for part, unit, coverage in self.covers:
            up, working = self.inner[part].is_up(histories, units), units.first[units.machines[unit]]
            histories.states[unit, up] = working
            if len(failing := np.flatnonzero(~up & (histories.states[unit] == working))):
                histories.states[unit, failing] = working + 1
                yield _mishap(histories, failing, units, unit, coverage, rng)

    def _call_spares(self, histories: Population, units: Units, rng: np.random.Generator) -> Iterator[Population]:
        """Every start succeeds. Yields copies in which it did not, and whose calls are still to be finished."""
        usable, holders = self.judges[0].up(self._works(histories, units)), histories.holders
        free = usable.copy()
        for part, row, _ in self.places:
            (held,) = (holders[row] != NOBODY).nonzero()
            stays = usable[holders[row, held], held] & ~usable[part, held]
            holders[row, held[~stays]] = NOBODY
            free[holders[row, held[stays]], held[stays]] = False
        for part, row, spares in self.places:
            (empty,) = (~usable[part] & (holders[row] == NOBODY)).nonzero()
            for spare in spares:
                if not len(empty):
                    break
                answers = free[spare.part, empty]
                calling, empty = empty[answers], empty[~answers]
                if spare.unit is not None and spare.starts != 1 and len(calling):
                    yield _mishap(histories, calling, units, spare.unit, spare.starts, rng)
                holders[row, calling], free[spare.part, calling] = spare.part, False

    def with_inner(self) -> Iterator[Assembly]:
        yield self
        for assembly in self.inner.values():
            yield from assembly.with_inner()

    @cached_property
    def spares(self) -> list[Spare]:
        return list(dict.fromkeys(spare for place in self.places for spare in place.spares))

    @cached_property
    def _rows(self) -> list[int]:
        return [place.row for place in self.places]


def _mishap(
    histories: Population, among: Indices, units: Units, unit: int, success: float, rng: np.random.Generator
) -> Population:
    """Copies of some histories, in which the unit is broken. They take their weight from the originals."""
    failed = histories.take(among)
    units.break_down(failed, unit, rng)
    failed.weight *= 1 - success
    histories.weight[among] *= success
    return failed
