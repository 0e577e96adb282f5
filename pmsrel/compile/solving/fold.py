"""Fold what is interchangeable into binomial sums, as one would by hand.

It applies to a requirement that several counts reach their thresholds. Once the number of working
hubs of one sort is fixed, what hangs from them is so many more like blocks, and so on down to
plain binomial tails: that is how Ingle and Siewiorek (1976) reach their equation 2.6.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache

from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.tally import ESSENTIAL, Block, Entry, Fork, Guard, Irregular, Tallier, Tally, conjuncts
from pmsrel.compile.stating.logic import Formula, Gate, Logic, Negation, is_or, postorder
from pmsrel.counts import Count, Extents, index_symbol, plain

# Past these, a search over the counts is quicker to evaluate, and no less readable.
_MOST_TERMS = 60_000
_MOST_STEPS = 60


class TooVaried(Exception):
    """The blocks are regular, but of too many sorts for nested sums."""


def fold(logic: Logic, formula: Formula, solve: Callable[[Formula], Event]) -> Event | None:
    """The formula's event, or None if it is not a matter of counts over regular blocks."""
    if is_or(formula):
        dual = fold(logic, logic.negate(formula), solve)
        return dual and logic.circuit.negation(dual)
    thresholds: list[Count] = []
    entries: list[Entry] = []
    pending = [formula]
    while pending:
        part = pending.pop()
        if (inner := conjuncts(logic, part)) is not None:
            pending += reversed(inner)
        elif count := _as_count(logic, part):
            entries += [(len(thresholds), member) for member in count[1]]
            thresholds.append(count[0])
        else:
            entries.append((ESSENTIAL, part))
    if not 0 < len(thresholds) <= 8:
        return None
    essential = postorder(part for count, part in entries if count == ESSENTIAL)
    if any(isinstance(node, Gate) and 1 < node.k < len(node.members) - 1 for node in essential):
        return None  # A count under a choice: make the choice first.
    size = sum(len(node.members) for node in postorder([formula]))
    try:
        tally = Tallier(logic, len(thresholds), solve, effort=2000 + 30 * size).tally(entries)
    except Irregular:
        return None
    if tally is None:
        return circuit.FAILS
    return _Planner(logic.circuit).plan(*_take(dict(enumerate(thresholds)), {}, tally, 1), Extents(), terms=1)


def _as_count(logic: Logic, formula: Formula) -> tuple[int, list[Formula]] | None:
    """A threshold and its members. An `or` is one only if it is a choice among like things."""
    gate = formula.members[0] if isinstance(formula, Negation) else formula
    if not isinstance(gate, Gate):
        return None
    k, members = gate.k, list(gate.members)
    if gate is not formula:
        k, members = len(members) - k + 1, [logic.negate(member) for member in members]
    return (k, members) if k > 1 or 2 * len({member.shape for member in members}) <= len(members) else None


Needs = Mapping[int, Count]
Blocks = Mapping[Block, Count]


def _take(needs: Needs, blocks: Blocks, tally: Tally, copies: Count) -> tuple[Needs, Blocks]:
    """What is still needed, and what is there to supply it, with so many copies of a tally added."""
    more = dict(blocks)
    for block, count in tally.blocks:
        more[block] = plain(more.get(block, 0) + copies * count)
    return {count: plain(need - copies * tally.sure[count]) for count, need in needs.items()}, more


class _Planner:
    """Turns needs and the blocks that can supply them into nested sums."""

    def __init__(self, builder: CircuitBuilder) -> None:
        self._circuit, self._steps = builder, 0
        self._profile = cache(self._profile_of)

    def plan(self, needs: Needs, blocks: Blocks, extents: Extents, terms: float) -> Event:
        self._steps += 1
        if self._steps + sum(isinstance(block, Fork) for block in blocks) > _MOST_STEPS:
            raise TooVaried
        needs = {count: need for count, need in needs.items() if extents(need)[1] > 0}
        factors: list[tuple[Event, Count]] = []
        groups: list[tuple[set[int], dict[Block, Count]]] = [({count}, {}) for count in needs]
        for block, copies in sorted(blocks.items(), key=lambda item: self._profile(item[0])[2]):
            if isinstance(block, Guard):
                factors.append((block.event, copies))
                continue
            touched, guarded, _ = self._profile(block)
            joined = [group for group in groups if group[0] & touched]
            if joined or guarded:
                groups = [group for group in groups if not group[0] & touched]
                shared = {b: c for group in joined for b, c in group[1].items()}
                groups.append(({count for group in joined for count in group[0]}, shared | {block: copies}))
        for counts, members in groups:
            factors.append((self._group({count: needs[count] for count in sorted(counts)}, members, extents, terms), 1))
        return self._circuit.product(factors)

    def _group(self, needs: Needs, blocks: dict[Block, Count], extents: Extents, terms: float) -> Event:
        if not blocks:
            return self._circuit.enough(-next(iter(needs.values())))
        # Hubs first; among equals the fewest, which leaves the most to a tail.
        fork = max(blocks, key=lambda block: (self._profile(block)[2][0], -extents(blocks[block])[1]))
        assert isinstance(fork, Fork)
        n = blocks.pop(fork)
        if not blocks and (tail := _as_tail(self._circuit, needs, fork, n)):
            return tail
        if n == 1:
            branches = [
                self.plan(*_take(needs, blocks, side, 1), extents, terms) for side in (fork.then, fork.otherwise)
            ]
            return self._circuit.choice(fork.event, *branches)
        most = extents(n)[1]
        if (terms := terms * (most + 1)) > _MOST_TERMS:
            raise TooVaried
        index = index_symbol(f"block{len(extents)}")
        rest = _take(*_take(needs, blocks, fork.then, index), fork.otherwise, n - index)
        return self._circuit.count_sum(index, n, fork.event, self.plan(*rest, extents.ranging(index, 0, most), terms))

    def _profile_of(self, block: Block) -> tuple[frozenset[int], bool, tuple[int, int]]:
        """The counts that a block adds to, whether it holds a guard, and its height and age for ordering."""
        if isinstance(block, Guard):
            return frozenset(), True, (0, block.event.serial)
        sides = (block.then, block.otherwise)
        inner = [self._profile(each) for side in sides for each, _ in side.blocks]
        touched = {count for side in sides for count, amount in enumerate(side.sure) if amount}
        height = 1 + max((profile[2][0] for profile in inner), default=0)
        return (
            frozenset(touched.union(*[p[0] for p in inner])),
            any(p[1] for p in inner),
            (height, block.event.serial),
        )


def _as_tail(builder: CircuitBuilder, needs: Needs, fork: Fork, n: Count) -> Event | None:
    if fork.then.blocks or fork.otherwise.blocks:
        return None
    for event, more, less in (
        (fork.event, fork.then, fork.otherwise),
        (builder.negation(fork.event), fork.otherwise, fork.then),
    ):
        steps = [
            (plain(need - n * less.sure[count]), more.sure[count] - less.sure[count]) for count, need in needs.items()
        ]
        if len(steps) == 1 and steps[0][1] == 1:
            return builder.tail(steps[0][0], n, event)
        wanted = [-(-need // step) for need, step in steps if isinstance(need, int) and step > 0]
        if len(wanted) == len(steps):
            return builder.tail(max(wanted, default=0), n, event)
    return None
