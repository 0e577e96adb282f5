"""Which parts and types matter most."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pmsrel.compile.chains.symmetry import folded_orbits, orbits_of
from pmsrel.compile.circuit.nodes import Event, Works
from pmsrel.compile.circuit.traversal import leaves_of
from pmsrel.compile.compiler import PartFacts, can_work, compile_folded, compile_structure
from pmsrel.errors import warn
from pmsrel.laws.fixed import PERFECT
from pmsrel.measures.beside_repair import warn_if_steady_state_fails
from pmsrel.measures.interventions import interchangeable, with_and_without
from pmsrel.measures.periodic import at_or_on_average
from pmsrel.measures.phases import during
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.structure import Structure
from pmsrel.numeric.gradient import Gradient
from pmsrel.numeric.lowering import Lowering
from pmsrel.numeric.program import ALWAYS, NEVER
from pmsrel.numeric.runtime.points import Value

# Q(part works) = Q − q·B. Where less than this share of Q is left, it is computed afresh.
_CANCELLATION = 1e-4


@dataclass(frozen=True)
class Importance:
    """Of one part; `alike` names it and all that are interchangeable with it. Under repair, Q is unavailability."""

    birnbaum: float  # Q(failed) − Q(works)
    criticality: float  # birnbaum · q / Q
    risk_achievement_worth: float  # Q(failed) / Q
    risk_reduction_worth: float  # Q / Q(works)
    alike: Sequence[str]  # a tuple, in all that `System` returns


class _Slope(NamedTuple):
    """The derivative of R with respect to a leaf's chance of working; and that times each of the leaf's two sides."""

    derivative: float = 0.0
    if_failed: float = 0.0  # what Q would gain
    blame: float = 0.0  # and what it would lose if the leaf were sure to work


def of_parts(scenario: NumericScenario, t: float) -> dict[str, Importance]:
    """By path, most critical first."""
    found: dict[str, Importance] = {}
    for each in map(listed, of_classes(scenario, t)):
        found.update(zip(each.alike, itertools.repeat(each)))
    return found


def of_classes(scenario: NumericScenario, t: float) -> list[Importance]:
    """For each class of interchangeable parts, most critical first. They share a leaf, and its derivative equally."""
    warn_if_steady_state_fails(scenario, t)
    scenario = during(scenario, t)
    if scenario.structure.has_clusters:
        return sorted(_by_intervention(scenario, t), key=_rank)
    parts, orbits, root = _by_orbits(scenario)
    fails, by_leaf = _slopes(scenario, root, t)
    slopes, found = {leaf.parts: slope for leaf, slope in by_leaf.items()}, list[Importance]()
    for orbit in orbits:
        if parts.kinds[orbit[0]] is PERFECT:
            continue
        slope, paths = slopes.get(orbit, _Slope()), _paths(scenario.structure, parts, orbit)
        birnbaum, if_failed, blame = (total / len(paths) for total in slope)
        broken, mended = fails + if_failed, fails - blame
        if mended < _CANCELLATION * fails:
            mended = _fails(scenario, _given_working(scenario, parts, orbit[0]), t, {})
        found.append(_importance(birnbaum, blame, fails, broken, mended, paths))
    return sorted(found, key=_rank)


def of_types(scenario: NumericScenario, t: float) -> dict[str, Importance]:
    """Birnbaum and criticality are sums over the type's parts; the worths fail or perfect them all at once."""
    warn_if_steady_state_fails(scenario, t)
    scenario = during(scenario, t)
    structure, parts = scenario.structure, scenario.structure.numbered
    if structure.has_clusters:
        return dict(sorted(_types_by_intervention(scenario, t), key=lambda item: _rank(item[1])))
    root = scenario.compiler.circuit(structure, _facts(scenario))
    fails, slopes = _slopes(scenario, root, t)
    found = {}
    for name in sorted({kind.type_name for kind in parts.kinds if kind is not PERFECT}):
        own = {leaf: slope for leaf, slope in slopes.items() if leaf.kind.type_name == name}
        broken, mended = (_fails(scenario, root, t, dict.fromkeys(own, place)) for place in (NEVER, ALWAYS))
        birnbaum = math.fsum(slope.derivative for slope in own.values())
        blame = math.fsum(slope.blame for slope in own.values())
        found[name] = _importance(birnbaum, blame, fails, broken, mended, _declared_paths(structure, parts, name))
    return dict(sorted(found.items(), key=lambda item: _rank(item[1])))


def _by_intervention(scenario: NumericScenario, t: float) -> Iterator[Importance]:
    structure, fails = scenario.structure, _fails(scenario, scenario.circuit(scenario.structure), t, {})
    for alike in interchangeable(scenario):
        if structure.kinds[alike[0]] is not PERFECT:
            broken, mended = (_fails(scenario, root, t, {}) for root in with_and_without(scenario, alike[:1]))
            paths = _paths(structure, structure.flat, alike)
            yield _importance(broken - mended, fails - mended, fails, broken, mended, paths)


def _types_by_intervention(scenario: NumericScenario, t: float) -> Iterator[tuple[str, Importance]]:
    structure, fails = scenario.structure, _fails(scenario, scenario.circuit(scenario.structure), t, {})
    by_path = {path: each for each in _by_intervention(scenario, t) for path in each.alike}
    for name in sorted({kind.type_name for kind in structure.census if kind is not PERFECT}):
        parts = [part for part, kind in enumerate(structure.kinds) if kind.type_name == name]
        paths = _paths(structure, structure.flat, parts)
        birnbaum, share = (
            math.fsum(getattr(by_path[path], key) for path in paths) for key in ("birnbaum", "criticality")
        )
        broken, mended = (_fails(scenario, root, t, {}) for root in with_and_without(scenario, parts))
        yield (
            name,
            _importance(
                birnbaum, share * fails, fails, broken, mended, _declared_paths(structure, structure.flat, name)
            ),
        )


