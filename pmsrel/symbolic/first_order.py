"""The order of the first term of the unreliability that is not 0, found without its coefficient."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from pmsrel.compile.circuit.algebra import LowOrder, Pair
from pmsrel.compile.circuit.nodes import Recovers, Works
from pmsrel.compile.compiler import compile_structure
from pmsrel.compile.scenario import Scenario
from pmsrel.compile.solving.search.pruning import FewFailures
from pmsrel.errors import LimitError
from pmsrel.symbolic.series import SeriesAlgebra

HIGHEST_ORDER = 200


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


def first_order(scenario: Scenario, in_time: bool, above: int = 0, budget: int | None = None) -> int | None:
    """The first order, given that it is `above` one; None if that takes more than `budget` states, or `HIGHEST_ORDER`.

    A search's cost grows steeply with the failures that it allows, so they are raised a little at a time.
    """
    order = above
    while order < HIGHEST_ORDER:
        order = min(order + 1 + order // 8, HIGHEST_ORDER)
        try:
            found = _first_order_up_to(order, scenario, in_time, budget or scenario.compiler.options.budget)
        except LimitError:
            return None
        if found <= order:
            return int(found)
    return None


def _first_order_up_to(order: int, scenario: Scenario, in_time: bool, budget: int) -> float:
    series, structure = SeriesAlgebra(scenario, order, in_time), scenario.structure
    if in_time and scenario.repairable(structure):
        return series.of_chain(scenario.chain(structure, False)).order
    algebra = _OrderAlgebra(series)
    options = replace(scenario.compiler.options, budget=budget, pruning=lambda: FewFailures(order, algebra.failures))
    fails: _Order = algebra.pair(compile_structure(structure, scenario.facts(structure), options))[1]
    return fails.order
