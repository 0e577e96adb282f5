"""Minimal cut sets, as the least terms of a circuit's failing output."""

from __future__ import annotations

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property

from pmsrel import limits
from pmsrel.compile.circuit.algebra import LowOrder, Pair
from pmsrel.compile.circuit.nodes import Works
from pmsrel.errors import LimitError

Cut = tuple[int, ...]  # classes of twins, each by its first part, as many times as it has parts in the cut; ascending
_FEW = 6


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
        return min(self._sizes, default=math.inf)

    @cached_property
    def _sizes(self) -> frozenset[int]:
        return frozenset(map(len, self.cuts))

    @cached_property
    def _groups(self) -> frozenset[int]:
        return frozenset(itertools.chain.from_iterable(self.cuts))

    def up_to(self, most: int) -> Cuts:
        return self if most == self.most else Cuts([cut for cut in self.cuts if len(cut) <= most], most)

    def __add__(self, other: Cuts) -> Cuts:
        if self is other or not other or not self:
            return self or other
        return Cuts(self._not_above(other) | other._not_above(self), self.most)

    def _not_above(self, other: Cuts) -> frozenset[Cut]:
        """Those of our cuts that hold no smaller one of theirs."""
        if not any(map(self._groups.issuperset, other.cuts)):
            return self.cuts
        return frozenset(itertools.filterfalse(other._has_one_within, self.cuts))

    def _has_one_within(self, cut: Cut) -> bool:
        sizes = [size for size in self._sizes if size < len(cut)]
        if len(cut) > _FEW and sum(math.comb(len(cut), size) for size in sizes) > 20 * len(self.cuts):
            return any(len(other) < len(cut) and Counter(other) <= Counter(cut) for other in self.cuts)
        return not all(self.cuts.isdisjoint(itertools.combinations(cut, size)) for size in sizes)

    def __mul__(self, other: Cuts | int) -> Cuts:
        if isinstance(other, int) or other.order == 0 or not self:
            return self
        if self.order == 0 or not other:
            return other
        joined: set[Cut] = set()
        by_size = sorted(other.cuts, key=len)
        for cut in self.cuts:
            fitting = by_size[: bisect.bisect(by_size, self.most - len(cut), key=len)]
            joined.update([tuple(sorted(cut + more)) for more in fitting])
            if len(joined) > limits.CUT_SETS:
                raise too_many_cuts()
        product = Cuts(joined, self.most)
        if min(len(self.cuts), len(other.cuts)) == 1 or self._groups.isdisjoint(other._groups):
            return product
        return Cuts(product._not_above(product), self.most)

    def __pow__(self, n: int) -> Cuts:
        if n < 2:
            return self if n else Cuts([()], self.most)
        half = self ** (n // 2)
        return half * half * self ** (n % 2)


class CutAlgebra(LowOrder):
    """The cuts of a circuit that has a leaf for each class of twins."""

    def __init__(self, order: int) -> None:
        super().__init__(Cuts([], order), Cuts([()], order), order)

    def works(self, event: Works) -> Pair:
        return self.one, Cuts([event.parts[:1]], self.order)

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
