"""Rewrite a folded formula onto other plates."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from functools import cache

import sympy

from pmsrel.compile.circuit.nodes import Enough
from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic, Variable, is_and, is_or, postorder
from pmsrel.compile.stating.quantifiers import Counted, Group, enough
from pmsrel.counts import Count, plain
from pmsrel.model.plates import Plate, Plates, in_order, size_of, total_size


def variables_in(*formulas: Formula) -> list[Variable]:
    return [node for node in postorder(formulas) if isinstance(node, Variable)]


def at_one_value(logic: Logic, formula: Formula, plates: Plates) -> Formula:
    """Just one of the formulas that it stands for. All its variables are on these plates."""
    if not plates:
        return formula
    values = {v: logic.variable(v.low, v.event, v.plates - plates) for v in variables_in(formula)}
    return logic.substitute([formula], values)[0]  # type: ignore[arg-type]


def split(logic: Logic, formula: Formula, variable: Variable, sides: Mapping[Plate, Formula]) -> Formula:
    """The variable's plates give way to the `sides`, on each of which it has the value given.

    Whatever is on one of those plates must be on them all.
    """
    plates = variable.plates

    @cache
    def on(side: Plate | None, node: Formula) -> Formula:
        if not node.folded:
            return node
        if side and node.plates.isdisjoint(plates):
            return on(None, node)
        if isinstance(node, Variable):
            if side is None or node is variable:
                return node if side is None else sides[side]
            return logic.new_variable((node, side), node.event, node.plates - plates | {side})
        if not isinstance(node, Counted):
            return logic.with_members(node, [on(side, member) for member in node.members])
        groups: list[Group] = []
        for over, member in node.groups:
            parted = [(over - plates | {each}, on(each, member)) for each in sides if plates <= over]
            groups += parted or [(over, on(side, member))]
        return node.regrouped(logic, node.k, groups)

    return on(None, formula)


def given(logic: Logic, formula: Formula, variable: Variable, holds: bool) -> Formula:
    """The formula once the variable is known. A test of a count settles others: K ≥ 3 means that K ≥ 2."""
    values: dict[Formula, Formula] = {variable: TRUE if holds else FALSE}
    if isinstance(test := variable.event, Enough):
        extents = logic.extents.given(test.surplus if holds else -test.surplus - 1, 0)
        for other in variables_in(formula):
            if isinstance(other.event, Enough):
                low, high = extents(other.event.surplus)
                values |= {other: TRUE} if low >= 0 else {other: FALSE} if high < 0 else {}
    return logic.substitute([formula], values)[0]


def pinned(logic: Logic, formula: Formula, symbol: sympy.Symbol, value: int) -> Formula:
    """The formula with a number for a symbol in its sizes and thresholds."""

    def number(count: Count) -> Count:
        return count if isinstance(count, int) else plain(count.subs(symbol, value))

    resized = cache(lambda plate: plate if number(plate.size) == plate.size else logic.plate(number(plate.size)))

    def moved(plates: Plates) -> Plates:
        return frozenset(resized(plate) for plate in in_order(plates) if number(plate.size) != 1)

    done: dict[Formula, Formula] = {}
    for node in postorder([formula]):
        if isinstance(node, Variable) and isinstance(node.event, Enough):
            done[node] = enough(logic, number(node.event.surplus))
        elif isinstance(node, Variable):
            done[node] = logic.variable(node.low, node.event, moved(node.plates))
        elif isinstance(node, Counted):
            groups = [(moved(over), done[member]) for over, member in node.groups]
            done[node] = node.regrouped(logic, number(node.k), groups)
        else:
            done[node] = logic.with_members(node, [done[member] for member in node.members])
    return done[formula]


def merged(logic: Logic, formula: Formula) -> Formula:
    """One variable for those on the same plates that always stand together, all under `and` or all under `or`."""
    parents: dict[Variable, list[Formula]] = defaultdict(list)
    for node in postorder([formula]):
        for member in node.members:
            if isinstance(member, Variable):
                parents[member].append(node)
    together: dict[Hashable, list[Variable]] = defaultdict(list)
    for variable, gates in parents.items():
        if all(map(is_and, gates)) or all(map(is_or, gates)):
            together[variable.plates, *gates].append(variable)
    values: dict[Formula, Formula] = {}
    for group in together.values():
        if len(group) > 1:
            combine = logic.circuit.all_of if is_and(parents[group[0]][0]) else logic.circuit.any_of
            event = combine([variable.event for variable in group if variable.event])
            values |= dict.fromkeys(group, logic.variable(group[0].low, event, group[0].plates))
    return logic.substitute([formula], values)[0] if values else formula


def gathered(logic: Logic, formula: Formula) -> Formula:
    """One plate for all the like variables in a count that occur nowhere else."""
    uses = Counter(member for node in postorder([formula]) for member in node.members)
    done: dict[Formula, Formula] = {}
    for node in postorder([formula], enter=lambda node: node.folded):
        if not isinstance(node, Counted):
            done[node] = logic.with_members(node, [done.get(member, member) for member in node.members])
            continue
        alike: dict[Hashable, list[Group]] = defaultdict(list)
        for place, (over, member) in enumerate(node.groups):
            if isinstance(member, Variable) and uses[member] == 1 and member.plates <= over:
                alike[member.event, size_of(over - member.plates)].append((over, member))
            else:
                alike[place].append((over, done.get(member, member)))
        done[node] = node.regrouped(logic, node.k, [_as_one(logic, groups) for groups in alike.values()])
    return done.get(formula, formula)


def _as_one(logic: Logic, groups: Sequence[Group]) -> Group:
    over, first = groups[0]
    if len(groups) == 1 or not isinstance(first, Variable):
        return over, first
    plates = frozenset([logic.plate(total_size(member.plates for _, member in groups))])
    return over - first.plates | plates, logic.variable(first.low, first.event, plates)
