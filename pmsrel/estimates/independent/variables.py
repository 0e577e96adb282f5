"""A structure as a Boolean function of independent variables, each of which is some failure."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from pmsrel.compile.scenario import Scenario
from pmsrel.estimates.bits import ALL, Bits, Rows, any_of
from pmsrel.estimates.independent.roles import mixed, roles_in
from pmsrel.estimates.judge import Judge
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Kind
from pmsrel.laws.phased import NotBegun
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure

_MOST_OPENED = 20_000  # parts within the sealed units of one kind


class Variables:
    """There is one for each part that can fail, and those of its structure for a sealed unit. Where coverage is below
    1 there is one more, which says that the failure would not be covered. It can be pickled.

    Variable i has the law of `kinds[kind_of[i]]`, in the list of kinds that it is given and adds to. Like variables
    have equal `roles`: the first row goes by their near surroundings, and the second by all.
    """

    kind_of: Rows
    roles: Bits

    def __init__(self, scenario: Scenario, structure: Structure, kinds: list[Kind], copies: int = 1) -> None:
        flat = _with_phases_to_come(structure.flat)
        self._judge, self._size = Judge(flat), len(flat.kinds)
        self._plain: list[tuple[Rows, slice]] = []
        self._sealed: list[tuple[Rows, slice, Variables]] = []
        self.is_monotone = scenario.island_spoiler(structure) is None
        of_parts, kind_of, roles = roles_in(flat), list[int](), [np.zeros((2, 0), np.uint64)]

        def added(numbers: list[int], colours: Bits) -> slice:
            kind_of.extend(numbers)
            roles.append(colours)
            return slice(len(kind_of) - len(numbers), len(kind_of))

        def alike(kind: Kind, parts: Rows) -> slice:
            kinds.append(kind)
            return added([len(kinds) - 1] * len(parts), mixed(of_parts[:, parts], len(kinds)))

        for kind, some in flat.parts_by_kind.items():
            parts, law = np.array(some), scenario.law(kind)
            if isinstance(law, Sealed) and _is_worth_opening(law.structure, copies * len(parts)):
                inner = Variables(scenario, law.structure, kinds, copies * len(parts))
                colours = mixed(inner.roles[:, :, None], of_parts[:, None, parts]).reshape(2, -1)
                self._sealed.append((parts, added(np.repeat(inner.kind_of, len(parts)).tolist(), colours), inner))
            elif not law.never_fails:
                self._plain.append((parts, alike(kind, parts)))
        # A life that phases have cut into pieces ends once, so it has one chance of being covered.
        whole = structure.flat.unphased or structure.flat
        pieces = np.arange(0, len(structure.flat.kinds), max(len(whole.kinds), 1))[:, None]
        self._fatal: list[tuple[Rows, slice]] = []
        self._spoiling: list[tuple[Rows, slice, Rows]] = []
        for kind, some in whole.parts_by_kind.items():
            if (coverage := scenario.coverage(kind)) != 1:
                parts = np.array(some)
                rows = alike(replace(kind, law=Fixed(coverage)), parts)
                if kind.spoils_island:
                    self._spoiling.append((parts, rows, np.array([flat.owners.get(p, [p])[0] for p in some])))
                else:
                    self._fatal.append((parts + pieces, rows))
        self.kind_of, self.roles = np.array(kind_of, np.intp), np.hstack(roles)

    def __len__(self) -> int:
        return len(self.kind_of)

    @property
    def breadth(self) -> int:
        """About how many bits one sample takes."""
        return len(self) + self._size

    def fails(self, failed: Bits) -> Bits:
        words = failed.shape[1]
        works, fatal = np.full((self._size, words), ALL), np.zeros(words, np.uint64)
        for parts, rows in self._plain:
            works[parts] = ~failed[rows]
        for parts, rows, inner in self._sealed:
            works[parts] = ~inner.fails(failed[rows].reshape(len(inner), len(parts) * words)).reshape(-1, words)
        for pieces, rows in self._fatal:
            fatal |= any_of(any_of(~works[pieces]) & failed[rows])
        uncovered = np.zeros_like(works) if self._spoiling else None
        for parts, rows, owners in self._spoiling:
            assert uncovered is not None
            np.bitwise_or.at(uncovered, owners, ~works[parts] & failed[rows])
        return fatal | ~self._judge.holds(works, uncovered)


def _is_worth_opening(structure: Structure, copies: int) -> bool:
    """Sealed units within each other may hold any number of parts. Then one's own exact chance stands for it."""

    @cache
    def size(inner: Structure) -> int:
        within = {kind: size(kind.law.structure) if isinstance(kind.law, Sealed) else 1 for kind in inner.census}
        return sum(int(count) * within[kind] for kind, count in inner.census.items())

    return not structure.has_clusters and (copies == 1 or copies * size(structure) <= _MOST_OPENED)


def _with_phases_to_come(flat: Arrangement) -> Arrangement:
    """Each later phase gets one more part, which works until the phase begins and till then meets its requirement."""
    if not flat.earlier:
        return flat
    assert isinstance(flat.requirement, AtLeast)
    first, *later, own = flat.requirement.members
    waived = [AtLeast(1, (required, part)) for part, required in enumerate(later, len(flat.kinds))]
    return replace(
        flat,
        kinds=[*flat.kinds, *(Kind(phase.name, phase.name, NotBegun(phase.start)) for phase in flat.phases[1:])],
        requirement=AtLeast(len(waived) + 2, (first, *waived, own)),
    )
