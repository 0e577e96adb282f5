"""A life that is a Markov chain whose rates change from one phase of a mission to the next."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sympy import Expr

from pmsrel.errors import Unsupported
from pmsrel.laws.chain import Chain, TransitionTable
from pmsrel.laws.markov import Joint
from pmsrel.laws.tested import Schedule

RULED_OUT = -1


class PhaseEnd(Schedule):
    """`PhaseEnd(duration, instant)`: the moves that have it as their rate are made once, just after that instant."""


class Stage(NamedTuple):
    """Some states with the moves among them, and the state of the next stage that each becomes at the `end`, if any.

    All that follows is conditional on the chain not being in a state that is then RULED_OUT.
    """

    moves: TransitionTable
    onward: NDArray[np.signedinteger[Any]]
    end: PhaseEnd | None


def in_stages(start: Mapping[int, Expr], stages: Sequence[Stage]) -> tuple[Chain, NDArray[np.intp]]:
    """One chain with the states of each stage in turn, and the outcome in each of its states.

    The `onward` of the last stage gives its outcomes, which are numbered from 0. If that stage ends, each becomes a
    state that is never left. In the earlier stages the outcome is 0.
    """
    columns, rates, first = list[NDArray[np.intp]](), list[Expr](), 0
    for moves, onward, end in stages:
        columns.append(np.array([first + moves.sources, first + moves.targets, len(rates) + moves.places]))
        rates += moves.rates
        if end:
            kept = np.flatnonzero(onward != RULED_OUT)
            columns.append(np.array([first + kept, first + len(onward) + onward[kept], np.full(len(kept), len(rates))]))
            rates.append(end)
        first += len(onward)
    outcomes = np.concatenate(
        [np.zeros(first - len(onward), np.intp), onward, np.arange(onward.max() + 1 if end else 0)]
    )
    sources, targets, places = np.hstack(columns).astype(np.int32)
    table = TransitionTable.compact(sources, targets, places, rates)
    return Chain([""] * len(outcomes), start, frozenset(), table), outcomes


@dataclass(frozen=True, eq=False)
class Staged(Joint):
    """The law of a chain `in_stages`. Only evaluators can follow it."""

    is_repaired: bool = False

    @property
    def has_series(self) -> bool:
        return False

    def chain(self, beyond_failure: bool = True) -> Chain:
        raise no_formula()


def no_formula() -> Unsupported:
    return Unsupported("there is no formula in time for spares, schemes or chains that go through phases")
