"""The search for the first term of the unreliability that is not 0, or for its order alone."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from pmsrel.compile.circuit.algebra import LowOrder, Pair
from pmsrel.compile.circuit.nodes import WORKS, Recovers, Works
from pmsrel.compile.compiler import compile_structure
from pmsrel.compile.scenario import Scenario
from pmsrel.compile.solving.search.pruning import FewFailures
from pmsrel.errors import LimitError, TooHard
from pmsrel.symbolic.leading.series import Series, SeriesAlgebra

HIGHEST_ORDER = 200
_CHEAP_STATES = 2_000_000  # for finding an order that was not asked for


@dataclass(frozen=True)
class _Order:
    """All that is kept of a series. The terms of a pair are chances of disjoint events, so the first never cancel."""

    order: float
    most: int

    def __bool__(self) -> bool:
        return self.order <= self.most

    def up_to(self, most: int) -> _Order:
        return _Order(self.order, most)

    def __add__(self, other: _Order) -> _Order:
        return _Order(min(self.order, other.order), self.most)

    def __mul__(self, other: _Order | int) -> _Order:
        return self if isinstance(other, int) else _Order(self.order + other.order, self.most)

    def __pow__(self, n: int) -> _Order:
        return _Order(self.order * n if n else 0, self.most)


class _OrderAlgebra(LowOrder):
    """The min-plus semiring, over the orders of the leaves' series. Its cost does not grow with the number of terms."""

    def __init__(self, leaves: SeriesAlgebra) -> None:
        super().__init__(_Order(math.inf, leaves.order), _Order(0, leaves.order), leaves.order)
        self._leaves = leaves

    def works(self, event: Works | Recovers) -> Pair:
        works, fails = self._leaves.pair(event)
        return _Order(works.order, self.order), _Order(fails.order, self.order)

    recovers = works

    def complement(self, unlikely: _Order) -> _Order:
        return _Order(0, self.order)

    def quotient(self, a: _Order, b: _Order) -> _Order:
        return a


def _rising_orders(order: int) -> Iterator[int]:
    """A search's cost grows steeply with the failures that it allows, so they are raised a little at a time."""
    while order < HIGHEST_ORDER:
        yield (order := min(order + 1 + order // 8, HIGHEST_ORDER))


def first_terms(terms_up_to: Callable[[int], Series], system: Scenario | None = None) -> Series:
    """The terms at the first order that has any. There are none if the `system` cannot fail."""
    for order in _rising_orders(0):
        if terms := terms_up_to(order):
            return terms
    if system is None or cannot_fail(system):
        return terms
    raise TooHard(f"the first term is of an order above {HIGHEST_ORDER}")


def cannot_fail(scenario: Scenario) -> bool:
    """As far as its structure shows at small cost."""
    if (structure := scenario.structure).has_clusters:
        return False
    with suppress(LimitError):
        options = replace(scenario.compiler.options, budget=_CHEAP_STATES)
        return compile_structure(structure, scenario.facts(structure), options) is WORKS
    return False


def first_order(scenario: Scenario, in_time: bool, above: int) -> tuple[int, bool]:
    """The first order, given that it is `above` one, and True; or the least that a short search leaves open."""
    with suppress(LimitError):
        for order in _rising_orders(above):
            if (found := _first_order_up_to(order, scenario, in_time)) <= order:
                return int(found), True
            above = order
    return above + 1, False


def _first_order_up_to(order: int, scenario: Scenario, in_time: bool) -> float:
    series, structure = SeriesAlgebra(scenario, order, in_time), scenario.structure
    if structure.has_clusters or (in_time and scenario.repairable(structure)):
        return series.fails(structure).order
    algebra = _OrderAlgebra(series)
    options = replace(
        scenario.compiler.options, budget=_CHEAP_STATES, pruning=lambda: FewFailures(order, algebra.failures)
    )
    fails: _Order = algebra.pair(compile_structure(structure, scenario.facts(structure), options))[1]
    return fails.order
