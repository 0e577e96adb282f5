"""How a leaf's chance of working, and its flux, change with the parameters.

Each kind is made from the leaf's quantities and `inner`, the derivative of each of them by each parameter.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy

from pmsrel.laws.law import ClosedForm
from pmsrel.numeric.program import ChainLayout
from pmsrel.numeric.python import kernels
from pmsrel.numeric.runtime.chain import FLUX
from pmsrel.numeric.runtime.points import FAILS, FOREVER, WORKS, Array
from pmsrel.numeric.slopes.estimate import ROUNDING, Slopes
from pmsrel.numeric.slopes.transient import Differences, Squarings

if TYPE_CHECKING:
    from pmsrel.numeric.slopes.adjoint import LongRun

_MOST_SQUARED = 300  # states


class LawSlopes:
    """From the law's own expressions."""

    def __init__(self, law: type[ClosedForm], quantities: Array, inner: Array) -> None:
        self._law: Any = law
        self._quantities, self._inner = quantities, inner

    def __call__(self, side: int, t: Array) -> Slopes:
        rows = _derivative_terms(self._law, len(self._quantities), side)(t, *self._quantities)
        terms = [np.array(np.broadcast_arrays(t, *row)[1:]) for row in rows]
        # Where a life has not begun, or is over, a factor of 0 meets a logarithm or a power that it outweighs.
        terms = [np.where(np.isnan(row), 0.0, row) for row in terms]
        value, size = np.array([row.sum(axis=0) for row in terms]), np.array([abs(row).sum(axis=0) for row in terms])
        value = np.where(abs(value) >= FOREVER, value * np.inf, value)
        return Slopes(value, ROUNDING * size).chained(self._inner)


@cache
def _derivative_terms(law: type[ClosedForm], count: int, side: int) -> Callable[..., Any]:
    t, *quantities = formals = sympy.symbols(f"t a:{count}")
    expr = law.flux(t, *quantities) if side == FLUX else law.pair(t, *quantities)[side]
    terms = [list(sympy.Add.make_args(expr.diff(quantity))) for quantity in quantities]
    function: Callable[..., Any] = sympy.lambdify(formals, terms, [kernels(), "numpy"])
    return function


class ChainSlopes:
    """By the adjoint in the long run. At finite times, through the squarings, or failing that by differences."""

    def __init__(self, layout: ChainLayout, quantities: Array, inner: Array) -> None:
        self._layout, self._quantities, self._inner = layout, quantities, inner
        self._failing = layout.failed[layout.sources] < layout.failed[layout.targets]

    def __call__(self, side: int, t: Array) -> Slopes:
        """The times are all finite, or else one that stands for the long run."""
        if t[0] >= FOREVER:
            return self._in_the_long_run(side)[:, None]
        if len(self._layout.start) > _MOST_SQUARED:
            return self._differences(side, t, self._inner.T)
        reward, results = self._reward(side, self._quantities), []
        for squarings in self._squarings:
            p = squarings(t)
            own = np.array([self._reward(side, direction) for direction in self._inner.T]) * (side == FLUX)
            results.append(p[1:] @ reward + own @ p[0].T)
        size = abs(p[1:]) @ reward + abs(own) @ p[0].T
        return Slopes(results[0], ROUNDING * size + 16 * np.ptp(results, axis=0))

    def _reward(self, side: int, quantities: Array) -> Array:
        """What each state adds to this side."""
        layout = self._layout
        if side in (WORKS, FAILS):
            return np.asarray(layout.failed == side, float)
        return np.bincount(layout.sources, quantities[layout.rates] * self._failing, len(layout.start)).astype(float)

    def _in_the_long_run(self, side: int) -> Slopes:
        layout, slopes = self._layout, self._long_run.slopes(self._reward(side, self._quantities))
        if side == FLUX:
            exposed = self._long_run.shares[layout.sources] * self._failing
            slopes += Slopes.rounded(np.bincount(layout.rates, exposed, len(self._quantities)).astype(float))
        return slopes.chained(self._inner)

    @cached_property
    def _long_run(self) -> LongRun:
        from pmsrel.numeric.slopes.adjoint import LongRun

        return LongRun(self._layout, self._quantities)

    @cached_property
    def _squarings(self) -> list[Squarings]:
        """Two, whose disagreement measures their rounding."""
        return [Squarings(self._layout, self._quantities, self._inner.T, slack) for slack in (1.0, 1.37)]

    @cached_property
    def _differences(self) -> Differences:
        return Differences(self._layout, self._quantities)
