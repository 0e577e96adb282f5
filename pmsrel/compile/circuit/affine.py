"""Counts that depend on the indices of enclosing sums, such as 4·i − 16."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any


@dataclass(frozen=True)
class Affine:
    """A constant plus multiples of the indices; one multiple at least is not 0.

    The innermost sum's index is first, so a whole circuit means the same wherever it stands.
    """

    constant: int
    multiples: tuple[int, ...]

    def __add__(self, other: Count) -> Count:
        if isinstance(other, int):
            return Affine(self.constant + other, self.multiples)
        multiples = [a + b for a, b in zip_longest(self.multiples, other.multiples, fillvalue=0)]
        return _count(self.constant + other.constant, multiples)

    __radd__ = __add__

    def __mul__(self, factor: int) -> Count:
        return _count(self.constant * factor, [multiple * factor for multiple in self.multiples])

    def __sub__(self, other: Count) -> Count:
        return self + other * -1

    def __rsub__(self, other: int) -> Count:
        return self * -1 + other


Count = int | Affine


INDEX = Affine(0, (1,))


def inside_sum(count: Count) -> Count:
    """The same count, as seen from within one more sum."""
    return count if isinstance(count, int) else Affine(count.constant, (0, *count.multiples))


def value(count: Count, indices: Sequence[Any]) -> Any:
    """The count at these indices, which may be numbers or symbols."""
    if isinstance(count, int):
        return count
    return count.constant + sum(multiple * at for multiple, at in zip(count.multiples, indices, strict=False))


def extent(count: Count, ranges: Sequence[tuple[int, int]]) -> tuple[int, int]:
    """The least and greatest value, for indices between the given ends."""
    if isinstance(count, int):
        return count, count
    ends = [sorted((m * low, m * high)) for m, (low, high) in zip(count.multiples, ranges, strict=False)]
    return count.constant + sum(low for low, _ in ends), count.constant + sum(high for _, high in ends)


def _count(constant: int, multiples: list[int]) -> Count:
    while multiples and not multiples[-1]:
        multiples.pop()
    return Affine(constant, tuple(multiples)) if multiples else constant
