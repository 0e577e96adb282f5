"""The joint states of many parts, with interchangeable ones counted and not told apart."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel import limits
from pmsrel.compile.chains.symmetry import Piece
from pmsrel.errors import LimitError
from pmsrel.laws.chain import Chain

WORKING, COVERED, UNCOVERED = range(3)
States = Sequence[int] | NDArray[np.int32]
Move = tuple[int, int, Expr]  # the next state, in how many ways, and the rate of each


class Unit(Protocol):
    """Numbered states of one part, or of several."""

    def start(self) -> dict[int, Expr]: ...

    def moves(self, state: int) -> Sequence[Move]: ...

    def conditions(self, states: States) -> NDArray[np.int8]:
        """A row for each part and a column for each state: WORKING, COVERED or UNCOVERED."""
        ...


class PartUnit:
    """A part's own chain. Each failed state has a second copy, for a failure that was not covered."""

    def __init__(self, chain: Chain, coverage: Expr) -> None:
        size = len(chain.states)
        self._conditions = np.array([COVERED * (s in chain.failed) for s in range(size)] + [UNCOVERED] * size, np.int8)

        def entering(state: int, amount: Expr) -> list[tuple[int, Expr]]:
            shares = [(state, coverage), (state + size, 1 - coverage)] if state in chain.failed else [(state, 1)]
            return [(target, amount * share) for target, share in shares if amount * share != 0]

        self._start = {target: p for state, share in chain.start.items() for target, p in entering(state, share)}
        self._moves: dict[int, list[Move]] = defaultdict(list)
        for a, b, rate in chain.transitions:
            if a in chain.failed:
                self._moves[a].append((b, 1, rate))
                self._moves[a + size].append((b + size * (b in chain.failed), 1, rate))
            else:
                self._moves[a] += [(target, 1, share) for target, share in entering(b, rate)]

    def start(self) -> dict[int, Expr]:
        return self._start

    def moves(self, state: int) -> Sequence[Move]:
        return self._moves[state]

    def conditions(self, states: States) -> NDArray[np.int8]:
        return self._conditions.take(states).reshape(1, -1)


class _Numbered:
    """Numbers states as they are met, and finds the moves from each once."""

    def __init__(self) -> None:
        self.states: list[Any] = []
        self._numbers: dict[Hashable, int] = {}
        self._moves: dict[int, list[Move]] = {}

    def number(self, state: Hashable) -> int:
        number = self._numbers.setdefault(state, len(self.states))
        if number == len(self.states):
            self.states.append(state)
        return number

    def moves(self, state: int) -> Sequence[Move]:
        if state not in self._moves:
            self._moves[state] = list(self.fresh_moves(state))
        return self._moves[state]

    def fresh_moves(self, state: int) -> Iterator[Move]:
        raise NotImplementedError


class PieceUnit(_Numbered):
    """A state is the tuple of its members' states. Parts come in the order of `Piece.all_parts`."""

    def __init__(self, piece: Piece, part_unit: Callable[[int], Unit]) -> None:
        super().__init__()
        self.members: list[Unit] = [part_unit(part) for part in piece.parts]
        self.members += [FamilyUnit(PieceUnit(family[0], part_unit), len(family)) for family in piece.families]

    def start(self) -> dict[int, Expr]:
        starts = [member.start() for member in self.members]
        _check_size(math.prod(map(len, starts)))
        return {
            self.number(states): sympy.Mul(*[start[state] for start, state in zip(starts, states, strict=True)])
            for states in itertools.product(*starts)
        }

    def fresh_moves(self, state: int) -> Iterator[Move]:
        states = list(self.states[state])
        for place, (member, before) in enumerate(zip(self.members, self.states[state], strict=True)):
            for after, ways, rate in member.moves(before):
                states[place] = after
                yield self.number(tuple(states)), ways, rate
            states[place] = before

    def conditions(self, states: States) -> NDArray[np.int8]:
        cells = itertools.chain.from_iterable(map(self.states.__getitem__, states))
        table = np.fromiter(cells, np.int32, len(states) * len(self.members)).reshape(len(states), -1).T
        return np.vstack([member.conditions(row) for member, row in zip(self.members, table, strict=True)])


class FamilyUnit(_Numbered):
    """A state says how many of the like pieces are in each of their states."""

    def __init__(self, piece: Unit, copies: int) -> None:
        super().__init__()
        self._piece, self._copies = piece, copies

    def start(self) -> dict[int, Expr]:
        shares = self._piece.start()
        _check_size(math.comb(self._copies + len(shares) - 1, self._copies))
        start = {}
        for states in itertools.combinations_with_replacement(shares, self._copies):
            counts, left, probability = Counter(states), self._copies, sympy.S.One
            for state, count in counts.items():
                probability *= math.comb(left, count) * shares[state] ** count
                left -= count
            start[self.number(tuple(sorted(counts.items())))] = probability
        return start

    def fresh_moves(self, state: int) -> Iterator[Move]:
        for before, count in self.states[state]:
            for after, ways, rate in self._piece.moves(before):
                counts = dict(self.states[state])
                counts[before] -= 1
                counts[after] = counts.get(after, 0) + 1
                yield (
                    self.number(tuple(sorted(item for item in counts.items() if item[1]))),
                    count * ways,
                    rate,
                )

    def conditions(self, states: States) -> NDArray[np.int8]:
        distinct, positions = np.unique(states, return_inverse=True)
        inner, counts = np.array([item for state in distinct.tolist() for item in self.states[state]]).T
        kinds, places = np.unique(inner, return_inverse=True)
        # A column for each copy in each state, regrouped as a column for each state.
        copies = self._piece.conditions(kinds.tolist()).T[np.repeat(places, counts)]
        return copies.reshape(len(distinct), -1)[positions].T


def _check_size(states: int) -> None:
    if states > limits.CHAIN_STATES:
        raise too_many_states()


def too_many_states() -> LimitError:
    return LimitError(
        f"reliability with repair needs a Markov chain of more than {limits.CHAIN_STATES:,} states here",
        None,
        "`availability`, `mtbf` and `mttr` need no chain, and --no-repair (`repair=False`) gives a lower bound",
    )
