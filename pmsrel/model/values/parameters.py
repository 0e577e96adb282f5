"""Every name that a caller can set, what it stands for, and the ranges that must hold."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from pmsrel.counts import Extents
from pmsrel.domains import NON_NEGATIVE, PROBABILITY, Domain
from pmsrel.errors import ModelError, PmsError, Span
from pmsrel.model.values.arithmetic import Amount, Number, as_expr, fold, is_number, modest, shortened
from pmsrel.model.values.quantities import Quantity

_MOST_BITS = 996  # 1e300


@dataclass(frozen=True)
class Parameter:
    """A declared parameter, or a name such as `lambda_Pc` that the compiler gave to a property."""

    definition: Amount | None
    power: int | None = 0
    unit: str | None = None
    generated: bool = False
    ambiguous: Span | None = None
    vet: Callable[[Quantity], None] | None = None  # raises if a value's unit does not suit the parameter's uses

    def quantity(self, amount: Amount) -> Quantity:
        return Quantity(amount, self.power, self.unit, self.ambiguous)


@dataclass(frozen=True)
class Constraint:
    """An expression that must lie in a domain. `what` names it in the message."""

    expr: Expr
    domain: Domain
    what: str
    span: Span | None
    complemented: bool = False  # `expr` is 1 less the value that `what` names

    def for_floats(self) -> list[Constraint]:
        """The same range, by signs alone: a float that was worked out cannot tell 1 from just above it."""
        if self.domain is not PROBABILITY or self.expr.is_Symbol:
            return [self]
        lower = replace(self, domain=replace(PROBABILITY, holds=NON_NEGATIVE.holds))
        return [lower, replace(lower, expr=1 - self.expr, complemented=True)]

    def check(self, value: Any) -> None:
        """Raises unless the value, a number or an array, is in range."""
        if is_number(value):
            if abs(value.numerator.bit_length() - value.denominator.bit_length()) > _MOST_BITS:
                raise ModelError(f"{self.what} is too large or too small to compute with", self.span)
            if self.domain.holds(value):
                return
        outside = np.logical_not(self.domain.holds(value))
        if outside.any():
            first = float(np.asarray(value, dtype=float)[outside].flat[0])
            first = 1 - first if self.complemented else first
            percent = self.domain.range.startswith("between") and 1 < first <= 100
            hint = f"for a percentage write `{first:.15g} %`" if percent else None
            raise ModelError(f"{self.what} must be {self.domain.range}, but is {first:.15g}", self.span, hint)


@dataclass
class Parameters:
    """Every name that can be set, the ranges that must hold, and which names shape the structure."""

    table: dict[str, Parameter] = field(default_factory=dict)
    constraints: dict[tuple[Expr, int], Constraint] = field(default_factory=dict)
    structural: set[str] = field(default_factory=set)
    least: dict[Expr, int] = field(default_factory=dict)  # what each size or threshold that is a symbol is taken to be
    units: dict[tuple[Expr, int], str | None] = field(default_factory=dict)  # of each rate and time, by its power

    @property
    def extents(self) -> Extents:
        return reduce(lambda known, item: known.given(*item), self.least.items(), Extents())

    @property
    def used(self) -> set[str]:
        """The names that this system depends on; a file may declare others."""
        return self.structural | self.behind(n for c in self.constraints.values() for n in names_in(c.expr))

    def copy(self) -> Parameters:
        return Parameters(
            dict(self.table), dict(self.constraints), set(self.structural), dict(self.least), dict(self.units)
        )

    def behind(self, names: Iterable[str]) -> set[str]:
        """These names, and every parameter that their definitions use."""
        found, pending = set(), list(names)
        while pending:
            if (name := pending.pop()) not in found:
                found.add(name)
                pending.extend(names_in(self.table[name].definition))
        return found


def names_in(amount: Amount | None) -> list[str]:
    return [symbol.name for symbol in amount.free_symbols] if isinstance(amount, Expr) else []


def missing_value(name: str) -> ModelError:
    hint = f"give it one: --set {name}=…, or the keyword `{name}=`"
    return ModelError(f"`{name}` has no value, and a number needs one", None, hint)


class ParameterValues:
    """Parameters at given values. Those `kept`, and those without a value, stay symbols."""

    def __init__(
        self, parameters: Parameters, values: Mapping[str, Number] | None = None, kept: Collection[str] = ()
    ) -> None:
        self.parameters = parameters
        self.given = {**(values or {}), **{name: sympy.Symbol(name) for name in kept}}
        self._known: dict[str, Amount] = dict(self.given)

    def amount(self, amount: Amount, span: Span | None = None) -> Amount:
        if is_number(amount):
            return amount
        try:
            return fold(amount, self._lookup)
        except PmsError as error:
            raise error.at(span) from None

    def __call__(self, expr: Expr) -> Expr:
        amount = self.amount(expr)
        return as_expr(shortened(amount) if is_number(amount) else amount)

    def open_constraints(self) -> list[Constraint]:
        """Checks every range that can be checked now, and returns the others in the remaining symbols."""
        remaining = []
        for constraint in self.parameters.constraints.values():
            value = self.amount(constraint.expr, constraint.span)
            if is_number(value):
                constraint.check(value)
            else:
                remaining += replace(constraint, expr=value).for_floats()
        return remaining

    def _lookup(self, symbol: sympy.Symbol) -> Amount:
        """Works from the far end of a chain of definitions, so that a long one needs no deep recursion."""
        pending = [symbol.name]
        while symbol.name not in self._known:
            name = pending[-1]
            parameter = self.parameters.table.get(name)
            definition = parameter.definition if parameter else None
            if needed := [other for other in names_in(definition) if other not in self._known]:
                pending += needed
            elif pending.pop() not in self._known:
                self._known[name] = sympy.Symbol(name) if definition is None else modest(self.amount(definition))
        return self._known[symbol.name]
