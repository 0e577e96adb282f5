"""A circuit as a formula: products, binomial sums, and names for what is used twice."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable
from typing import Self

import sympy
from sympy import Expr

from pmsrel.compile.circuit.nodes import (
    All,
    Cases,
    Certain,
    Choice,
    CountSum,
    Enough,
    Event,
    Mixture,
    Not,
    Recovers,
    Safe,
    Search,
    Survivor,
    Tail,
    Works,
)
from pmsrel.compile.circuit.traversal import SummingPass, leaves_of, nodes_of
from pmsrel.counts import Count, Extents, indices_in, plain, value_at
from pmsrel.interpreter import deep_recursion
from pmsrel.laws.law import Kind
from pmsrel.model.structure import Structure
from pmsrel.symbolic.circuits.islands import Islands
from pmsrel.symbolic.circuits.outline import Outline, is_impossible
from pmsrel.symbolic.circuits.polynomials import Polynomial
from pmsrel.symbolic.circuits.terms import ONE, ZERO, Term, binomial_mixture, binomial_term, total
from pmsrel.symbolic.expressions.sums import FiniteSum
from pmsrel.symbolic.expressions.tidying import choices, powers_joined, raised
from pmsrel.symbolic.naming import Namer
from pmsrel.symbolic.ranges import ends_of

OfKind = Callable[[Kind], Expr]
_WRITTEN_OUT = 3  # a sum of no more terms than this is not written as a sum
_FURTHEST_START = 10**15  # of a sum whose first terms are 0
_CASES_SPELT_OUT = 3  # choices deep
_INDICES = "jihgfedcba"  # by height, so that an inner sum never captures an outer index


def circuit_formula(structure: Structure, root: Event, namer: Namer, works: OfKind, coverage: OfKind) -> Expr:
    with deep_recursion():
        return TermWriter(Outline(structure, root), structure.folded.extents, namer, works, coverage)(root).value


class TermWriter(SummingPass[Term]):
    """Each node's term. The extents of its counts say which terms of a sum can be left out."""

    def __init__(self, outline: Outline, extents: Extents, namer: Namer, works: OfKind, coverage: OfKind) -> None:
        super().__init__()
        self.outline, self.extents, self.namer = outline, extents, namer
        self._works, self._coverage = works, coverage

    def operands(self, event: Event) -> tuple[()]:
        """Terms are written as they are asked for, so that no name goes to one that is not shown."""
        return ()

    def visit(self, event: Event) -> Term:
        if isinstance(event, Polynomial):
            return event.term([*map(self.asked, event.atoms)])
        if isinstance(event, Islands):
            return self._islands(event)
        term = super().visit(event)
        uses = self.outline.uses[event]
        return self.short(event, term, most=4 if uses == 2 else 2) if uses > 1 else term

    def inside(self, sum_: CountSum, index: Count, low: float, high: float) -> Self:
        """The writer of a sum's body, where `index` of its events work, and that is between these ends."""
        inner = self.within(sum_, index)
        inner.extents = self.extents.ranging(sum_.index, low, high).given(plain(sum_.n - sum_.index), 0)
        return inner

    def _body(self, sum_: CountSum, index: Count, low: float, high: float) -> Term:
        return self.inside(sum_, index, low, high)(sum_.body)

    def count(self, count: Count) -> Expr:
        return sympy.S(value_at(count, self.indices))

    def short(self, event: Event, term: Term, most: int = 1) -> Term:
        """The event's term, under a name if it has more symbols than `most`. A name is for the chance of working."""
        is_complement = (1 - term.top).is_Atom or not term.top.args or term.top.is_Function
        if is_complement or term.length <= most:
            return term
        stem = self.outline.titles.stem(event)
        if event in self.outline.failures:
            works = term.complement()
            return Term(self.namer.name(stem, works.top), works.powers).complement()
        return Term(self.namer.name(stem, term.top), term.powers)

    def certain(self, event: Certain) -> Term:
        return ONE if event.works else ZERO

    def enough(self, event: Enough) -> Term:
        least, most = ends_of(event.surplus, self.extents)
        if least >= 0 or most < 0:
            return ZERO if most < 0 else ONE
        return Term(sympy.Heaviside(self.count(event.surplus), 1))  # SymPy would lift a Piecewise out of its sum.

    def works(self, event: Works) -> Term:
        return Term(self._works(event.kind))

    def recovers(self, event: Recovers) -> Term:
        return Term(self._coverage(event.kind))

    def negation(self, event: Not) -> Term:
        return self(event.event).complement()

    def safe(self, event: Safe) -> Term:
        return self._over_safety(event) ** -1

    def survivor(self, event: Survivor) -> Term:
        return Term(self(event.event).top) * self._over_safety(event)

    def _over_safety(self, event: Safe | Survivor) -> Term:
        """For a piece of a life it is a ratio of two safeties of the rest of that life, so that all but one cancel."""

        def safety(works: Expr, covered: Event) -> Expr:
            return works + (1 - works) * self(covered).top

        if not isinstance(rest := event.recovers, Survivor):
            return Term(sympy.S.One, {safety(self(event.event).top, event.recovers): 1})
        later = sympy.Mul(*[self._works(leaf.kind) for leaf in leaves_of(rest.recovers)])
        from_now = Term(sympy.S.One, {safety(self(event.event).top * later, rest.event): 1})
        return from_now * Term(sympy.S.One, {safety(later, rest.event): -1})

    def product(self, event: All) -> Term:
        factors = [(child, self.count(n)) for child, n in event.factors]
        return math.prod((self.short(child, self(child), 16 if n == 1 else 4) ** n for child, n in factors), start=ONE)

    def choice(self, event: Choice) -> Term:
        return total(self._cases(event, _CASES_SPELT_OUT))

    def search(self, event: Search) -> Term:
        spelt = self.outline.spelt_out(event)
        for piece in nodes_of(spelt, self.known, lambda piece: piece.outer_children):
            if self.outline.uses[piece] > 1:  # These are all shown, and a long table would recurse too deeply.
                self(piece)
        return self(spelt)

    def cases(self, event: Cases) -> Term:
        pairs = zip(event.shares, event.bodies, strict=True)
        return total([self(share) * self.short(body, self(body), most=12) for share, body in pairs])

    def mixture(self, event: Mixture) -> Term:
        return binomial_mixture(
            self.asked(event.event), [self.short(body, self(body), most=12) for body in event.bodies]
        )

    def _islands(self, event: Islands) -> Term:
        def enough(blocks: Expr) -> Expr:
            return self._body(event.blocks, blocks, event.least, event.blocks.n).value

        return Term(event.formula(lambda e: self.asked(e).value, enough, self.index(event.blocks), self.namer))

    def _cases(self, event: Event, depth: int) -> list[Term]:
        """Nested choices as one list of cases, so that like ones add up."""
        if not isinstance(event, Choice) or not depth or (depth < _CASES_SPELT_OUT and self.outline.uses[event] > 1):
            return [self.short(event, self(event), most=12)]
        asked = self.asked(event.event)
        sides = ((asked, event.then), (asked.complement(), event.otherwise))
        return [weight * case for weight, side in sides for case in self._cases(side, depth - 1)]

    def asked(self, event: Event) -> Term:
        """The term of an event that is written both as working and as failed."""
        return self.short(event, self(event).cleared())

    def tail(self, tail: Tail) -> Term:
        """A sum over how many have failed."""
        least, most = self.extents(tail.k)
        if most <= 0 or is_impossible(tail, self.extents):
            return ONE if most <= 0 else ZERO
        event, name = self.asked(tail.event), self.outline.titles.of_tail(tail)
        k, n, works, fails = self.count(tail.k), self.count(tail.n), event.top, event.complement().top
        if n == k:
            return Term(raised(works, n), (event**n).powers)
        if (n - k).is_Integer and n - k < _WRITTEN_OUT and least >= 0:
            terms = [choices(n, j) * raised(works, n - j) * fails**j for j in range(n - k + 1)]
            return Term(self.namer.name(name, sympy.Add(*terms)), (event**n).powers)
        varying = [(k, tail.k, "k"), (n, tail.n, "n")]  # Within another sum, it is a function of these.
        formal = {
            actual: self.namer.variable(letter)
            for actual, count, letter in varying
            if indices_in(count) and not actual.is_Integer
        }
        size, need, failed = formal.get(n, n), formal.get(k, k), self.index(tail)
        term = sympy.binomial(size, failed) * raised(works, size - failed) * raised(fails, failed)
        named = self.namer.name(name, FiniteSum(term, (failed, 0, size - (need if least >= 0 else sympy.Max(need, 0)))))
        return Term(named.xreplace({symbol: actual for actual, symbol in formal.items()}), (event**n).powers)

    def count_sum(self, sum_: CountSum) -> Term:
        """A sum over how many work."""
        event, n = self.asked(sum_.event), self.count(sum_.n)
        if n.is_Integer and n < _WRITTEN_OUT:
            return binomial_mixture(event, [self._body(sum_, i, i, i) for i in range(n + 1)])
        if is_impossible(sum_, self.extents):
            return ZERO
        index, (least, most) = self.index(sum_), self._possible(sum_)
        term = binomial_term(event, n, index) * self._body(sum_, index, least, most)
        stem = "_".join(filter(None, ("S", self.outline.titles.subject(sum_.event), str(n) * n.is_Integer)))
        return self.summed(stem, term, (index, least, most if n.is_Integer else n), n)

    def _possible(self, sum_: CountSum) -> tuple[int, float]:
        """The least and the greatest index at which the body is not plainly 0."""
        n, most = self.count(sum_.n), self.extents(sum_.n)[1]

        def is_zero(low: int, high: int) -> bool:
            return is_impossible(sum_.body, self.extents.ranging(sum_.index, low, high))

        least = bisect.bisect(range(int(min(most, _FURTHEST_START)) + 1), 0, key=lambda i: not is_zero(0, i))
        if n.is_Integer:
            most = least + bisect.bisect(range(least + 1, n + 1), 0, key=lambda i: is_zero(i, int(n)))
        return least, most

    def summed(self, stem: str, term: Term, limits: tuple[Expr, Expr | int, Expr | float], n: Expr) -> Term:
        """Under a name, and over one denominator that serves for each index from 0 to n."""
        index = limits[0]
        powers = {
            base: sympy.S(power).subs(index, 0 if sympy.expand(power).coeff(index).could_extract_minus_sign() else n)
            for base, power in term.powers.items()
        }
        return (
            Term(self.namer.name(stem, FiniteSum(powers_joined(term.over(powers)), limits)), powers)
            if term.top != 0
            else ZERO
        )

    def index(self, event: Event) -> sympy.Symbol:
        height = self.outline.heights[event] - 1
        return self.namer.variable(_INDICES[height] if height < len(_INDICES) else f"i{height}")
