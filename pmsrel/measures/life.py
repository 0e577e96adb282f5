"""Measures of the time to failure: from the chain where the system is one, and otherwise by quadrature."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from pmsrel.errors import ModelError, warn
from pmsrel.measures.scenario import Curve, NumericScenario
from pmsrel.numeric.quadrature import integrate, integrate_to_infinity
from pmsrel.numeric.runtime.points import FOREVER, Array, Value

Compute = Callable[[NumericScenario, Value | None, Sequence[Value]], Array]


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
    if n == 0:
        return 1.0
    if may_never_fail(curve, "the life"):
        return math.inf
    if curve.chain and n == int(n) and n <= 170:
        return math.factorial(int(n)) * curve.chain.psi(int(n))
    if n < 1:  # In u = tⁿ the integrand has no pole at 0.
        return integrate_to_infinity(lambda u: curve.works(np.minimum(u ** (1 / n), FOREVER)), 0.0, curve.scale**n)
    return integrate_to_infinity(lambda t: n * t ** (n - 1) * curve.works(t), 0.0, curve.scale)


def mttf(curve: Curve, _: float = 0) -> float:
    return moment(curve, 1)


def variance(curve: Curve, _: float = 0) -> float:
    mean = mttf(curve)
    if mean in (0, math.inf):
        return mean
    if curve.chain:
        return moment(curve, 2) - mean**2
    # About the mean, since E[T²] − E[T]² would cancel for a narrow distribution.
    early = integrate(lambda t: 2 * (mean - t) * curve.fails(t), [0.0, mean], rtol=1e-11).sum()
    return float(early) + integrate_to_infinity(lambda t: 2 * (t - mean) * curve.works(t), mean, mean)


def residual_moment(curve: Curve, n: int) -> float:
    """Of the time left to a system found working at a random moment (Seth and Lipsky 1983, equation 14)."""
    mean = mttf(curve)
    return mean if mean in (0, math.inf) else moment(curve, n + 1) / ((n + 1) * mean)


def residual_life(curve: Curve, _: float = 0) -> float:
    return residual_moment(curve, 1)


def residual_variance(curve: Curve, _: float = 0) -> float:
    mean = residual_life(curve)
    return mean if mean == math.inf else residual_moment(curve, 2) - mean**2


def variation(curve: Curve, _: float = 0) -> float:
    return _coefficient(variance(curve), mttf(curve))


def residual_variation(curve: Curve, _: float = 0) -> float:
    return _coefficient(residual_variance(curve), residual_life(curve))


def _coefficient(spread: float, mean: float) -> float:
    if mean in (0, math.inf):
        raise ModelError(f"a life of {mean:g} has no coefficient of variation", None, "ask for `mttf`")
    return math.sqrt(spread) / mean
