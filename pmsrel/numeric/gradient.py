"""How the result of a program changes with the probability of each event in it, in one backward pass.

Each local derivative is a product of probabilities, or a difference taken on the side where
the two are small. So a tiny derivative keeps its digits beside a large unreliability.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from pmsrel.numeric.assignments import routine_for
from pmsrel.numeric.evaluator import block_size, domain_check
from pmsrel.numeric.program import Opcode, Operation, Program
from pmsrel.numeric.python import PythonWriter
from pmsrel.numeric.runtime import binomial
from pmsrel.numeric.runtime.chain import FLUX
from pmsrel.numeric.runtime.diagram import step_up
from pmsrel.numeric.runtime.points import FAILS, WORKS, Array, Value, in_blocks
from pmsrel.numeric.table_slopes import gains_and_losses, table_inputs

Pair = tuple[Value, Value]
Difference = Callable[[Any, Any], Array]


class Gradient:
    """The derivatives of a program's chance of working, and the flux that follows from them."""

    def __init__(self, program: Program) -> None:
        self._program, self._check = program, domain_check(program)
        operations, writer = program.operations, PythonWriter(program.variables)
        wanted = [(place, side) for place in range(len(operations)) for side in (WORKS, FAILS)]
        self._pairs = writer.function(routine_for(program, wanted))
        self._timed = [place for place, operation in enumerate(operations) if operation.timed]
        self._block = block_size(
            4 * len(operations) + sum(op.constants[0].size for op in operations if op.opcode == Opcode.DIAGRAM)
        )

    def derivatives(self, t: Value, *values: Value) -> tuple[list[Pair], list[Value]]:
        """For one block of points: each operation's pair, and the result's derivative with respect to it."""
        self._check(t, *values)
        with np.errstate(all="ignore"):
            sides = self._pairs(t, *values)
            pairs = list(zip(sides[::2], sides[1::2], strict=True))
            weights: list[Value] = [0.0] * len(pairs)
            weights[self._program.result] = 1.0
            for place, operation in reversed(list(enumerate(self._program.operations))):
                local = _for_flux(operation, [pairs[source] for source in operation.inputs])
                for source, partial in zip(operation.inputs, local, strict=True):
                    weights[source] = weights[source] + weights[place] * partial
        return pairs, weights

    def flux(self, t: Value, *values: Value) -> Array:
        """The rate at which the result passes from working to failed: −R′ without repair."""
        return in_blocks(self._flux, (t, *values), self._block)

    def _flux(self, t: Value, *values: Value) -> Value:
        pairs, weights = self.derivatives(t, *values)
        total = np.zeros(())
        for place, flux in zip(self._timed, self._fluxes(t, *values), strict=True):
            total = total + weights[place] * np.where(pairs[place][WORKS] > 0, flux, 0.0)
        return total

    @cached_property
    def _fluxes(self) -> Callable[..., list[Value]]:
        wanted = [(place, FLUX) for place in self._timed]
        return PythonWriter(self._program.variables).function(routine_for(self._program, wanted))


def difference(a: Any, b: Any) -> Array:
    """Of two pairs' chances of working, taken on the side where they are small."""
    return np.asarray(np.where(a[WORKS] + b[WORKS] < 1, a[WORKS] - b[WORKS], b[FAILS] - a[FAILS]))


def logarithm(works: Value, fails: Value) -> Array:
    """Of a pair's chance of working, from the smaller of its sides."""
    return np.where(fails < works, np.log1p(-fails), np.log(works))


def partials_of(operation: Operation, inputs: list[Pair], difference: Difference = difference) -> Sequence[Value]:
    """The derivative of the operation's chance of working with respect to each input's."""
    if not inputs:
        return []
    r, q = inputs[0]
    match operation.opcode:
        case Opcode.NOT:
            return [-1.0]
        case Opcode.POWER | Opcode.TAIL:
            k, n = operation.constants[0], operation.constants[-1]
            return [n * binomial.pmf(k - 1, n - 1, r, q)]
        case Opcode.PRODUCT:
            works = [pair[WORKS] for pair in inputs]
            before, after = (list(accumulate([1.0, *some], operator.mul)) for some in (works[:-1], works[:0:-1]))
            return [a * b for a, b in zip(before, reversed(after), strict=True)]
        case Opcode.SURVIVOR:
            covered = inputs[1][WORKS]
            safe = np.asarray(r + q * covered)
            return [np.where(safe > 0, top / safe / safe, 0.0) for top in (covered, -r * q)]
        case Opcode.PORTION:
            portion, log = inputs[1][WORKS], logarithm(r, q)
            return [np.where(r > 0, factor * np.exp(portion * log), 0.0) for factor in (np.divide(portion, r), log)]
        case Opcode.MIXTURE:
            n, steps = len(inputs) - 2, [difference(more, fewer) for fewer, more in pairwise(inputs[1:])]
            return [
                n * binomial.weighted_sum(n - 1, 0, r, q, *steps),
                *(binomial.pmf(i, n, r, q) for i in range(n + 1)),
            ]
        case Opcode.DIAGRAM:
            partials: list[Value] = [0.0] * len(inputs)
            for event, partial in _diagram_partials(operation, inputs, difference):
                partials[event] = partials[event] + partial
            return partials
        case Opcode.CASES:  # The shares add up to 1, so each may be measured against the first.
            count, flows = operation.constants
            gains = [difference(body, inputs[count]) for body in inputs[count : 2 * count]]
            return [*gains, *(share[WORKS] for share in inputs[:count]), *[0.0] * len(flows)]
        case Opcode.TABLE:
            gains, losses = gains_and_losses(operation.constants[0], table_inputs(inputs))
            return list(difference((gains, losses), (losses, gains)))
    raise TypeError(f"no derivative is known for {operation.opcode}")


def _for_flux(operation: Operation, inputs: list[Pair]) -> Sequence[Value]:
    """Among the cases of a chain, failures come by its flows. Its shares change by repairs too."""
    partials = partials_of(operation, inputs)
    if operation.opcode != Opcode.CASES:
        return partials
    count, flows = operation.constants
    losses = [difference(inputs[count + better], inputs[count + worse]) for better, worse in flows]
    return [*[0.0] * count, *partials[count : 2 * count], *losses]


def _diagram_partials(operation: Operation, inputs: list[Pair], difference: Difference) -> Iterator[tuple[int, Value]]:
    """At each level: the chance of coming to each node, times the difference that its event makes there."""
    diagram, asked, _ = operation.constants
    shape = np.broadcast_shapes(*{np.shape(side) for pair in inputs for side in pair})
    points = int(np.prod(shape))
    masses: list[Any] = [np.outer([0, 0, 0, 1.0], np.ones(points))]
    widths = [level.shape[1] for level in diagram.levels[1:]]
    for level, event, width in zip(diagram.levels, asked, widths, strict=False):
        cells = (level.astype(np.intp)[..., None] * points + np.arange(points)).reshape(2, -1)
        flows = [np.bincount(cells[b], (masses[-1] * inputs[event][1 - b]).ravel(), width * points) for b in (0, 1)]
        masses.append((flows[0] + flows[1]).reshape(width, points))
    below = [np.outer(ends, np.ones(points)) for ends in ([0, 1.0, 0], [1.0, 0, 1.0])]
    for level, event in zip(reversed(diagram.levels), reversed(asked), strict=True):
        low, high = ([side[children] for side in below] for children in level)
        yield event, ((level[0] != level[1]) @ (masses.pop() * difference(high, low))).reshape(shape)
        below = [step_up(side, level, inputs[event][FAILS], inputs[event][WORKS]) for side in below]
