"""Minimal cut sets, up to an order or the likeliest at any order, singly or in symmetric families."""

from __future__ import annotations

import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from pmsrel import limits
from pmsrel.compile.circuit.cuts import Cut, Cuts, costs_in_order, counted, listed
from pmsrel.compile.circuit.minimal import MinimalCuts
from pmsrel.compile.circuit.traversal import leaves_of
from pmsrel.compile.compiler import PartFacts, compile_structure
from pmsrel.compile.solving.search.pruning import FewFailures
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.errors import LimitError, warn
from pmsrel.interpreter import collector_paused, deep_recursion
from pmsrel.laws.law import Kind
from pmsrel.measures.beside_repair import warn_if_steady_state_fails
from pmsrel.measures.folded_cuts import folded_circuit
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.phases import during
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.lowering import Lowering
from pmsrel.numeric.program import ALWAYS, Opcode
from pmsrel.numeric.runtime.points import FOREVER, WORKS

# So many of these interchangeable parts.
Pick = tuple[int, tuple[str, ...]]

_MANY_PARTS = 5_000
_WHOLE_SEARCH = 1_000_000  # states, past which a search that drops the unlikely ones is the quicker
_COST_OF_E = 1 << 64  # of a part that has failed with probability 1/e
_TIE_BITS = 24
_NEVER = 1000  # in place of −log 0
_AMPLE_PATTERNS = 100_000
_BRIEF_SPAN = math.log(1e12) * _COST_OF_E  # from the likeliest cut to the least likely
_BRIEF_SEARCHES = 2  # after the first that finds a cut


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
    with deep_recursion(), collector_paused():
        finder = _Finder(scenario, t, order)
        return [family for cuts in finder.by_order(order) for family in finder.families(cuts)]


def likeliest(scenario: NumericScenario, count: int, t: float, is_brief: bool = False) -> list[CutFamily]:
    """The families whose sets are likeliest, whatever their order. A brief look stops before it costs much."""
    with deep_recursion(), collector_paused():
        finder = _Finder(scenario, t)
        return finder.families(finder.likeliest(count, is_brief))[:count]


def cut_sets(scenario: NumericScenario, order: int) -> list[frozenset[str]]:
    with deep_recursion(), collector_paused():
        finder, found = _Finder(scenario, None, order), list[frozenset[str]]()
        lone = {first: paths[0] for first, paths in finder.paths.items() if len(paths) == 1}
        has_no_twins, with_twins = frozenset(lone).issuperset, []
        for cuts in finder.by_order(order):
            found += [frozenset(map(lone.__getitem__, cut)) for cut in filter(has_no_twins, cuts)]
            with_twins += finder.families(itertools.filterfalse(has_no_twins, cuts))
        if len(found) + sum(family.count for family in with_twins) > limits.CUT_SETS:
            raise _too_many("ask for a lower order, or for `cut_families`")
        return sorted(itertools.chain(found, *[family.sets() for family in with_twins]), key=len)


def failure_chances(scenario: NumericScenario, t: float) -> Callable[[Kind], float]:
    @cache
    def failed(kind: Kind) -> float:
        lowering = Lowering(scenario)
        return Probability(lowering.builder.program(lowering.part(kind))).fails_at(t)

    return failed


def _mean_chance(scenario: NumericScenario, counts: Iterable[tuple[Kind, int]]) -> float:
    """That so many parts of each kind are all down, in the long run. Their chances rise and fall together."""
    lowering = Lowering(scenario)
    emit = lowering.builder.emit
    down = [emit(Opcode.POWER, emit(Opcode.NOT, lowering.part(kind)), constants=(k,)) for kind, k in counts]
    return float(Probability(lowering.builder.program(emit(Opcode.PRODUCT, ALWAYS, *down))).in_the_long_run(WORKS))


