"""A leaf's chances of working and of being failed, and its flux, however small they are."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Sequence
from decimal import Decimal
from functools import reduce
from typing import Any

import numpy as np
import sympy
from sympy import Expr
from sympy.codegen import cfunctions

from pmsrel.laws.law import ClosedForm
from pmsrel.numeric.chains import chain_table
from pmsrel.numeric.program import ChainLayout
from pmsrel.numeric.python import kernels
from pmsrel.numeric.runtime.chain import FLUX, chain, tested_chain
from pmsrel.numeric.runtime.points import FAILS, FOREVER, WORKS, Array, Value, distinct_points
from pmsrel.numeric.wide.number import SMALLEST_SURE, Wide, exp, expm1, stack, where

_MOST_SQUARED = 100  # working states
_MOST_UPDATES = 5_000_000  # of rates, as states are eliminated
_CELLS = 1 << 20


def of_law(law: type[ClosedForm], t: Array, quantities: Sequence[Value]) -> list[Wide]:
    """From the law's own expressions. Any kernel that they call is run in floats."""
    formals = sympy.symbols(f"t a:{len(quantities)}")
    known = dict(zip(formals, map(Wide, (t, *quantities)), strict=True))

    def value(expr: Expr) -> Wide:
        if expr not in known:
            known[expr] = Wide(float(expr)) if expr.is_number else applied(expr, *map(value, expr.args))
        return known[expr]

    def applied(expr: Expr, *arguments: Wide) -> Wide:
        first = arguments[0]
        match type(expr):
            case sympy.Add | sympy.Mul:
                return reduce(operator.add if expr.is_Add else operator.mul, arguments)
            case sympy.Pow:
                return first ** arguments[1].floats
            case sympy.exp:
                return where((t >= FOREVER) & (first.mantissa < 0), 0.0, exp(first.floats))
            case cfunctions.expm1:
                return expm1(first)
        name = type(expr).__name__
        return Wide((kernels().get(name) or getattr(np, name))(*[each.floats for each in arguments]))

    works, fails = map(value, law.pair(*formals))
    return [works, fails, where(works.mantissa > 0, value(law.flux(*formals)), 0.0)]


def of_chain(layout: ChainLayout, t: Array, quantities: Sequence[Value]) -> list[Wide]:
    """Not a number where floats do not serve and the chain is too large to be solved again."""
    table = chain_table(layout)
    if layout.jumps:
        plain = np.array([tested_chain(table, side, t, *quantities) for side in (WORKS, FAILS, FLUX)])
        plain[::2, plain[WORKS] < SMALLEST_SURE] = np.nan
        return list(map(Wide, plain))
    plain = np.array([chain(table, side, t, *quantities) for side in (WORKS, FAILS, FLUX)])
    mantissas, exponents = plain.copy(), np.zeros(plain.shape, object)
    ever = t >= FOREVER
    # At a finite time, a chance of failure too small for a float is as good as 0.
    faint = np.where(ever, plain.min(axis=0), np.where(plain[WORKS] < 0.5, plain[::2].min(axis=0), 1)) < SMALLEST_SURE
    for points, values in distinct_points(quantities, len(t)):
        rates, start = np.array(values)[layout.rates], np.array(values)[layout.start]
        places = np.arange(len(t))[points][faint[points]]
        for chosen, solve in ((places[ever[places]], _in_the_long_run), (places[~ever[places]], _in_time)):
            if len(chosen):
                sides = solve(layout, rates, start, t[chosen])
                mantissas[:, chosen], exponents[:, chosen] = sides.mantissa, sides.exponent
    result = Wide(mantissas, exponents)
    return [result[side] for side in (WORKS, FAILS, FLUX)]


def _rewards(layout: ChainLayout, rates: Array) -> Array:
    """What each state adds to each side."""
    failing = layout.failed[layout.sources] < layout.failed[layout.targets]
    return np.array([~layout.failed, layout.failed, np.bincount(layout.sources, rates * failing, len(layout.start))])


