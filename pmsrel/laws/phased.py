"""The piece of a life that falls in one phase of a mission: the chance of lasting through it, given its start."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
import sympy
from sympy import Expr
from sympy.codegen.cfunctions import expm1

from pmsrel.errors import OnlyEstimated
from pmsrel.laws.chain import Chain
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.fixed import PERFECT, Fixed
from pmsrel.laws.kernels import bounded, if_positive
from pmsrel.laws.law import Break, ClosedForm, Kind, Law, Resolver, with_unit
from pmsrel.laws.staged import RULED_OUT, PhaseEnd, Stage, Staged, in_stages, no_formula
from pmsrel.laws.wearing import Wearing
from pmsrel.units import ModelUnits

# A sum of durations is rounded, so a time is past it only by more than this share.
ROUNDING = sympy.Rational(1, 2**50)
_OPEN = sympy.Integer(int(sys.float_info.max))  # the duration of a phase that has none
_BRIEF = sympy.Rational(1, 1000)  # a gain in age, as a share of the age, below which two wears would cancel
_SIDE = sympy.sqrt(sympy.Rational(3, 20))
_GAUSS = ((sympy.S.Half - _SIDE, 5), (sympy.S.Half, 8), (sympy.S.Half + _SIDE, 5))  # nodes, and weights of 18


@dataclass(frozen=True, eq=False)
class Piece(Law):
    """The life of the `unit` in a phase. It has this `age` at the start, and ages at this `pace`.

    It resolves to a `Stretch`. Where the life has none it stays as it is, and is followed as a chain in stages.
    """

    unit: Kind
    start: Expr
    duration: Expr | None
    pace: Expr
    age: Expr

    @property
    def inner_kinds(self) -> Sequence[Kind]:
        return [self.unit]

    @property
    def has_series(self) -> bool:
        return False

    def resolved(self, resolver: Resolver) -> Law:
        life = resolver.law(self.unit)
        if isinstance(life, Fixed):  # The caller gave its probability of working, in place of a law.
            return life if self.start == 0 else PERFECT.law
        duration = _OPEN if self.duration is None else resolver.value(self.duration)
        start, pace, age = map(resolver.value, (self.start, self.pace, self.age))
        if (pace == 0 and start != 0) or life.never_fails:
            return PERFECT.law
        if (rate := life.constant_rate) is not None:
            return ConstantStretch(start, duration, pace * rate)
        if isinstance(life, Wearing):
            whole: type = type(life)
            return _stretch_of(whole)(start, duration, pace, age, life)
        return self

    def describe(self, units: ModelUnits) -> str:
        return f"one phase of {self.unit.law.describe(units)}"

    def chain(self, beyond_failure: bool = True) -> Chain:
        raise no_formula()

    def staged(self, resolver: Resolver) -> Staged:
        """The life's chain up to its age, with a failure by then ruled out, and on from there."""
        if (life := resolver.law(self.unit).chain(beyond_failure=False)) is None:
            cause = f"the life of `{self.unit.type_name}` cannot be cut into phases"
            hint = "write it as a module of parts with a `rate` or a law like `weibull`"
            raise OnlyEstimated(f"{cause}: {self.unit.law.describe(ModelUnits())}", self.unit.span, hint)
        life, states = life.until_failure(), np.arange(len(life.states))
        start, pace, age = map(resolver.value, (self.start, self.pace, self.age))
        failed, stages = np.isin(states, list(life.failed)), list[Stage]()
        if start != 0:
            stages.append(
                Stage(life.moves_at(age / start), np.where(failed, RULED_OUT, states), PhaseEnd(start, start))
            )
        end = self.duration and PhaseEnd(resolver.value(self.duration), resolver.value(self.start + self.duration))
        chain, outcomes = in_stages(life.start, [*stages, Stage(life.moves_at(pace), failed.astype(int), end)])
        return Staged(chain.failing_in(outcomes == 1))


