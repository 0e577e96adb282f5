"""A circuit and its laws as one flat list of operations, each giving a pair: works and fails."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.laws.chain import Chain


class Opcode(StrEnum):
    """What an operation does, with its (inputs; constants; quantities)."""

    CHANCE = auto()  # (; ; works, fails)
    EXPONENTIAL = auto()  # (; ; rate)
    REPAIRED = auto()  # (; ; rate, repair rate)
    WEIBULL = auto()  # (; ; shape, scale)
    CHAIN = auto()  # (; ChainLayout; its distinct rates and start shares)
    NOT = auto()  # (event; ;)
    POWER = auto()  # (event; n;)
    PRODUCT = auto()  # (events…; ;)
    SURVIVOR = auto()  # (event, recovers; ;)
    TAIL = auto()  # (event; k, n;)
    MIXTURE = auto()  # (event, the body for 0 working, for 1, …; ;)
    DIAGRAM = auto()  # (events…; Diagram, each level's place among the events, what UNKNOWN counts as;)


TIMED = (Opcode.EXPONENTIAL, Opcode.REPAIRED, Opcode.WEIBULL, Opcode.CHAIN)


@dataclass(frozen=True)
class Operation:
    """`inputs` are places in the program, and `quantities` are expressions in its variables."""

    opcode: Opcode
    inputs: tuple[int, ...] = ()
    constants: tuple[Any, ...] = ()
    quantities: tuple[Expr, ...] = ()
    label: Hashable = None  # keeps apart equal operations that a gradient must tell apart


@dataclass(frozen=True, eq=False)
class ChainLayout:
    """A chain as arrays. `rates` and `start` are places among the operation's quantities."""

    sources: NDArray[np.intp]
    targets: NDArray[np.intp]
    rates: NDArray[np.intp]
    start: NDArray[np.intp]
    failed: NDArray[np.bool_]
    names: Sequence[str]


def chain_operation(chain: Chain, label: Hashable = None) -> Operation:
    places: dict[Expr, int] = {sympy.S.Zero: 0}
    rows = [(a, b, places.setdefault(rate, len(places))) for a, b, rate in chain.transitions]
    start = [places.setdefault(chain.start.get(s, sympy.S.Zero), len(places)) for s in range(len(chain.states))]
    sources, targets, rates = np.array(rows, np.intp).reshape(-1, 3).T
    failed = np.isin(np.arange(len(start)), list(chain.failed))
    layout = ChainLayout(sources, targets, rates, np.array(start, np.intp), failed, chain.states)
    return Operation(Opcode.CHAIN, (), (layout,), tuple(places), label)


# Every program begins with the event that always fails and the one that always works.
NEVER, ALWAYS = 0, 1


@dataclass(frozen=True, eq=False)
class Program:
    operations: Sequence[Operation]
    result: int
    variables: tuple[str, ...]  # besides time

    @cached_property
    def timed(self) -> bool:
        return any(operation.opcode in TIMED for operation in self.operations)

    @cached_property
    def used(self) -> set[str]:
        """The names that the result depends on."""
        return {s.name for op in self.operations for quantity in op.quantities for s in quantity.free_symbols}
