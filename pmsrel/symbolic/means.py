"""Formulas for averages from 0 to t."""

from __future__ import annotations

import sympy
from sympy import Expr

from pmsrel.compile.compiler import can_work
from pmsrel.errors import Unsupported
from pmsrel.laws.law import Kind
from pmsrel.laws.repaired import RepairedExponential
from pmsrel.symbolic import life
from pmsrel.symbolic.approximations import OfOrder, oriented
from pmsrel.symbolic.derivation import TIME
from pmsrel.symbolic.laws import FormWriter
from pmsrel.symbolic.singular import LimitAt
from pmsrel.symbolic.sums import LifeIntegral

MEASURES = ("mean_availability", "mean_unavailability", "failure_frequency", "downtime")


def of_availability(in_time: FormWriter) -> Expr:
    return _mean(in_time, "A_sys", in_time.alone(in_time.scenario.structure))


def of_flux(in_time: FormWriter, in_blocks: FormWriter) -> Expr:
    """Under repair, each kind's own flux counts as far as the system depends on it."""
    scenario, namer = in_time.scenario, in_time.namer
    if not scenario.repairable(scenario.structure):
        works = namer.name("R_sys", in_time.alone(scenario.structure))
        laws = [scenario.law(kind) for kind in scenario.model.kinds]
        is_new = all(law.never_fails or (law.timed and law.formula(TIME) is not None) for law in laws)
        start = 1 if is_new and _can_work(in_blocks) else works.xreplace({TIME: sympy.S.Zero})
        return (start - works) / TIME
    blocks = namer.inlined(in_blocks.structure(scenario.structure))
    flux = sympy.Add(*[blocks.diff(symbol) * _own_flux(in_time, kind) for kind, symbol in in_blocks.blocks.items()])
    return _mean(in_time, "w", flux.xreplace({s: in_time.works(kind) for kind, s in in_blocks.blocks.items()}))


def of_series(measure: str, fails: Expr) -> Expr:
    """From the first terms in t of the unreliability of a system without repair."""
    if measure == "failure_frequency":
        return OfOrder(fails.args[0] / TIME) if isinstance(fails, OfOrder) else _by_power(fails, is_rate=True)
    return oriented(measure, fails if isinstance(fails, OfOrder) else _by_power(fails, is_rate=False))


def _by_power(fails: Expr, is_rate: bool) -> Expr:
    terms = sympy.Poly(fails, TIME, domain="EX").terms()
    return sympy.Add(*[c * TIME ** (k - 1) * min(k, 1) if is_rate else c * TIME**k / (k + 1) for (k,), c in terms])


def _can_work(in_blocks: FormWriter) -> bool:
    """Whether it surely works while all its parts do."""
    structure = in_blocks.scenario.structure
    return not life.has_open_counts(in_blocks.scenario, structure) and can_work(structure)


def _own_flux(in_time: FormWriter, kind: Kind) -> Expr:
    law = in_time.scenario.law(kind)
    if isinstance(law, RepairedExponential):
        return law.life.rate * in_time.works(kind)
    if law.repairable:
        in_time.scenario.require_history([kind])
        raise Unsupported(f"the frequency of failure up to a time has no formula with the repair of `{kind.type_name}`")
    return -in_time.namer.inlined(in_time.works(kind)).diff(TIME)


def _mean(in_time: FormWriter, stem: str, curve: Expr) -> Expr:
    """In closed form where the curve is a short sum of exponentials."""
    scenario, namer = in_time.scenario, in_time.namer
    if not namer.inlined(curve).has(LimitAt):
        terms = life.exponential_terms(scenario, scenario.structure, curve, namer)
        if terms is not None:
            return life.area(terms, TIME) / TIME
    u = namer.variable("u")
    return LifeIntegral(namer.name(stem, curve).xreplace({TIME: u}), (u, 0, TIME)) / TIME
