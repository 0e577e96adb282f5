"""The properties of a `component` declaration, as a kind of part."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy
from sympy import Expr

from pmsrel.domains import DURATION, NON_NEGATIVE, PROBABILITY, RATE
from pmsrel.errors import ModelError
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import ClosedForm, Kind, Law
from pmsrel.laws.named import NamedLaw
from pmsrel.laws.promised import Promised
from pmsrel.laws.renewal import renewal
from pmsrel.laws.repaired import repaired
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.model.types.kinds import with_inner_kinds
from pmsrel.model.types.schemes import SchemeCall
from pmsrel.model.values.calculator import Locals
from pmsrel.model.values.context import Context, choice
from pmsrel.model.vocabulary import REPAIR_TIMES, SCHEMES, built_in
from pmsrel.syntax import tree

LIFETIMES = ("rate", "mttf", "mtbf", "reliability", "availability", "life")
REPAIRS = ("repair", "mttr")
_SHARES = ("diagnosed", "dormancy", "starts")
PROPERTIES = (*LIFETIMES, *REPAIRS, "coverage", "uncovered", "relay", "cost", *_SHARES)
_RECIPROCAL = {"rate": "mttf", "mttf": "rate", "mtbf": "rate", "repair": "mttr", "mttr": "repair"}


class ComponentBuilder:
    """`unit_named` gives any type as one unit. The declaration has passed `lint`."""

    def __init__(
        self,
        context: Context,
        declaration: tree.TypeDeclaration,
        name: str,
        local: Locals,
        unit_named: Callable[[tree.Node], Kind],
    ) -> None:
        self._context, self._declaration, self._name = context, declaration, name
        self._local, self._unit_named = local, unit_named
        self._values = {p.name.text.lower(): p.value for p in declaration.body if isinstance(p, tree.Property)}
        self._inner_cost = sympy.S.One

    def build(self, repair: bool) -> Kind:
        roles = ["life" if key in LIFETIMES else "repair" if key in REPAIRS else key for key in self._values]
        read = dict(zip(roles, self._context.faults.each(self._read, self._values), strict=True))
        law = self._repaired(read["life"], read["repair"]) if repair and "repair" in read else read["life"]
        kind = Kind(
            self._declaration.name.text,
            self._name,
            law,
            self._declaration.span,
            coverage=read.get("coverage"),
            spoils_island=read.get("uncovered") == "island",
            relay=read.get("relay") != "no",
            cost=read.get("cost", self._inner_cost),
            **{key: read[key] for key in _SHARES if key in read},
        )
        if not isinstance(law, Sealed) and not (isinstance(law, Fixed) and law.probability == kind.symbol):
            self._context.reserve(f"R_{self._name}", self._declaration.span)
        return kind

    def _read(self, key: str) -> Any:
        node = self._values[key]
        match key:
            case "rate" | "mttf" | "mtbf":
                return Exponential(self._rate(key, node, "lambda"))
            case "repair" if isinstance(node, tree.Call) and built_in(node, REPAIR_TIMES, ()):
                return SchemeCall(self._context, node, self._local).time()
            case "availability":
                return Promised(self._probability(key, node, "A"))
            case "repair" | "mttr":
                return self._rate(key, node, "mu")
            case "reliability":
                return Fixed(self._probability(key, node, "R"))
            case "coverage":
                return self._probability(key, node, "C")
            case "life":
                return self._life(node)
            case "diagnosed" | "dormancy" | "starts":
                return self._context.measured(node, self._local, PROBABILITY, f"`{key}`")
            case "uncovered":
                return choice(node, "`uncovered`", ("system", "island"))
            case "relay":
                return choice(node, "`relay`", ("yes", "no"))
        return self._context.measured(node, self._local, NON_NEGATIVE, "`cost`")

    def _rate(self, key: str, node: tree.Node, stem: str) -> Expr:
        is_rate = key in ("rate", "repair")
        hint = f"did you mean `{_RECIPROCAL[key]}`?"
        value = self._context.measured(node, self._local, RATE if is_rate else DURATION, f"`{key}`", hint)
        if value.is_Symbol and not is_rate:
            return 1 / value
        return self._context.named(f"{stem}_{self._name}", value if is_rate else 1 / value, RATE, node.span)

    def _probability(self, key: str, node: tree.Node, stem: str) -> Expr:
        value = self._context.measured(node, self._local, PROBABILITY, f"`{key}`")
        return self._context.named(f"{stem}_{self._name}", value, PROBABILITY, node.span)

    def _life(self, node: tree.Node) -> Law:
        if isinstance(node, tree.Call) and built_in(node, SCHEMES, self._context.library.types):
            law, self._inner_cost = SchemeCall(self._context, node, self._local).law(self._unit_named)
            return law
        unit = self._unit_named(node)
        self._inner_cost = unit.cost
        return unit.law if isinstance(unit.law, Sealed) else Sealed.of(Structure.of_one(unit))

    def _repaired(self, life: Law, repair: Expr | ClosedForm) -> Law:
        node = next(self._values[key] for key in REPAIRS if key in self._values)
        if isinstance(life, Promised):
            raise ModelError("an `availability` has its repair in it already", node.span, "give `mttf` in its place")
        if life.repairable:
            raise ModelError("this life has its own repair already", node.span, "keep one of the two")
        if not life.timed:
            cause = "repair of a fixed `reliability` is not modelled"
            raise ModelError(cause, node.span, "give a `rate` or an `availability`, or use a `markov` type")
        if isinstance(repair, ClosedForm):
            return renewal(life, repair)
        ages = any(isinstance(law, NamedLaw) for law in [life, *(k.law for k in with_inner_kinds(life.inner_kinds))])
        return renewal(life, Exponential(repair)) if ages else repaired(life, repair)
