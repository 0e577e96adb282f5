"""A mission's reliability in time: one formula for each phase, in which the phases before it are over."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.laws.law import Kind
from pmsrel.laws.phased import Piece
from pmsrel.model.structure import Structure
from pmsrel.symbolic.circuits.writer import circuit_formula
from pmsrel.symbolic.exact.forms import FormWriter
from pmsrel.symbolic.expressions.basics import TIME
from pmsrel.symbolic.expressions.sums import LifeIntegral


class _Span(NamedTuple):
    """The reliability from the start of a phase to its end."""

    start: Expr
    end: Expr
    works: Expr


def reliability(in_time: FormWriter) -> Expr:
    spans = _spans(in_time, in_time.scenario.structure)
    return sympy.Piecewise(*[(works, end is sympy.oo or sympy.Le(TIME, end)) for _, end, works in spans])


def in_last(in_time: FormWriter) -> Expr:
    """The reliability in the last phase, with t counted from its start."""
    *_, (start, _, works) = _spans(in_time, in_time.scenario.structure)
    return works.xreplace({TIME: start + TIME})


def moment(in_time: FormWriter, n: Expr) -> Expr:
    spans = _spans(in_time, in_time.scenario.structure)
    return sympy.Add(*[_integral(n * TIME ** (n - 1) * works, TIME, start, end) for start, end, works in spans])


def mean(in_time: FormWriter) -> Expr:
    u, areas, cases = in_time.namer.variable("u"), list[Expr](), []
    for start, end, works in _spans(in_time, in_time.scenario.structure):
        cases.append((sympy.Add(*areas, _integral(works, u, start, TIME)), end is sympy.oo or sympy.Le(TIME, end)))
        areas.append(_integral(works, u, start, end))
    return sympy.Piecewise(*cases) / TIME


def _integral(curve: Expr, elapsed: Expr, start: Expr, end: Expr) -> Expr:
    """Over the time since the start, as a `LifeIntegral` is from 0."""
    return LifeIntegral(curve.xreplace({TIME: start + elapsed}), (elapsed, 0, end if end is sympy.oo else end - start))


def _spans(in_time: FormWriter, mission: Structure) -> Iterator[_Span]:
    if mission.earlier:
        yield from _spans(in_time, mission.earlier)
    scenario, phase = in_time.scenario, mission.folded.phases[-1]

    def works(kind: Kind) -> Expr:
        if isinstance(piece := kind.law, Piece) and piece.start != phase.start:
            return in_time.works(kind).xreplace({TIME: scenario.value(piece.start + piece.duration)})
        return in_time.works(kind)

    formula = circuit_formula(mission, scenario.written_circuit(mission), in_time.namer, works, scenario.coverage)
    end = sympy.oo if mission.end is None else scenario.value(mission.end)
    yield _Span(scenario.value(phase.start), end, in_time.namer.name(f"R_{phase.name}", formula))
