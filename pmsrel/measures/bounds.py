"""Limits around what needs no history, for a structure too large for an exact answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from pmsrel import limits
from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.diagram import FAILED, WORKING
from pmsrel.compile.circuit.nodes import Cases, Event, Recovers
from pmsrel.compile.compiler import compile_structure, compile_within
from pmsrel.compile.solving.remainder import Remainder
from pmsrel.compile.solving.search.pruning import MostLikely
from pmsrel.compile.stating import clusters
from pmsrel.errors import LimitError, OnlyEstimated, PmsError, TooHard
from pmsrel.laws.law import Kind
from pmsrel.laws.repaired import RepairedExponential
from pmsrel.measures import life
from pmsrel.measures.enclosure import Enclosure, Interval, around_mean, between, past_rounding, sides
from pmsrel.measures.means import mean_until
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.phases import during
from pmsrel.measures.scenario import Curve, NumericScenario, Probability
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.numeric.lowering import Lowering
from pmsrel.numeric.program import NEVER, chain_operation
from pmsrel.numeric.quadrature import integrate, integrate_to_infinity
from pmsrel.numeric.runtime.points import FAILS, FOREVER, WORKS, Array

WIDTH = 10_000
BOUNDED = ("reliability", "unreliability", "availability", "unavailability", "mttf")
_STATES_PER_WIDTH = 20  # for solving each piece exactly, which then costs far less than a limited search
_FOLDING_BUDGET = _STATES_PER_WIDTH * WIDTH
_FALL = (0.7, 0.2)  # A life is bounded by searches that suit the times at which R has about these values.
_INTEGRAL_ERROR = 1e-7


class _Bracket(NamedTuple):
    """A circuit that works no more often than its structure, and one that works no less."""

    low: Event
    high: Event


class Bounds:
    """Guaranteed limits: exact where that is cheap, and otherwise the closer of two sorts on each side.

    One is from cuts and paths. The other is a search that keeps the `width` likeliest states of each level, and counts
    the rest once as failed and once as working. Each holds at all times, and is closest at the one it was made for.

    With `throughout`, they are around working at all times so far. That needs no chain, but under repair the limits
    are far apart: the lower one takes no part back once it has failed, and the upper one is the availability.
    """

    def __init__(self, scenario: NumericScenario, width: int, throughout: bool = False) -> None:
        self._scenario, self._width, self._throughout = scenario, width, throughout
        self._budget = min(_STATES_PER_WIDTH * width, limits.SEARCH_STATES)
        self._exact = partial(_exact, scenario, _budget_for_all(width))
        self._compiled, self._bracket = cache(self._compile), cache(self._best_bracket)

    def at(self, times: Sequence[float]) -> list[Enclosure]:
        """Around the chance of working at each time: the reliability, or with repair the availability."""
        if not self._throughout and self._has_large_cluster():
            from pmsrel.measures.tied_bounds import availability_limits  # It needs SciPy, which is slow to import.

            return availability_limits(self._scenario, self._width, times)
        return [between(*self._probabilities(during(self._scenario, t).structure, t), t) for t in times]

    def on_average(self, times: Sequence[float]) -> list[Enclosure]:
        """Around the mean of that chance until each time."""
        tests = tests_of(self._scenario)
        if not tests and min(times, default=FOREVER) >= FOREVER:
            return self.at(times)
        # In the long run, a search suits some time between two tests.
        usual = max((float(each.first + each.period / 2) for each in tests), default=FOREVER)
        found = []
        for t in times:
            low, high = (curve.probability for curve in self._curves(t / 2 if t < FOREVER else usual))
            means = [np.atleast_1d(mean_until(each, side, t, ())) for side in (WORKS, FAILS) for each in (low, high)]
            found += past_rounding((means[0], means[1]), (means[3], means[2]), np.array([t]))
        return found

    def _has_large_cluster(self) -> bool:
        try:
            if self._scenario.structure.has_clusters:
                self._exact(self._scenario.structure)
        except LimitError:
            return True
        return False

    @np.errstate(all="ignore")
    def mttf(self) -> Interval:
        """The areas under the greatest of several lower limits, and the least of the upper ones."""
        if self._is_exact() and not self._throughout:
            return around_mean(life.mttf(self._curves(0.0)[0]))
        curves = [self._curves(FOREVER)]
        times = _time_grid(curves[0][0])
        for level in _FALL:
            middle = (_envelope(curves, 0)(times) + _envelope(curves, 1)(times)) / 2
            curves.append(self._curves(times[np.argmax(middle <= level * middle[0])]))
        low, high = (_area(_envelope(curves, side), times) for side in (0, 1))
        # The area beyond the last time is bounded by that under any one upper limit.
        high += min(_area_beyond(upper, times[-1]) for _, upper in curves)
        return low * (1 - _INTEGRAL_ERROR), high * (1 + _INTEGRAL_ERROR)

    def _is_exact(self) -> bool:
        """Whether the structure is within the budget, and so is all that is sealed inside it."""
        try:
            _Lowering(self._scenario, FAILED, self._exact).availability(self._scenario.structure)
        except LimitError:
            return False
        return True

    def _curves(self, t: float) -> tuple[Curve, ...]:
        structure = self._scenario.structure
        sides = self._of_mission(t) if structure.earlier else self._probabilities(structure, t)
        return tuple(Curve(side, ()) for side in sides)

    def _of_mission(self, t: float) -> Iterator[Probability]:
        """Each phase counts at its own limit."""
        for side, unknown in enumerate((FAILED, WORKING)):
            lowering = _Lowering(self._scenario, unknown, lambda each, side=side: self._bracket(each, t)[side])  # type: ignore[misc]
            yield Probability(lowering.builder.program(lowering.availability(self._scenario.structure)))

    def _compile(self, structure: Structure) -> Event | Remainder:
        try:
            return self._exact(structure)
        except LimitError:
            if structure.has_clusters:
                raise OnlyEstimated("with crews or spares, this has bounds only where it has an exact value") from None
            return compile_within(structure, self._scenario.facts(structure), self._budget)

    def _probabilities(self, structure: Structure, t: float) -> tuple[Probability, Probability]:
        low, high = self._bracket(structure, t)
        if self._throughout and self._scenario.island_spoiler(structure):  # A repair may then bring it down.
            low = nodes.FAILS
        return self._probability(structure, low, FAILED, t), self._probability(structure, high, WORKING, t)

    def _probability(self, structure: Structure, event: Event, unknown: int, t: float) -> Probability:
        """A sealed part counts at its own limit on the same side, so long as its failure cannot help."""

        def circuit(inner: Structure) -> Event:
            low, high = self._bracket(inner, t)
            if not isinstance(self._compiled(inner), Event) and self._scenario.island_spoiler(structure):
                return self._scenario.circuit(inner)
            return low if unknown == FAILED else high

        sort = _NeverFailed if self._throughout and unknown == FAILED else _Lowering
        lowering = sort(self._scenario, unknown, circuit)
        return Probability(lowering.builder.program(lowering.event(event)))

    def _best_bracket(self, structure: Structure, t: float) -> _Bracket:
        if isinstance(remainder := self._compiled(structure), Event):
            return _Bracket(remainder, remainder)

        @cache
        def value(event: Event, unknown: int = FAILED) -> tuple[float, float]:
            return sides(self._probability(structure, event, unknown, t), t)

        def pruning(gap: float = math.inf) -> MostLikely:
            return MostLikely(self._width, lambda event: value(event)[::-1], gap)

        if not remainder.has_network:
            searched = remainder.searched(pruning)
            assert searched
            return _Bracket(searched, searched)
        low, high = remainder.by_cuts_and_paths(pruning)
        worst, best = value(low), value(high, WORKING)
        gap = best[0] - worst[0] if best[0] < 0.5 else worst[1] - best[1]
        if searched := remainder.searched(partial(pruning, gap)):
            low = searched if _is_above(value(searched), worst) else low
            high = searched if _is_above(best, value(searched, WORKING)) else high
        return _Bracket(low, high)


def is_quick(scenario: NumericScenario) -> bool:
    """Whether the structure is solved exactly within the caller's budget, and in a second or two."""
    try:
        budget = min(scenario.compiler.options.budget, _budget_for_all(WIDTH))
        _Lowering(scenario, FAILED, partial(_exact, scenario, budget)).availability(scenario.structure)
    except PmsError:
        return False
    return True


