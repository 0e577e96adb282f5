"""A derived chain cut off at its unlikely states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from sympy import Expr

from pmsrel import limits, progress
from pmsrel.compile.chains.derive import Derivation
from pmsrel.compile.chains.graph import grown
from pmsrel.compile.chains.space import Indices, distinct
from pmsrel.errors import LimitError
from pmsrel.measures.cut_chain import CUT, ENDS, FAILED, CutChain
from pmsrel.numeric.absorption import rate_matrix
from pmsrel.numeric.long_run import fundamental_on
from pmsrel.numeric.periodic.flow import Moves
from pmsrel.numeric.program import pace_of
from pmsrel.numeric.runtime.points import Array

Values = Callable[[Sequence[Expr]], Array]

_NEGLIGIBLE, _SMALL = 1e-9, 1e-3  # the chance of reaching the cut, beside that of failing
_MORE = 10  # times the width, while that chance is not small
_WAVE = 10  # States are taken together if they are within this factor of the likeliest.
_MOVES_PER_STATE = 400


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


class _Paces:
    """The values of the rates that a derivation has met. For a move that tests make, the rate is only a share.

    Such a move waits for half a period `on_average`, which serves to choose states, but not to give limits.
    """

    def __init__(self, derivation: Derivation, values: Values) -> None:
        self._met, self._values, self._numbers = derivation.rates, values, dict[Expr, int]()
        self.rates, self.on_average, self.made_at = np.zeros(0), np.zeros(0), np.zeros(0, np.int32)
        self.schedules: list[list[float]] = []

    def catch_up(self) -> None:
        if not (fresh := [pace_of(rate, self._numbers) for rate in self._met.expressions[len(self.rates) :]]):
            return
        self.schedules += [self._values(each.args).tolist() for each in list(self._numbers)[len(self.schedules) :]]
        self.rates = np.append(self.rates, self._values([rate for rate, _ in fresh]))
        self.made_at = np.append(self.made_at, [schedule for _, schedule in fresh])
        speeds = np.array([*(2 / period for period, _ in self.schedules), 1.0])  # The last is for what takes time.
        self.on_average = self.rates * speeds[self.made_at]


class _Growing:
    """The kept states with their moves, and for each state beyond them the chance that it is reached."""

    def __init__(self, derivation: Derivation, values: Values, most_moves: int, beyond_failure: bool) -> None:
        self._judged, self._paces = derivation.judged, _Paces(derivation, values)
        self._most_moves, self._beyond_failure = most_moves, beyond_failure
        self._down = [np.arange(ENDS) == FAILED]
        self._starts, shares = self._judged.graph.start()
        self._shares = values(shares)
        self.count, self._places = 0, np.zeros(0, np.int32)  # for each of the graph's states
        self._moves = [np.zeros((3, 0), np.int32)]  # the source's place, the target, and the rate's place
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
        chain = self.chain()
        (sources, targets, places), start = self._moves[0], chain.start
        rates = self._paces.on_average[places]
        matrix = rate_matrix(*chain.moves._replace(rates=rates))
        spent = fundamental_on(matrix, np.arange(len(start)) >= ENDS, leak).left(start[ENDS:])
        self._beyond, self._chances = self._gathered(
            np.append(self._starts, targets), np.append(self._shares, spent[sources - ENDS] * rates)
        )
        ends = start[:ENDS] + spent @ matrix[ENDS:, :ENDS]
        failed = ends[FAILED] + leak * spent[chain.down[ENDS:]].sum()
        return float(ends[CUT] / failed) if failed else np.inf

    def chain(self) -> CutChain:
        self._moves, paces, size = [np.hstack(self._moves)], self._paces, ENDS + self.count
        sources, targets, places = self._moves[0]
        moves = Moves(size, sources, self._place(targets), paces.rates[places])
        start = np.bincount(self._place(self._starts), self._shares, size).astype(float)
        best, down = int(self._place(self._best)[0]), np.concatenate(self._down)
        return CutChain(moves, paces.made_at[places], paces.schedules, start, best, down)

    def _keep(self, chosen: Indices, leak: float) -> None:
        numbers, chances = self._beyond[chosen], np.minimum(self._chances[chosen], 1.0)
        moves = self._judged.moves(numbers, self._most_moves)
        self._judged.look_ahead(len(self._moves) // 2)
        self._paces.catch_up()
        rates, first = self._paces.on_average[moves.rates], ENDS + self.count
        self._places[numbers], self.count = first + np.arange(len(numbers)), self.count + len(numbers)
        self._moves.append(np.array([first + moves.origins, moves.targets, moves.rates], np.int32))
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
