"""A circuit as a formula: products, binomial sums, and names for what is used twice."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.compile.circuit import affine
from pmsrel.compile.circuit.affine import Count
from pmsrel.compile.circuit.nodes import (
    WORKS,
    All,
    Certain,
    Choice,
    CountSum,
    Event,
    Not,
    Recovers,
    Safe,
    Search,
    Survivor,
    Tail,
    Works,
)
from pmsrel.compile.circuit.traversal import CircuitPass, leaves_of
from pmsrel.compile.circuit.unroll import free_forms
from pmsrel.laws.law import Kind
from pmsrel.symbolic.derivation import Namer, too_large
from pmsrel.symbolic.diagrams import diagram_term
from pmsrel.symbolic.sums import FiniteSum
from pmsrel.symbolic.terms import Term, raised, total

_WRITTEN_OUT = 3  # a sum of no more terms than this is not written as a sum
_CASES_SPELT_OUT = 3  # choices deep
_INDICES = "jihgfedcba"  # by height, so that an inner sum never captures an outer index
_ONE, _ZERO = Term(sympy.S.One), Term(sympy.S.Zero)


@dataclass(frozen=True)
class _Within:
    """The enclosing sums' indices, innermost first, and the ends of their ranges."""

    indices: tuple[Expr | int, ...] = ()
    ranges: tuple[tuple[int, int], ...] = ()

    def __call__(self, count: Count) -> Expr:
        return sympy.S(affine.value(count, self.indices))

    def entering(self, index: Expr | int, low: int, high: int) -> _Within:
        return _Within((index, *self.indices), ((low, high), *self.ranges))


class _Outline:
    """What is known of a whole circuit before any of it is written."""

    def __init__(self, root: Event) -> None:
        self.open = free_forms(root)
        if len(self.open) > limits.FORMULA_TERMS:
            raise too_large(f"{len(self.open):,} terms")
        self.uses = Counter(child for event in self.open for child in event.children)
        self.heights: dict[Event, int] = {}
        for event in self.open:
            below = max((self.heights[child] for child in event.children), default=0)
            self.heights[event] = below + isinstance(event, Tail | CountSum)


def circuit_formula(root: Event, namer: Namer, works: Callable[[Kind], Expr], coverage: Callable[[Kind], Expr]) -> Expr:
    """`works` and `coverage` give the expressions for a kind of part."""
    return _TermWriter(_Outline(root), namer, works, coverage)(root).value


