"""Boolean formulas over independent variables: what the compiler reasons about.

Unlike a circuit, a formula names particular parts, so it can tell what is shared.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter

from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import Enough, Event
from pmsrel.counts import Count, Extents
from pmsrel.model.plates import NO_PLATES, Plate, Plates

_FLATTEN_UP_TO = 16  # flattening without limit would square the size of a long chain of effects
_AFTER_ALL_PARTS = 1 << 40
_by_place = attrgetter("low", "serial")


class Formula:
    """`low` and `high` bracket the indices of its variables. Formulas of one `shape` look alike.

    One that is `folded` has a plate or a symbol in it. It stands for a formula at each value of its own `plates`.
    All its variables are on the `common` ones among those, so along them the formulas are independent.
    """

    __slots__ = ("common", "folded", "has_network", "high", "low", "members", "plates", "serial", "shape")

    def __init__(self, members: tuple[Formula, ...], serial: int, tag: Hashable) -> None:
        self.members, self.serial = members, serial
        self.low: int = min([member.low for member in members], default=1 << 62)
        self.high: int = max([member.high for member in members], default=-1)
        self.shape: int = hash((tag, sum([member.shape for member in members])))
        self.has_network: bool = any([member.has_network for member in members])  # noqa: C419
        self.folded: bool = False
        self.plates: Plates = NO_PLATES
        self.common: Plates = NO_PLATES
        if any([member.folded for member in members]):  # noqa: C419
            self.bind([NO_PLATES] * len(members))

    def bind(self, over: Sequence[Plates]) -> None:
        """Takes the plates of each member, less those that this formula runs over."""
        pairs = list(zip(self.members, over, strict=True))
        self.folded, self.plates = True, NO_PLATES.union(*[member.plates - bound for member, bound in pairs])
        self.common = self.plates.intersection(*[member.common - bound for member, bound in pairs])

    def rebuilt(self, logic: Logic, members: Sequence[Formula]) -> Formula:
        raise NotImplementedError


class Variable(Formula):
    """An event, independent of every other variable. One without an event is a network's token."""

    __slots__ = ("event",)

    def __init__(self, index: int, event: Event | None, plates: Plates, serial: int) -> None:
        self.members, self.serial, self.event, self.has_network = (), serial, event, False
        self.low = self.high = index
        self.shape = hash((event,))
        self.plates, self.common, self.folded = plates, plates, bool(plates) or isinstance(event, Enough)


class Negation(Formula):
    """Its one member does not hold."""

    __slots__ = ()

    def rebuilt(self, logic: Logic, members: Sequence[Formula]) -> Formula:
        return logic.negate(members[0])


class Gate(Formula):
    """At least k of its members. A member that is listed twice counts twice."""

    __slots__ = ("k",)

    def __init__(self, k: int, members: tuple[Formula, ...], serial: int) -> None:
        super().__init__(members, serial, k)
        self.k = k

    def rebuilt(self, logic: Logic, members: Sequence[Formula]) -> Formula:
        return logic.at_least(self.k, members)


TRUE: Formula = Gate(0, (), -1)
FALSE: Formula = Gate(1, (), -2)


def is_and(formula: Formula) -> bool:
    return isinstance(formula, Gate) and formula.k == len(formula.members)


def is_or(formula: Formula) -> bool:
    return isinstance(formula, Gate) and formula.k == 1


class Logic:
    """Makes formulas, simplified, and equal ones as one object. `circuit` makes the events of their variables."""

    def __init__(self, extents: Extents | None = None) -> None:
        self._made: dict[Hashable, Formula] = {}
        self._plates = 0
        self.extents = extents or Extents()  # of the sizes and thresholds that are symbols
        self.circuit = CircuitBuilder()
        self.work = 0  # a measure of the effort spent so far, in nodes visited

    def intern(self, key: Hashable, make: Callable[[int], Formula]) -> Formula:
        found = self._made.get(key)
        if found is None:
            found = self._made[key] = make(len(self._made))
        return found

    def variable(self, index: int, event: Event | None, plates: Plates = NO_PLATES) -> Formula:
        return self.intern((index, event, plates), lambda serial: Variable(index, event, plates, serial))

    def new_variable(self, key: Hashable, event: Event | None, plates: Plates = NO_PLATES) -> Formula:
        """One that is no part's own."""
        return self.intern((Variable, key), lambda serial: Variable(_AFTER_ALL_PARTS + serial, event, plates, serial))

    def plate(self, size: Count) -> Plate:
        self._plates += 1
        return Plate(size, _AFTER_ALL_PARTS + self._plates)

    def negate(self, formula: Formula) -> Formula:
        if formula is TRUE or formula is FALSE:
            return FALSE if formula is TRUE else TRUE
        if isinstance(formula, Negation):
            return formula.members[0]
        return self.intern(formula, lambda serial: Negation((formula,), serial, "not"))

    def all(self, *members: Formula) -> Formula:
        return self.at_least(len(members), members)

    def any(self, *members: Formula) -> Formula:
        return self.at_least(1, members)

    def implies(self, condition: Formula, consequence: Formula) -> Formula:
        return TRUE if consequence is TRUE else self.any(self.negate(condition), consequence)

    def at_least(self, k: int, members: Sequence[Formula]) -> Formula:
        k -= members.count(TRUE)
        if k <= 0:
            return TRUE
        rest = [member for member in members if member is not TRUE and member is not FALSE]
        if k > len(rest):
            return FALSE
        if len(rest) > 1 and k in (1, len(rest)):
            same = is_or if k == 1 else is_and
            flat = {m for r in rest for m in (r.members if same(r) and len(r.members) <= _FLATTEN_UP_TO else (r,))}
            denied = [member.members[0] for member in flat if isinstance(member, Negation)]
            if any(each in flat or (same(each) and flat.issuperset(each.members)) for each in denied):
                return TRUE if k == 1 else FALSE
            rest, k = list(flat), 1 if k == 1 else len(flat)
        return self.gate(k, rest)

    def gate(self, k: int, members: Sequence[Formula]) -> Formula:
        """The gate just as it is given."""
        if len(members) == 1:
            return members[0]
        ordered = tuple(sorted(members, key=_by_place))
        return self.intern((k, ordered), lambda serial: Gate(k, ordered, serial))

    def substitute(self, formulas: Sequence[Formula], values: Mapping[Formula, Formula]) -> list[Formula]:
        """The formulas with values put in for variables."""
        low, high = min((v.low for v in values), default=0), max((v.high for v in values), default=-1)
        done = dict(values)
        for node in postorder(formulas, enter=lambda node: node.low <= high and node.high >= low):
            if node.members:
                done[node] = self.with_members(node, [done.get(member, member) for member in node.members])
        return [done.get(formula, formula) for formula in formulas]

    def with_members(self, node: Formula, members: list[Formula]) -> Formula:
        self.work += len(members)
        return node if tuple(members) == node.members else node.rebuilt(self, members)


def postorder(roots: Iterable[Formula], enter: Callable[[Formula], bool] = lambda node: True) -> Iterator[Formula]:
    """Every node once, members before the formulas they are in."""
    seen: set[Formula] = set()
    stack: list[tuple[Formula, Iterator[Formula]]] = [(TRUE, iter(roots))]
    while stack:
        for member in stack[-1][1]:
            if member not in seen and enter(member):
                seen.add(member)
                if member.members:
                    stack.append((member, iter(member.members)))
                    break
                yield member
        else:
            node = stack.pop()[0]
            if stack:
                yield node


def variables_in(formulas: Iterable[Formula]) -> list[Variable]:
    return [node for node in postorder(formulas) if isinstance(node, Variable)]
