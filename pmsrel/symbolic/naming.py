"""Names for the pieces of a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from pmsrel import limits
from pmsrel.laws.law import Kind
from pmsrel.symbolic.derivation import Derivation
from pmsrel.symbolic.expressions.basics import TIME, too_large
from pmsrel.symbolic.expressions.inlining import Equation, head, heads, inline
from pmsrel.symbolic.expressions.singular import Limits
from pmsrel.symbolic.expressions.steps import with_flat_steps
from pmsrel.symbolic.printing import labels


class Namer:
    """Gives names to expressions, each once, avoiding the names in `taken`.

    Every expression of a formula passes here, so this is where each is made to hold at its `present_value`.
    """

    def __init__(self, taken: Iterable[str], present_value: Callable[[Expr], Expr], kinds: Iterable[Kind] = ()) -> None:
        self._kinds = labels.of_kinds(kinds)
        self.limits = Limits(present_value, self.inlined)
        self._taken = {*taken, TIME.name}
        self._names: dict[Expr, Expr] = {}
        self._variables: dict[str, sympy.Symbol] = {"t": TIME}
        self._terms = 0

    def variable(self, wish: str) -> sympy.Symbol:
        """The symbol for an index or a formal argument."""
        if wish not in self._variables:
            self._variables[wish] = sympy.Symbol(self._fresh(wish))
        return self._variables[wish]

    def name(self, stem: str, expr: Expr, exact: bool = False) -> Expr:
        """A symbol for the expression, or a function of the variables in it. `exact` means the stem is ours."""
        if expr.is_Atom or isinstance(expr, AppliedUndef):
            return expr
        expr = self.limits.where_needed(with_flat_steps(expr))
        if expr not in self._names:
            self._terms += len(expr.args)
            if self._terms > 4 * limits.FORMULA_TERMS:
                raise too_large(f"more than {limits.FORMULA_TERMS:,} terms")
            name, free = stem if exact else self._fresh(stem), expr.free_symbols
            formals = [variable for variable in reversed(self._variables.values()) if variable in free]
            self._names[expr] = sympy.Function(name)(*formals) if formals else sympy.Symbol(name)
        return self._names[expr]

    def inlined(self, expr: Expr) -> Expr:
        return expr if expr.is_Number else inline(expr, self._used_by(expr))

    def derivation(self, title: Expr, result: Expr, note: str | None = None) -> Derivation:
        result = self.limits.where_needed(with_flat_steps(result))
        used = self._used_by(result)
        if used and used[0][0] == result:
            result = used.pop(0)[1]
        return Derivation([(title, result), *used], note, self._kinds)

    def _used_by(self, result: Expr) -> list[Equation]:
        needed, used = heads(result), []
        for expr, name in reversed(self._names.items()):
            if head(name) in needed:
                used.append((name, expr))
                needed |= heads(expr)
        return used

    def _fresh(self, stem: str) -> str:
        name, copies = stem, 1
        while name in self._taken or name.endswith("_"):
            copies += not stem.endswith("_") or name != stem
            name = f"{stem.rstrip('_')}_{copies}"
        self._taken.add(name)
        return name
