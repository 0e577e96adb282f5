"""The derivative of each measure with respect to all the parameters that can vary smoothly."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property

import numpy as np

from pmsrel.laws.law import ClosedForm, Kind
from pmsrel.laws.phased import ROUNDING
from pmsrel.measures import life
from pmsrel.measures.catalogue import OF_AVAILABILITY
from pmsrel.measures.maintenance import upkeep_until
from pmsrel.measures.phases import WHOLE_MISSION
from pmsrel.measures.scenario import Curve, NumericScenario
from pmsrel.numeric.lowering import Lowering
from pmsrel.numeric.program import Opcode, Program, chain_operation
from pmsrel.numeric.runtime.points import FOREVER, Value
from pmsrel.numeric.slopes.backward import NoSlope
from pmsrel.numeric.slopes.estimate import Slopes, times
from pmsrel.numeric.slopes.expressions import ExpressionSlopes
from pmsrel.numeric.slopes.integral import moment_integral
from pmsrel.numeric.slopes.means import MeanSlopes
from pmsrel.numeric.slopes.program import ProgramSlopes
from pmsrel.numeric.wide.number import SMALLEST_SURE
from pmsrel.units import HOURS_IN_YEAR

_BLUR = 1e-12  # allowed to a mean life, as a share of it


class _RepairAsChains(Lowering):
    """Gives a repaired part its chain: the derivative of its closed form cancels early on, and is 0/0 at rate 0."""

    def __init__(self, scenario: NumericScenario) -> None:
        super().__init__(scenario)
        self._place_of_chain = cache(lambda kind: self.builder.add(chain_operation(scenario.chain_of(kind))))

    def part(self, kind: Kind) -> int:
        law = self._scenario.law(kind)
        return self._place_of_chain(kind) if isinstance(law, ClosedForm) and law.repairable else super().part(kind)


class Derivatives:
    """Has a method named for each measure, which takes the measure's argument and its value.

    `fixed` is the scenario at the values in hand, and gives values. `varied` is the same with the parameters as
    variables, so that a coverage of 1 or a rate of 0 has not been simplified away, and gives derivatives.
    """

    def __init__(self, fixed: NumericScenario, varied: NumericScenario) -> None:
        self._fixed, self._varied = fixed, varied
        self._expressions = ExpressionSlopes(fixed.values, varied.variables)
        self._zero = Slopes.rounded(np.zeros(len(varied.variables)))
        self._moment_slopes = cache(self._of_moment)

    def of(self, measure: str, argument: float | None, value: float) -> Slopes:
        """A row for each variable of the varied scenario."""
        if argument is None and self._fixed.structure.end is not None:
            argument = WHOLE_MISSION
        elif argument is None:
            argument = FOREVER if measure in OF_AVAILABILITY else 0.0
        method: Callable[[float, float], Slopes] = getattr(self, measure)
        with np.errstate(all="ignore"):
            return method(argument, value)

    def reliability(self, t: float, _: float) -> Slopes:
        return self._reliability.works_at(t)

    def unreliability(self, t: float, _: float) -> Slopes:
        return -self._reliability.works_at(t)

    def hazard(self, t: float, hazard: float) -> Slopes:
        works = _divisor(self._curve.works(t))
        return (self._reliability.flux_at(t) - self._reliability.works_at(t) * hazard) / works

    def mission_time(self, _: float, time: float) -> Slopes:
        """R stays at the target, so the time makes up for what the parameter does to it."""
        for start, speed, _ in self._phase_starts():
            if math.isclose(time, start, rel_tol=1e-12):  # It falls past the target as the phase begins.
                return speed
        return self._reliability.works_at(time) / self._density(time) if time else self._zero

    def moment(self, n: float, _: float) -> Slopes:
        return self._moment_slopes(n)

    def mttf(self, _: float, __: float) -> Slopes:
        return self._moment_slopes(1)

    def variance(self, _: float, __: float) -> Slopes:
        """About the mean, since the slopes of E[T²] and E[T]² would cancel for a narrow life."""
        mean, d_mean = float(life.mean_and_variance(self._curve)[0].floats[0]), self._moment_slopes(1)
        if self._curve.chain:
            return self._moment_slopes(2) - d_mean * (2 * mean)
        slopes = moment_integral(self._reliability, 2, self._curve.scale, mean=mean) + self._of_jumps(2, mean)
        return Slopes(slopes.value, slopes.error + 2 * _BLUR * mean * abs(d_mean.value))

    def variation(self, _: float, variation: float) -> Slopes:
        """From variation² = variance / mean²."""
        mean = life.mttf(self._curve)
        return self.variance(_, _) / mean / mean / (2 * variation) - self._moment_slopes(1) / mean * variation

    def residual_life(self, _: float, __: float) -> Slopes:
        return self._of_moment_product({2: 1, 1: -1}) / 2

    def residual_variance(self, _: float, __: float) -> Slopes:
        return self._of_moment_product({3: 1, 1: -1}) / 3 - self._of_moment_product({2: 2, 1: -2}) / 4

    def residual_variation(self, _: float, variation: float) -> Slopes:
        """From variation² + 1 = 4 E[T³] E[T] / 3 E[T²]²."""
        return self._of_moment_product({3: 1, 1: 1, 2: -2}) * (2 / (3 * variation))

    def availability(self, t: float, _: float) -> Slopes:
        return self._availability.works_at(t)

    def unavailability(self, t: float, _: float) -> Slopes:
        return -self._availability.works_at(t)

    def mean_availability(self, t: float, _: float) -> Slopes:
        slopes = self._availability
        return (
            slopes.works_at(t)
            if t in (0, FOREVER)
            else self._mean_until(t).of(slopes.works, lambda u: -self._fixed.availability.fails(u))
        )

    def mean_unavailability(self, t: float, _: float) -> Slopes:
        return -self.mean_availability(t, _)

    def downtime(self, t: float, _: float) -> Slopes:
        return self.mean_unavailability(t, _) * HOURS_IN_YEAR

    def failure_frequency(self, t: float, _: float) -> Slopes:
        slopes = self._availability
        if t in (0, FOREVER):
            return slopes.flux_at(t)
        if not self._varied.repairable(self._varied.structure):
            return (slopes.works_at(0.0) - slopes.works_at(t)) / t
        return self._mean_until(t).of(slopes.flux, self._fixed.availability.gradient.flux)

    def mtbf(self, _: float, cycle: float) -> Slopes:
        return -self._availability.flux_at(FOREVER) * cycle * cycle

    def mttr(self, _: float, outage: float) -> Slopes:
        """From mttr = unavailability / frequency."""
        frequency = _divisor(self._fixed.availability.gradient.flux(FOREVER))
        return -(self._availability.works_at(FOREVER) + self._availability.flux_at(FOREVER) * outage) / frequency

    def maintained_reliability(self, t: float, _: float) -> Slopes:
        """The number of services so far is held fixed."""
        upkeep = upkeep_until(self._fixed, t, ())
        period, found, missed, services, since, kept, _ = map(float, upkeep)
        constant, d_period, d_found = self._plan()
        works, fails = float(self._curve.works(period)), float(self._curve.fails(period))
        d_works = self._reliability.works_at(period) - d_period * self._density(period)
        lost = fails if constant else missed * fails  # in one period
        log_kept = np.log1p(-lost) if lost < 0.5 else np.log(works if constant else works + found * fails)
        rise = services * np.exp(times(services - 1, log_kept)) if services else 0.0
        if constant:
            d_kept = d_works * (missed * rise) - d_found * np.expm1(times(services, log_kept))
        else:
            d_kept = (d_works * missed + d_found * fails) * rise
        d_lately = self._reliability.works_at(since) + d_period * times(services, self._density(since))
        return d_kept * self._curve.works(since) + d_lately * kept

    def maintained_life(self, _: float, mean: float) -> Slopes:
        """From life = (∫ R over a period) / (Q at its end × the share missed)."""
        upkeep = upkeep_until(self._fixed, 0.0, ())
        period, missed = float(upkeep.period), float(upkeep.missed)
        constant, d_period, d_found = self._plan()
        d_area = moment_integral(self._reliability, 1, self._curve.scale, period) + d_period * self._curve.works(period)
        d_fails = d_period * self._density(period) - self._reliability.works_at(period)
        of_detection = d_found * (math.inf if constant else mean / missed)  # In model I, any at all makes it endless.
        return (d_area / missed - d_fails * mean) / self._curve.fails(period) + of_detection

    def _mean_until(self, t: float) -> MeanSlopes:
        return MeanSlopes(self._availability, self._expressions, t)

    def _plan(self) -> tuple[bool, Slopes, Slopes]:
        """Whether the maintenance is of model I, and the derivatives of its period and detection."""
        plan = self._fixed.structure.maintenance
        assert plan is not None
        period, detection = map(Slopes.rounded, self._expressions.matrix([plan.period, plan.detection]))
        return plan.constant, period, detection

    def _phase_starts(self) -> Iterator[tuple[float, Slopes, float]]:
        """Each but the first, with its derivatives, and the fall of R as its phase begins."""
        for phase in self._fixed.structure.folded.phases[1:]:
            (start,), (speed,) = self._expressions.values([phase.start]), self._expressions.matrix([phase.start])
            before, after = self._curve.fails(np.array([start, start * (1 + 4 * float(ROUNDING))]))
            yield start, Slopes.rounded(speed), after - before

    def _of_jumps(self, n: float, mean: float = 0) -> Slopes:
        """What E[(T − mean)ⁿ] gains as the starts of phases move, by Leibniz's rule."""
        gains = [speed * (n * (start - mean) ** (n - 1) * fall) for start, speed, fall in self._phase_starts()]
        return sum(gains, self._zero)

    def _density(self, t: float) -> float:
        return float(self._fixed.reliability.gradient.flux(t))

    def _of_moment(self, n: float) -> Slopes:
        if n == 0:
            return self._zero
        program = self._varied.reliability.program
        whole = program.operations[program.result]
        if whole.opcode != Opcode.CHAIN or whole.jumps or n != int(n) or n > life.HIGHEST_FACTORIAL:
            return moment_integral(self._reliability, n, self._curve.scale) + self._of_jumps(n)
        from pmsrel.numeric.slopes.adjoint import moment_slopes

        by_quantity = moment_slopes(whole.constants[0], self._expressions.values(whole.quantities), int(n))
        return by_quantity.chained(self._expressions.matrix(whole.quantities))

    def _of_moment_product(self, powers: dict[int, int]) -> Slopes:
        """Of the product of E[Tⁿ] to these powers, by n."""
        moments = {n: np.float64(life.moment(self._curve, n)) for n in powers}
        product = np.exp(sum(power * np.log(moments[n]) for n, power in powers.items()))
        relative = [self._moment_slopes(n) / moments[n] * power for n, power in powers.items()]
        return sum(relative, self._zero) * float(product)

    @cached_property
    def _curve(self) -> Curve:
        return Curve(self._fixed.reliability, ())

    @cached_property
    def _reliability(self) -> ProgramSlopes:
        return self._slopes_of(self._varied.reliability.program)

    @cached_property
    def _availability(self) -> ProgramSlopes:
        lowering = _RepairAsChains(self._varied)
        result = lowering.availability(self._varied.structure)
        return self._slopes_of(lowering.builder.program(result, self._varied.variables))

    def _slopes_of(self, program: Program) -> ProgramSlopes:
        if any(operation.jumps for operation in program.operations):
            raise NoSlope
        return ProgramSlopes(program, self._expressions)


def _divisor(value: Value) -> float:
    return float(value) if value > SMALLEST_SURE else math.nan
