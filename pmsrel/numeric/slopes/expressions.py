"""The derivatives of a model's expressions, through the definitions of its parameters."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from graphlib import TopologicalSorter
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import Expr

from pmsrel.model.values.arithmetic import is_number
from pmsrel.model.values.parameters import ParameterValues, names_in
from pmsrel.numeric.runtime.points import Array

_PRECISE = mpmath.mp.clone()
_PRECISE.dps = 60

ByName = dict[str, Any]  # a derivative in many digits for each parameter that has an effect


class ExpressionSlopes:
    """Forward differentiation with respect to `names`, in many digits, at the exact values.

    To move a parameter is to set it: those defined from it follow, and those that it was defined from stay.
    At a corner of `min` or `max`, the derivative is that for an increase.
    """

    def __init__(self, values: ParameterValues, names: Sequence[str]) -> None:
        self.names, self._values = tuple(names), values
        self._columns = {name: column for column, name in enumerate(names)}
        self._of_parameter: dict[str, ByName] = {}
        self._value, self.by_name = cache(self._precise_value), cache(self._differentiate)
        table = values.parameters.table
        definitions = {name: None if name in values.given else table[name].definition for name in table}
        uses = {name: names_in(definitions[name]) for name in values.parameters.used}
        for name in TopologicalSorter(uses).static_order():
            definition = definitions[name]
            inherited = self.by_name(definition) if isinstance(definition, Expr) else {}
            self._of_parameter[name] = inherited | ({name: _PRECISE.one} if name in self._columns else {})

    def values(self, expressions: Sequence[Expr]) -> Array:
        return np.array([float(self._value(expr)) for expr in expressions])

    def matrix(self, expressions: Sequence[Expr]) -> Array:
        """A row for each expression, and a column for each name."""
        result = np.zeros((len(expressions), len(self.names)))
        for row, expr in zip(result, expressions, strict=True):
            for name, slope in self.by_name(expr).items():
                row[self._columns[name]] = float(slope)
        return result

    def _precise_value(self, expr: Expr) -> Any:
        amount = self._values.amount(expr)
        return _PRECISE.mpf(amount.numerator) / amount.denominator if is_number(amount) else _PRECISE.nan

    def _differentiate(self, expr: Expr) -> ByName:
        if expr.is_Symbol:
            return self._of_parameter.get(expr.name, {})
        if not any(map(self.by_name, expr.args)):
            return {}
        if isinstance(expr, sympy.Min | sympy.Max):
            tied = [self.by_name(a) for a in expr.args if self._value(a) == self._value(expr)]
            choose = min if isinstance(expr, sympy.Min) else max
            total = {name: choose(each.get(name, 0) for each in tied) for some in tied for name in some}
        else:
            total = {}
            for place, argument in enumerate(expr.args):
                if (inner := self.by_name(argument)) and (partial := self._partial(expr, place)):
                    for name, slope in inner.items():
                        total[name] = total.get(name, 0) + partial * slope
        return {name: slope for name, slope in total.items() if slope}

    def _partial(self, expr: Expr, place: int) -> Any:
        """With respect to one of the expression's arguments."""
        if expr.is_Add:
            return 1
        operands = [self._value(argument) for argument in expr.args]
        match expr:
            case sympy.Mul():
                return _PRECISE.fprod(operands[:place] + operands[place + 1 :])
            case sympy.exp():
                return _PRECISE.exp(operands[0])
            case sympy.Pow():
                base, exponent = operands
                if place:
                    return base and base**exponent * (_PRECISE.log(base) if base > 0 else _PRECISE.nan)
                return exponent and (exponent * base ** (exponent - 1) if base or exponent >= 1 else _PRECISE.inf)
            case sympy.log():
                return 1 / operands[0]
            case sympy.Mod():
                return -_PRECISE.floor(operands[0] / operands[1]) if place else 1
            case sympy.floor() | sympy.ceiling():
                return 0
        raise TypeError(f"no derivative is known for {expr.func}")
