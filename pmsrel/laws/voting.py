"""Static redundancy: n modules and a voter (Ko and Chae 1979, sections II.1 and II.2)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import comb

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.counts import Count, plain
from pmsrel.laws.chain import Chain, explore
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Kind, Law, Resolver
from pmsrel.units import ModelUnits

Faults = tuple[int, int, int]  # modules stuck at 0, stuck at 1, and failed otherwise


@dataclass(frozen=True, eq=False)
class Vote(Law):
    """n modules of the kind `unit`. `life` is their law, resolved along with the vote's own quantities."""

    unit: Kind
    life: Law
    n: Count

    @property
    def timed(self) -> bool:
        return self.life.timed

    @property
    def inner_kinds(self) -> Sequence[Kind]:
        return (self.unit,)

    @property
    def has_series(self) -> bool:
        return self.life.has_series

    @property
    def open_counts(self) -> list[Expr]:
        return [] if isinstance(self.n, int) else [self.n]

    @property
    def needed(self) -> Count | None:
        """The good modules that it needs, if nothing else matters."""
        raise NotImplementedError

    def outcomes(self) -> list[tuple[Expr, Expr]]:
        """The `outcome` for each number of good modules, from none to all."""
        self.require_counts()
        return [self.outcome(good) for good in range(self.n + 1)]

    def resolved(self, resolver: Resolver) -> Law:
        return replace(Law.resolved(self, resolver), life=resolver.law(self.unit))  # type: ignore[call-arg]

    def outcome(self, good: int) -> tuple[Expr, Expr]:
        """The chances that the vote is right and wrong with so many good modules, both as plain sums."""
        raise NotImplementedError

    def right(self, r: Expr) -> Expr:
        """The chance that the vote is right, where r is that of one module being good."""
        n, outcomes = self.n, enumerate(self.outcomes())
        return sympy.Add(*[comb(n, g) * r**g * (1 - r) ** (n - g) * right for g, (right, _) in outcomes])

    def chain(self, beyond_failure: bool = True) -> Chain | None:
        self.require_counts()
        if not self.timed and (module := self.life.chain()):
            good = sympy.Add(*[share for state, share in module.start.items() if state not in module.failed])
            return Fixed(self.right(good)).chain()
        return None if self.life.constant_rate is None else self._chain_at(self.life.constant_rate)

    def _chain_at(self, rate: Expr) -> Chain | None:
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, size: int) -> NDArray[np.float64]:
        """The time of the first failure of a module that leaves too few for the vote's own luck."""
        lives = np.sort(self.life.sample(rng, size * self.n).reshape(size, self.n))
        right = [float(self.outcome(self.n - failed)[0]) for failed in range(1, self.n + 1)]
        outlasted = (rng.random((size, 1)) < right).sum(axis=1)
        return np.asarray(np.hstack([lives, np.full((size, 1), np.inf)])[np.arange(size), outlasted])


@dataclass(frozen=True, eq=False)
class Nmr(Vote):
    """A majority vote, in which modules stuck at opposite values cancel. With `ones`, it is of one output."""

    stuck0: Expr
    stuck1: Expr
    ones: Expr | None = None

    @property
    def needed(self) -> Count | None:
        is_plain = self.ones is None and 0 in (self.stuck0, self.stuck1)
        return plain(half_of(self.n) + 1) if is_plain else None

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

    def describe(self, units: ModelUnits) -> str:
        return f"majority vote of {self.n} {self.unit.type_name}"

    def _chain_at(self, rate: Expr) -> Chain | None:
        if self.ones is not None:
            return None
        return explore((0, 0, 0), lambda faults: core_moves(self.n, faults, rate, self.stuck0, self.stuck1), core_name)


@dataclass(frozen=True, eq=False)
class SelfPurging(Vote):
    """A threshold vote, from which a failed module removes itself with the chance `coverage`."""

    threshold: Count
    coverage: Expr

    @property
    def open_counts(self) -> list[Expr]:
        return [count for count in (self.n, self.threshold) if not isinstance(count, int)]

    @property
    def needed(self) -> Count | None:
        return self.threshold if self.coverage == 1 else None

    def outcome(self, good: int) -> tuple[Expr, Expr]:
        if good < self.threshold:
            return sympy.S.Zero, sympy.S.One
        wrong, right = _split(self.threshold, self.n - good, 1 - self.coverage)
        return right, wrong

    def describe(self, units: ModelUnits) -> str:
        return f"self-purging vote of {self.n} {self.unit.type_name}"

    def _chain_at(self, rate: Expr) -> Chain:
        def moves(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int] | None, Expr]]:
            good, unpurged = state
            for stays, share in ((0, self.coverage), (1, 1 - self.coverage)):
                right = unpurged + stays < self.threshold < good
                yield (good - 1, unpurged + stays) if right else None, good * rate * share

        return explore((self.n, 0), moves, lambda state: f"{state[0]} good, {state[1]} unpurged")


def half_of(count: Count) -> Count:
    """Rounded down. The symbols in a count are whole, so half of 2S + 1 is S."""
    halves = [term / 2 for term in sympy.Add.make_args(sympy.S(plain(count)))]
    whole, rest = sympy.sift(halves, lambda half: half.as_coeff_Mul()[0].is_Integer, binary=True)
    return plain(sympy.Add(*whole) + sympy.floor(sympy.together(sympy.Add(*rest))))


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