class _TermWriter(CircuitPass[Term]):
    """Each node's term within some sums. A node that depends on none of them is left to the outermost writer."""

    def __init__(
        self, outline: _Outline, namer: Namer, works: Callable[[Kind], Expr], coverage: Callable[[Kind], Expr]
    ) -> None:
        super().__init__()
        self._outline, self._namer, self._works, self._coverage = outline, namer, works, coverage
        self._outermost, self._within = self, _Within()

    def operands(self, event: Event) -> tuple[()]:
        """Terms are written as they are asked for, so that no name goes to one that is not shown."""
        return ()

    def visit(self, event: Event) -> Term:
        if self is not self._outermost and not self._outline.open[event]:
            return self._outermost(event)
        term = super().visit(event)
        return self._short(term, most=8) if self._outline.uses[event] > 1 else term

    def _entering(self, index: Expr | int, low: int, high: int) -> _TermWriter:
        inner = copy.copy(self)
        inner.known, inner._within = {}, self._within.entering(index, low, high)
        return inner

    def _short(self, term: Term, most: int = 1) -> Term:
        """The term, under a name if it has more symbols than `most`."""
        symbols = sum(part.is_Symbol for part in sympy.preorder_traversal(term.top))
        is_complement = (1 - term.top).is_Atom or not term.top.args or term.top.is_Function
        return term if is_complement or symbols <= most else Term(self._namer.name("A_", term.top), term.powers)

    def certain(self, event: Certain) -> Term:
        return _ONE if event.works else _ZERO

    def works(self, event: Works) -> Term:
        return Term(self._works(event.kind))

    def recovers(self, event: Recovers) -> Term:
        return Term(self._coverage(event.kind))

    def negation(self, event: Not) -> Term:
        return self(event.event).complement()

    def safe(self, event: Safe) -> Term:
        return Term(sympy.S.One, {self._safety(event): -1})

    def survivor(self, event: Survivor) -> Term:
        return Term(self(event.event).top, {self._safety(event): 1})

    def _safety(self, event: Safe | Survivor) -> Expr:
        works, covered = (self(child).top for child in event.children)
        return works + (1 - works) * covered

    def product(self, event: All) -> Term:
        factors = [(self._short(self(child), most=16), self._within(n)) for child, n in event.factors]
        return math.prod((term if n == 1 else self._short(term, 4) ** n for term, n in factors), start=_ONE)

    def choice(self, event: Choice) -> Term:
        return total(self._cases(event, _CASES_SPELT_OUT))

    def search(self, event: Search) -> Term:
        return diagram_term(event, self._asked, self._short)

    def _cases(self, event: Event, depth: int) -> list[Term]:
        """Nested choices as one list of cases, so that like ones add up."""
        if not isinstance(event, Choice) or not depth or (depth < _CASES_SPELT_OUT and self._outline.uses[event] > 1):
            return [self._short(self(event), most=12)]
        asked = self._asked(event.event)
        sides = ((asked, event.then), (asked.complement(), event.otherwise))
        return [weight * case for weight, side in sides for case in self._cases(side, depth - 1)]

    def _asked(self, event: Event) -> Term:
        return self._short(self(event).cleared())

    def _mixture(self, event: Term, bodies: list[Term]) -> Term:
        n, fails = len(bodies) - 1, event.complement()
        return total([Term(sympy.binomial(n, i)) * event**i * fails ** (n - i) * body for i, body in enumerate(bodies)])

    def tail(self, tail: Tail) -> Term:
        within = self._within
        least, most = affine.extent(tail.k, within.ranges)
        k, n = within(tail.k), within(tail.n)
        if most <= 0 or _is_impossible(tail, within.ranges):
            return _ONE if most <= 0 else _ZERO
        if tail.event is WORKS:
            return Term(sympy.Heaviside(n - k, 1))  # SymPy would lift a Piecewise out of its index's sum.
        event, name = self._asked(tail.event), f"T_{_subject(tail.event)}"
        fails, index = event.complement().top, self._index(tail)
        if k.is_Integer and n.is_Integer and n - k < _WRITTEN_OUT:
            terms = [math.comb(n, j) * event.top ** (n - j) * fails**j for j in range(n - k + 1)]
            return Term(self._namer.name(name, sympy.Add(*terms)), (event**n).powers)
        formal = {
            actual: self._namer.variable(letter) for actual, letter in ((k, "k"), (n, "n")) if not actual.is_Integer
        }
        size, need = formal.get(n, n), formal.get(k, k)
        term = sympy.binomial(size, index) * raised(event.top, size - index) * raised(fails, index)
        named = self._namer.name(name, FiniteSum(term, (index, 0, size - (need if least >= 0 else sympy.Max(need, 0)))))
        return Term(named.xreplace({symbol: actual for actual, symbol in formal.items()}), (event**n).powers)

    def count_sum(self, sum_: CountSum) -> Term:
        within = self._within
        event, n, most = self._asked(sum_.event), within(sum_.n), affine.extent(sum_.n, within.ranges)[1]
        if n.is_Integer and n < _WRITTEN_OUT:
            return self._mixture(event, [self._entering(i, i, i)(sum_.body) for i in range(n + 1)])
        least = next((i for i in range(most + 1) if not _is_impossible(sum_.body, ((i, i), *within.ranges))), None)
        if least is None:
            return _ZERO
        index = self._index(sum_)
        body = self._entering(index, least, most)(sum_.body)
        powers = {
            base: sympy.S(e).subs(index, n if sympy.S(e).coeff(index) > 0 else 0) for base, e in body.powers.items()
        }
        term = (
            sympy.binomial(n, index)
            * raised(event.top, index)
            * raised(event.complement().top, n - index)
            * body.over(powers)
        )
        stem = "_".join(filter(None, ("S", _subject(sum_.event), str(n) * n.is_Integer)))
        named = self._namer.name(stem, FiniteSum(term, (index, least, n)))
        return Term(named, powers) * Term(sympy.S.One, (event**n).powers)

    def _index(self, event: Event) -> sympy.Symbol:
        height = self._outline.heights[event] - 1
        return self._namer.variable(_INDICES[height] if height < len(_INDICES) else f"i{height}")


def _subject(event: Event) -> str:
    """The kind of part that an event is about, if it is about one."""
    names = {leaf.kind.name for leaf in leaves_of(event)}
    return names.pop() if len(names) == 1 else ""


def _is_impossible(event: Event, ranges: tuple[tuple[int, int], ...]) -> bool:
    """Whether the event plainly fails for all indices in the ranges."""
    match event:
        case Tail():
            return affine.extent(event.n - event.k, ranges)[1] < 0
        case All():
            return any(isinstance(n, int) and _is_impossible(factor, ranges) for factor, n in event.factors)
        case Not(event=All(factors=factors)):
            return all(affine.extent(n, ranges)[1] <= 0 for _, n in factors)
        case CountSum():
            return _is_impossible(event.body, ((0, affine.extent(event.n, ranges)[1]), *ranges))
    return False
