"""Evaluate a model's arithmetic, checking dimensions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction

import sympy

from pmsrel.errors import ModelError, PmsError, Span, did_you_mean, warn
from pmsrel.model.values import arithmetic
from pmsrel.model.values.arithmetic import is_number
from pmsrel.model.values.quantities import Quantity, describe
from pmsrel.model.vocabulary import PARTS_COUNTS, usage
from pmsrel.syntax import tree
from pmsrel.units import MONTH, UNITS, Unit, find_unit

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
            raise error.at(node.span) from None

    def _evaluate(self, node: tree.Node) -> Quantity:
        match node:
            case tree.Number():
                return Quantity(node.value)
            case tree.Name():
                return self._lookup(node) or _lone_unit(node)
            case tree.Operations():
                return self._sum(node) if node.operators[0] in "+-" else self._product(node)
            case tree.Group(items=(item,)):
                return self(item)
            case tree.Negative():
                operand = self(node.operand)
                return replace(operand, amount=-operand.amount)
            case tree.WithUnit():
                return self._with_unit(self(node.amount), node.unit)
            case tree.Call():
                return self._other_call(node) or self._function(node)
            case tree.Group():
                raise ModelError("expected a number, found a list", node.span, "write numbers without commas")
            case tree.OpenRange():
                raise ModelError("`..` needs both its ends here", node.span, "only a selection can leave one out")
        raise ModelError("expected a number", node.span)

    def _with_unit(self, amount: Quantity, unit: tree.Name) -> Quantity:
        """A model that declares `month` has its own."""
        if find_unit(unit.text) is not MONTH or amount.power or (own := self._lookup(unit)) is None:
            return with_unit(amount, unit)
        if own.power != 1:
            cause = f"`{unit.text}` is declared here, and not as a time, so it is no unit"
            raise ModelError(cause, unit.span, "give it a unit of time or another name, or write `* 730 h`")
        return _multiply(amount, own, 1)

    def _sum(self, node: tree.Operations) -> Quantity:
        terms = [self(operand) for operand in node.operands]
        signs = ("+", *node.operators)
        amounts = [-term.amount if sign == "-" else term.amount for sign, term in zip(signs, terms, strict=True)]
        ambiguous = next((term.ambiguous for term in terms if term.ambiguous), None)
        return Quantity(arithmetic.modest(arithmetic.total(amounts)), *_common_dimension(terms, node.span), ambiguous)

    def _product(self, node: tree.Operations) -> Quantity:
        result = self(node.operands[0])
        for place, (operator, operand) in enumerate(zip(node.operators, node.operands[1:], strict=True), 1):
            right = self._divisor(operand) if operator in ("/", "per") else self(operand)
            if operator == "^":
                result = _raise(result, right, node.span)
            elif operator == "mod":
                dimension = _common_dimension([result, right], node.span)
                result = Quantity(arithmetic.modulo(result.amount, right.amount), *dimension)
            elif operator == "*":
                result = _multiply(result, right, 1)
            elif operator == "per" and result.power == -1 and right.power == 0 and isinstance(operand, tree.Name):
                cause = f"`{operand.text}` is a plain number and not a unit, so `per` would divide this rate by it"
                fix = f"leave out `per {operand.text}`, as in `rate = {operand.text} * 300 FIT`, or write `/` to divide"
                raise ModelError(cause, operand.span, fix)
            else:
                two_ways = not result.power and self._is_declared_unit(operand)
                result = _multiply(result, right, -1)
                if two_ways and all(map(_is_literal, node.operands[:place])):
                    result = replace(result, ambiguous=operand.span)
            result = replace(result, amount=arithmetic.modest(result.amount))
        return result

    def _divisor(self, node: tree.Node) -> Quantity:
        return (self._lookup(node) or _one(unit_named(node, "name"))) if isinstance(node, tree.Name) else self(node)

    def _is_declared_unit(self, node: tree.Node) -> bool:
        if not isinstance(node, tree.Name):
            return False
        unit = find_unit(node.text)
        return unit is not None and unit is not MONTH and unit.power == 1 and self._lookup(node) is not None

    def _function(self, node: tree.Call) -> Quantity:
        name = node.function.text.lower()
        if name not in FUNCTIONS:
            raise unknown_function(node.function)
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
        amount = arithmetic.modest(arithmetic.apply(FUNCTIONS[name], *(value.amount for value in values)))
        return Quantity(amount, power, unit) if several else Quantity(amount)


def unknown_function(name: tree.Name) -> ModelError:
    hint = usage(name.text) or did_you_mean(name.text, [*FUNCTIONS, *PARTS_COUNTS])
    hint = "`log` is the natural logarithm" if name.text.lower() in ("ln", "log2", "log10") else hint
    return ModelError(f"unknown function `{name.text}`", name.span, hint)


def unit_named(name: tree.Name, expected: str = "unit") -> Unit:
    if unit := find_unit(name.text):
        return unit
    hint = did_you_mean(name.text, UNITS)
    if name.text.lower() == "afr":
        hint = AFR_ADVICE
    elif name.text.lower() == "out":
        hint = "write `k of p`"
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
    return _multiply(Quantity(value.amount, 0, None, value.ambiguous), factor, 1)


def _lone_unit(name: tree.Name) -> Quantity:
    """A unit with no number before it. A single letter there may well be a parameter that was never declared."""
    unit = unit_named(name, "name")
    if len(name.text) == 1 and unit.name != "h":
        warn(
            f"`{name.text}` is not declared, so it is read as a unit",
            name.span,
            f"declare it, or write `1 {name.text}`",
        )
    return _one(unit)


def _one(unit: Unit) -> Quantity:
    return Quantity(1, unit.power) if unit.name == "h" else Quantity(unit.size, unit.power, unit.name)


def _is_literal(node: tree.Node) -> bool:
    """Whether it is made of numbers alone, as `-log(1 - 2 %)` is."""
    if isinstance(node, tree.Call | tree.WithUnit):
        return all(map(_is_literal, node.arguments if isinstance(node, tree.Call) else [node.amount]))
    return not isinstance(node, tree.Name) and all(map(_is_literal, node.children()))


def _multiply(a: Quantity, b: Quantity, exponent: int) -> Quantity:
    combine = arithmetic.multiply if exponent == 1 else arithmetic.divide
    amount = a.amount if b.amount == 1 else combine(a.amount, b.amount)
    power = None if a.power is None or b.power is None else a.power + exponent * b.power
    # Beside a rate or a time, a divisor read as a unit would give the wrong dimension, so there is no doubt left.
    ambiguous = (None if b.power else a.ambiguous) or (None if a.power else b.ambiguous)
    # `109 per 1e6 h` is in hours, like the bare numbers that may be added to it.
    return Quantity(amount, power, a.unit or b.unit if power else None, ambiguous)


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
        plain = "per hour" if powers == [-1] else "in hours"
        cause = f"a bare number beside a quantity in {unit} could be in {unit} or {plain}"
        raise ModelError(cause, span, "give each number its unit")
    if powers:
        return powers[0], unit
    return None if any(value.power is None for value in values) else 0, None
