"""What the names in a model mean: its parameters, at the caller's values, and a type's arguments."""

from __future__ import annotations

import operator
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.counts import Count, plain
from pmsrel.domains import NO_FRACTION, NON_NEGATIVE, POSITIVE, Domain
from pmsrel.errors import AlreadyReported, Faults, LimitError, ModelError, Span, did_you_mean, missing_size
from pmsrel.laws import chips
from pmsrel.model.library import Library
from pmsrel.model.plates import ToldApart
from pmsrel.model.values import arithmetic
from pmsrel.model.values.arithmetic import Amount, Number, as_expr, is_number
from pmsrel.model.values.calculator import Calculator, Locals, unit_named
from pmsrel.model.values.parameters import Constraint, Parameter, Parameters, ParameterValues, names_in
from pmsrel.model.values.quantities import Quantity, describe, require_dimension
from pmsrel.model.values.settings import setting
from pmsrel.model.vocabulary import GENERATORS, PARTS_COUNTS, REPAIR_TIMES, SCHEMES
from pmsrel.syntax import tree
from pmsrel.units import find_unit


@dataclass(frozen=True)
class Contribution:
    """One row of a parts list, and the failures per hour that all its pieces add."""

    name: str
    quantity: float
    rate: Expr


@dataclass(frozen=True)
class PartsCount:
    """A parts list's rows, what each heading was read as, and the numbers of the rows left out as not fitted."""

    rows: Sequence[Contribution]
    columns: Mapping[str, str]
    not_fitted: Sequence[int]


