"""First terms whose orders depend on counts that are symbols, and so are known only between two ends."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.counts import Count
from pmsrel.errors import Unsupported
from pmsrel.symbolic.expressions.tidying import gathered, powers_joined, raised

SIZES_DECIDE = "Which of its terms are the first depends on the sizes."


class Orders(NamedTuple):
    """The ends between which an order lies. That of a term which may be 0 has no upper end."""

    least: float
    most: float


class Terms:
    """A sum of terms that are not negative, without those that are surely of a higher order than another."""

    def __init__(self, terms: Iterable[tuple[Orders, Expr]] = ()) -> None:
        by_orders: dict[Orders, list[Expr]] = defaultdict(list)
        for orders, term in terms:
            by_orders[orders] += [term] * (term != 0)
        most = min((orders.most for orders, some in by_orders.items() if some), default=math.inf)
        self.terms = {orders: sympy.Add(*some) for orders, some in by_orders.items() if some and orders.least <= most}
        self.orders = Orders(min((orders.least for orders in self.terms), default=math.inf), most)

    @classmethod
    def of(cls, term: Expr, least: float = 0, most: float = 0) -> Terms:
        return cls([(Orders(least, most), sympy.S(term))])

    @property
    def total(self) -> Expr:
        return sympy.Add(*self.terms.values())

    @property
    def is_mixed(self) -> bool:
        """Whether some of its terms may be of a higher order than others."""
        return len(sympy.Add.make_args(self.total)) > 1 and self.orders.least < max(most for _, most in self.terms)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Terms) -> Terms:
        return Terms([*self.terms.items(), *other.terms.items()])

    def __mul__(self, other: Terms | int) -> Terms:
        others = Terms.of(other).terms if isinstance(other, int) else other.terms
        return Terms(
            (Orders(a.least + b.least, a.most + b.most), powers_joined(x * y))
            for a, x in self.terms.items()
            for b, y in others.items()
        )

    def __pow__(self, n: int) -> Terms:
        return self if n == 1 else self.power(n, n, n)

    def power(self, n: Count, least: float, most: float) -> Terms:
        """To a power between these ends."""
        ends = [
            order * times if order and times else 0 for order, times in zip(self.orders, (least, most), strict=True)
        ]
        return Terms.of(raised(gathered(self.total), n), *ends)


def needs_values() -> Unsupported:
    cause = "this first term has no short form while its sizes and thresholds are symbols"
    return Unsupported(cause, None, "put in the sizes with --set, or by keyword")
