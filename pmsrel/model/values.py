"""Evaluate a model's arithmetic, checking dimensions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction

import sympy

from pmsrel.errors import ModelError, PmsError, Span, did_you_mean
from pmsrel.model import arithmetic
from pmsrel.model.arithmetic import is_number
from pmsrel.model.quantities import Quantity, describe
from pmsrel.syntax import tree
from pmsrel.units import UNITS, Unit, find_unit

FUNCTIONS = {
    "exp": sympy.exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "floor": sympy.floor,
    "ceil": sympy.ceiling,
    "min": sympy.Min,
    "max": sympy.Max,
}
Locals = Mapping[str, Quantity]


class Calculator:
    """`lookup` gives a declared name's value or None; `call` gives that of a function not known here."""

    def __init__(
        self,
        lookup: Callable[[tree.Name], Quantity | None] = lambda name: None,
        call: Callable[[tree.Call], Quantity | None] = lambda call: None,
    ) -> None:
        self._lookup, self._other_call = lookup, call

    def __call__(self, node: tree.Node) -> Quantity:
        try:
            return self._evaluate(node)
        except PmsError as error:
            first = error.diagnostics[0]
            if first.span is None:
                raise type(error)(first.cause, node.span, first.suggestion) from None
            raise

    def _evaluate(self, node: tree.Node) -> Quantity:
        match node:
            case tree.Number():
                return Quantity(node.value)
            case tree.Name():
                return self._lookup(node) or _one(unit_named(node, "name"))
            case tree.Operations():
                return self._operations(node)
            case tree.Group(items=(item,)):
                return self(item)
            case tree.Negative():
                operand = self(node.operand)
                return replace(operand, amount=-operand.amount)
            case tree.WithUnit():
                return with_unit(self(node.amount), node.unit)
            case tree.Call():
                return self._other_call(node) or self._function(node)
            case tree.Group():
                raise ModelError("expected a number, found a list", node.span, "write numbers without commas")
        raise ModelError("expected a number", node.span)

    def _operations(self, node: tree.Operations) -> Quantity:
        result = self(node.operands[0])
        for operator, operand in zip(node.operators, node.operands[1:], strict=True):
            right = self(operand)
            if operator == "^":
                result = _raise(result, right, node.span)
            elif operator in ("+", "-", "mod"):
                power, unit = _common_dimension([result, right], node.span)
                combine = arithmetic.modulo if operator == "mod" else arithmetic.add
                amount = combine(result.amount, -right.amount if operator == "-" else right.amount)
                result = Quantity(amount, power, unit, result.ambiguous or right.ambiguous)
            elif operator == "*":
                result = _multiply(result, right, 1)
            else:
                over_unit = isinstance(operand, tree.Name) and find_unit(operand.text) and self._lookup(operand)
                if over_unit and _is_literal(node.operands[0]):
                    result = replace(result, ambiguous=operand.span)
                result = _multiply(result, right, -1)
        return result

    def _function(self, node: tree.Call) -> Quantity:
        name = node.function.text.lower()
        if name not in FUNCTIONS:
            hint = did_you_mean(name, [*FUNCTIONS, "ic", "parts"])
            raise ModelError(f"unknown function `{node.function.text}`", node.function.span, hint)
        several = name in ("min", "max")
        if any(a.keyword for a in node.arguments) or not node.arguments or (len(node.arguments) > 1 and not several):
            raise ModelError(f"`{name}` takes {'some numbers' if several else 'one number'}", node.span)
        values = [self(argument.value) for argument in node.arguments]
        if name == "sqrt":
            return _raise(values[0], Quantity(Fraction(1, 2)), node.span)
        power, unit = _common_dimension(values, node.span)
        if power and not several:
            hint = "give each rate and time in it a unit, or divide by one"
            raise ModelError(f"`{name}` takes a plain number, but this is {describe(power)}", node.span, hint)
        amount = arithmetic.apply(FUNCTIONS[name], *(value.amount for value in values))
        return Quantity(amount, power, unit) if several else Quantity(amount)


def unit_named(name: tree.Name, expected: str = "unit") -> Unit:
    if unit := find_unit(name.text):
        return unit
    hint = did_you_mean(name.text, UNITS)
    if name.text.lower().startswith("mon"):
        hint = "months differ in length; write days or years"
    elif name.text.lower() == "afr":
        hint = AFR_ADVICE
    elif name.text == "t":
        hint = "`t` is time, which a model does not mention; for wear-out see `weibull`"
    raise ModelError(f"unknown {expected} `{name.text}`", name.span, hint)


AFR_ADVICE = (
    "some mean a rate by AFR, and some the chance of failing within a year: "
    "write `rate = 2 % per year` for the one, `rate = -log(1 - 2 %) per year` for the other"
)


def with_unit(value: Quantity, unit: tree.Name) -> Quantity:
    if value.power:
        raise ModelError(f"this is {describe(value.power)} already, and takes no unit", unit.span)
    factor = Quantity(Fraction(1, 100)) if unit.text == "%" else _one(unit_named(unit))
    return _multiply(replace(value, power=0), factor, 1)


def _one(unit: Unit) -> Quantity:
    return Quantity(unit.size, unit.power, None if unit.name == "h" else unit.name)


def _is_literal(node: tree.Node) -> bool:
    return isinstance(node.amount if isinstance(node, tree.WithUnit) else node, tree.Number)


def _multiply(a: Quantity, b: Quantity, exponent: int) -> Quantity:
    amount = (arithmetic.multiply if exponent == 1 else arithmetic.divide)(a.amount, b.amount)
    power = None if a.power is None or b.power is None else a.power + exponent * b.power
    # `109 per 1e6 h` is in hours, like the bare numbers that may be added to it.
    return Quantity(amount, power, a.unit or b.unit if power else None, a.ambiguous or b.ambiguous)


def _raise(base: Quantity, exponent: Quantity, span: Span) -> Quantity:
    if exponent.power:
        raise ModelError(f"an exponent is a plain number, but this is {describe(exponent.power)}", span)
    power = base.power
    if power:
        if not is_number(exponent.amount) or (power * exponent.amount) % 1:
            raise ModelError(f"this power of {describe(power)} has no dimension", span)
        power = int(power * exponent.amount)
    return Quantity(arithmetic.power(base.amount, exponent.amount), power, base.unit if power else None)


def _common_dimension(values: list[Quantity], span: Span) -> tuple[int | None, str | None]:
    powers = sorted({value.power for value in values if value.power})
    if len(powers) > 1:
        raise ModelError(f"one of these is {describe(powers[0])} and another {describe(powers[1])}", span)
    unit = next((value.unit for value in values if value.unit), None)
    if unit and any(value.power == 0 and value.amount != 0 for value in values):
        cause = f"a bare number beside a quantity in {unit} could be in {unit} or in hours"
        raise ModelError(cause, span, "give each number its unit")
    if powers:
        return powers[0], unit
    return None if any(value.power is None for value in values) else 0, None
