"""Which parts and types matter most."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from pmsrel.compile.chains.symmetry import orbits_of
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.compiler import compile_structure
from pmsrel.laws.basic import PERFECT, Kind
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.lowering import Lowering

# Q(part works) = Q − q·B. Where less than this share of Q is left, it is computed afresh.
_CANCELLATION = 1e-4


@dataclass(frozen=True)
class Importance:
    """Of one part; `alike` names it and all that are interchangeable with it. Under repair, Q is unavailability."""

    birnbaum: float  # Q(failed) − Q(works)
    criticality: float  # birnbaum · q / Q
    risk_achievement_worth: float  # Q(failed) / Q
    risk_reduction_worth: float  # Q / Q(works)
    alike: tuple[str, ...]


def numbering(classes: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """For each part, the number of its class."""
    numbers = {part: number for number, members in enumerate(classes) for part in members}
    return tuple(numbers[part] for part in range(len(numbers)))


def of_parts(scenario: NumericScenario, t: float) -> dict[str, Importance]:
    """Most critical first. Interchangeable parts share a leaf, and so its derivative, equally."""
    structure = scenario.structure
    orbits = orbits_of(structure, scenario.symmetry(structure))
    facts = replace(scenario.facts(structure), perfect=frozenset(), groups=numbering(orbits))
    fails, slopes = _slopes(scenario, scenario.compiler.circuit(structure, facts), t)
    found: dict[str, Importance] = {}
    for number, orbit in enumerate(orbits):
        if (kind := structure.kinds[orbit[0]]) is PERFECT:
            continue
        works, failed, slope = slopes(circuit.node(circuit.Works, kind, number))
        birnbaum = slope / len(orbit)
        mended = fails - failed * birnbaum
        if mended < _CANCELLATION * fails:
            known = replace(facts, groups=None, working=frozenset(orbit[:1]))
            mended = _fails(Lowering(scenario), compile_structure(structure, known, scenario.compiler.options), t)
        paths = tuple(structure.paths[part] for part in orbit)
        found |= dict.fromkeys(
            paths, _importance(birnbaum, birnbaum * failed, fails, fails + works * birnbaum, mended, paths)
        )
    return _ranked(found)


def of_types(scenario: NumericScenario, t: float) -> dict[str, Importance]:
    """Birnbaum and criticality are sums over the type's parts; the worths fail or perfect them all at once."""
    structure = scenario.structure
    root = scenario.compiler.circuit(structure, replace(scenario.facts(structure), perfect=frozenset()))
    fails, slopes = _slopes(scenario, root, t)
    types: dict[str, list[Kind]] = {}
    for kind in structure.census.keys() - {PERFECT}:
        types.setdefault(kind.type_name, []).append(kind)
    found = {}
    for name, kinds in sorted(types.items()):
        each = [slopes(circuit.node(circuit.Works, kind, None)) for kind in kinds]
        broken, mended = (
            _fails(Lowering(scenario, forced=dict.fromkeys(kinds, works)), root, t) for works in (False, True)
        )
        paths = tuple(
            path for path, kind in zip(structure.paths, structure.kinds, strict=True) if kind.type_name == name
        )
        birnbaum, blame = math.fsum(slope for *_, slope in each), math.fsum(q * slope for _, q, slope in each)
        found[name] = _importance(birnbaum, blame, fails, broken, mended, paths)
    return _ranked(found)


def _slopes(
    scenario: NumericScenario, root: Event, t: float
) -> tuple[float, Callable[[Event], tuple[float, float, float]]]:
    """Q, and for any leaf its two probabilities and the derivative of R with respect to it."""
    lowering = Lowering(scenario, labelled=True)
    result = lowering.event(root)
    pairs, weights = Probability(lowering.program(result)).gradient.derivatives(t)

    def of_leaf(leaf: Event) -> tuple[float, float, float]:
        if (place := lowering.events.get(leaf)) is None:
            return 1.0, 0.0, 0.0
        return float(pairs[place][0]), float(pairs[place][1]), float(weights[place])

    return float(pairs[result][1]), of_leaf


def _fails(lowering: Lowering, root: Event, t: float) -> float:
    return float(Probability(lowering.program(lowering.event(root))).fails(t))


def _importance(
    birnbaum: float, blame: float, fails: float, broken: float, mended: float, paths: tuple[str, ...]
) -> Importance:
    return Importance(birnbaum, blame / fails if fails else 0.0, _worth(broken, fails), _worth(fails, mended), paths)


def _worth(more: float, less: float) -> float:
    return more / less if less else math.inf if more else 1.0


def _ranked(found: dict[str, Importance]) -> dict[str, Importance]:
    return dict(sorted(found.items(), key=lambda item: (-item[1].criticality, -item[1].birnbaum)))
