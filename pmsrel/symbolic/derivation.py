"""A formula as a person would lay it out: a result, and the named expressions that it uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from pmsrel.symbolic.expressions.inlining import Equation, inline
from pmsrel.symbolic.expressions.sums import SumOverRoots
from pmsrel.symbolic.printing.labels import KindLabels
from pmsrel.symbolic.printing.latex import latex, latex_lines, notebook
from pmsrel.symbolic.printing.python import python
from pmsrel.symbolic.printing.text import text


@dataclass(frozen=True, repr=False)
class Derivation:
    """`equations` has the result first, and each name before those that it uses. `note` marks an approximation.

    `ranges` are what it takes of the sizes and thresholds that are symbols.
    """

    equations: Sequence[Equation]
    note: str | None = None
    _kinds: KindLabels = field(default_factory=dict, compare=False)
    ranges: Sequence[sympy.Basic] = ()

    def inlined(self) -> Expr:
        """The result as one expression."""
        return inline(self.equations[0][1], self.equations[1:])

    def text(self, width: int | None = None) -> str:
        """In lines of `width` columns at most, or else of 110."""
        shown = text(self.equations, self.note, self._kinds, width)
        return shown + (f"\n\n{self._where_it_holds}" if self._bounds else "")

    @property
    def _bounds(self) -> list[Boolean]:
        return [bound for bound in self.ranges if bound is not sympy.true]

    @property
    def _where_it_holds(self) -> str:
        bounds = ", ".join(map(str, self._bounds)).replace(">=", "≥").replace("<=", "≤")
        return f"For whole numbers {bounds}." if bounds else ""

    def latex_lines(self, *, for_browser: bool = False) -> list[tuple[str, str]]:
        """The two sides of each equation. For a browser, names keep their own letters."""
        return latex_lines(self.equations, self._kinds, for_browser=for_browser)

    def latex(self) -> str:
        return latex(self.equations, bool(self.note), self._kinds, self._bounds)

    def python(self) -> str:
        equations = self.equations
        if any(expr.has(sympy.Derivative, SumOverRoots) for _, expr in equations):
            equations = [(equations[0][0], self.inlined())]
        return python(equations, " ".join(filter(None, [self.note, self._where_it_holds])))

    __repr__ = text

    def _repr_latex_(self) -> str:
        return notebook(self.equations, bool(self.note), self._kinds, self._bounds)


def renamed(derivation: Derivation, symbols: Mapping[sympy.Symbol, Expr]) -> Derivation:
    """With other symbols, or expressions, for some of its parameters."""
    if all(old == new for old, new in symbols.items()):
        return derivation
    equations = [(name, expr.xreplace(symbols)) for name, expr in derivation.equations]
    return replace(derivation, equations=equations, ranges=[bound.xreplace(symbols) for bound in derivation.ranges])
