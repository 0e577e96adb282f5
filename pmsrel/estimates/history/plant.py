"""A scenario as units and assemblies, with nothing left in symbols."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import sympy

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import ModelError
from pmsrel.estimates.history.assembly import Assembly, Cover, Place, Spare
from pmsrel.estimates.history.lives import sides_of
from pmsrel.estimates.history.machines import Machine, cover_machine, machine_for
from pmsrel.estimates.history.population import Indices, Mask
from pmsrel.estimates.history.units import Units
from pmsrel.estimates.judge import Judge
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Kind
from pmsrel.laws.mode import life_and_repair
from pmsrel.laws.promised import Promised
from pmsrel.laws.tested import Tested
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast, Condition
from pmsrel.model.sealed import Sealed
from pmsrel.numeric.runtime.points import FOREVER, Array


@dataclass(frozen=True, eq=False)
class Plant:
    """A system without phases has one, which starts at 0.

    The requirement is an `and` of conditions. `blocks` gives the one that each unit bears on, from 1, or else 0.
    """

    units: Units
    top: Assembly
    places: int
    phase_starts: Sequence[float]
    stress: Array  # by phase and unit
    blocks: Indices
    is_pooled: Mask  # of each unit: whether it bears on a place or a spare
    starts_aged: bool  # whether lives are under way at the start, as in the long run

    @classmethod
    def of(cls, scenario: Scenario, long_run: bool = False) -> Plant:
        """For the `long_run`, parts start as near to their steady state as is known."""
        flat, builder = scenario.structure.unphased.flat, _Builder(scenario, long_run)
        top, owned = builder.assembly(flat, False)
        stress, blocks = np.ones((len(top.judges), len(builder.machines))), np.zeros(len(builder.machines), np.intp)
        for (number, phase), (part, units) in itertools.product(enumerate(flat.phases), enumerate(owned)):
            stress[number, units] = float(scenario.value(phase.pace(part)))
        for part, block in _blocks(flat).items():
            blocks[owned[part]] = block
        starts = [float(scenario.value(phase.start)) for phase in flat.phases] or [0.0]
        pooled = np.array(builder.pooled, bool)
        return cls(Units(builder.machines), top, builder.places, starts, stress, blocks, pooled, long_run)


class _Builder:
    """Numbers the units and places, at any depth of sealed modules."""

    def __init__(self, scenario: Scenario, long_run: bool) -> None:
        self._scenario, self._long_run = scenario, long_run
        self.machines, self.pooled, self.places = list[Machine](), list[bool](), 0
        self._machine, self._judges = cache(self._new_machine), cache(_judges)
        self._cover_machine = cache(cover_machine)

    def assembly(self, flat: Arrangement, in_pool: bool) -> tuple[Assembly, list[slice]]:
        """With the units of each part."""
        scenario, value = self._scenario, self._scenario.value
        shares = {
            spare: (float(value(flat.kinds[spare].dormancy)), float(value(flat.kinds[spare].starts)))
            for pool in flat.pools
            for spare in pool.spares
        }
        pooled = flat.behind(part for pool in flat.pools for part in pool.places + pool.spares)
        served = {part for crews in flat.crews for item in crews.items for part in item}
        unit_of, inner, covers, owned = dict[int, int](), dict[int, Assembly](), list[Cover](), list[slice]()
        for part, kind in enumerate(flat.kinds):
            law, first, (dormancy, starts) = scenario.law(kind), len(self.machines), shares.get(part, (1, 1))
            is_pooled = in_pool or part in pooled
            if dormancy != 1 and life_and_repair(law)[0].repairable:
                cause = f"the spare `{kind.type_name}` has repairs inside it, so its `dormancy` must be 1"
                raise ModelError(cause, kind.span)
            if isinstance(law, Sealed) and dormancy == starts == 1:
                inner[part], _ = self.assembly(law.structure.flat, is_pooled)
                if (coverage := float(scenario.coverage(kind))) != 1:
                    covers.append(Cover(part, self._unit(self._cover_machine(coverage), is_pooled), coverage))
            elif not law.never_fails or dormancy != 1 or starts != 1:
                unit_of[part] = self._unit(self._machine(kind, is_pooled or part in served), is_pooled)
            owned.append(slice(first, len(self.machines)))
        places = []
        for pool in flat.pools:
            spares = [Spare(spare, unit_of.get(spare), *shares[spare]) for spare in pool.spares]
            places += [Place(part, row, spares) for row, part in enumerate(pool.places, self.places)]
            self.places += len(pool.places)
        crews = [
            (each.count, [np.array([unit_of[p] for p in item if p in unit_of], np.intp) for item in each.items])
            for each in flat.crews
        ]
        unit_of |= {cover.part: cover.unit for cover in covers}
        leaves, units = np.array(list(unit_of.items()), np.intp).reshape(-1, 2).T
        kinds = [flat.kinds[part] for part in unit_of]
        spoils = np.array([kind.spoils_island for kind in kinds], bool)
        has_coverage = any(scenario.coverage(kind) != 1 for kind in set(kinds))
        judges = self._judges(flat)
        return Assembly(
            len(flat.kinds), judges, leaves, units, spoils, has_coverage, inner, covers, places, crews
        ), owned

    def _unit(self, machine: Machine, is_pooled: bool) -> int:
        self.machines.append(machine)
        self.pooled.append(is_pooled)
        return len(self.machines) - 1

    def _new_machine(self, kind: Kind, is_tied: bool) -> Machine:
        law = self._scenario.law(kind)
        if isinstance(law, Promised):
            law = law.at_any_time
        elif self._long_run and law.timed and not law.repairable:
            law = Fixed(sympy.Rational(float(sides_of(self._scenario, kind, law)[0](FOREVER))))
        return machine_for(self._scenario, kind, law, self._long_run and not is_tied and not isinstance(law, Tested))


def _judges(flat: Arrangement) -> list[Judge]:
    each_phase: list[Condition] = [AtLeast(2, (flat.requirement, phase.requirement)) for phase in flat.phases]
    return [Judge(replace(flat, requirement=needed, phases=())) for needed in each_phase or [flat.requirement]]


def _blocks(flat: Arrangement) -> dict[int, int]:
    """By part. Conditions that call the same spares count as one, as they use them up for each other."""
    conditions = [each for requirement in flat.requirements for each in _conjuncts(requirement)]
    behind = [flat.behind([condition]) for condition in conditions]
    for pool in flat.pools:
        calling = [parts for parts in behind if not parts.isdisjoint(pool.places + pool.spares)]
        behind = [parts for parts in behind if parts.isdisjoint(pool.places + pool.spares)]
        behind.append(flat.behind(pool.places + pool.spares).union(*calling))
    blocks: dict[int, int] = {}
    for number, parts in enumerate(behind, 1):
        blocks |= {part: 0 if part in blocks else number for part in parts}
    return blocks


def _conjuncts(condition: Condition) -> Iterator[Condition]:
    if isinstance(condition, AtLeast) and condition.needs_all:
        for member in condition.members:
            yield from _conjuncts(member)
    else:
        yield condition
