"""Which parts and types matter most."""

from __future__ import annotations

import math
import sys
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from pmsrel.compile.chains.symmetry import orbits_of
from pmsrel.compile.circuit.nodes import Event, Works
from pmsrel.compile.circuit.traversal import leaves_of
from pmsrel.compile.compiler import can_work, compile_structure
from pmsrel.errors import warn
from pmsrel.laws.fixed import PERFECT
from pmsrel.measures.beside_repair import warn_if_steady_state_fails
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.lowering import Lowering
from pmsrel.numeric.program import ALWAYS, NEVER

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


class _Slope(NamedTuple):
    """A leaf's two probabilities, and the derivative of R with respect to the first."""

    works: float = 1.0
    fails: float = 0.0
    derivative: float = 0.0


def of_parts(scenario: NumericScenario, t: float) -> dict[str, Importance]:
    """Most critical first. Interchangeable parts share a leaf, and so its derivative, equally."""
    warn_if_steady_state_fails(scenario, t)
    structure = scenario.structure
    orbits = tuple(map(tuple, orbits_of(structure, scenario.symmetry(structure))))
    facts = replace(scenario.facts(structure), perfect=frozenset(), classes=orbits)
    fails, by_leaf = _slopes(scenario, scenario.compiler.circuit(structure, facts), t)
    slopes, found = {leaf.parts: slope for leaf, slope in by_leaf.items()}, dict[str, Importance]()
    for orbit in orbits:
        if structure.kinds[orbit[0]] is PERFECT:
            continue
        slope = slopes.get(orbit, _Slope())
        birnbaum = slope.derivative / len(orbit)
        broken, mended = fails + slope.works * birnbaum, fails - slope.fails * birnbaum
        if mended < _CANCELLATION * fails:
            known = replace(facts, classes=None, working=frozenset(orbit[:1]))
            mended = _fails(scenario, compile_structure(structure, known, scenario.compiler.options), t, {})
        paths = tuple(structure.paths[part] for part in orbit)
        found |= dict.fromkeys(paths, _importance(birnbaum, birnbaum * slope.fails, fails, broken, mended, paths))
    return _ranked(found)


def of_types(scenario: NumericScenario, t: float) -> dict[str, Importance]:
    """Birnbaum and criticality are sums over the type's parts; the worths fail or perfect them all at once."""
    warn_if_steady_state_fails(scenario, t)
    structure = scenario.structure
    root = scenario.compiler.circuit(structure, replace(scenario.facts(structure), perfect=frozenset()))
    fails, slopes = _slopes(scenario, root, t)
    paths: dict[str, list[str]] = defaultdict(list)
    for path, kind in zip(structure.paths, structure.kinds, strict=True):
        if kind is not PERFECT:
            paths[kind.type_name].append(path)
    found = {}
    for name in sorted(paths):
        own = {leaf: slope for leaf, slope in slopes.items() if leaf.kind.type_name == name}
        broken, mended = (_fails(scenario, root, t, dict.fromkeys(own, place)) for place in (NEVER, ALWAYS))
        birnbaum = math.fsum(slope.derivative for slope in own.values())
        blame = math.fsum(slope.fails * slope.derivative for slope in own.values())
        found[name] = _importance(birnbaum, blame, fails, broken, mended, tuple(paths[name]))
    return _ranked(found)


def _slopes(scenario: NumericScenario, root: Event, t: float) -> tuple[float, dict[Works, _Slope]]:
    """Q, and the slope of each leaf. Those inside sealed types belong to other circuits, and have none."""
    lowering = Lowering(scenario)
    places = {leaf: lowering.builder.copy(lowering.works(leaf)) for leaf in leaves_of(root)}
    lowering.known.update(places.items())
    result = lowering.event(root)
    pairs, weights = Probability(lowering.builder.program(result)).gradient.derivatives(t)
    slopes = {leaf: _Slope(*map(float, (*pairs[place], weights[place]))) for leaf, place in places.items()}
    if (fails := float(pairs[result][1])) < sys.float_info.min:
        _warn_if_underflowed(scenario, t)
    return fails, slopes


def _warn_if_underflowed(scenario: NumericScenario, t: float) -> None:
    structure = scenario.structure
    if t > 0 and not can_work(structure, frozenset(structure.census) - scenario.facts(structure).perfect):
        cause = f"the chance that `{structure.name}` has failed is below 1e-308, too small to rank its parts by"
        warn(cause, None, "ask at a later time, or with higher rates")


def _fails(scenario: NumericScenario, root: Event, t: float, certain: Mapping[Works, int]) -> float:
    """Q, with the `certain` leaves taken as NEVER or ALWAYS."""
    lowering = Lowering(scenario)
    lowering.known.update(certain.items())
    return float(Probability(lowering.builder.program(lowering.event(root))).fails(t))


def _importance(
    birnbaum: float, blame: float, fails: float, broken: float, mended: float, paths: tuple[str, ...]
) -> Importance:
    return Importance(birnbaum, blame / fails if fails else 0.0, _worth(broken, fails), _worth(fails, mended), paths)


def _worth(more: float, less: float) -> float:
    return more / less if less else math.inf if more else 1.0


def _ranked(found: dict[str, Importance]) -> dict[str, Importance]:
    return dict(sorted(found.items(), key=lambda item: (-item[1].criticality, -item[1].birnbaum)))
