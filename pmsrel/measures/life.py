"""Measures of the time to failure: from the chain where the system is one, and otherwise by quadrature."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from pmsrel.errors import ModelError, warn
from pmsrel.measures.float_range import as_floats
from pmsrel.measures.scenario import Curve, NumericScenario
from pmsrel.numeric.quadrature import power_integral
from pmsrel.numeric.runtime.points import FOREVER, Array, Value
from pmsrel.numeric.wide.forward import sides_at
from pmsrel.numeric.wide.number import SMALLEST_SURE, Wide, where

Compute = Callable[[NumericScenario, Value | None, Sequence[Value]], Array]

HIGHEST_FACTORIAL = 170
_HIGH_ORDER = 8  # beyond it, tⁿ may make up for a reliability that has underflowed
_NARROW = 1e-3  # a coefficient of variation below which the last digits of the mean matter
_NARROWEST = 1e-10  # and one below which the rounding of t does


def flattened(*values: Value) -> tuple[tuple[int, ...], list[Value]]:
    """The values' common shape, and each as a flat array of it, or as a scalar."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    return shape, [np.broadcast_to(value, shape).ravel() if np.ndim(value) else value for value in values]


def for_each_curve(measure: Callable[[Curve, float], float]) -> Compute:
    """Broadcasts a measure of one curve and one value of its argument."""

    def compute(scenario: NumericScenario, argument: Value | None, values: Sequence[Value]) -> Array:
        shape, (flat, *rest) = flattened(0.0 if argument is None else argument, *values)
        result = np.empty(math.prod(shape))
        for points, curve in scenario.curves(rest, len(result)):
            distinct, positions = np.unique(np.broadcast_to(flat, result.shape)[points], return_inverse=True)
            with np.errstate(all="ignore"):
                result[points] = np.array([measure(curve, value) for value in distinct.tolist()])[positions]
        return result.reshape(shape)

    return compute


def may_never_fail(curve: Curve, measure: str) -> bool:
    if curve.chain.certain if curve.chain else not curve.works(FOREVER):
        return False
    warn(
        f"{measure} is infinite: the system may never fail (its reliability tends to {float(curve.works(FOREVER)):.6g})"
    )
    return True


def moment(curve: Curve, n: float) -> float:
    return _reported(wide_moment(curve, n), f"the life’s moment of order {n:g}")


def mttf(curve: Curve, _: float = 0) -> float:
    return _reported(wide_moment(curve, 1), "the mean life")


def variance(curve: Curve, _: float = 0) -> float:
    return _reported(mean_and_variance(curve)[1], "the life’s variance")


def variation(curve: Curve, _: float = 0) -> float:
    return _coefficient(*mean_and_variance(curve))


def residual_life(curve: Curve, _: float = 0) -> float:
    return _reported(_residual_moments(curve, 1)[0], "the residual life")


def residual_variance(curve: Curve, _: float = 0) -> float:
    return _reported(_residual_mean_and_variance(curve)[1], "the residual life’s variance")


def residual_variation(curve: Curve, _: float = 0) -> float:
    return _coefficient(*_residual_mean_and_variance(curve))


def wide_moment(curve: Curve, n: float) -> Wide:
    """E[Tⁿ], which may lie beyond floats where a measure made from it does not."""
    if n == 0:
        return Wide(1.0)
    if may_never_fail(curve, "the life"):
        return Wide(math.inf)
    if curve.chain and n == int(n) and n <= HIGHEST_FACTORIAL and (psi := curve.chain.psi(int(n))) > SMALLEST_SURE:
        return Wide(psi) * float(math.factorial(int(n)))
    if curve.tests:
        return curve.probability.moment_under_tests(curve, n)
    if n < 1:  # In u = tⁿ the integrand has no pole at 0.
        return power_integral(
            lambda u: np.log(curve.works(np.minimum(u ** (1 / n), curve.latest))), 1, curve.scale**n, curve.latest**n
        )

    def log_works(t: Array) -> Array:
        logs = np.log(works := curve.works(t))
        if n > _HIGH_ORDER and (faint := works < SMALLEST_SURE).any():
            exact = sides_at(curve.probability.program, faint, t, curve.values).works.logarithm
            # A large chain is not solved again. Its tail is exponential, so it matters only at a far higher order.
            logs[faint] = np.where(np.isnan(exact) & (n <= HIGHEST_FACTORIAL), logs[faint], exact)
        return np.asarray(logs)

    return power_integral(log_works, n, curve.scale, curve.latest, jumps=curve.jumps)


def mean_and_variance(curve: Curve) -> tuple[Wide, Wide]:
    mean = wide_moment(curve, 1)
    if _is_degenerate(mean):
        return mean, mean
    if curve.chain or curve.tests:  # A chain's variation² is at least about 1 / states, so few digits cancel.
        return mean, wide_moment(curve, 2) - mean * mean
    centre = float(mean.floats[0])
    spread = _about(curve, centre, 2)
    if (coefficient := _coefficient(mean, spread)) < _NARROW:
        offset = _about(curve, centre, 1)
        mean, spread = mean + offset, spread - offset * offset
    if coefficient < _NARROWEST:
        warn("the life is so narrow that floats barely tell its times apart: its spread has few right digits, or none")
    return mean, where(spread.mantissa > 0, spread, 0.0)


def _about(curve: Curve, centre: float, n: int) -> Wide:
    """E[(T − centre)ⁿ], outwards from the centre on each side, so that no life is too narrow to be seen."""

    def log_earlier(u: Array) -> Array:
        return np.log(curve.fails(np.maximum(centre - u, 0)) * (u <= centre))

    blur = math.ulp(centre)
    early = power_integral(log_earlier, n, centre, blur=blur)
    late = power_integral(lambda u: np.log(curve.works(centre + u)), n, centre, curve.latest, blur)
    return late - early if n % 2 else late + early


def _residual_moments(curve: Curve, count: int) -> list[Wide]:
    """Of the time left to a system found working at a random moment (Seth and Lipsky 1983, equation 14)."""
    mean = wide_moment(curve, 1)
    return [mean if _is_degenerate(mean) else wide_moment(curve, n) / mean / n for n in range(2, count + 2)]


def _residual_mean_and_variance(curve: Curve) -> tuple[Wide, Wide]:
    """Its density never rises, so it is never narrow."""
    mean, square = _residual_moments(curve, 2)
    return mean, mean if _is_degenerate(mean) else square - mean * mean


def _is_degenerate(mean: Wide) -> bool:
    return mean.mantissa[0] in (0, math.inf)


def _coefficient(mean: Wide, spread: Wide) -> float:
    if _is_degenerate(mean):
        raise ModelError(f"a life of {mean.floats[0]:g} has no coefficient of variation", None, "ask for `eval mttf`")
    return _reported(spread**0.5 / mean, "the coefficient of variation")


def _reported(value: Wide, what: str) -> float:
    return float(as_floats(value, what)[0])
