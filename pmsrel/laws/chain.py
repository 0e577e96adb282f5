"""Continuous-time Markov chains, given or derived."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self, TypeVar

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel import limits
from pmsrel.errors import LimitError

State = TypeVar("State", bound=Hashable)
Transition = tuple[int, int, Expr]


@dataclass(frozen=True, eq=False)
class TransitionTable(Sequence[Transition]):
    """Transitions as arrays, so that there may be millions. Each one's rate is `rates[place]`."""

    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    places: NDArray[np.int32]
    rates: tuple[Expr, ...]

    @classmethod
    def of(cls, transitions: Sequence[Transition]) -> TransitionTable:
        if isinstance(transitions, TransitionTable):
            return transitions
        places: dict[Expr, int] = {}
        rows = [(a, b, places.setdefault(rate, len(places))) for a, b, rate in transitions]
        sources, targets, chosen = np.array(rows, np.int32).reshape(-1, 3).T
        return cls(sources, targets, chosen, tuple(places))

    @classmethod
    def compact(cls, sources: Any, targets: Any, places: Any, rates: Sequence[Expr]) -> TransitionTable:
        """Without the rates that no transition has."""
        used = np.bincount(places, minlength=len(rates)) > 0
        kept = tuple(rates[place] for place in np.flatnonzero(used).tolist())
        return cls(sources, targets, (used.cumsum(dtype=np.int32) - 1)[places], kept)

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, place: Any) -> Any:
        return int(self.sources[place]), int(self.targets[place]), self.rates[self.places[place]]

    def __iter__(self) -> Iterator[Transition]:
        rates = map(self.rates.__getitem__, self.places.tolist())
        return zip(self.sources.tolist(), self.targets.tolist(), rates, strict=True)


@dataclass(frozen=True, eq=False)
class Chain:
    """Named states, of which some are failed, and the rates of the moves between them."""

    states: Sequence[str]
    start: Mapping[int, Expr]
    failed: frozenset[int]
    transitions: Sequence[Transition]

    @property
    def repairable(self) -> bool:
        return any(a in self.failed and b not in self.failed for a, b, _ in self.transitions)

    @property
    def form(self) -> tuple[object, ...]:
        """Equal only for chains that differ in nothing but their names."""
        table = TransitionTable.of(self.transitions)
        moves = (column.tobytes() for column in (table.sources, table.targets, table.places))
        return tuple(self.start.items()), self.failed, table.rates, *moves

    def substitute(self, substitution: Callable[[Expr], Expr]) -> Self:
        once = cache(substitution)
        start = {state: once(share) for state, share in self.start.items()}
        moves = [(a, b, once(rate)) for a, b, rate in self.transitions]
        return replace(self, start=start, transitions=tuple(move for move in moves if move[2] is not sympy.S.Zero))

    def moves_at(self, pace: Expr) -> TransitionTable:
        """Its transitions, with time running so many times as fast."""
        table = TransitionTable.of(self.transitions)
        return replace(table, rates=tuple(pace * rate for rate in table.rates))

    def until_failure(self) -> Chain:
        """The chain left at its first failure."""
        return replace(self, transitions=tuple(move for move in self.transitions if move[0] not in self.failed))

    def failing_in(self, states: NDArray[np.bool_]) -> Chain:
        return replace(self, failed=frozenset(np.flatnonzero(states).tolist()))

    def steps_between(
        self, classes: NDArray[np.signedinteger[Any]], chosen: Callable[[Any, Any], Any]
    ) -> list[list[int]]:
        """The pairs of classes that some move leads between, of those moves that are chosen by their two ends."""
        table = TransitionTable.of(self.transitions)
        steps = classes[np.stack([table.sources, table.targets], axis=1)]
        pairs: list[list[int]] = np.unique(steps[chosen(table.sources, table.targets)], axis=0).tolist()
        return [pair for pair in pairs if pair[0] != pair[1]]

    def failing_on_entry(self, before: NDArray[np.bool_], after: NDArray[np.bool_]) -> Chain:
        """A chain whose failures are just this one's moves from the states `before` to those `after`.

        Such moves lead into copies of the states after, which are its failed ones, and are left like the originals.
        """
        table, count = TransitionTable.of(self.transitions), len(self.states)
        copy_of = np.where(after, count + after.cumsum() - 1, np.arange(count)).astype(np.int32)
        leaves = after[table.sources]
        moves = TransitionTable(
            np.concatenate([table.sources, copy_of[table.sources[leaves]]]),
            np.concatenate(
                [np.where(before[table.sources], copy_of[table.targets], table.targets), copy_of[table.targets[leaves]]]
            ),
            np.concatenate([table.places, table.places[leaves]]),
            table.rates,
        )
        size = count + int(after.sum())
        return Chain([""] * size, self.start, frozenset(range(count, size)), moves)

    def renewed(self, rate: Expr) -> Chain:
        """The chain put back to its start, at this rate, from every failed state."""
        repairs = [(a, b, rate * share) for a in self.failed for b, share in self.start.items() if a != b]
        return replace(self, transitions=(*self.until_failure().transitions, *repairs))

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        """Times to the first failure, by walking the chain for all at once. A walk that cannot fail is infinite."""
        moves = sorted((a, b, float(rate)) for a, b, rate in self.until_failure().transitions)
        sources, targets, rates = np.array(moves).reshape(-1, 3).T
        count, sources, targets = len(self.states), sources.astype(int), targets.astype(int)
        leaving, failed = np.bincount(sources, rates, count), np.isin(np.arange(count), list(self.failed))
        ends = np.cumsum(rates / leaving[sources])  # Each state's moves share a stretch of length 1.
        stretch, can_fail = np.cumsum(leaving > 0) - 1, failed.copy()
        while not can_fail[before := sources[can_fail[targets]]].all():
            can_fail[before] = True
        states = rng.choice(list(self.start), size, p=[float(share) for share in self.start.values()])
        times = np.zeros(size)
        while len(walking := np.flatnonzero(can_fail[states] & ~failed[states])):
            here = states[walking]
            times[walking] += rng.exponential(1 / leaving[here])
            chosen = np.searchsorted(ends, stretch[here] + rng.random(len(here)))
            states[walking] = targets[np.minimum(chosen, len(ends) - 1)]
        return np.where(failed[states], times, np.inf)


def explore(
    start: State, moves: Callable[[State], Iterable[tuple[State | None, Expr]]], name: Callable[[State], str]
) -> Chain:
    """The chain of all that `moves` leads to from `start`. A move to None is a failure."""
    numbers: dict[State | None, int] = {None: 0, start: 1}
    states, transitions = [start], []
    for state in states:
        for target, rate in moves(state):
            if rate == 0:
                continue
            if target is not None and target not in numbers:
                numbers[target] = len(numbers)
                states.append(target)
            transitions.append((numbers[state], numbers[target], rate))
        if len(states) > limits.WRITTEN_STATES:
            raise LimitError(f"this scheme has more than {limits.WRITTEN_STATES:,} states", None, "use fewer modules")
    return Chain(("failed", *map(name, states)), {1: sympy.S.One}, frozenset({0}), tuple(transitions))
