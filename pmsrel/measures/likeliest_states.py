"""A derived chain cut off at its unlikely states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from sympy import Expr

from pmsrel import limits, progress
from pmsrel.compile.chains.derive import Derivation
from pmsrel.compile.chains.graph import grown
from pmsrel.compile.chains.space import Indices, Mask, distinct
from pmsrel.errors import LimitError
from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.chains import Course
from pmsrel.numeric.long_run import fundamental_on
from pmsrel.numeric.runtime.points import Array

Values = Callable[[Sequence[Expr]], Array]

FAILED, CUT, ENDS = range(3)  # The kept states follow these two, which are never left.
_NEGLIGIBLE, _SMALL = 1e-9, 1e-3  # the chance of reaching the cut, beside that of failing
_MORE = 10  # times the width, while that chance is not small
_WAVE = 10  # States are taken together if they are within this factor of the likeliest.
_MOVES_PER_STATE = 400
_NEVER_TOO_STIFF = 1_000  # states


class CutChain(NamedTuple):
    """The rates among the ENDS and the kept states. `best` is the start that is best for every part."""

    matrix: csr_array
    start: Array
    best: int
    down: Mask  # FAILED, and any kept states in which the system is down

    def course(self, t: Array) -> Array:
        """The chances of being down, of having reached the cut, and of neither."""
        size, moves = len(self.start), self.matrix.tocoo()
        is_cut = np.arange(size) == CUT
        weights = np.column_stack([self.down, is_cut, ~(self.down | is_cut)]).astype(float)
        try:
            return Course(size, moves.row, moves.col, moves.data, self.start, weights)(t)
        except LimitError:
            if size <= _NEVER_TOO_STIFF:
                raise
            return self._first(_NEVER_TOO_STIFF).course(t)

    def _first(self, count: int) -> CutChain:
        """With only so many states, and the rest cut off too."""
        moves = self.matrix[:count].tocoo()
        place = np.where(np.arange(len(self.start)) < count, np.arange(len(self.start)), CUT)
        matrix = rate_matrix(count, moves.row, place[moves.col], moves.data)
        return CutChain(matrix, np.bincount(place, self.start).astype(float), int(place[self.best]), self.down[:count])


def likeliest_states(
    derivation: Derivation, values: Values, width: int, horizon: float, beyond_failure: bool = False
) -> CutChain:
    """Keeps the `width` states that are likeliest to be reached by about the time `horizon`, or as many as it needs.

    The chain so far is solved for the chance of first leaving it by each state beyond. The likeliest of those are
    taken in, and pass their chances on, until the chain has grown by half. So it costs about three solutions.
    """
    most_moves = min(limits.CHAIN_MOVES, _MOVES_PER_STATE * max(width, 1000))
    growing = _Growing(derivation, values, most_moves, beyond_failure)
    most, leak = min(_MORE * width, limits.CHAIN_STATES), 1 / min(max(horizon, 1e-200), 1e200)
    with suppress(LimitError):  # Whatever is kept by then still gives bounds.
        while growing.take(min(width if growing.count < width else most, most, 16 + growing.count * 3 // 2), leak):
            progress.report("keeping the likeliest states", growing.count, most)
            if growing.count == most or growing.weigh(leak) <= (_NEGLIGIBLE if growing.count < width else _SMALL):
                break
    return growing.chain()


class _Growing:
    """The kept states with their moves, and for each state beyond them the chance that it is reached."""

    def __init__(self, derivation: Derivation, values: Values, most_moves: int, beyond_failure: bool) -> None:
        self._derivation, self._judged, self._values = derivation, derivation.judged, values
        self._most_moves, self._beyond_failure = most_moves, beyond_failure
        self._down = [np.arange(ENDS) == FAILED]
        self._starts, shares = self._judged.graph.start()
        self._shares, self._rates = values(shares), np.zeros(0)
        self.count, self._places = 0, np.zeros(0, np.int32)  # for each of the graph's states
        self._moves = [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]  # source's place, target, rate
        self._beyond, self._chances = self._gathered(self._starts, self._shares)
        self._best = np.array([derivation.best_start(self._starts)])
        self._chances[self._beyond == self._best] = np.inf  # An upper limit on the life needs it.

    def take(self, count: int, leak: float) -> bool:
        """Whether there was any state to take."""
        before = self.count
        while self.count < count and len(self._beyond):
            likely = np.flatnonzero(self._chances >= self._chances.max() / _WAVE)
            chosen = likely[np.argsort(-self._chances[likely], kind="stable")]
            self._keep(chosen[: min(count - self.count, self._judged.batch)], leak)
        return self.count > before

    def weigh(self, leak: float) -> float:
        """Finds the true chances, where `take` only guesses. Returns their sum over the chance of failing."""
        matrix, start, _, down = self.chain()
        spent = fundamental_on(matrix, np.arange(len(start)) >= ENDS, leak).left(start[ENDS:])
        sources, targets, rates = self._moves[0]
        self._beyond, self._chances = self._gathered(
            np.append(self._starts, targets), np.append(self._shares, spent[sources - ENDS] * rates)
        )
        ends = start[:ENDS] + spent @ matrix[ENDS:, :ENDS]
        failed = ends[FAILED] + leak * spent[down[ENDS:]].sum()
        return float(ends[CUT] / failed) if failed else np.inf

    def chain(self) -> CutChain:
        sources, targets, rates = map(np.concatenate, zip(*self._moves, strict=True))
        self._moves, size = [(sources, targets, rates)], ENDS + self.count
        start = np.bincount(self._place(self._starts), self._shares, size).astype(float)
        matrix = rate_matrix(size, sources, self._place(targets), rates)
        return CutChain(matrix, start, int(self._place(self._best)[0]), np.concatenate(self._down))

    def _keep(self, chosen: Indices, leak: float) -> None:
        numbers, chances = self._beyond[chosen], np.minimum(self._chances[chosen], 1.0)
        moves = self._judged.moves(numbers, self._most_moves)
        self._judged.look_ahead(len(self._moves) // 2)
        if fresh := self._derivation.rates.expressions[len(self._rates) :]:
            self._rates = np.append(self._rates, self._values(fresh))
        rates, first = self._rates[moves.rates], ENDS + self.count
        self._places[numbers], self.count = first + np.arange(len(numbers)), self.count + len(numbers)
        self._moves.append((first + moves.origins, moves.targets, rates))
        self._down.append(~self._judged.good(numbers))
        passed = rates * (chances / (np.bincount(moves.origins, rates, len(numbers)) + leak))[moves.origins]
        self._beyond, self._chances = self._gathered(
            np.append(self._beyond, moves.targets), np.append(self._chances, passed)
        )

    def _place(self, numbers: Indices) -> Indices:
        self._places = grown(self._places, len(self._judged.graph), CUT)
        return np.where(self._judged.good(numbers) | self._beyond_failure, self._places[numbers], FAILED)

    def _gathered(self, numbers: Indices, chances: Array) -> tuple[Indices, Array]:
        """The distinct states among these that are beyond the cut, and the sum of each one's chances."""
        beyond = self._place(numbers) == CUT
        found, positions = distinct(numbers[beyond])
        return found, np.bincount(positions, chances[beyond]).astype(float)
