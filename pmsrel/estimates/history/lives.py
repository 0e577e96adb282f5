"""Lives that wear, as functions of arrays."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from pmsrel.compile.scenario import Scenario
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.wearing import Share, Wearing
from pmsrel.model.sealed import Sealed
from pmsrel.numeric.evaluator import Evaluator
from pmsrel.numeric.lowering import Lowering
from pmsrel.numeric.runtime.points import FAILS, WORKS, Array

_LOG_AGES = np.linspace(-20, 35, 11_001)  # from microseconds to 1e15 hours
_LOG_WEARS = np.linspace(-25, 4, 1451)
_FORGOTTEN = 1e-3  # what may be left of the start when a run counts as steady


class Life:
    """A part may be `stillborn`, with that chance. Otherwise it lasts to an age with the chance exp(−wear)."""

    stillborn = 0.0

    def wear(self, ages: Array) -> Array:
        raise NotImplementedError

    def age_at(self, wears: Array) -> Array:
        raise NotImplementedError

    @cached_property
    def scale(self) -> float:
        """The age by which most have failed."""
        return float(self.age_at(np.ones(1))[0])

    @cached_property
    def mean(self) -> float:
        ages, chances = self._spread
        return float(ages @ chances)

    @cached_property
    def memory(self) -> float:
        """How long it takes a series of such lives to forget when it began.

        Narrow lives keep time, and their ripple fades as exp(−2π² variance t / mean³). Wide ones have a long tail.
        """
        if not math.isfinite(self.mean):
            return math.inf
        ages, chances = self._spread
        ripple = -math.log(_FORGOTTEN) / (2 * math.pi**2 * ((ages / self.mean - 1) ** 2 @ chances))
        return max(self.tail, float(ripple) * self.mean)

    @cached_property
    def tail(self) -> float:
        """Hardly any time is spent in lives that are longer."""
        ages, chances = self._spread
        return float(ages[np.searchsorted(np.cumsum(ages * chances), (1 - _FORGOTTEN) * self.mean)])

    def ages_in_use(self, rng: np.random.Generator, size: int) -> Array:
        """Of the life that is under way at a random time, which is likelier to be a long one."""
        ages, chances = self._spread
        return np.asarray(rng.choice(ages, size, p=ages * chances / self.mean) * rng.random(size))

    @cached_property
    def _spread(self) -> tuple[Array, Array]:
        """Ages at failure, and the chance of each."""
        wears = np.exp(_LOG_WEARS)
        return self.age_at(wears), wears * np.exp(-wears) * (_LOG_WEARS[1] - _LOG_WEARS[0])


class NamedLife(Life):
    """Of a named law, or of a share of one. The class of a share is made at run time, and could not be pickled."""

    def __init__(self, law: Wearing) -> None:
        self._law, self._portion = (law.whole, float(law.portion)) if isinstance(law, Share) else (law, 1.0)

    def wear(self, ages: Array) -> Array:
        return self._portion * self._law.wear_by(ages)

    def age_at(self, wears: Array) -> Array:
        return self._law.time_of_wear(wears / self._portion)


class TabulatedLife(Life):
    """Of a scheme or a module with no repair inside, from a table of its reliability that is good to 4 digits."""

    def __init__(self, scenario: Scenario, kind: Kind, law: Law) -> None:
        if isinstance(law, Sealed):
            scenario.require_steady_decline(law.structure, "a life that is taken as a whole")
        works, fails = (side(np.append(0.0, np.exp(_LOG_AGES))) for side in sides_of(scenario, kind, law))
        wears = np.minimum(np.where(fails < 0.5, -np.log1p(-fails), -np.log(works)), 700)
        self._log_wears = np.maximum.accumulate(np.log(np.maximum(wears[1:] - wears[0], 1e-300)))
        self.stillborn = float(fails[0])

    def wear(self, ages: Array) -> Array:
        return np.asarray(np.exp(np.interp(np.log(ages), _LOG_AGES, self._log_wears, left=-np.inf)))

    def age_at(self, wears: Array) -> Array:
        return np.asarray(np.exp(np.interp(np.log(wears), self._log_wears, _LOG_AGES, right=np.inf)))


def sides_of(scenario: Scenario, kind: Kind, law: Law) -> tuple[Evaluator, Evaluator]:
    """The chances that one part with this law works, and that it does not, against time."""
    lowering = Lowering(scenario)
    program = lowering.builder.program(lowering.of_law(kind, law))
    return Evaluator(program, WORKS), Evaluator(program, FAILS)
