"""What it does to a system with crews or spares if some parts never fail, or have failed for good.

Such parts are not independent, so no derivative tells it: the system is solved again for each.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from pmsrel.compile.chains.symmetry import orbits_of
from pmsrel.compile.circuit.nodes import Event
from pmsrel.measures.scenario import NumericScenario


def interchangeable(scenario: NumericScenario) -> list[list[int]]:
    """A symmetry knows nothing of the order in which spares are called, so with spares only twins are alike."""
    structure, symmetry = scenario.structure, scenario.symmetry(scenario.structure)
    return sorted(map(sorted, symmetry.twins())) if structure.flat.pools else orbits_of(structure, symmetry)


def with_and_without(scenario: NumericScenario, parts: Iterable[int]) -> Sequence[Event]:
    """The circuits in which they have failed, and so take no crew's time, and in which they work."""
    structure, some = scenario.structure, frozenset(parts)
    facts, options = scenario.facts(structure), scenario.compiler.options
    return [
        scenario.with_clusters(structure, each, options)
        for each in (replace(facts, failed=some), replace(facts, working=some))
    ]
