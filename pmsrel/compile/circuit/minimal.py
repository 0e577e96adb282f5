"""The minimal cut sets of a circuit, by way of a zero-suppressed diagram for each decision diagram (Rauzy 1993).

The circuit must have no choices or sums, so that the children of each node share no part. Then what is minimal
in each child is minimal in the whole, and only within a diagram must one cut be held against another.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pmsrel import limits
from pmsrel.compile.circuit.cuts import EMPTY_CUT, NO_CUTS, Cuts, Single, both, either, repeated
from pmsrel.compile.circuit.diagram import FAILED, TERMINALS, WORKING, Diagram
from pmsrel.compile.circuit.nodes import All, Certain, Event, Not, Search, Tail, Works
from pmsrel.compile.circuit.traversal import CircuitPass
from pmsrel.errors import LimitError

_NONE, _EMPTY = 0, 1  # the families with no set, and with only the empty set
_ROUNDING = 1 + 1e-9  # searches add costs as floats


class Turn(NamedTuple):
    """Whether an event works while all parts do, and the minimal sets of failures that turn it the other way."""

    works: bool
    cuts: Cuts


class MinimalCuts(CircuitPass[Turn]):
    """For a circuit with a leaf for each class of twins. `costs` are by each class's first part.

    It is right about the cuts that cost `most` or less, and about all of them while it `is_complete`.
    """

    def __init__(self, costs: Mapping[int, int], most: float) -> None:
        super().__init__()
        self._costs, self.is_complete = costs, True
        self.room = most * _ROUNDING

    def of(self, root: Event) -> Cuts:
        works, cuts = self(root)
        return cuts if works else EMPTY_CUT

    def failures(self, event: Event) -> tuple[float, float]:
        """The least cost of making the event fail, and work."""
        works, cuts = self(event)
        return (float(cuts.least), 0.0) if works else (0.0, float(cuts.least))

    def certain(self, event: Certain) -> Turn:
        return Turn(event.works, NO_CUTS)

    def works(self, event: Works) -> Turn:
        return Turn(True, Single(event.parts[:1], self._costs[event.parts[0]]))

    def negation(self, event: Not) -> Turn:
        works, cuts = self(event.event)
        return Turn(not works, cuts)

    def product(self, event: All) -> Turn:
        if failing := [repeated(self(each).cuts, int(n)) for each, n in event.factors if not self(each).works]:
            return Turn(False, _balanced(failing))
        return Turn(True, reduce(lambda others, each: either(self(each).cuts, others), event.children, NO_CUTS))

    def tail(self, event: Tail) -> Turn:
        works, cuts = self(event.event)
        return Turn(works, repeated(cuts, int(event.n - event.k + 1 if works else event.k)))

    def search(self, event: Search) -> Turn:
        diagram, turns, node = event.diagram, [self(each) for each in event.events], TERMINALS
        for level, turn in zip(diagram.levels, turns, strict=True):
            node = int(level[int(turn.works), node])
        goal = FAILED if node == WORKING else WORKING
        if sum(turn.cuts.least for turn in turns if turn.cuts.least < math.inf) > self.room:
            self.is_complete = False
            diagram = diagram.within([self.failures(each) for each in event.events], goal, self.room)
        sets = _ZeroSuppressed()
        root = sets.minimal(diagram, [turn.works for turn in turns], goal)
        return Turn(node == WORKING, sets.as_cuts(root, [turn.cuts for turn in turns], _runs_of_twins(event.events)))


def _balanced(factors: Sequence[Cuts]) -> Cuts:
    half = len(factors) // 2
    return both(_balanced(factors[:half]), _balanced(factors[half:])) if half else factors[0]


def _runs_of_twins(events: Sequence[Event]) -> list[int]:
    """For each level, the last of those straight after it that ask about its twins."""
    last = list(range(len(events)))
    for level in reversed(range(len(events) - 1)):
        if events[level] is events[level + 1] and isinstance(events[level], Works):
            last[level] = last[level + 1]
    return last


class _ZeroSuppressed:
    """Families of sets of levels. A node is its first level, its sets without that, and the rest of those with it."""

    def __init__(self) -> None:
        self._nodes: list[tuple[float, int, int]] = [(math.inf, _NONE, _NONE)] * 2
        self._numbers: dict[tuple[float, int, int], int] = {}
        self._differences: dict[tuple[int, int], int] = {}

    def minimal(self, diagram: Diagram, usual: Sequence[bool], goal: int) -> int:
        """The minimal sets of levels at which to leave the `usual` branch, so as to reach the goal.

        No failure helps, so a set that needs a level is minimal unless it is also minimal without that level.
        """
        ends = np.where(np.arange(TERMINALS) == goal, _EMPTY, _NONE)
        below = ends
        for level in reversed(range(len(diagram.levels))):
            families = below[diagram.levels[level]]
            below, turned = families if not usual[level] else families[::-1]
            asks = np.flatnonzero((below != turned) & (turned != _NONE))
            if len(asks) + len(self._differences) + len(self._nodes) > limits.CUT_STEPS:
                cause = f"finding the cut sets takes more than {limits.CUT_STEPS:,} steps"
                raise LimitError(cause, None, "ask for a lower order")
            pairs = zip(below[asks].tolist(), turned[asks].tolist(), strict=True)
            below[asks] = [self._node(level, without, self._minus(with_it, without)) for without, with_it in pairs]
        return int(below[TERMINALS])

    def as_cuts(self, root: int, cuts: Sequence[Cuts], last_twin: Sequence[int]) -> Cuts:
        """With each level's own cuts put in. Of twins in a row only the first few are taken: the rest are alike."""
        made: dict[int, Cuts] = {_NONE: NO_CUTS, _EMPTY: EMPTY_CUT}
        pending = [root]
        while pending:
            if (node := pending[-1]) in made:
                pending.pop()
                continue
            first, without, with_it = self._nodes[node]
            while self._nodes[without][0] <= last_twin[int(first)]:
                without = self._nodes[without][1]
            if without in made and with_it in made:
                made[node] = Cuts(cuts[int(first)], made[with_it], made[without])
            else:
                pending += (without, with_it)
        return made[root]

    def _node(self, level: float, without: int, with_it: int) -> int:
        if with_it == _NONE:
            return without
        number = self._numbers.setdefault(node := (level, without, with_it), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def _minus(self, a: int, b: int) -> int:
        """It recurses only into the sets with a level, so no deeper than a set is large."""
        nodes, known, above = self._nodes, self._differences, []
        # Of minimal sets, the empty one is only ever alone.
        while a != b and a > _EMPTY and b > _EMPTY and (a, b) not in known:
            (level, without, with_it), (other, others_without, others_with) = nodes[a], nodes[b]
            if other < level:
                b = others_without
            elif other > level:
                above.append(((a, b), level, with_it))
                a = without
            else:
                above.append(((a, b), level, self._minus(with_it, others_with)))
                a, b = without, others_without
        rest = _NONE if a == b else known.get((a, b), a)
        for pair, level, with_it in reversed(above):
            rest = known[pair] = self._node(level, rest, with_it)
        return rest
