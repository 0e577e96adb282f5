"""What a chain's states and moves are, told for many states at once. Numbering and solving them come later."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel import limits
from pmsrel.errors import LimitError, TooHard

WORD = np.dtype("<u8")
States = NDArray[np.uint64]  # a row of words for each state; zeros at the end of a row say nothing
Indices = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Codes = NDArray[np.unsignedinteger[Any]]


class Moves(NamedTuple):
    """The moves from some states, in the order of those states."""

    origins: Indices  # places among the states that were asked about
    targets: NDArray[Any]  # `States` from a space, and their numbers from a graph
    rates: Indices  # places in the `Rates`
    parts: Indices  # the row, in the origin's `part_states`, of a part that makes the move


class Space(Protocol):
    """The rules of a chain. Two states are the same if their rows are."""

    def start(self) -> tuple[States, list[Expr]]:
        """Distinct states, and the probability of each."""
        ...

    def moves(self, states: States) -> Moves: ...

    def part_states(self, states: States) -> Codes:
        """A row for each part and a column for each state: where the part is in its own chain."""
        ...


class Rates:
    """The distinct rates of a chain, which may hold symbols. A move names its rate by its place here."""

    def __init__(self) -> None:
        self._places: dict[Expr, int] = {}
        self.expressions: list[Expr] = []

    def place(self, rate: Expr) -> int:
        if rate not in self._places:
            self._places[rate] = len(self.expressions)
            self.expressions.append(rate)
        return self._places[rate]

    def scaled(self, places: Indices, factors: Indices, divisors: Indices | None = None) -> Indices:
        """The places of these rates times whole numbers, or fractions. SymPy sees each distinct product once."""
        columns = [places, factors, np.ones_like(factors) if divisors is None else divisors]
        shape = [1 + int(column.max(initial=0)) for column in columns]
        distinct, positions = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
        triples = np.transpose(np.unravel_index(distinct, shape)).tolist()
        products = [sympy.Rational(above, below) * self.expressions[place] for place, above, below in triples]
        return np.array([self.place(product) for product in products], np.int32)[positions]

    def times(self, places: Indices, factor: Expr) -> Indices:
        distinct, positions = np.unique(places, return_inverse=True)
        return np.array([self.place(factor * self.expressions[place]) for place in distinct], np.int32)[positions]

    def are_zero(self, places: Indices) -> Mask:
        return np.asarray(places == self._places.get(sympy.S.Zero, -1))


def ranges(firsts: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """For ranges laid end to end: which range each element is from, and the element."""
    which = np.arange(len(counts)).repeat(counts)
    return which, np.arange(len(which)) + (firsts - counts.cumsum() + counts)[which]


def distinct(numbers: Indices) -> tuple[Indices, Indices]:
    """The distinct numbers, ascending, and the place of each number among them. It sorts only if they are sparse."""
    if (size := numbers.max(initial=0) + 1) > 8 * len(numbers) + 1000:
        return np.unique(numbers, return_inverse=True)
    places = np.zeros(size, np.int32)
    places[numbers] = 1
    (found,) = places.nonzero()
    places[found] = np.arange(len(found))
    return found, places.take(numbers)


def mix(x: np.ndarray) -> np.ndarray:
    """A hash of each word: the finaliser of SplitMix64."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(x ^ (x >> np.uint64(31)))


def too_large(what: str) -> LimitError:
    hint = "give like parts one type (`availability` needs a chain only for the parts of a crew or a pool)"
    return TooHard(f"the exact answer needs a Markov chain of {what} here", None, hint)


def too_many_states(most: int) -> LimitError:
    return too_large(f"more than {most:,} states")


def too_many_moves() -> LimitError:
    return too_large(f"more than {limits.CHAIN_MOVES:,} moves, or fewer among very many unlike parts,")