class Context:
    """Works out expressions, and notes the parameters, ranges and parts lists that they bring in."""

    def __init__(self, library: Library, settings: Mapping[str, Quantity], faults: Faults) -> None:
        self.library, self.faults = library, faults
        self.parameters = Parameters()
        self.parts_lists: dict[str, PartsCount] = {}
        self._settings = settings
        self._values = ParameterValues(self.parameters)
        self._defining: list[str] = []
        self._broken: set[str] = set()
        self._fixed: dict[Expr, Number] = {}
        for declaration in library.params.values():
            with faults.collecting():
                self._parameter(declaration.name)

    def quantity(self, node: tree.Node, local: Locals) -> Quantity:
        """The value, with parameters as symbols."""
        return self._calculator(local, lambda amount, name: amount)(node)

    def measured(self, node: tree.Node, local: Locals, domain: Domain, what: str, hint: str | None = None) -> Expr:
        """The value, of the domain's dimension and within its range."""
        quantity = self.quantity(node, local) if _is_bare(node) else self._calculator(local, self._if_fixed)(node)
        require_dimension(quantity, domain, what, node.span, hint)
        expr = self.constrain(as_expr(quantity.amount), domain, what, node.span)
        if domain.power:
            self.parameters.units[expr, domain.power] = quantity.unit
        return expr

    def constrain(self, expr: Expr, domain: Domain, what: str, span: Span | None) -> Expr:
        """Checks the range now, and again whenever a caller sets a parameter in it."""
        constraint = Constraint(expr, domain, what, span)
        if is_number(value := self._values.amount(expr, span)):
            constraint.check(value)
        if not expr.is_Rational:
            self.parameters.constraints.setdefault((expr, id(domain)), constraint)
        return expr

    def count(self, node: tree.Node, local: Locals, what: str, least: int | None = None) -> Count:
        """A size or threshold. It is in the parameters that have no value, if any."""
        quantity = self._calculator(local, self._shaping)(node)
        if is_number(quantity.amount) or quantity.power:
            return self._whole(quantity, node, what, least)
        count = plain(quantity.amount)
        fraction = count - sympy.floor(count, evaluate=False)
        self.parameters.constraints[fraction, 0] = Constraint(fraction, NO_FRACTION, what, node.span)
        return count if least is None else self.assume(count, least, what, node.span)

    def assume(self, count: Count, least: int, what: str, span: Span) -> Count:
        """Notes that a count which is a symbol is taken to be so much at least. Other values are then refused."""
        if not isinstance(count, int) and self.parameters.least.get(count, -1) < least:
            self.parameters.least[count] = least
            domain = Domain(0, f"{least} or more", partial(operator.le, least))
            self.parameters.constraints[count, 0] = Constraint(count, domain, what, span)
        return count

    def whole(self, node: tree.Node, local: Locals, what: str, least: int | None = None) -> int:
        """A count that must be a number, such as an index."""
        return self._whole(self._calculator(local, self._fix)(node), node, what, least)

    def _whole(self, quantity: Quantity, node: tree.Node, what: str, least: int | None) -> int:
        if quantity.power:
            raise ModelError(f"{what} must be a whole number, but this is {describe(quantity.power)}", node.span)
        value = quantity.amount if isinstance(quantity.amount, int) else arithmetic.snap(quantity.amount)
        if value.denominator != 1:
            cause = f"{what} must be a whole number, but is {_shown(value)}"
            raise ModelError(cause, node.span, "round it with `ceil(…)` or `floor(…)`")
        if least is not None and value < least:
            raise ModelError(f"{what} must be {least} or more, but is {value}", node.span)
        return int(value)

    def indices(self, node: tree.Node, local: Locals) -> range:
        """One index, or a range with both its ends."""
        if isinstance(node, tree.Range):
            first, last = self.faults.each(lambda end: self.whole(end, local, "a range's end"), [node.first, node.last])
            return range(first, last + 1)
        index = self.whole(node, local, "an index")
        return range(index, index + 1)

    def extent(self, node: tree.Range, local: Locals) -> tuple[int, Count]:
        """The first index of a range, and how many it has."""
        readers = [(self.whole, node.first), (self.count, node.last)]
        first, last = self.faults.each(lambda pair: pair[0](pair[1], local, "a range's end"), readers)
        return first, plain(last - first + 1)

    def named(self, name: str, expr: Expr, domain: Domain, span: Span) -> Expr:
        """A symbol for a property's value: the parameter that it is, or else a new one."""
        if expr.is_Symbol:
            return expr
        self.reserve(name, span)
        self.parameters.table[name] = Parameter(expr, domain.power, generated=True)
        symbol = sympy.Symbol(name)  # Its range is that of the value, which has been checked.
        self.parameters.constraints[symbol, id(domain)] = Constraint(symbol, domain, f"`{name}`", span)
        return symbol

    def reserve(self, name: str, span: Span) -> None:
        if declared := self.library.params.get(name):
            cause = f"`{name}` is the name that formulas give to a property on line {span.line}"
            raise ModelError(cause, declared.name.span, "rename the parameter, or make it that property's value")

    def _calculator(self, local: Locals, settle: Callable[[Expr, tree.Name], Amount]) -> Calculator:
        """`settle` says what stands for a name whose value is not a plain number."""

        def lookup(name: tree.Name) -> Quantity | None:
            value = local.get(name.text) or self._reference(name, local)
            if value and value.plate:
                raise ToldApart([value.plate], name.span)
            if value and not is_number(value.amount):
                return Quantity(settle(value.amount, name), value.power, value.unit, value.ambiguous)
            return value

        def call(node: tree.Call) -> Quantity | None:
            if node.function.text.lower() not in PARTS_COUNTS:
                return None
            rate = self._parts_count(node, local)
            return Quantity(rate if is_number(rate) else settle(rate, node.function), -1, "fpmh")

        return Calculator(lookup, call)

    def _if_fixed(self, expr: Expr, name: tree.Name) -> Amount:
        """Numbers are far cheaper than symbols, and a change to a fixed parameter compiles again anyway."""
        return self._fixed.get(expr, expr)

    def _shaping(self, expr: Expr, name: tree.Name) -> Amount:
        """The parameters in it are structural from now on."""
        if expr not in self._fixed:
            self.parameters.structural |= self.parameters.behind(names_in(expr))
            if not is_number(value := self._values.amount(expr)):
                return value
            self._fixed[expr] = value
        return self._fixed[expr]

    def _fix(self, expr: Expr, name: tree.Name) -> Amount:
        if not is_number(value := self._shaping(expr, name)):
            raise missing_size(min(names_in(value)), name.span)
        return value

    def _reference(self, name: tree.Name, local: Locals) -> Quantity | None:
        if name.text in self.library.params:
            return self._parameter(name).quantity(sympy.Symbol(name.text))
        require_known(name, local, self.library)
        return None

    def _parameter(self, reference: tree.Name) -> Parameter:
        name = reference.text
        if name in self._broken:
            raise AlreadyReported
        if name in self._defining:
            cycle = " -> ".join([*self._defining[self._defining.index(name) :], name])
            raise ModelError(f"parameters depend on each other in a cycle: {cycle}", reference.span)
        if name not in self.parameters.table:
            if len(self._defining) >= limits.DEFINITION_DEPTH:
                cause = f"more than {limits.DEFINITION_DEPTH} parameters each wait for a later one"
                raise LimitError(cause, reference.span, "put each parameter before its uses")
            self._defining.append(name)
            try:
                self.parameters.table[name] = self._define(self.library.params[name])
            except (ModelError, AlreadyReported):
                self._broken.add(name)
                raise
            finally:
                self._defining.pop()
        return self.parameters.table[name]

    def _define(self, declaration: tree.Param) -> Parameter:
        name, parameter = declaration.name.text, Parameter(None, None)
        if declaration.default:
            default = self.quantity(declaration.default, {})
            parameter = Parameter(default.amount, default.power, default.unit, ambiguous=default.ambiguous)
        if (given := self._settings.get(name)) and not is_number(given.amount):
            return replace(parameter, definition=None, ambiguous=None)
        if given:
            value = setting(name, given, parameter)
            return replace(parameter, definition=value, power=given.power or parameter.power, ambiguous=None)
        if declaration.default:
            self._values.amount(default.amount, declaration.default.span)
        return parameter

    def _parts_count(self, node: tree.Call, local: Locals) -> Amount:
        from pmsrel.files.parts_list import read_parts_list

        function = node.function.text.lower()
        subject, options = ("gates", []) if function == "ic" else ("file", ["sheet"])
        given = match_arguments(node, [subject, *chips.FACTORS, *options], required=[subject])
        factors = chips.FACTORS | {
            name: self.measured(value, local, NON_NEGATIVE, f"`{name}`")
            for name, value in given.items()
            if name in chips.FACTORS
        }

        def chip(gates: Expr, quality: Number | None = None) -> Amount:
            own = {} if quality is None else {"quality": as_expr(quality)}
            return arithmetic.fold(chips.chip_rate(gates, **factors | own), lambda symbol: symbol)

        if function == "ic":
            return chip(self.measured(given[subject], local, POSITIVE, "the number of gates"))
        file = quoted(given["file"], "`parts` takes the name of a file")
        sheet = quoted(given["sheet"], "`sheet` takes the title of a sheet") if "sheet" in given else None
        listed = self.library.read(file, given["file"].span, read_parts_list, sheet=sheet)
        rows = []
        for row in listed.rows:
            each = chip(as_expr(row.gates), row.quality) if row.rate is None else row.rate
            rows.append(Contribution(row.name, float(row.quantity), as_expr(arithmetic.multiply(row.quantity, each))))
        self.parts_lists[f"{file}[{sheet}]" if sheet else file] = PartsCount(rows, listed.columns, listed.not_fitted)
        return arithmetic.fold(sympy.Add(*[row.rate for row in rows]), lambda symbol: symbol)


