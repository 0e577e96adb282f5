"""What every formula shares: the time, the model's own values, and the refusal of one that is too large."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

from pmsrel.errors import TooHard

TIME = sympy.Symbol("t")
PresentValue = Callable[[Expr], Expr]  # puts in the values that the parameters have in the model


def too_large(size: str, hint: str | None = None) -> TooHard:
    return TooHard(f"the formula would have {size}, too many to be of use", None, hint)


class OfOrder(sympy.Function):  # type: ignore[misc]
    """Terms that are too many to write, or were not found. As a number it is 0."""

    def _sympystr(self, printer: Any) -> str:
        return f"O({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"O\left({printer._print(self.args[0])}\right)"

    def _pythoncode(self, printer: Any) -> str:
        return "0"

    _numpycode = _pythoncode
