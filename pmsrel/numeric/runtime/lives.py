"""The cumulative hazard, or wear, of the normal and gamma laws, and its slope. Both tails follow from it precisely."""

import math
from collections.abc import Callable

import numpy as np

from pmsrel.numeric.runtime.points import FOREVER, Array, Value

_ROOT_OF_TWO_PI = math.sqrt(2 * math.pi)
_FAR_OUT = 8.0  # deviations, beyond which a short continued fraction has every digit


def bounded(x: Value) -> Value:
    """So that a share of 0 of it is 0."""
    return np.minimum(x, FOREVER)


def gamma_function(x: Value) -> Value:
    return _each(lambda one: math.gamma(one) if one < 171.6 else math.inf, x)


def normal_wear(z: Value) -> Value:
    """−log P(Z > z)."""
    small = _normal_tail(np.abs(z))
    far = z * z / 2 + np.log(_ROOT_OF_TWO_PI * _far_normal_hazard(z))
    return np.where(z < 0, -np.log1p(-small), np.where(z < _FAR_OUT, -np.log(small), far))


def normal_hazard(z: Value) -> Value:
    return np.where(z < _FAR_OUT, np.exp(-z * z / 2) / _ROOT_OF_TWO_PI / _normal_tail(z), _far_normal_hazard(z))


def gamma_wear(shape: Value, x: Value) -> Value:
    """−log P(X > x), at a scale of 1."""
    return _gamma_wear_and_hazard(shape, x)[0]


def gamma_hazard(shape: Value, x: Value) -> Value:
    return _gamma_wear_and_hazard(shape, x)[1]


def _each(function: Callable[[float], float], x: Value) -> Array:
    return np.fromiter(map(function, np.ravel(x).tolist()), float, np.size(x)).reshape(np.shape(x))


def _normal_tail(z: Value) -> Array:
    return _each(math.erfc, z / math.sqrt(2)) / 2


def _far_normal_hazard(z: Value) -> Value:
    """Laplace's continued fraction, z + 1/(z + 2/(z + …))."""
    hazard = z = np.maximum(z, _FAR_OUT)
    for k in range(20, 0, -1):
        hazard = z + k / hazard
    return hazard


def _gamma_wear_and_hazard(shape: Value, x: Value) -> tuple[Array, Array]:
    """By the series of the lower tail up to about the mean, and then by Legendre's fraction for the upper one."""
    log_term = _log_poisson_term(shape, x)
    shape, x = np.broadcast_arrays(shape, x)
    wear, hazard = np.full(x.shape, np.inf), np.ones(x.shape)
    early, late = x < shape + 1, (x >= shape + 1) & (x < np.inf)

    a, y, first = shape[early], x[early], np.exp(log_term[early])
    term, series, k = np.ones(len(y)), np.ones(len(y)), 0
    while (term > 1e-17 * series).any():
        term = term * y / (a + (k := k + 1))
        series += term
    wear[early] = -np.log1p(-np.minimum(first * series, 1.0))
    hazard[early] = np.where(y > 0, a * first / y * np.exp(wear[early]), np.power(0.0, a - 1))

    a, y = shape[late], x[late]
    fraction = y + 1 - a
    for k in range(int(120 + 4 * np.sqrt(a.max())) if len(a) else 0, 0, -1):
        fraction = y + (2 * k - 1) - a - k * (k - a) / fraction
    wear[late], hazard[late] = np.log(fraction) - np.log(a) - log_term[late], fraction / y
    return wear, hazard


def _log_poisson_term(a: Value, x: Value) -> Array:
    """log(xᵃ e⁻ˣ / Γ(a + 1)). For a large a, Stirling's series takes out what would cancel."""
    excess, square = (x - a) / a, 1 / (a * a)
    stirling = (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square * (1 / 1680 - square / 1188)))) / a
    log_ratio = np.where(excess > -0.5, np.log1p(excess), np.log(x / a))
    large = a * (log_ratio - excess) - stirling - np.log(_ROOT_OF_TWO_PI * np.sqrt(a))
    return np.where(a > 15, large, a * np.log(x) - x - _each(math.lgamma, a + 1))
