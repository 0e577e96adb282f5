"""The compiler's driver: structure → formula → circuit."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cache

from pmsrel import limits
from pmsrel.caches import remembered
from pmsrel.compile.chains.symmetry import symmetry_of
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import Event, Recovers, Safe, Survivor, Works
from pmsrel.compile.solving.search.frontier import search
from pmsrel.compile.solving.solver import Pruning, Solver, SolverOptions
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic
from pmsrel.compile.stating.requirement import Reducer, Requirement, reduce_graph
from pmsrel.errors import LimitError
from pmsrel.interpreter import collector_paused, deep_recursion
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.model.structure import Structure


@dataclass(frozen=True)
class PartFacts:
    """What the compiler may take as known, and which parts it must keep apart."""

    perfect: frozenset[Kind] = frozenset()  # kinds that cannot fail at the parameters in hand
    covered: frozenset[Kind] = frozenset()  # kinds whose every failure is covered
    classes: tuple[tuple[int, ...], ...] | None = None  # the parts that share each leaf; by default, those of a kind
    working: frozenset[int] = frozenset()  # parts that are known to work


class Compiler:
    """The circuits and symmetries of one model, each found once. They serve all values with the same `PartFacts`."""

    def __init__(self, options: SolverOptions) -> None:
        self.options = options
        self.symmetry = cache(symmetry_of)
        self._circuits = remembered(compile_structure)

    def circuit(self, structure: Structure, facts: PartFacts, options: SolverOptions | None = None) -> Event:
        return self._circuits(structure, facts, options or self.options)


def compile_structure(
    structure: Structure, facts: PartFacts, options: SolverOptions, reduce: Reducer = reduce_graph
) -> Event:
    with deep_recursion(), collector_paused():
        logic = Logic()
        formula, safety = _state(logic, structure, facts, reduce)
        return logic.circuit.all_of([Solver(logic, options).solve(formula), safety])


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
        return logic.circuit.all_of([top, safety])


def can_work(structure: Structure, failed: frozenset[Kind] = frozenset()) -> bool:
    """Whether the requirement is met while every part works, but for those of the `failed` kinds."""
    works = [FALSE if kind in failed else TRUE for kind in structure.kinds]
    with deep_recursion(), collector_paused():
        return Requirement(Logic(), structure, works, {}).formula() is not FALSE


def _state(logic: Logic, structure: Structure, facts: PartFacts, reduce: Reducer) -> tuple[Formula, Event]:
    """The requirement, given that no uncovered failure has failed the system; and the event that none has."""
    works: list[Formula] = []
    safe: dict[int, Formula] = {}
    safety: Counter[Event] = Counter()
    leaves = _leaves(logic.circuit, structure, facts)
    for part, kind in enumerate(structure.kinds):
        if kind is PERFECT or kind in facts.perfect or part in facts.working:
            works.append(TRUE)
            continue
        leaf = leaves[part]
        recovers = None if kind.coverage is None or kind in facts.covered else logic.circuit.node(Recovers, kind)
        if recovers and not kind.spoils_island:
            safety[logic.circuit.node(Safe, leaf, recovers)] += 1
            leaf = logic.circuit.node(Survivor, leaf, recovers)
        works.append(logic.variable(2 * part, leaf))
        if recovers and kind.spoils_island:
            safe[part] = logic.any(works[part], logic.variable(2 * part + 1, recovers))
    return Requirement(logic, structure, works, safe, reduce).formula(), logic.circuit.product(safety.items())


def _leaves(builder: CircuitBuilder, structure: Structure, facts: PartFacts) -> dict[int, Event]:
    leaves: dict[int, Event] = {}
    for parts in facts.classes or structure.parts_by_kind.values():
        leaves |= dict.fromkeys(parts, builder.node(Works, structure.kinds[parts[0]], parts))
    return leaves
