"""A circuit and its laws as one flat list of operations, each giving a pair: works and fails."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.counts import Count, is_index
from pmsrel.laws.chain import Chain, TransitionTable
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Break, Kind
from pmsrel.laws.renewal import only_steady
from pmsrel.model.values.parameters import missing_value
from pmsrel.numeric.runtime.points import FOREVER, Value


class Opcode(StrEnum):
    """What an operation does, with its (inputs; constants; quantities)."""

    LAW = auto()  # (; a class of ClosedForm; its quantities)
    CHAIN = auto()  # (; ChainLayout; its distinct rates and start shares)
    NOT = auto()  # (event; ;)
    POWER = auto()  # (event; n;)
    PRODUCT = auto()  # (events…; ;)
    SURVIVOR = auto()  # (event, recovers; ;)
    TAIL = auto()  # (event; k, n;)
    MIXTURE = auto()  # (event, the body for 0 working, for 1, …; ;)
    DIAGRAM = auto()  # (events…; Diagram, each level's place among the events, what UNKNOWN counts as;)
    CASES = auto()  # (shares…, bodies…, flows…; how many cases, the two cases of each flow;)
    TABLE = auto()  # (events…; Table;)
    # Only a program with sums has these. Their counts are in its variables, and in `index_symbol(place of an INDEX)`.
    INDEX = auto()  # (; how many sums lie around it; its last value, the most terms that it makes with those)
    SUM = auto()  # (event, INDEX, body; ; n)
    ENOUGH = auto()  # (; ; surplus)
    ANY_POWER = auto()  # (event; ; n)
    ANY_TAIL = auto()  # (event; ; k, n)


@dataclass(frozen=True)
class Operation:
    """`inputs` are places in the program, and `quantities` are expressions in its variables."""

    opcode: Opcode
    inputs: tuple[int, ...] = ()
    constants: tuple[Any, ...] = ()
    quantities: tuple[Expr, ...] = ()
    label: Hashable = None  # keeps apart equal operations that a gradient must tell apart

    @property
    def timed(self) -> bool:
        """Whether it is a leaf that changes with time."""
        return self.opcode == Opcode.CHAIN or (self.opcode == Opcode.LAW and self.constants[0].changes_with_time)

    @property
    def breaks(self) -> Sequence[Break]:
        """The times at which it may jump or bend, in the program's variables."""
        return self.constants[0].breaks(*self.quantities) if self.opcode == Opcode.LAW else ()


@dataclass(frozen=True, eq=False)
class ChainLayout:
    """A chain as arrays. `rates` and `start` are places among the operation's quantities."""

    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    rates: NDArray[np.int32]
    start: NDArray[np.int32]
    failed: NDArray[np.bool_]
    names: Sequence[str]


def chain_operation(chain: Chain) -> Operation:
    table, places = TransitionTable.of(chain.transitions), {sympy.S.Zero: 0}
    rates = np.array([places.setdefault(rate, len(places)) for rate in table.rates], np.int32)[table.places]
    start, failed = np.zeros(len(chain.states), np.int32), np.zeros(len(chain.states), bool)
    for state, share in sorted(chain.start.items()):
        start[state] = places.setdefault(share, len(places))
    failed[list(chain.failed)] = True
    layout = ChainLayout(table.sources, table.targets, rates, start, failed, chain.states)
    return Operation(Opcode.CHAIN, (), (layout,), tuple(places))


def chance_operation(works: Expr, fails: Expr) -> Operation:
    return Operation(Opcode.LAW, (), (Fixed,), (works, fails))


# Every program begins with the event that always fails and the one that always works.
NEVER, ALWAYS = 0, 1


@dataclass(frozen=True, eq=False)
class Program:
    """Operations that each follow their inputs, and the place of the one that gives the result."""

    operations: Sequence[Operation]
    result: int
    variables: tuple[str, ...]  # besides time
    write_sums_out: Callable[[], Program] | None = None
    steady_only: Kind | None = None  # a kind in it of which only the steady state is known

    def require_known_at(self, t: Value) -> None:
        if self.steady_only and np.any(np.less(t, FOREVER)):
            raise only_steady(self.steady_only)

    @cached_property
    def unrolled(self) -> Program:
        """The same without sums, as all but evaluators need it."""
        return self.write_sums_out() if self.write_sums_out else self

    @cached_property
    def terms(self) -> Expr:
        """No fewer than the terms of its sums that are held at once for one point."""
        return sympy.Add(1, *[op.quantities[1] for op in self.operations if op.opcode == Opcode.INDEX])

    @cached_property
    def timed(self) -> bool:
        return any(operation.timed for operation in self.operations)

    @cached_property
    def breaks(self) -> list[Break]:
        return list(dict.fromkeys(each for operation in self.operations for each in operation.breaks))

    @cached_property
    def used(self) -> set[str]:
        """The names that the result depends on."""
        symbols = {s for op in self.operations for quantity in op.quantities for s in quantity.free_symbols}
        return {symbol.name for symbol in symbols if not is_index(symbol)}


class ProgramBuilder:
    """Gives each operation its place, and equal ones the same."""

    def __init__(self) -> None:
        zero, one = sympy.S.Zero, sympy.S.One
        self._places = {chance_operation(zero, one): NEVER, chance_operation(one, zero): ALWAYS}
        self.steady_only: Kind | None = None

    @property
    def has_variables(self) -> bool:
        return any(quantity.free_symbols for operation in self._places for quantity in operation.quantities)

    def add(self, operation: Operation) -> int:
        return self._places.setdefault(operation, len(self._places))

    def emit(
        self, opcode: Opcode, *inputs: int, constants: tuple[object, ...] = (), counts: Sequence[Count] = ()
    ) -> int:
        return self.add(Operation(opcode, inputs, constants, tuple(map(sympy.S, counts))))

    def copy(self, place: int) -> int:
        """The same pair at a place that nothing else shares, so that it has a derivative of its own."""
        return self.add(Operation(Opcode.PRODUCT, (place,), label=len(self._places)))

    def program(self, result: int, variables: tuple[str, ...] = ()) -> Program:
        program = Program(list(self._places), result, variables, steady_only=self.steady_only)
        if missing := sorted(program.used.difference(variables)):
            raise missing_value(missing[0])
        return program
