"""Averages from 0 to t, or over the long run. Each takes the scenario, the time and the variables' values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pmsrel.errors import ModelError, warn
from pmsrel.measures.instant import steady_state
from pmsrel.measures.phases import giving_a_time
from pmsrel.measures.scenario import NumericScenario, Probability
from pmsrel.numeric.runtime.chain import FLUX
from pmsrel.numeric.runtime.points import FAILS, FOREVER, WORKS, Array, Value
from pmsrel.numeric.underflow import at_points
from pmsrel.units import HOURS_IN_YEAR

_EARLIEST = 1e-200  # hours: where an integral starts whose integrand has a pole at 0
_TELLING = 1e-3  # a difference keeps its digits if it is this share of the greater term


def mean_availability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return np.minimum(_mean(scenario, WORKS, t, values), 1.0)


def mean_unavailability(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return np.minimum(_mean(scenario, FAILS, t, values), 1.0)


def downtime(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    return HOURS_IN_YEAR * mean_unavailability(scenario, t, values)


def failure_frequency(scenario: NumericScenario, t: Value | None, values: Sequence[Value]) -> Array:
    """Passages from working to failed, per hour. To be down from the start is not one."""
    flux = scenario.availability.gradient.flux
    if t is None:
        require_long_run(scenario)
        return long_run(scenario, FLUX, values)
    frequency = np.empty(np.broadcast_shapes(*map(np.shape, (t, *values))))
    times = np.broadcast_to(t, frequency.shape)
    if (at_once := times == 0).any():
        frequency[at_once] = flux(0.0, *_there(at_once, values))
        if np.isnan(frequency[at_once]).any():
            warn("the frequency is not a number at t = 0, where a part's is infinite", None, "ask at a small time")
    if (endless := times == FOREVER).any():
        frequency[endless] = long_run(scenario, FLUX, _there(endless, values))
    if (rest := ~at_once & ~endless).any():
        frequency[rest] = _failures(scenario, times[rest], _there(rest, values)) / times[rest]
    return frequency


def long_run(scenario: NumericScenario, side: int, values: Sequence[Value]) -> Array:
    """The mean over all time of a curve of `scenario.availability`."""
    steady_state(scenario)
    return scenario.availability.in_the_long_run(side, values)


def require_long_run(scenario: NumericScenario) -> None:
    if not scenario.structure.repairable and scenario.availability.program.timed:
        raise ModelError(
            f"nothing in `{scenario.structure.name}` is repaired, so an average needs the time that it is taken over",
            None,
            giving_a_time(scenario),
        )


def _mean(scenario: NumericScenario, side: int, t: Value | None, values: Sequence[Value]) -> Array:
    if t is None:
        require_long_run(scenario)
        return long_run(scenario, side, values)
    if scenario.availability.program.timed and np.equal(t, FOREVER).any():
        steady_state(scenario)
    return mean_until(scenario.availability, side, t, values)


def mean_until(probability: Probability, side: int, t: Value, values: Sequence[Value]) -> Array:
    f = probability.curve(side)
    if not probability.program.timed:
        return f(t, *values)
    if (endless := np.equal(t, FOREVER)).all():
        return np.broadcast_arrays(probability.in_the_long_run(side, values), t)[0]
    mean = probability.averager.mean(f, 0.0, np.where(endless, 0.0, t), values)
    return np.where(endless, probability.in_the_long_run(side, values), mean) if endless.any() else mean


def _failures(scenario: NumericScenario, t: Array, values: Sequence[Value]) -> Array:
    """The expected number up to each time. Without repair there is one at most, so it is the rise of Q."""
    probability, count, unknown = scenario.availability, np.empty(t.shape), np.ones(t.shape, bool)
    if not scenario.repairable(scenario.structure):
        fails = probability.fails(t, *values)
        count = fails - probability.fails(0.0, *values)
        unknown = (count < _TELLING * fails) & (not scenario.structure.earlier)  # No flux shows the jump at a phase.
    if unknown.any():
        count[unknown] = _integrated_flux(scenario, t[unknown], _there(unknown, values))
    return count


def _integrated_flux(scenario: NumericScenario, t: Array, values: Sequence[Value]) -> Array:
    probability = scenario.availability
    flux, fails, integral = probability.gradient.flux, probability.fails, probability.averager.integral
    if np.isfinite(flux(0.0, *values)).all():
        return integral(flux, 0.0, t, values, fails)
    # Early failures make a pole at 0. Times in geometric progression lead up from it, and before them none is repaired.
    ladder = np.minimum(np.geomspace(_EARLIEST, t.max(), 200)[:, None], t)
    start = min(_EARLIEST, t.min())
    later = integral(flux, start, np.vstack([ladder, t]), values, fails)[-1]
    return np.asarray(fails(start, *values) - fails(0.0, *values) + later)


def _there(chosen: NDArray[np.bool_], values: Sequence[Value]) -> list[Value]:
    return [at_points(chosen, value) for value in values]
