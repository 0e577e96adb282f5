"""Like blocks on a few hubs, as a sum over which hubs make up the island that meets the goal.

Say the hubs in S are up and make one island. That is Σ μ(π)·[nothing joins two classes of π, or S to another hub that
is up], over the partitions π of S, where μ = (−1)ᶜ⁻¹(c − 1)! for c classes (Rota 1964). Within each term the blocks are
independent, so they make one binomial sum. Where several islands can meet the goal at once, inclusion and exclusion
over them follows. The length grows with the number of hubs, and not with that of the blocks.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.utilities.iterables import multiset_partitions, subsets

from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import FAILS, Certain, CountSum, Event, OnHubs
from pmsrel.counts import index_symbol
from pmsrel.symbolic.expressions.sums import FiniteSum
from pmsrel.symbolic.expressions.tidying import gathered
from pmsrel.symbolic.naming import Namer

Hubs = tuple[int, ...]
Shares = tuple[Expr, ...]  # the chances that a block which is up joins each island, and then that it joins none
_MOST_CASES = 1500


@dataclass(frozen=True, eq=False)
class Islands(Event):
    """Σ weight·(the chance that the blocks give each island enough). Both are written in the `stand_ins` of events.

    The body of `blocks` says that so many of them give an island enough, which takes `least` of them.
    """

    weights: Mapping[Shares, Expr]
    stand_ins: Mapping[Event, Expr]
    blocks: CountSum
    least: int

    @property
    def children(self) -> tuple[Event, ...]:
        return (self.blocks, *self.stand_ins)

    @property
    def length(self) -> float:
        return 25 + 1.5 * sum(
            sympy.Tuple(weight, *shares).count(sympy.Dummy) for shares, weight in self.weights.items()
        )

    def formula(
        self, value: Callable[[Event], Expr], enough: Callable[[Expr], Expr], index: sympy.Symbol, namer: Namer
    ) -> Expr:
        """`value` gives an event's probability, and `enough` that of the body of `blocks`."""
        values, up = {symbol: value(event) for event, symbol in self.stand_ins.items()}, value(self.blocks.event)
        sums, terms = dict[int, tuple[Shares, Expr]](), []
        for shares, weight in self.weights.items():
            if (islands := len(shares) - 1) not in sums:
                outside = namer.variable("y")
                formals = (*[namer.variable(f"x{place or ''}") for place in range(islands)], outside)
                indices = [index, *(namer.variable(f"{index}{place}") for place in range(1, islands))]
                sums[islands] = formals, namer.name("G", self._sum(formals, indices, up, enough))
            formals, named = sums[islands]
            terms.append(weight * named.xreplace(dict(zip(formals, shares, strict=True))))
        failures = {1 - symbol: _named_failure(works, namer) for symbol, works in values.items()}
        return sympy.Add(*terms).xreplace(failures | values)

    def _sum(self, shares: Shares, indices: Sequence[Expr], up: Expr, enough: Callable[[Expr], Expr]) -> Expr:
        """Over how many blocks join each island."""
        left_out = 1 - up + up * shares[-1]
        if not self.least:
            return (up * sum(shares[:-1]) + left_out) ** self.blocks.n
        total = left_out ** (self.blocks.n - sum(indices))
        for place, index in reversed(list(enumerate(indices))):
            rest = self.blocks.n - sum(indices[:place])
            term = sympy.binomial(rest, index) * (up * shares[place]) ** index * enough(index) * total
            total = term.subs(index, rest) if rest == self.least else FiniteSum(term, (index, self.least, rest))
        return total


def _named_failure(works: Expr, namer: Namer) -> Expr:
    """`Q_T` for 1 − `R_T`, which would fill most of each line."""
    name = getattr(works, "name", "")
    return namer.name(f"Q_{name[2:]}", 1 - works) if name.startswith("R_") else 1 - works


def by_islands(network: OnHubs) -> Islands | None:
    """None if there are too many cases."""
    expansion, weights = _Expansion(network), defaultdict(list)
    for count, (shares, weight) in enumerate(expansion.cases()):
        if count > _MOST_CASES:
            return None
        weights[shares].append(weight)
    summed = {shares: gathered(sympy.Add(*some)) for shares, some in weights.items()}
    build, index = CircuitBuilder(), index_symbol("blocks")
    body = build.all_of([build.tail(need.k, need.each * index, need.event) for need in network.needs])
    blocks = build.node(CountSum, index, network.blocks, network.block, body)
    return Islands(0, {s: w for s, w in summed.items() if w != 0}, expansion.stand_ins, blocks, expansion.least)


class _Expansion:
    """The terms of the sum, before like ones are gathered."""

    def __init__(self, network: OnHubs) -> None:
        self._network = network
        self.stand_ins: dict[Event, Expr] = {}
        self.least = max((-(-need.k // need.each) for need in network.needs), default=0)

    def cases(self) -> Iterator[tuple[Shares, Expr]]:
        hubs = range(len(self._network.hubs))
        for islands in self._families((), tuple(hubs)):
            rest = [hub for hub in hubs if not any(hub in island for island in islands)]
            splits = itertools.product(*[list(multiset_partitions(list(island))) for island in islands])
            for partitions, others in itertools.product(splits, subsets(rest)):
                if (weight := self._weight(islands, partitions, others)) != 0:
                    yield self._shares(partitions, others), weight

    def _families(self, chosen: tuple[Hubs, ...], free: Hubs) -> Iterator[tuple[Hubs, ...]]:
        """The sets of islands that can meet the goal at once."""
        for island in subsets(free) if (len(chosen) + 1) * self.least <= self._network.blocks else ():
            if island > max(chosen, default=()) and self._goal(island) is not FAILS:
                yield (family := (*chosen, island))
                yield from self._families(family, tuple(hub for hub in free if hub not in island))

    def _goal(self, island: Hubs) -> Event:
        return self._network.goals[sum(1 << hub for hub in island)]

    def _works(self, event: Event) -> Expr:
        if isinstance(event, Certain):
            return sympy.S(int(event.works))
        return self.stand_ins.setdefault(event, sympy.Dummy())

    def _weight(self, islands: Sequence[Hubs], partitions: Sequence[list[list[int]]], others: Hubs) -> Expr:
        classes = [others, *itertools.chain(*partitions)]
        class_of = {hub: place for place, members in enumerate(classes) for hub in members}
        factors = [
            self._works(up) if hub in class_of else 1 - self._works(up) for hub, up in enumerate(self._network.hubs)
        ]
        for a, b, link in self._network.links:
            if a in class_of and b in class_of and class_of[a] != class_of[b]:
                factors.append(1 - self._works(link))
        times = -math.prod((-1) ** len(partition) * math.factorial(len(partition) - 1) for partition in partitions)
        return sympy.Mul(times, *factors, *[self._works(self._goal(island)) for island in islands])

    def _shares(self, partitions: Sequence[list[list[int]]], others: Hubs) -> Shares:
        inside = {hub for partition in partitions for members in partition for hub in members}
        joins = [
            sympy.Add(*[(1 - self._misses(some)) * self._misses({*inside, *others} - {*some}) for some in partition])
            for partition in partitions
        ]
        return (*sorted(joins, key=sympy.default_sort_key), self._misses(inside))

    def _misses(self, hubs: Iterable[int]) -> Expr:
        """The chance that a block is linked to none of these."""
        return sympy.Mul(*[1 - self._works(self._network.taps[hub]) for hub in hubs])
