"""Arrays that stay folded: one member and a count, for as long as statements treat the members alike."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from pmsrel.counts import Count, plain
from pmsrel.errors import Span


@dataclass(frozen=True, eq=False)
class Plate:
    """One index of a folded array, as in the plate notation of graphical models. It has `size` values from `first`.

    A part on some plates stands for one part at each combination of their values. Arrays that a loop pairs off,
    as `for i in … { a[i] -- b[i] }` does, are on the same plate. `subscripts` are where it was declared.
    """

    size: Count
    serial: int  # gives an order that does not vary between runs
    name: str = ""
    first: int = 0
    subscripts: list[Span] = field(default_factory=list, repr=False)


Plates = frozenset[Plate]
NO_PLATES: Plates = frozenset()


def in_order(plates: Iterable[Plate]) -> list[Plate]:
    return sorted(plates, key=lambda plate: plate.serial)


def size_of(plates: Iterable[Plate]) -> Count:
    return plain(math.prod(plate.size for plate in plates))


def total_size(each: Iterable[Plates]) -> Count:
    return plain(sum(map(size_of, each)))


class ToldApart(Exception):
    """A statement that the plates cannot stay folded for. `how` follows the word "this", with `{}` for the array."""

    def __init__(self, plates: Iterable[Plate], span: Span, how: str = "tells the members of `{}` apart") -> None:
        super().__init__(how)
        self.plates, self.span, self.how = list(plates), span, how
