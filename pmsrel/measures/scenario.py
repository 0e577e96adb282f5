"""A model at given parameter values, some of which are left as variables of its evaluators."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy
from sympy import Expr

from pmsrel import progress
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.compiler import Compiler
from pmsrel.compile.scenario import Scenario
from pmsrel.domains import PROBABILITY
from pmsrel.errors import ModelError
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.law import Kind
from pmsrel.model.elaborate import Model
from pmsrel.model.values.arithmetic import Number
from pmsrel.model.values.parameters import Constraint, missing_value, names_in
from pmsrel.numeric import chains
from pmsrel.numeric.averaging import Averager, OfTime
from pmsrel.numeric.evaluator import Evaluator, compile_expressions
from pmsrel.numeric.gradient import Gradient
from pmsrel.numeric.lowering import Lowering, program_for
from pmsrel.numeric.periodic.settled import LongRun
from pmsrel.numeric.program import Opcode, Program
from pmsrel.numeric.quadrature import LATEST
from pmsrel.numeric.runtime.points import FAILS, FOREVER, WORKS, Array, Value, distinct_points
from pmsrel.numeric.wide.number import Wide

if TYPE_CHECKING:
    from pmsrel.numeric.long_run import Absorption


class Probability:
    """A program's evaluators, each compiled when first used."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.moment_under_tests = lru_cache(maxsize=8)(_moment_under_tests)  # Several measures share each.

    @cached_property
    def works(self) -> Evaluator:
        return Evaluator(self.program, WORKS)

    @cached_property
    def fails(self) -> Evaluator:
        return Evaluator(self.program, FAILS)

    @cached_property
    def gradient(self) -> Gradient:
        return Gradient(self.program.unrolled)

    @cached_property
    def averager(self) -> Averager:
        return Averager(self.program)

    @cached_property
    def settled(self) -> Probability:
        return Probability(self.program.settled)

    @cached_property
    def long_run(self) -> LongRun:
        return LongRun(self.program)

    def in_the_long_run(self, side: int, values: Sequence[Value] = ()) -> Array:
        """The mean over all time of WORKS, FAILS or FLUX: without tests, its limit."""
        if self.program.schedules:
            return self.long_run.mean(self.settled.curve(side), values)
        return self.curve(side)(FOREVER, *values)

    def fails_at(self, t: float) -> float:
        """With no variables. For the long run, it is the mean."""
        return float(self.in_the_long_run(FAILS) if t >= FOREVER else self.fails(t))

    def curve(self, side: int) -> OfTime:
        return self.works if side == WORKS else self.fails if side == FAILS else self.gradient.flux

    @cached_property
    def quantities(self) -> Any:
        """A function of the variables: the quantities of the operations that depend on time."""
        timed = [operation for operation in self.program.operations if operation.timed]
        return compile_expressions([q for op in timed for q in op.quantities], self.program.variables)


@dataclass(frozen=True)
class Curve:
    """Reliability against time, with every variable given one value."""

    probability: Probability
    values: tuple[float, ...]

    def works(self, t: Value) -> Array:
        return self.probability.works(t, *self.values)

    def fails(self, t: Value) -> Array:
        return self.probability.fails(t, *self.values)

    @cached_property
    def scale(self) -> float:
        """A rough time by which something has happened."""
        return min(float(np.exp(np.mean(np.log(self._time_scales or [1.0])))), self.latest)

    @cached_property
    def latest(self) -> float:
        """The last time that can be asked about: a law may divide it by its own time scale."""
        return LATEST * min([1.0, *self._time_scales])

    @cached_property
    def _time_scales(self) -> list[float]:
        quantities, times = iter(self.probability.quantities(*self.values)), list[float]()
        for operation in self.probability.program.operations:
            if operation.timed:
                law = operation.constants[0] if operation.opcode == Opcode.LAW else Exponential  # A chain has rates.
                times += law.time_scales(*[float(next(quantities)) for _ in operation.quantities])
        return times

    @cached_property
    def tests(self) -> tuple[list[float], list[float]] | None:
        """The periods and the first times of the tests at which it bends, if there are any."""
        program = self.probability.program
        if not (times := [time for each in program.breaks if each.every != 0 for time in each]):
            return None
        values = list(map(float, compile_expressions(times, program.variables)(*self.values)))
        return values[1::2], values[::2]

    @cached_property
    def jumps(self) -> list[float]:
        """The breaks that come only once, as the start of a phase does."""
        program = self.probability.program
        times = [each.first for each in program.breaks if each.every == 0]
        return list(map(float, compile_expressions(times, program.variables)(*self.values))) if times else []

    @cached_property
    def chain(self) -> Absorption | None:
        """The chain, if the whole system is one and has no tests."""
        program = self.probability.program
        whole = program.operations[program.result]
        if whole.opcode != Opcode.CHAIN or whole.jumps:
            return None
        return chains.absorption(
            whole.constants[0], compile_expressions(whole.quantities, program.variables)(*self.values)
        )


