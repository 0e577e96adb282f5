"""The steps that count a gate's members, and decide it as early as they can."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from pmsrel.compile.solving.search.state import State, counter, small_type, truth
from pmsrel.compile.stating.logic import Formula, Gate


def full(node: Formula) -> int:
    """The counter's value once the node is true."""
    return node.k + 1 if isinstance(node, Gate) else 2


def begin(node: Formula, state: State) -> None:
    state[counter(node)] = small_type(2 * len(node.members) + 2)(1) if isinstance(node, Gate) else np.int8(1)


def feed(gate: Gate, member: Formula, state: State) -> None:
    count = state[counter(gate)]
    state[counter(gate)] = count + (truth(state, member) & (count > 0) & (count <= gate.k))


def close(node: Formula, state: State) -> None:
    state[node] = state.pop(counter(node)) == full(node)


def forget(node: Formula, state: State) -> None:
    del state[node]


class Outlook(NamedTuple):
    """An open node at the end of a level."""

    node: Formula
    unfed: int  # members not yet counted
    underway: Sequence[tuple[Formula, bool]]  # those of them that are open, and whether each is negated
    parents: Sequence[Formula] | None  # None unless all of them are open
    columns: Sequence[Hashable]  # what it keeps in the state besides its counter


def settle(outlooks: Sequence[Outlook], state: State) -> None:
    """Decide each gate that its open members already decide, then blank all that no longer matters."""
    for node, unfed, underway, _, _ in outlooks:
        if isinstance(node, Gate):
            count = least = state[counter(node)]
            most = count + unfed
            for member, negated in underway:
                true, false = state[counter(member)] == full(member), state[counter(member)] == 0
                least, most = (least + false, most - true) if negated else (least + true, most - false)
            if underway:
                count = count + (full(node) - count) * ((least > node.k) & (count > 0))
            state[counter(node)] = count * (most > node.k)
    for node, _, _, parents, columns in reversed(outlooks):
        if parents:
            matters = np.False_
            for parent in parents:
                matters = matters | ((state[counter(parent)] > 0) & (state[counter(parent)] < full(parent)))
            state[counter(node)] = state[counter(node)] * matters
        for column in columns:
            state[column] = state[column] * (state[counter(node)] == 1)
