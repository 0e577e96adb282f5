"""The laws and schemes that `life = …` can name."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.counts import Count, plain
from pmsrel.domains import DURATION, NON_NEGATIVE, PROBABILITY, Domain
from pmsrel.errors import LimitError, ModelError
from pmsrel.laws.law import ClosedForm, Kind, Law
from pmsrel.laws.named import named_laws
from pmsrel.laws.renewal import Delay
from pmsrel.laws.spares import Hybrid, Standby
from pmsrel.laws.voting import Nmr, SelfPurging
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import Context, built_in_arguments
from pmsrel.syntax import tree


class SchemeCall:
    """Reads the arguments of one `life = name(…)` or `repair = name(…)`."""

    def __init__(self, context: Context, call: tree.Call, local: Locals) -> None:
        self._context, self._call, self._local = context, call, local
        self._name = call.function.text.lower()
        self._given = built_in_arguments(call)

    def time(self) -> ClosedForm:
        """A named law, or a fixed time."""
        if named := named_laws().get(self._name):
            return named(*[self._value(name, domain) for name, domain in named.arguments.items()])
        return Delay(self._value("time", DURATION))

    def law(self, unit_named: Callable[[tree.Node], Kind]) -> tuple[Law, Expr]:
        """The law, and the cost of the modules in it."""
        if self._name in named_laws():
            return self.time(), sympy.S.One
        unit = self._checked(unit_named(self._given["t"]))
        coverage = self._value("coverage", PROBABILITY, default=1)
        n = self._count("active" if self._name == "standby" else "n", least=1)
        if self._name == "nmr":
            ones = self._value("ones", PROBABILITY) if "ones" in self._given else None
            return Nmr(unit, unit.law, n, *self._stuck(), ones), n * unit.cost
        if self._name == "self_purging":
            threshold, span = self._count("threshold", least=1), self._given["threshold"].span
            spare = self._context.assume(plain(n - threshold), 0, "the modules beyond the threshold", span)
            if isinstance(spare, int) and spare < 0:
                raise ModelError(f"a threshold of {threshold} is above the {n} modules", span)
            return SelfPurging(unit, unit.law, n, threshold, coverage), n * unit.cost
        if (rate := unit.law.constant_rate) is None:
            cause = f"`{self._name}` needs modules with a constant failure rate, which `{unit.type_name}` has not"
            raise ModelError(cause, self._given["t"].span, "use `nmr`, `k of`, or a `markov` type")
        spares = self._count("spares", least=0)
        shared = (unit, rate, n, spares, self._value("dormancy", NON_NEGATIVE), coverage)
        law = Standby(*shared) if self._name == "standby" else Hybrid(*shared, *self._stuck())
        return law, (n + spares) * unit.cost

    def _checked(self, unit: Kind) -> Kind:
        span = self._given["t"].span
        if unit.law.repairable:
            cause = f"`{self._name}` cannot honour the repair of `{unit.type_name}`"
            raise ModelError(cause, span, "use `k of` or a `markov` type, or leave repair out with --no-repair")
        if unit.coverage is not None:
            own = "give the scheme its own `coverage`" if self._name != "nmr" else "use `k of`"
            raise ModelError(f"`{self._name}` cannot honour the coverage of `{unit.type_name}`", span, own)
        return unit

    def _value(self, name: str, domain: Domain, default: int = 0) -> Expr:
        if name not in self._given:
            return sympy.Integer(default)
        return self._context.measured(self._given[name], self._local, domain, f"`{name}`")

    def _count(self, name: str, least: int) -> Count:
        if name not in self._given:
            return least
        count = self._context.count(self._given[name], self._local, f"`{name}`", least)
        if isinstance(count, int) and count > limits.SCHEME_MODULES:
            cause = f"a scheme has at most {limits.SCHEME_MODULES} modules or spares"
            raise LimitError(cause, self._given[name].span, "use `k of`, which has no such limit")
        return count

    def _stuck(self) -> tuple[Expr, Expr]:
        stuck0, stuck1 = self._value("stuck0", PROBABILITY), self._value("stuck1", PROBABILITY)
        self._context.constrain(stuck0 + stuck1, PROBABILITY, "`stuck0` + `stuck1`", self._call.span)
        return stuck0, stuck1
