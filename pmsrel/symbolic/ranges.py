"""What a formula takes of the sizes and thresholds that are symbols, and what follows from that."""

from __future__ import annotations

import math
from collections.abc import Mapping

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from pmsrel.counts import Count, Extents, plain

_NEARLY_1 = 1 - sympy.Rational(1, 10**6)  # the most that rounding moves a count, which is in simple fractions


class Ranges:
    """Counts that are each so much at least. It starts from what the model takes, and a derivation may add more."""

    def __init__(self, least: Mapping[Expr, int]) -> None:
        self._surpluses = [plain(count - n) for count, n in least.items()]  # Each is 0 or more.
        self._extents = _extents_of(self._surpluses)

    def assume(self, surplus: Count) -> None:
        """That it is 0 or more, unless it is known not to be."""
        if self.at_least_0(surplus) not in (sympy.true, sympy.false):
            self._surpluses.append(plain(surplus))
            self._extents = self._extents.given(plain(surplus), 0)

    def ends(self, count: Count) -> tuple[float, float]:
        return ends_of(count, self._extents)

    def at_least_0(self, surplus: Count) -> Boolean:
        """As a comparison, unless it is known."""
        least, most = self.ends(surplus)
        return sympy.S(least >= 0) if least >= 0 or most < 0 else _comparison(plain(surplus))

    def stated(self) -> list[Boolean]:
        """Without those that follow from the others, or that only say that a count is not negative."""
        kept = list(dict.fromkeys(self._surpluses))
        symbols = sympy.Tuple(*kept).free_symbols
        for surplus in sorted(kept, key=sympy.count_ops, reverse=True):
            if least_of(surplus, _extents_of([*symbols, *(other for other in kept if other != surplus)])) >= 0:
                kept.remove(surplus)
        return [_comparison(surplus) for surplus in kept]


def _extents_of(surpluses: list[Count]) -> Extents:
    extents = Extents()
    for surplus in surpluses:
        extents = extents.given(surplus, 0)
    return extents


def ends_of(count: Count, extents: Extents) -> tuple[float, float]:
    return least_of(count, extents), -least_of(-count, extents)


def least_of(count: Count, extents: Extents) -> float:
    """By intervals, which are closer once each rounding gives way to its argument: N − ⌊N/2⌋ ≥ N/2."""
    terms = []
    for term in sympy.Add.make_args(sympy.S(plain(count))):
        times, step = term.as_coeff_Mul()
        if isinstance(step, sympy.floor | sympy.ceiling):
            may_lower = (times > 0) == isinstance(step, sympy.floor)
            terms.append(times * step.args[0] - abs(times) * _NEARLY_1 * int(may_lower))
        else:
            terms.append(term)
    least = max(extents(count)[0], extents(sympy.Add(*terms))[0])
    return math.ceil(least - 1e-9) if math.isfinite(least) else least


def _comparison(surplus: Expr) -> Boolean:
    """With no minus sign: N ≥ K + 1, or K ≤ 0."""
    less, more = sympy.sift(sympy.Add.make_args(surplus), lambda term: term.could_extract_minus_sign(), binary=True)
    greater, lesser = sympy.Add(*more), -sympy.Add(*less)
    return sympy.Le(lesser, greater, evaluate=False) if greater.is_Number else sympy.Ge(greater, lesser, evaluate=False)
