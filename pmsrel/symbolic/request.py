"""Which formula is wanted, and which names stay symbols in it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.model.values.parameters import names_in
from pmsrel.units import HOURS_IN_YEAR

LEADING = "leading"
MEANS = ("mean_availability", "mean_unavailability", "failure_frequency", "downtime")
MEAN_PROBABILITIES = tuple(name for name in MEANS if name != "failure_frequency")


@dataclass(frozen=True)
class Request:
    """Which formula is wanted."""

    measure: str
    form: str | None = None
    order: int | str | None = None  # a number, or LEADING
    n: int | None = None
    put_in: Collection[str] = ()  # parameters to be shown as their values
    past_zero: bool = False  # whether terms that are all 0 up to `order` give way to the first that is not
    symbols: Mapping[str, Expr] = field(default_factory=dict)  # the caller's own, to stand for these parameters


def from_fails(measure: str, fails: Expr) -> Expr:
    """A probability or the downtime, from the chance of being failed."""
    if measure == "downtime":
        return sympy.Mul(HOURS_IN_YEAR, fails, evaluate=not fails.is_Add)
    return fails if measure.removeprefix("mean_").startswith("un") else 1 - fails


def from_works(measure: str, works: Expr) -> Expr:
    return from_fails(measure, 1 - works) if measure.removeprefix("mean_").startswith(("un", "down")) else works


def in_symbols(present: Scenario, request: Request) -> Scenario:
    """Each name stays a symbol, unless it is put in, shapes the structure, or is defined by one that is put in.

    A probability `R_T` that was set in place of a law is a symbol only in the form where every type is.
    """
    parameters, given, put_in = present.model.parameters, present.values.given, {*request.put_in}
    in_blocks = ("availability",) if present.repairable(present.structure) else ("availability", "reliability")
    if request.form not in (None, "blocks") or request.measure.removeprefix("un") not in in_blocks:
        put_in |= given.keys() - parameters.table.keys()
    values = {name: given[name] for name in put_in if name in given}
    follows = {
        name
        for name in parameters.table.keys() - given.keys()
        if put_in and not parameters.behind([name]).isdisjoint(put_in)
    }
    kept = (parameters.table.keys() | given.keys()) - parameters.structural - values.keys() - follows
    return Scenario(present.model, present.compiler, values, kept - _of_perfect_parts(present))


def _of_perfect_parts(present: Scenario) -> set[str]:
    """The symbols of types that the file itself says cannot fail, as by `reliability = 1` or `rate = 0`."""
    table = present.model.parameters.table
    perfect = [kind.name for kind in present.model.kinds if present.law(kind).never_fails]
    names = {f"{stem}_{name}" for name in perfect for stem in ("R", "lambda")} & table.keys()
    return {n for n in names - present.values.given.keys() if table[n].generated and not names_in(table[n].definition)}
