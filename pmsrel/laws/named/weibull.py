"""Wear-out, or with a shape below 1, early failure."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.domains import DURATION, POSITIVE, Domain
from pmsrel.laws.kernels import gamma_function
from pmsrel.laws.law import rounded, with_unit
from pmsrel.laws.named import NamedLaw
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Weibull(NamedLaw):
    """R = exp(−(t/scale)^shape)."""

    shape: Expr
    scale: Expr
    arguments: ClassVar[Mapping[str, Domain]] = {"shape": POSITIVE, "scale": DURATION}

    @property
    def has_series(self) -> bool:
        return bool(self.shape.is_Integer)

    @staticmethod
    def wear(t: Expr, *quantities: Expr) -> Expr:
        shape, scale = quantities
        return (t / scale) ** shape

    @staticmethod
    def hazard(t: Expr, *quantities: Expr) -> Expr:
        shape, scale = quantities
        return shape / scale * (t / scale) ** (shape - 1)

    @staticmethod
    def mean(*quantities: Expr) -> Expr:
        shape, scale = quantities
        return scale * gamma_function(1 + 1 / shape)

    @staticmethod
    def mean_of_share(share: Expr, *quantities: Expr) -> Expr:
        return Weibull.mean(*quantities) / share ** (1 / quantities[0])

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        _, scale = quantities
        return [scale]

    def describe(self, units: ModelUnits) -> str:
        return f"Weibull, shape {rounded(self.shape)}, scale {with_unit(self.scale, 1, units)}"

    def formula(self, t: Expr) -> Expr:
        return sympy.exp(-((t / self.scale) ** self.shape))

    def series(self, order: int) -> dict[int, Expr]:
        shape = int(self.shape)
        return {shape * j: -((-(self.scale**-shape)) ** j) / math.factorial(j) for j in range(1, order // shape + 1)}

    def moment(self, n: Expr) -> Expr:
        return self.scale**n * sympy.gamma(1 + n / self.shape)

    def wear_by(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray((times / float(self.scale)) ** float(self.shape))

    def time_of_wear(self, wear: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(float(self.scale) * wear ** (1 / float(self.shape)))
