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
from sympy.codegen.cfunctions import expm1

from pmsrel.domains import DURATION, POSITIVE, Domain
from pmsrel.laws.law import rounded
from pmsrel.laws.named import NamedLaw, endless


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
    def pair(t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        shape, scale = quantities
        wear = (endless(t) / scale) ** shape
        return sympy.exp(-wear), -expm1(-wear)

    @staticmethod
    def flux(t: Expr, *quantities: Expr) -> Expr:
        shape, scale = quantities
        return shape / scale * (t / scale) ** (shape - 1) * sympy.exp(-((t / scale) ** shape))

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        _, scale = quantities
        return [scale]

    def describe(self) -> str:
        return f"Weibull, shape {rounded(self.shape)}, scale {rounded(self.scale)} h"

    def formula(self, t: Expr) -> Expr:
        return sympy.exp(-((t / self.scale) ** self.shape))

    def series(self, order: int) -> dict[int, Expr]:
        shape = int(self.shape)
        return {shape * j: -((-(self.scale**-shape)) ** j) / math.factorial(j) for j in range(1, order // shape + 1)}

    def moment(self, n: Expr) -> Expr:
        return self.scale**n * sympy.gamma(1 + n / self.shape)

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        return float(self.scale) * rng.weibull(float(self.shape), size)
