"""A time that, for a whole shape, is so many stages at a constant rate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.domains import DURATION, Domain
from pmsrel.laws.kernels import gamma_hazard, gamma_wear
from pmsrel.laws.law import rounded, with_unit
from pmsrel.laws.named import NamedLaw
from pmsrel.units import ModelUnits

# The kernels take steps in proportion to its root.
_SHAPE = Domain(0, "above 0 and at most 1e6", lambda x: (x > 0) & (x <= 10**6))
_MOST_WRITTEN_STAGES = 8
_FAINTEST = 700.0  # the greatest wear at which R is a float with all its digits


@dataclass(frozen=True, eq=False)
class Gamma(NamedLaw):
    """R = Γ(shape, t/scale) / Γ(shape)."""

    shape: Expr
    scale: Expr
    arguments: ClassVar[Mapping[str, Domain]] = {"shape": _SHAPE, "scale": DURATION}

    @property
    def has_series(self) -> bool:
        return bool(self.shape.is_Integer)

    @staticmethod
    def wear(t: Expr, *quantities: Expr) -> Expr:
        shape, scale = quantities
        return gamma_wear(shape, t / scale)

    @staticmethod
    def hazard(t: Expr, *quantities: Expr) -> Expr:
        shape, scale = quantities
        return gamma_hazard(shape, t / scale) / scale

    @staticmethod
    def mean(*quantities: Expr) -> Expr:
        shape, scale = quantities
        return shape * scale

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        shape, scale = quantities
        return [scale * max(shape, 1)]

    def describe(self, units: ModelUnits) -> str:
        return f"gamma, shape {rounded(self.shape)}, scale {with_unit(self.scale, 1, units)}"

    def formula(self, t: Expr) -> Expr:
        x = t / self.scale
        if self.shape.is_Integer and self.shape <= _MOST_WRITTEN_STAGES:
            return sympy.exp(-x) * sympy.Add(*[x**k / math.factorial(k) for k in range(self.shape)])
        # SymPy would write a shape of 5/2 out in error functions, and one of 500 in as many terms.
        return sympy.uppergamma(self.shape, x, evaluate=False) / sympy.gamma(self.shape, evaluate=False)

    def series(self, order: int) -> dict[int, Expr]:
        shape = int(self.shape)
        return {
            n: (-1) ** (n - shape) / (self.scale**n * n * math.factorial(n - shape) * math.factorial(shape - 1))
            for n in range(shape, order + 1)
        }

    def moment(self, n: Expr) -> Expr:
        return self.scale**n * (
            sympy.rf(self.shape, n) if n.is_Integer else sympy.gamma(self.shape + n) / sympy.gamma(self.shape)
        )

    def wear_by(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        from scipy.special import gammainc, gammaincc

        shape, x = float(self.shape), times / float(self.scale)
        wear = -np.log1p(-gammainc(shape, x))
        late = wear > 1
        wear[late] = np.minimum(-np.log(gammaincc(shape, x[late])), _FAINTEST)
        return np.asarray(wear)

    def time_of_wear(self, wear: NDArray[np.float64]) -> NDArray[np.float64]:
        from scipy.special import gammainccinv, gammaincinv

        shape, near = float(self.shape), np.minimum(wear, _FAINTEST)
        x = np.where(wear < 1, gammaincinv(shape, -np.expm1(-wear)), gammainccinv(shape, np.exp(-near)))
        far, last = wear > near, x
        for _ in range(50 * far.any()):  # Out there, R is very nearly xᵃ e⁻ˣ / (x − a + 1) times a constant.
            further = shape * np.log(x / last) - np.log((x - shape + 1) / (last - shape + 1))
            x = np.where(far, last + wear - near + further, x)
        return np.asarray(float(self.scale) * x)

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        return rng.gamma(float(self.shape), float(self.scale), size)
