"""Count what a model unfolds into, and refuse early what would pass a limit."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from pmsrel import limits
from pmsrel.errors import LimitError, Span

_SEAL = "use smaller arrays, or seal a repeated module: `component X { life = Module }`"
_LIMITS = {
    "parts": (limits.PARTS, _SEAL),
    "module instances": (limits.PARTS, _SEAL),
    "characters of paths": (limits.PATH_CHARACTERS, "use shorter names"),
    "kinds of part": (limits.KINDS, "round the arguments, so that like parts share a kind"),
    "links": (limits.LINKS, "join large groups through one `Perfect` part"),
    "loop turns": (limits.LOOP_TURNS, "let a selection spread over an array in place of a loop"),
    "selected parts": (limits.SELECTED_PARTS, "name a repeated condition with `let`"),
    "states": (limits.WRITTEN_STATES, "merge like states, or model the parts as a structure"),
    "transitions": (limits.LINKS, "merge like states, or model the parts as a structure"),
}


class Budget:
    """How much of each limited thing has been spent."""

    def __init__(self) -> None:
        self.spent: Counter[str] = Counter()

    def spend(self, what: str, count: int, span: Span) -> None:
        self.expect(what, count, span)
        self.spent[what] += count

    def expect(self, what: str, count: int, span: Span) -> None:
        limit, remedy = _LIMITS[what]
        if self.spent[what] + count > limit:
            raise LimitError(f"this makes more than {limit:,} {what}", span, remedy)

    def paced(self, count: int, span: Span) -> Iterator[int]:
        """That many turns, refused as soon as their pace shows that the rest are plainly too much."""
        before = self.spent.copy() if count > 8 else None
        for done in range(count):
            if before is not None and done.bit_count() == 1:
                for what, used in (self.spent - before).items():
                    # A little may be spent once and never again; and half, because the turns may shrink.
                    if used > _LIMITS[what][0] // 50:
                        self.expect(what, used * (count - done) // done // 2, span)
            yield done


def volume(ranges: Iterable[range]) -> int:
    """How many combinations of indices there are; `len` overflows on a huge range."""
    return math.prod(max(0, indices.stop - indices.start) for indices in ranges)
