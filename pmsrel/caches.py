"""Keep what was slow to find."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from pmsrel.errors import LimitError

Made = TypeVar("Made")


def remembered(make: Callable[..., Made]) -> Callable[..., Made]:
    """A cache that remembers a refusal too, since finding that a model is too large takes time."""
    known: dict[Hashable, Made | LimitError] = {}

    def lookup(*arguments: Hashable) -> Made:
        if arguments not in known:
            try:
                known[arguments] = make(*arguments)
            except LimitError as error:
                known[arguments] = error.with_traceback(None)
        if isinstance(found := known[arguments], LimitError):
            raise found
        return found

    return lookup
