"""Whether a circuit works when each leaf surely works or surely fails, as a condition on counts that are symbols."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy.logic.boolalg import Boolean

from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.diagram import TERMINALS, WORKING
from pmsrel.compile.circuit.traversal import SummingPass
from pmsrel.counts import Count, value_at
from pmsrel.laws.law import Kind
from pmsrel.symbolic.ranges import Ranges


class Extreme(SummingPass[Boolean]):
    """The parts of a kind all work where `works` holds. `covered` says whether all failures are covered, or none."""

    def __init__(self, ranges: Ranges, works: Callable[[Kind], Boolean], covered: bool) -> None:
        super().__init__()
        self._ranges, self._works, self._covered = ranges, works, sympy.S(covered)

    def _at_least_0(self, count: Count) -> Boolean:
        return self._ranges.at_least_0(value_at(count, self.indices))

    def certain(self, event: nodes.Certain) -> Boolean:
        return sympy.S(event.works)

    def enough(self, event: nodes.Enough) -> Boolean:
        return self._at_least_0(event.surplus)

    def works(self, event: nodes.Works) -> Boolean:
        return self._works(event.kind)

    def recovers(self, event: nodes.Recovers) -> Boolean:
        return self._covered

    def negation(self, event: nodes.Not) -> Boolean:
        return sympy.to_nnf(~self(event.event))

    def safe(self, event: nodes.Safe) -> Boolean:
        return self(event.event) | self(event.recovers)

    def survivor(self, event: nodes.Survivor) -> Boolean:
        return self(event.event)

    def product(self, event: nodes.All) -> Boolean:
        return sympy.And(*[self(factor) | self._at_least_0(-n) for factor, n in event.factors])

    def choice(self, event: nodes.Choice) -> Boolean:
        return _either(self(event.event), self(event.then), self(event.otherwise))

    def tail(self, event: nodes.Tail) -> Boolean:
        return _either(self(event.event), self._at_least_0(event.n - event.k), self._at_least_0(-event.k))

    def mixture(self, event: nodes.Mixture) -> Boolean:
        return _either(self(event.event), self(event.bodies[-1]), self(event.bodies[0]))

    def count_sum(self, event: nodes.CountSum) -> Boolean:
        every, none = (self.within(event, value_at(n, self.indices))(event.body) for n in (event.n, 0))
        return _either(self(event.event), every, none)

    def search(self, event: nodes.Search) -> Boolean:
        below = [sympy.S(node == WORKING) for node in range(TERMINALS)]
        for level, asked in zip(reversed(event.diagram.levels), reversed(event.events), strict=True):
            below = [_either(self(asked), below[high], below[low]) for low, high in level.T.tolist()]
        return below[-1]


def _either(condition: Boolean, then: Boolean, otherwise: Boolean) -> Boolean:
    if then == otherwise or condition in (sympy.true, sympy.false):
        return otherwise if condition is sympy.false else then
    return (condition & then) | (sympy.to_nnf(~condition) & otherwise)
