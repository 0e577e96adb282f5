"""Sum over the islands that the hubs end up in. Given those, blocks are independent, and like ones are solved once.

This is recursive conditioning (Darwiche 2001), on a guess that is checked afterwards. Each hub is guessed to be
down, or in a certain island. An edge between different islands must then fail, and the hubs of one island must be
joined by some block. Every outcome bears out just one guess, so the chances add up with no subtraction.

The guess makes counting cheap: islands never merge, so one that has missed too many tokens is forgotten at once. The
cost is the number of blocks times the holdings that can still meet the goal, and exponential in the hubs they touch.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial

from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.table import ONE
from pmsrel.compile.solving.blocks.goal import Amounts, Quota, once_decided
from pmsrel.compile.solving.blocks.holdings import NOTHING, Held, Holdings
from pmsrel.compile.solving.blocks.joins import Grouping, Joins, alone, without
from pmsrel.compile.solving.blocks.ledger import Cell, Ledger
from pmsrel.compile.solving.blocks.nesting import Block, Feature, amounts_so_far
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic

# Where a twin is: an island's number, or one of these. ELSEWHERE is up, in an island that cannot meet the goal.
DOWN, ELSEWHERE = -2, -1
Guess = tuple[tuple[int, int], ...]  # for one hub: each place, and how many twins are there
Guesses = Mapping[int, Guess]  # by depth
Joined = frozenset[tuple[int, Grouping]]  # by island
Outcomes = dict[tuple[Joined, Held], Cell]

_UNJOINED: Joined = frozenset()
_ISLANDS_IN_A_BLOCK = 100
_TERMS_IN_A_CALL = 30
_LIKE_PRODUCTS = 15  # One large product is a sign of so many, with the pruning of each.


class BlockSum:
    """The table of one network."""

    def __init__(self, logic: Logic, solve: Callable[[Formula], Event], effort: int) -> None:
        self._logic, self._solve, self._ledger = logic, solve, Ledger(effort)
        self._joins, self._holdings = Joins(self._ledger), Holdings(logic, self._ledger, solve)
        self._known: dict[object, Outcomes] = {}
        self._together = cache(self._joined_by_both)
        self._seen = cache(amounts_so_far)
        self._pruner = cache(lambda seen: cache(partial(self._holdings.of_contenders, seen)))

    def event(self, whole: Block, goal: Quota) -> Event:
        sides = self._holdings.outcome(goal, whole.tokens, self._outcomes(whole, 1, {}))
        return self._ledger.table.event(self._logic.circuit, *sides)

    def _outcomes(self, part: Block | Feature, copies: int, guesses: Guesses) -> Outcomes:
        """What so many copies join and hold, where they bear out the guesses."""
        key = part, copies, *[guesses[depth] for depth in part.boundary]
        if key not in self._known:
            self._ledger.spend(_TERMS_IN_A_CALL)
            if isinstance(part, Feature):
                found = self._of_feature(part, copies, guesses)
            elif copies == 1:
                found = self._of_block(part, guesses)
            else:
                found = self._of_all([(part, 1)] * copies, guesses, {(_UNJOINED, NOTHING): ONE})
            self._known[key] = found
        return self._known[key]

    def _of_all(self, parts: Sequence[tuple[Block | Feature, int]], guesses: Guesses, found: Outcomes) -> Outcomes:
        for (part, copies), seen in zip(parts, self._seen(tuple(parts)), strict=True):
            if not (found := self._product(found, self._outcomes(part, copies, guesses), seen)):
                break
        return found

    def _of_block(self, block: Block, guesses: Guesses) -> Outcomes:
        known = sorted({place for depth in block.boundary for place, _ in guesses[depth] if place >= 0})
        without_hub, terms = cache(partial(_without_hub, depth=block.depth, known=known)), []
        for guess, ways in _guesses_for(block, known):
            start = frozenset((place, alone(block.depth, twins)) for place, twins in guess if place >= 0)
            found = self._of_all(block.parts, {**guesses, block.depth: guess}, {(start, NOTHING): ONE})
            for (joined, held), cell in found.items():
                if (above := without_hub(joined)) is not None:
                    terms.append(((above, held), ways, cell, ONE))
        found, seen = self._ledger.sums(terms), self._seen(block.parts)[-1]
        for quota in block.decides:
            found, seen = self._holdings.decided(quota, seen, found), once_decided(seen, quota)
        return found

    def _of_feature(self, feature: Feature, copies: int, guesses: Guesses) -> Outcomes:
        values = {each: FALSE if DOWN in dict(guesses[depth]) else TRUE for each, depth in feature.supplies}
        formulas, ledger = self._logic.substitute(feature.formulas, values), self._ledger
        ends = [guesses[depth] for depth in feature.at]
        if feature.sort == "token":
            ((quota, _),) = feature.tokens
            return {(_UNJOINED, copies * self._tokens(quota, formulas, ends)): ONE}
        works, fails = ledger.sides(self._solve(formulas[0]))
        if feature.sort == "edge":
            return self._edges(feature, (works, fails), *ends)
        down = dict(ends[0]).get(DOWN, 0)
        up = sum(twins for _, twins in ends[0]) - down
        return ledger.sums([((_UNJOINED, NOTHING), 1, ledger.power(works, up), ledger.power(fails, down))])

    def _tokens(self, quota: Quota, guards: Sequence[Formula], homes: Sequence[Guess]) -> Held:
        held = NOTHING
        for where in itertools.product(*homes):
            by_island = defaultdict(list)
            for (place, _), guard in zip(where, guards, strict=True):
                by_island[place].append(guard)
            one = self._holdings.one(quota, {at: self._logic.any(*its) for at, its in by_island.items() if at >= 0})
            held += one * math.prod(twins for _, twins in where)
        return held

    def _edges(self, feature: Feature, edge: tuple[Cell, Cell], upper: Guess, lower: Guess) -> Outcomes:
        """Those between two hubs, or among the twins of one."""
        (high, low), uppers, lowers = feature.at, dict(upper), dict(lower)
        across = sum(m * n for a, m in upper for b, n in lower if a != b and DOWN not in (a, b))
        cut = self._ledger.power(edge[1], across // 2 if high == low else across)
        found = self._ledger.sums([((_UNJOINED, NOTHING), 1, cut, ONE)])
        for island in (place for place in lowers if place >= 0 and place in uppers):
            ends = (high,) * uppers[island] * (high != low), (low,) * lowers[island]
            within = self._joins.by_edges(edge, *ends).items()
            found = self._ledger.sums(
                [((j | {(island, g)}, NOTHING), 1, a, b) for (j, _), a in found.items() for g, b in within]
            )
        return found

    def _product(self, first: Outcomes, second: Outcomes, seen: Amounts) -> Outcomes:
        """Of independent parts, which have `seen` tokens between them."""
        steps = [
            ((before, after, more), chance, cell, ONE)
            for before in dict.fromkeys(joined for joined, _ in first)
            for (joined, more), cell in second.items()
            for after, chance in self._together(before, joined)
        ]
        moves = defaultdict(list)
        for (before, after, more), cell in self._ledger.sums(steps).items():
            moves[before].append((after, more, cell))
        self._ledger.foresee(_LIKE_PRODUCTS * sum(len(moves[joined]) for joined, _ in first))
        pruned = self._pruner(seen)
        return self._ledger.sums(
            [((after, pruned(held + more)), 1, a, b) for (j, held), a in first.items() for after, more, b in moves[j]]
        )

    def _joined_by_both(self, first: Joined, second: Joined) -> list[tuple[Joined, float]]:
        a, b = dict(first), dict(second)
        both = sorted(a.keys() & b.keys())
        found = []
        for each in itertools.product(*[self._joins.together(a[island], b[island]) for island in both]):
            groupings = a | b | {island: grouping for island, (grouping, _) in zip(both, each, strict=True)}
            found.append((frozenset(groupings.items()), math.prod(chance for _, chance in each)))
        self._ledger.spend(5 * len(found))
        return found


def _without_hub(joined: Joined, depth: int, known: Sequence[int]) -> Joined | None:
    """None unless the hub is joined as was guessed: to a hub above it, or in a new island, to its twins there."""
    rest = []
    for island, grouping in joined:
        if island not in known:
            if len(grouping) > 1:
                return None
        elif (above := without(grouping, depth)) is None:
            return None
        elif max(map(len, above)) > 1:  # An island in which nothing is joined need not be listed.
            rest.append((island, above))
    return frozenset(rest)


def _guesses_for(block: Block, known: Sequence[int]) -> Iterator[tuple[Guess, int]]:
    """Each guess for its hub, and in how many ways the twins can fit it. They may be in `known` islands, or new ones.

    The costliest come first, so that a sum which is out of reach is soon given up.
    """
    may_found = block.number is not None and not block.is_supply
    places = [DOWN, ELSEWHERE] if block.is_supply else [DOWN, *known] + [ELSEWHERE] * (not may_found)
    for founders in range(block.twins, -1, -1) if may_found else [0]:
        for sizes in _partitions(founders, founders):
            new = list(enumerate(sizes, (block.number or 0) * _ISLANDS_IN_A_BLOCK))
            alike = math.prod(map(math.factorial, Counter(sizes).values()))
            for rest in itertools.combinations_with_replacement(places, block.twins - founders):
                guess = (*Counter(rest).items(), *new)
                yield guess, math.factorial(block.twins) // math.prod(math.factorial(n) for _, n in guess) // alike


def _partitions(total: int, largest: int) -> Iterator[tuple[int, ...]]:
    if not total:
        yield ()
    for first in range(1, min(total, largest) + 1):
        for rest in _partitions(total - first, first):
            yield first, *rest
