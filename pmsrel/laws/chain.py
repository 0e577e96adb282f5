"""A lifetime given by a continuous-time Markov chain."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Self, TypeVar

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.errors import LimitError
from pmsrel.laws.basic import Law, Substitution

State = TypeVar("State", bound=Hashable)
Transition = tuple[int, int, Expr]


@dataclass(frozen=True, eq=False)
class Chain(Law):
    states: tuple[str, ...]
    start: Mapping[int, Expr]
    failed: frozenset[int]
    transitions: tuple[Transition, ...]

    @property
    def repairable(self) -> bool:
        return any(a in self.failed and b not in self.failed for a, b, _ in self.transitions)

    @property
    def good(self) -> list[int]:
        return [state for state in range(len(self.states)) if state not in self.failed]

    def substitute(self, substitution: Substitution) -> Self:
        once = cache(substitution)
        start = {state: once(share) for state, share in self.start.items()}
        moves = [(a, b, once(rate)) for a, b, rate in self.transitions]
        return replace(self, start=start, transitions=tuple(move for move in moves if move[2] is not sympy.S.Zero))

    def until_failure(self) -> Chain:
        """The chain left at its first failure."""
        return replace(self, transitions=tuple(move for move in self.transitions if move[0] not in self.failed))

    def renewed(self, rate: Expr) -> Chain:
        """The chain put back to its start, at this rate, from every failed state."""
        repairs = [(a, b, rate * share) for a in self.failed for b, share in self.start.items() if a != b]
        return replace(self, transitions=(*self.until_failure().transitions, *repairs))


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
        if len(states) > limits.CHAIN_STATES:
            raise LimitError(f"this scheme has more than {limits.CHAIN_STATES:,} states", None, "use fewer modules")
    return Chain(("failed", *map(name, states)), {1: sympy.S.One}, frozenset({0}), tuple(transitions))
