"""How a measure changes with each parameter."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from pmsrel import progress
from pmsrel.errors import ModelError, PmsError
from pmsrel.measures.catalogue import COMPLEMENTS, Definition
from pmsrel.measures.inventory import parameter_values
from pmsrel.measures.scenario import NumericScenario

Evaluate = Callable[[str, Mapping[str, Fraction]], float]  # a measure, by its name, with some parameters changed
Change = Callable[[Fraction], float]  # of the measure, for a step in one parameter; NaN where the step is not allowed
_NOISE = 1e-13  # of a measure's value
_MOST_STEPS = 14


@dataclass(frozen=True)
class Sensitivity:
    """For a structural parameter, `derivative` is the change for one more. `error` estimates its error."""

    value: float
    derivative: float
    elasticity: float  # the measure's relative change for a relative change of the parameter
    error: float
    structural: bool


def of_parameters(scenario: NumericScenario, measure: Definition, evaluate: Evaluate) -> dict[str, Sensitivity]:
    """The greatest elasticity first. A parameter that cannot be moved either way is left out."""
    base = evaluate(measure.name, {})
    if not math.isfinite(base):
        raise ModelError(f"`{measure.name}` is {base}, so it has no sensitivity")
    # Differences of a probability near 1 are taken on its complement, where they have digits.
    name, sign = (COMPLEMENTS[measure.name], -1) if measure.name in COMPLEMENTS and base > 0.5 else (measure.name, 1)
    start, parameters = evaluate(name, {}), scenario.model.parameters
    values = {
        key: value for key, value in parameter_values(scenario).items() if value is not None and key in parameters.used
    }

    def change(parameter: str, step: Fraction) -> float:
        try:
            return sign * (evaluate(name, {parameter: Fraction(repr(values[parameter])) + step}) - start)
        except PmsError:
            return math.nan

    found = {}
    for done, (parameter, value) in enumerate(values.items(), 1):
        if structural := parameter in parameters.structural:
            slope, error = _unit_step(partial(change, parameter)), 0.0
        else:
            slope, error = _slope(partial(change, parameter), value, _NOISE * abs(start))
        if math.isfinite(slope):
            elasticity = slope * value / base + 0.0 if base else math.nan  # Adding 0 turns −0 into 0.
            found[parameter] = Sensitivity(value, slope + 0.0, elasticity, error, structural)
        progress.report("sensitivities", done, len(values))
    return dict(sorted(found.items(), key=lambda item: -abs(item[1].elasticity)))


def _unit_step(change: Change) -> float:
    """The change for one more, or where there cannot be one more, from one fewer."""
    forward = change(Fraction(1))
    return forward if math.isfinite(forward) else -change(Fraction(-1))


def _slope(change: Change, value: float, noise: float) -> tuple[float, float]:
    """Richardson extrapolation of differences (Ridders 1982), one-sided at the edge of the parameter's range."""
    reach = min(abs(value), 1 - value) if 0.5 < value < 1 else abs(value)
    step = Fraction(repr(reach or 1e-3)) / 32
    sides = [side for side in (1, -1) if math.isfinite(change(side * step))]
    if not sides:
        return math.nan, math.nan
    best, previous = (math.inf, math.nan), list[float]()
    for _ in range(_MOST_STEPS):
        row = [sum(side * change(side * step) for side in sides) / float(len(sides) * step)]
        for order, coarser in enumerate(previous, 1):
            row.append(row[-1] + (row[-1] - coarser) / (4 ** (order * len(sides)) - 1))
            best = min(best, (abs(row[-1] - row[-2]) + noise / float(step), row[-1]))
        if best[0] <= 1e-8 * abs(best[1]) or noise / float(step) > best[0] / 2:
            break
        step, previous = step / 4, row
    error, slope = best
    return (slope if abs(slope) > error else 0.0), error
