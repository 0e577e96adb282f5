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

from pmsrel.symbolic.expressions.tidying import raised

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

    @property
    def length(self) -> int:
        """How many symbols its top has."""
        return sum(part.is_Symbol for part in sympy.preorder_traversal(self.top))

    def cleared(self) -> Term:
        """With no negative power left in the denominator."""
        powers = common([self, ONE])
        return Term(self.over(powers), powers)

    def complement(self) -> Term:
        if isinstance(self.top, sympy.Heaviside) and not self.powers:  # It is a step in a whole number.
            return Term(sympy.Heaviside(-1 - self.top.args[0], 1))
        term = self.cleared()
        return Term(sympy.Mul(*[base**power for base, power in term.powers.items()]) - term.top, term.powers)

    def __neg__(self) -> Term:
        return Term(-self.top, self.powers)

    def __mul__(self, other: Term) -> Term:
        summed = {
            base: self.powers.get(base, 0) + other.powers.get(base, 0) for base in {**self.powers, **other.powers}
        }
        return Term(self.top * other.top, {base: power for base, power in summed.items() if power != 0})

    def __pow__(self, n: Expr | int) -> Term:
        return Term(raised(self.top, n), {base: sympy.expand(power * n) for base, power in self.powers.items()})


ONE, ZERO = Term(sympy.S.One), Term(sympy.S.Zero)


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


def binomial_term(event: Term, n: Expr | int, working: Expr | int) -> Term:
    """The chance that just so many of n like events work."""
    return Term(sympy.binomial(n, working)) * event**working * event.complement() ** (n - working)


def binomial_mixture(event: Term, bodies: list[Term]) -> Term:
    """`bodies[i]` applies when i of the events work."""
    return total([binomial_term(event, len(bodies) - 1, i) * body for i, body in enumerate(bodies)])
