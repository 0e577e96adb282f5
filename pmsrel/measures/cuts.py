"""Minimal cut sets up to an order, singly or in symmetric families."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pmsrel import limits
from pmsrel.compile.circuit.cuts import CutAlgebra, too_many_cuts
from pmsrel.compile.compiler import PartFacts, compile_structure
from pmsrel.compile.solving.search.pruning import FewFailures
from pmsrel.errors import warn
from pmsrel.laws.law import Kind
from pmsrel.measures.beside_repair import warn_if_steady_state_fails
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.lowering import Lowering

# So many of these interchangeable parts.
Pick = tuple[int, tuple[str, ...]]


@dataclass(frozen=True)
class CutFamily:
    """Cut sets that are alike. Each pattern stands for every way to make its picks, and the first is the example."""

    patterns: tuple[tuple[Pick, ...], ...]
    probability: float | None  # that all parts of any one of the sets have failed

    @property
    def order(self) -> int:
        return sum(k for k, _ in self.patterns[0])

    @property
    def count(self) -> int:
        return len(self.patterns) * math.prod(math.comb(len(parts), k) for k, parts in self.patterns[0])

    def sets(self) -> Iterator[frozenset[str]]:
        for pattern in self.patterns:
            for picks in itertools.product(*[itertools.combinations(parts, k) for k, parts in pattern]):
                yield frozenset(itertools.chain(*picks))


def families(scenario: NumericScenario, order: int, t: float | None) -> list[CutFamily]:
    """The smallest first, and among those the likeliest."""
    warn_if_steady_state_fails(scenario, t)
    structure = scenario.structure
    known, symmetry = scenario.facts(structure), scenario.symmetry(structure)
    if uncovered := sorted({kind.type_name for kind in structure.census.keys() - known.covered - known.perfect}):
        warn(
            "cut sets assume that every failure is covered",
            None,
            f"one uncovered failure of {', '.join(uncovered)} may be enough",
        )
    twins = {members[0]: members for members in sorted(tuple(sorted(some)) for some in symmetry.twins())}
    algebra = CutAlgebra(order)
    options = replace(scenario.compiler.options, pruning=lambda: FewFailures(order, algebra.failures))
    root = compile_structure(
        structure, PartFacts(known.perfect, frozenset(structure.census), tuple(twins.values())), options
    )
    orbit_of = {part: number for number, orbit in enumerate(symmetry.orbits()) for part in orbit}
    alike = defaultdict(list)
    for cut in (Counter(cut).items() for cut in sorted(algebra.pair(root)[1].cuts)):
        alike[tuple(sorted((orbit_of[first], k) for first, k in cut))].append(cut)
    paths = {first: tuple(structure.paths[part] for part in members) for first, members in twins.items()}
    failed: dict[Kind, float] = {}
    found = []
    for cuts in alike.values():
        probability = None
        if t is not None:
            picks = [(structure.kinds[first], k) for first, k in cuts[0]]
            failed |= {kind: _failed(scenario, kind, t) for kind, _ in picks if kind not in failed}
            probability = math.prod((failed[kind] ** k for kind, k in picks), start=1.0)
        found.append(CutFamily(tuple(tuple((k, paths[first]) for first, k in cut) for cut in cuts), probability))
    return sorted(found, key=lambda family: (family.order, -(family.probability or 0)))


def cut_sets(scenario: NumericScenario, order: int) -> list[frozenset[str]]:
    found = families(scenario, order, None)
    if sum(family.count for family in found) > limits.CUT_SETS:
        raise too_many_cuts()
    return [cut for family in found for cut in family.sets()]


def _failed(scenario: NumericScenario, kind: Kind, t: float) -> float:
    lowering = Lowering(scenario)
    return float(Probability(lowering.builder.program(lowering.part(kind))).fails(t))