def _budget_for_all(width: int) -> int:
    """For solving the whole exactly: a second or two at the usual width, and next to nothing at a small one."""
    return min(width * max(_STATES_PER_WIDTH, width // 5), limits.SEARCH_STATES)


def _exact(scenario: NumericScenario, budget: int, structure: Structure) -> Event:
    """Folding succeeds soon or seldom, so it has only a small part of the budget."""
    compiler, facts = scenario.compiler, scenario.facts(structure)
    if structure.has_clusters:
        return scenario.circuit(structure)
    try:
        return compiler.circuit(structure, facts, replace(compiler.options, budget=min(budget, _FOLDING_BUDGET)))
    except TooHard:
        if budget <= _FOLDING_BUDGET:
            raise
    return compiler.circuit(structure, facts, replace(compiler.options, fold=False, budget=budget))


class _Lowering(Lowering):
    """It takes the circuit of each structure from the caller."""

    def __init__(self, scenario: NumericScenario, unknown: int, circuit: Callable[[Structure], Event]) -> None:
        super().__init__(scenario, unknown, keep_long_sums=True)
        self._circuit_of = circuit

    def circuit_of(self, structure: Structure) -> Event:
        return self._circuit_of(structure)


class _NeverFailed(_Lowering):
    """A repaired part counts until its first failure. It may fail again, so no failure of it is taken as covered."""

    def part(self, kind: Kind) -> int:
        law = self._scenario.law(kind)
        if isinstance(law, RepairedExponential):
            return self._closed_form(law.life)
        if law.repairable and not isinstance(law, Sealed):
            return self.builder.add(chain_operation(self._scenario.chain_of(kind, False).until_failure()))
        return super().part(kind)

    def cases(self, event: Cases) -> int:
        """A cluster counts until it first leaves the case that it starts in."""
        return self._product([(self(event.shares[0]), 1), (self(event.bodies[0]), 1)])

    def recovers(self, event: Recovers) -> int:
        return NEVER if self._scenario.law(event.kind).repairable else super().recovers(event)


def _is_above(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Of two pairs (works, fails), judged on the side that has the digits."""
    return one[0] > other[0] if other[0] < 0.5 else one[1] < other[1]


def _envelope(curves: Sequence[tuple[Curve, ...]], side: int) -> Callable[[Array], Array]:
    closest = np.min if side else np.max
    return lambda t: closest([np.broadcast_to(pair[side].works(t), t.shape) for pair in curves], axis=0)


def _time_grid(curve: Curve) -> Array:
    return np.unique(np.minimum(np.append(0.0, curve.scale * 2.0 ** np.arange(-30.0, 8.0, 0.5)), curve.latest))


def _area(f: Callable[[Array], Array], times: Array) -> float:
    return float(integrate(f, times[np.append(0, np.arange(len(times) - 1, 0, -6)[::-1])], _INTEGRAL_ERROR / 100).sum())


def _area_beyond(curve: Curve, start: float) -> float:
    if curve.works(FOREVER):
        return math.inf
    try:
        return integrate_to_infinity(curve.works, start, start)
    except LimitError:
        return math.inf


def cluster_hierarchy(scenario: NumericScenario, t: float, given: Sequence[Collection[int]] | None) -> Enclosure:
    """Around the chance of working at that time, from a pessimistic and an optimistic hierarchy of clusters.

    No failure may improve the system.
    """
    structure = scenario.structure

    def probability(approximate: clusters.Approximation) -> Probability:
        reduce = clusters.clustered(approximate, given)
        event = compile_structure(structure, scenario.facts(structure), scenario.compiler.options, reduce)
        return scenario.probability(event)

    return between(probability(clusters.pessimistic), probability(clusters.optimistic), t)
