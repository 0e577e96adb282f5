"""Kinds of part, and the laws that need no states."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import sympy
from sympy import Expr

from pmsrel.errors import Span

Substitution = Callable[[Expr], Expr]


@dataclass(frozen=True, eq=False)
class Law:
    """How the probability that a part works depends on time. Quantities are in hours."""

    @property
    def timed(self) -> bool:
        return True

    @property
    def repairable(self) -> bool:
        """Whether a failed part can come to work again."""
        return False

    def substitute(self, substitution: Substitution) -> Self:
        """The same law, with the substitution made in each of its own quantities."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: substitution(v) for name, v in values.items() if isinstance(v, Expr)})


@dataclass(frozen=True, eq=False)
class Fixed(Law):
    probability: Expr

    @property
    def timed(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Exponential(Law):
    rate: Expr


@dataclass(frozen=True, eq=False)
class Weibull(Law):
    shape: Expr
    scale: Expr


@dataclass(frozen=True, eq=False)
class Repaired(Law):
    """A life that starts afresh after each repair."""

    life: Law
    rate: Expr

    @property
    def repairable(self) -> bool:
        return True

    def substitute(self, substitution: Substitution) -> Self:
        return replace(self, life=self.life.substitute(substitution), rate=substitution(self.rate))


@dataclass(frozen=True, eq=False)
class Kind:
    """A type of part with its arguments filled in. `name` is the stem of its symbols: `Aged_3`."""

    type_name: str
    name: str
    law: Law
    span: Span | None = None
    coverage: Expr | None = None
    spoils_island: bool = False
    relay: bool = True
    cost: Expr = sympy.S.One

    @property
    def symbol(self) -> sympy.Symbol:
        return sympy.Symbol(f"R_{self.name}")


PERFECT = Kind("Perfect", "Perfect", Fixed(sympy.S.One), cost=sympy.S.Zero)
