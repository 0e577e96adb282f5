"""Arguments and expressions as Python or C. SymPy's own printers round constants, or leave integers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from pmsrel.model.values.parameters import Constraint
from pmsrel.numeric.assignments import Register
from pmsrel.numeric.cancellation import may_cancel, precise_arguments

_LONGEST_SUM = 32  # Python's compiler recurses on each term
_WIDTH = 100


@dataclass(frozen=True)
class Printer:
    """`names` has each variable's identifier, and `functions` the language's word for each SymPy class.

    `array` is the format of several values as one argument. `kernels` gathers the names of those that the printed
    text calls.
    """

    names: Mapping[str, str]
    functions: Mapping[str, str]
    both: str
    array: str
    kernels: set[str] = field(default_factory=set)

    def __call__(self, value: Any) -> str:
        if isinstance(value, Register):
            return value.name
        if isinstance(value, tuple):
            return self.array.format(", ".join(map(self, value)))
        if isinstance(value, str):  # only ever an expression's steps, which need no escapes
            return f"\n{' ' * 8}".join(f'"{value[at : at + _WIDTH]}"' for at in range(0, len(value), _WIDTH))
        if not isinstance(value, Expr):
            return repr(value)
        if not value.free_symbols:
            return repr(to_float(value))
        if value.is_Symbol:
            return self.names[value.name]
        if value.is_Add:
            return self._sum([self(term) for term in value.args])
        if value.is_Mul and value.args[0] == -1 and value.args[1].is_Function:
            return f"0.0 - {self._factor(-value)}"  # A probability must not be −0.
        if value.is_Mul or _is_reciprocal(value):
            factors = sympy.Mul.make_args(value)
            above = [self._factor(factor) for factor in factors if not _is_reciprocal(factor)]
            below = [self._factor(factor.base) for factor in factors if _is_reciprocal(factor)]
            return " / ".join([" * ".join(above) or "1.0", *below]).replace("-1.0 * ", "-")
        if isinstance(value, AppliedUndef):
            return self.call(type(value).__name__, map(self, value.args))
        function, (first, *rest) = self.functions[type(value).__name__], map(self, value.args)
        return reduce(lambda a, b: f"{function}({a}, {b})", rest, first) if rest else f"{function}({first})"

    def call(self, kernel: str, arguments: Iterable[str]) -> str:
        self.kernels.add(kernel)
        return f"{kernel}({rows(arguments, ' ' * 8)})"

    def applied(self, template: sympy.Lambda, arguments: Sequence[Any]) -> str:
        """The template's expression with the arguments put in."""
        names = {
            formal.name: self._factor(actual) for formal, actual in zip(template.variables, arguments, strict=True)
        }
        return replace(self, names=names)(template.expr)

    def condition(self, constraint: Constraint) -> str:
        """True where the constraint holds, and so false for NaN."""
        x = sympy.Dummy()
        bounds = sorted(sympy.And.make_args(constraint.domain.holds(x)), key=lambda bound: bound.rhs)
        expr = constraint.expr
        value = self.call("precisely", map(self, precise_arguments(expr))) if may_cancel(expr) else self._factor(expr)
        inner = replace(self, names={x.name: value})
        return f" {self.both} ".join(f"({inner(bound.lhs)} {bound.rel_op} {inner(bound.rhs)})" for bound in bounds)

    def _factor(self, value: Any) -> str:
        compound = isinstance(value, Expr) and (value.is_Add or value.is_Mul or _is_reciprocal(value))
        return f"({self(value)})" if compound else self(value)

    def _sum(self, terms: list[str]) -> str:
        if len(terms) <= _LONGEST_SUM:
            return " + ".join(terms).replace("+ -", "- ")
        return f"({self._sum(terms[: len(terms) // 2])}) + ({self._sum(terms[len(terms) // 2 :])})"


def to_float(number: Expr) -> float:
    return float(number.p / number.q if number.is_Rational else number)


def rows(items: Iterable[str], indent: str) -> str:
    """A list, broken into lines after commas."""
    lines = [""]
    for item in items:
        if lines[-1] and len(lines[-1]) + len(item) > _WIDTH:
            lines.append("")
        lines[-1] += f"{item}, "
    return f"\n{indent}".join(line.strip() for line in lines).removesuffix(",")


def _is_reciprocal(value: Expr) -> bool:
    return bool(value.is_Pow and value.exp == -1)
