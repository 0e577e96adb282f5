"""The first terms of a circuit whose counts are symbols: C(n, n − k + 1)·qⁿ⁻ᵏ⁺¹ for k of n, and so on upwards.

Each node's pair is within a factor 1 + o(1) of its chances as failures grow rare, since nothing is subtracted. A term's
order is known only between two ends, and the term is dropped only if another is lower at every size. It takes one pass.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.algebra import Algebra, Pair
from pmsrel.compile.circuit.diagram import Diagram
from pmsrel.compile.circuit.traversal import SummingPass, nodes_of
from pmsrel.counts import Count, ceiling_of, index_symbol, indices_in, plain, value_at
from pmsrel.laws.law import Kind
from pmsrel.laws.spares import Hybrid, Spared
from pmsrel.laws.voting import Vote
from pmsrel.model.sealed import Sealed
from pmsrel.symbolic.circuits.functions import reduced
from pmsrel.symbolic.expressions.basics import TIME, too_large
from pmsrel.symbolic.expressions.sums import FiniteSum
from pmsrel.symbolic.expressions.tidying import choices, gathered, powers_joined
from pmsrel.symbolic.leading.first_order import first_terms
from pmsrel.symbolic.leading.open_terms import Terms, needs_values
from pmsrel.symbolic.leading.series import FirstTermsAlgebra
from pmsrel.symbolic.workspace import Workspace

_DEEPEST = 3  # sums inside each other, each of which doubles the terms


class OpenCounts(Algebra, SummingPass[Pair]):
    """It takes each threshold outside a sum to be 1 or more and to be met, and adds that to the ranges.

    `leaves` gives the algebra for what has no open counts, and `variable` is what its orders are powers of.
    With `each_cut`, no way to fail is dropped for another.
    """

    def __init__(
        self, work: Workspace, leaves: Callable[[int], FirstTermsAlgebra], variable: Expr, each_cut: bool = False
    ) -> None:
        super().__init__(Terms(), Terms.of(1))
        self._work, self._ranges, self._leaves = work, work.ranges, leaves
        self._variable, self._each_cut, self._depth = variable, each_cut, 0

    def fails(self) -> Terms:
        root = self._work.scenario.written_circuit(self._work.structure)
        works, terms = self(root)
        if not works and any(isinstance(event, nodes.Enough) for event in nodes_of(root)):
            raise needs_values()  # Large thresholds cannot be met, and each smaller one has its own first term.
        assert isinstance(terms, Terms)
        return terms

    def works(self, event: nodes.Works) -> Pair:
        return self._of_kind(event.kind)

    def _of_kind(self, kind: Kind) -> Pair:
        law = self._work.scenario.law(kind)
        if isinstance(law, Sealed):
            return self._outermost(self._work.scenario.written_circuit(law.structure))
        if isinstance(law, Vote) and law.needed is not None:
            return self._tail(law.needed, law.n, self._of_kind(law.unit))
        if isinstance(law, Spared) and law.open_counts and self._variable == TIME:
            return self.one, self._with_spares(law)
        first = first_terms(lambda order: self._leaves(order).of_kind(kind)[1])
        fails = first.as_expr(self._variable)
        if not first.order:
            return self._constant(fails)
        return self.one, Terms.of(fails, first.order, math.inf if self._each_cut else first.order)

    def _with_spares(self, law: Spared) -> Terms:
        """The first spare is not switched in. Or else each is, and then the active modules fail as if they had none."""
        exposure, spares = law.rate * TIME, law.spares
        if law.coverage != 1 and self._step(spares - 1)[0]:
            return Terms.of((1 - law.coverage) * law.active * exposure, 1, 1)
        last: Count = 1  # failures once no spare is left, in so many `orders`
        if isinstance(law, Hybrid):
            if law.core.needed is None:
                raise needs_values()
            last = plain(law.active - law.core.needed + 1)
        orders = sympy.factorial(last) * choices(sympy.S(law.active), last)
        if law.dormancy == 0:
            paces = law.active**spares
        else:
            paces = law.dormancy**spares * sympy.rf(law.active / law.dormancy + 1, spares)
        failures = plain(spares + last)
        term = powers_joined(orders * paces) * exposure**failures / sympy.factorial(failures)
        return Terms.of(term, *self._ranges.ends(failures))

    def recovers(self, event: nodes.Recovers) -> Pair:
        return self._constant(1 - self._work.scenario.coverage(event.kind))

    def _constant(self, fails: Expr) -> Pair:
        return Terms.of(1 - fails), Terms.of(fails)

    def quotient(self, a: Terms, b: Terms) -> Terms:
        return a * Terms.of(1 / b.total)

    def enough(self, event: nodes.Enough) -> Pair:
        """Of two cases it takes the one that holds for large counts."""
        surplus = plain(value_at(event.surplus, self.indices))
        if self._ranges.ends(surplus)[1] < math.inf:
            return self._step(-1 - surplus)[::-1]
        return self._step(surplus)

    def _step(self, surplus: Count, is_taken: bool = True) -> Pair:
        """That the surplus is 0 or more. If it `is_taken` to be, the ranges say so."""
        if is_taken and not indices_in(surplus):
            self._ranges.assume(surplus)
        if (holds := self._ranges.at_least_0(surplus)) in (sympy.true, sympy.false):
            return (self.one, self.zero) if holds else (self.zero, self.one)
        works, fails = (Terms.of(sympy.Heaviside(side, 1), 0, math.inf) for side in (surplus, -1 - surplus))
        return works, fails

    def tail(self, event: nodes.Tail) -> Pair:
        """What a sum counts may lower the threshold, but not from the start."""
        if _is_one(self(event.event)[0]):
            whole = ceiling_of(event.k, {index: index for index in indices_in(event.k)})
            if not indices_in(whole):
                self._ranges.assume(whole - 1)
        return super().tail(event)

    def _tail(self, k: Count, n: Count, event: Pair) -> Pair:
        works, fails = event
        if _is_one(fails) and not _is_one(works):
            return self._tail(plain(n - k + 1), n, (fails, works))[::-1]
        k, n = (plain(value_at(count, self.indices)) for count in (k, n))
        if not _is_one(works):
            if isinstance(k, int) and isinstance(n, int):
                return super()._tail(min(max(k, 0), n + 1), n, event)
            raise needs_values()
        needs_any, _ = self._step(k - 1, is_taken=not self.indices)
        can_work, cannot = self._step(plain(n - k))
        if not (needs_any and can_work and fails):
            return can_work, cannot
        least, most = self._ranges.ends(size := plain(n - k + 1))  # of a cut set
        size = size if least >= 0 else sympy.Max(size, 0)
        ways = Terms.of(choices(sympy.S(n), size), 0, needs_any.orders.most)
        return can_work, ways * fails.power(size, max(least, 0), most)

    def count_sum(self, sum_: nodes.CountSum) -> Pair:
        """The term in which none of the events is in its rare state stands apart, as it may outweigh the rest."""
        n, (works, fails) = plain(value_at(sum_.n, self.indices)), self(sum_.event)
        if not (_is_one(works) or _is_one(fails)) or self._depth == _DEEPEST:
            raise needs_values()
        # A circuit's index may serve again in a sum inside, so each depth has one of its own.
        rare, j = fails if _is_one(works) else works, index_symbol(f"depth {self._depth}")
        usual, unusual = (self._body(sum_, n - i if _is_one(works) else i) for i in (0, j))
        shown = self._work.namer.variable(f"i{self._depth or ''}")
        sides = []
        for first, later in zip(usual, unusual, strict=True):
            term = (sympy.binomial(n, j) * gathered(rare.total) ** j * later.total).xreplace({j: shown})
            term = term.xreplace({sympy.Heaviside(shown - 1, 1): sympy.S.One})
            sides.append(
                first + Terms.of(FiniteSum(term, (shown, 1, n)) if term != 0 else 0, rare.orders.least, math.inf)
            )
        return sides[0], sides[1]

    def _body(self, sum_: nodes.CountSum, working: Count) -> Pair:
        inner = self.within(sum_, working)
        inner._depth += 1
        return inner(sum_.body)

    def diagram(self, diagram: Diagram, events: Sequence[Pair]) -> Pair:
        if (table := reduced(diagram, limits.FORMULA_TERMS)) is None:
            raise too_large(f"{diagram.size:,} terms")
        pairs = [(self.zero, self.one), (self.one, self.zero)]
        for level, low, high in table[len(pairs) :]:
            pairs.append(self.binomial_sum(events[level], [pairs[low], pairs[high]]))
        return pairs[-1]


def _is_one(terms: Terms) -> bool:
    return bool(terms.total == 1)
