"""Integrals over a whole life, which bends at each of what may be billions of tests."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import bernoulli, factorial

from pmsrel.numeric.periodic.calendar import Calendar
from pmsrel.numeric.quadrature import Integrand, integrate, integrate_rows, survey
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.wide.number import Wide, exp

Terms = Callable[[Array], Array]  # of a sum, by their numbers

_SETTLED = 1e-12  # by how much an area may differ from that of a settled shape
_DEGREE = 20
_NODES = np.sin(np.linspace(0, np.pi / 2, _DEGREE + 1)) ** 2
_FEW = 2 * _DEGREE  # cycles, which are simply added up
_BLURRED = 1e13  # cycles, after which floats cannot tell the times in one apart


def power_integral(
    f: Integrand, n: float, scale: float, latest: float, periods: Sequence[float], firsts: Sequence[float]
) -> Wide:
    """∫ f(t) d(tⁿ) from 0 on, for an f that falls and is smooth between the tests.

    The area under one cycle of tests is a smooth function of the cycle's number, so few cycles need be integrated.
    """
    calendar = Calendar(periods, firsts)
    calendar.require_cycle()
    times, logs = survey(lambda t: np.log(f(t)), max(n, 1), scale, latest)
    masses = max(n, 1) * np.log(times) + logs
    if masses[peak := masses.argmax()] == -np.inf:
        return Wide(0.0)
    last = np.flatnonzero(masses > masses[peak] + math.log(1e-18))[-1]
    end = times[last + 1] if last + 1 < len(times) else latest
    life = _Life(lambda t: np.asarray(np.exp(np.log(f(t)) - logs[peak])), n, times[peak], calendar)
    total, start, cycles = life.first_area(end), 1.0, float(np.ceil((end - life.edges[0]) / calendar.cycle))
    while start < cycles:
        stop = min(cycles, max(4 * start, float(_FEW)) if start > 1 else 2.0)
        total, start = total + life.area(start, stop, total), stop
    return exp(logs[peak]) * total * Wide(times[peak]) ** (n - 1) * n


class _Life:
    """The areas under f(t) (t / unit)ⁿ⁻¹. Both factors are 1 at the peak of the integral, so nothing overflows."""

    def __init__(self, f: Integrand, n: float, unit: float, calendar: Calendar) -> None:
        self._f, self._n, self._unit, self._calendar = f, n, unit, calendar
        self.edges = calendar.edges[calendar.lead :]  # of cycle 0

    def first_area(self, end: float) -> float:
        """From 0 through cycle 0, or to the `end` if that comes sooner."""
        n, unit, edges = self._n, self._unit, np.unique(np.minimum(self._calendar.edges, end))
        if n >= 1:
            return float(integrate(self._density, edges).sum())
        # In u = tⁿ the first span has no pole at 0.
        first = integrate(lambda u: self._f(unit * u ** (1 / n)), [0, (edges[1] / unit) ** n]).sum()
        return float(first * unit / n + integrate(self._density, edges[1:]).sum())

    def area(self, start: float, stop: float, before: float) -> float:
        """Of the cycles from `start` to `stop`, to 13 digits of that and the area `before` them."""
        areas = partial(self._areas, before)
        return _sum(self._in_settled_shape(areas, start, stop) or areas, start, stop, 1e-13 * before)

    def _in_settled_shape(self, areas: Terms, start: float, stop: float) -> Terms | None:
        """Once f has the same shape in each cycle, an area is f at the cycle's start times a polynomial in its number.

        That has the degree n − 1, so a few cycles give it, and two more check it. None if they do not agree.
        """
        degree = int(self._n) - 1
        if degree + 1 != self._n or stop - start < 2 * (degree + 3):
            return None
        cycles = np.round(np.linspace(start, stop - 1, degree + 3))
        if not (heights := self._heights(cycles)).min() > 0:
            return None
        found = areas(cycles)
        shape = Chebyshev.fit(cycles, found / heights, degree)
        is_settled = np.allclose(shape(cycles) * heights, found, rtol=_SETTLED, atol=0)
        return (lambda cycles: np.asarray(shape(cycles) * self._heights(cycles))) if is_settled else None

    def _heights(self, cycles: Array) -> Array:
        return self._f(self.edges[0] + self._calendar.cycle * cycles)

    def _areas(self, before: float, cycles: Array) -> Array:
        times, found = self.edges + self._calendar.cycle * cycles[:, None], np.empty(len(cycles))
        if (blurred := cycles > _BLURRED).any():
            found[blurred] = self._calendar.cycle * self._density(times[blurred, 0])
        left, right = times[~blurred, :-1], times[~blurred, 1:]
        floor = np.full(len(left), before / cycles.max() / 100)
        found[~blurred] = integrate_rows(lambda t, _: self._density(t), left, right, floor).sum(axis=1)
        return found

    def _density(self, t: Array) -> Array:
        if self._n == 1:
            return self._f(t)
        return np.asarray(np.exp(np.log(self._f(t)) + (self._n - 1) * np.log(t / self._unit)))


def _sum(term: Terms, start: float, stop: float, tolerance: float) -> float:
    """Over start ≤ k < stop: that of a polynomial through some terms, by the formula of Euler and Maclaurin."""
    if stop - start <= _FEW:
        return float(term(np.arange(start, stop)).sum())
    width = stop - start
    whole = np.round(width * _NODES).clip(np.arange(_DEGREE + 1), width - np.arange(_DEGREE + 1)[::-1])
    curve = Chebyshev.fit(whole, term(start + whole), _DEGREE, [0, width])
    weights = bernoulli(_DEGREE) / factorial(np.arange(_DEGREE + 1))
    forms = [curve.integ(), curve, *map(curve.deriv, range(1, _DEGREE))]
    found = float(sum(weight * (form(width) - form(0)) for weight, form in zip(weights, forms, strict=True)))
    if np.abs(curve.coef[-3:]).max() * width <= tolerance + 1e-13 * found or width < 1e-6 * start:
        return found
    middle = start + width // 2
    return _sum(term, start, middle, tolerance) + _sum(term, middle, stop, tolerance)
