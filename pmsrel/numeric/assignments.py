"""The kernel calls that give the wanted sides of a program, and no others, in order."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import sympy
from sympy import Expr

from pmsrel.compile.circuit.diagram import FAILED, TERMINALS, UNKNOWN, WORKING
from pmsrel.counts import is_index, terms_of, value_at
from pmsrel.laws.law import ClosedForm
from pmsrel.laws.portion import Portion
from pmsrel.numeric.cancellation import may_cancel, precise_arguments
from pmsrel.numeric.program import ALWAYS, NEVER, Opcode, Operation, Program
from pmsrel.numeric.runtime.binomial import SHORT
from pmsrel.numeric.runtime.chain import FLUX
from pmsrel.numeric.runtime.points import FAILS, WORKS

_SHORT_RUN = 3
_MOST_ROUNDINGS = 1024  # the error that a result may have, in units of the last place


@dataclass(frozen=True)
class Register:
    """A local variable of generated code."""

    name: str


TIME = Register("t")


class Assignment(NamedTuple):
    """A call of a kernel in `runtime`, or a law's expression with the arguments put in.

    Arguments are registers, SymPy expressions in the program's variables, tables, or plain constants.
    """

    target: Register
    kernel: str | sympy.Lambda
    arguments: tuple[Any, ...]


class Routine(NamedTuple):
    """Assignments, and the arguments that then hold the results."""

    calls: list[Assignment]
    results: list[Any]


def routine_for(program: Program, wanted: Iterable[tuple[int, int]], families: bool = True) -> Routine:
    """For each wanted (place, side); a leaf also has the side FLUX. `families` lets tails share their work."""
    writer = _Writer(program.operations, families)
    return writer.routine([writer.side(*each) for each in wanted])


def routine_of(quantities: Iterable[Expr]) -> Routine:
    """For expressions in the variables alone."""
    writer = _Writer([], families=False)
    return writer.routine([writer._quantity(quantity) for quantity in quantities])


@cache
def _template(law: type[ClosedForm], count: int, side: int) -> sympy.Lambda:
    t, *quantities = formals = sympy.symbols(f"t a:{count}")  # Products then take the array of times last.
    return sympy.Lambda(formals, law.flux(t, *quantities) if side == FLUX else law.pair(t, *quantities)[side])


@cache
def _portion_template(side: int) -> sympy.Lambda:
    formals = sympy.symbols("a:3")
    return sympy.Lambda(formals, Portion.pair(*formals)[side])


class _Writer:
    """Writes both sides of every operation, each call once.

    A power multiplies the rounding error of its base, so nested ones would lose digits. The writer keeps an estimate
    of each operation's error, and where it would grow too large, takes the inputs' larger sides from their smaller.
    """

    def __init__(self, operations: Sequence[Operation], families: bool) -> None:
        self._operations = operations
        self._calls: list[Assignment] = []
        self._made: dict[tuple[Any, ...], Register] = {}
        self._sides: dict[tuple[int, int], Any] = {}
        self._roundings: list[float] = []
        self._families: dict[tuple[int, int], list[int]] = defaultdict(list)
        for operation in operations if families else ():
            if operation.opcode == Opcode.TAIL and operation.constants[1] <= SHORT:
                self._families[operation.inputs[0], operation.constants[0]].append(operation.constants[1])
        for place, operation in enumerate(operations):
            self._roundings.append(self._limit_rounding(operation))
            for side in (WORKS, FAILS):
                self._sides[place, side] = self._write(operation, side)

    def side(self, place: int, side: int) -> Any:
        return self._write(self._operations[place], side) if side == FLUX else self._sides[place, side]

    def routine(self, results: list[Any]) -> Routine:
        needed, calls = {result for result in results if isinstance(result, Register)}, []
        for call in reversed(self._calls):
            if call.target in needed:
                calls.append(call)
                needed.update(argument for argument in call.arguments if isinstance(argument, Register))
        return Routine(calls[::-1], results)

    def _call(self, kernel: str | sympy.Lambda, *arguments: Any) -> Register:
        key = (kernel, *[(type(argument), argument) for argument in arguments])
        if key not in self._made:
            self._made[key] = Register(f"x{len(self._calls)}")
            self._calls.append(Assignment(self._made[key], kernel, arguments))
        return self._made[key]

    def _quantity(self, quantity: Expr) -> Any:
        """The argument that holds a user's expression."""
        return self._call("precisely", *precise_arguments(quantity)) if may_cancel(quantity) else quantity

    def _limit_rounding(self, operation: Operation) -> float:
        """The operation's error. Those of different inputs are taken to be independent."""
        uses = _uses(operation)

        def error() -> float:
            return math.hypot(1, *[times * self._roundings[source] for source, times in uses.items()])

        for source, times in uses.items() if error() > _MOST_ROUNDINGS else ():
            if times > 1 and self._roundings[source] > _MOST_ROUNDINGS / SHORT:
                r, q = self._sides[source, WORKS], self._sides[source, FAILS]
                self._sides[source, WORKS] = self._call("sharpened", r, q)
                self._sides[source, FAILS] = self._call("sharpened", q, r)
                self._roundings[source] = 1
        return error()

    def _write(self, operation: Operation, side: int) -> Any:
        inputs, sides = operation.inputs, self._sides
        r, q = (sides[inputs[0], each] for each in (WORKS, FAILS)) if inputs else (None, None)
        match operation.opcode:
            case Opcode.LAW:
                template = _template(operation.constants[0], len(operation.quantities), side)
                arguments = [TIME, *map(self._quantity, operation.quantities)]
                if template.expr.is_Symbol:
                    return arguments[template.variables.index(template.expr)]
                return self._call(template, *arguments)
            case Opcode.CHAIN:
                quantities = map(self._quantity, operation.quantities)
                return self._call(
                    "tested_chain" if operation.jumps else "chain", operation.constants[0], side, TIME, *quantities
                )
            case Opcode.NOT:
                return sides[inputs[0], 1 - side]
            case Opcode.PRODUCT if side == WORKS:
                return self._call("product", *[sides[source, WORKS] for source in inputs])
            case Opcode.PRODUCT:
                return self._call("first_failure", *[sides[s, each] for s in inputs for each in (FAILS, WORKS)][:-1])
            case Opcode.SURVIVOR:
                covered = self._call("product", q, sides[inputs[1], WORKS])
                return self._call("share", r, covered, 1.0) if side == WORKS else self._call("share", covered, r, 0.0)
            case Opcode.PORTION:
                return self._call(_portion_template(side), r, q, sides[inputs[1], WORKS])
            case Opcode.POWER:
                (n,) = operation.constants
                if n <= SHORT:
                    return self._call("short_power", n, r) if side == WORKS else self._tail(1, n, q, r)
                return self._call("power" if side == WORKS else "power_complement", n, r, q)
            case Opcode.TAIL:
                k, n = operation.constants
                if len(family := tuple(sorted(self._families[inputs[0], k]))) > 2 and n <= SHORT:
                    shared = ("short_tails", k, family, r) if side == WORKS else ("short_shortfalls", k, family, r, q)
                    return self._call("item", self._call(*shared), family.index(n))
                return self._tail(k, n, r, q) if side == WORKS else self._tail(n - k + 1, n, q, r)
            case Opcode.MIXTURE:
                return self._mixture(inputs[1:], side, r, q)
            case Opcode.DIAGRAM:
                diagram, asked, unknown = operation.constants
                terminal = WORKING if side == WORKS else FAILED
                ends = tuple(float(terminal == (unknown if end == UNKNOWN else end)) for end in range(TERMINALS))
                events = [sides[source, each] for source in inputs for each in (FAILS, WORKS)]
                return self._call("diagram", diagram, asked, ends, *events)
            case Opcode.CASES:
                cases = zip(inputs[: operation.constants[0]], inputs[operation.constants[0] :], strict=False)
                return self._call(
                    "total", 0.0, *[self._call("product", sides[p, WORKS], sides[b, side]) for p, b in cases]
                )
            case Opcode.TABLE:
                events = [sides[source, each] for source in inputs for each in (FAILS, WORKS)]
                return self._call("tabulated", operation.constants[0], side, *events)
            case Opcode.INDEX:
                return self._call("index_range", operation.constants[0], self._count(operation.quantities[0]))
            case Opcode.SUM:
                index, n = sides[inputs[1], WORKS], self._count(operation.quantities[0])
                return self._call("count_sum", index, n, r, q, sides[inputs[2], side])
            case Opcode.ENOUGH:
                (surplus,) = operation.quantities
                return self._call("enough", self._count(surplus if side == WORKS else -1 - surplus))
            case Opcode.ANY_POWER:
                n = self._count(operation.quantities[0])
                return self._call("any_power" if side == WORKS else "any_power_complement", n, r, q)
            case Opcode.ANY_TAIL:
                k, n = operation.quantities
                if side == FAILS:
                    k, r, q = n - k + 1, q, r
                return self._call("any_tail", self._count(k), self._count(n), r, q)

    def _count(self, count: Expr) -> Any:
        """The argument that holds a count. Sums and products of whole numbers need no care."""
        atoms = list(dict.fromkeys(factor for _, factors in terms_of(count) for factor in factors))
        arguments = [
            self._sides[int(atom.name[1:]), WORKS] if atom.is_Symbol and is_index(atom) else self._quantity(atom)
            for atom in atoms
        ]
        if not atoms or count in atoms:
            return arguments[0] if atoms else count
        formals = sympy.symbols(f"a:{len(atoms)}", seq=True)
        return self._call(sympy.Lambda(formals, value_at(count, dict(zip(atoms, formals, strict=True)))), *arguments)

    def _tail(self, k: int, n: int, r: Any, q: Any) -> Register:
        return self._call("short_tail", k, n, r) if n <= SHORT else self._call("tail", k, n, r, q)

    def _mixture(self, bodies: Sequence[int], side: int, r: Any, q: Any) -> Any:
        """A run of certain bodies at either end is a tail, or nothing."""
        n, (zero, one) = len(bodies) - 1, (NEVER, ALWAYS) if side == WORKS else (ALWAYS, NEVER)
        low, high = _run(bodies, zero), _run(bodies[::-1], zero)
        terms = []
        if _SHORT_RUN < (ones := _run(bodies, one)) <= n:
            terms.append(self._tail(n - ones + 1, n, q, r))
            low = ones
        if _SHORT_RUN < (ones := _run(bodies[::-1], one)) <= n:
            terms.append(self._tail(n - ones + 1, n, r, q))
            high = ones
        if middle := [self._sides[body, side] for body in bodies[low : n + 1 - high]]:
            terms.append(self._call("weighted_sum", n, low, r, q, *middle))
        return terms[0] if len(terms) == 1 else self._call("total", 0.0, *terms)


def _uses(operation: Operation) -> dict[int, float]:
    """How many times over each input's error enters. Long powers and tails read the smaller side themselves."""
    inputs = operation.inputs
    match operation.opcode:
        case Opcode.POWER | Opcode.TAIL:
            return {inputs[0]: min(operation.constants[-1], SHORT)}
        case Opcode.MIXTURE:
            return dict.fromkeys(inputs[1:], len(inputs) ** -0.5) | {inputs[0]: min(len(inputs) - 2, SHORT)}
        case Opcode.DIAGRAM:
            return dict(Counter(inputs[event] for event in operation.constants[1]))
    return dict(Counter(inputs))


def _run(bodies: Sequence[int], place: int) -> int:
    return next((count for count, body in enumerate(bodies) if body != place), len(bodies))
