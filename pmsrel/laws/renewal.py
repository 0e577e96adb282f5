"""A part whose life or repair does not go at a constant rate. Only its steady state is known exactly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.errors import ModelError, Unsupported
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.kernels import gamma_function
from pmsrel.laws.law import ClosedForm, Kind, Law, Resolver, with_unit
from pmsrel.laws.outage import Onset, Outage
from pmsrel.laws.repaired import Mended, Repaired
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Delay(ClosedForm):
    """A time to repair that is always the same."""

    time: Expr

    @staticmethod
    def mean(*quantities: Expr) -> Expr:
        return quantities[0]

    def describe(self, units: ModelUnits) -> str:
        return f"{with_unit(self.time, 1, units)}"

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        return np.full(size, float(self.time))


@dataclass(frozen=True, eq=False)
class Renewal(Mended):
    """Lives and repairs take turns, each drawn anew from its law.

    In the long run only their means count (the renewal-reward theorem), so `settled` stands for it there.
    """

    repair: ClosedForm

    @property
    def mean_life(self) -> Expr | None:
        return _written_mean(self.life)

    @property
    def mean_repair(self) -> Expr:
        return _written_mean(self.repair)

    @property
    def settled(self) -> Law:
        """A law with the same steady state, and nothing else in common."""
        life, repair = self.life, self.repair
        if isinstance(life, ClosedForm) and self.mean_life is not None:
            classes: list[type] = [type(life), type(repair)]
            return _settled(*classes, len(life.quantities))((*life.quantities, *repair.quantities))
        if any(factor.free_symbols for factor in self.mean_repair.atoms(sympy.gamma)):
            cause = "the shape of a Weibull repair cannot vary beside a life that is a scheme or a chain"
            raise ModelError(cause, None, "give the repair's mean as `mttr`, which has the same steady state")
        constant, rest = self.mean_repair.as_independent(*self.mean_repair.free_symbols, as_Add=False)
        return Repaired(life, 1 / ((constant if constant.is_Rational else sympy.Rational(constant.evalf(30))) * rest))

    def resolved(self, resolver: Resolver) -> Law:
        life, repair = self.life.resolved(resolver), self.repair.resolved(resolver)
        assert isinstance(repair, ClosedForm)
        return life if repair.never_fails else renewal(life, repair)

    def describe(self, units: ModelUnits) -> str:
        repair = f"MTTR {with_unit(self.mean_repair, 1, units)}" if isinstance(self.repair, Exponential) else None
        return f"{self.life.describe(units)}, {repair or f'repair {self.repair.describe(units)}'}"

    def outage(self) -> Outage | None:
        if (mean := self.mean_life) is None:
            return None
        return Outage(1, self.mean_repair / mean, 1 / mean, Onset.IRREGULAR)

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        return self.life.sample(rng, size)


@dataclass(frozen=True, eq=False)
class Settled(ClosedForm):
    """The steady state of a `Renewal`. Each pair of classes of law has a subclass, whose quantities are theirs."""

    given: tuple[Expr, ...]
    life: ClassVar[type[ClosedForm]]
    repair: ClassVar[type[ClosedForm]]
    of_life: ClassVar[int]  # how many of the quantities

    @property
    def quantities(self) -> tuple[Expr, ...]:
        return self.given

    @classmethod
    def pair(cls, t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        odds = sympy.Mul(cls._rate(quantities), cls.repair.mean(*quantities[cls.of_life :]))
        return 1 / (1 + odds), 1 / (1 + 1 / odds)

    @classmethod
    def flux(cls, t: Expr, *quantities: Expr) -> Expr:
        return cls._rate(quantities) * cls.pair(t, *quantities)[0]

    @classmethod
    def _rate(cls, quantities: Sequence[Expr]) -> Expr:
        return sympy.S.One / cls.life.mean(*quantities[: cls.of_life])


def renewal(life: Law, repair: ClosedForm) -> Renewal:
    return Renewal(life if life.constant_rate is None else Exponential(life.constant_rate), repair)


def only_steady(kind: Kind) -> Unsupported:
    return Unsupported(
        f"only the steady state is exact, since the life or the repair of `{kind.type_name}` is not at a constant rate",
        kind.span,
        "ask for `unavailability`, `downtime`, `failure_frequency`, `mtbf` or `mttr` with no time",
    )


def no_mean_life(kind: Kind) -> ModelError:
    return ModelError(
        f"the mean life of `{kind.type_name}`, which its repair needs, has no formula, and so cannot vary",
        kind.span,
        "ask for values at one setting of its parameters at a time, or give the part its mean life as `mttf`",
    )


@cache
def _settled(life: type, repair: type, count: int) -> type[Settled]:
    return type(f"Settled{life.__name__}", (Settled,), {"life": life, "of_life": count, "repair": repair})


def _written_mean(law: Law) -> Expr | None:
    mean = law.mean(*law.quantities) if isinstance(law, ClosedForm) else None
    return None if mean is None else mean.replace(gamma_function, sympy.gamma).xreplace({sympy.zoo: sympy.oo})
