"""Minimal cut sets, as the least terms of a circuit's failing output."""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterable
from functools import cached_property

from pmsrel import limits
from pmsrel.compile.algebra import LowOrder, Pair
from pmsrel.compile.circuit import Event, Works
from pmsrel.errors import LimitError

Cut = frozenset[tuple[int, int]]  # so many parts of each of some groups of twins


def size(cut: Cut) -> int:
    return sum(count for _, count in cut)


class Cuts:
    """A set of cuts of at most `most` parts, none within another. `+` is either, and `*` is both."""

    def __init__(self, cuts: Iterable[Cut], most: int) -> None:
        self.cuts, self.most = frozenset(cuts), most
        if len(self.cuts) > limits.CUT_SETS:
            raise too_many_cuts()

    def __bool__(self) -> bool:
        return bool(self.cuts)

    @cached_property
    def order(self) -> float:
        return min(map(size, self.cuts), default=math.inf)

    @cached_property
    def _groups(self) -> frozenset[int]:
        return frozenset(group for cut in self.cuts for group, _ in cut)

    def up_to(self, most: int) -> Cuts:
        return self if most == self.most else Cuts([cut for cut in self.cuts if size(cut) <= most], most)

    def __add__(self, other: Cuts) -> Cuts:
        if self is other or not other or not self:
            return self or other
        return Cuts(self._not_above(other) | other._not_above(self) | (self.cuts & other.cuts), self.most)

    def _not_above(self, other: Cuts) -> frozenset[Cut]:
        """Those of our cuts that hold none of theirs."""
        if not (relevant := {cut for cut in other.cuts if all(group in self._groups for group, _ in cut)}):
            return self.cuts
        return frozenset(cut for cut in self.cuts if not _holds_any(cut, relevant))

    def __mul__(self, other: Cuts | int) -> Cuts:
        if isinstance(other, int) or other.order == 0 or not self:
            return self
        if self.order == 0 or not other:
            return other
        joined: set[Cut] = set()
        sized = sorted(other.cuts, key=size)
        for cut in self.cuts:
            joined.update(_join(cut, more) for more in sized[: bisect.bisect(sized, self.most - size(cut), key=size)])
            if len(joined) > limits.CUT_SETS:
                raise too_many_cuts()
        if min(len(self.cuts), len(other.cuts)) > 1 and not self._groups.isdisjoint(other._groups):
            joined = {cut for cut in joined if not _holds_any(cut, joined, strictly=True)}
        return Cuts(joined, self.most)

    def __pow__(self, n: int) -> Cuts:
        result = Cuts([frozenset()], self.most)
        for _ in range(0 if self.order == 0 else min(n, self.most + 1)):
            result = result * self
        return result


def _join(a: Cut, b: Cut) -> Cut:
    counts = dict(a)
    for group, count in b:
        counts[group] = counts.get(group, 0) + count
    return frozenset(counts.items())


def _holds_any(cut: Cut, others: set[Cut], strictly: bool = False) -> bool:
    counts = dict(cut)
    within: Iterable[Cut] = (other for other in others if all(counts.get(group, 0) >= n for group, n in other))
    if math.prod(count + 1 for count in counts.values()) < len(others):
        choices = itertools.product(*[[(group, n) for n in range(count + 1)] for group, count in cut])
        within = filter(others.__contains__, (frozenset(pair for pair in choice if pair[1]) for choice in choices))
    return any(not strictly or other != cut for other in within)


class CutAlgebra(LowOrder):
    def __init__(self, order: int) -> None:
        super().__init__(Cuts([], order), Cuts([frozenset()], order), order)

    def leaf(self, event: Event) -> Pair:
        assert isinstance(event, Works) and event.group is not None
        return self.one, Cuts([frozenset([(event.group, 1)])] * (self.order > 0), self.order)

    def is_twin(self, event: Pair) -> bool:
        return event[0] is self.one and event[1].order == 1 and len(event[1].cuts) == 1

    def complement(self, unlikely: Cuts) -> Cuts:
        return self.one  # type: ignore[no-any-return]


def too_many_cuts() -> LimitError:
    return LimitError(
        f"there are more than {limits.CUT_SETS:,} cut sets",
        None,
        "ask for a lower order, or for `cut_families`",
    )
