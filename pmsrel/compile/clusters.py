"""Compile a structure with crews or spares: each dependent cluster is a chain, and the circuit conditions on it.

What the rest of the requirement asks of a cluster sorts its states into a few classes. If it only asks whether one
condition holds, the cluster is one more leaf. So the cost is that of the clusters, and not of the system.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy

from pmsrel import limits
from pmsrel.compile.chains.derive import Derivation, Judge
from pmsrel.compile.chains.space import Indices, Mask
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.verdicts import Verdicts
from pmsrel.compile.solving.solver import Solver, SolverOptions
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Gate, Logic, Negation, postorder
from pmsrel.errors import TooHard
from pmsrel.laws.chain import Chain
from pmsrel.laws.fixed import PERFECT, Fixed
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.markov import Joint

Cluster = frozenset[int]
Derive = Callable[[Cluster, Judge], Derivation]  # gives the states of a cluster, judged by that function
COVERED = -1  # in place of a part: no part of the cluster is down with an uncovered failure


class Output(Formula):
    """That a part of a cluster works, or a place is up. Its one member, which all share, is the cluster."""

    __slots__ = ("cluster", "part", "phase")

    def __init__(self, logic: Logic, cluster: Cluster, part: int, phase: int, serial: int) -> None:
        super().__init__((logic.variable(2 * min(cluster), None),), serial, "output")
        self.cluster, self.part, self.phase = cluster, part, phase


def output(logic: Logic, cluster: Cluster, part: int, phase: int) -> Formula:
    key = Output, part, phase, min(cluster)
    return logic.intern(key, lambda serial: Output(logic, cluster, part, phase, serial))


class ClusterStates(NamedTuple):
    """All the states of a cluster. The failed ones of its `chain` are those that are not `covered`."""

    chain: Chain
    covered: Mask
    health: Indices  # falls with each failure
    truth: Callable[[Formula], Mask]  # of a formula in the cluster's outputs


class ClusterSolver(Solver):
    """Takes one cluster at a time out of a formula, at the cost of its chain and of one solution for each case."""

    def __init__(self, logic: Logic, options: SolverOptions, paths: Sequence[str], derive: Derive) -> None:
        super().__init__(logic, options)
        self._paths, self._derive = paths, derive
        self._kinds: dict[Hashable, Kind] = {}
        self._repaired: set[Cluster] = set()
        self._states = cache(self._explore)
        self._by_part = Solver(logic, SolverOptions(fold=False, budget=options.budget))

    def _prime(self, formula: Formula) -> Event:
        cluster = next((node.cluster for node in postorder([formula]) if isinstance(node, Output)), None)
        if cluster is None or isinstance(formula, Negation):
            return super()._prime(formula)
        return (isinstance(formula, Gate) and self._split(formula)) or self._of_cluster(formula, cluster)

    def _of_cluster(self, formula: Formula, cluster: Cluster) -> Event:
        def is_own(out: Output) -> bool:
            return out.cluster is cluster

        if formula in _decided_by(formula, is_own):
            derivation = self._derivation(cluster, lambda working, row_of: self._truths(working, row_of)(formula))
            return self._leaf(cluster, derivation.chain(beyond_failure=derivation.repairable))
        states = self._states(cluster)
        bodies, case_of = self._bodies(*self._rests(formula, states, np.arange(len(states.covered)), is_own))
        return self._by_cases(cluster, states.chain, case_of, bodies, states.health)

    def _derivation(self, cluster: Cluster, judge: Judge) -> Derivation:
        derivation = self._derive(cluster, judge)
        if derivation.repairable:
            self._repaired.add(cluster)
        return derivation

    def _explore(self, cluster: Cluster) -> ClusterStates:
        derivation = self._derivation(cluster, lambda working, _: np.ones(working.shape[1], bool))
        chain, numbers = derivation.explored(beyond_failure=True)
        working, covered = derivation.working(numbers), ~np.isin(np.arange(len(numbers)), list(chain.failed))
        return ClusterStates(chain, covered, working.sum(axis=0) + covered, self._truths(working, derivation.row_of))

    def _rests(
        self, formula: Formula, states: ClusterStates, some: Indices, is_known: Callable[[Output], bool]
    ) -> tuple[list[Formula], Indices]:
        """What is left of the formula in these states once the known outputs are put in, and which each state has.

        The first is that of the first state. An uncovered failure leaves nothing.
        """
        decided, covered = _decided_by(formula, is_known), states.covered[some]
        asked: list[Indices | Mask] = [covered, *([states.truth(formula)[some]] if formula in decided else [])]
        for node in postorder([formula], enter=lambda node: node not in decided):
            truths = [states.truth(member)[some] & covered for member in node.members if member in decided]
            asked += [np.sum(truths, axis=0)] if isinstance(node, Gate) and truths else truths
        _, firsts, pattern = np.unique(np.array(asked), axis=1, return_index=True, return_inverse=True)
        if len(firsts) > limits.CLUSTER_CASES:
            path = self._paths[next(min(node.cluster) for node in decided if isinstance(node, Output))]
            cause = f"the rest of the system tells apart more than {limits.CLUSTER_CASES:,} states of the parts that "
            raise TooHard(f"{cause}share crews or spares with `{path}`")
        examples = np.sort(firsts)
        rests = [self._given(formula, decided, states, state) for state in some[examples]]
        return rests, np.searchsorted(examples, firsts)[pattern.ravel()]

    def _given(self, formula: Formula, decided: set[Formula], states: ClusterStates, state: int) -> Formula:
        done: dict[Formula, Formula] = {}

        def value(node: Formula) -> Formula:
            return (TRUE if states.truth(node)[state] else FALSE) if node in decided else done[node]

        if not states.covered[state]:
            return FALSE
        for node in postorder([formula], enter=lambda node: node not in decided):
            done[node] = self._logic.with_members(node, list(map(value, node.members)))
        return value(formula)

    def _bodies(self, rests: Sequence[Formula], rest_of: Indices) -> tuple[list[Event], Indices]:
        """The distinct circuits of the rests, and the one that each state has, which is its case."""
        bodies: dict[Event, int] = {}
        cases = np.array([bodies.setdefault(self.solve(rest), len(bodies)) for rest in rests])
        return list(bodies), cases[rest_of]

    def _by_cases(
        self, cluster: Cluster, chain: Chain, case_of: Indices, bodies: Sequence[Event], health: Indices | None
    ) -> Event:
        """With no `health`, every move is a failure."""
        if len(bodies) == 1:
            return bodies[0]
        if len(bodies) == 2 and circuit.FAILS in bodies:
            good = 1 - bodies.index(circuit.FAILS)
            return self._circuit.all_of([self._leaf(cluster, chain.failing_in(case_of != good)), bodies[good]])
        shares = tuple(self._leaf(cluster, chain.failing_in(case_of != case)) for case in range(len(bodies)))
        losses = chain.steps_between(case_of, lambda a, b: slice(None) if health is None else health[b] < health[a])
        flows = tuple(
            (a, b, self._leaf(cluster, chain.failing_on_entry(case_of == a, case_of == b))) for a, b in losses
        )
        return self._circuit.node(circuit.Cases, shares, tuple(bodies), flows)

    def _truths(self, working: Mask, row_of: Mapping[int, int]) -> Callable[[Formula], Mask]:
        """Of formulas in one cluster's outputs, in each state. Coverage is judged apart."""

        @cache
        def truth(node: Formula) -> Mask:
            if isinstance(node, Output):
                return np.ones(working.shape[1], bool) if node.part == COVERED else working[row_of[node.part]]
            members = np.array([truth(member) for member in node.members])
            if isinstance(node, Gate | Negation):
                return np.asarray(members.sum(axis=0) >= node.k if isinstance(node, Gate) else ~members[0])
            leaves = [self._circuit.node(circuit.Works, PERFECT, (row,)) for row in range(len(members))]
            network = node.rebuilt(self._logic, [self._logic.new_variable(leaf, leaf) for leaf in leaves])
            return Verdicts(members, dict(enumerate(range(len(members)))))(self._by_part.solve(network))

        return truth

    def _leaf(self, cluster: Cluster, chain: Chain) -> Event:
        """Like clusters have one leaf, so that they can be counted."""
        if (form := chain.form) not in self._kinds:
            stem = "_".join(re.findall(r"[^\W\d]\w*", self._paths[min(cluster)]))
            name = f"{stem}_group{len(self._kinds) + 1 if self._kinds else ''}"
            self._kinds[form] = replace(PERFECT, type_name=name, name=name, law=self._law(chain, cluster))
        return self._circuit.node(circuit.Works, self._kinds[form], ())

    def _law(self, chain: Chain, cluster: Cluster) -> Law:
        if chain.transitions:
            return Joint(chain, cluster in self._repaired)
        return Fixed(sympy.Add(*[share for state, share in chain.start.items() if state not in chain.failed]))


def _decided_by(formula: Formula, is_known: Callable[[Output], bool]) -> set[Formula]:
    """The nodes of the formula that depend on nothing but the known outputs."""
    decided: set[Formula] = set()
    for node in postorder([formula]):
        if is_known(node) if isinstance(node, Output) else node.members and decided.issuperset(node.members):
            decided.add(node)
    return decided
