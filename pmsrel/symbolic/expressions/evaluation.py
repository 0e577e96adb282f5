"""How `N` and `lambdify` work out the parts of a formula that floats cannot: as code for mpmath."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.printing.pycode import MpmathPrinter

from pmsrel.errors import LimitError
from pmsrel.numeric.quadrature import integrate, integrate_to_infinity
from pmsrel.symbolic.expressions import precise

_MAY_BE_NOISE = 1e-15


class _PreciseCode(MpmathPrinter):  # type: ignore[misc]
    """Python for the mpmath context `mp`. Symbols are numbered, so that no parameter's name can hide another name."""

    printmethod = "_precise_code"

    def __init__(self) -> None:
        super().__init__({"strict": True})
        self._numbers: dict[Expr, int] = {}

    def _module_format(self, name: str, register: bool = True) -> str:
        return name.replace("mpmath.", "mp.").removeprefix("builtins.")

    def _print_Symbol(self, symbol: Expr) -> str:
        return f"x{self._numbers.setdefault(symbol, len(self._numbers))}"

    _print_Dummy = _print_Symbol

    def _print_Float(self, number: Expr) -> str:
        return f"mp.mpf('{number}')"

    def _print_binomial(self, expr: Expr) -> str:
        return f"mp.binomial({self.listed(expr.args)})"

    def _print_RisingFactorial(self, expr: Expr) -> str:
        """As a product, since gamma functions are slow at the hundreds of digits that a limit takes."""
        first, count = map(self._print, expr.args)
        return f"mp.fprod({first} + step for step in range(round({count})))"

    def _print_factorial(self, expr: Expr) -> str:
        return f"mp.factorial(round({self._print(expr.args[0])}))"

    def _print_Lambda(self, expr: Expr) -> str:
        return f"lambda {self.listed(expr.variables)}: {self._print(expr.expr)}"

    def listed(self, exprs: Any) -> str:
        return ", ".join(map(self._print, exprs))


def precise_source(expr: Expr) -> tuple[str, list[Expr]]:
    """A function of an mpmath context and of the expression's symbols, as Python; and those symbols."""
    printer, symbols = _PreciseCode(), sorted(expr.free_symbols, key=str)
    return f"lambda {', '.join(['mp', *map(printer._print, symbols)])}: {printer._print(expr)}", symbols


@lru_cache(maxsize=64)
def _compiled(source: str) -> Callable[..., Any]:
    function: Callable[..., Any] = eval(source, {**vars(precise), "life_integral": life_integral})
    return function


def evaluated(source: str, *values: Any) -> Any:
    """What `lambdify` calls for a part of a formula that floats cannot work out."""
    return precise.pointwise(_compiled(source), *values)


class Precise:
    """An expression whose one definition as code, `_precise_code`, serves `N` and every module of `lambdify`."""

    free_symbols: set[Expr]
    atoms: Callable[..., set[Expr]]

    def _eval_evalf(self, precision: int) -> Expr | None:
        if self.free_symbols or self.atoms(AppliedUndef):  # A named step has no value until it is written out.
            return None
        mp = mpmath.mp.clone()
        mp.prec = max(precision + 10, 70)
        value = mp.mpf(_compiled(precise_source(self)[0])(mp))
        return sympy.Float(value._mpf_, precision=precision) if mp.isfinite(value) else sympy.S(float(value))

    def _pythoncode(self, printer: Any) -> str:
        source, symbols = precise_source(self)
        arguments = ", ".join([repr(source), *map(printer._print, symbols)])
        return f"{printer._module_format(f'{__name__}.evaluated')}({arguments})"

    _numpycode = _mpmathcode = _pythoncode


def life_integral(mp: Any, function: Callable[[Any], Any], end: Any) -> Any:
    """From 0. The integrand of a derivative may take either sign, and may hold log t."""
    signs = set()

    @cache
    def value(t: float) -> float:
        found = _without_noise(mp, function, mp.mpf(t or 1e-300))
        signs.add(math.copysign(1, found) if found else 0)
        return found

    def area(height: Callable[[float], float]) -> float:
        heights = np.vectorize(height, otypes=[float])
        if end == mp.inf:
            return integrate_to_infinity(heights, 0.0, 1000.0)
        edges = float(end) * 16.0 ** np.arange(-16, 1)
        negligible = 1e-16 * float(
            np.max(edges * heights(edges))
        )  # Near 0, the rounding of 1 − exp(−t) is all there is.
        return float(integrate(heights, [0.0, *edges], atol=negligible).sum())

    try:
        with np.errstate(over="ignore"):
            size = area(lambda t: abs(value(t)))
    except LimitError:
        if abs(function(mp.mpf(1e300))) < 1e-300:
            raise
        return mp.sign(value(1e300)) * mp.inf
    if {-1, 1} <= signs:
        return mp.mpf(area(lambda t: 2 * abs(value(t)) + value(t)) - 2 * size)
    return mp.mpf(-size if -1 in signs else size)


def _without_noise(mp: Any, function: Callable[[Any], Any], t: Any) -> float:
    """Where terms cancel, as 1 less a whole binomial sum does, what is left shrinks with each digit that is added."""
    rough = function(t)
    if not 0 < abs(rough) < _MAY_BE_NOISE:
        return float(rough)
    with mp.workdps(2 * mp.dps):
        fine = function(t)
    return 0.0 if abs(fine) < 1e-12 * abs(rough) else float(fine)
