"""One forward pass over a program, for both sides of its result and its flux.

The flux is carried along as a derivative, by the same rules as in `numeric/gradient.py`. It costs some tens of times
as much as a pass in floats, so it is for the points at which that has underflowed.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from pmsrel.compile.circuit.table import ONE, Table
from pmsrel.numeric.evaluator import block_size, compile_expressions
from pmsrel.numeric.program import Opcode, Operation, Program
from pmsrel.numeric.runtime.binomial import saddle_point
from pmsrel.numeric.runtime.points import Array, Value
from pmsrel.numeric.underflow import at_points
from pmsrel.numeric.wide import leaves
from pmsrel.numeric.wide.number import Wide, exp, expm1, stack, where


class Sides(NamedTuple):
    """Of one event, with a column for each point. Of several, they have a row for each."""

    works: Wide
    fails: Wide
    flux: Wide

    def rows(self, index: Any) -> Sides:
        return Sides(*[side[index] for side in self])


def sides_at(program: Program, chosen: Any, t: Value, values: Sequence[Value]) -> Sides:
    """Of the program's result at the chosen points, as flat arrays. There must be some."""
    program = program.unrolled
    operations, count = program.operations, int(np.count_nonzero(chosen))
    expressions = [quantity for operation in operations for quantity in operation.quantities]
    quantities = compile_expressions(expressions, program.variables)(*[at_points(chosen, value) for value in values])
    times = np.broadcast_to(at_points(chosen, t), count)
    block = block_size(8 * (len(operations) + sum(map(_width, operations))))
    blocks = []
    with np.errstate(all="ignore"):
        for first in range(0, count, block):
            some, done = slice(first, first + block), list[Sides]()
            remaining = (np.asarray(each)[some] if np.ndim(each) else each for each in quantities)
            for operation in operations:
                own = [next(remaining) for _ in operation.quantities]
                done.append(_apply(operation, [done[source] for source in operation.inputs], times[some], own))
            blocks.append([side * np.ones(len(times[some])) for side in done[program.result]])
    return Sides(*map(_joined, zip(*blocks, strict=True)))


def _joined(parts: Sequence[Wide]) -> Wide:
    return Wide(np.concatenate([part.mantissa for part in parts]), np.concatenate([part.exponent for part in parts]))


def _width(operation: Operation) -> int:
    """How many numbers it holds at once for each point."""
    if operation.opcode == Opcode.DIAGRAM:
        return int(max(level.shape[1] for level in operation.constants[0].levels))
    if operation.opcode == Opcode.TABLE:
        return int(operation.constants[0].size)
    return math.isqrt(operation.constants[1]) if operation.opcode == Opcode.TAIL else 0


def _apply(operation: Operation, inputs: Sequence[Sides], t: Array, quantities: Sequence[Value]) -> Sides:
    constants = operation.constants
    if not inputs:
        solve: Any = leaves.of_law if operation.opcode == Opcode.LAW else leaves.of_chain
        return Sides(*solve(constants[0], t, quantities))
    r, q, flux = event = inputs[0]
    match operation.opcode:
        case Opcode.NOT:
            return Sides(q, r, -flux)
        case Opcode.PRODUCT:
            return reduce(_both, inputs)
        case Opcode.SURVIVOR:
            covered = inputs[1].works
            safe = r + q * covered
            shares = zip((r, q * covered, flux * covered / safe), (1.0, 0.0, 0.0), strict=True)
            return Sides(*[where(safe.mantissa == 0, of_nothing, part / safe) for part, of_nothing in shares])
        case Opcode.PORTION:
            portion = inputs[1].works
            wear = portion * where(q.floats < 1e-17, q, -np.where(q.floats < 0.5, np.log1p(-q.floats), r.logarithm))
            works = exp(-wear.floats)
            return Sides(works, -expm1(-wear), where(r.mantissa == 0, 0.0, portion * works * flux / r))
        case Opcode.POWER | Opcode.TAIL:
            return _tail(constants[0], constants[-1], event)
        case Opcode.MIXTURE:
            return _mixture(event, Sides(*map(stack, zip(*inputs[1:], strict=True))))
        case Opcode.DIAGRAM:
            diagram, asked, _ = constants
            below = Sides(*[Wide(np.array(ends)[:, None]) for ends in ([0, 1, 0], [1, 0, 1], [0, 0, 0])])
            for level, place in zip(reversed(diagram.levels), reversed(asked), strict=True):
                below = _choice(inputs[place], below.rows(level[0]), below.rows(level[1]))
            return below.rows(-1)
        case Opcode.CASES:
            count, flows = constants
            chances, bodies = (
                Sides(*map(stack, zip(*some, strict=True))) for some in (inputs[:count], inputs[count : 2 * count])
            )
            works, fails, flux = ((chances.works * side).sum() for side in bodies)
            for (better, worse), flow in zip(flows, inputs[2 * count :], strict=True):
                flux = flux + flow.flux * _difference(inputs[count + better], inputs[count + worse])
            return Sides(works, fails, flux)
        case Opcode.TABLE:
            return _tabulated(constants[0], inputs, len(t))
    raise TypeError(f"no flux is known for {operation.opcode}")