def _in_time(layout: ChainLayout, rates: Array, start: Array, t: Array) -> Wide:
    """By repeated squaring, as in `Transient`, from a step so short that one term of its series is enough."""
    good, rewards = np.flatnonzero(~layout.failed), _rewards(layout, rates)
    if len(good) > _MOST_SQUARED or (rates * (layout.failed[layout.sources] > layout.failed[layout.targets])).any():
        return Wide(np.full((3, 1), np.nan))
    size = len(good) + 1  # All failed states become the last.
    lumped, jumps = np.where(layout.failed, len(good), np.cumsum(~layout.failed) - 1), np.zeros((size, size))
    np.add.at(jumps, (lumped[layout.sources], lumped[layout.targets]), rates)
    np.fill_diagonal(jumps, 0.0)
    shortest = min(-math.frexp(jumps.max() * size)[1], math.frexp(t.min())[1]) - 60
    square, p = Wide(jumps, shortest) + np.eye(size), Wide(np.bincount(lumped, start, size)[:, None])
    for place in range(shortest, math.frexp(t.max())[1]):
        square = square / _product(square, Wide(np.ones((size, 1))))
        if (digit := np.floor(np.ldexp(t, -place)) % 2 == 1).any():
            p = where(digit, _product(_transposed(square), p), p)
        square = _product(square, square)
    return _product(Wide(np.column_stack([rewards[:, good], [0, 1, 0]])), p)


def _transposed(matrix: Wide) -> Wide:
    return Wide(matrix.mantissa.T, matrix.exponent.T)


def _product(a: Wide, b: Wide) -> Wide:
    columns, rows = _transposed(a), max(1, _CELLS // (len(a.mantissa) * b.mantissa.shape[1]))
    parts = [slice(first, first + rows) for first in range(0, len(b.mantissa), rows)]
    return stack([(columns[part, :, None] * b[part, None, :]).sum() for part in parts]).sum()


def _in_the_long_run(layout: ChainLayout, rates: Array, start: Array, _: Array) -> Wide:
    """Floats give the chance of ending in each closed class, and decimals the steady state within it."""
    from pmsrel.numeric.absorption import rate_matrix
    from pmsrel.numeric.long_run import closed_classes, long_run

    matrix = rate_matrix(len(start), layout.sources, layout.targets, rates)
    label = closed_classes(matrix)[0]
    shares = np.bincount(label, long_run(len(start), layout.sources, layout.targets, rates, start))
    rewards, total = _rewards(layout, rates), Wide(np.zeros((3, 1)))
    for group in np.flatnonzero(shares):
        states = np.flatnonzero(label == group)
        times = _steady_times(matrix[states][:, states].tocoo())[:, None]
        total = total + _product(Wide(rewards[:, states]), times) * shares[group] / times.sum()
    return total


def _steady_times(matrix: Any) -> Wide:
    """In proportion to the steady state. States go from the last, without subtraction (as in `Fundamental`)."""
    size, updates = matrix.shape[0], 0
    out: list[dict[int, Decimal]] = [{} for _ in range(size)]
    into: list[set[int]] = [set() for _ in range(size)]
    for a, b, rate in zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True):
        out[a][b] = Decimal(rate)
        into[b].add(a)
    with decimal.localcontext(decimal.Context(25, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)):
        for last in range(size - 1, 0, -1):
            onward = {b: rate for b, rate in out[last].items() if b < last}
            leaving, sources = sum(onward.values()), [a for a in into[last] if a < last]
            if (updates := updates + len(sources) * len(onward)) > _MOST_UPDATES:
                return Wide(np.full(size, np.nan))
            for a in sources:
                out[a][last] /= leaving
                for b, rate in onward.items():
                    out[a][b] = out[a].get(b, 0) + out[a][last] * rate
                    into[b].add(a)
        times = [Decimal(1)]
        for b in range(1, size):
            times.append(sum((times[a] * out[a][b] for a in into[b] if a < b), Decimal(0)))
        exponents = [int(time.adjusted() * math.log2(10)) for time in times]
        return Wide([time / Decimal(2) ** e for time, e in zip(times, exponents, strict=True)], np.array(exponents))
