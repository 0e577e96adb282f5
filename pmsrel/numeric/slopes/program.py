"""How a program's result, and its flux, change with the parameters."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy
from numpy.typing import NDArray

from pmsrel.numeric.assignments import routine_for
from pmsrel.numeric.evaluator import block_size
from pmsrel.numeric.gradient import Pair
from pmsrel.numeric.program import Opcode, Program, chance_operation
from pmsrel.numeric.python import PythonWriter
from pmsrel.numeric.runtime.chain import FLUX
from pmsrel.numeric.runtime.points import FAILS, FOREVER, WORKS, Array, Value
from pmsrel.numeric.slopes.backward import BackwardPass
from pmsrel.numeric.slopes.estimate import ROUNDING, Slopes, times
from pmsrel.numeric.slopes.expressions import ExpressionSlopes
from pmsrel.numeric.slopes.leaves import ChainSlopes, LawSlopes

_TRACE = 1e-200


class ProgramSlopes:
    """Sums d result / d leaf × d leaf / d parameter. It costs a few evaluations, however many parameters there are."""

    def __init__(self, program: Program, expressions: ExpressionSlopes) -> None:
        self.program = program = program.unrolled
        self._rows, operations = len(expressions.names), program.operations
        self._timed = [place for place, operation in enumerate(operations) if operation.timed]
        self._variables = expressions.values([sympy.Symbol(name) for name in program.variables])
        self._leaves: dict[int, tuple[NDArray[np.intp], LawSlopes | ChainSlopes]] = {}
        for place, operation in enumerate(operations):
            inner = expressions.matrix(operation.quantities)
            if len(rows := np.flatnonzero(inner.any(axis=0))):
                leaf = {Opcode.LAW: LawSlopes, Opcode.CHAIN: ChainSlopes}[operation.opcode]
                quantities = expressions.values(operation.quantities)
                self._leaves[place] = rows, leaf(operation.constants[0], quantities, inner[:, rows])
        survivors = [op.inputs for op in operations if op.opcode == Opcode.SURVIVOR and op.inputs[1] in self._leaves]
        self._uncovered = [pair for pair in survivors if not expressions.values(operations[pair[1]].quantities)[WORKS]]
        diagrams = sum(op.constants[0].size for op in operations if op.opcode == Opcode.DIAGRAM)
        self._block = block_size(8 * len(operations) + diagrams)

    def works(self, t: Array) -> Slopes:
        """Of the chance of working, with a column for each time."""
        total = Slopes.rounded(np.zeros((self._rows, len(t))))
        doubt = _TRACE / ROUNDING**2 if self._uncovered else 0.0  # covers what the trace may add to a weight
        for first in range(0, len(t), self._block):
            block = slice(first, first + self._block)
            pairs = self._pairs(t[block])
            net, gross = (BackwardPass(self.program, pairs, gross=gross).weights for gross in (False, True))
            for place, (rows, _) in self._leaves.items():
                _add(total[:, block], rows, self._leaf_works(place, t[block], pairs), net[place], gross[place] + doubt)
        return total

    def works_at(self, t: float) -> Slopes:
        return self.works(np.array([t]))[:, 0]

    def flux_at(self, t: float) -> Slopes:
        return self.flux(np.array([t]))[:, 0]

    def flux(self, t: Array) -> Slopes:
        """Of the rate of passing from working to failed, with a column for each time."""
        pairs, total = self._pairs(t), Slopes.rounded(np.zeros((self._rows, len(t))))
        fluxes = self._fluxes(t, *self._variables)
        speeds = {p: np.where(pairs[p][WORKS] > 0, flux, 0.0) for p, flux in zip(self._timed, fluxes, strict=True)}
        net, gross = (BackwardPass(self.program, pairs, gross=gross) for gross in (False, True))
        net_drifts, gross_drifts = net.drifts(speeds), gross.drifts(speeds)
        for place, (rows, leaf) in self._leaves.items():
            _add(total, rows, leaf(FLUX, t), net.weights[place], gross.weights[place])
            _add(total, rows, self._leaf_works(place, t, pairs), net_drifts[place], gross_drifts[place])
        return total

    def sharpest_change(self, t: Array) -> Array:
        """Between each time and the next, the most that any chance in the program changes."""
        blocks = [t[first : first + self._block] for first in range(0, len(t), self._block)]
        chances = [np.broadcast_arrays(block, *[pair[WORKS] for pair in self._pairs(block)])[1:] for block in blocks]
        return np.asarray(abs(np.diff(np.hstack(chances))).max(axis=0))

    def changes_after(self, t: float) -> bool:
        """Whether any chance in the program has yet to come to rest."""
        return bool(self.sharpest_change(np.array([t, FOREVER]))[0] > 1e-9)

    def _leaf_works(self, place: int, t: Array, pairs: Sequence[Pair]) -> Slopes:
        """From whichever side of the leaf is the smaller, and so has the digits."""
        (rows, leaf), works = self._leaves[place], np.broadcast_to(pairs[place][WORKS], t.shape)
        result = Slopes.rounded(np.zeros((len(rows), len(t))))
        for side, sign, chosen in ((WORKS, 1, works < 0.5), (FAILS, -1, ~(works < 0.5))):
            if chosen.any():
                slopes = leaf(side, t[chosen])
                result.value[:, chosen], result.error[:, chosen] = sign * slopes.value, slopes.error
        return result

    def _pairs(self, t: Array) -> list[Pair]:
        """Where a part is surely failed and never covered, its survivor is 0/0. A trace of coverage gives the limit."""
        sides, singular = self._all_sides(t, *self._variables), np.zeros(len(t), bool)
        for event, _ in self._uncovered:
            singular |= sides[2 * event + WORKS] < _TRACE
        if singular.any():
            limits = self._sides_with_trace(t, *self._variables)
            sides = [np.where(singular, limit, side) for limit, side in zip(limits, sides, strict=True)]
        return list(zip(sides[::2], sides[1::2], strict=True))

    @cached_property
    def _fluxes(self) -> Callable[..., list[Value]]:
        return _compiled(self.program, [(place, FLUX) for place in self._timed])

    @cached_property
    def _all_sides(self) -> Callable[..., list[Value]]:
        return _compiled(self.program)

    @cached_property
    def _sides_with_trace(self) -> Callable[..., list[Value]]:
        operations = list(self.program.operations)
        for _, recovers in self._uncovered:
            operations[recovers] = chance_operation(sympy.Rational(_TRACE), sympy.S.One)
        return _compiled(replace(self.program, operations=operations))


def _compiled(program: Program, wanted: Sequence[tuple[int, int]] | None = None) -> Callable[..., list[Value]]:
    """For the wanted (place, side), or else for both sides of every operation."""
    if wanted is None:
        wanted = [(place, side) for place in range(len(program.operations)) for side in (WORKS, FAILS)]
    return PythonWriter(program.variables).function(routine_for(program, wanted))


def _add(total: Slopes, rows: NDArray[np.intp], slopes: Slopes, weight: Value, gross_weight: Value) -> None:
    term = slopes * weight
    total.value[rows] += term.value
    total.error[rows] += term.error + ROUNDING * times(abs(slopes.value), gross_weight)
