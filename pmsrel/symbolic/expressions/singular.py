"""Closed forms divide by rates and by their differences. Where the model's values make those 0, take the limit."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

from pmsrel.errors import LimitError, ModelError
from pmsrel.symbolic.expressions.evaluation import Precise
from pmsrel.symbolic.expressions.sums import SumOverRoots

_NEARLY_ZERO = 1e-5  # A divisor this small beside its own terms costs a float five digits.


class LimitAt(Precise, sympy.Expr):  # type: ignore[misc]
    """A function's value at a point, or its limit there if it divides by zero. The arguments are those two.

    `subs` reaches only the point, so no 0/0 ever forms. Unlike a `Piecewise` with a case for equal rates,
    this has the right derivatives at them, and keeps its digits where they are only nearly equal.
    """

    is_commutative = True

    def __new__(cls, function: sympy.Lambda, *point: Expr) -> LimitAt:
        made: LimitAt = super().__new__(cls, function, *map(sympy.S, point))
        return made

    @classmethod
    def removed_from(cls, expr: Expr) -> Expr:
        return expr.replace(cls, lambda function, *point: function(*point))

    @classmethod
    def of(cls, expr: Expr) -> Expr:
        expr = cls.removed_from(expr)
        counts = sympy.Tuple(*[limit[1:] for sum_ in expr.atoms(sympy.Sum) for limit in sum_.limits])
        symbols = sorted(expr.free_symbols - counts.free_symbols, key=str)  # A count cannot be moved a little.
        # An assumption makes another symbol of the same name, which `subs` leaves alone.
        bound = {symbol: sympy.Symbol(symbol.name, complex=True) for symbol in symbols}
        return cls(sympy.Lambda(tuple(bound.values()), expr.xreplace(bound)), *symbols) if symbols else expr

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def doit(self, **hints: Any) -> Expr:
        return self

    def _eval_derivative(self, symbol: Expr) -> Expr:
        function, *point = self.args
        return sympy.Add(
            *[
                self.func(sympy.Lambda(function.variables, slope), *point) * value.diff(symbol)
                for variable, value in zip(function.variables, point, strict=True)
                if value.has(symbol) and (slope := function.expr.diff(variable)) != 0
            ]
        )

    def _precise_code(self, printer: Any) -> str:
        return f"limit(mp, {printer.listed(self.args)})"

    def _moves(self, printer: Any, arrow: str) -> list[str]:
        shown = [map(printer._print, pair) for pair in zip(self.args[0].variables, self.args[1:], strict=True)]
        return [f"{variable} {arrow} {value}" for variable, value in shown if variable != value]

    def _sympystr(self, printer: Any) -> str:
        return f"lim({', '.join([printer._print(self.args[0].expr), *self._moves(printer, '->')])})"

    def _latex(self, printer: Any) -> str:
        moves = ", ".join(self._moves(printer, r"\to"))
        under = f"_{{{moves}}}" if moves else ""
        return f"\\left(\\lim{under} \\left[{printer._print(self.args[0].expr)}\\right]\\right)"


class Limits:
    """`present_value` puts in the model's values, and `inlined` writes out the names in an expression."""

    def __init__(self, present_value: Callable[[Expr], Expr], inlined: Callable[[Expr], Expr]) -> None:
        self._present_value, self._inlined = present_value, inlined

    def where_needed(self, expr: Expr) -> Expr:
        if isinstance(expr, sympy.Piecewise):  # A limit would step off the point that a case is for.
            return expr.func(*[(self.where_needed(case), condition) for case, condition in expr.args])
        if sympy.zoo in sympy.Mul.make_args(expr):  # No measure is negative.
            return sympy.oo
        if expr.has(sympy.Derivative) or not self.is_singular(expr):
            return expr
        whole = self._inlined(expr)
        if whole.has(sympy.Integral):
            return expr
        cases = sympy.piecewise_fold(whole)
        return self.where_needed(cases) if isinstance(cases, sympy.Piecewise) else LimitAt.of(whole)

    def is_singular(self, expr: Expr) -> bool:
        if isinstance(expr, LimitAt):
            return False
        if isinstance(expr, SumOverRoots):
            return self._has_repeated_root(self._inlined(expr))
        divisors = [factor for factor in sympy.Mul.make_args(expr) if factor.is_Pow and factor.exp.is_negative]
        left = math.prod(self._share_left(divisor.base) ** -float(divisor.exp) for divisor in divisors)
        return left < _NEARLY_ZERO or any(map(self.is_singular, expr.args))

    def _share_left(self, divisor: Expr) -> float:
        """What is left of a divisor when its terms have cancelled, from 0 to 1."""
        try:
            whole = self._inlined(divisor)
        except LimitError:
            return 1.0
        if whole.has(sympy.Sum, sympy.Integral, LimitAt, SumOverRoots):
            return 1.0
        terms = [self._value(term) for term in sympy.Add.make_args(whole)]
        total = sympy.Add(*terms)
        if total == 0 or total is sympy.nan:
            return 0.0
        if not total.is_Rational or whole.has(sympy.exp) or any(term.free_symbols for term in terms):
            return 1.0  # 1 − R is small in any sound system.
        return float(abs(total) / sum(map(abs, terms)))

    def _has_repeated_root(self, roots: Expr) -> bool:
        """The term's divisor is the derivative of the whole characteristic polynomial."""
        polynomial, term = roots.args
        divisors = [power.base for power in term.expr.atoms(sympy.Pow) if power.exp.is_negative]
        values = [self._value(each) for each in (polynomial.expr, sympy.Mul(*divisors))]
        return sympy.nan in values or bool(sympy.gcd(*values).has(*polynomial.variables))

    def _value(self, expr: Expr) -> Expr:
        """Not a number where the expression itself divides by zero."""
        try:
            return expr.xreplace({symbol: self._present_value(symbol) for symbol in expr.free_symbols}).replace(
                sympy.zoo, sympy.nan
            )
        except (ModelError, TypeError):
            return sympy.nan
