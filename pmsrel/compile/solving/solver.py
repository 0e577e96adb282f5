"""From a formula to a circuit: split what is independent, fold what is alike, search what is left."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass

from pmsrel import limits
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.apply import Applier, has_wide_count, suits_apply
from pmsrel.compile.solving.blocks.solve import by_blocks
from pmsrel.compile.solving.fabric.solve import MOST_CONDITIONS, as_fabric
from pmsrel.compile.solving.fold import TooVaried, fold
from pmsrel.compile.solving.grouping import grouped
from pmsrel.compile.solving.hubs import on_hubs
from pmsrel.compile.solving.independence import (
    anonymous_form,
    independent_groups,
    is_repetitive,
    modules,
    pivot,
    shared_variables,
)
from pmsrel.compile.solving.lifted import LiftedSolver
from pmsrel.compile.solving.replating import at_one_value, given
from pmsrel.compile.solving.search.frontier import Pruner, search
from pmsrel.compile.stating.logic import (
    FALSE,
    TRUE,
    Formula,
    Gate,
    Logic,
    Negation,
    Variable,
    is_and,
    is_or,
    postorder,
)
from pmsrel.compile.stating.network import GraphFormula
from pmsrel.errors import LimitError

_SMALL_CORE = 40
_SMALL_PIECE = 100
_BRIEF_EFFORT = 3_000
_TRIAL_STATES = 1_000_000
_GROWTH = 10
_BRIEF_STATES = 200_000
_STATES_IN_A_TERM = 10


Pruning = Callable[[], Pruner]


@dataclass(frozen=True)
class SolverOptions:
    """The search alone is enough for any formula; the other rules only make it small, and can be turned off."""

    split: bool = True
    fold: bool = True
    apply: bool = True
    budget: int = limits.SEARCH_STATES
    pruning: Pruning | None = None
    tabulate: bool = False  # whether the circuit may hold a table, which gives values but no formula
    is_brief: bool = False  # whether searches give up early, so that only a table has the whole budget


class _OutOfEffort(Exception):
    """Ends an attempt at conditioning."""


class Solver:
    """Finds the event that a formula holds, once for each formula."""

    def __init__(self, logic: Logic, options: SolverOptions, effort: int = 0) -> None:
        """`effort` is what it may spend on formulas that are folded."""
        self._logic, self._circuit, self._options = logic, logic.circuit, options
        self._solved: dict[Formula, Event] = {TRUE: circuit.WORKS, FALSE: circuit.FAILS}
        self._alike: dict[Hashable, Event] = {}
        self._deadline: int | None = None
        self._budget = min(options.budget, _BRIEF_STATES) if options.is_brief else options.budget
        self._applier = Applier(logic, self._budget)
        self._lifted = LiftedSolver(logic, self.solve, effort)

    def solve(self, formula: Formula) -> Event:
        if isinstance(formula, Variable) and formula.event:
            return formula.event
        if formula not in self._solved:
            self._solved[formula] = self._prime(self.simplified(formula) if self._options.split else formula)
        return self._solved[formula]

    def simplified(self, formula: Formula, leave_large: bool = False) -> Formula:
        """The formula with each independent piece solved, and a variable in its place."""
        done: dict[Formula, Formula] = {}
        for node, is_module in modules(formula) if formula.members else ():
            done[node] = piece = self._logic.with_members(node, [done.get(member, member) for member in node.members])
            is_module &= node is not formula and piece.plates == piece.common
            if is_module and piece.members and not isinstance(piece, Negation):
                try:
                    done[node] = self._stand_in(piece)
                except LimitError:
                    if not leave_large:
                        raise
        return done.get(formula, formula)

    def _stand_in(self, piece: Formula) -> Formula:
        if piece not in self._solved and not piece.plates:
            self._solved[piece] = self._prime(piece)
        event = self.solve(at_one_value(self._logic, piece, piece.plates))
        if isinstance(event, circuit.Certain):
            return TRUE if event.works else FALSE
        return self._logic.variable(piece.low, event, piece.plates)

    def _prime(self, formula: Formula) -> Event:
        """Solve a formula that has no independent piece below its top."""
        if not formula.members and not isinstance(formula, GraphFormula):
            return self.solve(formula)
        if isinstance(formula, Negation):
            return self._circuit.negation(self.solve(formula.members[0]))
        if self._options.split and isinstance(formula, Gate) and (event := self._split(formula)):
            return event
        if formula.folded:
            return self._lifted(formula)
        may_tabulate = self._options.tabulate and not self._options.pruning
        if may_tabulate and formula.has_network and (event := self._tabulated(formula)):
            return event
        if not self._options.fold or (formula.has_network and not _has_only_small_cores(formula)):
            return self._diagram(formula)
        if self._deadline is not None:
            return self._condition(formula)
        return self._by_turns(formula)

    def _tabulated(self, formula: Formula) -> Event | None:
        """By counting like vertices or like blocks. Blocks that a brief search can solve are left to that."""
        if event := as_fabric(self._logic, formula, self.solve, self._choose):
            return event
        tabulate, ties = by_blocks(self._logic, formula, self.solve), _ties(formula)
        if not (tabulate or (ties and any(by_blocks(self._logic, each, self.solve) for each in formula.members))):
            return None
        with suppress(LimitError):
            return self._search(formula, min(self._budget, _BRIEF_STATES))
        return tabulate(self._options.budget // _STATES_IN_A_TERM) if tabulate else self._choose(formula, ties[0])

    def _by_turns(self, formula: Formula) -> Event:
        """Conditioning and a diagram take turns with growing means, so neither runs long where the other is quick."""
        size, budget = sum(len(node.members) for node in postorder([formula])), self._budget
        if not (formula.has_network or is_repetitive(formula)):
            # With nothing to fold, conditioning only makes a small piece read better.
            return (self._attempt(formula, _BRIEF_EFFORT) if size <= _SMALL_PIECE else None) or self._diagram(formula)
        effort, states = 20_000 + 100 * size, _TRIAL_STATES + 1000 * size
        while not (event := self._attempt(formula, effort)):
            if states >= budget:
                return self._diagram(formula)
            with suppress(LimitError):
                return self._diagram(formula, states)
            effort, states = min(_GROWTH * effort, budget // 20), _GROWTH * states
        return event

    def _split(self, gate: Gate) -> Event | None:
        members = gate.members
        if not (is_and(gate) or is_or(gate)):
            events = {member.event if isinstance(member, Variable) else None for member in members}
            event = events.pop() if len(events) == 1 and len(set(members)) == len(members) else None
            return self._circuit.tail(gate.k, len(members), event) if event else None
        join, combine = (
            (self._logic.all, self._circuit.all_of) if is_and(gate) else (self._logic.any, self._circuit.any_of)
        )
        if len(groups := independent_groups(members)) > 1:
            return combine([self.solve(join(*[members[position] for position in group])) for group in groups])
        # The other members matter only while each plain variable among them leaves the gate open.
        open_value, values = TRUE if is_and(gate) else FALSE, dict[Formula, Formula]()
        for member in members:
            if isinstance(member, Variable):
                values[member] = open_value
            elif isinstance(member, Negation) and isinstance(member.members[0], Variable):
                values[member.members[0]] = self._logic.negate(open_value)
        if not values:
            return None
        plain = [m for m in members if m in values or (isinstance(m, Negation) and m.members[0] in values)]
        return combine([self.solve(piece) for piece in (*plain, *self._logic.substitute([gate], values))])

    def _attempt(self, formula: Formula, effort: int) -> Event | None:
        """Conditioning gives the most readable circuit, but it can take exponential time."""
        self._deadline = self._logic.work + effort
        try:
            return self._condition(formula)
        except _OutOfEffort:
            return None
        finally:
            self._deadline = None

    def _condition(self, formula: Formula) -> Event:
        if self._deadline is not None and self._logic.work > self._deadline:
            raise _OutOfEffort
        if formula.has_network:
            cores = [f for node in postorder([formula]) if isinstance(node, GraphFormula) for f in node.graph.core]
            return self._choose(formula, pivot(cores))
        # Which of several like parts have failed makes no difference, and this is where that is seen.
        form = anonymous_form(formula)
        if form not in self._alike:
            try:
                self._alike[form] = fold(self._logic, formula, self.solve) or self._choose(formula, pivot([formula]))
            except TooVaried:
                self._alike[form] = self._diagram(formula)
        return self._alike[form]

    def _choose(self, formula: Formula, hub: Variable) -> Event:
        assert hub.event
        then, otherwise = (self.solve(given(self._logic, formula, hub, holds)) for holds in (True, False))
        return self._circuit.choice(hub.event, then, otherwise)

    def _diagram(self, formula: Formula, budget: int | None = None) -> Event:
        """By `apply` or by the search. Where either may be the quicker, they take turns, each with so many trials."""
        budget = budget or self._budget
        if not (self._options.apply and suits_apply(formula)):
            turns = []
        elif has_wide_count(formula):
            turns = [(self._search, 3), (self._apply, 15)]
        elif self._options.pruning:
            turns = [(self._apply, 2), (self._search, 1), (self._apply, 15)]
        else:
            return self._apply(formula, budget)
        for build, trials in turns:
            with suppress(LimitError):
                return build(formula, min(budget, trials * _TRIAL_STATES))
        return self._search(formula, budget)

    def _search(self, formula: Formula, budget: int) -> Event:
        pruner = self._options.pruning() if self._options.pruning else None
        event = search(self._logic, formula, budget, pruner)
        if isinstance(event, circuit.Search):
            self._logic.work += 50 * len(event.events) + event.diagram.size // 20
            if self._options.fold and not pruner and (network := on_hubs(self._logic, formula, self.solve)):
                return self._circuit.node(circuit.Search, event.diagram, event.events, network)
        return event

    def _apply(self, formula: Formula, budget: int) -> Event:
        while self._options.split and formula.members:
            if (smaller := self.simplified(grouped(self._logic, formula, self._stand_in))) is formula:
                break
            formula = smaller
        event = self._applier.solve(formula, budget) if formula.members else self.solve(formula)
        if isinstance(event, circuit.Search):
            self._logic.work += 10 * len(event.events) + event.diagram.size // 20
        return event


def _ties(formula: Formula) -> list[Variable]:
    """The variables that a gate's members share, if they are few enough to try both ways."""
    shared = shared_variables([member] for member in formula.members) if isinstance(formula, Gate) else []
    return shared if len(shared) <= MOST_CONDITIONS else []


def _has_only_small_cores(formula: Formula) -> bool:
    """Whether each network is a small core that carries much, like a ring of clusters."""
    graphs = [node.graph for node in postorder([formula]) if isinstance(node, GraphFormula)]
    return all(0 < len(g.core) <= _SMALL_CORE and len(g.tokens) > 2 * len(g.up) for g in graphs)
