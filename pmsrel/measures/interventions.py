"""What it does to a system if some parts that share crews or spares never fail, or have failed for good.

Such parts are not independent, so no derivative tells it: their cluster is solved again for each.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from pmsrel.compile.chains.symmetry import joined, orbits_of, symmetry_of
from pmsrel.compile.chains.ties import tied_parts
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.compiler import PartFacts
from pmsrel.measures.scenario import NumericScenario

Orbit = tuple[int, ...]


def free_and_tied(scenario: NumericScenario) -> tuple[tuple[Orbit, ...], list[Orbit]]:
    """The classes of interchangeable parts outside the clusters, and in them.

    In a mission the first are of pieces, and the second of whole lives. Twins count as alike whichever is called first.
    """
    pieces, whole = scenario.structure.flat.pieces, scenario.structure.unphased
    symmetry, tied = scenario.symmetry(whole), tied_parts(whole.flat)
    if whole.flat.pools:
        orbits = joined([*symmetry_of(whole.flat, in_turn=True).orbits(), *symmetry.twins()])
    else:
        orbits = orbits_of(whole.flat, symmetry)
    free = [zip(*map(pieces, orbit), strict=True) for orbit in orbits if orbit[0] not in tied]
    return tuple(orbit for some in free for orbit in some), [tuple(orbit) for orbit in orbits if orbit[0] in tied]


def without_and_with(scenario: NumericScenario, facts: PartFacts, lives: Iterable[int]) -> list[Event]:
    """The circuits in which these tied parts have failed, and so take no crew's time, and in which they work."""
    some = frozenset(lives)
    return [
        scenario.circuit(scenario.structure, each)
        for each in (replace(facts, failed=some), replace(facts, working=some))
    ]
