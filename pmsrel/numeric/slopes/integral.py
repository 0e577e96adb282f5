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
RUNG = 2.0  # of the ladder of first panels, in log t
FARTHEST = 690.0  # log t
NEGLIGIBLE = 1e-17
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

    top = min(math.log(until), FARTHEST)
    ladder = min(math.log(scale) + 10 * RUNG, top) - RUNG * np.arange(32.0)[::-1]
    while True:
        masses = integrand(ladder)
        size = np.nan_to_num(np.maximum(abs(masses.value), masses.error))
        matters = (size > NEGLIGIBLE * size.max(axis=1, keepdims=True)).any(axis=0)
        earlier = matters[0] and ladder[0] > -FARTHEST
        later = ladder[-1] < top and (matters[-1] or slopes.changes_after(math.exp(ladder[-1])))
        if not (earlier or later):
            break
        more = RUNG * np.arange(1.0, len(ladder) // 2)
        ladder = np.unique(np.clip([*ladder[0] - more * earlier, *ladder, *ladder[-1] + more * later], -FARTHEST, top))

    total = masses[:, 0] / (1 if mean else n)  # Before the ladder, dR/dx has not moved.
    if until == math.inf:
        diverges = size[:, -1] > 1e-6 * size.max(axis=1)
        total += Slopes(times(masses.value[:, -1] * diverges, np.inf), size[:, -1])
    return in_panels(integrand, without_steps(slopes, ladder), total)


def in_panels(integrand: Callable[[Array], Slopes], edges: Array, total: Slopes) -> Slopes:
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


def without_steps(slopes: ProgramSlopes, edges: Array) -> Array:
    """More edges where any chance falls abruptly, since the derivative there is a spike that could be missed."""
    for _ in range(_MOST_SPLITS):
        if not (steep := slopes.sharpest_change(np.exp(edges)) > 0.4).any():
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[steep] / 2)
    return edges
