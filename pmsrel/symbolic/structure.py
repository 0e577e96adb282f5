"""A circuit as a formula: products, binomial sums, and names for what is used twice."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable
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
    nodes_of,
)
from pmsrel.compile.circuit.unroll import free_forms
from pmsrel.laws.basic import Kind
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


class CircuitWriter:
    """`works` and `coverage` give the expressions for a kind of part."""

    def __init__(
        self, root: Event, namer: Namer, works: Callable[[Kind], Expr], coverage: Callable[[Kind], Expr]
    ) -> None:
        self._root, self._namer, self._works, self._coverage = root, namer, works, coverage
        self._open = free_forms(root)
        if len(self._open) > limits.FORMULA_TERMS:
            raise too_large(f"{len(self._open):,} terms")
        self._uses = Counter(child for event in self._open for child in event.children)
        self._heights: dict[Event, int] = {}
        for event in self._open:
            below = max((self._heights[child] for child in event.children), default=0)
            self._heights[event] = below + isinstance(event, Tail | CountSum)
        self._done: dict[Hashable, Term] = {}

    def formula(self) -> Expr:
        return self._term(self._root, _Within()).value

    def _term(self, event: Event, within: _Within = _Within()) -> Term:
        key = (event, within) if self._open[event] else event
        if key not in self._done:
            term = self._write(event, within)
            self._done[key] = self._short(term, most=8) if self._uses[event] > 1 else term
        return self._done[key]

    def _short(self, term: Term, most: int = 1) -> Term:
        """The term, under a name if it has more symbols than `most`."""
        symbols = sum(part.is_Symbol for part in sympy.preorder_traversal(term.top))
        is_complement = (1 - term.top).is_Atom or not term.top.args or term.top.is_Function
        return term if is_complement or symbols <= most else Term(self._namer.name("A_", term.top), term.powers)

    def _write(self, event: Event, within: _Within) -> Term:
        match event:
            case Certain():
                return _ONE if event.works else _ZERO
            case Works():
                return Term(self._works(event.kind))
            case Recovers():
                return Term(self._coverage(event.kind))
            case Not():
                return self._term(event.event, within).complement()
            case Safe() | Survivor():
                works, covered = (self._term(child).top for child in event.children)
                safe = works + (1 - works) * covered
                return Term(sympy.S.One, {safe: -1}) if isinstance(event, Safe) else Term(works, {safe: 1})
            case All():
                factors = [(self._short(self._term(child, within), most=16), within(n)) for child, n in event.factors]
                return math.prod((term if n == 1 else self._short(term, 4) ** n for term, n in factors), start=_ONE)
            case Choice():
                return total(self._cases(event, within, _CASES_SPELT_OUT))
            case Tail():
                return self._tail(event, within)
            case CountSum():
                return self._count_sum(event, within)
        assert isinstance(event, Search)
        return diagram_term(event, self._asked, self._short)

    def _cases(self, event: Event, within: _Within, depth: int) -> list[Term]:
        """Nested choices as one list of cases, so that like ones add up."""
        if not isinstance(event, Choice) or not depth or (depth < _CASES_SPELT_OUT and self._uses[event] > 1):
            return [self._short(self._term(event, within), most=12)]
        asked = self._asked(event.event)
        sides = ((asked, event.then), (asked.complement(), event.otherwise))
        return [weight * case for weight, side in sides for case in self._cases(side, within, depth - 1)]

    def _asked(self, event: Event) -> Term:
        return self._short(self._term(event).cleared())

    def _mixture(self, event: Term, bodies: list[Term]) -> Term:
        n, fails = len(bodies) - 1, event.complement()
        return total([Term(sympy.binomial(n, i)) * event**i * fails ** (n - i) * body for i, body in enumerate(bodies)])

    def _tail(self, tail: Tail, within: _Within) -> Term:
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

    def _count_sum(self, sum_: CountSum, within: _Within) -> Term:
        event, n, most = self._asked(sum_.event), within(sum_.n), affine.extent(sum_.n, within.ranges)[1]
        if n.is_Integer and n < _WRITTEN_OUT:
            return self._mixture(event, [self._term(sum_.body, within.entering(i, i, i)) for i in range(n + 1)])
        least = next((i for i in range(most + 1) if not _is_impossible(sum_.body, ((i, i), *within.ranges))), None)
        if least is None:
            return _ZERO
        index = self._index(sum_)
        body = self._term(sum_.body, within.entering(index, least, most))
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
        height = self._heights[event] - 1
        return self._namer.variable(_INDICES[height] if height < len(_INDICES) else f"i{height}")


def _subject(event: Event) -> str:
    """The kind of part that an event is about, if it is about one."""
    names = {leaf.kind.name for leaf in nodes_of(event) if isinstance(leaf, Works)}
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
