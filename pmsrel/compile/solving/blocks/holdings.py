"""What the islands hold: so many tokens of each sort, whose own chances are left until the end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.table import ONE, ZERO
from pmsrel.compile.solving.blocks.goal import Amounts, CountingGoal, GoalChances, Heap
from pmsrel.compile.solving.blocks.ledger import Cell, Ledger, Sides
from pmsrel.compile.solving.independence import anonymous_form, independent_groups, pivot, shared_variables
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic

Held = int  # a count for each sort of token, as its digits; so holdings are added as numbers
NOTHING: Held = 0
_Islands = tuple[tuple[tuple[int, Heap], ...], ...]  # what each holds, for which gates
_BITS = 32  # in a digit
_TERMS_IN_A_LOOK = 15


class _Sort(NamedTuple):
    """A token that a gate counts, in each of these islands while its guard there holds."""

    gate: int
    guards: Mapping[int, Formula]


class Holdings:
    """Names the sorts of token, and works out what holdings come to."""

    def __init__(self, logic: Logic, goal: CountingGoal, ledger: Ledger, solve: Callable[[Formula], Event]) -> None:
        self._logic, self._goal, self._ledger, self._solve = logic, goal, ledger, solve
        self._chances = GoalChances(goal, ledger)
        self._sorts: list[_Sort] = []
        self._one_of: dict[Hashable, Held] = {}
        self._outside = cache(self._one_outside)
        self._island_sides = cache(self._chances.sides)

    def one(self, gate: int, guards: Mapping[int, Formula]) -> Held:
        """One token with these guards, by island. Where they are independent, it is as good as one in each."""
        live = sorted((island, guard) for island, guard in guards.items() if guard is not FALSE)
        held = NOTHING
        for group in independent_groups([guard for _, guard in live]):
            tied = dict(live[place] for place in group)
            form = anonymous_form(*tied.values()) if len(tied) > 1 else self._solve(*tied.values())
            if (key := (gate, *tied, form)) not in self._one_of:
                self._one_of[key] = 1 << _BITS * len(self._sorts)
                self._sorts.append(_Sort(gate, tied))
            held += self._one_of[key]
        return held

    def of_contenders(self, seen: Amounts, held: Held) -> Held:
        """Less what is in the islands that would miss the goal, even with all the tokens that are not among `seen`."""
        self._ledger.spend(_TERMS_IN_A_LOOK)
        to_come = [total - amount for total, amount in zip(self._goal.total, seen, strict=True)]
        hopes: dict[int, list[int]] = defaultdict(to_come.copy)
        counts = list(_counts(held))
        for number, count in counts:
            gate, guards = self._sorts[number]
            for island in guards:
                hopes[island][gate] += count
        lost = frozenset(island for island, amounts in hopes.items() if not self._goal.is_met(tuple(amounts)))
        return sum(count * self._outside(number, lost) for number, count in counts) if lost else held

    def outcome(self, chances: Mapping[Held, Cell]) -> Sides:
        """That some island meets the goal, and that none does."""
        while tied := {n for held in chances for n, _ in _counts(held) if len(self._sorts[n].guards) > 1}:
            chances = self._untied(chances, min(tied))
        works: list[tuple[bool, int, Cell, Cell]] = []
        # Islands are independent now. Each state lists those that are yet to be asked, when the others have all missed.
        states = self._ledger.sums([(self._by_island(held), 1, cell, ONE) for held, cell in chances.items()])
        while any(states):
            missing: list[tuple[_Islands, int, Cell, Cell]] = [((), 1, states.pop((), ZERO), ONE)]
            for (first, *rest), cell in states.items():
                met, missed = self._island_sides(first)
                works.append((True, 1, cell, met))
                missing.append((tuple(rest), 1, cell, missed))
            states = self._ledger.sums(missing)
        return self._ledger.sums(works).get(True, ZERO), states.get((), ZERO)

    def _one_outside(self, number: int, islands: frozenset[int]) -> Held:
        gate, guards = self._sorts[number]
        return self.one(gate, {island: guard for island, guard in guards.items() if island not in islands})

    def _untied(self, chances: Mapping[Held, Cell], number: int) -> Mapping[Held, Cell]:
        """Sums over how many tokens of a sort have lost a part that several islands need, such as the server itself."""
        gate, guards = self._sorts[number]
        formulas = list(guards.values())
        common = pivot(formulas, among=shared_variables([guard] for guard in formulas))
        sound, broken = (
            self.one(gate, dict(zip(guards, self._logic.substitute(formulas, {common: value}), strict=True)))
            for value in (TRUE, FALSE)
        )
        sides, terms = self._ledger.sides(self._solve(common)), []
        # Tokens that are lost to all need be counted only until there are too many.
        most = self._goal.spare[gate] + 1 if broken == NOTHING else self._goal.total[gate]
        for held, cell in chances.items():
            count = dict(_counts(held)).get(number, 0)
            others = held - (count << _BITS * number)
            for failed, chance in enumerate(self._chances.failures((count, sides), most).tolist()):
                after = others + (count - failed) * sound + failed * broken
                terms.append((self.of_contenders(self._goal.total, after), 1, cell, chance))
        return self._ledger.sums(terms)

    def _by_island(self, held: Held) -> _Islands:
        self._ledger.spend(_TERMS_IN_A_LOOK)
        heaps = defaultdict(list)
        for number, count in _counts(held):
            gate, guards = self._sorts[number]
            ((island, guard),) = guards.items()
            heaps[island].append((gate, (count, self._ledger.sides(self._solve(guard)))))
        return tuple(sorted(tuple(sorted(each)) for each in heaps.values()))


def _counts(held: Held) -> Iterator[tuple[int, int]]:
    """The number of each sort that it has, and how many."""
    while held:
        number = (held.bit_length() - 1) // _BITS
        yield number, (count := held >> _BITS * number)
        held -= count << _BITS * number
