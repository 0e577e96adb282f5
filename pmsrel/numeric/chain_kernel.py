"""A chain as a kernel: its state probabilities at any times, for any rates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from pmsrel.numeric.binomial import Array, Value
from pmsrel.numeric.program import ChainLayout

if TYPE_CHECKING:
    from pmsrel.numeric.long_run import Absorption

FOREVER = float(np.finfo(float).max)  # stands for infinite time, since 0 × inf is not 0
WORKS, FAILS, FLUX = range(3)


class ChainKernel:
    """One side of a chain's pair, or the FLUX from its good states into failed ones."""

    def __init__(self, layout: ChainLayout, side: int) -> None:
        self.layout, self.side = layout, side
        self._solver = lru_cache(maxsize=4)(self._prepare)

    def __call__(self, t: Value, *quantities: Value) -> Array:
        shape = np.broadcast_shapes(*{np.shape(value) for value in (t, *quantities)})
        times = np.broadcast_to(t, shape).ravel()
        result = np.empty(len(times))
        for points, values in distinct_points(quantities, len(times)):
            result[points] = self._solver(values)(times[points])
        return result.reshape(shape)

    def _prepare(self, quantities: tuple[float, ...]) -> Callable[[Array], Array]:
        from pmsrel.numeric.large_transient import transient_for
        from pmsrel.numeric.long_run import long_run

        layout, chain = self.layout, arrays(self.layout, quantities)
        weights = (layout.failed == (self.side == FAILS)).astype(float)
        if self.side == FLUX:
            failing = ~layout.failed[layout.sources] & layout.failed[layout.targets]
            weights = np.bincount(layout.sources, chain[3] * failing, len(weights)).astype(float)
        transient = lru_cache(lambda: transient_for(*chain, weights[:, None]))

        def solve(times: Array) -> Array:
            result, ever = np.empty(len(times)), times >= FOREVER
            if ever.any():
                result[ever] = long_run(*chain) @ weights
            if not ever.all():
                result[~ever] = transient()(times[~ever])[0]
            return result

        return solve


def arrays(layout: ChainLayout, quantities: Sequence[Value]) -> tuple[int, Any, Any, Array, Array]:
    """Size, sources, targets, rates and start, as the solvers take them."""
    values = np.array(quantities, float)
    return len(layout.failed), layout.sources, layout.targets, values[layout.rates], values[layout.start]


def absorption(layout: ChainLayout, quantities: Sequence[Value]) -> Absorption:
    from pmsrel.numeric.long_run import Absorption

    return Absorption(*arrays(layout, quantities), layout.failed)


def distinct_points(values: Sequence[Value], size: int) -> Iterator[tuple[Any, tuple[float, ...]]]:
    """Each combination of the values, which are scalars or have `size` points, and the points that have it."""
    varying = [place for place, value in enumerate(values) if np.ndim(value)]
    if not varying:
        yield slice(None), tuple(map(float, values))
        return
    table = np.array([np.broadcast_to(values[place], size) for place in varying])
    order = np.lexsort(table)
    for points in np.split(order, 1 + np.flatnonzero(np.diff(table[:, order]).any(axis=0))) if size else ():
        first = points[0]
        yield points, tuple(float(np.broadcast_to(value, size)[first]) for value in values)
