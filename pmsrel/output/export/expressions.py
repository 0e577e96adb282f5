"""Kernels' arguments and range conditions as Python or C. SymPy's own printers round constants, or leave integers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy
from sympy import Expr

from pmsrel.model.values.parameters import Constraint
from pmsrel.numeric.assignments import Register
from pmsrel.numeric.evaluator import to_float

_LONGEST_SUM = 32  # Python's compiler recurses on each term


@dataclass(frozen=True)
class Printer:
    """`names` has each variable's identifier, and `functions` the language's word for each SymPy class."""

    names: Mapping[str, str]
    functions: Mapping[str, str]
    both: str

    def __call__(self, value: Any) -> str:
        if isinstance(value, Register):
            return value.name
        if not isinstance(value, Expr):
            return repr(value)
        if not value.free_symbols:
            return repr(float(to_float(value)))
        if value.is_Symbol:
            return self.names[value.name]
        if value.is_Add:
            return self._sum([self(term) for term in value.args])
        if value.is_Mul or _is_reciprocal(value):
            factors = sympy.Mul.make_args(value)
            above = [self._factor(factor) for factor in factors if not _is_reciprocal(factor)]
            below = [self._factor(factor.base) for factor in factors if _is_reciprocal(factor)]
            return " / ".join([" * ".join(above) or "1.0", *below]).replace("-1.0 * ", "-")
        function, (first, *rest) = self.functions[type(value).__name__], map(self, value.args)
        return reduce(lambda a, b: f"{function}({a}, {b})", rest, first) if rest else f"{function}({first})"

    def condition(self, constraint: Constraint) -> str:
        """True where the constraint holds, and so false for NaN."""
        x = sympy.Dummy()
        bounds = sorted(sympy.And.make_args(constraint.domain.holds(x)), key=lambda bound: bound.rhs)
        inner = Printer({x.name: self._factor(constraint.expr)}, self.functions, self.both)
        return f" {self.both} ".join(f"({inner(bound.lhs)} {bound.rel_op} {inner(bound.rhs)})" for bound in bounds)

    def _factor(self, value: Expr) -> str:
        return f"({self(value)})" if value.is_Add or value.is_Mul or _is_reciprocal(value) else self(value)

    def _sum(self, terms: list[str]) -> str:
        if len(terms) <= _LONGEST_SUM:
            return " + ".join(terms).replace("+ -", "- ")
        return f"({self._sum(terms[: len(terms) // 2])}) + ({self._sum(terms[len(terms) // 2 :])})"


def _is_reciprocal(value: Expr) -> bool:
    return bool(value.is_Pow and value.exp == -1)
