"""What a law supplies, and the kinds of part that have one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.errors import ModelError, Span, missing_size
from pmsrel.laws.chain import Chain
from pmsrel.laws.outage import Outage
from pmsrel.units import HOUR, ModelUnits


class Resolver(Protocol):
    """What a law must know of its model to take the values in hand."""

    def value(self, expr: Expr, /) -> Expr: ...

    def law(self, kind: Kind, /) -> Law: ...

    def chain(self, structure: Any, beyond_failure: bool, /) -> Chain: ...


class Break(NamedTuple):
    """A time at which a curve may jump or bend. It comes again after each interval `every`, unless that is 0."""

    first: Expr
    every: Expr = sympy.S.Zero


@dataclass(frozen=True, eq=False)
class Law:
    """How the probability that a part works depends on time. Quantities are in hours.

    A law is a `ClosedForm`, or is made of other parts (`Vote`, `Sealed`, `Portion`), or else is known by its `chain`.
    """

    @property
    def timed(self) -> bool:
        return True

    @property
    def repairable(self) -> bool:
        """Whether a failed part can come to work again."""
        return False

    @property
    def never_fails(self) -> bool:
        return False

    @property
    def constant_rate(self) -> Expr | None:
        return None

    @property
    def inner_kinds(self) -> Sequence[Kind]:
        """The kinds of part that it is made of."""
        return ()

    @property
    def has_series(self) -> bool:
        """Whether the unreliability is a power series in t."""
        return True

    @property
    def open_counts(self) -> list[Expr]:
        """Its own counts of modules that are left in symbols. With any, it has formulas, but no chain or values."""
        return []

    def require_counts(self) -> None:
        if self.open_counts:
            raise missing_size(min(map(str, self.open_counts[0].free_symbols)), None)

    def resolved(self, resolver: Resolver) -> Law:
        """The same law at the values in hand, and likewise all that is inside it."""
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: resolver.value(v) for name, v in own.items() if isinstance(v, Expr)})

    def describe(self, units: ModelUnits) -> str:
        raise NotImplementedError

    def share(self, share: Expr) -> Law | None:
        """The law of this share of its failures, if that has a closed form; None leaves it to a `Portion`."""
        return None

    def chain(self, beyond_failure: bool = True) -> Chain | None:
        """Its Markov chain, if it has one. Without `beyond_failure`, moves from failed states may be left out."""
        return None

    def formula(self, t: Expr) -> Expr | None:
        """The probability of working at t, as a person would write it; None leaves that to its chain."""
        return None

    def series(self, order: int) -> dict[int, Expr] | None:
        """The unreliability's coefficients by power of t, up to the order; None leaves them to its chain."""
        return None

    def outage(self) -> Outage | None:
        """Its first terms where repair is quick; None leaves them to its chain, or without repair to its series."""
        return None

    def moment(self, n: Expr) -> Expr | None:
        """E[Tⁿ], and so the mean, if it has a closed form."""
        return None

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        """Times to the first failure, for a law whose quantities are all numbers."""
        if (chain := self.chain(beyond_failure=False)) is None:
            raise ModelError(f"lives cannot be drawn from this law as a whole: {self.describe(ModelUnits())}")
        return chain.sample(rng, size)


@dataclass(frozen=True, eq=False)
class ClosedForm(Law):
    """A law whose probabilities are expressions, from which every evaluator's code is written.

    The static methods take the `quantities`, or symbols in their place. Their expressions are computed just as
    they stand, so they must not cancel; they may call kernels of `numeric/runtime` by name.
    """

    changes_with_time: ClassVar[bool] = True

    @property
    def timed(self) -> bool:
        return self.changes_with_time

    @property
    def quantities(self) -> tuple[Expr, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    @staticmethod
    def pair(t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        """The probabilities of working and of being failed at t."""
        raise NotImplementedError

    @staticmethod
    def flux(t: Expr, *quantities: Expr) -> Expr:
        """The rate of passing from working to failed at t. It counts as 0 where nothing works."""
        raise NotImplementedError

    @staticmethod
    def mean(*quantities: Expr) -> Expr | None:
        """The mean time to failure, if it has a closed form."""
        return None

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        """Rough times by which something has happened."""
        raise NotImplementedError

    @staticmethod
    def breaks(*quantities: Expr) -> list[Break]:
        """Where its probabilities or its flux are not smooth."""
        return []

    def formula(self, t: Expr) -> Expr:
        return self.pair(t, *self.quantities)[0]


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
    diagnosed: Expr = sympy.S.Zero  # the share of its failures that show at once where it is tested
    dormancy: Expr = sympy.S.Zero  # the pace of its own failures while it waits as a spare
    starts: Expr = sympy.S.One  # the chance that it starts when it is called as a spare

    @property
    def symbol(self) -> sympy.Symbol:
        return sympy.Symbol(f"R_{self.name}")


def rounded(quantity: Expr) -> str:
    """For descriptions."""
    return f"{float(quantity):.6g}" if quantity.is_Number else str(quantity.evalf(6))


def with_unit(quantity: Expr, power: int, units: ModelUnits) -> str:
    """A time (`power` 1) or a rate (-1), for descriptions."""
    return units.text(float(quantity), power) if quantity.is_Number else HOUR.spell(rounded(quantity), power)