def listed(found: Importance) -> Importance:
    """With `alike` as a tuple, which takes a time that follows its length."""
    return replace(found, alike=tuple(found.alike))


def _paths(structure: Structure, parts: Arrangement, some: Sequence[int]) -> Sequence[str]:
    return structure.paths_of(some) if parts.plates else tuple(parts.paths[part] for part in some)


def _declared_paths(structure: Structure, parts: Arrangement, type_name: str) -> Sequence[str]:
    """Of the type's real parts, without their modes, common causes and pieces."""
    declared = parts.declared or parts
    some = [part for part, kind in enumerate(declared.kinds) if kind is not PERFECT and kind.type_name == type_name]
    return declared.paths_of(some) if parts.declared and parts.plates else _paths(structure, declared, some)


def _facts(scenario: NumericScenario) -> PartFacts:
    """A part that cannot fail still has an importance."""
    return replace(scenario.facts(scenario.structure), perfect=frozenset())


def _by_orbits(scenario: NumericScenario) -> tuple[Arrangement, tuple[tuple[int, ...], ...], Event]:
    """An arrangement, folded if it can be; its classes of interchangeable parts; and a circuit with a leaf for each."""
    structure, compiler, parts = scenario.structure, scenario.compiler, scenario.structure.numbered
    if _stays_folded(scenario) and (found := folded_orbits(parts)):
        orbits = tuple(map(tuple, found))
        if root := compiler.folded(structure, 0, replace(_facts(scenario), classes=orbits), compiler.options):
            return parts, orbits, root
        # These also hold the symmetries that move two axes at once, such as the pods and the planes of a fat tree.
        number = {path: part for part, path in enumerate(structure.paths)}
        unfolded = [sorted(number[path] for path in parts.paths_of(orbit)) for orbit in found]
        orbits = tuple(map(tuple, sorted(filter(None, unfolded))))
    else:
        orbits = tuple(map(tuple, orbits_of(structure, scenario.symmetry(structure))))
    return structure.flat, orbits, compiler.circuit(structure, replace(_facts(scenario), classes=orbits))


def _stays_folded(scenario: NumericScenario) -> bool:
    options, structure = scenario.compiler.options, scenario.structure
    return options.fold and options.split and structure.size >= 2 * len(structure.folded.kinds) > 0


def _given_working(scenario: NumericScenario, parts: Arrangement, part: int) -> Event:
    """The circuit in which the first of all that the part stands for works. Arrays larger than its own stay folded."""
    structure, options, path = scenario.structure, scenario.compiler.options, parts.paths[part]

    def facts(among: Arrangement) -> PartFacts:
        return replace(_facts(scenario), working=frozenset([part if among is parts else among.paths.index(path)]))

    least = 1 + max((int(plate.size) for plate in parts.plates_of(part)), default=0)
    if parts.plates and (root := compile_folded(structure, least, facts(structure.folded_from(least)), options)):
        return root
    return compile_structure(structure, facts(structure.flat), options)


def _slopes(scenario: NumericScenario, root: Event, t: float) -> tuple[float, dict[Works, _Slope]]:
    """Q, and the slope of each leaf. Those inside sealed types belong to other circuits, and have none."""
    lowering = Lowering(scenario)
    places = {leaf: lowering.builder.copy(lowering.works(leaf)) for leaf in leaves_of(root)}
    lowering.known.update(places.items())
    result = lowering.event(root)

    def figures(gradient: Gradient, *when: Value) -> list[Value]:
        pairs, weights = gradient.derivatives(*when)
        return [pairs[result][1], *(weights[place] * side for place in places.values() for side in (1, *pairs[place]))]

    fails, *rest = at_or_on_average(Probability(lowering.builder.program(result)), figures, t)
    slopes = {leaf: _Slope(*rest[3 * number : 3 * number + 3]) for number, leaf in enumerate(places)}
    if fails < sys.float_info.min:
        _warn_if_underflowed(scenario, t)
    return fails, slopes


def _warn_if_underflowed(scenario: NumericScenario, t: float) -> None:
    structure = scenario.structure
    if t > 0 and not can_work(structure, frozenset(structure.census) - scenario.facts(structure).perfect):
        cause = f"the chance that `{structure.name}` has failed is below 1e-308, too small to rank its parts by"
        warn(cause, None, "ask at a later time, or with higher rates")


def _fails(scenario: NumericScenario, root: Event, t: float, certain: Mapping[Works, int]) -> float:
    """Q, with the `certain` leaves taken as NEVER or ALWAYS."""
    lowering = Lowering(scenario, keep_long_sums=True)
    lowering.known.update(certain.items())
    return Probability(lowering.builder.program(lowering.event(root))).fails_at(t)


def _importance(
    birnbaum: float, blame: float, fails: float, broken: float, mended: float, paths: Sequence[str]
) -> Importance:
    return Importance(birnbaum, blame / fails if fails else 0.0, _worth(broken, fails), _worth(fails, mended), paths)


def _worth(more: float, less: float) -> float:
    return more / less if less else math.inf if more else 1.0


def _rank(found: Importance) -> tuple[float, float]:
    return -found.criticality, -found.birnbaum
