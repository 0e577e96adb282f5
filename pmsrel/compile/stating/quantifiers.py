"""Formulas about all the members of folded arrays at once: every, some, and at least k.

A variable on plates stands for one independent variable at each of their values. A count binds plates as a
quantifier binds names. Each is moved as far inwards as it will go, so that what it does not touch is seen to be apart.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pmsrel.compile.stating.logic import FALSE, TRUE, Formula, Logic, Negation, is_and, is_or
from pmsrel.counts import Count, plain
from pmsrel.model.plates import Plates, in_order, size_of, total_size

Group = tuple[Plates, Formula]  # a member that is counted once for each value of these plates


class NotFoldable(Exception):
    """No rule applies while the arrays are folded."""


class Counted(Formula):
    """At least k of all that its groups stand for."""

    __slots__ = ("groups", "k")

    def __init__(self, k: Count, groups: tuple[Group, ...], serial: int) -> None:
        super().__init__(tuple([member for _, member in groups]), serial, k)
        self.k, self.groups = k, groups
        self.bind([over for over, _ in groups])

    def rebuilt(self, logic: Logic, members: Sequence[Formula]) -> Formula:
        return self.regrouped(logic, self.k, zip([over for over, _ in self.groups], members, strict=True))

    def regrouped(self, logic: Logic, k: Count, groups: Iterable[Group]) -> Formula:
        return counted(logic, k, groups)


class Some(Counted):
    """Its one member holds at some value of the plates."""

    __slots__ = ()


class Every(Counted):
    """Its one member holds at every value of the plates."""

    __slots__ = ()

    def regrouped(self, logic: Logic, k: Count, groups: Iterable[Group]) -> Formula:
        return logic.all(*[every(logic, *group) for group in groups])


def every(logic: Logic, over: Plates, formula: Formula) -> Formula:
    return _quantified(logic, Every, over, formula) if over else formula


def some(logic: Logic, over: Plates, formula: Formula) -> Formula:
    return _quantified(logic, Some, over, formula) if over else formula


def counted(logic: Logic, k: Count, groups: Iterable[Group]) -> Formula:
    groups = list(groups)
    k = plain(k - total_size(over for over, member in groups if member is TRUE))
    rest = tuple(group for group in groups if group[1] not in (TRUE, FALSE) and size_of(group[0]) != 0)
    if isinstance(k, int) and not any(over for over, _ in rest):
        return logic.at_least(k, [member for _, member in rest])
    total = total_size(over for over, _ in rest)
    if not rest or logic.extents(k)[1] <= 0:
        return enough(logic, -k)
    if logic.extents(total - k)[1] < 0:
        return FALSE
    if k == 1:
        return logic.any(*[some(logic, *group) for group in rest])
    if k == total:
        return logic.all(*[every(logic, *group) for group in rest])
    if total == 1:
        return logic.any(enough(logic, -k), logic.all(enough(logic, 1 - k), *[some(logic, *group) for group in rest]))
    return logic.intern((Counted, k, rest), lambda serial: Counted(k, rest, serial))


def enough(logic: Logic, surplus: Count) -> Formula:
    """That a count is 0 or more. Where the sizes in it leave that open, it is a variable of probability 0 or 1."""
    low, high = logic.extents(surplus := plain(surplus))
    if isinstance(surplus, int) or low >= 0 or high < 0:
        return TRUE if low >= 0 else FALSE
    if surplus.as_coeff_Add()[1].could_extract_minus_sign():
        return logic.negate(enough(logic, -surplus - 1))
    return logic.new_variable(surplus, logic.circuit.enough(surplus))


def _quantified(logic: Logic, sort: type[Counted], over: Plates, formula: Formula) -> Formula:
    universal = sort is Every
    again, dual = (every, some) if universal else (some, every)
    if size_of(over) == 0:
        return TRUE if universal else FALSE
    if idle := over - formula.plates:
        inner, has_members = again(logic, over - idle, formula), enough(logic, size_of(idle) - 1)
        return logic.implies(has_members, inner) if universal else logic.all(has_members, inner)
    if isinstance(formula, Negation):
        return logic.negate(dual(logic, over, formula.members[0]))
    if isinstance(formula, sort):
        return again(logic, over | formula.groups[0][0], formula.members[0])
    if is_and(formula) or is_or(formula):
        join = logic.all if is_and(formula) else logic.any
        if is_and(formula) == universal:
            return join(*[again(logic, over, member) for member in formula.members])
        holders = {plate: [m for m in formula.members if plate in m.plates] for plate in in_order(over)}
        if len(fewest := min(holders.values(), key=len)) < len(formula.members):
            inward = frozenset(plate for plate in over if holders[plate] == fewest)
            others = [member for member in formula.members if member not in fewest]
            return again(logic, over - inward, join(*others, again(logic, inward, join(*fewest))))
    k = size_of(over) if universal else 1
    return logic.intern((universal, over, formula), lambda serial: sort(k, ((over, formula),), serial))
