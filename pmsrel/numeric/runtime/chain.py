"""A Markov chain's probabilities at any times, for any rates."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.points import Array, Value, distinct_points
from pmsrel.numeric.runtime.transient import Transient

FLUX = 2  # beside WORKS and FAILS: the rate of passing from good states to failed ones


class ChainTable:
    """A chain as arrays. `rates` and `start` are places among the quantities that it is solved for.

    `solver` takes what `Transient` does, and gives the same.
    """

    def __init__(
        self, sources: Any, targets: Any, rates: Any, start: Any, failed: Any, solver: Callable[..., Any] = Transient
    ) -> None:
        @lru_cache(maxsize=8)
        def solved(side: int, quantities: tuple[float, ...]) -> Any:
            values, weights = np.array(quantities), failed == side
            if side == FLUX:
                weights = np.bincount(sources, values[rates] * (failed[sources] < failed[targets]), len(start))
            return solver(len(start), sources, targets, values[rates], values[start], 1.0 * weights[:, None])

        self.solved = solved


def chain(table: ChainTable, side: int, t: Value, *quantities: Value) -> Array:
    shape = np.broadcast_shapes(*{np.shape(value) for value in (t, *quantities)})
    times = np.broadcast_to(t, shape).ravel()
    result = np.empty(len(times))
    for points, values in distinct_points(quantities, len(times)):
        result[points] = table.solved(side, values)(times[points])[0]
    return result.reshape(shape)


def tested_chain(table: Any, side: int, t: Value, *quantities: Value) -> Array:
    """Of a chain that jumps at tests. Its last quantity is the phase at which the long run is read."""
    shape = np.broadcast_shapes(*{np.shape(value) for value in (t, *quantities)})
    times, phases = (np.broadcast_to(value, shape).ravel() for value in (t, quantities[-1]))
    result = np.empty(len(times))
    for points, values in distinct_points(quantities[:-1], len(times)):
        result[points] = table.solved(values)(side, times[points], phases[points])
    return result.reshape(shape)
