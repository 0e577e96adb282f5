"""Build a formula's reduced decision diagram from the bottom up, gate by gate (Bryant 1986), with OxiDD.

Where the frontier search merges states whose counters are equal, this merges all whose remaining function is equal.
Its cost hangs on the order of the variables, and no one order suits all formulas, so several race.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pmsrel import progress
from pmsrel.compile.circuit.diagram import FAILED, TERMINALS, WORKING, Diagram
from pmsrel.compile.circuit.nodes import FAILS, WORKS, Event, Search
from pmsrel.compile.solving.orders import orders
from pmsrel.compile.solving.search.frontier import too_large
from pmsrel.compile.stating.logic import Formula, Gate, Logic, Variable, postorder
from pmsrel.interpreter import modest_stacks

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

_MANY_VARIABLES = 300
_HEAD_START = 600_000  # nodes that the first two orders may make before a third joins, and twice that for a fourth
_MOST_VARIABLES = 4_000  # OxiDD recurses once for each, and a thread may have only 512 kB of stack
_LONG_COUNT = 5_000  # calls
_WIDE_COUNT = 12  # members


def suits_apply(formula: Formula) -> bool:
    """Not if it is mostly long counts: k of n takes k(n − k + 1) calls here, and n steps of the search."""
    if formula.has_network:
        return False
    nodes = list(postorder([formula]))
    gates = [node for node in nodes if isinstance(node, Gate)]
    calls = sum(gate.k * (len(gate.members) - gate.k + 1) for gate in gates)
    is_count = calls > _LONG_COUNT + 4 * sum(len(gate.members) for gate in gates)
    return not is_count and sum(isinstance(node, Variable) for node in nodes) <= _MOST_VARIABLES


def has_wide_count(formula: Formula) -> bool:
    """Each partial count is a diagram of its own here, and only a column of the search."""
    gates = (node for node in postorder([formula]) if isinstance(node, Gate))
    return any(len(gate.members) > _WIDE_COUNT and 1 < gate.k < len(gate.members) for gate in gates)


def _most_nodes(states: int) -> int:
    """Budgets are in states of the search. A node takes as long as five, and longer once the cache is outgrown."""
    return min(states // 5, 5_000_000 + states // 50, 1 << 28)


@dataclass
class _Runner:
    """One order in the race. `steps` gives None after each piece of work, and at last the formula's function."""

    order: Sequence[Variable]
    steps: Iterator[BDDFunction | None]
    nodes: int = 0


class Applier:
    """Makes the diagrams of one compile. They share a manager, since each manager starts threads."""

    _manager: BDDManager

    def __init__(self, logic: Logic, most_states: int) -> None:
        self._logic, self._cache_entries = logic, 0
        self._capacity = _most_nodes(most_states)

    def _manager_for(self, formula: Formula) -> BDDManager:
        """A large cache takes long to clear, but with a small one a large diagram takes exponential time."""
        from oxidd.bdd import BDDManager

        variables = sum(isinstance(node, Variable) for node in postorder([formula]))
        entries = 1 << min(max(16, 10 + variables // 4), 20 if variables < _MANY_VARIABLES else 23)
        if entries > self._cache_entries:
            # With room to spare it collects no garbage during a race, so the same order wins on every run.
            with modest_stacks():
                self._manager = BDDManager(self._capacity * 5 // 4 + 4 * _MOST_VARIABLES, entries, 1)
            self._cache_entries = entries
        return self._manager

    def solve(self, formula: Formula, budget: int) -> Event:
        """For a formula that `suits_apply`."""
        from oxidd.util import DDMemoryError

        try:
            order, function = self._race(formula, budget)
            if function.node_level() is None:
                return WORKS if function.valid() else FAILS
            diagram, asked = Diagram.of_reduced(*self._nodes(function), most=budget)
        except (DDMemoryError, OverflowError):
            raise too_large(budget) from None
        return self._logic.circuit.node(Search, diagram, tuple([order[level].event for level in asked]))

    def _race(self, formula: Formula, budget: int) -> tuple[Sequence[Variable], BDDFunction]:
        """The order that has made the fewest nodes takes the next step."""
        manager, waiting, runners = self._manager_for(formula), orders(formula), list[_Runner]()
        if manager.num_inner_nodes() > self._capacity // 8:
            manager.gc()
        first = made = manager.num_inner_nodes()
        while made - first <= _most_nodes(budget):
            runner = min(runners, key=lambda each: each.nodes, default=None)
            has_room = len(runners) < 2 or (runner and runner.nodes > _HEAD_START * (len(runners) - 1))
            if has_room and (order := next(waiting, None)):
                manager.add_vars(max(0, len(order) - manager.num_vars()))
                runners.append(_Runner(order, self._steps(formula, order)))
                continue
            assert runner
            if (function := next(runner.steps)) is not None:
                return runner.order, function
            before, made = made, manager.num_inner_nodes()
            runner.nodes += made - before
        raise too_large(budget)

    def _steps(self, formula: Formula, order: Sequence[Variable]) -> Iterator[BDDFunction | None]:
        manager = self._manager
        functions: dict[Formula, BDDFunction] = {variable: manager.var(level) for level, variable in enumerate(order)}
        gates = [node for node in postorder([formula]) if node not in functions]
        calls, calls_in_a_step = 0, 1 + len(order) // 100  # Counting the nodes takes a look at each level.
        for done, gate in enumerate(gates):
            # The lowest first, so that each call adds to the top of what is there.
            members = sorted([functions[each] for each in gate.members], key=lambda f: -(f.node_level() or 0))
            if not isinstance(gate, Gate):
                functions[gate] = ~members[0]
                continue
            at_least = [manager.true(), *[manager.false()] * gate.k]  # so many of the members taken so far
            for taken, member in enumerate(members, 1):
                for count in range(min(taken, gate.k), max(0, gate.k - len(members) + taken - 1), -1):
                    at_least[count] = member.ite(at_least[count - 1], at_least[count])
                    if (calls := calls + 1) % calls_in_a_step == 0:
                        yield None
            functions[gate] = at_least[gate.k]
            progress.report("compiling", done + 1, len(gates))
        yield functions[formula]

    def _nodes(self, root: BDDFunction) -> tuple[list[int], list[int]]:
        """Each node's level, and in turn its child where the variable fails and where it works. The root is first."""
        numbers = {self._manager.false(): FAILED, self._manager.true(): WORKING, root: TERMINALS}
        nodes, children = [root], list[int]()
        for node in nodes:
            for child in reversed(node.cofactors() or ()):
                children.append(number := numbers.setdefault(child, fresh := TERMINALS + len(nodes)))
                if number == fresh:
                    nodes.append(child)
        return [node.node_level() or 0 for node in nodes], children
