"""Write out the names in a formula, so that it is one expression."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from pmsrel import limits
from pmsrel.errors import LimitError

Equation = tuple[Expr, Expr]
_MOST_INLINED = 40 * limits.FORMULA_TERMS
_DEEPEST = 200


def head(name: Expr) -> object:
    return name.func if name.args else name


def heads(expr: Expr) -> set[object]:
    return {head(atom) for atom in expr.atoms(sympy.Symbol, AppliedUndef)}


def inline(result: Expr, definitions: Sequence[Equation]) -> Expr:
    bodies: dict[object, tuple[tuple[Expr, ...], Expr]] = {}
    extents: dict[object, tuple[int, int]] = {}

    def extent(expr: Expr) -> tuple[int, int]:
        """Its size and depth once written out."""
        if head(expr) in extents:
            return extents[head(expr)]
        inner = [extent(argument) for argument in expr.args]
        return 1 + sum(size for size, _ in inner), 1 + max((depth for _, depth in inner), default=0)

    def written_out(expr: Expr) -> Expr:
        if head(expr) in bodies:
            formals, body = bodies[head(expr)]
            changed = {f: written_out(actual) for f, actual in zip(formals, expr.args, strict=True) if f != actual}
            return body.xreplace(changed) if changed else body
        arguments = [written_out(argument) for argument in expr.args]
        if isinstance(expr, sympy.Derivative):
            return _slope(arguments[0], *expr.variables)
        return expr if all(a is b for a, b in zip(arguments, expr.args, strict=True)) else expr.func(*arguments)

    for name, expr in reversed(definitions):
        extents[head(name)] = extent(expr)
    size, depth = extent(result)
    if size > _MOST_INLINED or depth > _DEEPEST:
        raise LimitError(
            f"the formula would have {size:.3g} symbols as one expression, too many to be of use",
            None,
            "`derivation()` and `pmsrel formula` name its parts",
        )
    for name, expr in reversed(definitions):
        bodies[head(name)] = (name.args, written_out(expr))
    return written_out(result)


def _slope(expr: Expr, time: Expr) -> Expr:
    """SymPy gives the slope of bⁿ as n·bⁿ·b′/b, which has no value where b is 0, as t/η and 1 − R are at t = 0."""
    indices = {index for sum_ in expr.atoms(sympy.Sum, sympy.Integral) for index in sum_.variables}
    powers = [power for power in expr.atoms(sympy.Pow) if not power.exp.is_Integer and power.base.has(time)]
    held = {each: sympy.Dummy() for each in powers if not each.exp.has(time) and indices.isdisjoint(each.free_symbols)}
    outer = expr.xreplace(held)
    through = [
        outer.diff(x) * power.exp * power.base ** (power.exp - 1) * _slope(power.base, time)
        for power, x in held.items()
        if outer.has(x)
    ]
    return sympy.Add(outer.diff(time), *through).xreplace({x: power for power, x in held.items()})