class _Finder:
    """Finds the cuts of one scenario, in which each class of twins goes by its first part."""

    def __init__(self, scenario: NumericScenario, t: float | None, order: int | None = None) -> None:
        """Given an `order`, it is good for no larger cuts."""
        warn_if_steady_state_fails(scenario, t)
        scenario = during(scenario, t)
        self._structure = structure = scenario.structure
        known = scenario.facts(structure)
        if structure.has_clusters:
            cause = "cut sets take all failures to come at once and spares to start, and their chances are approximate"
            warn(cause, None, "each part counts as active, and as repaired without waiting for a crew")
        if uncovered := sorted({kind.type_name for kind in structure.census.keys() - known.covered - known.perfect}):
            warn(
                "cut sets assume that every failure is covered",
                None,
                f"one uncovered failure of {', '.join(uncovered)} may be enough",
            )
        self._facts = PartFacts(known.perfect, frozenset(structure.census))
        self._options = SolverOptions(fold=False, budget=scenario.compiler.options.budget)
        self._failed = None if t is None else failure_chances(scenario, t)
        parts = structure.numbered
        may_fold = parts.plates and structure.size > _MANY_PARTS
        # The circuit, once one has been found with nothing dropped.
        self._exact = folded_circuit(structure, self._facts, order) if order and may_fold else None
        if self._exact:
            self._orbit = {leaf.parts[0]: leaf.parts[0] for leaf in leaves_of(self._exact)}
            self.paths = {part: tuple(parts.paths_of([part])) for part in self._orbit}
        else:
            parts, symmetry = structure.flat, scenario.symmetry(structure)
            twins = tuple(sorted(tuple(sorted(some)) for some in symmetry.twins()))
            self._facts = replace(self._facts, classes=twins)
            self._orbit = {part: orbit[0] for orbit in map(sorted, symmetry.orbits()) for part in orbit}
            self.paths = {members[0]: tuple(parts.paths[part] for part in members) for members in twins}
        self._kinds = kinds = parts.kinds
        self._together: Callable[[Iterable[tuple[int, int]]], float] | None = None
        if t == FOREVER and tests_of(scenario):
            of_kinds = cache(partial(_mean_chance, scenario))
            self._together = lambda picks: of_kinds(tuple((kinds[first], k) for first, k in picks))

    def by_order(self, order: int) -> list[list[Cut]]:
        cuts, _ = self._within(dict.fromkeys(self.paths, 1), order)
        if sum(counted(cuts, order).values()) > limits.CUT_SETS:
            raise _too_many("ask for a lower order, or for the likeliest: `cuts --likeliest`, or `likeliest_cuts`")
        return [_distinct(some) for _, some in sorted(listed(cuts, order).items())]

    def likeliest(self, count: int, is_brief: bool) -> list[Cut]:
        """Those of `count` families or more. It stops short, with a warning, where they get too many."""
        found: list[Cut] = []
        try:
            for cuts, cost in itertools.islice(self._cheapest_first(is_brief), count):
                if sum(counted(cuts, cost).values()) > (_AMPLE_PATTERNS if found else limits.CUT_SETS):
                    raise _too_many("ask for those of a low order: `cuts --order 2`, or `cut_families`")
                found += _distinct(listed(cuts, cost)[cost])
        except LimitError:
            if not found:
                raise
            warn("the list of likeliest cut sets ends early: the next are too many, or take a long search")
        return found

    def families(self, cuts: Iterable[Cut]) -> list[CutFamily]:
        """The likeliest first."""
        alike, orbit = defaultdict(list), self._orbit
        pick = cache(lambda first, k: (k, self.paths[first]))
        for cut in cuts:
            picks = Counter(cut).items() if len(set(cut)) < len(cut) else [(first, 1) for first in cut]
            alike[tuple(sorted([(orbit[first], k) for first, k in picks]))].append(
                tuple(itertools.starmap(pick, picks))
            )
        if self._failed is None:
            return [CutFamily(tuple(patterns), None) for patterns in alike.values()]
        chance = cache(lambda first, k: self._chance(first) ** k)
        together = self._together or (lambda picks: math.prod(itertools.starmap(chance, picks), start=1.0))
        found = [CutFamily(tuple(patterns), together(picks)) for picks, patterns in alike.items()]
        return sorted(found, key=lambda family: -(family.probability or 0))

    def _chance(self, part: int) -> float:
        assert self._failed
        return self._failed(self._kinds[part])

    @cached_property
    def _surprises(self) -> dict[int, int]:
        """Each part's −log q. A trifle that differs between orbits breaks ties, of which there can be billions."""
        trifles, costs = random.Random(0), {}
        for part in sorted(set(self._orbit.values())):
            surprise = -math.log(chance) if (chance := self._chance(part)) else _NEVER
            costs[part] = int(surprise * _COST_OF_E) + 1 + trifles.getrandbits(_TIE_BITS)
        return {first: costs[self._orbit[first]] for first in self.paths}

    def _cheapest_first(self, is_brief: bool) -> Iterator[tuple[Cuts, float]]:
        """Each cost, with cuts that are right that far. Each round looks further."""
        with suppress(LimitError):
            options = replace(self._options, budget=min(_WHOLE_SEARCH, self._options.budget))
            self._exact = compile_structure(self._structure, self._facts, options)
        step = most = max(3 * _COST_OF_E, min(self._surprises.values(), default=0))
        span, searches = (_BRIEF_SPAN, _BRIEF_SEARCHES) if is_brief else (math.inf, math.inf)
        given, end = -1.0, math.inf
        while True:
            cuts, is_complete = self._within(self._surprises, most)
            for cost in costs_in_order(cuts):
                if cost > end or (cost > most and not is_complete):
                    break
                if cost > given:
                    given, end = cost, min(end, cost + span)
                    yield cuts, cost
            if is_complete or most >= end:
                return
            if not self._exact and given >= 0 and (searches := searches - 1) < 0:
                raise LimitError("the cut sets take a long search")
            most += max(step, most // (2 if self._exact else 4))

    def _within(self, costs: Mapping[int, int], most: int) -> tuple[Cuts, bool]:
        """The cuts, right as far as they cost `most`; and whether they are right beyond that too."""
        minimal, pruners = MinimalCuts(costs, most), list[FewFailures]()

        def pruning() -> FewFailures:
            pruners.append(FewFailures(minimal.room, minimal.failures))
            return pruners[-1]

        root = self._exact or compile_structure(self._structure, self._facts, replace(self._options, pruning=pruning))
        self._exact = None if pruners else root
        return minimal.of(root), minimal.is_complete


def _distinct(cuts: Iterable[Sequence[int]]) -> list[Cut]:
    return sorted(set(map(tuple, map(sorted, cuts))))


def _too_many(advice: str) -> LimitError:
    return LimitError(f"there are more than {limits.CUT_SETS:,} cut sets", None, advice)
