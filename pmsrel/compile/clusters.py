"""Compile a structure with crews or spares: each dependent cluster is a chain, and the circuit conditions on it.

What the rest of the requirement asks of a cluster sorts its states into a few classes. If it only asks whether one
condition holds, the cluster is one more leaf. So the cost is that of the clusters, and not of the system.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache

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
COVERED = -1  # in place of a part: no part of the cluster is down with an uncovered failure


class Output(Formula):
    """That a part of a cluster works, or a place is up. Its one member, which all share, is the cluster."""

    __slots__ = ("cluster", "part")

    def __init__(self, logic: Logic, cluster: Cluster, part: int, serial: int) -> None:
        super().__init__((logic.variable(2 * min(cluster), None),), serial, "output")
        self.cluster, self.part = cluster, part


def output(logic: Logic, cluster: Cluster, part: int) -> Formula:
    return logic.intern((Output, part, min(cluster)), lambda serial: Output(logic, cluster, part, serial))


class ClusterSolver(Solver):
    """`derive` gives the states of a cluster, judged by the function given."""

    def __init__(
        self, logic: Logic, options: SolverOptions, paths: Sequence[str], derive: Callable[[Cluster, Judge], Derivation]
    ) -> None:
        super().__init__(logic, options)
        self._paths, self._derive = paths, derive
        self._kinds: dict[Hashable, Kind] = {}
        self._explored = cache(self._explore)
        self._by_part = Solver(logic, SolverOptions(fold=False, budget=options.budget))

    def _prime(self, formula: Formula) -> Event:
        nodes = list(postorder([formula]))
        cluster = next((node.cluster for node in nodes if isinstance(node, Output)), None)
        if cluster is None or isinstance(formula, Negation):
            return super()._prime(formula)
        if isinstance(formula, Gate) and (event := self._split(formula)):
            return event
        inside: set[Formula] = set()
        for node in nodes:
            if (
                node.cluster is cluster
                if isinstance(node, Output)
                else node.members and inside.issuperset(node.members)
            ):
                inside.add(node)
        if formula not in inside:
            return self._by_classes(formula, cluster, [node for node in nodes if node not in inside], inside)
        derivation = self._derive(cluster, lambda working, row_of: self._truths(working, row_of)(formula))
        return self._leaf(cluster, derivation.chain(beyond_failure=derivation.repairable), derivation.repairable)

    def _explore(self, cluster: Cluster) -> tuple[Derivation, Chain, Mask]:
        """All its states, and which parts work in each. The failed ones have an uncovered failure."""
        derivation = self._derive(cluster, lambda working, _: np.ones(working.shape[1], bool))
        chain, states = derivation.explored(beyond_failure=True)
        return derivation, chain, derivation.working(states)

    def _by_classes(self, formula: Formula, cluster: Cluster, outside: list[Formula], inside: set[Formula]) -> Event:
        derivation, chain, working = self._explored(cluster)
        truth, covered = self._truths(working, derivation.row_of), ~np.isin(range(working.shape[1]), list(chain.failed))
        asked: list[Indices | Mask] = [covered]
        for node in outside:
            truths = [truth(member) & covered for member in node.members if member in inside]
            asked += [np.sum(truths, axis=0)] if isinstance(node, Gate) and truths else truths
        _, examples, pattern = np.unique(np.array(asked), axis=1, return_index=True, return_inverse=True)
        if len(examples) > limits.CLUSTER_CASES:
            cause = f"the rest of the system tells apart more than {limits.CLUSTER_CASES:,} states of the parts that "
            raise TooHard(f"{cause}share crews or spares with `{self._paths[min(cluster)]}`")
        bodies: dict[Event, int] = {}
        cases = np.zeros(len(examples), np.intp)
        for place in np.argsort(examples):  # The first case is then that of the start.
            rest = self._given(formula, inside, truth, examples[place]) if covered[examples[place]] else FALSE
            cases[place] = bodies.setdefault(self.solve(rest), len(bodies))
        if len(bodies) == 1:
            return next(iter(bodies))
        case_of, health = cases[pattern.ravel()], working.sum(axis=0) + covered

        def leaf(marked: Chain) -> Event:
            return self._leaf(cluster, marked, derivation.repairable)

        shares = [leaf(chain.failing_in(case_of != case)) for case in range(len(bodies))]
        if len(bodies) == 2 and circuit.FAILS in bodies:
            return self._circuit.all_of([shares[good := 1 - bodies[circuit.FAILS]], list(bodies)[good]])
        losses = chain.steps_between(case_of, lambda a, b: health[b] < health[a])
        flows = tuple((a, b, leaf(chain.failing_on_entry(case_of == a, case_of == b))) for a, b in losses)
        return self._circuit.node(circuit.Cases, tuple(shares), tuple(bodies), flows)

    def _given(self, formula: Formula, inside: set[Formula], truth: Callable[[Formula], Mask], state: int) -> Formula:
        done: dict[Formula, Formula] = {}
        for node in postorder([formula], enter=lambda node: node not in inside):
            members = [(TRUE if truth(m)[state] else FALSE) if m in inside else done[m] for m in node.members]
            done[node] = self._logic.with_members(node, members)
        return done[formula]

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

    def _leaf(self, cluster: Cluster, chain: Chain, repaired: bool) -> Event:
        """Like clusters have one leaf, so that they can be counted."""
        if chain.form not in self._kinds:
            stem = "_".join(re.findall(r"[^\W\d]\w*", self._paths[min(cluster)]))
            name = f"{stem}_group{len(self._kinds) + 1 if self._kinds else ''}"
            self._kinds[chain.form] = replace(PERFECT, type_name=name, name=name, law=_law_of(chain, repaired))
        return self._circuit.node(circuit.Works, self._kinds[chain.form], ())


def _law_of(chain: Chain, repaired: bool) -> Law:
    if chain.transitions:
        return Joint(chain, repaired)
    return Fixed(sympy.Add(*[share for state, share in chain.start.items() if state not in chain.failed]))
