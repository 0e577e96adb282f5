"""k of n like parts with constant rates: a chain of births and deaths, whose mean holds where k and n are symbols."""

from __future__ import annotations

from dataclasses import dataclass

import sympy
from sympy import Expr, binomial

from pmsrel.compile.circuit.nodes import All, Event, Not, Safe, Survivor, Tail, Works
from pmsrel.compile.scenario import Scenario
from pmsrel.counts import Count, plain
from pmsrel.laws.chain import Chain
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.repaired import RepairedExponential
from pmsrel.symbolic.expressions.sums import FiniteSum
from pmsrel.symbolic.expressions.tidying import choices, summed
from pmsrel.symbolic.naming import Namer


@dataclass(frozen=True)
class LikeParts:
    """Each part has its own repairer, unless `repair` is 0. Only then may `coverage` be below 1."""

    k: Count
    n: Count
    rate: Expr
    repair: Expr
    coverage: Expr = sympy.S.One

    @classmethod
    def of(cls, scenario: Scenario, event: Event) -> LikeParts | None:
        """None unless that is all that the event is."""
        if counted := _counted(event):
            k, n, each = counted
            if isinstance(each, Works) and isinstance(law := scenario.law(each.kind), RepairedExponential):
                return cls(k, n, *law.quantities)
            if (rate := _unrepaired_rate(scenario, each)) is not None:
                return cls(k, n, rate, sympy.S.Zero)
        return cls._with_coverage(scenario, event) if isinstance(event, All) and len(event.factors) == 2 else None

    @classmethod
    def _with_coverage(cls, scenario: Scenario, event: All) -> LikeParts | None:
        for (safe, copies), (enough, once) in (event.factors, event.factors[::-1]):
            match safe, once, _counted(enough):
                case Safe(event=Works(kind=kind)), 1, (k, n, Survivor(event=part)) if part is safe.children[0]:
                    if n == copies and (rate := _unrepaired_rate(scenario, part)) is not None:
                        return cls(k, n, rate, sympy.S.Zero, scenario.coverage(kind))
        return None

    @property
    def spare(self) -> Count:
        return plain(self.n - self.k)

    def mttf(self, namer: Namer) -> Expr:
        """The sum of the mean times from each number of working parts to the next, for k of 1 or more."""
        k, n, i = self.k, self.n, namer.variable("i")
        if self.spare == 0:
            return 1 / (n * self.rate)
        if self.repair == 0:
            return summed(self.coverage ** (n - i) / i, i, k, n) / self.rate
        j, odds = namer.variable("j"), self.repair / self.rate
        return FiniteSum(binomial(n, j) * odds ** (j - i) / (i * binomial(n, i)), (j, i, n), (i, k, n)) / self.rate

    def mttr(self, namer: Namer) -> Expr:
        """The chances of fewer than k working, over that of just k and their rate of failing."""
        k, n, i, odds = self.k, self.n, namer.variable("i"), self.repair / self.rate
        fewer = summed(binomial(n, i) * odds ** (i - k), i, 0, k - 1)
        return fewer / (k * self.rate * choices(sympy.S(n), k))

    def chain(self, besides: Expr) -> Chain:
        """Until the first failure, which also comes at the rate `besides`. `spare` must be a number."""
        moves, lost = [], self.spare + 1
        for failed in range(lost):
            moves += [(failed, failed + 1, (self.n - failed) * self.rate), (failed, lost, besides)]
            moves += [(failed, failed - 1, failed * self.repair)]
        states = [f"{failed} failed" for failed in range(lost + 1)]
        return Chain(states, {0: sympy.S.One}, frozenset({lost}), tuple(move for move in moves if move[2] != 0))


def _counted(event: Event) -> tuple[Count, Count, Event] | None:
    """The event as k of n like ones."""
    match event:
        case Tail():
            return event.k, event.n, event.event
        case All(factors=[(each, n)]):
            return n, n, each
        case Not(event=All(factors=[(Not(event=each), n)])):
            return 1, n, each
    return None


def _unrepaired_rate(scenario: Scenario, event: Event) -> Expr | None:
    """Of a part with a constant rate, or of some in series."""
    if isinstance(event, Works):
        return law.rate if isinstance(law := scenario.law(event.kind), Exponential) else None
    if not isinstance(event, All):
        return None
    rates = [n * rate for factor, n in event.factors if (rate := _unrepaired_rate(scenario, factor)) is not None]
    return sympy.Add(*rates) if len(rates) == len(event.factors) else None
