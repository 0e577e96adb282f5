"""Rounding that can be differentiated."""

import sympy
from sympy import Expr


class floor(sympy.floor):  # type: ignore[misc]
    """Flat between its steps, where SymPy's own has a derivative without a value. Printers know it by its name."""

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return sympy.S.Zero


def with_flat_steps(expr: Expr) -> Expr:
    if not expr.has(sympy.floor, sympy.ceiling, sympy.Mod):
        return expr
    flat = expr.replace(sympy.floor, floor).replace(sympy.ceiling, lambda x: -floor(-x))
    return flat.replace(sympy.Mod, lambda a, b: a - b * floor(a / b))
