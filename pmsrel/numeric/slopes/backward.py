"""The backward pass of `numeric/gradient.py`, with bounds on its rounding, and its own derivative.

The flux is Σ weight × the leaf's flux, so its derivative needs the weights' too. Second derivatives are symmetric:
one pass along the leaves' fluxes gives what each leaf does to that sum (Pearlmutter 1994, Fast Exact Multiplication
by the Hessian).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from pmsrel.numeric.gradient import Pair, difference, partials_of
from pmsrel.numeric.program import Opcode, Operation, Program
from pmsrel.numeric.runtime.binomial import pmf, weighted_sum
from pmsrel.numeric.runtime.diagram import step_up
from pmsrel.numeric.runtime.points import FAILS, WORKS, Array, Value
from pmsrel.numeric.slopes.estimate import times
from pmsrel.numeric.table_slopes import gains_and_losses, table_inputs


class NoSlope(Exception):
    """The flux of this program has no rule for its derivative."""


class BackwardPass:
    """`weights` has the result's derivative with respect to each operation's chance of working.

    With `gross`, every subtraction is made an addition. That gives the size against which rounding is measured.
    """

    def __init__(self, program: Program, pairs: Sequence[Pair], *, gross: bool) -> None:
        self._operations, self._pairs = program.operations, pairs
        self._minus, self._difference = (1.0, _gross_difference) if gross else (-1.0, difference)
        self._partials = [partials_of(op, [pairs[i] for i in op.inputs], self._difference) for op in self._operations]
        if gross:
            self._partials = [[np.abs(partial) for partial in partials] for partials in self._partials]
        self.weights: list[Value] = [0.0] * len(pairs)
        self.weights[program.result] = 1.0
        for place in reversed(range(len(pairs))):
            for source, partial in zip(self._operations[place].inputs, self._partials[place], strict=True):
                self.weights[source] = self.weights[source] + self.weights[place] * partial

    def drifts(self, speeds: Mapping[int, Value]) -> list[Value]:
        """How fast each weight changes at one point, as the leaves' chances of working rise at these speeds."""
        moving: list[Value] = []
        for place, (operation, partials) in enumerate(zip(self._operations, self._partials, strict=True)):
            passed_on = (partial * moving[i] for i, partial in zip(operation.inputs, partials, strict=True))
            moving.append(sum(passed_on, speeds.get(place, 0.0)))
        drifts: list[Value] = [0.0] * len(moving)
        for place in reversed(range(len(moving))):
            if inputs := self._operations[place].inputs:
                local = self._local_drifts(self._operations[place], [moving[i] for i in inputs])
                for source, partial, drift in zip(inputs, self._partials[place], local, strict=True):
                    drifts[source] = drifts[source] + drifts[place] * partial + times(self.weights[place], drift)
        return drifts

    def _local_drifts(self, operation: Operation, speeds: Sequence[Value]) -> Sequence[Value]:
        """How fast each of the operation's partial derivatives changes."""
        inputs, minus = [self._pairs[source] for source in operation.inputs], self._minus
        (r, q), speed = inputs[0], speeds[0]

        def pmf_drift(i: int, n: int) -> Value:
            return n * (pmf(i - 1, n - 1, r, q) + minus * pmf(i, n - 1, r, q)) * speed

        match operation.opcode:
            case Opcode.NOT:
                return [0.0]
            case Opcode.POWER | Opcode.TAIL:
                k, n = operation.constants[0], operation.constants[-1]
                return [n * pmf_drift(k - 1, n - 1)]
            case Opcode.PRODUCT:
                factors = [(pair[WORKS], each) for pair, each in zip(inputs, speeds, strict=True)]
                before, after = (list(accumulate([(1.0, 0.0), *f], _times)) for f in (factors[:-1], factors[:0:-1]))
                return [_times(a, b)[1] for a, b in zip(before, reversed(after), strict=True)]
            case Opcode.SURVIVOR:
                covered, uncovered = inputs[1]
                safe = np.asarray(r + q * covered)
                growth = 2 * (uncovered * speed + q * speeds[1]) / safe
                tops = speeds[1] + minus * covered * growth, (r + minus * q) * speed + r * q * growth
                return [np.where(safe > 0, top / safe / safe, 0.0) for top in tops]
            case Opcode.MIXTURE:
                n, steps = len(inputs) - 2, [self._difference(more, fewer) for fewer, more in pairwise(inputs[1:])]
                own = sum(step * pmf_drift(i, n - 1) for i, step in enumerate(steps))
                of_bodies = weighted_sum(n - 1, 0, r, q, *[b + minus * a for a, b in pairwise(speeds[1:])])
                return [n * (own + of_bodies), *(pmf_drift(i, n) for i in range(n + 1))]
            case Opcode.DIAGRAM:
                return self._diagram_drifts(operation, inputs, speeds)
            case Opcode.TABLE:  # A polynomial's derivative is the imaginary part of its value after an imaginary step.
                step = 1e-30 / (max(np.max(np.abs(speed)) for speed in speeds) or 1.0)
                moved = [
                    (r + 1j * step * s, q + 1j * step * minus * s) for (r, q), s in zip(inputs, speeds, strict=True)
                ]
                gains, losses = gains_and_losses(operation.constants[0], table_inputs(moved))
                return list((gains.imag + minus * losses.imag) / step)
            case Opcode.CASES | Opcode.PORTION:
                raise NoSlope
        raise TypeError(f"no second derivative is known for {operation.opcode}")

    def _diagram_drifts(self, operation: Operation, inputs: Sequence[Pair], speeds: Sequence[Value]) -> list[Value]:
        """At each level, the product rule on (the chance of coming to a node) × (the difference made there)."""
        diagram, asked, _ = operation.constants
        minus, levels = self._minus, diagram.levels
        arrivals: list[Any] = [(np.array([0, 0, 0, 1.0]), np.zeros(4))]
        for level, event, following in zip(levels, asked, levels[1:], strict=False):
            branches = (inputs[event][FAILS], minus * speeds[event]), (inputs[event][WORKS], speeds[event])
            flows = [np.concatenate(both) for both in zip(*(_times(arrivals[-1], b) for b in branches), strict=True)]
            arrivals.append([np.bincount(level.ravel(), flow, following.shape[1]) for flow in flows])
        below: Any = [np.array(ends)[:, None] for ends in ([0, 1.0, 0], [1.0, 0, 1.0], [0.0, 0, 0])]
        drifts: list[Value] = [0.0] * len(inputs)
        for level, event in zip(reversed(levels), reversed(asked), strict=True):
            low, high = ([side[children, 0] for side in below] for children in level)
            asks = level[0] != level[1]
            gap = asks * self._difference(high, low), asks * (high[2] + minus * low[2])
            drifts[event] = drifts[event] + np.sum(_times(arrivals.pop(), gap)[1])
            below = [step_up(side, level, inputs[event][FAILS], inputs[event][WORKS]) for side in below]
            below[2][:, 0] += gap[0] * speeds[event]
        return drifts


def _times(a: Pair, b: Pair) -> Pair:
    """Of two values, each with its speed."""
    return a[0] * b[0], a[0] * b[1] + a[1] * b[0]


def _gross_difference(a: Any, b: Any) -> Array:
    return np.asarray(np.minimum(a[WORKS] + b[WORKS], a[FAILS] + b[FAILS]))
