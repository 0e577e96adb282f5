"""The compiler's driver: structure → formula → circuit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

from pmsrel import limits
from pmsrel.caches import remembered
from pmsrel.compile.chains.symmetry import symmetry_of
from pmsrel.compile.chains.ties import clusters_of
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import Event, Recovers, Safe, Survivor, Tabulated, Works
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.compile.circuit.unroll import most_terms
from pmsrel.compile.clusters import COVERED, ClusterSolver, Derive, output
from pmsrel.compile.missions import MissionSolver, Pacing
from pmsrel.compile.solving.remainder import Remainder
from pmsrel.compile.solving.solver import Solver, SolverOptions
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic, Variable
from pmsrel.compile.stating.quantifiers import NotFoldable
from pmsrel.compile.stating.requirement import Reducer, Requirement, reduce_graph
from pmsrel.counts import Count, Extents
from pmsrel.errors import LimitError, ModelError
from pmsrel.interpreter import collector_paused, deep_recursion
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.plates import in_order, size_of
from pmsrel.model.structure import Structure
from pmsrel.model.values.parameters import names_in

_FOLDED_FROM = (2, 32)  # members, in each attempt
_EFFORT = 20_000


@dataclass(frozen=True)
class PartFacts:
    """What the compiler may take as known, and which parts it must keep apart."""

    perfect: frozenset[Kind] = frozenset()  # kinds that cannot fail at the parameters in hand
    covered: frozenset[Kind] = frozenset()  # kinds whose every failure is covered
    classes: tuple[tuple[int, ...], ...] | None = None  # the parts that share each leaf; by default, those of a kind
    working: frozenset[int] = frozenset()  # parts that are known to work
    failed: frozenset[int] = frozenset()  # parts with a crew or in a pool that have failed for good


class Compiler:
    """The circuits and symmetries of one model, each found once. They serve all values with the same `PartFacts`."""

    def __init__(self, options: SolverOptions) -> None:
        self.options = replace(options, tabulate=options.fold)
        self.symmetry = cache(lambda structure: symmetry_of(structure.flat))
        self.folded = remembered(compile_folded)
        self._circuits = remembered(compile_structure)

    def circuit(self, structure: Structure, facts: PartFacts, options: SolverOptions | None = None) -> Event:
        return self._circuits(structure, facts, options or self.options)

    def written_circuit(self, structure: Structure, facts: PartFacts) -> Event:
        """One with no table in it, as formulas need."""
        quickest = self.circuit(structure, facts)
        return (
            self.circuit(structure, facts, replace(self.options, tabulate=False)) if _has_table(quickest) else quickest
        )

    def tabulated_circuit(self, structure: Structure, facts: PartFacts) -> Event | None:
        """One with a table in it, if it needs no long search besides."""
        with suppress(LimitError):
            options = replace(self.options, is_brief=True)
            if structure.folded.links and _has_table(circuit := self.circuit(structure, facts, options)):
                return circuit
        return None


def _has_table(circuit: Event) -> bool:
    return any(isinstance(event, Tabulated) for event in nodes_of(circuit))


def compile_structure(
    structure: Structure, facts: PartFacts, options: SolverOptions, reduce: Reducer = reduce_graph
) -> Event:
    """Its arrays stay folded if that gives a circuit which is quick to evaluate. Otherwise the small ones are
    unfolded, and at last all."""
    may_fold = options.fold and options.split and reduce is reduce_graph and not (facts.classes or facts.working)
    for least in _FOLDED_FROM if may_fold else ():
        if circuit := compile_folded(structure, least, facts, options):
            return circuit
    if may_fold and structure.folded.symbols:
        raise does_not_fold(structure)
    return _solved(structure.flat, facts, options, reduce)


def compile_folded(structure: Structure, least: int, facts: PartFacts, options: SolverOptions) -> Event | None:
    """Of `structure.folded_from(least)`, whose parts the facts name; None unless it folds into sums that are short."""
    with suppress(NotFoldable):
        parts = structure.folded_from(least)
        circuit = _solved(parts, facts, options, reduce_graph)
        if not parts.plates or parts.symbols or most_terms(circuit, Extents())[1] <= _most_terms(structure):
            return circuit
    return None


def _solved(parts: Arrangement, facts: PartFacts, options: SolverOptions, reduce: Reducer) -> Event:
    with deep_recursion(), collector_paused():
        logic, effort = Logic(parts.extents), _EFFORT * (5 if parts.symbols else 1) + 50 * len(parts.kinds)
        formula, safety = _state(logic, parts, facts, reduce)
        return logic.circuit.all_of([Solver(logic, options, effort).solve(formula), safety])


def _most_terms(structure: Structure) -> int:
    """Past so many terms of nested sums, a search over the flat structure is the quicker."""
    return min(max(60_000, 200 * int(structure.size)), limits.SUM_TERMS)


def does_not_fold(structure: Structure) -> ModelError:
    """The size of the innermost array is the likeliest to be in the way."""
    sizes = [name for plate in reversed(in_order(structure.folded.all_plates)) for name in sorted(names_in(plate.size))]
    names = list(dict.fromkeys([*sizes, *structure.folded.symbols]))
    cause = f"`{structure.name}` does not fold into sums over its like parts, so `{names[0]}` cannot stay a symbol"
    return ModelError(
        cause,
        structure.span,
        "give the first a value, or more if need be: " + " ".join(f"--set {name}=…" for name in names),
    )


def compile_with_clusters(
    structure: Structure, facts: PartFacts, options: SolverOptions, derive: Derive, phases: Sequence[Pacing]
) -> Event:
    """With crews and spares as they are. Elsewhere, parts are taken as independent."""
    with deep_recursion(), collector_paused():
        logic, parts, whole = Logic(), structure.as_held.flat, structure.unphased.flat
        outputs, covered = dict[int, Formula](), list[Formula]()
        for cluster in clusters_of(whole):
            pieces = [(life, phase, piece) for life in cluster for phase, piece in enumerate(parts.pieces(life))]
            outputs |= {piece: output(logic, cluster, life, phase) for life, phase, piece in pieces}
            if not all(parts.kinds[piece] in facts.covered for *_, piece in pieces):
                covered.append(output(logic, cluster, COVERED, max(0, len(phases) - 1)))
        formula, safety = _state(logic, parts, facts, reduce_graph, outputs)
        given = logic, options, whole.paths, derive
        solver = MissionSolver(*given, phases) if phases else ClusterSolver(*given)
        return logic.circuit.all_of([solver.solve(logic.all(formula, *covered)), safety])


def compile_within(structure: Structure, facts: PartFacts, budget: int) -> Remainder:
    """For bounds: the pieces that are within the budget solved, and what is left."""
    with deep_recursion(), collector_paused():
        logic = Logic()
        return Remainder(logic, *_state(logic, structure.flat, facts, reduce_graph), budget)


def can_work(structure: Structure, failed: frozenset[Kind] = frozenset()) -> bool:
    """Whether the requirement is met while every part works, but for those of the `failed` kinds."""

    def holds(parts: Arrangement) -> bool:
        works = [FALSE if kind in failed else TRUE for kind in parts.kinds]
        with deep_recursion(), collector_paused():
            return Requirement(Logic(parts.extents), parts, works, {}).formula() is not FALSE

    try:
        return holds(structure.folded)
    except NotFoldable:
        return bool(structure.folded.symbols) or holds(structure.flat)


def _state(
    logic: Logic, structure: Arrangement, facts: PartFacts, reduce: Reducer, given: Mapping[int, Formula] | None = None
) -> tuple[Formula, Event]:
    """The requirement, given that no uncovered failure has failed the system; and the event that none has.

    The parts that are `given` have these formulas, and their coverage is left to the caller.
    """
    works: list[Formula] = []
    safe: dict[int, Formula] = {}
    safety: dict[Event, Count] = defaultdict(int)
    leaves = _leaves(logic.circuit, structure, facts)

    def may_fail(part: int) -> bool:
        return not (structure.kinds[part] is PERFECT or structure.kinds[part] in facts.perfect or part in facts.working)

    for part, kind in enumerate(structure.kinds):
        if given and part in given:
            works.append(given[part])
            continue
        if not may_fail(part):
            works.append(TRUE)
            continue
        leaf, plates = leaves[part], structure.plates_of(part)
        recovers: Event | None
        recovers = None if kind.coverage is None or kind in facts.covered else logic.circuit.node(Recovers, kind)
        if recovers and not kind.spoils_island:
            if later := [leaves[piece] for piece in structure.later_pieces(part) if may_fail(piece)]:
                # A part fails once. If it has, its later pieces cannot fail the system, so their safety is divided out.
                recovers = logic.circuit.node(Survivor, recovers, logic.circuit.all_of(later))
            safety[logic.circuit.node(Safe, leaf, recovers)] += size_of(plates)
            leaf = logic.circuit.node(Survivor, leaf, recovers)
        works.append(logic.variable(2 * part, leaf, plates))
        if recovers and kind.spoils_island:
            safe[part] = logic.any(works[part], logic.variable(2 * part + 1, recovers, plates))
    _join_unasked_pieces(logic, structure, works)
    for mode in safe.keys() & structure.owners.keys():
        (owner,) = structure.owners[mode]
        safe[owner] = logic.all(safe.get(owner, TRUE), safe.pop(mode))
    return Requirement(logic, structure, works, safe, reduce).formula(), logic.circuit.product(safety.items())


def _join_unasked_pieces(logic: Logic, structure: Arrangement, works: list[Formula]) -> None:
    """Pieces of a life that no requirement tells apart become one variable, which folds as a whole part does."""
    for part in structure.unasked_pieces():
        following = structure.later_pieces(part)[0]
        pair = works[part], works[following]
        if events := [each.event for each in pair if isinstance(each, Variable) and each.event]:
            both = logic.variable(2 * following, logic.circuit.all_of(events), structure.plates_of(part))
            works[part], works[following] = TRUE, both


def _leaves(builder: CircuitBuilder, structure: Arrangement, facts: PartFacts) -> dict[int, Event]:
    leaves: dict[int, Event] = {}
    for parts in facts.classes or structure.parts_by_kind.values():
        leaves |= dict.fromkeys(parts, builder.node(Works, structure.kinds[parts[0]], parts))
    return leaves
