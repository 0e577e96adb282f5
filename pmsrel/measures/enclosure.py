"""Limits as floats, each moved past its rounding error to the safe side."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pmsrel.measures.scenario import Probability
from pmsrel.numeric.runtime.points import Array
from pmsrel.numeric.wide.forward import sides_at
from pmsrel.numeric.wide.number import SMALLEST_SURE

Interval = tuple[float, float]

_ROUNDING = 1e-12  # of the smaller side: far above the evaluator's own error
_ROUNDING_OF_A_MEAN = 1e-10
SOLVER_ERROR = 1e-9  # far above that of any solver of chains


class Enclosure(NamedTuple):
    """Limits of a probability of working and of its complement, each with its own digits."""

    works: Interval
    fails: Interval


def sides(probability: Probability, t: float) -> tuple[float, float]:
    return float(probability.works(t)), float(probability.fails(t))


def between(worst: Probability, best: Probability, t: float) -> Enclosure:
    low, most = _nudged(worst, t, towards_working=False)
    high, least = _nudged(best, t, towards_working=True)
    return Enclosure((low, high), (least, most))


def around_mean(mean: float) -> Interval:
    return mean * (1 - _ROUNDING_OF_A_MEAN), mean * (1 + _ROUNDING_OF_A_MEAN)


def past_rounding(works: tuple[Array, Array], fails: tuple[Array, Array], t: Array) -> list[Enclosure]:
    """At each time, from the limits that a solver of chains, or quadrature, has given for each side."""
    pairs = zip(_widened(*works, t), _widened(*fails, t), strict=True)
    return [Enclosure(_tightened(works, fails), _tightened(fails, works)) for works, fails in pairs]


def _widened(low: Array, high: Array, t: Array) -> list[Interval]:
    """Past rounding, and past underflow once any time has passed."""
    low = np.where(low < SMALLEST_SURE, 0.0, low * (1 - SOLVER_ERROR))
    high = np.clip(high * (1 + SOLVER_ERROR) + 0.0, np.where(t > 0, SMALLEST_SURE, 0.0), 1.0)
    return list(zip(low.tolist(), high.tolist(), strict=True))


def _tightened(side: Interval, other: Interval) -> Interval:
    """A side near 1 is known better from the other."""
    low = math.nextafter(1 - other[1], -math.inf) if other[1] else 1.0
    return max(side[0], low), min(side[1], math.nextafter(1 - other[0], math.inf))


def _nudged(probability: Probability, t: float, towards_working: bool) -> tuple[float, float]:
    """(works, fails), moved from its smaller side."""
    pair = sides(probability, t)
    smaller = int(pair[1] < pair[0])
    small, grows = pair[smaller], towards_working == (smaller == 0)
    if small < SMALLEST_SURE:  # It may have underflowed, and only a true 0 can be an upper limit.
        program = probability.program  # What is tested is worked out only in floats, which cannot tell.
        is_zero = not program.schedules and sides_at(program, np.array(True), t, ())[smaller].mantissa[0] == 0
        if is_zero or not grows:
            return (1.0, 0.0) if smaller else (0.0, 1.0)
        small = SMALLEST_SURE
    small *= 1 + _ROUNDING if grows else 1 - _ROUNDING
    large = min(1.0, math.nextafter(1 - small, -math.inf if grows else math.inf))
    return (large, small) if smaller else (small, large)
