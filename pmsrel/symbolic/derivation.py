"""A formula as a person would lay it out: a result, and the named expressions that it uses."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef

from pmsrel import limits
from pmsrel.errors import LimitError, TooHard
from pmsrel.laws.law import Kind
from pmsrel.symbolic import labels, printing
from pmsrel.symbolic.python import python
from pmsrel.symbolic.singular import Limits
from pmsrel.symbolic.steps import with_flat_steps
from pmsrel.symbolic.sums import SumOverRoots

TIME = sympy.Symbol("t")
Equation = tuple[Expr, Expr]
_MOST_INLINED = 40 * limits.FORMULA_TERMS
_DEEPEST = 200


@dataclass(frozen=True, repr=False)
class Derivation:
    """`equations` has the result first, and each name before those that it uses. `note` marks an approximation.

    `ranges` are what it takes of the sizes and thresholds that are symbols.
    """

    equations: Sequence[Equation]
    note: str | None = None
    _kinds: printing.KindLabels = field(default_factory=dict, compare=False)
    ranges: Sequence[sympy.Basic] = ()

    def inlined(self) -> Expr:
        """The result as one expression."""
        return inline(self.equations[0][1], self.equations[1:])

    def text(self, width: int | None = None) -> str:
        """In lines of `width` columns at most, or else of 110."""
        text = printing.text(self.equations, self.note, self._kinds, width)
        ranges = ", ".join(str(bound).replace(">=", "≥") for bound in self.ranges if bound is not sympy.true)
        return text + (f"\n\nFor whole numbers {ranges}." if ranges else "")

    def latex_lines(self, *, for_browser: bool = False) -> list[tuple[str, str]]:
        """The two sides of each equation. For a browser, names keep their own letters."""
        return printing.latex_lines(self.equations, self._kinds, for_browser=for_browser)

    def latex(self) -> str:
        return printing.latex(self.equations, bool(self.note), self._kinds)

    def python(self) -> str:
        equations = self.equations
        if any(expr.has(sympy.Derivative, SumOverRoots) for _, expr in equations):
            equations = [(equations[0][0], self.inlined())]
        return python(equations, self.note)

    __repr__ = text

    def _repr_latex_(self) -> str:
        return printing.notebook(self.equations, bool(self.note), self._kinds)


def renamed(derivation: Derivation, symbols: Mapping[sympy.Symbol, Expr]) -> Derivation:
    """With other symbols, or expressions, for some of its parameters."""
    if all(old == new for old, new in symbols.items()):
        return derivation
    equations = [(name, expr.xreplace(symbols)) for name, expr in derivation.equations]
    return replace(derivation, equations=equations, ranges=[bound.xreplace(symbols) for bound in derivation.ranges])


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
        needed, used = _heads(result), []
        for expr, name in reversed(self._names.items()):
            if _head(name) in needed:
                used.append((name, expr))
                needed |= _heads(expr)
        return used

    def _fresh(self, stem: str) -> str:
        name, copies = stem, 1
        while name in self._taken or name.endswith("_"):
            copies += not stem.endswith("_") or name != stem
            name = f"{stem.rstrip('_')}_{copies}"
        self._taken.add(name)
        return name


def _head(name: Expr) -> object:
    return name.func if name.args else name


def _heads(expr: Expr) -> set[object]:
    return {_head(atom) for atom in expr.atoms(sympy.Symbol, AppliedUndef)}


def inline(result: Expr, definitions: Sequence[Equation]) -> Expr:
    bodies: dict[object, tuple[tuple[Expr, ...], Expr]] = {}
    extents: dict[object, tuple[int, int]] = {}

    def extent(expr: Expr) -> tuple[int, int]:
        """Its size and depth once written out."""
        if _head(expr) in extents:
            return extents[_head(expr)]
        inner = [extent(argument) for argument in expr.args]
        return 1 + sum(size for size, _ in inner), 1 + max((depth for _, depth in inner), default=0)

    def written_out(expr: Expr) -> Expr:
        if _head(expr) in bodies:
            formals, body = bodies[_head(expr)]
            changed = {f: written_out(actual) for f, actual in zip(formals, expr.args, strict=True) if f != actual}
            return body.xreplace(changed) if changed else body
        arguments = [written_out(argument) for argument in expr.args]
        if isinstance(expr, sympy.Derivative):
            return _slope(arguments[0], *expr.variables)
        return expr if all(a is b for a, b in zip(arguments, expr.args, strict=True)) else expr.func(*arguments)

    for name, expr in reversed(definitions):
        extents[_head(name)] = extent(expr)
    size, depth = extent(result)
    if size > _MOST_INLINED or depth > _DEEPEST:
        raise LimitError(
            f"the formula would have {size:.3g} symbols as one expression, too many to be of use",
            None,
            "`derivation()` and `pmsrel formula` name its parts",
        )
    for name, expr in reversed(definitions):
        bodies[_head(name)] = (name.args, written_out(expr))
    return written_out(result)


def _slope(expr: Expr, time: Expr) -> Expr:
    """SymPy gives the slope of (t/η)^β as β(t/η)^β/t, which has no value at t = 0."""
    ages = [power for power in expr.atoms(sympy.Pow) if not power.exp.is_Integer and power.base.is_Mul]
    held = {power: sympy.Dummy() for power in ages if time in power.base.args}
    outer = expr.xreplace(held)
    through = [outer.diff(x) * age.exp * age.base ** (age.exp - 1) * age.base.diff(time) for age, x in held.items()]
    return sympy.Add(outer.diff(time), *through).xreplace({x: age for age, x in held.items()})


def too_large(size: str, hint: str | None = None) -> TooHard:
    return TooHard(f"the formula would have {size}, too many to be of use", None, hint)
