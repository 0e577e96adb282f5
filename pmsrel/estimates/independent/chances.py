"""Each kind's chance of being failed, at the times that a question is about."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pmsrel.laws.law import Kind
from pmsrel.laws.phased import Piece
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.lowering import program_for
from pmsrel.numeric.runtime.points import FOREVER, Array


class Chances:
    """Each method gives kinds × times. It raises for a law that has no such value, which only a history can give."""

    def __init__(self, scenario: NumericScenario, kinds: Sequence[Kind]) -> None:
        self._scenario, self._kinds = scenario, kinds
        self._known: dict[Kind, Probability] = {}

    def __len__(self) -> int:
        return len(self._kinds)

    def sides(self, times: Array) -> tuple[Array, Array]:
        """Of working, and of being failed."""
        both = np.array([self._sides(kind, times) for kind in self._kinds]).reshape(len(self), 2, len(times))
        return both[:, 0], both[:, 1]

    def flux(self, times: Array) -> Array:
        """The rate of passing from working to failed."""
        curves = [self._of(kind).gradient.flux(self._read_at(kind, times)) + 0 * times for kind in self._kinds]
        return np.array(curves).reshape(len(self), len(times))

    def _sides(self, kind: Kind, times: Array) -> Sequence[Array]:
        if isinstance(law := self._scenario.law(kind), Piece):
            return self._of_piece(law, times)
        curve, at = self._of(kind), self._read_at(kind, times)
        return np.broadcast_arrays(curve.works(at), curve.fails(at), times)[:2]

    def _of_piece(self, piece: Piece, times: Array) -> tuple[Array, Array]:
        """Where the life has no closed form to cut, its curve is cut."""
        start, pace, age = (float(self._scenario.value(each)) for each in (piece.start, piece.pace, piece.age))
        duration = FOREVER if piece.duration is None else float(self._scenario.value(piece.duration))
        with np.errstate(all="ignore"):
            ages = np.minimum(age + pace * np.clip(times - start, 0, duration), FOREVER)
            works, fails = self._sides(piece.unit, np.r_[age, ages])
            if start == 0:
                return works[1:], fails[1:]
            lost = np.where(fails[0] < 0.5, fails[1:] - fails[0], works[0] - works[1:])
            return np.nan_to_num(works[1:] / works[0]), np.clip(np.nan_to_num(lost / works[0], nan=1.0), 0, 1)

    def _read_at(self, kind: Kind, times: Array) -> Array:
        """A negative time stands for its opposite in the long run, which matters only under tests."""
        return np.abs(times) if self._of(kind).program.schedules else np.where(times < 0, FOREVER, times)

    def _of(self, kind: Kind) -> Probability:
        if kind not in self._known:
            self._known[kind] = Probability(program_for(self._scenario, lambda lowering, _: lowering.part(kind), ()))
        return self._known[kind]
