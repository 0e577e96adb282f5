"""The one generator of Python: the library runs its functions, and an export holds their text."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy

from pmsrel.compile.circuit.diagram import Diagram
from pmsrel.compile.circuit.table import Table
from pmsrel.numeric import runtime
from pmsrel.numeric.assignments import TIME, Assignment, Register, Routine
from pmsrel.numeric.chains import chain_table
from pmsrel.numeric.identifiers import inner_names
from pmsrel.numeric.printing import Printer
from pmsrel.numeric.program import ChainLayout

Arrays = Diagram | ChainLayout | Table  # what generated code holds as data
_FUNCTIONS = {name: f"np.{name.lower()}" for name in ("exp", "expm1", "log", "log1p", "Abs")}
_FUNCTIONS |= {"Min": "np.minimum", "Max": "np.maximum", "Pow": "np.power"}


@cache
def kernels() -> dict[str, Callable[..., Any]]:
    """Every function in `runtime`, by name."""
    modules = [importlib.import_module(f"{runtime.__name__}.{m.name}") for m in pkgutil.iter_modules(runtime.__path__)]
    functions = [pair for module in modules for pair in inspect.getmembers(module, inspect.isfunction)]
    return {name: function for name, function in functions if function.__module__.startswith(runtime.__name__)}


class PythonWriter:
    """Makes functions of the time and the variables, which return a routine's results as a list.

    Users' names reach the text only as harmless identifiers. Arrays reach it by their names in `tables`.
    """

    def __init__(self, variables: Sequence[str]) -> None:
        self.print = Printer(inner_names(variables), _FUNCTIONS, "&", "({},)")
        self.formals = [TIME.name, *self.print.names.values()]
        self.tables: dict[Arrays, str] = {}

    def function(self, routine: Routine) -> Callable[..., Any]:
        """Each array is dropped after its last use, so that the next can take its place in the cache."""
        last_reader = {a: call.target for call in routine.calls for a in call.arguments if isinstance(a, Register)}
        kept = {TIME, *(result for result in routine.results if isinstance(result, Register))}
        lines: list[tuple[str, str | None]] = []
        for call in routine.calls:
            lines.append((call.target.name, self._value(call)))
            read = dict.fromkeys(a for a in call.arguments if isinstance(a, Register) and a not in kept)
            lines += [(register.name, None) for register in read if last_reader[register] == call.target]  # `del`
        results = [self.print(result) for result in routine.results]
        tables = {name: _for_kernels(table) for table, name in self.tables.items()}
        function: Callable[..., Any] = sympy.lambdify(
            sympy.symbols(self.formals),
            results,
            [{"np": np} | kernels() | tables],
            printer=lambda text: str(text),
            cse=lambda _: (lines, results),
            use_imps=False,
            docstring_limit=0,
        )
        return function

    def source(self, routine: Routine, name: str) -> str:
        function = self.function(routine)
        return inspect.getsource(function).replace(function.__name__, name, 1).rstrip()

    def _value(self, call: Assignment) -> str:
        if isinstance(call.kernel, str):
            return self.print.call(call.kernel, map(self._argument, call.arguments))
        return self.print.applied(call.kernel, call.arguments)

    def _argument(self, value: Any) -> str:
        if isinstance(value, Arrays):
            return self.tables.setdefault(value, f"_table{len(self.tables)}")
        return self.print(value)


def _for_kernels(table: Arrays) -> Any:
    if isinstance(table, ChainLayout):
        return chain_table(table)
    return table.levels if isinstance(table, Diagram) else table.arrays
