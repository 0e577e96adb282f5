"""Build a decision diagram top down, merging the states that the rest of the search cannot tell apart."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from pmsrel import progress
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.diagram import TERMINALS, Diagram, Level, renumbering
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.search.gates import full
from pmsrel.compile.solving.search.prefixes import share_prefixes
from pmsrel.compile.solving.search.schedule import schedule
from pmsrel.compile.solving.search.state import State, counter, join, merge
from pmsrel.compile.stating.logic import Formula, Logic
from pmsrel.errors import LimitError, TooHard

_SELF_LOOPS = np.arange(TERMINALS, dtype=np.int32)
_BYTES_IN_A_STATE = 64  # a wider one counts as several, since it takes as long
_BYTES_PER_STATE_OF_BUDGET = 1  # for the columns of one level, of which several copies are alive at once
_TRIED, _PLAINLY = 10, 3  # After a tenth of its budget, a search that is heading for thrice the whole gives up.


class Pruner(Protocol):
    """Keeps a search small by dropping states."""

    def keep(self, event: Event, level: Level, nodes: int) -> NDArray[np.bool_]:
        """Which of the next level's nodes to go on with, terminals included."""
        ...


def search(logic: Logic, formula: Formula, budget: int, pruner: Pruner | None = None) -> Event:
    """The frontier method (Kawahara et al. 2017), for any formula.

    Cost: the number of distinct states, which grows exponentially with the width of the frontier
    and not with the number of parts. No Python loop runs over states.
    """
    formula = share_prefixes(logic, formula)
    opening, plan, _, frontiers = schedule(formula, budget)
    goal = full(formula)
    state: State = {}
    for step in opening:
        step(state)
    size, total, levels, events = 1, 0, [], []
    if (verdict := int(np.ravel(state[counter(formula)])[0])) in (0, goal):
        return circuit.WORKS if verdict else circuit.FAILS
    for done, (variable, steps) in enumerate(plan):
        progress.report("compiling", done, len(plan))
        branches = [{**state, variable: value} for value in (np.False_, np.True_)]
        for branch in branches:
            for step in steps:
                step(branch)
        state = join(branches[0], branches[1], size)
        del branches, branch
        status = state[counter(formula)]
        won = status == goal
        nodes, chosen = merge(state, won | (status == 0), won)
        level = np.empty((2, TERMINALS + size), np.int32)
        level[:, :TERMINALS], level[:, TERMINALS:] = _SELF_LOOPS, nodes[TERMINALS:].reshape(2, size)
        assert variable.event
        if pruner and not (keep := pruner.keep(variable.event, level, TERMINALS + len(chosen))).all():
            level, chosen = renumbering(keep)[level], chosen[keep[TERMINALS:]]
        levels.append(level)
        events.append(variable.event)
        if not (size := len(chosen)):
            break
        state = {key: array.take(chosen, axis=-1) for key, array in state.items()}
        held = sum(array.nbytes for array in state.values()) + 16 * size
        total += max(size, held // _BYTES_IN_A_STATE)
        is_hopeless = not pruner and total > budget // _TRIED and _still_to_come(levels, frontiers) > _PLAINLY * budget
        if is_hopeless or total > budget or held > _BYTES_PER_STATE_OF_BUDGET * budget + 2**16:
            raise too_large(budget, f", after {done + 1:,} of {len(plan):,} parts")
    progress.report("compiling", len(plan), len(plan))
    return logic.circuit.node(circuit.Search, Diagram(levels), tuple(events))


def _still_to_come(levels: Sequence[Level], frontiers: Sequence[int]) -> int:
    """A low guess at the states: the fewest of late, at each level until a network's frontier narrows."""
    if not (frontier := frontiers[len(levels) - 1]):
        return 0
    as_wide = takewhile(lambda later: later >= max(1, frontier - 1), frontiers[len(levels) :])
    return min(len(level[0]) for level in levels[-frontier:]) * len(list(as_wide))


def too_large(budget: int, when: str = "") -> LimitError:
    return TooHard(
        f"the exact search outgrew its budget of {budget:,} states{when}",
        None,
        "raise `--budget` (`budget=`)",
    )
