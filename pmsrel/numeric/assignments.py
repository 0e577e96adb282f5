"""The kernel calls that give the wanted sides of a program, and no others, in order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pmsrel.compile.circuit.diagram import FAILED, TERMINALS, UNKNOWN, WORKING
from pmsrel.numeric.binomial import SHORT
from pmsrel.numeric.chain_kernel import FAILS, WORKS
from pmsrel.numeric.program import ALWAYS, NEVER, Opcode, Operation, Program

_SIDE_NAMES = ("works", "fails")
_SHORT_RUN = 3


@dataclass(frozen=True)
class Register:
    name: str


TIME = Register("t")


class Assignment(NamedTuple):
    """Arguments are registers, SymPy expressions in the program's variables, or plain constants."""

    target: Register
    kernel: str
    arguments: tuple[Any, ...]


def assignments(
    program: Program, wanted: Iterable[tuple[int, int]], families: bool = True
) -> tuple[list[Assignment], list[Any]]:
    """For each wanted (place, side), the argument that holds it. `families` lets tails share their work."""
    writer = _Writer(program, families)
    for place, operation in enumerate(program.operations):
        for side in (WORKS, FAILS):
            writer.sides[place, side] = writer.write(operation, side)
    results = [writer.sides[each] for each in wanted]
    needed, calls = {result for result in results if isinstance(result, Register)}, []
    for call in reversed(writer.done):
        if call.target in needed:
            calls.append(call)
            needed.update(argument for argument in call.arguments if isinstance(argument, Register))
    return calls[::-1], results


class _Writer:
    def __init__(self, program: Program, families: bool) -> None:
        self.done: list[Assignment] = []
        self.sides: dict[tuple[int, int], Any] = {}
        self._made: dict[tuple[str, tuple[Any, ...]], Register] = {}
        self._families: dict[tuple[int, int], list[int]] = defaultdict(list)
        for operation in program.operations if families else ():
            if operation.opcode == Opcode.TAIL and operation.constants[1] <= SHORT:
                self._families[operation.inputs[0], operation.constants[0]].append(operation.constants[1])

    def _call(self, kernel: str, *arguments: Any) -> Register:
        key = (kernel, tuple((type(argument), argument) for argument in arguments))
        if key not in self._made:
            self._made[key] = Register(f"x{len(self.done)}")
            self.done.append(Assignment(self._made[key], kernel, arguments))
        return self._made[key]

    def write(self, operation: Operation, side: int) -> Any:
        inputs, sides = operation.inputs, self.sides
        r, q = (sides[inputs[0], each] for each in (WORKS, FAILS)) if inputs else (None, None)
        match operation.opcode:
            case Opcode.CHANCE:
                return operation.quantities[side]
            case Opcode.EXPONENTIAL | Opcode.REPAIRED | Opcode.WEIBULL:
                return self._call(f"{operation.opcode}_{_SIDE_NAMES[side]}", TIME, *operation.quantities)
            case Opcode.CHAIN:
                return self._call("chain", operation.constants[0], side, TIME, *operation.quantities)
            case Opcode.NOT:
                return sides[inputs[0], 1 - side]
            case Opcode.PRODUCT if side == WORKS:
                return self._call("product", *[sides[source, WORKS] for source in inputs])
            case Opcode.PRODUCT:
                return self._call("first_failure", *[sides[s, each] for s in inputs for each in (FAILS, WORKS)][:-1])
            case Opcode.SURVIVOR:
                covered = self._call("product", q, sides[inputs[1], WORKS])
                return self._call("share", r, covered, 1.0) if side == WORKS else self._call("share", covered, r, 0.0)
            case Opcode.POWER:
                (n,) = operation.constants
                if n <= SHORT:
                    return self._call("short_power", n, r) if side == WORKS else self._tail(1, n, q, r)
                return self._call("power" if side == WORKS else "power_complement", n, r, q)
            case Opcode.TAIL:
                k, n = operation.constants
                if len(family := sorted(self._families[inputs[0], k])) > 2 and n <= SHORT:
                    shared = (
                        ("short_tails", k, tuple(family), r)
                        if side == WORKS
                        else ("short_shortfalls", k, tuple(family), r, q)
                    )
                    return self._call("item", self._call(*shared), family.index(n))
                return self._tail(k, n, r, q) if side == WORKS else self._tail(n - k + 1, n, q, r)
            case Opcode.MIXTURE:
                return self._mixture(inputs[1:], side, r, q)
        diagram, asked, unknown = operation.constants
        terminal = WORKING if side == WORKS else FAILED
        ends = tuple(float(terminal == (unknown if end == UNKNOWN else end)) for end in range(TERMINALS))
        return self._call("diagram", diagram, asked, ends, *[sides[s, each] for s in inputs for each in (FAILS, WORKS)])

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
        if middle := [self.sides[body, side] for body in bodies[low : n + 1 - high]]:
            terms.append(self._call("weighted_sum", n, low, r, q, *middle))
        return terms[0] if len(terms) == 1 else self._call("total", 0.0, *terms)


def _run(bodies: Sequence[int], place: int) -> int:
    return next((count for count, body in enumerate(bodies) if body != place), len(bodies))
