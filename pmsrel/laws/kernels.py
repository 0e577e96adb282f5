"""The kernels of `numeric/runtime` that laws call by name, with the derivatives that sensitivities need."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

# Of f(x + kh) − f(x − kh), for a derivative of the eighth order in h.
_CENTRAL = {1: (4, 5), 2: (-1, 5), 3: (4, 105), 4: (-1, 280)}


def _kernel(name: str, *slopes: Callable[[Expr], Expr]) -> Any:
    """`slopes` give the derivative of a call by each of its arguments."""
    return sympy.Function(name, fdiff=lambda call, place=1: slopes[place - 1](call))


def _by_shape(call: Expr) -> Expr:
    """It has no closed form. The logarithm is so smooth in the shape that differences give twelve digits."""
    shape, *rest = call.args
    step = shape / sympy.sqrt(1 + shape) / 64
    rises = [
        sympy.Rational(*weight) * sympy.log(call.func(shape + k * step, *rest) / call.func(shape - k * step, *rest))
        for k, weight in _CENTRAL.items()
    ]
    return call * sympy.Add(*rises) / step


def _by_cases(call: Expr, symbol: Expr) -> Expr:
    slopes = [case.diff(symbol) for case in call.args[1:]]
    return slopes[0] if slopes[0] == slopes[1] else call.func(call.args[0], *slopes)


# It makes the largest float infinite. That time stands for the long run, which a slow law has not reached.
endless = sympy.Function("endless")
bounded = _kernel("bounded", lambda call: sympy.S.One)
# (x, a, b) is a where x > 0, and otherwise b. What is not chosen may be NaN, in a derivative too.
if_positive = sympy.Function("if_positive", _eval_derivative=_by_cases)
gamma_function = _kernel("gamma_function", _by_shape)
normal_hazard = _kernel("normal_hazard", lambda call: call * (call - call.args[0]))
normal_wear = _kernel("normal_wear", lambda call: normal_hazard(*call.args))
gamma_hazard = _kernel("gamma_hazard", _by_shape, lambda call: call * (call - 1 + (call.args[0] - 1) / call.args[1]))
gamma_wear = _kernel("gamma_wear", _by_shape, lambda call: gamma_hazard(*call.args))
