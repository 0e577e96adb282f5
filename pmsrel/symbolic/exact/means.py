"""Formulas for averages from 0 to t."""

from __future__ import annotations

import sympy
from sympy import Expr

from pmsrel.compile.compiler import can_work
from pmsrel.symbolic.exact import exponentials, phases
from pmsrel.symbolic.exact.forms import FormWriter
from pmsrel.symbolic.exact.life import Life
from pmsrel.symbolic.expressions.basics import TIME
from pmsrel.symbolic.expressions.singular import LimitAt
from pmsrel.symbolic.expressions.sums import LifeIntegral
from pmsrel.symbolic.workspace import Workspace


def of_availability(work: Workspace) -> Expr:
    writer = FormWriter(work, "time")
    return phases.mean(writer) if work.structure.folded.phases else _mean(work, "A_sys", writer.alone(work.structure))


def of_flux(work: Workspace) -> Expr:
    """Without repair a system fails once at most."""
    if work.is_repaired:
        return _mean(work, "w", FormWriter(work, "time").with_flux(work.structure)[1])
    life = Life(work)
    return ((1 if _starts_working(work) else life.at(sympy.S.Zero)) - life.at(TIME)) / TIME


def _starts_working(work: Workspace) -> bool:
    """Surely, so that R(0) need not be written."""
    if work.has_open_counts or work.structure.folded.phases:
        return False
    laws = [work.scenario.law(kind) for kind in work.scenario.model.kinds]
    is_new = all(law.never_fails or (law.timed and law.formula(TIME) is not None) for law in laws)
    return is_new and can_work(work.structure)


def _mean(work: Workspace, stem: str, curve: Expr) -> Expr:
    """In closed form where the curve is a short sum of exponentials."""
    if not work.namer.inlined(curve).has(LimitAt) and (decays := exponentials.decays_of(work, curve)) is not None:
        return exponentials.area(decays, TIME) / TIME
    u = work.namer.variable("u")
    return LifeIntegral(work.namer.name(stem, curve).xreplace({TIME: u}), (u, 0, TIME)) / TIME
