"""A goal that is a tree of counts, and the chance that one island meets one of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from pmsrel.compile.circuit.table import ONE, ZERO, Cells
from pmsrel.compile.solving.blocks.ledger import Ledger, Sides, Unsuited
from pmsrel.compile.stating.logic import Formula, Gate, postorder

Heap = tuple[int, Sides]  # so many independent events that are alike


@dataclass(frozen=True, eq=False)
class Quota:
    """A gate without its name, so that one serves for all like blocks.

    The block that holds all its tokens decides it, and it is then one token of its `parent`.
    """

    need: int
    spare: int
    parent: Quota | None

    @property
    def lineage(self) -> list[Quota]:
        return [self, *self.parent.lineage] if self.parent else [self]


Amounts = frozenset[tuple[Quota, int]]  # of tokens


def once_decided(amounts: Amounts, quota: Quota) -> Amounts:
    assert quota.parent
    rest = Counter({other: amount for other, amount in amounts if other is not quota})
    rest[quota.parent] += 1
    return frozenset(rest.items())


class CountingGoal:
    """Its gates are numbered, each after those in it. Raises `Unsuited` if anything is counted twice."""

    def __init__(self, goal: Formula) -> None:
        self._gates = gates = [node for node in postorder([goal]) if isinstance(node, Gate)]
        self.gate_of = {member: number for number, gate in enumerate(gates) for member in gate.members}
        if not gates or len(self.gate_of) < sum(len(gate.members) for gate in gates):
            raise Unsuited
        self.top = len(gates) - 1
        self._quotas: dict[Hashable, Quota] = {}
        self._lineages = {self.top: [self.top]}
        for number in reversed(range(self.top)):
            self._lineages[number] = [number, *self._lineages[self.gate_of[gates[number]]]]

    def beneath(self, tokens: Mapping[int, int]) -> Counter[int]:
        """How many of these tokens, which are given by gate, each gate has at any depth."""
        counts = Counter[int]()
        for gate, amount in tokens.items():
            counts.update(dict.fromkeys(self._lineages[gate], amount))
        return counts

    def is_met(self, tokens: Mapping[int, int]) -> bool:
        counts = Counter(tokens)
        for gate in sorted(self.beneath(tokens).keys() - {self.top}):
            counts[self._lineages[gate][1]] += counts[gate] >= self._gates[gate].k
        return counts[self.top] >= self._gates[self.top].k

    def quota(self, gate: int, above: Mapping[int, Quota], place: Hashable) -> Quota:
        """Like gates share one if they have the same `place`, which no two that are open at once may have."""
        need, parent = self._gates[gate].k, None if gate == self.top else above[self._lineages[gate][1]]
        spare = len(self._gates[gate].members) - need
        return self._quotas.setdefault((need, spare, parent, place), Quota(need, spare, parent))


class QuotaChances:
    """Counts failures, and only as far as a quota can spare them: with s to spare, a convolution has s² terms."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._failures: dict[tuple[Sides, int], dict[int, Cells]] = {}
        self._of_heaps = cache(self._failures_of_all)
        self._tails = cache(self._at_most_and_more)
        self.sides = cache(self._sides)

    def failures(self, heap: Heap, most: int) -> Cells:
        """The chance of each number of failures. The place `most`, if it has one, stands for so many or more."""
        count, (works, fails) = heap
        known = self._failures.setdefault((heap[1], most), {0: np.array([ONE]), 1: np.array([works, fails])})
        if count not in known:
            some = max(count // 2, *(each for each in known if each < count))
            first, rest = (self.failures((part, heap[1]), most) for part in (some, count - some))
            known[count] = self._convolved(first, rest, most)
        return known[count]

    def _sides(self, quota: Quota, heaps: Sequence[Heap]) -> Sides:
        """That an island which holds these heaps meets the quota, and that it does not."""
        if (spare := sum(count for count, _ in heaps) - quota.need) < 0:
            return ZERO, ONE
        *smaller, largest = sorted(heaps)
        most = quota.spare + 1
        last, tails = self.failures(largest, most), self._tails(tuple(smaller), most)
        left = np.clip(spare - np.arange(len(last)), -1, tails.shape[1] - 2)
        self._ledger.spend(2 * len(last) + 100)
        met, missed = self._ledger.table.sums(2, [[0], [1]], 1, last, tails[:, left + 1]).tolist()
        return met, missed

    def _failures_of_all(self, heaps: tuple[Heap, ...], most: int) -> Cells:
        if not heaps:
            return np.array([ONE])
        return self._convolved(self._of_heaps(heaps[:-1], most), self.failures(heaps[-1], most), most)

    def _at_most_and_more(self, heaps: tuple[Heap, ...], most: int) -> Cells:
        """For each number from −1 up: that no more of them fail, and that more do."""
        chances = self._of_heaps(heaps, most)
        limits = np.arange(-1, len(chances))[:, None]
        within = np.arange(len(chances)) <= limits
        self._ledger.spend(within.size // 4 + 100)
        terms = np.where([within, ~within], chances, ZERO)
        rows = np.arange(2 * len(limits)).reshape(2, -1, 1)
        return self._ledger.table.sums(rows.size, rows, 1, terms).reshape(2, -1)

    def _convolved(self, a: Cells, b: Cells, most: int) -> Cells:
        self._ledger.spend(len(a) * len(b) // 4 + 100)
        return self._ledger.table.convolved(a, b, most)
