"""Families of cut sets as shared sums of products, which can be counted and searched without being listed.

Each part has a cost, and a cut costs the sum: 1 each for its order, or −log q for its probability. Costs are whole
numbers, so equal cuts tie exactly. The cheapest cut of each family is known, so no walk meets a dead end.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Generic, TypeVar

Cut = tuple[int, ...]  # classes of twins, each by its first part, as many times as it has parts in the cut
Value = TypeVar("Value")


class Cuts:
    """Any cut of `first` joined with any of `rest`; or any of `others`. The cheapest of all costs `least`."""

    __slots__ = ("first", "least", "others", "rest")

    def __init__(self, first: Cuts, rest: Cuts, others: Cuts) -> None:
        self.first, self.rest, self.others = first, rest, others
        self.least: float = min(first.least + rest.least, others.least)


class Single(Cuts):
    """Just one cut."""

    __slots__ = ("cut",)

    def __init__(self, cut: Cut, cost: float) -> None:
        self.cut, self.least = cut, cost


NO_CUTS: Cuts = Single((), math.inf)
EMPTY_CUT: Cuts = Single((), 0)


def either(a: Cuts, b: Cuts) -> Cuts:
    return a if b is NO_CUTS else Cuts(a, EMPTY_CUT, b)


def both(a: Cuts, b: Cuts) -> Cuts:
    return a if b is EMPTY_CUT else Cuts(a, b, NO_CUTS)


def repeated(cuts: Cuts, times: int) -> Cuts:
    if not times:
        return EMPTY_CUT
    if times == 1:
        return cuts
    half = repeated(cuts, times // 2)
    return both(both(half, half), repeated(cuts, times % 2))


def costs_in_order(cuts: Cuts) -> Iterator[float]:
    """Each cost that some cut has, once, the least first: an A* search whose estimates are exact."""
    # A state is the least that it can come to, and the families still to choose from, as a linked list.
    clock, last = itertools.count(), -1.0
    heap: list[tuple[float, int, Any]] = [(cuts.least, 0, (cuts, None))]
    lists: dict[tuple[Cuts, int], Any] = {}
    seen: set[tuple[float, int]] = set()

    def before(family: Cuts, pending: Any) -> Any:
        return pending if isinstance(family, Single) else lists.setdefault((family, id(pending)), (family, pending))

    while heap and heap[0][0] < math.inf:
        cost, _, pending = heapq.heappop(heap)
        if pending is None or isinstance(pending[0], Single):
            if cost > last:
                yield (last := cost)
            continue
        family, later = pending
        for least, following in (
            (family.first.least + family.rest.least, before(family.first, before(family.rest, later))),
            (family.others.least, before(family.others, later)),
        ):
            if (state := (cost - family.least + least, id(following))) not in seen:
                seen.add(state)
                heapq.heappush(heap, (state[0], -next(clock), following))


class _ByCost(Generic[Value]):
    """Sums a value over a family's cuts, for each cost up to a limit. What families share is worked out once."""

    def __init__(
        self, zero: Callable[[], Value], single: Callable[[Cut], Value], times: Callable[[Value, Value], Value]
    ) -> None:
        self._zero, self._single, self._times = zero, single, times
        self._known: dict[tuple[Cuts, float], Mapping[float, Value]] = {}

    def __call__(self, cuts: Cuts, most: float) -> Mapping[float, Value]:
        if (known := self._known.get((cuts, most))) is not None:
            return known
        sums: dict[float, Any] = defaultdict(self._zero)
        self._known[cuts, most] = sums
        while cuts.least <= most:
            if isinstance(cuts, Single):
                sums[cuts.least] += self._single(cuts.cut)
                break
            if cuts.first.least + cuts.rest.least <= most:
                for cost, first in self(cuts.first, most - cuts.rest.least).items():
                    for more, rest in self(cuts.rest, most - cost).items():
                        sums[cost + more] += self._times(first, rest)
            cuts = cuts.others
        return sums


def counted(cuts: Cuts, most: float) -> Mapping[float, int]:
    """How long `listed` would be at each cost."""
    return _ByCost[int](int, lambda _: 1, lambda a, b: a * b)(cuts, most)


def listed(cuts: Cuts, most: float) -> Mapping[float, list[Cut]]:
    """The cuts of each cost. Where twins are far apart in a diagram, a cut comes once for each way to pick them."""
    return _ByCost[list[Cut]](list, lambda cut: [cut], lambda some, more: [a + b for a in some for b in more])(
        cuts, most
    )
