"""A plan as one C99 file that needs only libm."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pmsrel.compile.circuit.diagram import TERMINALS, Diagram
from pmsrel.compile.circuit.table import Table
from pmsrel.numeric.assignments import Assignment, Register, Routine
from pmsrel.numeric.identifiers import inner_names
from pmsrel.numeric.printing import Printer
from pmsrel.numeric.python import Arrays
from pmsrel.output.export.bundle import bundle
from pmsrel.output.export.plan import AVERAGES, Plan
from pmsrel.output.export.text import comment, require_room

_FUNCTIONS = {name: name.lower() for name in ("exp", "expm1", "log", "log1p", "Pow")}
_FUNCTIONS |= {"Min": "fmin", "Max": "fmax", "Abs": "fabs"}
# For kernels that take any number of values: how many arguments come before those.
_LEADING = {"product": 0, "total": 0, "first_failure": 0, "weighted_sum": 4, "chain": 3, "diagram": 3, "tabulated": 2}
_LONG_CALL = 32
_Indices = dict[Register, frozenset[Register]]  # those that each register depends on


def c_source(plan: Plan) -> str:
    return _File(plan).source()


class _File:
    """Writes the functions, and gathers the tables that they read."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        names = inner_names([argument.name for argument in plan.arguments])
        self._print = Printer(names, _FUNCTIONS, "&&", "(const double[]){{{}}}")
        self._actuals = ["t", *self._print.names.values()]
        self._formals = ", ".join(f"double {name}" for name in self._actuals)
        self._tables: dict[Arrays, str] = {}

    def source(self) -> str:
        routines = self._plan.routines(families=False)
        header = self._plan.header(self._print.names, "A value out of range, or a lack of memory, gives NAN.")
        prototypes = "\n".join(f"double {name}({self._formals});" for name in [*routines, *AVERAGES])
        code = "\n\n".join([self._check(), *map(self._function, routines, routines.values()), *self._averages()])
        require_room(sum(map(_text_size, self._tables)))
        tables = [_table(table, name) for table, name in self._tables.items()]
        kernels = bundle({"probability", "_average", *self._print.kernels}, "c")
        return "\n\n".join([f"/*\n{comment(header, ' *')}\n */", prototypes, kernels, *tables, code]) + "\n"

    def _check(self) -> str:
        finite = [f"isfinite({name})" for name in self._print.names.values()]
        conditions = dict.fromkeys(
            [
                f"t >= {'DBL_MAX' if self._plan.steady_only else 0}",
                *([] if self._plan.latest is None else [f"t <= {self._print(self._plan.latest)}"]),
                *["t < DBL_MAX"] * self._plan.is_tested,
                *finite,
                *map(self._print.condition, self._plan.constraints),
            ]
        )
        return _braced(f"static int in_range({self._formals})", ["return " + "\n        && ".join(conditions) + ";"])

    def _function(self, name: str, routine: Routine) -> str:
        opening = [f"if (!in_range({', '.join(self._actuals)})) return NAN;", "t = fmin(t, DBL_MAX);"]
        statements = self._statements(routine.calls, _indices_needed(routine.calls), frozenset())
        end = f"return probability({self._print(routine.results[0])});"
        return _braced(f"double {name}({self._formals})", [*opening, *statements, end])

    def _averages(self) -> Iterator[str]:
        """The quadrature takes a curve as a function of the time and an array of the parameters."""
        plan, values = self._plan, self._actuals[1:]
        from_array = ", ".join(["t", *(f"values[{place}]" for place in range(len(values)))])
        for curve in dict.fromkeys(curve for curve, _ in plan.averages.values()):
            head = f"static double {curve}_at(double t, const double *values)"
            yield _braced(head, ["(void)values;", f"return {curve}({from_array});"])
        for name, (curve, factor) in plan.averages.items():
            array, breaks = (
                f"(const double[]){{{', '.join([*each, '0'])}}}" for each in (values, map(self._print, plan.breaks))
            )
            mean = f"average({curve}_at, {array}, {len(plan.breaks) // 2}, {breaks}, t)"
            yield _braced(f"double {name}({self._formals})", [f"return {f'{factor} * ' * (factor != 1)}{mean};"])

    def _statements(self, calls: list[Assignment], indices: _Indices, running: frozenset[Register]) -> Iterator[str]:
        """The calls that need no index but those `running`. Each sum is a loop around the calls that need its own."""
        for call in calls:
            if call.kernel == "count_sum" and indices[call.target] <= running:
                index, n, *_ = call.arguments
                i, total = index.name, call.target.name
                inside = self._statements(_within_loop(call, calls, indices), indices, running | {index})
                term = self._print.call("count_sum", map(self._print, call.arguments))
                yield f"double {total} = 0;"
                yield f"for (double {i} = 0; {i} < {self._print(n)} + 0.5; {i}++) {{"
                yield from (f"    {statement}" for statement in [*inside, f"{total} += {term};"])
                yield "}"
            elif call.kernel != "index_range" and indices[call.target] <= running:
                yield self._statement(call)

    def _statement(self, call: Assignment) -> str:
        if not isinstance(call.kernel, str):
            return f"const double {call.target.name} = {self._print.applied(call.kernel, call.arguments)};"
        leading = _LEADING.get(call.kernel, len(call.arguments))
        arguments = [self._argument(argument) for argument in call.arguments[:leading]]
        if rest := call.arguments[leading:]:
            counted = call.kernel not in ("chain", "diagram", "tabulated")  # Their tables say which values to read.
            arguments += [str(len(rest))] * counted + [self._argument(rest)]
        name, value = call.target.name, self._print.call(call.kernel, arguments)
        # A block of its own lets a long array share the stack with the others.
        return (
            f"double {name}; {{ {name} = {value}; }}" if len(rest) > _LONG_CALL else f"const double {name} = {value};"
        )

    def _argument(self, value: Any) -> str:
        if isinstance(value, Arrays):
            return "&" + self._tables.setdefault(value, f"table{len(self._tables)}")
        if isinstance(value, tuple) and isinstance(value[0], int):
            return f"(const int32_t[]){{{', '.join(map(str, value))}}}"
        return self._print(value)


