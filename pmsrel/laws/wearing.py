"""Lives that are given by their cumulative hazard, and shares of their failures."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr
from sympy.codegen.cfunctions import expm1

from pmsrel.laws.kernels import bounded, endless
from pmsrel.laws.law import ClosedForm, Law, Resolver, rounded
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Wearing(ClosedForm):
    """R = exp(−wear). If the wear has all its digits, then so have both R and 1 − R."""

    @staticmethod
    def wear(t: Expr, *quantities: Expr) -> Expr:
        """The cumulative hazard, for t from 0 to infinity."""
        raise NotImplementedError

    @staticmethod
    def hazard(t: Expr, *quantities: Expr) -> Expr:
        raise NotImplementedError

    @staticmethod
    def mean_of_share(share: Expr, *quantities: Expr) -> Expr | None:
        """As `mean`, for the law R^share."""
        return None

    def share(self, share: Expr) -> Law:
        raise NotImplementedError

    @classmethod
    def pair(cls, t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        wear = cls.wear(endless(t), *quantities)
        return sympy.exp(-wear), -expm1(-wear)

    @classmethod
    def flux(cls, t: Expr, *quantities: Expr) -> Expr:
        return cls.hazard(t, *quantities) * sympy.exp(-cls.wear(t, *quantities))

    def wear_by(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """`wear` for a simulation, of a law whose quantities are all numbers."""
        raise NotImplementedError

    def time_of_wear(self, wear: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of `wear_by`."""
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        return self.time_of_wear(rng.standard_exponential(size))


@dataclass(frozen=True, eq=False)
class Share(Wearing):
    """R^portion. Code is written from a law's class, so each class of `whole` has a subclass, made by `share_of`."""

    whole: Wearing
    portion: Expr
    base: ClassVar[type[Wearing]]

    @property
    def quantities(self) -> tuple[Expr, ...]:
        return *self.whole.quantities, self.portion

    @property
    def never_fails(self) -> bool:
        return bool(self.portion == 0)

    @property
    def has_series(self) -> bool:
        return self.whole.has_series

    @classmethod
    def wear(cls, t: Expr, *quantities: Expr) -> Expr:
        return quantities[-1] * bounded(cls.base.wear(t, *quantities[:-1]))

    @classmethod
    def hazard(cls, t: Expr, *quantities: Expr) -> Expr:
        return quantities[-1] * bounded(cls.base.hazard(t, *quantities[:-1]))

    @classmethod
    def mean(cls, *quantities: Expr) -> Expr | None:
        return cls.base.mean_of_share(quantities[-1], *quantities[:-1])

    @classmethod
    def time_scales(cls, *quantities: float) -> list[float]:
        return cls.base.time_scales(*quantities[:-1])

    def resolved(self, resolver: Resolver) -> Law:
        whole = self.whole.resolved(resolver)
        assert isinstance(whole, Wearing)
        return whole.share(resolver.value(self.portion))

    def share(self, share: Expr) -> Law:
        return self.whole.share(self.portion * share)

    def describe(self, units: ModelUnits) -> str:
        return f"a share {rounded(self.portion)} of {self.whole.describe(units)}"

    def formula(self, t: Expr) -> Expr:
        whole = self.whole.formula(t)
        return sympy.exp(self.portion * whole.args[0]) if isinstance(whole, sympy.exp) else whole**self.portion

    def series(self, order: int) -> dict[int, Expr] | None:
        """By J. C. P. Miller's recurrence for the power of a series."""
        if (fails := self.whole.series(order)) is None:
            return None
        works = [sympy.S.One]
        for n in range(1, order + 1):
            terms = [(n - k * (self.portion + 1)) * term * works[n - k] for k, term in fails.items() if k <= n]
            works.append(sympy.expand(sympy.Add(*terms) / n))
        return {n: -term for n, term in enumerate(works) if n and term != 0}

    def time_of_wear(self, wear: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.full(len(wear), np.inf) if self.never_fails else self.whole.time_of_wear(wear / float(self.portion))


@cache
def share_of(law: type) -> type[Share]:
    return type(f"{law.__name__}Share", (Share,), {"base": law})
