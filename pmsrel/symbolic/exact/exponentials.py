"""A curve as a short sum of terms c·tᵐ·exp(−a·t), whose integrals have closed forms."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import LimitError
from pmsrel.laws.exponential import Exponential
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.symbolic.expressions.basics import TIME, PresentValue
from pmsrel.symbolic.expressions.singular import LimitAt
from pmsrel.symbolic.expressions.sums import SumOverRoots
from pmsrel.symbolic.expressions.tidying import factored, gathered
from pmsrel.symbolic.workspace import Workspace

_MOST_EXPANDED = 600
_MOST_TERMS = 100
_LARGEST_COEFFICIENT = 10**5  # beyond this, the alternating terms would cancel too many digits


class Decay(NamedTuple):
    """coefficient·t^power·exp(−rate·t)."""

    coefficient: Expr
    power: int
    rate: Expr


def decays_of(work: Workspace, curve: Expr) -> list[Decay] | None:
    """None if the curve is not a short sum of them. If it is a limit, the caller must take that of what they give."""
    if work.has_open_counts or _terms_at_most(work.scenario, work.structure) > _MOST_EXPANDED:
        return None
    expr = LimitAt.removed_from(work.namer.inlined(curve)).doit()
    rates = {atom: -(atom.args[0] / TIME).cancel() for atom in expr.atoms(sympy.exp) if atom.has(TIME)}
    if expr.has(SumOverRoots) or any(rate.has(TIME) for rate in rates.values()):
        return None
    generators: dict[Expr, sympy.Dummy] = {}  # One for each rate and its multiples keeps the polynomial small.
    powers = {}
    for atom, rate in rates.items():
        times, base = rate.as_coeff_Mul()
        times, base = (times, base) if times.is_Integer and times > 0 else (1, rate)
        powers[atom] = generators.setdefault(base, sympy.Dummy()) ** times
    expr = expr.xreplace(powers)
    if any(each.has(TIME, *generators.values()) for each in _beyond_polynomials(expr)):
        return None
    terms: dict[tuple[int, Expr], Expr] = defaultdict(lambda: sympy.S.Zero)
    for (power, *counts), coefficient in sympy.poly(expr, TIME, *generators.values()).terms():
        terms[power, sympy.Add(*[count * rate for count, rate in zip(counts, generators, strict=True)])] += coefficient
    if sum(len(sympy.Add.make_args(c)) for c in terms.values()) > _MOST_TERMS:
        return None
    if any(c.is_Number and abs(c) > _LARGEST_COEFFICIENT for c in terms.values()):
        return None
    return [Decay(factored(c), power, _common_outside(rate)) for (power, rate), c in terms.items() if c != 0]


def _common_outside(rate: Expr) -> Expr:
    """λ(2 − β), and 4(λ + μ), whose multiples then add up."""
    times, rest = sympy.expand(rate).as_content_primitive()
    return sympy.Mul(times, gathered(rest), evaluate=times == 1 or not gathered(rest).is_Add)


def _beyond_polynomials(expr: Expr) -> list[Expr]:
    return [each for each in expr.atoms(sympy.Function, sympy.Pow) if not (each.is_Pow and each.exp.is_Integer)]


def _terms_at_most(scenario: Scenario, structure: Structure) -> float:
    """n like parts of m terms each give as many as there are ways to share n among m."""
    bound = 1.0
    for kind, count in structure.census.items():
        if not (law := scenario.law(kind)).timed:
            continue
        each = 2.0 if isinstance(law, Exponential) else 4.0
        if isinstance(law, Sealed):
            each = _terms_at_most(scenario, law.structure)
        if scenario.coverage(kind) != 1 and count > 4:
            each += 1
        bound *= math.comb(min(count, 10_000) + int(each) - 1, int(each) - 1) if each < 50 else math.inf
    return bound


def moment(terms: list[Decay], n: Expr, present_value: PresentValue) -> Expr:
    """n ∫ tⁿ⁻¹ R dt."""
    if constants := [term.coefficient for term in terms if term.rate == 0]:
        if any(present_value(c) != 0 for c in constants):
            return sympy.oo
        finite = moment([term for term in terms if term.rate != 0], n, present_value)
        return sympy.Piecewise((finite, sympy.And(*[sympy.Eq(c, 0) for c in constants])), (sympy.oo, True))
    fractions = [c * n * sympy.gamma(n + m) * _reciprocal(rate, n + m) for c, m, rate in terms]
    divisors = {fraction.as_numer_denom()[1].as_content_primitive()[1] for fraction in fractions}
    return factored(sympy.Add(*fractions)) if len(divisors) == 1 else sympy.Add(*fractions)


def _reciprocal(rate: Expr, power: Expr | int) -> Expr:
    return sympy.Mul(*[factor**-power for factor in rate.as_coeff_Mul()])


def lasting(work: Workspace, reliability: Expr) -> tuple[Expr, Expr]:
    """What the reliability tends to while the rates that are 0 at present stay so, and the condition that they do.

    It is given as 0 if it is that at present, or if the formula is too involved to tell.
    """
    unknown, present_value = (sympy.S.Zero, sympy.true), work.present
    try:
        expr = work.namer.inlined(reliability)
    except LimitError:
        return unknown
    if expr.has(LimitAt, SumOverRoots):
        return unknown
    expr = expr.xreplace({tail: sympy.S.Zero for tail in expr.atoms(sympy.erfc, sympy.uppergamma) if tail.has(TIME)})
    wear = {atom: -atom.args[0].xreplace({TIME: 1}) for atom in expr.atoms(sympy.exp) if atom.has(TIME)}
    if any(each.free_symbols - expr.free_symbols for each in wear.values()):  # It has the index of a sum.
        return unknown
    idle = {atom for atom, each in wear.items() if _at_present(each, present_value) == 0}
    # Any t that is left multiplies a rate of 0.
    left = expr.xreplace({TIME: sympy.S.Zero} | {atom: sympy.S(int(atom in idle)) for atom in wear}).doit()
    if _at_present(left, present_value) in (0, sympy.nan):
        return unknown
    return left, sympy.And(*[sympy.Eq(wear[atom].as_coeff_Mul()[1], 0) for atom in idle])


def _at_present(expr: Expr, present_value: PresentValue) -> Expr:
    return expr.xreplace({symbol: present_value(symbol) for symbol in expr.free_symbols})


def area(terms: list[Decay], end: Expr) -> Expr:
    """∫ R dt from 0 to the end."""

    def one(m: int, rate: Expr) -> Expr:
        if rate == 0:
            return end ** (m + 1) / (m + 1)
        early = sympy.Add(*[(rate * end) ** j / math.factorial(j) for j in range(m + 1)])
        return math.factorial(m) * _reciprocal(rate, m + 1) * (1 - sympy.exp(-rate * end) * early)

    return sympy.Add(*[c * one(m, rate) for c, m, rate in terms])