def _indices_needed(calls: list[Assignment]) -> _Indices:
    indices: _Indices = {}
    for target, kernel, arguments in calls:
        needed = frozenset[Register]().union(*[indices.get(a, ()) for a in arguments if isinstance(a, Register)])
        if kernel == "index_range":
            needed = frozenset([target])
        indices[target] = needed - {arguments[0]} if kernel == "count_sum" else needed
    return indices


def _within_loop(sum_: Assignment, calls: list[Assignment], indices: _Indices) -> list[Assignment]:
    """The calls behind a sum's body that need its index, or that of a sum inside it."""
    index, *_, body = sum_.arguments
    outer, wanted, found = indices[sum_.target], {body}, []
    for call in reversed(calls):
        if call.target in wanted and call.target != index and not indices[call.target] <= outer:
            found.append(call)
            wanted.update(argument for argument in call.arguments if isinstance(argument, Register))
    return found[::-1]


def _braced(head: str, statements: Iterable[str]) -> str:
    return "\n    ".join([f"{head} {{", *statements]) + "\n}"


def _table(table: Arrays, name: str) -> str:
    arrays: dict[str, Any]
    if isinstance(table, Diagram):
        kind, sizes = "decisions", [len(table.levels), table.width]
        children = np.concatenate([level[:, TERMINALS:].T for level in table.levels], axis=None)
        arrays = {"widths": np.array([level.shape[1] for level in table.levels]), "children": children}
    elif isinstance(table, Table):
        cells = 1 + max(table.targets[-1], table.inputs[-1])
        kind, sizes = "recurrence", [cells, len(table.inputs) // 2, table.size, len(table.factors)]
        arrays = {field: getattr(table, field) for field in ("inputs", "outputs", "targets")}
        arrays |= {"factors": table.factors.T.ravel(), "times": table.times}
    else:
        kind, sizes = "markov", [len(table.failed), len(table.sources)]
        arrays = {field: getattr(table, field) for field in ("sources", "targets", "rates", "start", "failed")}
    lines = [_array(f"{name}_{field}", array) for field, array in arrays.items()]
    fields = [*map(str, sizes), *(f"{name}_{field}" for field in arrays)]
    return "\n".join([*lines, f"static const struct {kind} {name} = {{{', '.join(fields)}}};"])


def _array(name: str, array: Any) -> str:
    """C has no empty arrays, so those hold a 0."""
    type_, values = ("double", array) if array.dtype == float else ("int32_t", array.astype(np.int32))
    rows = ",\n".join(",".join(map(str, values[i : i + 24].tolist())) for i in range(0, len(values), 24))
    return f"static const {type_} {name}[] = {{\n{rows or 0}\n}};"


def _text_size(diagram: Arrays) -> int:
    """Known before the text is made, which could exhaust the memory: a digit and a comma, and the further digits."""
    if not isinstance(diagram, Diagram):
        return 4 * diagram.factors.size if isinstance(diagram, Table) else 0
    powers = [10**digits for digits in range(1, len(str(diagram.width)))]
    return 4 * diagram.size + sum(int((level >= power).sum()) for level in diagram.levels for power in powers)
