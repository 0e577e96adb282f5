"""A plan as a Python module that needs only NumPy."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pmsrel.compile.circuit.diagram import Diagram
from pmsrel.numeric.assignments import Assignment
from pmsrel.numeric.evaluator import block_size
from pmsrel.numeric.program import ChainLayout
from pmsrel.output.export.copying import python_kernels
from pmsrel.output.export.expressions import Printer
from pmsrel.output.export.plan import MEANINGS, Plan, Routine
from pmsrel.output.export.text import comment, inner_names, python_names, rows

_FUNCTIONS = {name: f"np.{name.lower()}" for name in ("exp", "expm1", "log", "floor", "Abs", "Mod")}
_FUNCTIONS |= {"ceiling": "np.ceil", "Min": "np.minimum", "Max": "np.maximum", "Pow": "np.power"}


def python_source(plan: Plan) -> str:
    return _Module(plan).source()


class _Module:
    """Callers' keywords appear only in the public functions, where they can shadow nothing."""

    def __init__(self, plan: Plan) -> None:
        names = [argument.name for argument in plan.arguments]
        self._plan, self._keywords = plan, python_names(names)
        self._print = Printer(inner_names(names), _FUNCTIONS, "&")
        self._formals = ", ".join(["t", *self._print.names.values()])
        self._tables: dict[Diagram | ChainLayout, str] = {}
        self._needs = {"np", "_evaluate", "_require"}

    def source(self) -> str:
        routines = list(self._plan.routines(families=True))
        header = self._plan.header(self._keywords, "Arrays broadcast. A value out of range raises ValueError.")
        own = [*map(self._public, routines), "\n    ".join(self._check()), *map(self._private, routines)]
        own += [self._table(table, name) for table, name in self._tables.items()]
        exported = f"__all__ = {[routine.name for routine in routines]}"
        return comment(header, "#") + "\n\n" + "\n\n\n".join([python_kernels(self._needs), *own, exported]) + "\n"

    def _public(self, routine: Routine) -> str:
        name, plan = routine.name, self._plan
        formals = ["t=np.inf" if "availability" in name else "t" if plan.programs["reliability"].timed else "t=0.0"]
        for argument in plan.arguments:
            required = argument.value is None and "=" not in formals[-1]
            formals.append(self._keywords[argument.name] + ("" if required else f"={argument.value}"))
        actuals = ", ".join(["t", *self._keywords.values()])
        return (
            f"def {name}({', '.join(formals)}):\n"
            f'    """{MEANINGS[name].capitalize()}."""\n'
            f"    return _evaluate(_{name}, _check, {block_size(len(routine.calls))}, {actuals})"
        )

    def _check(self) -> Iterator[str]:
        messages = {"t >= 0": "the time must be 0 or more"}
        for name, inner in self._print.names.items():
            messages[f"np.isfinite({inner})"] = f"`{self._keywords[name]}` must be given as a finite number"
        for each in self._plan.constraints:
            messages.setdefault(self._print.condition(each), f"{each.what} must be {each.domain.range}")
        yield f"def _check({self._formals}):"
        yield from (f"_require({condition}, {message!r})" for condition, message in messages.items())

    def _private(self, routine: Routine) -> str:
        head, end = f"def _{routine.name}({self._formals}):", f"return {self._print(routine.result)}"
        return "\n    ".join([head, *map(self._statement, routine.calls), end])

    def _statement(self, call: Assignment) -> str:
        arguments = [self._argument(argument) for argument in call.arguments]
        function = arguments.pop(0) if call.kernel == "chain" else call.kernel
        self._needs.add(function)
        return f"{call.target.name} = {function}({rows(arguments, ' ' * 8)})"

    def _argument(self, value: Any) -> str:
        if isinstance(value, Diagram | ChainLayout):
            return self._tables.setdefault(value, f"_table{len(self._tables)}")
        return self._print(value)

    def _table(self, table: Diagram | ChainLayout, name: str) -> str:
        self._needs.add("_unpack")
        if isinstance(table, Diagram):
            return f"{name} = [level.reshape(2, -1) for level in {_packed(table.levels)}]"
        self._needs.add("_Chain")
        return f"{name} = _Chain(*{_packed([table.sources, table.targets, table.rates, table.start, table.failed])})"


def _packed(arrays: Sequence[Any]) -> str:
    """The call to `_unpack` that gives these arrays, flattened."""
    steps = np.diff(np.concatenate([[0], *arrays], axis=None, dtype=np.int32)).astype("<i4")
    text = base64.encodebytes(zlib.compress(steps.view(np.uint8).reshape(-1, 4).T.tobytes())).decode()
    return f'_unpack([{rows((str(array.size) for array in arrays), " " * 4)}], """\n{text}""")'
