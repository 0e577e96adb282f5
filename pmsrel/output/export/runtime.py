"""What a generated Python evaluator needs besides the library's kernels. It is copied, as they are."""

import base64
import zlib
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from pmsrel.numeric.binomial import Array, Value
from pmsrel.numeric.chain_kernel import FOREVER, distinct_points
from pmsrel.numeric.evaluator import in_blocks
from pmsrel.numeric.transient import Transient


def _evaluate(measure: Callable[..., Value], check: Callable[..., None], block: int, t: Any, *values: Any) -> Any:
    """A float, or an array if any argument is one."""
    t, *arrays = (np.asarray(value, float) for value in (t, *values))
    with np.errstate(all="ignore"):
        check(t, *arrays)
    result = in_blocks(measure, [t if (t < FOREVER).all() else np.minimum(t, FOREVER), *arrays], block)
    np.minimum(result, 1.0, out=result)  # A sum of terms may round to just above 1.
    return result if result.ndim else float(result)


def _require(holds: Any, message: str) -> None:
    if not np.all(holds):
        raise ValueError(message)


def _unpack(lengths: Sequence[int], text: str) -> list[Any]:
    """Arrays of integers, from the compressed byte planes of their differences."""
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(4, -1)
    return np.split(planes.T.copy().view("<i4").cumsum(dtype=np.int32), np.cumsum(lengths)[:-1])


class _Chain:
    """A Markov chain. `rates` and `start` are places among the quantities that it is called with."""

    def __init__(self, sources: Any, targets: Any, rates: Any, start: Any, failed: Any) -> None:
        @lru_cache(maxsize=4)
        def solver(side: int, quantities: tuple[float, ...]) -> Transient:
            values = np.array(quantities)
            return Transient(len(start), sources, targets, values[rates], values[start], (failed == side)[:, None])

        self._solver = solver

    def __call__(self, side: int, t: Value, *quantities: Value) -> Array:
        """The probability of the good states (side 0) or the failed ones (side 1)."""
        shape = np.broadcast_shapes(*{np.shape(value) for value in (t, *quantities)})
        times = np.broadcast_to(t, shape).ravel()
        result = np.empty(len(times))
        for points, values in distinct_points(quantities, len(times)):
            result[points] = self._solver(side, values)(times[points])[0]
        return result.reshape(shape)
