"""Equations as text and LaTeX."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from pmsrel.symbolic import labels, latex_names
from pmsrel.symbolic.labels import Label
from pmsrel.symbolic.notation import WIDTH, Equations, PositiveFirst, broken, compared, in_reading_order, summand
from pmsrel.symbolic.wrapping import wrapped

KindLabels = Mapping[str, Label]


class _Text(PositiveFirst, StrPrinter):  # type: ignore[misc]
    """Prints for a terminal."""

    def __init__(self, names: Mapping[str, Label]) -> None:
        super().__init__()
        self._names = names

    def _print_Symbol(self, expr: Expr) -> str:
        return str(self._names.get(expr.name, expr.name))

    def _print_Function(self, expr: Expr) -> str:
        name = expr.func.__name__
        return f"{self._names[name] if isinstance(expr, AppliedUndef) else name}({self.stringify(expr.args, ', ')})"

    def _print_Heaviside(self, expr: Expr) -> str:
        return f"[{compared(expr, self._print, '≥', '≤')}]"

    def _print_Sum(self, expr: Expr) -> str:
        return f"Sum({summand(self, expr.function)}, {', '.join(map(self._print, expr.limits))})"

    def _print_Rational(self, expr: Expr) -> str:
        # An irrational constant is held as a long fraction.
        return repr(expr.p / expr.q) if expr.q > 10**30 else str(super()._print_Rational(expr))


def text(equations: Equations, note: str | None, kinds: KindLabels, width: int | None) -> str:
    show, lines, width = _Text(_labels(equations, kinds)).doprint, [], width or WIDTH
    for place, (name, expr) in enumerate(equations):
        lines += ["where"] * (place == 1)
        head = f"{'  ' * bool(place)}{show(name)} {'≈' if note and not place else '='} "
        lines.append(wrapped(head, show(expr), width))
    return "\n".join(lines + textwrap.wrap(note or "", width, initial_indent="# ", subsequent_indent="# "))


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


def _labels(equations: Equations, kinds: KindLabels) -> dict[str, Label]:
    names = {atom.name for sides in equations for side in sides for atom in side.atoms(sympy.Symbol, AppliedUndef)}
    return labels.of_symbols(names, kinds)


def latex_lines(equations: Equations, kinds: KindLabels, *, for_browser: bool = False) -> list[tuple[str, str]]:
    spell = latex_names.for_browsers if for_browser else latex_names.for_documents
    show = _Latex(spell(_labels(equations, kinds))).doprint
    return [(show(name), " ".join(broken(expr, show, 10**9))) for name, expr in equations]


def latex(equations: Equations, approximate: bool, kinds: KindLabels) -> str:
    """For a document that loads `amsmath`. Comments give the names that had to be put into Latin letters."""
    names = latex_names.for_documents(_labels(equations, kinds))
    legend = "".join(f"% {shown} is {name}\n" for name, shown in names.items() if latex_names.is_romanised(name))
    return legend + _aligned(equations, approximate, names)


def notebook(equations: Equations, approximate: bool, kinds: KindLabels) -> str:
    names = latex_names.for_browsers(_labels(equations, kinds))
    return f"$$\\displaystyle {_aligned(equations, approximate, names)}$$"


def _aligned(equations: Equations, approximate: bool, names: Mapping[str, str]) -> str:
    show, rows = _Latex(names).doprint, []
    for place, (name, expr) in enumerate(equations):
        sign = r"\approx" if approximate and not place else "="
        rows.append(f"{show(name)} &{sign} " + " \\\\\n  &\\quad ".join(broken(expr, show, 2 * WIDTH)))
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
