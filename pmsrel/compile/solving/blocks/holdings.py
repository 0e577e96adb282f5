"""What the islands hold: so many tokens of each sort, whose own chances are left until the end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.table import ONE, ZERO
from pmsrel.compile.solving.blocks.goal import Amounts, Heap, Quota, QuotaChances
from pmsrel.compile.solving.blocks.ledger import Cell, Key, Ledger, Sides
from pmsrel.compile.solving.independence import anonymous_form, independent_groups, pivot, shared_variables
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic

Held = int  # a count for each sort of token, as its digits; so holdings are added as numbers
NOTHING: Held = 0
Chances = dict[tuple[Key, Held], Cell]
_Heaps = tuple[Heap, ...]  # what one island holds for one quota
_BITS = 32  # in a digit
_TERMS_IN_A_LOOK = 15


class _Sort(NamedTuple):
    """A token that a quota counts, in each of these islands while its guard there holds."""

    quota: Quota
    guards: Mapping[int, Formula]


class Holdings:
    """Names the sorts of token, and works out what holdings come to."""

    def __init__(self, logic: Logic, ledger: Ledger, solve: Callable[[Formula], Event]) -> None:
        self._logic, self._ledger, self._solve = logic, ledger, solve
        self._chances = QuotaChances(ledger)
        self._sorts: list[_Sort] = []
        self._one_of: dict[Hashable, Held] = {}
        self._outside, self._by_island = cache(self._one_outside), cache(self._heaps_by_island)

    def one(self, quota: Quota, guards: Mapping[int, Formula]) -> Held:
        """One token with these guards, by island. Where they are independent, it is as good as one in each."""
        live = sorted((island, guard) for island, guard in guards.items() if guard is not FALSE)
        held = NOTHING
        for group in independent_groups([guard for _, guard in live]):
            tied = dict(live[place] for place in group)
            form = anonymous_form(*tied.values()) if len(tied) > 1 else self._solve(*tied.values())
            if (key := (quota, *tied, form)) not in self._one_of:
                self._one_of[key] = 1 << _BITS * len(self._sorts)
                self._sorts.append(_Sort(quota, tied))
            held += self._one_of[key]
        return held

    def of_contenders(self, seen: Amounts, held: Held) -> Held:
        """Less what is of no use: an island has missed more of the tokens `seen` than a quota above it can spare."""
        self._ledger.spend(_TERMS_IN_A_LOOK)
        counts = list(_counts(held))
        missed: dict[int, dict[Quota, int]] = defaultdict(lambda: dict(seen))
        for number, count in counts:
            quota, guards = self._sorts[number]
            for island in guards:
                missed[island][quota] -= count
        lost = frozenset((island, quota) for island, amounts in missed.items() for quota in _lost(amounts))
        return sum(count * self._outside(number, lost) for number, count in counts) if lost else held

    def decided(self, quota: Quota, seen: Amounts, chances: Chances[Key]) -> Chances[Key]:
        """All the quota's tokens give way to one of its parent's, in each island that meets it."""
        assert quota.parent
        terms = []
        for (key, held), cell in self._untied(quota, seen, chances).items():
            others, heaps = self._by_island(quota, held)
            ways = {others: ONE}
            for island, its in heaps.items():
                met, missed = self._chances.sides(quota, its)
                gains = (self.one(quota.parent, {island: TRUE}), met), (NOTHING, missed)
                ways = self._ledger.sums([(some + gain, 1, a, b) for some, a in ways.items() for gain, b in gains])
            terms += [((key, after), 1, cell, chance) for after, chance in ways.items()]
        return self._ledger.sums(terms)

    def outcome(self, goal: Quota, seen: Amounts, chances: Chances[Key]) -> Sides:
        """That some island meets the goal, and that none does."""
        works: list[tuple[bool, int, Cell, Cell]] = []
        # Each state lists the islands that are yet to be asked, when the others have all missed.
        states = self._ledger.sums(
            [
                (tuple(sorted(self._by_island(goal, held)[1].values())), 1, cell, ONE)
                for (_, held), cell in self._untied(goal, seen, chances).items()
            ]
        )
        while any(states):
            missing: list[tuple[tuple[_Heaps, ...], int, Cell, Cell]] = [((), 1, states.pop((), ZERO), ONE)]
            for (first, *rest), cell in states.items():
                met, missed = self._chances.sides(goal, first)
                works.append((True, 1, cell, met))
                missing.append((tuple(rest), 1, cell, missed))
            states = self._ledger.sums(missing)
        return self._ledger.sums(works).get(True, ZERO), states.get((), ZERO)

    def _one_outside(self, number: int, lost: frozenset[tuple[int, Quota]]) -> Held:
        quota, guards = self._sorts[number]
        hopeless = {island for island, other in lost if other in quota.lineage}
        return self.one(quota, {island: guard for island, guard in guards.items() if island not in hopeless})

    def _untied(self, quota: Quota, seen: Amounts, chances: Chances[Key]) -> Chances[Key]:
        """Until each of the quota's tokens is in one island, so that islands are independent."""
        while True:
            present = sorted({number for _, held in chances for number, _ in _counts(held)})
            tied = [n for n in present if len(self._sorts[n].guards) > 1 and self._sorts[n].quota is quota]
            if not tied:
                return chances
            chances = self._by_common_part(tied[0], seen, chances)

    def _by_common_part(self, number: int, seen: Amounts, chances: Chances[Key]) -> Chances[Key]:
        """Sums over how many tokens of a sort have lost a part that several islands need, such as the server itself."""
        quota, guards = self._sorts[number]
        formulas = list(guards.values())
        common = pivot(formulas, among=shared_variables([guard] for guard in formulas))
        sound, broken = (
            self.one(quota, dict(zip(guards, self._logic.substitute(formulas, {common: value}), strict=True)))
            for value in (TRUE, FALSE)
        )
        sides, terms = self._ledger.sides(self._solve(common)), []
        # Tokens that are lost to all need be counted only until there are too many.
        most = quota.spare + (1 if broken == NOTHING else quota.need)
        for (key, held), cell in chances.items():
            count = dict(_counts(held)).get(number, 0)
            others = held - (count << _BITS * number)
            for failed, chance in enumerate(self._chances.failures((count, sides), most).tolist()):
                after = others + (count - failed) * sound + failed * broken
                terms.append(((key, self.of_contenders(seen, after)), 1, cell, chance))
        return self._ledger.sums(terms)

    def _heaps_by_island(self, quota: Quota, held: Held) -> tuple[Held, dict[int, _Heaps]]:
        """What is held for other quotas, and what each island holds for this one."""
        self._ledger.spend(_TERMS_IN_A_LOOK)
        heaps = defaultdict(list)
        for number, count in _counts(held):
            if self._sorts[number].quota is quota:
                ((island, guard),) = self._sorts[number].guards.items()
                heaps[island].append((count, self._ledger.sides(self._solve(guard))))
                held -= count << _BITS * number
        return held, {island: tuple(sorted(each)) for island, each in heaps.items()}


def _lost(missed: dict[Quota, int]) -> Iterator[Quota]:
    """The quotas that cannot spare so many tokens. Each is one more that its parent has missed."""
    pending = [quota for quota, amount in missed.items() if amount > quota.spare]
    for quota in pending:
        yield quota
        if parent := quota.parent:
            missed[parent] = missed.get(parent, 0) + 1
            pending += [parent] * (missed[parent] == parent.spare + 1)


def _counts(held: Held) -> Iterator[tuple[int, int]]:
    """The number of each sort that it has, and how many."""
    while held:
        number = (held.bit_length() - 1) // _BITS
        yield number, (count := held >> _BITS * number)
        held -= count << _BITS * number
