"""How a measure changes with each parameter."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from pmsrel import progress
from pmsrel.errors import ModelError, PmsError
from pmsrel.measures.case import Case
from pmsrel.measures.catalogue import COMPLEMENTS, Definition
from pmsrel.measures.inventory import parameter_values

Evaluate = Callable[[str, dict[str, Any]], float]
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


def of_parameters(case: Case, measure: Definition, evaluate: Evaluate) -> dict[str, Sensitivity]:
    base = evaluate(measure.name, {})
    if not math.isfinite(base):
        raise ModelError(f"`{measure.name}` is {base}, so it has no sensitivity")
    # Differences of a probability near 1 are taken on its complement, where they have digits.
    name, sign = (COMPLEMENTS[measure.name], -1) if measure.name in COMPLEMENTS and base > 0.5 else (measure.name, 1)
    start, parameters = evaluate(name, {}), case.model.parameters
    used = parameters.used
    values = {name: value for name, value in parameter_values(case).items() if value is not None and name in used}
    found = {}
    for done, (parameter, value) in enumerate(values.items()):
        progress.report("sensitivities", done, len(values))

        def change(step: Fraction, parameter: str = parameter, value: float = value) -> float:
            try:
                return sign * (evaluate(name, {parameter: Fraction(repr(value)) + step}) - start)
            except PmsError:
                return math.nan

        structural = parameter in parameters.structural
        slope, error = _unit_step(change) if structural else _slope(change, value, _NOISE * abs(start))
        if math.isfinite(slope):
            found[parameter] = Sensitivity(
                value, slope, slope * value / base + 0.0 if base else math.nan, error, structural
            )
    progress.report("sensitivities", len(values), len(values))
    return dict(sorted(found.items(), key=lambda item: -abs(item[1].elasticity)))


def _unit_step(change: Callable[[Fraction], float]) -> tuple[float, float]:
    return (forward if math.isfinite(forward := change(Fraction(1))) else -change(Fraction(-1))), 0.0


def _slope(change: Callable[[Fraction], float], value: float, noise: float) -> tuple[float, float]:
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
