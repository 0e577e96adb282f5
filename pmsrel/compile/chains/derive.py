"""Derive the Markov chain of a structure with repair."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from sympy import Expr

from pmsrel import progress
from pmsrel.compile.chains.lumping import UNCOVERED, PieceUnit, Unit, too_many_states
from pmsrel.compile.chains.symmetry import Piece
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.verdicts import Verdicts
from pmsrel.interpreter import collector_paused
from pmsrel.laws.chain import Chain, Transition

_BATCH = 256  # a narrow chain is explored this far ahead on trust, so that states are judged in bulk
_CELLS = 20_000_000
_FAILURE = -1
_MOST_NAMED = 200


@collector_paused()
def derive_chain(
    paths: Sequence[str],
    symmetry: Piece,
    part_unit: Callable[[int], Unit],
    works: circuit.Event,
    beyond_failure: bool,
    most: int,
) -> Chain:
    """`works` is the structure's circuit with a leaf for each part, and no sums.

    Unless `beyond_failure`, all failed states are one, and the chain ends there.
    """
    whole, parts = PieceUnit(symmetry, part_unit), symmetry.all_parts()
    row_of = {part: row for row, part in enumerate(parts)}
    good: list[bool] = []

    def judge() -> None:
        batch = max(1, _CELLS // len(parts))
        for first in range(len(good), len(whole.states), batch):
            conditions = whole.conditions(range(first, min(first + batch, len(whole.states))))
            good.extend((Verdicts(conditions == 0, row_of)(works) & (conditions != UNCOVERED).all(axis=0)).tolist())

    start = whole.start()
    judge()
    numbers: dict[int, int] = {}
    order: list[int] = []

    def number(state: int) -> int:
        key = state if beyond_failure or good[state] else _FAILURE
        if key not in numbers:
            numbers[key] = len(order)
            order.append(key)
        return numbers[key]

    shares: dict[int, Expr] = {}
    for state, share in start.items():
        shares[number(state)] = shares.get(number(state), 0) + share
    transitions: list[Transition] = []
    times = cache(lambda ways, rate: ways * rate)
    for source, state in enumerate(order):
        if state == _FAILURE:
            continue
        moves = whole.moves(state)
        if any(target >= len(good) for target, _, _ in moves):
            _look_ahead(whole, order[source:], len(good))
            judge()
            progress.report("deriving the chain", source, len(order) + 1)
        transitions += [(source, number(target), times(ways, rate)) for target, ways, rate in moves]
        if len(order) > most or len(whole.states) * (len(whole.members) + 100) > 2000 * max(most, 10_000):
            raise too_many_states()
    progress.report("deriving the chain", len(order), len(order))
    failed = frozenset(n for n, state in enumerate(order) if state == _FAILURE or not good[state])
    return Chain(_names(whole, order, [paths[part] for part in parts]), shares, failed, tuple(transitions))


def _names(whole: PieceUnit, order: list[int], paths: list[str]) -> tuple[str, ...]:
    """Each state by an example of the parts that are down in it, if the chain is small enough to read."""

    def name(number: int, state: int) -> str:
        if state == _FAILURE or len(order) > _MOST_NAMED:
            return "failed" if state == _FAILURE else f"state {number}"
        down = sorted(paths[row] for row in np.flatnonzero(whole.conditions([state])))
        return f"{len(down)} down, such as {', '.join(down[:3])}{', …' * (len(down) > 3)}" if down else "all work"

    names = [name(number, state) for number, state in enumerate(order)]
    repeats = Counter(names)
    return tuple(f"{text} (state {number})" if repeats[text] > 1 else text for number, text in enumerate(names))


def _look_ahead(whole: PieceUnit, queue: Sequence[int], judged: int) -> None:
    for state in queue:
        if state != _FAILURE and len(whole.states) < judged + 100 * _BATCH:
            whole.moves(state)
    state = judged
    while state < len(whole.states) < judged + _BATCH:
        whole.moves(state)
        state += 1
