"""A plan as a Python module that needs only NumPy."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pmsrel.compile.circuit.diagram import Diagram
from pmsrel.compile.circuit.table import Table
from pmsrel.numeric.assignments import Routine, routine_of
from pmsrel.numeric.evaluator import block_size
from pmsrel.numeric.identifiers import python_names
from pmsrel.numeric.printing import rows
from pmsrel.numeric.python import Arrays, PythonWriter
from pmsrel.output.export.bundle import bundle
from pmsrel.output.export.plan import AVERAGES, Plan
from pmsrel.output.export.text import comment


def python_source(plan: Plan) -> str:
    return _Module(plan).source()


class _Module:
    """Callers' keywords appear only in the public functions, where they can shadow nothing."""

    def __init__(self, plan: Plan) -> None:
        names = [argument.name for argument in plan.arguments]
        self._plan, self._keywords = plan, python_names(names)
        self._writer = PythonWriter(names)
        self._print = self._writer.print

    def source(self) -> str:
        routines = self._plan.routines(families=True)
        header = self._plan.header(self._keywords, "Arrays broadcast. A value out of range raises ValueError.")
        own = [self._public(name, routine) for name, routine in routines.items()]
        own += [self._average(name, *how) for name, how in self._plan.averages.items()]
        own += ["\n    ".join(self._check())]
        own += [self._writer.source(routine, f"_{name}") for name, routine in routines.items()]
        own += [self._writer.source(routine_of([self._plan.terms]), "_terms")]
        own += [self._writer.source(routine_of(self._plan.breaks), "_breaks")]
        own += [_table(table, name) for table, name in self._writer.tables.items()]
        kernels = bundle({"_evaluate", "_average", *self._print.kernels}, "py")
        return (
            comment(header, "#") + "\n\n" + "\n\n\n".join([kernels, *own, f"__all__ = {[*routines, *AVERAGES]}"]) + "\n"
        )

    def _public(self, name: str, routine: Routine) -> str:
        call = f"_evaluate(_{name}, _check, _terms, {block_size(len(routine.calls))}"
        return self._definition(name, name, self._plan.meaning(name), call)

    def _average(self, name: str, of: str, factor: int) -> str:
        call = f"{f'{factor} * ' * (factor != 1)}_average(_{of}, _check, _terms, _breaks"
        return self._definition(name, of, AVERAGES[name], call)

    def _definition(self, name: str, curve: str, meaning: str, call: str) -> str:
        """`call` lacks its last arguments: the time and the parameters."""
        plan = self._plan
        usual = "t=np.inf" if "availability" in curve else "t" if plan.programs["reliability"].timed else "t=0.0"
        formals = ["t" if plan.is_tested else usual]
        for argument in plan.arguments:
            required = argument.value is None and "=" not in formals[-1]
            formals.append(self._keywords[argument.name] + ("" if required else f"={argument.value}"))
        actuals = ", ".join(["t", *self._keywords.values()])
        return f'def {name}({", ".join(formals)}):\n    """{meaning.capitalize()}."""\n    return {call}, {actuals})'

    def _check(self) -> Iterator[str]:
        messages = {"t >= 0": "the time must be 0 or more"}
        if self._plan.steady_only:
            messages["t >= FOREVER"] = "only the steady state is known, so the time must be infinite"
        if self._plan.latest is not None:
            messages[f"t <= {self._print(self._plan.latest)}"] = "the time must be within the mission"
        if self._plan.is_tested:
            messages["t < FOREVER"] = "under tests there is no steady state, so the time must be finite"
        for name, inner in self._print.names.items():
            messages[f"np.isfinite({inner})"] = f"`{self._keywords[name]}` must be given as a finite number"
        for each in self._plan.constraints:
            messages.setdefault(self._print.condition(each), f"{each.what} must be {each.domain.range}")
        yield f"def _check({', '.join(self._writer.formals)}):"
        yield from (f"_require({condition}, {message!r})" for condition, message in messages.items())


def _table(table: Arrays, name: str) -> str:
    if isinstance(table, Diagram):
        return f"{name} = [level.reshape(2, -1) for level in {_packed(table.levels)}]"
    if isinstance(table, Table):
        *head, times, factors = table.arrays
        shaped = f'{name}[4].astype("<i4").view("<f8"), {name}[5].reshape({len(factors)}, -1)'
        return f"{name} = {_packed([*head, times.astype('<f8').view('<i4'), factors])}\n{name}[4:] = {shaped}"
    return f"{name} = ChainTable(*{_packed([table.sources, table.targets, table.rates, table.start, table.failed])})"


def _packed(arrays: Sequence[Any]) -> str:
    """The call to `_unpack` that gives these arrays, flattened."""
    steps = np.diff(np.concatenate([[0], *arrays], axis=None, dtype=np.int32)).astype("<i4")
    text = base64.encodebytes(zlib.compress(steps.view(np.uint8).reshape(-1, 4).T.tobytes())).decode()
    return f'_unpack([{rows((str(array.size) for array in arrays), " " * 4)}], """\n{text}""")'
