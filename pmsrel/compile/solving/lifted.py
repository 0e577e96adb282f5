"""Solve a formula without unfolding its arrays, so that the time taken does not depend on their sizes.

The rules are those of lifted inference (Van den Broeck and others 2011), with thresholds. Members that share nothing
give a power or a binomial tail. Where they share hubs, sum over how many hubs work: that splits the hubs' plate in
two, on each of which the hub is a constant. Every rule leaves fewer variables or plates, or a smaller formula.
"""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.independence import pivot
from pmsrel.compile.solving.replating import at_one_value, gathered, given, merged, pinned, split, variables_in
from pmsrel.compile.solving.tally import conjuncts
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic, Negation, Variable, is_or, postorder
from pmsrel.compile.stating.network import GraphFormula
from pmsrel.compile.stating.quantifiers import Counted, Every, Group, NotFoldable, Some, every
from pmsrel.counts import Count, index_symbol, indices_in, plain
from pmsrel.model.plates import NO_PLATES, Plate, Plates, size_of

_LARGEST_CORE = 16  # of a network that is solved by trying its parts one by one


class LiftedSolver:
    """For folded formulas with no plate left unbound. `solve` takes any such formula, folded or not."""

    def __init__(self, logic: Logic, solve: Callable[[Formula], Event], effort: int) -> None:
        self._logic, self._circuit, self._solve, self._effort = logic, logic.circuit, solve, effort

    def __call__(self, formula: Formula) -> Event:
        if event := self._tail(formula):
            return event
        nodes = list(postorder([formula]))
        self._effort -= sum(len(node.members) for node in nodes)
        if self._effort < 0:
            raise NotFoldable
        if graphs := [node.graph for node in nodes if isinstance(node, GraphFormula) and node.graph.goal.folded]:
            if len(core := [part for graph in graphs for part in graph.core]) > _LARGEST_CORE:
                raise NotFoldable
            return self._choose(formula, pivot(core, among=_single(variables_in(*core))))
        variables = [node for node in nodes if isinstance(node, Variable)]
        if tests := [variable for variable in variables if isinstance(variable.event, circuit.Enough)]:
            return self._choose(formula, tests[0])
        for rewrite in (merged, gathered):
            if (simpler := rewrite(self._logic, formula)) is not formula:
                return self._solve(simpler)
        if event := self._universal(formula):
            return event
        if not all(variable.plates for variable in variables):
            return self._choose(formula, pivot([formula], among=_single(variables)))
        return self._sum(formula, _hub(formula, nodes), nodes)

    def _tail(self, formula: Formula) -> Event | None:
        if not isinstance(formula, Counted) or len(formula.groups) > 1:
            return None
        over, member = formula.groups[0]
        if member.common != over:
            return None
        return self._circuit.tail(formula.k, size_of(over), self._solve(at_one_value(self._logic, member, over)))

    def _choose(self, formula: Formula, variable: Variable) -> Event:
        assert variable.event
        branches = []
        for holds in (True, False):
            branch = given(self._logic, formula, variable, holds)
            if isinstance(variable.event, circuit.Enough):
                branch = self._narrowed(branch, variable.event.surplus if holds else -variable.event.surplus - 1)
            branches.append(self._solve(branch))
        return self._circuit.choice(variable.event, *branches)

    def _narrowed(self, formula: Formula, surplus: Count) -> Formula:
        """Given that the surplus is 0 or more, a symbol may have only one value left: K ≤ 1 means that K is 1."""
        extents = self._logic.extents.given(surplus, 0)
        for symbol in () if isinstance(surplus, int) else surplus.free_symbols:
            low, high = extents(symbol)
            if low == high == int(low):
                return pinned(self._logic, formula, symbol, int(low))
        return formula

    def _universal(self, formula: Formula) -> Event | None:
        """The rules for a conjunction that holds an `every`, and by negation for their duals."""
        logic, dual = self._logic, is_or(formula) or isinstance(formula, Some)
        whole = logic.negate(formula) if dual else formula
        parts = [_as_universal(logic, part) for part in conjuncts(logic, whole) or [whole]]
        event = self._given_one(parts) or self._power(parts)
        return self._circuit.negation(event) if event and dual else event

    def _given_one(self, parts: Sequence[Group]) -> Event | None:
        """All of an array must work, or have their failures covered. The rest is solved given that."""
        logic = self._logic
        for place, (over, body) in enumerate(parts):
            if not over or body.common != over or len(variables := variables_in(body)) > 2:
                continue
            rest = logic.all(*[every(logic, *part) for other, part in enumerate(parts) if other != place])
            first, last = variables[0], variables[-1]
            if body is first or body is logic.negate(first):
                event = self._solve(at_one_value(logic, body, over))
                value = TRUE if body is first else FALSE
            elif (pair := _works_or_recovers(body)) and pair[1] not in variables_in(rest):
                first, last = pair
                event = self._circuit.node(circuit.Safe, first.event, last.event)
                value = logic.variable(first.low, self._circuit.node(circuit.Survivor, first.event, last.event), over)
            else:
                continue
            others = self._solve(logic.substitute([rest], {first: value})[0])
            return self._circuit.product([(event, size_of(over)), (others, 1)])
        return None

    def _power(self, parts: Sequence[Group]) -> Event | None:
        """If all variables are on plates that every part runs over, each value of those is a problem apart."""
        logic = self._logic
        if not (apart := frozenset.intersection(*[over & body.common for over, body in parts])):
            return None
        one = logic.all(*[every(logic, over - apart, body) for over, body in parts])
        return self._circuit.product([(self._solve(at_one_value(logic, one, apart)), size_of(apart))])

    def _sum(self, formula: Formula, hub: Variable, nodes: Sequence[Formula]) -> Event:
        assert hub.event
        counts = [count for node in nodes if isinstance(node, Counted) for count in _counts_of(node)]
        taken = frozenset().union(
            *map(indices_in, counts), *[v.event.indices for v in variables_in(formula) if v.event]
        )
        index = next(symbol for symbol in map(index_symbol, itertools.count()) if symbol not in taken)
        n, logic = size_of(hub.plates), self._logic
        body = split(logic, formula, hub, {logic.plate(index): TRUE, logic.plate(plain(n - index)): FALSE})
        return self._circuit.count_sum(index, n, hub.event, self._solve(body))


