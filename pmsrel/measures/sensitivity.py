"""How a measure changes with each parameter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from pmsrel import progress
from pmsrel.domains import WHOLE_SHARE
from pmsrel.errors import ModelError, PmsError, warn
from pmsrel.interpreter import deep_recursion
from pmsrel.measures.catalogue import Definition
from pmsrel.measures.derivatives import Derivatives
from pmsrel.measures.differences import Differences, Evaluate, side_with_digits
from pmsrel.measures.inventory import parameter_values
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.scenario import NumericScenario
from pmsrel.model.values.arithmetic import is_number
from pmsrel.numeric.slopes.backward import NoSlope
from pmsrel.numeric.slopes.expressions import ExpressionSlopes

Vary = Callable[[tuple[str, ...]], NumericScenario]  # the scenario with these parameters as variables
Slope = tuple[str, float, float]  # a parameter, the derivative by it, and the error of that
_AT_A_TEST = "there is none where it moves a test past t; `sweep` shows its effect"
_NUDGE = Fraction(1, 10**400)
_NOISE = 1e-3  # of the error: a derivative below it is all rounding, and is given as 0


@dataclass(frozen=True)
class Sensitivity:
    """For a structural parameter, `derivative` is the change for one more. `error` estimates its error."""

    value: float
    derivative: float
    elasticity: float  # the measure's relative change for a relative change of the parameter
    error: float
    structural: bool


def of_parameters(
    vary: Vary, measure: Definition, argument: float | None, evaluate: Evaluate
) -> dict[str, Sensitivity]:
    """The greatest elasticity first. A parameter that cannot be moved either way is left out."""
    base = evaluate(measure.name, {})
    if not math.isfinite(base):
        raise ModelError(f"`{measure.name}` is {base}, so it has no sensitivity")
    scenario = vary(())
    used, structural = scenario.model.parameters.used, scenario.model.parameters.structural
    values = {name: value for name, value in parameter_values(scenario).items() if value is not None and name in used}

    @deep_recursion()
    def slopes_by(names: Sequence[str]) -> list[Slope]:
        if not names:
            return []
        varied = vary(tuple(names))
        measure.require_applicable(varied)
        if not tests_of(varied):
            with suppress(NoSlope):
                slopes = Derivatives(scenario, varied).of(measure.name, argument, base)
                return list(zip(names, slopes.value.tolist(), slopes.error.tolist(), strict=True))
        differences = Differences(scenario, measure, argument, base, evaluate)
        return [(name, *differences.by(name, values[name], varied)) for name in names]

    smooth = _smooth_slopes(scenario, [name for name in values if name not in structural], slopes_by)
    stepped = _unit_steps({name: values[name] for name in values if name in structural}, measure.name, base, evaluate)
    found = {}
    for name, slope, error in [*smooth, *stepped]:
        if math.isnan(slope):
            cause = f"`{name}` is left out: the derivative of `{measure.name}` by it cannot be computed at these values"
            warn(cause, None, _AT_A_TEST if tests_of(scenario) else None)
            continue
        if math.isinf(slope) or math.isnan(error):
            error = math.inf
        elif abs(slope) <= _NOISE * error < math.inf:
            slope = 0.0
        relative = slope / base * values[name] if base and values[name] else 0.0
        elasticity = relative + 0.0 if base else math.nan  # Adding 0 turns −0 to 0.
        found[name] = Sensitivity(values[name], slope, elasticity, error, name in structural)
    # Rounded, so that equal elasticities keep the model's order.
    ranked = sorted(filter(found.__contains__, values), key=lambda name: -float(f"{abs(found[name].elasticity):.10g}"))
    return {name: found[name] for name in ranked}


def _smooth_slopes(
    scenario: NumericScenario, names: Sequence[str], slopes_by: Callable[[Sequence[str]], list[Slope]]
) -> list[Slope]:
    """All at once, unless leaving the edge of some parameter's range makes a model that cannot be solved."""
    barred = _barred_directions(scenario, names)
    with suppress(PmsError):
        return slopes_by([name for name in names if len(barred[name]) < 2])
    found = slopes_by([name for name in names if not barred[name]])
    for name in (name for name in names if len(barred[name]) == 1):
        try:
            found += slopes_by([name])
        except PmsError as error:
            warn(f"`{name}` is left out, since at any other value: {error.diagnostics[0].cause}")
    return found


def _barred_directions(scenario: NumericScenario, names: Sequence[str]) -> dict[str, set[int]]:
    """For each parameter, the directions (1 and −1) in which the least move puts some property out of its range."""
    expressions = ExpressionSlopes(scenario.values, names)
    barred: dict[str, set[int]] = {name: set() for name in names}
    for constraint in scenario.model.parameters.constraints.values():
        if is_number(value := scenario.values.amount(constraint.expr)):
            domain = constraint.domain
            ways = [way for way in (1, -1) if domain is WHOLE_SHARE or not domain.holds(value + way * _NUDGE)]
            for name, slope in expressions.by_name(constraint.expr).items() if ways else ():
                barred[name].update(way if slope > 0 else -way for way in ways)
    return barred


def _unit_steps(values: Mapping[str, float], measure: str, base: float, evaluate: Evaluate) -> Iterator[Slope]:
    """The change for one more, or where there cannot be one more, from one fewer."""
    measure, sign = side_with_digits(measure, base)
    start = evaluate(measure, {}) if values and sign < 0 else base
    for done, (name, value) in enumerate(values.items(), 1):
        for step in (1, -1):
            with suppress(PmsError):
                if math.isfinite(change := evaluate(measure, {name: Fraction(repr(value)) + step}) - start):
                    yield name, sign * step * change, 0.0
                    break
        progress.report("sensitivities", done, len(values))