@dataclass(frozen=True, eq=False)
class Stretch(ClosedForm):
    """It works until the start, wears for the duration, and then stays as it is. Its `formula` holds in between."""

    start: Expr
    duration: Expr

    @staticmethod
    def wear(elapsed: Expr, *own: Expr) -> Expr:
        """`own` are the quantities after the duration."""
        raise NotImplementedError

    @staticmethod
    def hazard(elapsed: Expr, *own: Expr) -> Expr:
        raise NotImplementedError

    @property
    def has_series(self) -> bool:
        return False

    @classmethod
    def pair(cls, t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        start, duration, *own = quantities
        wear = cls.wear(if_positive(t - start - duration, duration, if_positive(t - start, t - start, 0)), *own)
        return sympy.exp(-wear), -expm1(-wear)

    @classmethod
    def flux(cls, t: Expr, *quantities: Expr) -> Expr:
        start, duration, *own = quantities
        is_running = if_positive(_past(t, start + duration), 0, if_positive(start, _past(t, start), 1))
        return if_positive(is_running, cls.hazard(t - start, *own), 0) * cls.pair(t, *quantities)[0]

    @staticmethod
    def breaks(*quantities: Expr) -> list[Break]:
        return [Break(quantities[0])]

    def describe(self, units: ModelUnits) -> str:
        return f"the phase from {with_unit(self.start, 1, units)}"


@dataclass(frozen=True, eq=False)
class ConstantStretch(Stretch):
    """Of a life with a constant rate. The stress is in the `rate`."""

    rate: Expr

    @staticmethod
    def wear(elapsed: Expr, *own: Expr) -> Expr:
        return own[0] * elapsed

    @staticmethod
    def hazard(elapsed: Expr, *own: Expr) -> Expr:
        return own[0]

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        return Exponential.time_scales(quantities[-1])

    def formula(self, t: Expr) -> Expr:
        return sympy.exp(-self.rate * (t - self.start))


@dataclass(frozen=True, eq=False)
class AgeingStretch(Stretch):
    """Code is written from a law's class, so each class of `life` has a subclass, whose `base` it is."""

    pace: Expr
    age: Expr
    life: Wearing
    base: ClassVar[type[Wearing]]

    @property
    def quantities(self) -> tuple[Expr, ...]:
        return self.start, self.duration, self.pace, self.age, *self.life.quantities

    @classmethod
    def wear(cls, elapsed: Expr, *own: Expr) -> Expr:
        """The difference of two wears; or where that would cancel, Gauss's rule for the integral of the hazard."""
        pace, age, *life = own
        gain = pace * elapsed
        before = if_positive(age, bounded(cls.base.wear(age, *life)), 0)
        mean_hazard = sympy.Add(*[weight * cls.base.hazard(age + gain * x, *life) for x, weight in _GAUSS]) / 18
        wear = if_positive(gain - _BRIEF * age, cls.base.wear(age + gain, *life) - before, gain * mean_hazard)
        return if_positive(age + gain, wear, 0)

    @classmethod
    def hazard(cls, elapsed: Expr, *own: Expr) -> Expr:
        pace, age, *life = own
        return pace * bounded(cls.base.hazard(age + pace * elapsed, *life))

    @classmethod
    def time_scales(cls, *quantities: float) -> list[float]:
        _, _, pace, _, *life = quantities
        return [scale / pace for scale in cls.base.time_scales(*life) if pace > 0]

    def formula(self, t: Expr) -> Expr:
        if self.pace == 0:  # At the age of 0, a law's own formula may have no value.
            return sympy.S.One
        works = self.life.formula(self.age + self.pace * (t - self.start))
        return works if self.age == 0 else sympy.powsimp(works / self.life.formula(self.age), combine="exp")


@dataclass(frozen=True, eq=False)
class NotBegun(ClosedForm):
    """The event that a phase is still to come. The instant of its start belongs to the phase before."""

    start: Expr

    @staticmethod
    def pair(t: Expr, *quantities: Expr) -> tuple[Expr, Expr]:
        past = _past(t, *quantities)
        return if_positive(past, 0, 1), if_positive(past, 1, 0)

    @staticmethod
    def flux(t: Expr, *quantities: Expr) -> Expr:
        return sympy.S.Zero

    @staticmethod
    def time_scales(*quantities: float) -> list[float]:
        return list(quantities)

    @staticmethod
    def breaks(*quantities: Expr) -> list[Break]:
        return [Break(*quantities)]


def _past(t: Expr, instant: Expr) -> Expr:
    return t * (1 - ROUNDING) - instant


@cache
def _stretch_of(law: type) -> type[AgeingStretch]:
    return type(f"{law.__name__}Stretch", (AgeingStretch,), {"base": law})