def _tabulated(table: Table, inputs: Sequence[Sides], points: int) -> Sides:
    """Each cell is carried with the rate at which it rises."""
    shape = (1 + max(table.targets[-1], table.inputs[-1]), points)
    values, rises = Wide(np.zeros(shape)), Wide(np.zeros(shape))
    values[ONE] = Wide(1.0)
    for (fails, works), event in zip(table.inputs.reshape(-1, 2), inputs, strict=True):
        values[fails], values[works], rises[fails], rises[works] = event.fails, event.works, event.flux, -event.flux
    for start, stop in pairwise(table.layers):
        term, rise = Wide(table.times[start:stop, None]), Wide(np.zeros((1, 1)))
        for factor in table.factors[:, start:stop]:
            term, rise = term * values[factor], rise * values[factor] + term * rises[factor]
        cells, firsts = np.unique(table.targets[start:stop], return_index=True)
        values[cells], rises[cells] = term.sums(firsts), rise.sums(firsts)
    works, fails = table.outputs
    return Sides(values[works], values[fails], where(values[works].floats < 0.5, -rises[works], rises[fails]))


def _both(a: Sides, b: Sides) -> Sides:
    return Sides(a.works * b.works, a.fails + a.works * b.fails, a.flux * b.works + a.works * b.flux)


def _choice(event: Sides, low: Sides, high: Sides) -> Sides:
    works, fails, flux = (event.fails * a + event.works * b for a, b in zip(low, high, strict=True))
    return Sides(works, fails, flux + event.flux * _difference(high, low))


def _mixture(event: Sides, bodies: Sides) -> Sides:
    n = len(bodies.works.mantissa) - 1
    counts = np.arange(n + 1)[:, None]
    weights, steps = _pmf(counts, n, event), _difference(bodies.rows(slice(1, None)), bodies.rows(slice(-1)))
    works, fails, flux = ((weights * side).sum() for side in bodies)
    return Sides(works, fails, flux + event.flux * n * (_pmf(counts[:-1], n - 1, event) * steps).sum())


def _difference(a: Sides, b: Sides) -> Wide:
    """Of their chances of working, taken on the side where they are small."""
    return where(a.works.floats + b.works.floats < 1, a.works - b.works, b.fails - a.fails)


def _tail(k: int, n: int, event: Sides) -> Sides:
    """The side of k away from the mean is summed. It shares a factor with the flux, whose rounding then cancels."""
    r, q, flux = event
    critical = _pmf(np.array(k - 1), n - 1, event) * n
    works = critical * r * (_falling_sum(k, n, (r / q).floats) / k)
    fails = critical * q * (_falling_sum(n - k + 1, n, (q / r).floats) / (n - k + 1))
    far = r.floats * (n - k + 1) <= q.floats * k
    return Sides(where(far, works, 1 - fails), where(far, 1 - works, fails), critical * flux)


def _falling_sum(k: int, n: int, odds: Array) -> Array:
    """P(at least k of n work) / P(exactly k work), where the terms only fall."""
    counts = k + np.arange(min(n - k, int(9 * math.sqrt(k * (n - k) / n)) + 50))[:, None]
    return np.asarray(1 + np.cumprod((n - counts) / (counts + 1) * odds, axis=0).sum(axis=0))


def _pmf(i: Any, n: int, event: Sides) -> Wide:
    """P(exactly i of n work). The binomial coefficient comes from that chance where it peaks, which floats hold."""
    r, q = i / max(n, 1), (n - i) / max(n, 1)
    rarity = sum(np.where(count, -count * np.log(share), 0.0) for count, share in ((i, r), (n - i, q)))
    coefficient = exp(rarity) * saddle_point(i, n, r, q)
    return coefficient * _power(event.works, event.fails, i) * _power(event.fails, event.works, n - i)


def _power(side: Wide, other: Wide, n: Any) -> Wide:
    return where(other.floats < 0.5, exp(n * np.log1p(-other.floats)), side.whole_power(n))
