"""Compile kernel calls to one Python function with `lambdify`, and run it over blocks of points."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import Expr
from sympy.printing.numpy import NumPyPrinter

from pmsrel.compile.circuit.diagram import Diagram
from pmsrel.numeric import binomial, kernels
from pmsrel.numeric.assignments import TIME, Assignment, Register, assignments
from pmsrel.numeric.binomial import Array, Value
from pmsrel.numeric.chain_kernel import ChainKernel
from pmsrel.numeric.program import Program

_BLOCK = 8192  # points at a time, so that the temporaries stay in the cache
_LIVE_CELLS = 1 << 22


def compile_calls(calls: Sequence[Assignment], results: Sequence[Any], variables: Sequence[str]) -> Callable[..., Any]:
    """A function of time and the variables that returns the results as a list.

    Users' names never reach the generated text, and constants reach it by name, so no digit is lost in printing.
    """
    renamed = {sympy.Symbol(name): sympy.Symbol(f"v{place}") for place, name in enumerate(variables)}
    chain_kernel = functools.cache(ChainKernel)
    namespace: dict[str, Any] = vars(binomial) | vars(kernels)
    namespace["chain"] = lambda layout, side, *values: chain_kernel(layout, side)(*values)

    def argument(value: Any) -> Expr:
        if isinstance(value, Register):
            return sympy.Symbol(value.name)
        if isinstance(value, Expr) and value.free_symbols:
            return value.xreplace(renamed)
        name = f"c{len(namespace)}"
        namespace[name] = (
            value.levels if isinstance(value, Diagram) else to_float(value) if isinstance(value, Expr) else value
        )
        return sympy.Symbol(name)

    last_reader = {a: call.target for call in calls for a in call.arguments if isinstance(a, Register)}
    kept = {TIME, *(result for result in results if isinstance(result, Register))}
    lines: list[tuple[Expr, Expr | None]] = []
    for call in calls:
        lines.append(
            (
                argument(call.target),
                sympy.Function(call.kernel)(*map(argument, call.arguments), evaluate=False),
            )
        )
        done = {a for a in call.arguments if isinstance(a, Register) and last_reader[a] == call.target} - kept
        lines += [(argument(register), None) for register in done]  # None prints as `del`
    outputs = [argument(result) for result in results]
    printer = NumPyPrinter({"allow_unknown_functions": True, "fully_qualified_modules": True, "order": "none"})
    namespace |= {"numpy": np, "functools": functools}
    function: Callable[..., Any] = sympy.lambdify(
        [argument(TIME), *renamed.values()],
        outputs,
        [namespace],
        printer,
        cse=lambda _: (lines, outputs),
        use_imps=False,
        docstring_limit=0,
    )
    return function


def compile_expressions(expressions: Sequence[Expr], variables: Sequence[str]) -> Callable[..., list[Value]]:
    """A function of the variables alone."""
    if not any(expression.free_symbols for expression in expressions):
        constants = [to_float(expression) for expression in expressions]
        return lambda *values: list(constants)
    function = compile_calls([], expressions, variables)

    def evaluate(*values: Value) -> list[Value]:
        with np.errstate(all="ignore"):
            return list(function(0.0, *map(np.asarray, values)))

    return evaluate


def to_float(number: Expr) -> np.float64:
    return np.float64(number.p / number.q if number.is_Rational else number)


def in_blocks(function: Callable[..., Value], arguments: Sequence[Value], block: int = _BLOCK) -> Array:
    """The function over the broadcast arguments, taking no memory beyond the result and one block."""
    values = [np.float64(np.ravel(a)[0]) if np.size(a) == 1 else a for a in arguments]
    shape = np.broadcast_shapes(*map(np.shape, arguments))
    varying = [place for place, value in enumerate(values) if np.ndim(value)]
    with np.errstate(all="ignore"):
        if not varying:
            return np.full(shape, function(*values))
        result = np.empty(shape)
        flags: Any = [["readonly"]] * len(varying) + [["writeonly"]]
        operands = [*(values[place] for place in varying), result]
        with np.nditer(operands, ["external_loop", "buffered", "zerosize_ok"], flags, buffersize=block) as blocks:
            for *pieces, out in blocks:
                for place, piece in zip(varying, pieces, strict=True):
                    values[place] = piece
                out[...] = function(*values)
    return result


class Evaluator:
    """One side of a program's result, as a function of time and the program's variables."""

    def __init__(self, program: Program, side: int) -> None:
        calls, results = assignments(program, [(program.result, side)])
        self._function = compile_calls(calls, results, program.variables)
        self._block = block_size(len(calls))

    def __call__(self, t: Value, *values: Value) -> Array:
        result = in_blocks(lambda *some: self._function(*some)[0], (t, *values), self._block)
        return np.minimum(result, 1.0, out=result)  # A sum of terms may round to just above 1.


def block_size(arrays: int) -> int:
    return max(1, min(_BLOCK, _LIVE_CELLS // max(1, arrays)))
