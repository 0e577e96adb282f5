"""Means of products of the times for which tested parts have been at risk, as polynomials in the test intervals.

To first order a hidden failure has its part down with the chance λ·exposure. The exposure is the time since the last
test, plus what that test found and is still under repair: the gap before it, times exp(−μ·time since).
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.errors import TooHard, Unsupported
from pmsrel.laws.tested import Schedule
from pmsrel.symbolic.expressions.basics import TIME, PresentValue

_MOST_TESTS = 1_000  # in a common period
_SINCE = sympy.Dummy("since")


class Exposure(NamedTuple):
    """Of a mode: the tests that find it, and its rate of repair unless that takes no time."""

    schedules: tuple[Schedule, ...]
    repair: Expr | None


class _Level(NamedTuple):
    """A period that is a multiple of all shorter ones. `index` counts the next shorter within it."""

    period: Expr
    index: Expr
    is_first: Expr  # 1 where the index is 0, and else 0


class Ages:
    """The present values say how tests fall among each other. `relies` tells whether that has mattered."""

    def __init__(self, present_value: PresentValue) -> None:
        self._present, self.relies = present_value, False

    def mean(self, powers: Mapping[Exposure, int], of_time: int) -> Expr:
        """Of the exposures and of the time itself, to these powers. With time in it, the mean is from 0 to t."""
        counts: dict[Exposure, int] = {}
        for exposure, n in powers.items():
            own = exposure._replace(schedules=self._needed(exposure.schedules))
            counts[own] = counts.get(own, 0) + n
        if not counts:
            return TIME**of_time / (of_time + 1)
        base = sorted({each for own in counts for each in own.schedules}, key=lambda s: (self._times(s), str(s)))
        origin, slow = base[-1], list[Schedule]()
        while len(base) > 1 and self._can_be_counted(base, origin, counts):
            slow.insert(0, base.pop())
        cycle, spans = self._spans(base, origin)
        periods = [*(each.period for each in slow), *[TIME] * bool(of_time)]
        levels = [_Level(period, sympy.Dummy(), sympy.Dummy()) for period in periods]
        shorter = [cycle, *periods]
        passed = list(itertools.accumulate([level.index * p for level, p in zip(levels, shorter, strict=False)]))
        self.relies |= any(each.free_symbols for each in [*base, *slow]) and len(base) + len(slow) > 1
        total, decays = sympy.S.Zero, {own.repair: sympy.Dummy() for own in counts if own.repair is not None}
        for place, (start, length, _) in enumerate(spans):
            product = (passed[-1] + start + _SINCE) ** of_time if of_time else sympy.S.One
            for own, n in counts.items():
                if own.schedules[0] in slow:
                    depth = slow.index(own.schedules[0])
                    age = passed[depth] + start
                    found = sympy.Mul(periods[depth], *[level.is_first for level in levels[: depth + 1]]) * int(
                        not place
                    )
                else:
                    age, found = _history(spans, place, own.schedules)
                product *= (age + _SINCE + found * decays.get(own.repair, 0)) ** n
            total += _area(product, length, decays)
        for level, period in zip(levels, shorter, strict=False):
            total = _over_level(total, level, level.period / period)
        return sympy.expand(total / cycle)

    def _times(self, schedule: Schedule) -> tuple[Fraction, Fraction]:
        period, first = map(self._present, schedule.args)
        if not (period.is_Rational and first.is_Rational):
            if not (period.is_number and first.is_number) and schedule.period == schedule.first:
                return Fraction(math.pi), Fraction(0)  # Without a value it is in step with no other.
            if not (period.is_number and first.is_number):
                raise Unsupported("the leading term depends on the order of the tests, so their times need values")
        length, start = (Fraction(str(time)) if time.is_Rational else Fraction(float(time)) for time in (period, first))
        return length, start % length

    def _is_among(self, rare: Schedule, frequent: Schedule) -> bool:
        """Whether each test of the one comes with a test of the other."""
        (long, late), (short, early) = self._times(rare), self._times(frequent)
        if not all(self._present(each.period).is_number for each in (rare, frequent)) and rare != frequent:
            raise Unsupported("the leading term depends on how the tests fall together, so their times need values")
        return long % short == 0 and (late - early) % short == 0

    def _needed(self, schedules: Sequence[Schedule]) -> tuple[Schedule, ...]:
        kept: list[Schedule] = []
        for each in sorted(schedules, key=self._times):
            if any(self._is_among(each, other) for other in kept):
                self.relies |= bool(each.free_symbols)
            else:
                kept.append(each)
        return tuple(kept)

    def _can_be_counted(self, base: Sequence[Schedule], origin: Schedule, counts: Mapping[Exposure, int]) -> bool:
        """Whether the last and longest period holds whole cycles of the others, and starts at the origin."""
        *rest, last = base
        period = self._times(last)[0]
        is_alone = all(own.schedules == (last,) for own in counts if last in own.schedules)
        is_multiple = all(period > other and period % other == 0 for other, _ in map(self._times, rest))
        return is_alone and is_multiple and self._is_among(origin, last)

    def _spans(self, base: Sequence[Schedule], origin: Schedule) -> tuple[Expr, list[_Span]]:
        """The common period, and the stretches between its tests, from a test of `origin` on."""
        unit, (length, _) = base[0].period, self._times(base[0])
        ratios = [self._times(each)[0] / length for each in base]
        turns = math.lcm(*[ratio.numerator for ratio in ratios])
        if sum(turns / ratio for ratio in ratios) > _MOST_TESTS:
            raise TooHard(f"the leading term needs tests with a common period of {_MOST_TESTS:,} of them at most")
        zero = self._times(origin)[1]
        reference = next((each for each in base[::-1] if self._is_among(origin, each)), origin).first
        instants: dict[Fraction, tuple[Expr, set[Schedule]]] = {Fraction(0): (sympy.S.Zero, set())}
        for each, ratio in zip(base, ratios, strict=True):
            period, first = self._times(each)
            offset, step = (first - zero) % period, unit * sympy.Rational(ratio)
            written = each.first - reference if offset else sympy.S.Zero
            written += step * self._present((sympy.Rational(offset) - written) / step) if offset else 0
            for k in range(int(turns / ratio)):
                instants.setdefault(offset + k * period, (written + k * step, set()))[1].add(each)
        starts, due = zip(*[instants[time] for time in sorted(instants)], strict=True)
        lengths = [end - start for start, end in itertools.pairwise([*starts, turns * unit])]
        return turns * unit, list(map(_Span, starts, lengths, due))


class _Span(NamedTuple):
    """The stretch from some tests to the next."""

    start: Expr
    length: Expr
    due: set[Schedule]


def _history(spans: Sequence[_Span], place: int, schedules: Sequence[Schedule]) -> tuple[Expr, Expr]:
    """As a span starts: the time since any of these tests, and if that is now, the time since the one before."""
    gap = sympy.S.Zero
    for earlier in range(place - 1, place - 1 - len(spans), -1):
        gap += spans[earlier].length
        if not spans[earlier].due.isdisjoint(schedules):
            break
    return (gap, sympy.S.Zero) if spans[place].due.isdisjoint(schedules) else (sympy.S.Zero, gap)


def _area(product: Expr, length: Expr, decays: Mapping[Expr, Expr]) -> Expr:
    """Over a span, in which every repair is taken to end."""
    terms = []
    for (power, *counts), factor in sympy.Poly(product, _SINCE, *decays.values()).terms():
        rate = sympy.Add(*[count * repair for count, repair in zip(counts, decays, strict=True)])
        area = math.factorial(power) / rate ** (power + 1) if any(counts) else length ** (power + 1) / (power + 1)
        terms.append(factor * area)
    return sympy.Add(*terms)


def _over_level(expr: Expr, level: _Level, count: Expr) -> Expr:
    """The mean over 0 ≤ index < count, by Faulhaber's formula."""
    terms, x = [], sympy.Dummy()
    for (power, is_first), factor in sympy.Poly(expr, level.index, level.is_first, domain="EX").terms():
        sums = sympy.bernoulli(power + 1, x)
        total = int(not power) if is_first else (sums.subs(x, count) - sums.subs(x, 0)) / (power + 1)
        terms.append(factor * total / count)
    return sympy.Add(*terms)
