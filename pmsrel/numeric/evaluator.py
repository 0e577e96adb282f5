"""Programs and expressions as functions of arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from sympy import Expr

from pmsrel.numeric.assignments import routine_for, routine_of
from pmsrel.numeric.periodic.reach import require_within_reach
from pmsrel.numeric.printing import to_float
from pmsrel.numeric.program import Program
from pmsrel.numeric.python import PythonWriter
from pmsrel.numeric.runtime.points import Array, Value, block_for_sums, probability

_BLOCK = 32768  # points at a time, so that the temporaries stay in the cache
_LIVE_CELLS = 1 << 22


class Evaluator:
    """One side of a program's result, as a function of time and the program's variables."""

    def __init__(self, program: Program, side: int) -> None:
        routine = routine_for(program, [(program.result, side)])
        self._function = PythonWriter(program.variables).function(routine)
        self._check = domain_check(program)
        self._block = block_size(len(routine.calls))
        self._terms = compile_expressions([program.terms], program.variables)

    def __call__(self, t: Value, *values: Value) -> Array:
        self._check(t, *values)
        return probability(self._function, (t, *values), block_for_sums(self._block, *self._terms(*values)))


def domain_check(program: Program) -> Callable[..., None]:
    """A function of the time and the variables, which raises where the program has no value."""
    tested = [compile_expressions(op.quantities, program.variables) for op in program.operations if op.is_tested_law]

    def check(t: Value, *values: Value) -> None:
        program.require_known_at(t)
        for quantities in tested:
            require_within_reach(t, *quantities(*values))

    return check


def compile_expressions(expressions: Sequence[Expr], variables: Sequence[str]) -> Callable[..., list[Value]]:
    """A function of the variables alone."""
    if not any(expression.free_symbols for expression in expressions):
        constants = [np.float64(to_float(expression)) for expression in expressions]
        return lambda *values: list(constants)
    function = PythonWriter(variables).function(routine_of(expressions))

    def evaluate(*values: Value) -> list[Value]:
        with np.errstate(all="ignore"):
            return list(function(0.0, *map(np.asarray, values)))

    return evaluate


def block_size(arrays: int) -> int:
    return max(1, min(_BLOCK, _LIVE_CELLS // max(1, arrays)))
