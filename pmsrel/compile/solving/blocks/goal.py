"""A goal that is a tree of counts, and the chance that one island meets it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from pmsrel.compile.circuit.table import ONE, ZERO, Cells
from pmsrel.compile.solving.blocks.ledger import Ledger, Sides, Unsuited
from pmsrel.compile.stating.logic import Formula, Gate, postorder

Amounts = tuple[int, ...]  # of tokens, for each gate of the goal
Heap = tuple[int, Sides]  # so many independent events that are alike


class CountingGoal:
    """Its gates are numbered, each after those in it. Raises `Unsuited` if anything is counted twice."""

    def __init__(self, goal: Formula) -> None:
        gates = [node for node in postorder([goal]) if isinstance(node, Gate)]
        self.gate_of = {member: number for number, gate in enumerate(gates) for member in gate.members}
        if not gates or len(self.gate_of) < sum(len(gate.members) for gate in gates):
            raise Unsuited
        self.needs = [gate.k for gate in gates]
        self.parents = [self.gate_of[gate] for gate in gates[:-1]]
        self.total: Amounts = tuple(sum(not member.members for member in gate.members) for gate in gates)
        self.spare = [len(gate.members) - gate.k for gate in gates]
        self.is_met = cache(self._is_met)

    def _is_met(self, amounts: Amounts) -> bool:
        counts = list(amounts)
        for gate, parent in enumerate(self.parents):
            counts[parent] += counts[gate] >= self.needs[gate]
        return counts[-1] >= self.needs[-1]


class GoalChances:
    """Counts failures, and only as far as a gate can spare them: with s to spare, a convolution has s² terms."""

    def __init__(self, goal: CountingGoal, ledger: Ledger) -> None:
        self._goal, self._ledger = goal, ledger
        self._failures: dict[tuple[Sides, int], dict[int, Cells]] = {}
        self._of_heaps = cache(self._failures_of_all)
        self._tails = cache(self._at_most_and_more)

    def sides(self, held: Iterable[tuple[int, Heap]]) -> Sides:
        """That an island meets the goal, and that it does not, if it holds these heaps for these gates."""
        heaps: list[list[Heap]] = [[] for _ in self._goal.needs]
        for gate, heap in held:
            heaps[gate].append(heap)
        for gate, parent in enumerate(self._goal.parents):
            heaps[parent].append((1, self._gate(gate, heaps[gate])))
        return self._gate(-1, heaps[-1])

    def failures(self, heap: Heap, most: int) -> Cells:
        """The chance of each number of failures. The place `most`, if it has one, stands for so many or more."""
        count, (works, fails) = heap
        known = self._failures.setdefault((heap[1], most), {0: np.array([ONE]), 1: np.array([works, fails])})
        if count not in known:
            some = max(count // 2, *(each for each in known if each < count))
            first, rest = (self.failures((part, heap[1]), most) for part in (some, count - some))
            known[count] = self._convolved(first, rest, most)
        return known[count]

    def _gate(self, gate: int, heaps: Sequence[Heap]) -> Sides:
        if (spare := sum(count for count, _ in heaps) - self._goal.needs[gate]) < 0:
            return ZERO, ONE
        *smaller, largest = sorted(heaps)
        most = self._goal.spare[gate] + 1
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
