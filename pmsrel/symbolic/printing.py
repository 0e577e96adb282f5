"""Equations as text, LaTeX and Python."""

from __future__ import annotations

import inspect
import keyword
import textwrap
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.pycode import PythonCodePrinter
from sympy.printing.str import StrPrinter

from pmsrel.errors import ModelError
from pmsrel.symbolic import labels, latex_names, precise, steps
from pmsrel.symbolic.evaluation import precise_source
from pmsrel.symbolic.labels import Label
from pmsrel.symbolic.singular import LimitAt
from pmsrel.symbolic.sums import SumOverRoots
from pmsrel.symbolic.wrapping import wrapped

Equations = Sequence[tuple[Expr, Expr]]
KindLabels = Mapping[str, Label]
_WIDTH = 110  # where no terminal gives one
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


def _in_reading_order(term: Expr) -> list[Expr]:
    """A product's factors: counts, then what works, then what fails, then named things."""

    def rank(factor: Expr) -> int:
        base = factor.as_base_exp()[0]
        if factor.is_Number or isinstance(factor, sympy.binomial):
            return -1
        return 2 if isinstance(factor, AppliedUndef) and factor.args != (sympy.Symbol("t"),) else base.has(sympy.Add)

    return sorted(term.as_ordered_factors(), key=rank)


def _summand(printer: Any, term: Expr) -> str:
    """In reading order, with its divisors last."""
    divisors, factors = sympy.sift(_in_reading_order(term), lambda f: f.is_Pow and f.exp == -1, binary=True)
    top = "*".join(printer.parenthesize(factor, PRECEDENCE["Add"]) for factor in factors) or "1"
    return "/".join([top, *(printer.parenthesize(divisor.base, PRECEDENCE["Mul"]) for divisor in divisors)])


class _PositiveFirst:
    """n - j, and not -j + n."""

    def _as_ordered_terms(self, expr: Expr, order: str | None = None) -> list[Expr]:
        return _terms_of(expr)


def _terms_of(expr: Expr) -> list[Expr]:
    terms: list[Expr] = expr.as_ordered_terms()
    terms.insert(0, terms.pop(next((place for place, t in enumerate(terms) if not t.could_extract_minus_sign()), 0)))
    return terms


def _compared(step: Expr, show: Callable[[Expr], str], at_least: str, at_most: str) -> str:
    """A step that is 1 from a − b = 0 on, as a ≥ b, or as b ≤ a if a is a number."""
    less, more = sympy.sift(sympy.Add.make_args(step.args[0]), lambda t: t.could_extract_minus_sign(), binary=True)
    a, b = sympy.Add(*more), -sympy.Add(*less)
    return f"{show(b)} {at_most} {show(a)}" if a.is_Number else f"{show(a)} {at_least} {show(b)}"


class _Text(_PositiveFirst, StrPrinter):  # type: ignore[misc]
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
        return f"[{_compared(expr, self._print, '≥', '≤')}]"

    def _print_Sum(self, expr: Expr) -> str:
        return f"Sum({_summand(self, expr.function)}, {', '.join(map(self._print, expr.limits))})"

    def _print_Rational(self, expr: Expr) -> str:
        # An irrational constant is held as a long fraction.
        return repr(expr.p / expr.q) if expr.q > 10**30 else str(super()._print_Rational(expr))


def text(equations: Equations, note: str | None, kinds: KindLabels, width: int | None) -> str:
    show, lines, width = _Text(_labels(equations, kinds)).doprint, [], width or _WIDTH
    for place, (name, expr) in enumerate(equations):
        lines += ["where"] * (place == 1)
        head = f"{'  ' * bool(place)}{show(name)} {'≈' if note and not place else '='} "
        lines.append(wrapped(head, show(expr), width))
    return "\n".join(lines + textwrap.wrap(note or "", width, initial_indent="# ", subsequent_indent="# "))


def _broken(expr: Expr, show: Callable[[Expr], str], width: int) -> list[str]:
    """A long sum, in lines that each begin with a sign."""
    if not expr.is_Add:
        return [show(expr)]
    terms = _terms_of(expr)
    lines = [show(terms[0])]
    for term in terms[1:]:
        shown = show(term)
        signed = f"- {shown[1:].lstrip()}" if shown.startswith("-") else f"+ {shown}"
        if len(lines[-1]) + len(signed) < width:
            lines[-1] += f" {signed}"
        else:
            lines.append(signed)
    return lines


class _Latex(_PositiveFirst, LatexPrinter):  # type: ignore[misc]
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
        bracket = r"\left[" + _compared(expr, self._print, r"\geq", r"\leq") + r"\right]"
        return f"{bracket}^{{{exp}}}" if exp else bracket

    def _print_Sum(self, expr: Expr) -> str:
        limits = "".join("\\sum_{{{}={}}}^{{{}}} ".format(*map(self._print, limit)) for limit in reversed(expr.limits))
        return limits + " ".join(self.parenthesize(f, PRECEDENCE["Add"]) for f in _in_reading_order(expr.function))


def _labels(equations: Equations, kinds: KindLabels) -> dict[str, Label]:
    names = {atom.name for sides in equations for side in sides for atom in side.atoms(sympy.Symbol, AppliedUndef)}
    return labels.of_symbols(names, kinds)


def latex_lines(equations: Equations, kinds: KindLabels, *, for_browser: bool = False) -> list[tuple[str, str]]:
    spell = latex_names.for_browsers if for_browser else latex_names.for_documents
    show = _Latex(spell(_labels(equations, kinds))).doprint
    return [(show(name), " ".join(_broken(expr, show, 10**9))) for name, expr in equations]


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
        rows.append(f"{show(name)} &{sign} " + " \\\\\n  &\\quad ".join(_broken(expr, show, 2 * _WIDTH)))
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


class _Python(_PositiveFirst, PythonCodePrinter):  # type: ignore[misc]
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
        return f"({_compared(expr, self._print, '>=', '<=')})"

    def _print_binomial(self, expr: Expr) -> str:
        return f"math.comb({', '.join(map(self._print, expr.args))})"

    def _print_Sum(self, expr: Expr) -> str:
        loops = " ".join(
            "for {} in range({}, {})".format(*map(self._print, (i, a, b + 1))) for i, a, b in expr.limits[::-1]
        )
        return f"sum({_summand(self, expr.function)} {loops})"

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
        lines = _broken(result, printer.doprint, _WIDTH)
    except PrintMethodNotImplementedError:
        raise ModelError("this formula has no plain Python form", None, "use `export --to python`") from None
    body += [f"return {lines[0]}"] if len(lines) == 1 else ["return (", *(f"    {line}" for line in lines), ")"]
    sides = sympy.Tuple(*[expr for _, expr in equations])
    header = [inspect.getsource(precise)] if sides.has(LimitAt, SumOverRoots) else []
    header += ["import math"] + [_INTEGRAL] * sides.has(sympy.Integral) + ["", ""]
    return "\n".join([*header, f"def {printer.spell(title.name)}({arguments}):", *(f"    {line}" for line in body)])
