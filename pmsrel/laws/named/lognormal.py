"""A time whose logarithm is normal: fatigue, and most times to repair."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.domains import DURATION, POSITIVE, Domain
from pmsrel.laws.kernels import bounded, normal_hazard, normal_wear
from pmsrel.laws.law import rounded, with_unit
from pmsrel.laws.named import NamedLaw
from pmsrel.units import ModelUnits


@dataclass(frozen=True, eq=False)
class Lognormal(NamedLaw):
    """R = 1 − Φ(log(t/median) / sigma)."""

    median: Expr
    sigma: Expr
    arguments: ClassVar[Mapping[str, Domain]] = {"median": DURATION, "sigma": POSITIVE}

    @property
    def has_series(self) -> bool:
        return False

    @staticmethod
    def wear(t: Expr, *quantities: Expr) -> Expr:
        median, sigma = quantities
        return normal_wear(sympy.log(t / median) / sigma)

    @staticmethod
    def hazard(t: Expr, *quantities: Expr) -> Expr:
        median, sigma = quantities
        return normal_hazard(sympy.log(t / median) / sigma) * bounded(1 / t) / sigma

    @staticmethod
    def mean(*quantities: Expr) -> Expr:
        return Lognormal(*quantities).moment(sympy.S.One)

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        median, _ = quantities
        return [median]

    def describe(self, units: ModelUnits) -> str:
        return f"lognormal, median {with_unit(self.median, 1, units)}, sigma {rounded(self.sigma)}"

    def formula(self, t: Expr) -> Expr:
        return sympy.erfc(sympy.log(t / self.median) / (sympy.sqrt(2) * self.sigma)) / 2

    def moment(self, n: Expr) -> Expr:
        return self.median**n * sympy.exp((n * self.sigma) ** 2 / 2)

    def wear_by(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        from scipy.special import log_ndtr

        return np.asarray(-log_ndtr(np.log(float(self.median) / times) / float(self.sigma)))

    def time_of_wear(self, wear: NDArray[np.float64]) -> NDArray[np.float64]:
        from scipy.special import ndtri_exp

        return np.asarray(float(self.median) * np.exp(-float(self.sigma) * ndtri_exp(-wear)))

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        return float(self.median) * rng.lognormal(0, float(self.sigma), size)
