"""Equations as a Python function."""

from __future__ import annotations

import inspect
import keyword
import unicodedata
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.pycode import PythonCodePrinter

from pmsrel.errors import ModelError
from pmsrel.symbolic import precise, steps
from pmsrel.symbolic.evaluation import precise_source
from pmsrel.symbolic.notation import WIDTH, Equations, PositiveFirst, broken, compared, summand
from pmsrel.symbolic.singular import LimitAt
from pmsrel.symbolic.sums import SumOverRoots

_OWN_NAMES = {
    "math",
    "sum",
    "range",
    "min",
    "max",
    "abs",
    "float",
    "integral",
    "quad",
    "gammaincc",
    "pairwise",
    "pointwise",
    "limit",
    "sum_over_roots",
}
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
            while keyword.iskeyword(spelt) or spelt in _OWN_NAMES or spelt in self._spelt.values():
                spelt += "_"
            self._spelt[name] = spelt
        return self._spelt[name]

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, AppliedUndef):
            return f"{self.spell(expr.func.__name__)}({', '.join(map(self._print, expr.args))})"
        if isinstance(expr, steps.floor | steps.Mod):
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
    printer, (title, result) = _Python(), equations[0]
    free = set().union(*[expr.free_symbols - set(name.args) for name, expr in equations[1:]], result.free_symbols)
    names = sorted({symbol.name for symbol in free - {name for name, _ in equations[1:]}}, key=lambda n: (n != "t", n))
    arguments = ", ".join(map(printer.spell, names))
    body = [f'"""{note}"""'] * bool(note)
    try:
        for name, expr in reversed(equations[1:]):
            left, right = printer.doprint(name), printer.doprint(expr)
            body += [f"def {left}:", f"    return {right}"] if name.args else [f"{left} = {right}"]
        lines = broken(result, printer.doprint, WIDTH)
    except PrintMethodNotImplementedError:
        raise ModelError("this formula has no plain Python form", None, "use `export --to python`") from None
    body += [f"return {lines[0]}"] if len(lines) == 1 else ["return (", *(f"    {line}" for line in lines), ")"]
    sides = sympy.Tuple(*[expr for _, expr in equations])
    header = [inspect.getsource(precise)] if sides.has(LimitAt, SumOverRoots) else []
    header += ["import math"] + ["from scipy.special import gammaincc"] * sides.has(sympy.uppergamma)
    header += [_INTEGRAL] * sides.has(sympy.Integral) + ["", ""]
    return "\n".join([*header, f"def {printer.spell(title.name)}({arguments}):", *(f"    {line}" for line in body)])
