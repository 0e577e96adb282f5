"""Equations as text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping

from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from pmsrel.symbolic.printing.labels import KindLabels, Label, labels_in
from pmsrel.symbolic.printing.notation import (
    WIDTH,
    Equations,
    PositiveFirst,
    compared,
    summand,
)
from pmsrel.symbolic.printing.wrapping import wrapped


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
    show, lines, width = _Text(labels_in(equations, kinds)).doprint, [], width or WIDTH
    for place, (name, expr) in enumerate(equations):
        lines += ["where"] * (place == 1)
        head = f"{'  ' * bool(place)}{show(name)} {'≈' if note and not place else '='} "
        lines.append(wrapped(head, show(expr), width))
    return "\n".join(lines + textwrap.wrap(note or "", width, initial_indent="# ", subsequent_indent="# "))
