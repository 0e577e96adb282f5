"""Static redundancy: n modules and a voter (Ko and Chae 1979, sections II.1 and II.2)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb

import sympy
from sympy import Expr

from pmsrel.laws.basic import Kind, Law
from pmsrel.laws.chain import Chain, explore

Faults = tuple[int, int, int]  # modules stuck at 0, stuck at 1, and failed otherwise


@dataclass(frozen=True, eq=False)
class Vote(Law):
    unit: Kind
    n: int

    @property
    def timed(self) -> bool:
        return self.unit.law.timed

    def outcome(self, good: int) -> tuple[Expr, Expr]:
        """The chances that the vote is right and wrong with so many good modules, both as plain sums."""
        raise NotImplementedError

    def chain(self, rate: Expr) -> Chain:
        """The scheme as a chain, for modules that fail at a constant rate."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Nmr(Vote):
    stuck0: Expr
    stuck1: Expr
    ones: Expr | None = None

    def outcome(self, good: int) -> tuple[Expr, Expr]:
        failed, short = self.n - good, self.n // 2 + 1 - good
        if short <= 0:
            return sympy.S.One, sympy.S.Zero
        if self.ones is not None:
            high, low = _split(short, failed, self.stuck1), _split(short, failed, self.stuck0)
            right, wrong = (self.ones * a + (1 - self.ones) * b for a, b in zip(high, low, strict=True))
            return right, wrong
        if self.stuck0 == 0 or self.stuck1 == 0:
            return sympy.S.Zero, sympy.S.One
        terms: tuple[list[Expr], list[Expr]] = [], []
        other = 1 - self.stuck0 - self.stuck1
        for a in range(failed + 1):
            for b in range(failed - a + 1):
                ways = comb(failed, a) * comb(failed - a, b)
                terms[min(a, b) < short].append(ways * self.stuck0**a * self.stuck1**b * other ** (failed - a - b))
        return sympy.Add(*terms[0]), sympy.Add(*terms[1])

    def chain(self, rate: Expr) -> Chain:
        return explore((0, 0, 0), lambda faults: core_moves(self.n, faults, rate, self.stuck0, self.stuck1), core_name)


@dataclass(frozen=True, eq=False)
class SelfPurging(Vote):
    threshold: int
    coverage: Expr

    def outcome(self, good: int) -> tuple[Expr, Expr]:
        if good < self.threshold:
            return sympy.S.Zero, sympy.S.One
        wrong, right = _split(self.threshold, self.n - good, 1 - self.coverage)
        return right, wrong

    def chain(self, rate: Expr) -> Chain:
        def moves(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int] | None, Expr]]:
            good, unpurged = state
            for stays, share in ((0, self.coverage), (1, 1 - self.coverage)):
                right = unpurged + stays < self.threshold < good
                yield (good - 1, unpurged + stays) if right else None, good * rate * share

        return explore((self.n, 0), moves, lambda state: f"{state[0]} good, {state[1]} unpurged")


def core_moves(n: int, faults: Faults, rate: Expr, stuck0: Expr, stuck1: Expr) -> Iterator[tuple[Faults | None, Expr]]:
    """The next failure in a majority-voted core, where opposite stuck modules cancel."""
    a, b, other = faults
    good = n - sum(faults)
    for after, share in (
        ((a + 1, b, other), stuck0),
        ((a, b + 1, other), stuck1),
        ((a, b, other + 1), 1 - stuck0 - stuck1),
    ):
        yield after if 2 * (good - 1 + min(after[:2])) > n else None, good * rate * share


def core_name(faults: Faults) -> str:
    counts = zip(faults, ("stuck at 0", "stuck at 1", "failed"), strict=True)
    return ", ".join(f"{count} {what}" for count, what in counts if count) or "core intact"


def _split(k: int, n: int, p: Expr) -> tuple[Expr, Expr]:
    """The chances of at least k, and of fewer than k, successes in n trials."""
    if k > n:
        return sympy.S.Zero, sympy.S.One
    terms = [comb(n, i) * p**i * (1 - p) ** (n - i) for i in range(n + 1)]
    return sympy.Add(*terms[k:]), sympy.Add(*terms[:k])
