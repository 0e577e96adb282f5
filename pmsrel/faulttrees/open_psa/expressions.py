"""Open-PSA's parameters and expressions, in the arithmetic of our language."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from xml.etree.ElementTree import Element

from pmsrel import limits
from pmsrel.errors import AlreadyReported, Faults, LimitError, ModelError, Span, did_you_mean, warn
from pmsrel.faulttrees.decimals import read_decimal
from pmsrel.faulttrees.form import InUnit, Number, Operation, Parameter, Reference, Term, in_order
from pmsrel.faulttrees.open_psa.definitions import Entry, Namespace, Path, content, label_of, truth_of, unknown
from pmsrel.faulttrees.open_psa.laws import LAWS, MISSION_TIME, at_fixed_time, is_timed
from pmsrel.files.numerals import shorten
from pmsrel.files.text import make_plain
from pmsrel.files.xml import Document

_PI = Fraction("3.141592653589793238462643383279502884197")
_UNITS = {"hours": ("h", 1), "hours-1": ("h", -1), "years": ("year", 1), "years-1": ("year", -1), "fit": ("FIT", 1)}
_PLAIN_UNITS = ("bool", "int", "float", "demands")
_IN_HOURS = {"years": Fraction(8760), "years-1": Fraction(1, 8760), "fit": Fraction(1, 10**9)}
_OF_MANY = {"add": "+", "sub": "-", "mul": "*", "div": "/", "min": "min", "max": "max"}
_Make = Callable[..., Term]
# By tag and number of arguments. The first argument, `f`, makes an operation of an operator and its operands.
_OF_FEW: dict[tuple[str, int], _Make] = {
    **{(name, 1): lambda f, x, name=name: f(name, x) for name in ("neg", "exp", "log", "sqrt", "ceil", "floor")},
    ("pi", 0): lambda f: f("+", _PI),
    ("abs", 1): lambda f, x: f("max", x, f("neg", x)),
    ("log10", 1): lambda f, x: f("/", f("log", x), f("log", 10)),
    ("pow", 2): lambda f, x, y: f("^", x, y),
    ("mod", 2): lambda f, x, y: f("mod", x, y),
    ("uniform-deviate", 2): lambda f, low, high: f("/", f("+", low, high), 2),
    ("normal-deviate", 2): lambda f, mean, deviation: mean,
    ("lognormal-deviate", 3): lambda f, mean, error_factor, level: mean,
    ("lognormal-deviate", 2): lambda f, mu, sigma: f("exp", f("+", mu, f("/", f("^", sigma, 2), 2))),
    ("gamma-deviate", 2): lambda f, shape, scale: f("*", shape, scale),
    ("beta-deviate", 2): lambda f, alpha, beta: f("/", alpha, f("+", alpha, beta)),
    **{key: lambda f, *arguments, name=key[0]: at_fixed_time(f, name, *arguments) for key in LAWS},
}
_AS_A_NUMBER = "write the value as a number, or as a parameter to set with --set"
_REFUSED = {
    **dict.fromkeys(("extern-function", "test-initiating-event", "test-functional-event"), _AS_A_NUMBER),
    **dict.fromkeys(("ite", "switch", "not", "and", "or", "eq", "df", "lt", "gt", "leq", "geq"), _AS_A_NUMBER),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"), _AS_A_NUMBER),
}


class Expressions:
    """A parameter that depends on the mission time is not one of ours, so its value is put in where it is used."""

    def __init__(self, document: Document, parameters: Namespace, faults: Faults) -> None:
        self._document, self._parameters, self._faults = document, parameters, faults
        self._values: dict[str, Term] = {}
        self._timed: set[str] = set()
        self.deviates: list[Element] = []
        self._numbers: dict[str, Fraction] = {}

    def read_parameters(self) -> dict[str, Parameter]:
        entries, read = self._parameters.entries, {}

        def uses(name: str) -> list[Reference]:
            found = []
            for element in entries[name].element.iter("parameter"):
                with self._faults.collecting():
                    used = self._parameters.find(element, entries[name].scope)
                    found.append(Reference(self._document.span(element), used.name))
            return found

        for name in in_order(entries, uses, "parameters"):
            with self._faults.collecting():
                self._values[name] = value = self._definition(entries[name])
                if is_timed(value):
                    self._timed.add(name)
                else:
                    element = entries[name].element
                    read[name] = Parameter(self._document.span(element), name, label_of(element), value)
        return read

    def note_deviates(self) -> None:
        if not self.deviates:
            return
        first, *others = sorted(map(self._document.span, self.deviates), key=lambda span: span.start)
        if others:
            warn(f"this deviate and {len(others):,} more stand for their means; their spread is not used", first)
        else:
            warn("this deviate stands for its mean; its spread is not used", first)
        if histogram := next((each for each in self.deviates if each.tag == "histogram"), None):
            cause = "a histogram's bins are read as the standard has them: an upper bound, then a value"
            hint = "SCRAM reads a bound, then a weight; if that was meant, write the mean as a number"
            warn(cause, self._document.span(histogram), hint)

    def read(self, element: Element, scope: Path) -> Term:
        tag, span = element.tag, self._document.span(element)
        if tag in ("float", "int", "bool"):
            return Number(span, Fraction(truth_of(self._document, element)) if tag == "bool" else self._number(element))
        if tag == "parameter":
            return self._reference(element, scope)
        if tag in (MISSION_TIME, "mission-time"):  # The second is XFTA's.
            unit = self._unit(element)
            if unit not in (None, "hours", "years"):
                raise ModelError(f"the mission time is in `hours` or `years`, not `{unit}`", span)
            time = Operation(span, MISSION_TIME, ())
            return InUnit(span, time, "year") if unit == "years" else time
        if tag in _REFUSED:
            raise ModelError(f"cannot read `<{tag}>`: our language has nothing like it", span, _REFUSED[tag])
        term = self._operation(element, scope, span)
        if tag == "histogram" or tag.endswith("-deviate"):
            self.deviates.append(element)
        if term.size > limits.EXPRESSION_SIZE:
            cause = f"this expression has more than {limits.EXPRESSION_SIZE:,} terms"
            raise LimitError(cause, span, "write its value as a number")
        return term

    def _operation(self, element: Element, scope: Path, span: Span) -> Term:
        def make(operator: str, *operands: Term | int | Fraction) -> Term:
            terms = tuple(each if isinstance(each, Term) else Number(span, Fraction(each)) for each in operands)
            return terms[0] if len(terms) == 1 and operator in _OF_MANY.values() else Operation(span, operator, terms)

        tag = element.tag
        if tag == "histogram":
            return self._histogram(element, scope, make)
        if tag == "periodic-test" and len(element) == 11:
            hint = "give four or five arguments: the rate, any repair rate, the interval, the first test and the time"
            raise ModelError("a `<periodic-test>` that takes time or causes failures is not modelled", span, hint)
        counts = sorted(count for name, count in _OF_FEW if name == tag)
        if not counts and tag not in (*_OF_MANY, "mean"):
            known = [*_OF_MANY, *(name for name, _ in _OF_FEW), "float", "parameter", MISSION_TIME]
            raise unknown(self._document, element, "an expression", known)
        if len(element) not in counts and (counts or not len(element)):
            takes = " or ".join(map(str, counts)) or "some"
            raise ModelError(f"`<{tag}>` takes {takes} argument{'s' * (takes != '1')}, not {len(element)}", span)
        arguments = [self.read(child, scope) for child in element]
        if counts:
            return _OF_FEW[tag, len(arguments)](make, *arguments)
        if tag == "mean":
            return make("/", make("+", *arguments), len(arguments))
        self._refuse_conversion(term := make(_OF_MANY[tag], *arguments))
        return term

    def _histogram(self, element: Element, scope: Path, make: _Make) -> Term:
        bins = element[1:]
        if not bins or any(each.tag != "bin" or len(each) != 2 for each in bins):
            cause = "`<histogram>` takes a lower bound, then `<bin>`s of an upper bound and a value"
            raise ModelError(cause, self._document.span(element))
        bounds = [self.read(bound, scope) for bound in (element[0], *(each[0] for each in bins))]
        areas = [make("*", make("-", bounds[i + 1], bounds[i]), self.read(b[1], scope)) for i, b in enumerate(bins)]
        return make("/", make("+", *areas), make("-", bounds[-1], bounds[0]))

    def _definition(self, entry: Entry) -> Term:
        body, span = content(entry.element), self._document.span(entry.element)
        if len(body) != 1:
            raise ModelError(f"the parameter `{entry.name}` needs one value", span, 'write `<float value="…"/>`')
        value, unit = self.read(body[0], entry.scope), self._unit(entry.element)
        self._refuse_conversion(value, unit)
        if unit not in _UNITS or (is_timed(value) and unit in ("hours", "hours-1")):
            return value
        return value if is_timed(value) and isinstance(value, InUnit) else InUnit(span, value, *_UNITS[unit])

    def _reference(self, element: Element, scope: Path) -> Term:
        entry, span = self._parameters.find(element, scope), self._document.span(element)
        if entry.name not in self._values:
            raise AlreadyReported
        unit, declared = self._unit(element), self._unit(entry.element)
        if unit and unit != declared:
            cause = f"`{entry.name}` is defined {f'in `{declared}`' if declared else 'with no unit'}, not in `{unit}`"
            raise ModelError(cause, span, "give the unit in the definition alone")
        return self._values[entry.name] if entry.name in self._timed else Reference(span, entry.name)

    def _refuse_conversion(self, term: Term, to: str | None = None) -> None:
        """An author who converts by hand, to hours or `to` a parameter's unit, expects units to be ignored."""
        if not isinstance(term, Operation) or term.operator not in ("*", "/"):
            return
        values = [self._values[each.name] if isinstance(each, Reference) else each for each in term.operands]
        factors = [value.value for value in values if isinstance(value, Number) and value.value]
        for each in term.operands:
            unit = self._unit(self._parameters.entries[each.name].element) if isinstance(each, Reference) else None
            if unit in _UNITS and (ratio := _IN_HOURS.get(unit, Fraction(1)) / _IN_HOURS.get(to or "", 1)) != 1:
                wanted = ratio if term.operator == "*" else 1 / ratio
                if any(abs(factor / wanted - 1) < 0.002 for factor in factors):
                    cause = f"a parameter in `{unit}` is converted as it is read, and this converts it again"
                    raise ModelError(cause, term.span, "remove the conversion, or the parameter's `unit`")

    def _unit(self, element: Element) -> str | None:
        unit, known = element.get("unit", "").strip().lower(), [*_UNITS, *_PLAIN_UNITS]
        if unit and unit not in known:
            hint = did_you_mean(unit, known) or f"known: {', '.join(known)}"
            raise ModelError(f"unknown unit `{shorten(unit)}`", self._document.span(element), hint)
        return unit or None

    def _number(self, element: Element) -> Fraction:
        text = make_plain(element.get("value", "")).strip()
        if text not in self._numbers:
            if (value := read_decimal(text, self._document.span(element))) is None:
                cause = f"`{shorten(text)}` is not a number" if text else f"`<{element.tag}>` has no value"
                raise ModelError(cause, self._document.span(element), 'write it as in `value="1.5e-3"`')
            self._numbers[text] = value
        return self._numbers[text]
