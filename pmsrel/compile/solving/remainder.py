"""Circuits on either side of a formula that is too hard to solve."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.search.frontier import search
from pmsrel.compile.solving.solver import Pruning, Solver, SolverOptions
from pmsrel.compile.stating import implications
from pmsrel.compile.stating.logic import Formula, Logic, Variable
from pmsrel.errors import LimitError
from pmsrel.interpreter import collector_paused, deep_recursion


class Remainder:
    """What is left of a formula once the pieces within the budget are solved. `beside` must work too.

    Its circuits may have an UNKNOWN terminal, which counts as failed in a lower bound and as working in an upper one.
    """

    def __init__(self, logic: Logic, formula: Formula, beside: Event, budget: int) -> None:
        self._logic, self._beside = logic, beside
        self._solver = Solver(logic, SolverOptions(budget=budget))
        self._formula = self._solver.simplified(formula, leave_large=True)
        self._too_hard: set[Formula] = set()
        self.has_network = self._formula.has_network
        self._pessimistic = implications.pessimistic(logic, self._formula) if self.has_network else []
        self._optimistic = [implications.optimistic(logic, self._formula)] if self.has_network else []

    def searched(self, pruning: Pruning) -> Event | None:
        """One circuit for both sides, or None if a network is too wide for any search."""
        with deep_recursion(), collector_paused():
            try:
                return self._together([self._search(self._formula, pruning)])
            except LimitError:
                return None

    def by_cuts_and_paths(self, pruning: Pruning) -> tuple[Event, Event]:
        """A lower and an upper circuit, if it `has_network`."""
        with deep_recursion(), collector_paused():
            low = self._together(self._solve(piece, pruning) for piece in self._pessimistic)
            return low, self._together(self._solve(piece, pruning) for piece in self._optimistic)

    def _solve(self, formula: Formula, pruning: Pruning) -> Event:
        if formula not in self._too_hard:
            try:
                return self._solver.solve(formula)
            except LimitError:
                self._too_hard.add(formula)
        return self._search(self._solver.simplified(formula, leave_large=True), pruning)

    def _search(self, formula: Formula, pruning: Pruning) -> Event:
        if isinstance(formula, Variable) or not (formula.members or formula.has_network):
            return self._solver.solve(formula)
        return search(self._logic, formula, sys.maxsize, pruning())

    def _together(self, events: Iterable[Event]) -> Event:
        return self._logic.circuit.all_of([*events, self._beside])
