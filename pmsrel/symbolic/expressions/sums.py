"""Sums and an integral that keep their value under `subs`, `diff`, `N` and `lambdify`."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import Expr

from pmsrel.symbolic.expressions.evaluation import Precise

_LONGEST_IN_FLOATS = 1000  # The binomial coefficients of a longer sum overflow.


class _WholePower(sympy.Function):  # type: ignore[misc]
    """bⁿ for a whole n. SymPy's own derivative is n·bⁿ/b, which has no value at b = 0."""

    def _eval_derivative(self, symbol: Expr) -> Expr:
        base, n = self.args
        return n * self.func(base, n - 1 + sympy.KroneckerDelta(n, 0)) * base.diff(symbol)


class binomial(sympy.binomial):  # type: ignore[misc]
    """Of whole numbers. `lambdify` would write SymPy's own in factorials, which overflow."""

    def _pythoncode(self, printer: Any) -> str:
        n, k = map(printer._print, self.args)
        return f"float({printer._module_format('math.comb')}(int({n}), int({k})))"

    def _numpycode(self, printer: Any) -> str:
        return f"{printer._module_format('scipy.special.binom')}({', '.join(map(printer._print, self.args))})"


class Piecewise(sympy.Piecewise):  # type: ignore[misc]
    """Cases on counts. `lambdify` works out only the one in force, where NumPy would divide by zero in another."""

    def _numpycode(self, printer: Any) -> str:
        *cases, usual = [[printer._print(side) for side in case] for case in self.args]
        lazy = "".join(f"({value}) if ({condition}) else " for value, condition in cases) + f"({usual[0]})"
        varies = " or ".join(f"{printer._module_format('numpy.ndim')}({condition})" for _, condition in cases)
        return f"({printer._print(sympy.Piecewise(*self.args))} if {varies} else {lazy})"


class FiniteSum(Precise, sympy.Sum):  # type: ignore[misc]
    """A `Sum` that is worked out term by term, outermost index first, and is 0 over an empty range.

    SymPy's own looks for closed forms of the inner sums first, which is slow, and its `evalf`
    stops at the first tiny term, which in a binomial sum may come before the large ones.
    """

    def doit(self, **hints: Any) -> Expr:
        *inner, (index, low, high) = self.limits
        if not (low.is_Integer and high.is_Integer):
            return self
        term = self.func(self.function, *inner) if inner else self.function
        # The sum of a sealed unit may use the same letter for an index of its own.
        apart = {other: other for other in term.atoms(FiniteSum) if index not in other.free_symbols}
        return sympy.Add(
            *[term.xreplace(apart | {index: sympy.Integer(at)}).doit(**hints) for at in range(low, high + 1)]
        )

    def _eval_derivative(self, symbol: Expr) -> Expr:
        indices = {index for inner in self.atoms(FiniteSum) for index in inner.variables}
        marked = self.function.replace(
            lambda part: part.is_Pow and part.exp.free_symbols & indices and not part.exp.has(symbol),
            lambda power: _WholePower(*power.args),
        )
        slope = marked.diff(symbol)
        return sympy.S.Zero if slope == 0 else self.func(slope.replace(_WholePower, sympy.Pow), *self.limits)

    def _loop(self, printer: Any, term: Expr, total: str = "builtins.sum") -> str:
        loops = [
            " for {} in range(int({}), int({}))".format(*map(printer._print, (i, a, b + 1))) for i, a, b in self.limits
        ]
        return f"{total}({printer._print(term)}{''.join(reversed(loops))})"

    def _precise_code(self, printer: Any) -> str:
        return self._loop(printer, self.function, "mp.fsum")

    def _mpmathcode(self, printer: Any) -> str:
        return self._loop(printer, self.function)

    def _pythoncode(self, printer: Any) -> str:
        sizes = [number for coefficient in self.atoms(sympy.binomial) for number in coefficient.atoms(sympy.Integer)]
        if max(sizes, default=0) > _LONGEST_IN_FLOATS:
            return super()._pythoncode(printer)
        return self._loop(printer, self.function.replace(sympy.binomial, binomial))

    _numpycode = _pythoncode


class LifeIntegral(Precise, sympy.Integral):  # type: ignore[misc]
    """An `Integral` from 0 that has no short closed form, so `doit` seeks none.

    Its value has 12 digits. The integrand's time scale is found first, which SymPy and SciPy take to be 1.
    """

    def doit(self, **hints: Any) -> Expr:
        return self

    def _precise_code(self, printer: Any) -> str:
        ((variable, _, end),) = self.limits
        return f"life_integral(mp, {printer.listed([sympy.Lambda(variable, self.function), end])})"


class SumOverRoots(Precise, sympy.Expr):  # type: ignore[misc]
    """`RootSum(polynomial, Lambda(s, term))`, in a form that takes `subs` while the coefficients are symbols."""

    is_commutative = True

    def __new__(cls, polynomial: sympy.Lambda, term: sympy.Lambda) -> SumOverRoots:
        made: SumOverRoots = super().__new__(cls, polynomial, term)
        return made

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_derivative(self, symbol: Expr) -> Expr:
        (s,) = self.args[0].variables
        polynomial, term = (function(s) for function in self.args)
        moved = term.diff(s) * polynomial.diff(symbol) / polynomial.diff(s)
        return self.func(self.args[0], sympy.Lambda(s, term.diff(symbol) - moved))

    def _precise_code(self, printer: Any) -> str:
        polynomial, term = self.args
        coefficients = sympy.Poly(polynomial.expr, *polynomial.variables, domain="EX").all_coeffs()
        return f"sum_over_roots(mp, [{printer.listed(coefficients)}], {printer._print(term)})"

    def _sympystr(self, printer: Any) -> str:
        return f"RootSum({printer._print(self.args[0].expr)}, {printer._print(self.args[1])})"

    def _latex(self, printer: Any) -> str:
        polynomial, term = (printer._print(function(self.args[0].variables[0])) for function in self.args)
        return f"\\sum_{{{polynomial} = 0}} {term}"
