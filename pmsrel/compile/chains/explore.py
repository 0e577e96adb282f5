"""Find the states that a chain can reach, a whole batch of them at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from sympy import Expr

from pmsrel import limits, progress
from pmsrel.compile.chains.graph import StateGraph, grown
from pmsrel.compile.chains.space import Indices, Mask, Moves, too_many_moves, too_many_states

FAILURE = -1  # stands for all the failed states of a chain that ends at them
_UNSEEN = -1
_BATCH_WORDS = 200_000  # of the targets of one batch, so that it stays in the processor's cache
_NARROW = 64  # states in a batch
_PLAIN_WIDTH = 4  # a move costs about as much as this many words of its target


class Explored(NamedTuple):
    """A chain's states, as numbers in its graph or FAILURE. All else names a state by its place among these."""

    states: Indices
    good: Mask
    start: dict[int, Expr]
    sources: Indices
    targets: Indices
    rates: Indices


class JudgedGraph:
    """A graph that knows which of its states are good. They are judged in bulk, since each judging has a fixed cost."""

    def __init__(self, graph: StateGraph, judge: Callable[[Indices], Mask]) -> None:
        self.graph, self._judge = graph, judge
        self._good, self._judged = np.zeros(0, bool), 0
        self._asked = self._moves_given = 0

    def good(self, numbers: Indices) -> Mask:
        if numbers.max(initial=-1) >= self._judged:
            self._good = grown(self._good, len(self.graph), False)
            self._good[self._judged : len(self.graph)] = self._judge(np.arange(self._judged, len(self.graph)))
            self._judged = len(self.graph)
        return self._good[numbers]

    @property
    def batch(self) -> int:
        """How many states to ask about at once."""
        return min(1 + 8 * self._asked, 1 + _BATCH_WORDS * self._asked // (1 + self._moves_given * self.graph.width))

    def moves(self, numbers: Indices, most_moves: int) -> Moves:
        moves = self.graph.moves(numbers)
        self._asked, self._moves_given = self._asked + len(numbers), self._moves_given + len(moves.origins)
        if self.graph.moves_found * max(self.graph.width, _PLAIN_WIDTH) > most_moves * _PLAIN_WIDTH:
            raise too_many_moves()
        return moves

    def look_ahead(self, steps: int) -> None:
        """Goes on, on trust, from the states not yet judged while they are few. So a deep chain is seldom judged."""
        first = self._judged
        for _ in range(steps):
            if not 0 < len(self.graph) - first <= min(_NARROW, self.batch):
                break
            numbers, first = np.arange(first, len(self.graph)), len(self.graph)
            self.graph.moves(numbers)


def explore(judged: JudgedGraph, beyond_failure: bool, most: int) -> Explored:
    """Breadth first, with states in the order in which they are met. It costs O(moves × words) in array steps.

    Unless `beyond_failure`, all failed states are one, and the chain ends there.
    """
    found, most_moves = _Found(judged, beyond_failure), min(limits.CHAIN_MOVES, 100 * max(most, 10_000))
    numbers, shares = judged.graph.start()
    start: dict[int, Expr] = {}
    for place, share in zip(found.places(numbers).tolist(), shares, strict=True):
        start[place] = start.get(place, 0) + share
    done, batches = 0, [np.zeros((3, 0), np.int32)]
    while done < found.count:
        places = np.arange(done, min(found.count, done + judged.batch))
        done, places = done + len(places), places[found.states[places] != FAILURE]
        moves = judged.moves(found.states[places], most_moves)
        judged.look_ahead(len(batches) // 2)
        batches.append(np.array([places[moves.origins], found.places(moves.targets), moves.rates], np.int32))
        if found.count > most:
            raise too_many_states(most)
        progress.report("deriving the chain", done, found.count)
    states = found.states[: found.count]
    return Explored(states, judged.good(states) & (states != FAILURE), start, *np.hstack(batches))


class _Found:
    """The states of a chain so far, and the place of each among them."""

    def __init__(self, judged: JudgedGraph, beyond_failure: bool) -> None:
        self._judged, self._beyond_failure = judged, beyond_failure
        self.states, self.count = np.zeros(0, np.int32), 0
        self._places = np.zeros(0, np.int32)  # of FAILURE, and then of each number in the graph

    def places(self, numbers: Indices) -> Indices:
        self._places = grown(self._places, len(self._judged.graph) + 1, _UNSEEN)
        keys = numbers + 1 if self._beyond_failure else (numbers + 1) * self._judged.good(numbers)
        unseen = keys[self._places[keys] == _UNSEEN]
        self._places[unseen[::-1]] = np.arange(len(unseen))[::-1]  # where each first comes
        new = unseen[self._places[unseen] == np.arange(len(unseen))]
        first, self.count = self.count, self.count + len(new)
        self.states = grown(self.states, self.count, 0)
        self.states[first : self.count], self._places[new] = new - 1, np.arange(first, self.count)
        return self._places[keys]
