"""Rounding that can be differentiated, and that takes floats for the decimals they stand for."""

from typing import Any

import sympy
from sympy import Expr

from pmsrel.numeric.cancellation import STEP_SLACK


class _Stepped:
    """Printers for people know it by its name. Code for floats is that of `in_floats`."""

    def in_floats(self) -> Expr:
        raise NotImplementedError

    def _pythoncode(self, printer: Any) -> str:
        return f"({printer._print(self.in_floats())})"

    _numpycode = _mpmathcode = _precise_code = _pythoncode


class floor(_Stepped, sympy.floor):  # type: ignore[misc]
    """Flat between its steps, where SymPy's own has a derivative without a value."""

    @classmethod
    def eval(cls, x: Expr) -> Expr | None:
        return sympy.floor(x + STEP_SLACK * abs(x)) if x.is_Float else super().eval(x)

    def in_floats(self) -> Expr:
        (x,) = self.args
        return sympy.floor(x + STEP_SLACK * sympy.Abs(x, evaluate=False), evaluate=False)

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return sympy.S.Zero


class ceiling(_Stepped, sympy.ceiling):  # type: ignore[misc]
    """As `floor`."""

    @classmethod
    def eval(cls, x: Expr) -> Expr | None:
        return -floor(-x) if x.is_Float else super().eval(x)

    def in_floats(self) -> Expr:
        return -floor(-self.args[0], evaluate=False).in_floats()

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return sympy.S.Zero


class Mod(_Stepped, sympy.Function):  # type: ignore[misc]
    """The time since the last multiple of a period, which rounding never makes negative."""

    @classmethod
    def eval(cls, t: Expr, period: Expr) -> Expr | None:
        return sympy.Max(0, t - period * floor(t / period)) if t.is_number and period.is_number else None

    def in_floats(self) -> Expr:
        t, period = self.args
        since = t - period * floor(t / period)
        return (since + sympy.Abs(since, evaluate=False)) / 2

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.One if argindex == 1 else -floor(self.args[0] / self.args[1])


def with_flat_steps(expr: Expr) -> Expr:
    if not expr.has(sympy.floor, sympy.ceiling, sympy.Mod):
        return expr
    flat = expr.replace(sympy.floor, floor).replace(sympy.ceiling, ceiling)
    return flat.replace(sympy.Mod, lambda a, b: a - b * floor(a / b))