def _moment_under_tests(curve: Curve, n: float) -> Wide:
    from pmsrel.numeric.periodic import lifetime  # It needs SciPy, which is slow to import.

    assert curve.tests
    return lifetime.power_integral(curve.works, n, curve.scale, curve.latest, *curve.tests)


class NumericScenario(Scenario):
    """A scenario with its evaluators, whose arguments are the time and the `variables`."""

    def __init__(
        self, model: Model, compiler: Compiler, values: Mapping[str, Number], variables: tuple[str, ...] = ()
    ) -> None:
        super().__init__(model, compiler, values, variables)
        self.variables = variables
        self.expressions = cache(self._expressions)
        constraints = self.values.open_constraints() if values or variables else []
        for name in self.values.given.keys() - model.parameters.table.keys():
            block = Constraint(sympy.Symbol(name), PROBABILITY, f"`{name}`", None)
            if name in variables:
                constraints.append(block)
            else:
                block.check(values[name])
        self.constraints = [c for c in constraints if set(variables).issuperset(names_in(c.expr))]

    def check(self, values: Sequence[Value]) -> None:
        """Raises if the variables' values put any property out of its range."""
        results = self.expressions(*[constraint.expr for constraint in self.constraints])(*values)
        for constraint, result in zip(self.constraints, results, strict=True):
            constraint.check(result)

    def numbers(self, expressions: Sequence[Expr]) -> Array:
        """Their values, if there are no variables."""
        if all(expression.is_Number for expression in expressions):
            return np.array(expressions, float)
        return np.array(self.expressions(*expressions)(), float)

    def _expressions(self, *expressions: Expr) -> Any:
        resolved = [self.values(expression) for expression in expressions]
        for name in sorted({name for expression in resolved for name in names_in(expression)} - set(self.variables)):
            raise missing_value(name)
        return compile_expressions(resolved, self.variables)

    def probability(self, event: Event) -> Probability:
        """Of any circuit over its parts, if there are no variables."""
        lowering = Lowering(self)
        return Probability(lowering.builder.program(lowering.event(event)))

    def of_part(self, kind: Kind) -> Probability:
        lowering = Lowering(self)
        return Probability(lowering.builder.program(lowering.part(kind)))

    @cached_property
    def reliability(self) -> Probability:
        return Probability(program_for(self, Lowering.reliability, self.variables))

    @cached_property
    def availability(self) -> Probability:
        return Probability(program_for(self, Lowering.availability, self.variables))

    @cached_property
    def earlier(self) -> NumericScenario | None:
        """The same for the mission without its last phase."""
        if not self.structure.earlier:
            return None
        model = replace(self.model, structure=self.structure.earlier)
        return NumericScenario(model, self.compiler, self.values.given, self.variables)

    def curves(self, values: Sequence[Value], size: int) -> Iterator[tuple[Any, Curve]]:
        """Each distinct reliability curve among flat arrays of the variables, and the points that lie on it."""
        used = self.reliability.program.used
        relevant = [value if name in used else 0.0 for name, value in zip(self.variables, values, strict=True)]
        distinct = list(distinct_points(relevant, size))
        for done, (points, combination) in enumerate(distinct, 1):
            yield points, Curve(self.reliability, combination)
            progress.report("integrating", done, len(distinct))

    def refuse(self, measure: str, reason: str, instead: str) -> ModelError:
        return ModelError(f"`{measure}` does not apply to `{self.structure.name}`: {reason}", None, instead)