def require_known(name: tree.Name, local: Collection[str], library: Library) -> None:
    """Raises unless the name can stand for a number."""
    if name.text in local or name.text in library.params:
        return
    if name.text in library.types:
        raise ModelError(f"`{name.text}` is a type, not a number", name.span)
    if not find_unit(name.text) and (hint := did_you_mean(name.text, [*local, *library.params])):
        raise ModelError(f"unknown name `{name.text}`", name.span, hint)
    unit_named(name, "name")


def _is_bare(node: tree.Node) -> bool:
    return isinstance(node, tree.Name) or (isinstance(node, tree.Group) and _is_bare(node.items[0]))


def _shown(value: Number) -> str:
    return f"{Decimal(value.numerator) / value.denominator:.15g}"


def built_in_arguments(call: tree.Call) -> dict[str, tree.Node]:
    required, optional = (names.split() for names in (SCHEMES | REPAIR_TIMES | GENERATORS)[call.function.text.lower()])
    return match_arguments(call, required + optional, required)


def match_arguments(
    call: tree.Call, names: Sequence[str], required: Iterable[str] = (), exact_case: bool = False
) -> dict[str, tree.Node]:
    """A call's arguments by name, whether they were given by position or by keyword."""
    function, given = call.function.text, dict[str, tree.Node]()
    takes = f"`{function}` takes {', '.join(f'`{name}`' for name in names) or 'no arguments'}"
    for position, argument in enumerate(call.arguments):
        if argument.keyword:
            name = argument.keyword.text if exact_case else argument.keyword.text.lower()
            if name not in names:
                cause = f"`{function}` has no argument `{argument.keyword.text}`"
                raise ModelError(cause, argument.keyword.span, did_you_mean(name, names) or takes)
        elif position >= len(names):
            raise ModelError(f"too many arguments for `{function}`", argument.span, takes)
        elif position and call.arguments[position - 1].keyword:
            raise ModelError("an argument without a name follows one with a name", argument.span, takes)
        else:
            name = names[position]
        if name in given:
            raise ModelError(f"`{name}` is given twice", argument.span)
        given[name] = argument.value
    for name in required:
        if name not in given:
            raise ModelError(f"`{function}` needs its argument `{name}`", call.span, takes)
    return given


def quoted(node: tree.Node, demand: str) -> str:
    if not isinstance(node, tree.String):
        raise ModelError(f"{demand}, in quotes", node.span)
    return node.value


def choice(node: tree.Node, what: str, options: Sequence[str]) -> str:
    """One of a few words, in any letter case."""
    if isinstance(node, tree.Name) and node.text.lower() in options:
        return node.text.lower()
    raise ModelError(f"{what} is {' or '.join(f'`{option}`' for option in options)}", node.span)
