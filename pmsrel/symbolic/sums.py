"""Sums and an integral that SymPy works out rightly, and soon."""

from __future__ import annotations

from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import Expr

from pmsrel.numeric.quadrature import integrate, integrate_to_infinity


class FiniteSum(sympy.Sum):  # type: ignore[misc]
    """A `Sum` that is worked out term by term, outermost index first, and is 0 over an empty range.

    SymPy's own looks for closed forms of the inner sums first, which is slow, and its `evalf`
    stops at the first tiny term, which in a binomial sum may come before the large ones.
    """

    def doit(self, **hints: Any) -> Expr:
        *inner, (index, low, high) = self.limits
        if not (low.is_Integer and high.is_Integer):
            return self
        term = self.func(self.function, *inner) if inner else self.function
        return sympy.Add(*[term.xreplace({index: sympy.Integer(at)}).doit(**hints) for at in range(low, high + 1)])

    def _eval_evalf(self, precision: int) -> Expr | None:
        return None if self.free_symbols else self.doit()._evalf(precision)


class LifeIntegral(sympy.Integral):  # type: ignore[misc]
    """An `Integral` from 0 that has no short closed form, so `doit` seeks none.

    `evalf` gives 12 digits. It first finds the integrand's time scale, which SymPy's own takes to be 1.
    """

    def doit(self, **hints: Any) -> Expr:
        return self

    def _eval_evalf(self, precision: int) -> Expr | None:
        if self.free_symbols:
            return None
        ((variable, _, end),) = self.limits
        precise = sympy.lambdify(variable, self.function, "mpmath")
        function = np.vectorize(lambda t: float(precise(mpmath.mpf(t))), otypes=[float])
        if end == sympy.oo:
            return sympy.Float(integrate_to_infinity(function, 0.0, 1000.0))
        return sympy.Float(integrate(function, [0.0, *float(end) * 16.0 ** np.arange(-8, 1)]).sum())


class SumOverRoots(sympy.Expr):  # type: ignore[misc]
    """`RootSum(polynomial, Lambda(s, term))`, in a form that takes `subs` while the coefficients are symbols."""

    is_commutative = True

    def __new__(cls, polynomial: sympy.Lambda, term: sympy.Lambda) -> SumOverRoots:
        made: SumOverRoots = super().__new__(cls, polynomial, term)
        return made

    def _eval_derivative(self, symbol: Expr) -> Expr:
        s = sympy.Dummy("s")
        polynomial, term = (function(s) for function in self.args)
        moved = term.diff(s) * polynomial.diff(symbol) / polynomial.diff(s)
        return self.func(self.args[0], sympy.Lambda(s, term.diff(symbol) - moved))

    def _eval_evalf(self, precision: int) -> Expr | None:
        if self.free_symbols:
            return None
        # A stiff chain has a root far smaller than the others, so take many digits.
        polynomial, term = (
            sympy.nsimplify(self.args[0].expr, rational=True),
            sympy.nsimplify(self.args[1], rational=True),
        )
        roots = sympy.Poly(polynomial, *self.args[0].variables).nroots(n=60 + precision, maxsteps=2000)
        return sympy.re(sympy.Add(*[term(root) for root in roots]).evalf(60 + precision))._evalf(precision)

    def _sympystr(self, printer: Any) -> str:
        return f"RootSum({printer._print(self.args[0].expr)}, {printer._print(self.args[1])})"

    def _latex(self, printer: Any) -> str:
        polynomial, term = (printer._print(function(self.args[0].variables[0])) for function in self.args)
        return f"\\sum_{{{polynomial} = 0}} {term}"
