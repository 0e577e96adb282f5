"""Which parts and types matter most."""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pmsrel.compile.chains.symmetry import folded_orbits, orbits_of
from pmsrel.compile.chains.ties import tied_parts
from pmsrel.compile.circuit.nodes import Event, Works
from pmsrel.compile.circuit.traversal import leaves_of
from pmsrel.compile.compiler import PartFacts, can_work, compile_folded, compile_structure
from pmsrel.errors import warn
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.measures.beside_repair import warn_if_steady_state_fails
from pmsrel.measures.interventions import free_and_tied, without_and_with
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
    """For each class of interchangeable parts, most critical first."""
    warn_if_steady_state_fails(scenario, t)
    scenario = during(scenario, t)
    return sorted(_Ranking(scenario, t).classes(), key=_rank)


def of_types(scenario: NumericScenario, t: float) -> dict[str, Importance]:
    """Birnbaum and criticality are sums over the type's parts; the worths fail or perfect them all at once."""
    warn_if_steady_state_fails(scenario, t)
    scenario = during(scenario, t)
    structure, parts = scenario.structure, scenario.structure.numbered
    if structure.has_clusters:
        ranking = _Ranking(scenario, t)
        root, fails, shares = ranking.root, ranking.fails, list(ranking.shares())
    else:
        root = scenario.circuit(structure, _facts(scenario))
        fails, slopes = _slopes(scenario, root, t)
        shares = [(leaf.kind, slope) for leaf, slope in slopes.items()]
    tied, found = tied_parts(structure.unphased.flat) if structure.has_clusters else (), {}
    for name in sorted({kind.type_name for kind in parts.kinds if kind is not PERFECT}):
        lives = [life for life in tied if structure.unphased.kinds[life].type_name == name]
        roots = without_and_with(scenario, _facts(scenario), lives) if lives else (root, root)
        broken, mended = (
            _fails(scenario, each, t, {name: place}) for each, place in zip(roots, (NEVER, ALWAYS), strict=True)
        )
        own = [slope for kind, slope in shares if kind.type_name == name]
        birnbaum, blame = math.fsum(slope.derivative for slope in own), math.fsum(slope.blame for slope in own)
        found[name] = _importance(birnbaum, blame, fails, broken, mended, _declared_paths(structure, parts, name))
    return dict(sorted(found.items(), key=lambda item: _rank(item[1])))


class _Ranking:
    """Independent parts that are alike share a leaf, and its derivative equally. Tied ones are changed one by one."""

    def __init__(self, scenario: NumericScenario, t: float) -> None:
        self._scenario, self._structure, self._t = scenario, scenario.structure, t
        if self._structure.has_clusters:
            self._parts, (self._free, self._tied) = self._structure.flat, free_and_tied(scenario)
            self.root = scenario.circuit(self._structure, replace(_facts(scenario), classes=self._free))
        else:
            self._tied, (self._parts, self._free, self.root) = [], _by_orbits(scenario)
        self.fails, self._slopes = _slopes(scenario, self.root, t)

    def classes(self) -> Iterator[Importance]:
        slopes = {leaf.parts: slope for leaf, slope in self._slopes.items()}
        for orbit in self._free:
            if self._parts.kinds[orbit[0]] is PERFECT:
                continue
            paths = _paths(self._structure, self._parts, orbit)
            birnbaum, if_failed, blame = (total / len(paths) for total in slopes.get(orbit, _Slope()))
            if (mended := self.fails - blame) < _CANCELLATION * self.fails:
                mended = _fails(self._scenario, _given_working(self._scenario, self._parts, orbit[0]), self._t)
            yield _importance(birnbaum, blame, self.fails, self.fails + if_failed, mended, paths)
        for _, paths, broken, mended in self._changed():
            yield _importance(broken - mended, self.fails - mended, self.fails, broken, mended, paths)

    def shares(self) -> Iterator[tuple[Kind, _Slope]]:
        """The slope of each class as a whole."""
        yield from ((leaf.kind, slope) for leaf, slope in self._slopes.items())
        for kind, paths, broken, mended in self._changed():
            yield (
                kind,
                _Slope(*[len(paths) * each for each in (broken - mended, broken - self.fails, self.fails - mended)]),
            )

    def _changed(self) -> Iterator[tuple[Kind, Sequence[str], float, float]]:
        """For each class of tied parts: Q with one of them failed, and with it working."""
        whole = self._structure.unphased
        for orbit in self._tied:
            if (kind := whole.kinds[orbit[0]]) is not PERFECT:
                roots = without_and_with(self._scenario, _facts(self._scenario), orbit[:1])
                broken, mended = (_fails(self._scenario, root, self._t) for root in roots)
                yield kind, tuple(whole.paths[life] for life in orbit), broken, mended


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
        orbits = tuple(map(tuple, orbits_of(structure.flat, scenario.symmetry(structure))))
    return structure.flat, orbits, compiler.circuit(structure, replace(_facts(scenario), classes=orbits))


def _stays_folded(scenario: NumericScenario) -> bool:
    options, structure = scenario.compiler.options, scenario.structure
    return options.fold and options.split and structure.size >= 2 * len(structure.folded.kinds) > 0


def _given_working(scenario: NumericScenario, parts: Arrangement, part: int) -> Event:
    """The circuit in which the first of all that the part stands for works. Arrays larger than its own stay folded."""
    structure, options, path = scenario.structure, scenario.compiler.options, parts.paths[part]

    def facts(among: Arrangement) -> PartFacts:
        return replace(_facts(scenario), working=frozenset([part if among is parts else among.paths.index(path)]))

    if structure.has_clusters:
        return scenario.circuit(structure, facts(parts))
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


def _fails(scenario: NumericScenario, root: Event, t: float, certain: Mapping[str, int] | None = None) -> float:
    """Q, with the independent parts of the `certain` types taken as NEVER or ALWAYS."""
    lowering = Lowering(scenario, keep_long_sums=True)
    if certain:
        lowering.known.update(
            (leaf, certain[name]) for leaf in leaves_of(root) if (name := leaf.kind.type_name) in certain
        )
    return Probability(lowering.builder.program(lowering.event(root))).fails_at(t)


def _importance(
    birnbaum: float, blame: float, fails: float, broken: float, mended: float, paths: Sequence[str]
) -> Importance:
    return Importance(birnbaum, blame / fails if fails else 0.0, _worth(broken, fails), _worth(fails, mended), paths)


def _worth(more: float, less: float) -> float:
    return more / less if less else math.inf if more else 1.0


def _rank(found: Importance) -> tuple[float, float]:
    return -found.criticality, -found.birnbaum
