"""Probabilities as quotients, so that coverage cancels out of a formula as it does on paper.

A part with coverage enters the circuit as r / s, where s = r + (1 − r)·C, and the whole is
multiplied by a power of s. Keeping the powers of s apart lets them cancel, which leaves
the familiar terms in r and (1 − r)·C.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import sympy
from sympy import Expr

Powers = Mapping[Expr, Expr]


@dataclass(frozen=True)
class Term:
    """`top` over the product of `powers`, whose exponents may depend on the indices of sums."""

    top: Expr
    powers: Powers = field(default_factory=dict)

    def over(self, powers: Powers) -> Expr:
        """The top that gives the same value over another denominator."""
        bases = {**self.powers, **powers}
        return self.top * sympy.Mul(*[base ** (powers.get(base, 0) - self.powers.get(base, 0)) for base in bases])

    @property
    def value(self) -> Expr:
        return self.over({})

    def cleared(self) -> Term:
        """With no negative power left in the denominator."""
        powers = common([self, Term(sympy.S.One)])
        return Term(self.over(powers), powers)

    def complement(self) -> Term:
        if isinstance(self.top, sympy.Heaviside) and not self.powers:  # It is a step in a whole number.
            return Term(sympy.Heaviside(-1 - self.top.args[0], 1))
        term = self.cleared()
        return Term(sympy.Mul(*[base**power for base, power in term.powers.items()]) - term.top, term.powers)

    def __mul__(self, other: Term) -> Term:
        summed = {
            base: self.powers.get(base, 0) + other.powers.get(base, 0) for base in {**self.powers, **other.powers}
        }
        return Term(self.top * other.top, {base: power for base, power in summed.items() if power != 0})

    def __pow__(self, n: Expr | int) -> Term:
        return Term(raised(self.top, n), {base: sympy.expand(power * n) for base, power in self.powers.items()})


def raised(base: Expr, n: Expr | int) -> Expr:
    """To a whole power, which SymPy cannot know a sum's index to be."""
    return base.base ** (base.exp * n) if base.is_Pow and base.exp.is_Integer else base**n


def common(terms: Iterable[Term]) -> dict[Expr, Expr]:
    """The least denominator that serves for all the terms."""
    terms = [term for term in terms if term.top != 0]
    found = {}
    for base in dict.fromkeys(base for term in terms for base in term.powers):
        exponents = [sympy.S(term.powers.get(base, 0)) for term in terms]
        # Indices are counts, so the exponent that grows fastest with them is taken for the largest.
        found[base] = max(exponents, key=lambda e: e.xreplace(dict.fromkeys(e.free_symbols, 10**9)))
    return {base: power for base, power in found.items() if power != 0}


def total(terms: list[Term]) -> Term:
    powers = common(terms)
    return Term(sympy.Add(*[term.over(powers) for term in terms]), powers)


def factored(expr: Expr) -> Expr:
    """`sympy.factor`, with a leading minus sign moved into the factor that has most of them."""
    expr = sympy.factor(expr)
    factors = list(sympy.Mul.make_args(expr))
    odd = [f for f in factors if f.as_base_exp()[0].is_Add and f.as_base_exp()[1].is_odd]
    if not odd or not factors[0].is_negative:
        return expr
    worst = max(odd, key=lambda f: sum(term.could_extract_minus_sign() for term in f.as_base_exp()[0].args))
    factors.remove(worst)
    return sympy.Mul(-factors[0], *factors[1:], (-worst.as_base_exp()[0]) ** worst.as_base_exp()[1])
