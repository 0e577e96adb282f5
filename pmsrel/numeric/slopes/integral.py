"""Integrals over time of every parameter's derivative at once, on shared points."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from pmsrel.numeric.quadrature import chebyshev_rule
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.slopes.estimate import Slopes, times
from pmsrel.numeric.slopes.program import ProgramSlopes

_DEGREE = 32
_NODES = np.sin(np.linspace(0, np.pi / 2, _DEGREE + 1)) ** 2
_RUNG = 2.0  # of the ladder of first panels, in log t
_FARTHEST = 690.0  # log t
_NEGLIGIBLE = 1e-17
_MOST_SPLITS = 40
_MOST_PANELS = 2000


def moment_integral(slopes: ProgramSlopes, n: float, scale: float, until: float = math.inf, mean: float = 0) -> Slopes:
    """∫ dR/dx d((t − mean)ⁿ) from 0, where `scale` is a rough time by which something happens.

    It is taken in log t, by Clenshaw and Curtis's rule. A panel is halved until its highest coefficients are
    within the integrand's own error, and what is left of them is added to the error.
    """

    def integrand(x: Array) -> Slopes:
        t = np.exp(x)
        half = abs(t - mean) ** ((n - 1) / 2) * np.sqrt(t)  # tⁿ alone may overflow
        return slopes.works(t) * half * half * (n * np.sign(t - mean) ** (n - 1))

    top = min(math.log(until), _FARTHEST)
    ladder = min(math.log(scale) + 10 * _RUNG, top) - _RUNG * np.arange(32.0)[::-1]
    while True:
        masses = integrand(ladder)
        size = np.nan_to_num(np.maximum(abs(masses.value), masses.error))
        matters = (size > _NEGLIGIBLE * size.max(axis=1, keepdims=True)).any(axis=0)
        earlier = matters[0] and ladder[0] > -_FARTHEST
        later = ladder[-1] < top and (matters[-1] or slopes.changes_after(math.exp(ladder[-1])))
        if not (earlier or later):
            break
        more = _RUNG * np.arange(1.0, len(ladder) // 2)
        ladder = np.unique(np.clip([*ladder[0] - more * earlier, *ladder, *ladder[-1] + more * later], -_FARTHEST, top))

    total = masses[:, 0] / (1 if mean else n)  # Before the ladder, dR/dx has not moved.
    if until == math.inf:
        diverges = size[:, -1] > 1e-6 * size.max(axis=1)
        total += Slopes(times(masses.value[:, -1] * diverges, np.inf), size[:, -1])
    return _in_panels(integrand, _without_steps(slopes, ladder), total)


def mean_until(curve: Callable[[Array], Slopes], slopes: ProgramSlopes, end: float) -> Slopes:
    """The mean from 0 of `slopes.works` or `slopes.flux`, for a program with no breaks."""

    def integrand(x: Array) -> Slopes:
        return curve(np.exp(x)) * (np.exp(x) / end)

    ladder = math.log(end) - 2 * _RUNG * np.arange(12.0)[::-1]
    while True:
        masses = integrand(ladder)
        size = np.nan_to_num(abs(masses.value))
        is_early = slopes.sharpest_change(np.array([0, math.exp(ladder[0])]))[0] < 1e-3
        if ladder[0] <= -_FARTHEST or (is_early and (size[:, 0] <= _NEGLIGIBLE * size.max(axis=1)).all()):
            before = Slopes(np.zeros(len(size)), size[:, 0])
            return _in_panels(integrand, _without_steps(slopes, ladder), before)
        ladder = np.union1d(ladder, np.maximum(ladder[0] - 2 * _RUNG * np.arange(1.0, 12), -_FARTHEST))


def _in_panels(integrand: Callable[[Array], Slopes], edges: Array, total: Slopes) -> Slopes:
    """`total`, and the integral between the edges."""
    lefts, widths = edges[:-1], np.diff(edges)
    weights, highest = chebyshev_rule(_DEGREE)
    for splits_left in reversed(range(_MOST_SPLITS)):
        samples = integrand((lefts[:, None] + widths[:, None] * _NODES).ravel())
        values, errors = (each.reshape(len(each), -1, _DEGREE + 1) for each in (samples.value, samples.error))
        areas, noise = values @ weights * widths, errors @ weights * widths
        roughness = abs(values @ highest).max(axis=2) * widths
        allowed = np.maximum(noise, 1e-3 * (total.error + noise.sum(axis=1))[:, None])
        split = (roughness > allowed).any(axis=0) & (splits_left > 0) & (len(lefts) < _MOST_PANELS)
        total += Slopes(areas[:, ~split].sum(axis=1), (noise + roughness)[:, ~split].sum(axis=1))
        if not split.any():
            break
        lefts, widths = np.append(lefts[split], (lefts + widths / 2)[split]), np.tile(widths[split] / 2, 2)
    return total


def _without_steps(slopes: ProgramSlopes, edges: Array) -> Array:
    """More edges where any chance falls abruptly, since the derivative there is a spike that could be missed."""
    for _ in range(_MOST_SPLITS):
        if not (steep := slopes.sharpest_change(np.exp(edges)) > 0.4).any():
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[steep] / 2)
    return edges
