"""A circuit as a formula: products, binomial sums, and names for what is used twice."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable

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
from pmsrel.symbolic.derivation import Namer
from pmsrel.symbolic.diagrams import Polynomial
from pmsrel.symbolic.islands import Islands
from pmsrel.symbolic.outline import Outline, is_impossible
from pmsrel.symbolic.sums import FiniteSum
from pmsrel.symbolic.terms import Term, raised, total

OfKind = Callable[[Kind], Expr]
_WRITTEN_OUT = 3  # a sum of no more terms than this is not written as a sum
_FURTHEST_START = 10**15  # of a sum whose first terms are 0
_CASES_SPELT_OUT = 3  # choices deep
_INDICES = "jihgfedcba"  # by height, so that an inner sum never captures an outer index
_ONE, _ZERO = Term(sympy.S.One), Term(sympy.S.Zero)


def circuit_formula(structure: Structure, root: Event, namer: Namer, works: OfKind, coverage: OfKind) -> Expr:
    with deep_recursion():
        return _TermWriter(Outline(structure, root), structure.folded.extents, namer, works, coverage)(root).value


class _TermWriter(SummingPass[Term]):
    """Each node's term. The extents of its counts say which terms of a sum can be left out."""

    def __init__(self, outline: Outline, extents: Extents, namer: Namer, works: OfKind, coverage: OfKind) -> None:
        super().__init__()
        self._outline, self._extents, self._namer = outline, extents, namer
        self._works, self._coverage = works, coverage

    def operands(self, event: Event) -> tuple[()]:
        """Terms are written as they are asked for, so that no name goes to one that is not shown."""
        return ()

    def visit(self, event: Event) -> Term:
        if isinstance(event, Polynomial):
            return event.term([*map(self._asked, event.atoms)])
        if isinstance(event, Islands):
            return self._islands(event)
        term = super().visit(event)
        uses = self._outline.uses[event]
        return self._short(event, term, most=4 if uses == 2 else 2) if uses > 1 else term

    def _body(self, sum_: CountSum, index: Count, low: float, high: float) -> Term:
        inner = self.within(sum_, index)
        inner._extents = self._extents.ranging(sum_.index, low, high).given(plain(sum_.n - sum_.index), 0)
        return inner(sum_.body)

    def _count(self, count: Count) -> Expr:
        return sympy.S(value_at(count, self.indices))

    def _short(self, event: Event, term: Term, most: int = 1) -> Term:
        """The event's term, under a name if it has more symbols than `most`. A name is for the chance of working."""
        symbols = sum(part.is_Symbol for part in sympy.preorder_traversal(term.top))
        is_complement = (1 - term.top).is_Atom or not term.top.args or term.top.is_Function
        if is_complement or symbols <= most:
            return term
        stem = self._outline.titles.stem(event)
        if event in self._outline.failures:
            works = term.complement()
            return Term(self._namer.name(stem, works.top), works.powers).complement()
        return Term(self._namer.name(stem, term.top), term.powers)

    def certain(self, event: Certain) -> Term:
        return _ONE if event.works else _ZERO

    def enough(self, event: Enough) -> Term:
        least, most = self._extents(event.surplus)
        if least >= 0 or most < 0:
            return _ZERO if most < 0 else _ONE
        return Term(sympy.Heaviside(self._count(event.surplus), 1))  # SymPy would lift a Piecewise out of its sum.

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
        factors = [(child, self._count(n)) for child, n in event.factors]
        return math.prod(
            (self._short(child, self(child), 16 if n == 1 else 4) ** n for child, n in factors), start=_ONE
        )

    def choice(self, event: Choice) -> Term:
        return total(self._cases(event, _CASES_SPELT_OUT))

    def search(self, event: Search) -> Term:
        spelt = self._outline.spelt_out(event)
        for piece in nodes_of(spelt, self.known, lambda piece: piece.outer_children):
            if self._outline.uses[piece] > 1:  # These are all shown, and a long table would recurse too deeply.
                self(piece)
        return self(spelt)

    def cases(self, event: Cases) -> Term:
        pairs = zip(event.shares, event.bodies, strict=True)
        return total([self(share) * self._short(body, self(body), most=12) for share, body in pairs])

    def mixture(self, event: Mixture) -> Term:
        return self._mixture(
            self._asked(event.event), [self._short(body, self(body), most=12) for body in event.bodies]
        )

    def _islands(self, event: Islands) -> Term:
        def enough(blocks: Expr) -> Expr:
            return self._body(event.blocks, blocks, event.least, event.blocks.n).value

        return Term(event.formula(lambda e: self._asked(e).value, enough, self._index(event.blocks), self._namer))

    def _cases(self, event: Event, depth: int) -> list[Term]:
        """Nested choices as one list of cases, so that like ones add up."""
        if not isinstance(event, Choice) or not depth or (depth < _CASES_SPELT_OUT and self._outline.uses[event] > 1):
            return [self._short(event, self(event), most=12)]
        asked = self._asked(event.event)
        sides = ((asked, event.then), (asked.complement(), event.otherwise))
        return [weight * case for weight, side in sides for case in self._cases(side, depth - 1)]

    def _asked(self, event: Event) -> Term:
        return self._short(event, self(event).cleared())

    def _mixture(self, event: Term, bodies: list[Term]) -> Term:
        n, fails = len(bodies) - 1, event.complement()
        return total([Term(sympy.binomial(n, i)) * event**i * fails ** (n - i) * body for i, body in enumerate(bodies)])

    def tail(self, tail: Tail) -> Term:
        least, most = self._extents(tail.k)
        k, n = self._count(tail.k), self._count(tail.n)
        if most <= 0 or is_impossible(tail, self._extents):
            return _ONE if most <= 0 else _ZERO
        event, name = self._asked(tail.event), f"T_{self._outline.titles.subject(tail.event)}"
        fails, index = event.complement().top, self._index(tail)
        if k.is_Integer and n.is_Integer and n - k < _WRITTEN_OUT:
            terms = [math.comb(n, j) * event.top ** (n - j) * fails**j for j in range(n - k + 1)]
            return Term(self._namer.name(name, sympy.Add(*terms)), (event**n).powers)
        varying = [(k, tail.k, "k"), (n, tail.n, "n")]
        formal = {
            actual: self._namer.variable(letter)
            for actual, count, letter in varying
            if indices_in(count) and not actual.is_Integer
        }
        size, need = formal.get(n, n), formal.get(k, k)
        term = sympy.binomial(size, index) * raised(event.top, size - index) * raised(fails, index)
        named = self._namer.name(name, FiniteSum(term, (index, 0, size - (need if least >= 0 else sympy.Max(need, 0)))))
        return Term(named.xreplace({symbol: actual for actual, symbol in formal.items()}), (event**n).powers)

    def count_sum(self, sum_: CountSum) -> Term:
        event, n, most = self._asked(sum_.event), self._count(sum_.n), self._extents(sum_.n)[1]
        if n.is_Integer and n < _WRITTEN_OUT:
            return self._mixture(event, [self._body(sum_, i, i, i) for i in range(n + 1)])
        if is_impossible(sum_, self._extents):
            return _ZERO
        first = range(int(min(most, _FURTHEST_START)) + 1)
        least = bisect.bisect(
            first, 0, key=lambda i: not is_impossible(sum_.body, self._extents.ranging(sum_.index, 0, i))
        )
        index, last = self._index(sum_), n
        if n.is_Integer:
            beyond = range(least + 1, n + 1)
            last = most = least + bisect.bisect(
                beyond, 0, key=lambda i: is_impossible(sum_.body, self._extents.ranging(sum_.index, i, int(n)))
            )
        body = self._body(sum_, index, least, most)
        powers = {
            base: sympy.S(e).subs(index, 0 if sympy.expand(e).coeff(index).could_extract_minus_sign() else n)
            for base, e in body.powers.items()
        }
        term = (
            sympy.binomial(n, index)
            * raised(event.top, index)
            * raised(event.complement().top, n - index)
            * body.over(powers)
        )
        stem = "_".join(filter(None, ("S", self._outline.titles.subject(sum_.event), str(n) * n.is_Integer)))
        named = self._namer.name(stem, FiniteSum(term, (index, least, last)))
        return Term(named, powers) * Term(sympy.S.One, (event**n).powers)

    def _index(self, event: Event) -> sympy.Symbol:
        height = self._outline.heights[event] - 1
        return self._namer.variable(_INDICES[height] if height < len(_INDICES) else f"i{height}")
