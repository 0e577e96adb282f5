"""Means, slopes and integrals of sums of powers, whose exponents may be symbols."""

from __future__ import annotations

from collections.abc import Callable, Collection

import sympy
from sympy import Expr

from pmsrel.symbolic.leading.open_terms import needs_values


def by_degree(expr: Expr, variables: Collection[Expr], power: Callable[[Expr], Expr]) -> Expr:
    """With `power(d)` in place of each product of d of the variables."""
    ones = dict.fromkeys(variables, sympy.S.One)

    def within(part: Expr, outside: Expr) -> Expr:
        if (degree := _degree(part, variables)) is not None:
            return sympy.Mul(*sympy.Mul.make_args(part.xreplace(ones)), power(outside + degree))
        if part.is_Add:
            return sympy.Add(*[within(term, outside) for term in part.args])
        if isinstance(part, sympy.Sum):
            return part.func(within(part.function, outside), *part.limits)
        if part.is_Pow and part.exp.is_Integer and (expanded := sympy.expand_multinomial(part, deep=False)).is_Add:
            return within(expanded, outside)
        mixed, even = sympy.sift(part.args, lambda factor: _degree(factor, variables) is None, binary=True)
        if not part.is_Mul or len(mixed) > 1:
            raise needs_values()
        rest = sympy.Mul(*even)
        return rest.xreplace(ones) * within(mixed[0], outside + _degree(rest, variables))

    return within(expr, sympy.S.Zero)


def _degree(expr: Expr, variables: Collection[Expr]) -> Expr | None:
    """None unless all its terms have the same."""
    if expr in variables or not expr.has(*variables):
        return sympy.S(int(expr in variables))
    degrees = [_degree(argument, variables) for argument in expr.args]
    if None in degrees:
        return None
    if expr.is_Pow:
        return sympy.expand(degrees[0] * expr.exp)
    if expr.is_Mul:
        return sympy.Add(*degrees)
    return degrees[0] if expr.is_Add and len(set(degrees)) == 1 else None
