"""The compiler's driver: structure → formula → circuit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pmsrel import limits
from pmsrel.collector import collector_paused
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.nodes import Event, Recovers, Safe, Survivor, Works, node
from pmsrel.compile.solving.search.frontier import search
from pmsrel.compile.solving.solver import Pruning, Solver, SolverOptions
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic
from pmsrel.compile.stating.requirement import Reducer, Requirement, reduce_graph
from pmsrel.errors import LimitError
from pmsrel.laws.basic import PERFECT, Kind
from pmsrel.model.structure import Structure
from pmsrel.recursion import deep_recursion


@dataclass(frozen=True)
class PartFacts:
    """What the compiler may take as known, and which parts it must keep apart."""

    perfect: frozenset[Kind] = frozenset()  # kinds that cannot fail at the parameters in hand
    covered: frozenset[Kind] = frozenset()  # kinds whose every failure is covered
    groups: Sequence[int] | None = None  # for each part, the group that has a leaf of its own
    working: frozenset[int] = frozenset()  # parts that are known to work


def compile_structure(
    structure: Structure, facts: PartFacts, options: SolverOptions, reduce: Reducer = reduce_graph
) -> Event:
    with deep_recursion(), collector_paused():
        logic = Logic()
        formula, safety = _state(logic, structure, facts, reduce)
        return circuit.all_of([Solver(logic, options).solve(formula), safety])


def compile_within(structure: Structure, facts: PartFacts, width: int, pruning: Pruning) -> Event:
    """A circuit whose small pieces are exact, under one pruned search for all that is larger."""
    with deep_recursion(), collector_paused():
        logic = Logic()
        formula, safety = _state(logic, structure, facts, reduce_graph)
        solver = Solver(logic, SolverOptions(budget=min(20 * width, limits.SEARCH_STATES)))
        formula = solver.simplified(formula, leave_large=True)
        try:
            top = solver.solve(formula)
        except LimitError:
            top = search(logic, formula, limits.SEARCH_STATES, pruning())
        return circuit.all_of([top, safety])


def can_work(structure: Structure) -> bool:
    """Whether the requirement is met while every part works."""
    with deep_recursion(), collector_paused():
        return Requirement(Logic(), structure, [TRUE] * len(structure.kinds), {}).formula() is not FALSE


def _state(logic: Logic, structure: Structure, facts: PartFacts, reduce: Reducer) -> tuple[Formula, Event]:
    """The requirement, given that no uncovered failure has failed the system; and the event that none has."""
    works: list[Formula] = []
    safe: dict[int, Formula] = {}
    safety: Counter[Event] = Counter()
    leaves: dict[tuple[Kind, int | None], Event] = {}
    for part, kind in enumerate(structure.kinds):
        if kind is PERFECT or kind in facts.perfect or part in facts.working:
            works.append(TRUE)
            continue
        key = (kind, facts.groups[part] if facts.groups else None)
        leaf = leaves.get(key) or leaves.setdefault(key, node(Works, *key))
        recovers = None if kind.coverage is None or kind in facts.covered else node(Recovers, kind)
        if recovers and not kind.spoils_island:
            safety[node(Safe, leaf, recovers)] += 1
            leaf = node(Survivor, leaf, recovers)
        works.append(logic.variable(2 * part, leaf))
        if recovers and kind.spoils_island:
            safe[part] = logic.any(works[part], logic.variable(2 * part + 1, recovers))
    return Requirement(logic, structure, works, safe, reduce).formula(), circuit.product(safety.items())
