"""What text, LaTeX and Python have in common: the order of terms and factors, and how a step reads."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE

Equations = Sequence[tuple[Expr, Expr]]
WIDTH = 110  # where no terminal gives one


def in_reading_order(term: Expr) -> list[Expr]:
    """A product's factors: counts, then what works, then what fails, then named things."""

    def rank(factor: Expr) -> int:
        base = factor.as_base_exp()[0]
        if factor.is_Number or isinstance(factor, sympy.binomial):
            return -1
        return 2 if isinstance(factor, AppliedUndef) and factor.args != (sympy.Symbol("t"),) else base.has(sympy.Add)

    return sorted(term.as_ordered_factors(), key=rank)


def summand(printer: Any, term: Expr) -> str:
    """In reading order, with its divisors last."""
    divisors, factors = sympy.sift(in_reading_order(term), lambda f: f.is_Pow and f.exp == -1, binary=True)
    top = "*".join(printer.parenthesize(factor, PRECEDENCE["Add"]) for factor in factors) or "1"
    return "/".join([top, *(printer.parenthesize(divisor.base, PRECEDENCE["Mul"]) for divisor in divisors)])


class PositiveFirst:
    """n - j, and not -j + n."""

    def _as_ordered_terms(self, expr: Expr, order: str | None = None) -> list[Expr]:
        return _terms_of(expr)


def _terms_of(expr: Expr) -> list[Expr]:
    terms: list[Expr] = expr.as_ordered_terms()
    terms.insert(0, terms.pop(next((place for place, t in enumerate(terms) if not t.could_extract_minus_sign()), 0)))
    return terms


def compared(step: Expr, show: Callable[[Expr], str], at_least: str, at_most: str) -> str:
    """A step that is 1 from a − b = 0 on, as a ≥ b, or as b ≤ a if a is a number."""
    less, more = sympy.sift(sympy.Add.make_args(step.args[0]), lambda t: t.could_extract_minus_sign(), binary=True)
    a, b = sympy.Add(*more), -sympy.Add(*less)
    return f"{show(b)} {at_most} {show(a)}" if a.is_Number else f"{show(a)} {at_least} {show(b)}"


def broken(expr: Expr, show: Callable[[Expr], str], width: int) -> list[str]:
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
