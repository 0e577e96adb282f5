"""Expressions in the shape that a person would give them."""

from __future__ import annotations

import math
from collections.abc import Iterable

import sympy
from sympy import Expr

from pmsrel.counts import Count, plain
from pmsrel.symbolic.expressions.singular import LimitAt
from pmsrel.symbolic.expressions.sums import FiniteSum, binomial

_FEW_CHOSEN = 3
_LONGEST_WRITTEN_OUT = 6  # terms of a sum
_FEW_SYMBOLS, _FEW_OPERATIONS = 4, 150  # beyond which factoring is slow, and what it finds is long


def raised(base: Expr, n: Expr | int) -> Expr:
    """To a whole power, which SymPy cannot know a sum's index to be."""
    if isinstance(base, sympy.exp):
        return sympy.exp(base.args[0] * n)
    return base.base ** (base.exp * n) if base.is_Pow and base.exp.is_Integer else base**n


def choices(n: Expr, k: Expr | int) -> Expr:
    """The binomial coefficient, as n(n − 1)/2 where so few are chosen or left."""
    for few in range(_FEW_CHOSEN + 1):
        if few in (k, sympy.expand(n - k)):
            return sympy.Mul(sympy.Rational(1, math.factorial(few)), *[n - taken for taken in range(few)])
    return binomial(n, k)


def summed(term: Expr, index: Expr, first: Count, last: Count) -> Expr:
    """With no sum where the terms are few, or all the same. `last` is at least `first` − 1."""
    count = plain(last - first + 1)
    if not term.has(index):
        return count * term
    if isinstance(count, int) and count <= _LONGEST_WRITTEN_OUT:
        return sympy.Add(*[term.subs(index, first + step) for step in range(count)])
    return FiniteSum(term, (index, first, last))


def factored(expr: Expr) -> Expr:
    """`sympy.factor`, with signs as in chances: (1 − p)² for (p − 1)², and 1 − p for −(p − 1)."""
    coefficient, product = sympy.factor(expr).as_coeff_Mul()
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]
    odd = [(base, n) for base, n in powers if base.is_Add and n.is_odd]
    sums = [(base, n) for base, n in powers if base.is_Add and (n.is_even or n.is_odd)]
    counts = {rest for less, rest in (base.as_coeff_Add() for base, _ in sums) if less < -1}  # as n is in n − 2
    turned = [(base, n) for base, n in sums if _is_negative(base) and base.as_coeff_Add()[1] not in counts]
    if (coefficient * (-1) ** sum(n.is_odd for _, n in turned)).is_negative and odd:
        last = max(odd, key=lambda power: _minus_signs(-power[0] if power in turned else power[0]))
        turned = [power for power in turned if power != last] + [last] * (last not in turned)
    factors = [(-base) ** n if (base, n) in turned else base**n for base, n in powers]
    return sympy.Mul(coefficient * (-1) ** sum(n.is_odd for _, n in turned), *factors)


def _minus_signs(total: Expr) -> int:
    return sum(term.could_extract_minus_sign() for term in total.args)


def _is_negative(total: Expr) -> bool:
    """Where its symbols are small."""
    lowest = min(len(term.free_symbols) for term in total.args)
    return all(term.could_extract_minus_sign() for term in total.args if len(term.free_symbols) == lowest)


def is_short(expr: Expr) -> bool:
    """Whether it is worth factoring."""
    is_plain = not expr.has(sympy.Sum, sympy.Integral, sympy.Piecewise, LimitAt)
    return is_plain and len(expr.free_symbols) <= _FEW_SYMBOLS and sympy.count_ops(expr) < _FEW_OPERATIONS


def shortest(forms: Iterable[Expr]) -> Expr:
    """The first, where several are as short."""
    return min(forms, key=sympy.count_ops)


def gathered(total: Expr) -> Expr:
    """With the factors that all its terms have outside. Unlike `sympy.factor_terms`, it leaves each factor as it is."""
    if not total.is_Add:
        return total
    powers = [_powers_in(term.as_coeff_Mul()[1]) for term in total.args]
    common = {}
    for base, first in powers[0].items():
        excess = [sympy.S(each.get(base, 0) - first) for each in powers]
        if all(base in each for each in powers) and all(more.is_Integer for more in excess):
            common[base] = first + min(excess)
    rests = [
        sympy.Mul(term.as_coeff_Mul()[0], *[base ** (n - common.get(base, 0)) for base, n in each.items()])
        for term, each in zip(total.args, powers, strict=True)
    ]
    return sympy.Mul(*[base**n for base, n in common.items()], sympy.Add(*rests))


def _powers_in(product: Expr) -> dict[Expr, Expr]:
    powers: dict[Expr, Expr] = {}
    for factor in sympy.Mul.make_args(product):
        base, n = factor.args if factor.is_Pow else (factor, sympy.S.One)
        powers[base] = powers.get(base, 0) + n
    return powers


def reciprocal(product: Expr) -> Expr:
    """With (μ/λ)ⁿ for (λ/μ)⁻ⁿ."""
    powers = _powers_in(product).items()
    return sympy.Mul(*[(1 / x) ** n if n.free_symbols and sympy.denom(x) != 1 else x**-n for x, n in powers])


def bases_joined(product: Expr) -> Expr:
    """With (x·y)ⁿ for xⁿ·yⁿ, where n is a symbol. Bases are taken not to be negative."""
    bases: dict[Expr, Expr] = {}
    for base, n in _powers_in(product).items():
        bases[n] = bases.get(n, 1) * base
    return sympy.Mul(*[base**n for n, base in bases.items()])


def powers_joined(product: Expr) -> Expr:
    """With xⁿ for x·xⁿ⁻¹."""
    return sympy.Mul(*[base**n for base, n in _powers_in(product).items()])
