"""What an exported evaluator needs around its kernels. The underscores keep users' keywords from hiding these."""

import base64
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pmsrel.numeric.runtime.points import FOREVER, block_for_sums, probability

_Generated = Callable[..., Any]


def _evaluate(measure: _Generated, check: _Generated, terms: _Generated, block: int, t: Any, *values: Any) -> Any:
    """A float, or an array if any argument is one."""
    t, *arrays = (np.asarray(value, float) for value in (t, *values))
    with np.errstate(all="ignore"):
        check(t, *arrays)
        block = block_for_sums(block, *terms(t, *arrays))
    result = probability(measure, [t if (t < FOREVER).all() else np.minimum(t, FOREVER), *arrays], block)
    return result if result.ndim else float(result)


def _require(holds: Any, message: str) -> None:
    if not np.all(holds):
        raise ValueError(message)


def _unpack(lengths: Sequence[int], text: str) -> list[Any]:
    """Arrays of integers, from the compressed byte planes of their differences."""
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(4, -1)
    return np.split(planes.T.copy().view("<i4").cumsum(dtype=np.int32), np.cumsum(lengths)[:-1])
