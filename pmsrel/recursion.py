"""Room to recurse over long chains of effects or links."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from pmsrel.errors import LimitError

# Calls between Python functions take no C stack, but a few of ours pass through C, so this is modest.
_FRAMES = 12_000


@contextmanager
def deep_recursion() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, _FRAMES))
    try:
        yield
    except RecursionError:
        hint = "shorten the longest chain of effects or conditions: `a disables b, c` for `a disables b; b disables c`"
        raise LimitError("the model's definitions are chained too deeply", None, hint) from None
    finally:
        sys.setrecursionlimit(before)