def _counts_of(node: Counted) -> list[Count]:
    return [node.k, *(plate.size for over, _ in node.groups for plate in over)]


def _single(variables: Sequence[Variable]) -> set[Variable]:
    """Those that stand for one part."""
    if not (single := {variable for variable in variables if not variable.plates}):
        raise NotFoldable
    return single


def _as_universal(logic: Logic, formula: Formula) -> Group:
    if isinstance(formula, Negation) and isinstance(inner := formula.members[0], Some):
        return inner.groups[0][0], logic.negate(inner.members[0])
    return formula.groups[0] if isinstance(formula, Every) else (NO_PLATES, formula)


def _works_or_recovers(formula: Formula) -> tuple[Variable, Variable] | None:
    if is_or(formula) and len(formula.members) == 2:
        by_sort = {type(member.event): member for member in formula.members if isinstance(member, Variable)}
        if by_sort.keys() == {circuit.Works, circuit.Recovers}:
            return by_sort[circuit.Works], by_sort[circuit.Recovers]
    return None


def _hub(formula: Formula, nodes: Sequence[Formula]) -> Variable:
    """The variable to count: of those whose plates can be taken as one, that which the most others hang on."""
    variables = [node for node in nodes if isinstance(node, Variable)]
    groups = [group for node in nodes if isinstance(node, Counted) for group in node.groups]
    uses: set[Plates] = {variable.plates for variable in variables} | {over for over, _ in groups}
    countable = [v for v in variables if all(v.plates <= plates or v.plates.isdisjoint(plates) for plates in uses)]
    if not countable:
        raise NotFoldable
    shared_along: dict[Variable, set[Plate]] = defaultdict(set)
    for over, member in groups:
        for variable in variables_in(member):
            shared_along[variable] |= over - variable.plates
    places = Counter(member for node in nodes for member in node.members)

    def merit(variable: Variable) -> tuple[int, int, float]:
        size = size_of(variable.plates)
        return len(shared_along[variable]), places[variable], -size if isinstance(size, int) else -float("inf")

    return max(countable, key=merit)
