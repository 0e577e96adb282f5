"""Follow a cluster of places and spares through the phases of a mission."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from sympy import Expr

from pmsrel.compile.chains.space import Indices, too_many_states
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.clusters import Cluster, ClusterSolver, ClusterStates, Derive, Output
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.compile.stating.logic import Formula, Logic, postorder
from pmsrel.laws.chain import Chain, TransitionTable
from pmsrel.laws.law import Law
from pmsrel.laws.staged import PhaseEnd, Stage, Staged, in_stages
from pmsrel.limits import CHAIN_STATES

# When a phase ends, or None if it never does; and what each symbol for a pace is in it.
Pacing = tuple[PhaseEnd | None, Mapping[Expr, Expr]]


class MissionSolver(ClusterSolver):
    """An output is of a part at the end of one phase. The cluster's own chain has a symbol for each pace in its rates.

    All that the past can matter for is what is left of the formula once the past's outputs are put in. So each phase
    has a copy of the chain for each such rest, and a single state for a rest that asks no more of the cluster.
    Like the whole circuit, the result holds only once the last phase has begun.
    """

    def __init__(
        self, logic: Logic, options: SolverOptions, paths: Sequence[str], derive: Derive, phases: Sequence[Pacing]
    ) -> None:
        super().__init__(logic, options, paths, derive)
        self._phases = phases

    def _of_cluster(self, formula: Formula, cluster: Cluster) -> Event:
        states, stages = self._states(cluster), list[Stage]()
        table = TransitionTable.of(states.chain.transitions)
        copies = _Copies(table, {formula: np.array(list(states.chain.start))}, cluster)
        start = {int(copies.number(formula, np.array(state))): share for state, share in states.chain.start.items()}
        for phase, (end, paces) in enumerate(self._phases):
            moves = replace(copies.moves, rates=tuple(rate.xreplace(paces) for rate in table.rates))
            rests, onward = self._rests_after(phase, cluster, states, copies)
            if phase < len(self._phases) - 1:
                copies, onward = copies.following(rests, onward)
            else:
                bodies, onward = self._bodies(rests, onward)
            stages.append(Stage(moves, onward, end))
        return self._by_cases(cluster, *in_stages(start, stages), bodies, None)

    def _rests_after(
        self, phase: int, cluster: Cluster, states: ClusterStates, copies: _Copies
    ) -> tuple[list[Formula], Indices]:
        """What may be left to ask once the phase is over, and which of those it is in each of its states."""
        numbers: dict[Formula, int] = {}
        rest_of = []
        for formula, some in copies.by_formula.items():
            rests, which = self._rests(formula, states, some, lambda out: out.cluster is cluster and out.phase == phase)
            rest_of.append(np.array([numbers.setdefault(rest, len(numbers)) for rest in rests])[which])
        return list(numbers), np.concatenate(rest_of)

    def _law(self, chain: Chain, cluster: Cluster) -> Law:
        return Staged(chain)


class _Copies:
    """The states of one phase: for each formula, those of the cluster that can be reached from where it is `entered`.

    A formula that asks nothing of the cluster has one state, which is never left.
    """

    def __init__(self, table: TransitionTable, entered: Mapping[Formula, Indices], cluster: Cluster) -> None:
        self._table, self._cluster = table, cluster
        self.by_formula: dict[Formula, Indices] = {}
        self._firsts: dict[Formula, int] = {}
        columns, count = [np.zeros((3, 0), np.intp)], 0
        for formula, states in entered.items():
            self._firsts[formula] = count
            if _asks_about(formula, cluster):
                self.by_formula[formula] = _reached(table, states)
                own = np.isin(table.sources, self.by_formula[formula])
                ends = self.number(formula, np.array([table.sources[own], table.targets[own]]))
                columns.append(np.vstack([ends, table.places[own]]))
            else:
                self.by_formula[formula] = states[:1]
            count += len(self.by_formula[formula])
            if count > CHAIN_STATES:
                raise too_many_states(CHAIN_STATES)
        sources, targets, places = np.hstack(columns).astype(np.int32)
        self.moves = TransitionTable(sources, targets, places, table.rates)

    def number(self, formula: Formula, states: Indices) -> Indices:
        """Of the formula's copies of these states."""
        own = self.by_formula[formula]
        return np.asarray(self._firsts[formula] + np.minimum(np.searchsorted(own, states), len(own) - 1))

    def following(self, rests: Sequence[Formula], rest_of: Indices) -> tuple[_Copies, Indices]:
        """Those of the next phase, given the rest in each of these states; and the state that each of these becomes."""
        states, onward = np.concatenate(list(self.by_formula.values())), np.empty(len(rest_of), np.intp)
        copies = _Copies(self._table, {rest: states[rest_of == k] for k, rest in enumerate(rests)}, self._cluster)
        for k, rest in enumerate(rests):
            onward[rest_of == k] = copies.number(rest, states[rest_of == k])
        return copies, onward


def _reached(table: TransitionTable, states: Indices) -> Indices:
    """From these, ascending. Nothing is repaired, so it takes no more rounds than the parts have failures."""
    reached = np.unique(states)
    while len(more := np.union1d(reached, table.targets[np.isin(table.sources, reached)])) > len(reached):
        reached = more
    return reached


def _asks_about(formula: Formula, cluster: Cluster) -> bool:
    return any(isinstance(node, Output) and node.cluster is cluster for node in postorder([formula]))
