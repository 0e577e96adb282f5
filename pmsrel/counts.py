"""Whole numbers that may depend on sizes left as symbols, and on the indices of sums: `banks*i - L`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import sympy
from sympy import Expr

Count: TypeAlias = "int | Expr"
Extent = tuple[float, float]
_UNKNOWN = (-math.inf, math.inf)


def index_symbol(name: object) -> sympy.Symbol:
    """An index of a sum. No parameter can have its name."""
    return sympy.Symbol(f"#{name}")


def is_index(symbol: sympy.Symbol) -> bool:
    return bool(symbol.name.startswith("#"))


def indices_in(count: Count) -> frozenset[sympy.Symbol]:
    return frozenset() if isinstance(count, int) else frozenset(filter(is_index, count.free_symbols))


def plain(count: Count) -> Count:
    """The one form of a count: an `int` where it is a number, and otherwise multiplied out."""
    return count if isinstance(count, int) else _expanded(count)


def value_at(count: Count, indices: Mapping[sympy.Symbol, Any]) -> Any:
    """The count with these numbers, or other symbols, for its indices."""
    if isinstance(count, int):
        return count
    return sum(math.prod([indices.get(f, f) for f in factors], start=times) for times, factors in terms_of(count))


def ceiling_of(count: Count, greatest: Mapping[sympy.Symbol, Count]) -> Count:
    """No less than the count, and free of the indices, which lie between 0 and the `greatest`."""
    if isinstance(count, int):
        return count
    rising = [term for term in sympy.Add.make_args(count) if not (indices_in(term) and term.as_coeff_Mul()[0] < 0)]
    return plain(value_at(sympy.Add(*rising), greatest))


@lru_cache(maxsize=4096)
def terms_of(count: Expr) -> list[tuple[Any, list[Expr]]]:
    """Each term's coefficient and other factors. A whole power is so many factors."""
    terms = []
    for term in sympy.Add.make_args(count):
        times, rest = term.as_coeff_mul()
        powers = [(f.base, int(f.exp)) if f.is_Pow and f.exp.is_Integer and f.exp > 0 else (f, 1) for f in rest]
        terms.append((int(times) if times.is_Integer else times, [f for f, power in powers for _ in range(power)]))
    return terms


@lru_cache(maxsize=4096)
def _expanded(count: Expr) -> Count:
    """Functions such as `ceil` are left as they are, for their steps must stay where the model put them."""
    hidden = {atom: sympy.Dummy() for atom in count.atoms(sympy.Function, sympy.Min, sympy.Max)}
    count = sympy.expand(count.xreplace(hidden)).xreplace({dummy: atom for atom, dummy in hidden.items()})
    return int(count) if count.is_Integer else count


class Extents:
    """What is known of how small and how large some counts can be, and what follows for others."""

    def __init__(self, known: Mapping[Expr, Extent] | None = None) -> None:
        self._known = dict(known or {})

    def __len__(self) -> int:
        return len(self._known)

    def given(self, count: Count, low: float, high: float = math.inf) -> Extents:
        """All this, and that the count lies between these ends."""
        if isinstance(count, int):
            return self
        constant, rest = count.as_coeff_Add()
        times, rest = rest.as_coeff_Mul()
        ends = sorted((end - float(constant)) / float(times) for end in (low, high))
        return Extents(self._known | {rest: _common((ends[0], ends[1]), self._known.get(rest, _UNKNOWN))})

    def ranging(self, index: sympy.Symbol, low: float, high: float) -> Extents:
        """All this, inside a sum over the index."""
        return Extents({c: ends for c, ends in self._known.items() if not c.has(index)} | {index: (low, high)})

    def __call__(self, count: Count) -> Extent:
        """The least and greatest value, by interval arithmetic."""
        count = plain(count)
        if isinstance(count, int):
            return count, count
        constant, rest = count.as_coeff_Add()
        low = high = 0.0
        for times, factors in terms_of(rest):
            term = (float(times), float(times))
            for factor in factors:
                unknown = (0, math.inf) if factor.is_Symbol and is_index(factor) else _UNKNOWN
                term = _product(term, self._known.get(factor, unknown))
            low, high = low + term[0], high + term[1]
        low, high = _common((low, high), self._known.get(rest, _UNKNOWN))
        low, high = _common((low, high), _product((-1, -1), self._known.get(-rest, _UNKNOWN)))
        return low + float(constant), high + float(constant)


def _common(a: Extent, b: Extent) -> Extent:
    return max(a[0], b[0]), min(a[1], b[1])


def _product(a: Extent, b: Extent) -> Extent:
    corners = [x * y if x and y else 0.0 for x in a for y in b]
    return min(corners), max(corners)
