"""A fault tree's terms as expressions of our language.

Our language checks dimensions, and a fault tree need not respect them: a rate times a bare 24 is a probability there.
A term keeps its units if they work out. Otherwise each parameter in it is made a plain number, of hours.
"""

from __future__ import annotations

from fractions import Fraction

from pmsrel.errors import Span, warn
from pmsrel.faulttrees.form import InUnit, Number, Operation, Reference, Term
from pmsrel.faulttrees.names import Names
from pmsrel.syntax import tree
from pmsrel.units import UNITS, find_unit

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "mod": 2, "per": 4, "^": 6}
_SIGN, _UNIT, _ATOM = 3, 5, 7


class Arithmetic:
    """Parameters are defined before they are used."""

    def __init__(self, names: Names) -> None:
        self._names = names
        self._powers: dict[str, int] = {}
        self._converted: set[str] = set()  # the parameters whose units are not hours
        self.doubts: dict[str, Span] = {}

    def define(self, name: str, term: Term | None) -> tree.Node | None:
        if term is None:
            self._powers[name] = 0
            return None
        self._powers[name] = power = self._power(term) or 0
        if power and self._is_converted(term):
            self._converted.add(name)
        return self.expression(term, power)

    def expression(self, term: Term, power: int) -> tree.Node:
        """`power` is the dimension that is wanted: 1 for a time, -1 for a rate."""
        return self._node(term, plain=self._power(term) not in (0, power))

    def complement(self, term: Term) -> tree.Node:
        return self.expression(Operation(term.span, "-", (Number(term.span, Fraction(1)), term)), 0)

    def warn_of_doubts(self) -> None:
        for name, span in self.doubts.items():
            cause = f"`{name}` is converted to hours, so a time or rate beside it that has no unit is in hours too"
            warn(cause, span, "if that is not meant, make it a parameter with a `unit`")

    def _power(self, term: Term) -> int | None:
        """Its dimension, or None if our language might refuse it."""
        match term:
            case Number():
                return 0
            case Reference():
                return self._powers[term.name]
            case InUnit():
                return _unit_power(term)
        powers = [power for operand in term.operands if (power := self._power(operand)) is not None]
        if len(powers) < len(term.operands):
            return None
        if term.operator in ("*", "/"):
            return powers[0] + sum(powers[1:]) * (1 if term.operator == "*" else -1)
        if term.operator in ("+", "-", "neg", "min", "max", "mod"):
            return powers[0] if len(set(powers)) == 1 else None
        return None if any(powers) else 0

    def _is_converted(self, term: Term) -> bool:
        match term:
            case Reference():
                return term.name in self._converted
            case InUnit():
                return term.unit != "h" or self._is_converted(term.term)
        return isinstance(term, Operation) and any(map(self._is_converted, term.operands))

    def _node(self, term: Term, plain: bool) -> tree.Node:
        match term:
            case Number():
                return number(term.span, term.value)
            case Reference():
                name = tree.Name(term.span, self._names.parameters[term.name])
                if plain and term.name in self._converted:
                    self.doubts.setdefault(term.name, term.span)
                return in_hours(name, -self._powers[term.name]) if plain else name
            case InUnit():
                return in_hours(self._in_unit(term), -_unit_power(term) if plain else 0)
        span, operands = term.span, [self._node(operand, plain) for operand in term.operands]
        if term.operator == "neg":
            return tree.Negative(span, _tighter(operands[0], _SIGN))
        if term.operator in _BINDING:
            return _operations(span, term.operator, *operands)
        return call(span, term.operator, *operands)

    def _in_unit(self, term: InUnit) -> tree.Node:
        inner = self._power(term.term)
        if inner == _unit_power(term):
            return self._node(term.term, plain=False)
        amount = self._node(term.term, plain=inner != 0)
        # What was made plain is in hours already, if it had a unit to be converted from.
        unit, power = (
            ("h", _unit_power(term)) if inner != 0 and self._is_converted(term.term) else (term.unit, term.power)
        )
        return self.with_unit(amount, unit, power)

    def with_unit(self, amount: tree.Node, unit: str, power: int) -> tree.Node:
        """In the unit, or with the power -1 per that unit."""
        span = amount.span
        if power == 1:
            return tree.WithUnit(span, _tighter(amount, _UNIT), tree.Name(span, unit))
        hidden = self._names.is_taken(unit)
        return _operations(span, "per", amount, _one(span, unit) if hidden else tree.Name(span, unit))


def number(span: Span, value: Fraction | int) -> tree.Node:
    if value < 0:
        return tree.Negative(span, number(span, -value))
    return tree.Number(span, value.numerator if value.denominator == 1 else value)


def call(span: Span, function: str, *arguments: tree.Node) -> tree.Call:
    return tree.Call(span, tree.Name(span, function), tuple(tree.Argument(each.span, None, each) for each in arguments))


def in_hours(node: tree.Node, power: int) -> tree.Node:
    """Times hours to this power."""
    hours = [_one(node.span, "h")] * abs(power)
    return _operations(node.span, "*" if power > 0 else "/", node, *hours) if power else node


def _unit_power(term: InUnit) -> int:
    return UNITS[term.unit.lower()].power * term.power


def _one(span: Span, unit: str) -> tree.Node:
    return tree.WithUnit(span, tree.Number(span, 1), tree.Name(span, unit))


def _operations(span: Span, operator: str, first: tree.Node, *others: tree.Node) -> tree.Node:
    binding = _BINDING[operator]
    rest = [_tighter(operand, binding) for operand in others]
    if operator == "/":  # Without brackets, a parameter called `d` could be taken for days.
        rest = [tree.Group(span, (x,)) if isinstance(x, tree.Name) and find_unit(x.text) else x for x in rest]
    first = _tighter(first, binding if operator == "^" else binding - 1)
    return tree.Operations(span, (first, *rest), (operator,) * len(rest))


def _tighter(node: tree.Node, binding: int) -> tree.Node:
    """In brackets, unless it binds more tightly than this."""
    match node:
        case tree.Operations():
            own = _BINDING[node.operators[0]]
        case tree.Negative():
            own = _SIGN
        case tree.WithUnit():
            own = _UNIT
        case _:
            own = _ATOM
    return node if own > binding else tree.Group(node.span, (node,))
