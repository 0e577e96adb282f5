"""A circuit and its laws as one flat list of operations, each giving a pair: works and fails."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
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
from pmsrel.laws.staged import PhaseEnd
from pmsrel.laws.tested import Schedule, TestedExponential, no_steady_state
from pmsrel.model.values.parameters import missing_value
from pmsrel.numeric.runtime.points import FOREVER, Value

TAKES_TIME = -1  # in place of a schedule, for a move that has a rate


class Opcode(StrEnum):
    """What an operation does, with its (inputs; constants; quantities)."""

    LAW = auto()  # (; a class of ClosedForm; its quantities)
    CHAIN = auto()  # (; ChainLayout; its distinct rates and start shares)
    NOT = auto()  # (event; ;)
    POWER = auto()  # (event; n;)
    PRODUCT = auto()  # (events…; ;)
    SURVIVOR = auto()  # (event, recovers; ;)
    PORTION = auto()  # (event, a chance that is the power to raise it to; ;)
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
        if jumps := self.jumps:
            times = [(self.quantities[a], self.quantities[b]) for a, b in zip(jumps.firsts, jumps.periods, strict=True)]
            return [Break(first) if jumps.once else Break(first, period) for first, period in times]
        return self.constants[0].breaks(*self.quantities) if self.opcode == Opcode.LAW else ()

    @property
    def jumps(self) -> JumpLayout | None:
        return self.constants[0].jumps if self.opcode == Opcode.CHAIN else None

    @property
    def is_tested_law(self) -> bool:
        return self.opcode == Opcode.LAW and self.constants[0] is TestedExponential

    @property
    def repeats(self) -> bool:
        """Whether tests keep it from ever coming to rest."""
        return self.is_tested_law or (self.jumps is not None and self.jumps.repeats)

    def in_phase(self, phase_of: Callable[[Break], Expr]) -> Operation:
        """The same, but in the long run it is read at these phases of its tests."""
        if self.is_tested_law:
            return replace(self, quantities=TestedExponential.in_phase(phase_of, *self.quantities))
        return replace(self, quantities=(*self.quantities[:-1], phase_of(self.breaks[0]))) if self.repeats else self


@dataclass(frozen=True, eq=False)
class JumpLayout:
    """The moves that tests make. `shares`, and each schedule's period and first time, are places among the quantities.

    An operation with jumps has one last quantity more: the phase at which its long run is read.
    """

    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    shares: NDArray[np.int32]
    schedules: NDArray[np.int32]
    periods: list[int]
    firsts: list[int]
    repeats: bool  # or else no failed state is ever left, and the long run is a limit
    once: bool  # whether they are the ends of phases, in order, with durations in place of periods
    tables: list[Any] = field(default_factory=list)  # the kernel's, once it is made, for all evaluators to share


@dataclass(frozen=True, eq=False)
class ChainLayout:
    """A chain as arrays. `rates` and `start` are places among the operation's quantities."""

    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    rates: NDArray[np.int32]
    start: NDArray[np.int32]
    failed: NDArray[np.bool_]
    names: Sequence[str]
    jumps: JumpLayout | None = None


def chain_operation(chain: Chain) -> Operation:
    table, places = TransitionTable.of(chain.transitions), {sympy.S.Zero: 0}
    schedules: dict[Expr, int] = {}
    paces = [pace_of(rate, schedules) for rate in table.rates]
    rates = np.array([places.setdefault(pace, len(places)) for pace, _ in paces], np.int32)[table.places]
    start, failed = np.zeros(len(chain.states), np.int32), np.zeros(len(chain.states), bool)
    for state, share in sorted(chain.start.items()):
        start[state] = places.setdefault(share, len(places))
    failed[list(chain.failed)] = True
    if not schedules:
        layout = ChainLayout(table.sources, table.targets, rates, start, failed, chain.states)
        return Operation(Opcode.CHAIN, (), (layout,), tuple(places))
    moves = np.array(
        [table.sources, table.targets, rates, np.array([test for _, test in paces])[table.places]], np.int32
    )
    periods, firsts = ([places.setdefault(each.args[k], len(places)) for each in schedules] for k in (0, 1))
    once = any(isinstance(each, PhaseEnd) for each in schedules)
    repeats = not once and bool((failed[table.sources] > failed[table.targets]).any())
    sources, targets, rates, tests = moves[:, moves[3] != TAKES_TIME]
    jumps = JumpLayout(sources, targets, rates, tests, periods, firsts, repeats, once)
    sources, targets, rates, _ = moves[:, moves[3] == TAKES_TIME]
    layout = ChainLayout(sources, targets, rates, start, failed, chain.states, jumps)
    return Operation(Opcode.CHAIN, (), (layout,), (*places, sympy.S.Zero))


def pace_of(rate: Expr, schedules: dict[Expr, int]) -> tuple[Expr, int]:
    """A rate and TAKES_TIME; or for a jump, its share and the number that its schedule is given."""
    if not rate.has(Schedule):
        return rate, TAKES_TIME
    (schedule,) = rate.atoms(Schedule)
    return rate.xreplace({schedule: sympy.S.One}), schedules.setdefault(schedule, len(schedules))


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
    has_phases: bool = False  # whether it is known where among its tests the long run is to be read

    def require_known_at(self, t: Value) -> None:
        if self.schedules and not self.has_phases and np.any(np.greater_equal(t, FOREVER)):
            raise no_steady_state()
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
    def schedules(self) -> list[Break]:
        """The tests that keep it from ever coming to rest."""
        return list(dict.fromkeys(each for op in self.operations if op.repeats for each in op.breaks))

    @cached_property
    def settled(self) -> Program:
        """With a last variable more for each of the `schedules`: the phase at which the long run is read."""
        phases = {each: sympy.Symbol(f"phase {place}") for place, each in enumerate(self.schedules)}
        return replace(
            self,
            operations=[operation.in_phase(phases.__getitem__) for operation in self.operations],
            variables=(*self.variables, *map(str, phases.values())),
            write_sums_out=(lambda: self.unrolled.settled) if self.write_sums_out else None,
            has_phases=True,
        )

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
