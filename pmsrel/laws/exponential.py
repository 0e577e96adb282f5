"""A constant rate of failure."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr
from sympy.codegen.cfunctions import expm1

from pmsrel.laws.chain import Chain
from pmsrel.laws.law import ClosedForm, with_unit
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Exponential(ClosedForm):
    """R = exp(−rate·t)."""

    rate: Expr

    @property
    def never_fails(self) -> bool:
        return bool(self.rate == 0)

    @property
    def constant_rate(self) -> Expr:
        return self.rate

    @staticmethod
    def pair(t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        (rate,) = quantities
        return sympy.exp(-rate * t), -expm1(-rate * t)

    @staticmethod
    def flux(t: Expr, *quantities: Expr) -> Expr:
        (rate,) = quantities
        return rate * sympy.exp(-rate * t)

    @staticmethod
    def mean(*quantities: Expr) -> Expr:
        return 1 / quantities[0]

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        return [1 / rate for rate in quantities if rate > 0]

    def share(self, share: Expr) -> Exponential:
        return Exponential(share * self.rate)

    def describe(self, units: ModelUnits) -> str:
        rate = float(self.rate) if self.rate.is_Number else 0.0
        if rate and units.has(1 / rate, 1) and not units.has(rate, -1):
            return f"MTTF {units.text(1 / rate, 1)}"
        return f"rate {with_unit(self.rate, -1, units)}"

    def chain(self, beyond_failure: bool = True) -> Chain:
        moves = () if self.never_fails else ((0, 1, self.rate),)
        return Chain(("up", "down"), {0: sympy.S.One}, frozenset({1}), moves)

    def series(self, order: int) -> dict[int, Expr]:
        return {j: -((-self.rate) ** j) / math.factorial(j) for j in range(1, order + 1)}

    def moment(self, n: Expr) -> Expr:
        return sympy.oo if self.never_fails else sympy.gamma(1 + n) / self.rate**n

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        return np.full(size, np.inf) if self.never_fails else rng.exponential(1 / float(self.rate), size)
