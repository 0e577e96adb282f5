"""What a set of parts adds to each of several counts, with like blocks held once and counted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.independence import independent_groups, pivot
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic, Negation, is_and, is_or

ESSENTIAL = -1  # in place of a count's number: this formula must hold
Entry = tuple[int, Formula]
_DEEPEST = 12


class Guard(NamedTuple):
    """Adds nothing, but the requirement fails without it."""

    event: Event


class Fork(NamedTuple):
    """Adds one tally where the event works, and the other where it fails."""

    event: Event
    then: Tally
    otherwise: Tally


Block = Guard | Fork


class Tally(NamedTuple):
    """So much for sure to each count, and so many independent blocks of each sort."""

    sure: tuple[int, ...]
    blocks: frozenset[tuple[Block, int]]


class Irregular(Exception):
    """The formulas are too entangled to be told as blocks."""


class Tallier:
    """`solve` gives the event that one formula holds."""

    def __init__(self, logic: Logic, counts: int, solve: Callable[[Formula], Event], effort: int) -> None:
        self._logic, self._counts, self._solve = logic, counts, solve
        self._deadline = logic.work + effort

    def tally(self, entries: Sequence[Entry], depth: int = 0) -> Tally | None:
        """None if an essential formula cannot hold."""
        if depth > _DEEPEST or self._logic.work > self._deadline:
            raise Irregular
        self._logic.work += len(entries)
        sure, open_entries, pending = [0] * self._counts, [], list(reversed(entries))
        while pending:
            count, formula = pending.pop()
            if count != ESSENTIAL and formula is TRUE:
                sure[count] += 1
            elif count == ESSENTIAL and (parts := conjuncts(self._logic, formula)) is not None:
                pending += [(ESSENTIAL, part) for part in parts]
            elif formula is not FALSE:
                open_entries.append((count, formula))
            elif count == ESSENTIAL:
                return None
        tallies = Counter([Tally(tuple(sure), frozenset())])
        for group in independent_groups([formula for _, formula in open_entries]):
            if (block := self._block([open_entries[position] for position in group], depth)) is None:
                return None
            tallies[block] += 1
        return _total(tallies)

    def _block(self, entries: list[Entry], depth: int) -> Tally | None:
        formulas = [formula for _, formula in entries]
        if all(count == ESSENTIAL for count, _ in entries):
            return self._fork(self._solve(self._logic.all(*formulas)), self._constant([]), None)
        if len(set(formulas)) == 1:
            counts = [count for count, _ in entries]
            otherwise = None if ESSENTIAL in counts else self._constant([])
            return self._fork(self._solve(formulas[0]), self._constant(counts), otherwise)
        hub, branches = pivot(formulas), []
        for value in (TRUE, FALSE):
            given = self._logic.substitute(formulas, {hub: value})
            branches.append(self.tally([(entry[0], f) for entry, f in zip(entries, given, strict=True)], depth + 1))
        assert hub.event
        return self._fork(hub.event, *branches)

    def _constant(self, counts: list[int]) -> Tally:
        return Tally(tuple([counts.count(count) for count in range(self._counts)]), frozenset())

    def _fork(self, event: Event, then: Tally | None, otherwise: Tally | None) -> Tally | None:
        if then == otherwise:
            return then
        if then is None:
            return self._fork(self._logic.circuit.negation(event), otherwise, None)
        if otherwise is None:
            return _total(Counter([then, _alone(Guard(event), then)]))
        if isinstance(inner := _sole(then), Fork) and inner.otherwise == otherwise:
            return self._fork(self._logic.circuit.all_of([event, inner.event]), inner.then, otherwise)
        if isinstance(inner := _sole(otherwise), Fork) and inner.then == then:
            return self._fork(self._logic.circuit.any_of([event, inner.event]), then, inner.otherwise)
        guard = _sole(otherwise)
        if (
            isinstance(guard, Guard)
            and isinstance(guard.event, circuit.Recovers)
            and isinstance(event, circuit.Works)
            and not then.blocks
        ):
            # A counted part whose failure must be covered: take that out, and a plain tail is left.
            safe, survivor = (
                self._logic.circuit.node(kind, event, guard.event) for kind in (circuit.Safe, circuit.Survivor)
            )
            return self._fork(safe, self._fork(survivor, then, Tally(otherwise.sure, frozenset())), None)
        return _alone(Fork(event, then, otherwise), then)


def conjuncts(logic: Logic, formula: Formula) -> Sequence[Formula] | None:
    """The parts of a conjunction, in either of its forms."""
    if is_and(formula):
        return formula.members
    if isinstance(formula, Negation) and is_or(formula.members[0]):
        return [logic.negate(member) for member in formula.members[0].members]
    return None


def _total(tallies: Counter[Tally]) -> Tally:
    blocks: Counter[Block] = Counter()
    for tally, copies in tallies.items():
        for block, count in tally.blocks:
            blocks[block] += count * copies
    columns = zip(*[[amount * copies for amount in tally.sure] for tally, copies in tallies.items()], strict=True)
    return Tally(tuple(map(sum, columns)), frozenset(blocks.items()))


def _alone(block: Block, like: Tally) -> Tally:
    return Tally((0,) * len(like.sure), frozenset([(block, 1)]))


def _sole(tally: Tally) -> Block | None:
    """The block, if the tally is one block and nothing else."""
    if len(tally.blocks) != 1 or any(tally.sure):
        return None
    ((block, count),) = tally.blocks
    return block if count == 1 else None
