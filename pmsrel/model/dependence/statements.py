"""What `common`, `test`, `repair` and `replace` say of numbered parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from sympy import Expr

from pmsrel.errors import Span
from pmsrel.laws.tested import Schedule
from pmsrel.model.plates import Plates

Parts = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Dependence:
    """One statement, in one module instance. Its tuples hold parts."""

    span: Span

    def shifted(self, by: int) -> Self:
        """The same in a copy of the instance."""

        def moved(value: Any) -> Any:
            return tuple(map(moved, value)) if isinstance(value, tuple) else value + by

        own = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: moved(value) for name, value in own.items() if type(value) is tuple})


@dataclass(frozen=True, eq=False)
class CommonGroup(Dependence):
    """Each set of k members has a cause with `shares[k]` of the type's failures. The key 0 stands for them all.

    `diagnosed_shares` are for the failures that show at once in a tested part. There is a group for each value of
    the `plates`.
    """

    members: Parts
    shares: Mapping[int, Expr]
    diagnosed_shares: Mapping[int, Expr]
    plates: Plates


@dataclass(frozen=True, eq=False)
class PeriodicTest(Dependence):
    """It finds the share `detection` of these parts' hidden failures."""

    parts: Parts
    schedule: Schedule
    detection: Expr


@dataclass(frozen=True, eq=False)
class Crews(Dependence):
    """So many crews do all the repairs of the `items`, which are in order of priority."""

    items: tuple[Parts, ...]
    count: int


@dataclass(frozen=True, eq=False)
class Pool(Dependence):
    """The `spares` stand in for the `places`. Both are in the order in which they are called."""

    places: Parts
    spares: Parts

    @property
    def parts(self) -> Parts:
        return self.places + self.spares
