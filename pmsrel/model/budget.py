"""Count what a model unfolds into, and refuse early what would pass a limit."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from pmsrel import limits
from pmsrel.errors import LimitError, Span

_LIMITS = {
    "parts": limits.PARTS,
    "module instances": limits.PARTS,
    "links": limits.LINKS,
    "loop turns": limits.LOOP_TURNS,
    "selected parts": limits.SELECTED_PARTS,
    "states": limits.CHAIN_STATES,
    "transitions": limits.LINKS,
}


class Budget:
    def __init__(self) -> None:
        self._spent: Counter[str] = Counter()

    def spend(self, what: str, count: int, span: Span) -> None:
        self.expect(what, count, span)
        self._spent[what] += count

    def expect(self, what: str, count: int, span: Span) -> None:
        if self._spent[what] + count > _LIMITS[what]:
            raise LimitError(f"this makes more than {_LIMITS[what]:,} {what}", span, "model a smaller system")

    def repeat(self, what: str, turns: range, span: Span) -> Iterator[int]:
        """The turns, refused after the first if the rest are plainly too much."""
        count = volume([turns])
        self.spend(what, count, span)
        before = self._spent.copy()
        for turn in turns:
            yield turn
            if turn == turns.start and count > 8:
                for other, used in (self._spent - before).items():
                    # Half, because the turns of a nested loop may shrink.
                    self.expect(other, used * (count - 1) // 2, span)


def volume(ranges: Iterable[range]) -> int:
    """How many combinations of indices there are; `len` overflows on a huge range."""
    return math.prod(max(0, indices.stop - indices.start) for indices in ranges)
