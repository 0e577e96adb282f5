"""Equations as a Python function."""

from __future__ import annotations

import inspect
import keyword
import unicodedata
from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.pycode import PythonCodePrinter

from pmsrel.errors import ModelError
from pmsrel.symbolic.expressions import precise, steps
from pmsrel.symbolic.expressions.evaluation import precise_source
from pmsrel.symbolic.expressions.singular import LimitAt
from pmsrel.symbolic.expressions.sums import Piecewise, SumOverRoots
from pmsrel.symbolic.printing.notation import WIDTH, Equations, PositiveFirst, broken, compared, summand

_BUILT_INS = ("sum", "range", "min", "max", "abs", "float")
_HELPERS = ("math", "integral", "quad", "gammaincc", "pairwise", "pointwise", "limit", "sum_over_roots")
_INTEGRAL = '''from itertools import pairwise

from scipy.integrate import quad


def integral(f, end):
    """From 0, over panels that double in length, since quad alone would miss the system's time scale."""
    edges = [0, *(2.0**k for k in range(-40, 80) if 2.0**k < end), min(end, 2.0**80)]
    return sum(quad(f, a, b)[0] for a, b in pairwise(edges))
'''


class _Python(PositiveFirst, PythonCodePrinter):  # type: ignore[misc]
    """Prints Python that runs without pmsrel or SymPy."""

    printmethod = None  # An expression's own code is for `lambdify`, and calls on pmsrel.

    def __init__(self) -> None:
        super().__init__({"strict": True})
        self._spelt: dict[str, str] = {}

    def spell(self, name: str) -> str:
        if name not in self._spelt:
            spelt = unicodedata.normalize("NFKC", name)
            while keyword.iskeyword(spelt) or spelt in (*_BUILT_INS, *_HELPERS, *self._spelt.values()):
                spelt += "_"
            self._spelt[name] = spelt
        return self._spelt[name]

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, AppliedUndef):
            return f"{self.spell(expr.func.__name__)}({', '.join(map(self._print, expr.args))})"
        if isinstance(expr, steps.floor | steps.ceiling | steps.Mod):
            return f"({self._print(expr.in_floats())})"
        return str(super()._print(expr, **options))

    def _print_Symbol(self, expr: Expr) -> str:
        return self.spell(expr.name)

    def _print_Heaviside(self, expr: Expr) -> str:
        return f"({compared(expr, self._print, '>=', '<=')})"

    def _print_binomial(self, expr: Expr) -> str:
        return f"math.comb({', '.join(map(self._print, expr.args))})"

    def _print_uppergamma(self, expr: Expr) -> str:
        shape, x = map(self._print, expr.args)
        return f"(gammaincc({shape}, {x})*math.gamma({shape}))"

    def _print_Sum(self, expr: Expr) -> str:
        loops = " ".join(
            "for {} in range({}, {})".format(*map(self._print, (i, a, b + 1))) for i, a, b in expr.limits[::-1]
        )
        return f"sum({summand(self, expr.function)} {loops})"

    def _print_LimitAt(self, expr: Expr) -> str:
        source, symbols = precise_source(expr)
        return f"pointwise({', '.join([source, *map(self._print, symbols)])})"

    _print_SumOverRoots = _print_LimitAt

    def _print_Integral(self, expr: Expr) -> str:
        ((variable, _, end),) = expr.limits
        return f"integral(lambda {self._print(variable)}: {self._print(expr.function)}, {self._print(end)})"


def python(equations: Equations, note: str | None) -> str:
    """One function of the formula's symbols, time first."""
    printer, (title, result), named = _Python(), equations[0], equations[1:]
    free = result.free_symbols.union(*[expr.free_symbols - set(name.args) for name, expr in named])
    names = sorted({symbol.name for symbol in free - {name for name, _ in named}}, key=lambda n: (n != "t", n))
    arguments = ", ".join(map(printer.spell, names))
    signature = f"def {printer.spell(title.name)}({arguments}):"
    try:
        body = [f'"""{note}"""'] * bool(note) + _statements(result, named, printer.doprint)
    except PrintMethodNotImplementedError:
        raise ModelError("this formula has no plain Python form", None, "use `export --to python`") from None
    return "\n".join([*_header(equations), "", "", signature, *(f"    {line}" for line in body)])


def _statements(result: Expr, named: Equations, show: Callable[[Expr], str]) -> list[str]:
    """Cases on counts come first, since a name may have no value in them."""
    statements = []
    if isinstance(result, Piecewise) and all(case.expr.is_number for case in result.args[:-1]):
        *edges, (result, _) = result.args
        for value, condition in edges:
            statements += [f"if {show(condition)}:", f"    return {show(value)}"]
    for name, expr in reversed(named):
        left, right = show(name), show(expr)
        statements += [f"def {left}:", f"    return {right}"] if name.args else [f"{left} = {right}"]
    lines = broken(result, show, WIDTH)
    return statements + ([f"return {lines[0]}"] if len(lines) == 1 else ["return (", *(f"    {x}" for x in lines), ")"])


def _header(equations: Equations) -> list[str]:
    sides = sympy.Tuple(*[expr for _, expr in equations])
    header = [inspect.getsource(precise)] if sides.has(LimitAt, SumOverRoots) else []
    header += ["import math"] + ["from scipy.special import gammaincc"] * sides.has(sympy.uppergamma)
    return header + [_INTEGRAL] * sides.has(sympy.Integral)
