"""Integrals over a whole life, which bends at each of what may be billions of tests."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import Chebyshev
from scipy.special import bernoulli, factorial

from pmsrel.numeric.periodic.calendar import Calendar
from pmsrel.numeric.quadrature import Integrand, integrate, integrate_rows, survey
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.wide.number import Wide, exp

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
    unit, end = (
        times[peak],
        times[np.flatnonzero(masses > masses[peak] + math.log(1e-18))[-1] + 1 :][:1].min(initial=latest),
    )

    def density(t: Array) -> Array:
        """Against the peak, so that nothing overflows."""
        return np.asarray(np.exp(np.log(f(t)) - logs[peak] + ((n - 1) * np.log(t / unit) if n != 1 else 0)))

    early = np.unique(np.minimum(calendar.edges, end))
    if n < 1:  # In u = tⁿ the first span has no pole at 0.
        first = integrate(lambda u: f(unit * u ** (1 / n)), [0, (early[1] / unit) ** n]).sum()
        total = first * unit / n / math.exp(logs[peak]) + integrate(density, early[1:]).sum()
    else:
        total = integrate(density, early).sum()
    edges = calendar.edges[calendar.lead :]

    def areas(cycles: Array) -> Array:
        times, found = edges + calendar.cycle * cycles[:, None], np.empty(len(cycles))
        if (blurred := cycles > _BLURRED).any():
            found[blurred] = calendar.cycle * density(times[blurred, 0])
        left, right = times[~blurred, :-1], times[~blurred, 1:]
        before = np.full(len(left), total / cycles.max() / 100)
        found[~blurred] = integrate_rows(lambda t, _: density(t), left, right, before).sum(axis=1)
        return found

    start, last = 1.0, float(np.ceil((end - edges[0]) / calendar.cycle))
    while start < last:
        stop = min(last, max(4 * start, float(_FEW)))
        total, start = total + _sum(areas, start, stop, 1e-13 * total), stop
    return exp(logs[peak]) * float(total) * Wide(unit) ** (n - 1) * n


def _sum(term: Callable[[Array], Array], start: float, stop: float, tolerance: float) -> float:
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
