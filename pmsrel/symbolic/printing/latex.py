"""Equations as LaTeX, for documents and for browsers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE

from pmsrel.symbolic.printing import latex_names
from pmsrel.symbolic.printing.labels import KindLabels, labels_in
from pmsrel.symbolic.printing.notation import (
    WIDTH,
    Equations,
    PositiveFirst,
    broken,
    compared,
    in_reading_order,
)


class _Latex(PositiveFirst, LatexPrinter):  # type: ignore[misc]
    """Prints for pdfLaTeX and for MathML."""

    def __init__(self, names: Mapping[str, str]) -> None:
        super().__init__()
        self._names = names

    def _print_Symbol(self, expr: Expr, style: str = "plain") -> str:
        return self._names[expr.name]

    def _print_Function(self, expr: Expr, exp: str | None = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr, exp))
        call = f"{self._names[expr.name]}({', '.join(map(self._print, expr.args))})"
        return f"{call}^{{{exp}}}" if exp else call

    def _print_Heaviside(self, expr: Expr, exp: str | None = None) -> str:
        bracket = r"\left[" + compared(expr, self._print, r"\geq", r"\leq") + r"\right]"
        return f"{bracket}^{{{exp}}}" if exp else bracket

    def _print_Sum(self, expr: Expr) -> str:
        limits = "".join("\\sum_{{{}={}}}^{{{}}} ".format(*map(self._print, limit)) for limit in reversed(expr.limits))
        return limits + " ".join(self.parenthesize(f, PRECEDENCE["Add"]) for f in in_reading_order(expr.function))


def latex_lines(equations: Equations, kinds: KindLabels, *, for_browser: bool = False) -> list[tuple[str, str]]:
    spell = latex_names.for_browsers if for_browser else latex_names.for_documents
    show = _Latex(spell(labels_in(equations, kinds))).doprint
    return [(show(name), " ".join(broken(expr, show, 10**9))) for name, expr in equations]


def latex(equations: Equations, approximate: bool, kinds: KindLabels, bounds: Sequence[Boolean]) -> str:
    """For a document that loads `amsmath`. Comments give the names that had to be put into Latin letters."""
    names = latex_names.for_documents(labels_in(equations, kinds, bounds))
    legend = "".join(f"% {shown} is {name}\n" for name, shown in names.items() if latex_names.is_romanised(name))
    return legend + _aligned(equations, approximate, names, bounds)


def notebook(equations: Equations, approximate: bool, kinds: KindLabels, bounds: Sequence[Boolean]) -> str:
    names = latex_names.for_browsers(labels_in(equations, kinds, bounds))
    return f"$$\\displaystyle {_aligned(equations, approximate, names, bounds)}$$"


def _aligned(equations: Equations, approximate: bool, names: Mapping[str, str], bounds: Sequence[Boolean]) -> str:
    show, rows = _Latex(names).doprint, []
    for place, (name, expr) in enumerate(equations):
        sign = r"\approx" if approximate and not place else "="
        rows.append(f"{show(name)} &{sign} " + " \\\\\n  &\\quad ".join(broken(expr, show, 2 * WIDTH)))
    if bounds:
        rows.append(r"&\quad \text{for whole numbers } " + r",\ ".join(map(show, bounds)))
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
