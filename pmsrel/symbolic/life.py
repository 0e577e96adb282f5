"""Integrals of the reliability: in closed form where that is of a reasonable size."""

from __future__ import annotations

import math
from collections import defaultdict

import sympy
from sympy import Expr

from pmsrel.compile.circuit.nodes import Works
from pmsrel.compile.scenario import Scenario
from pmsrel.errors import LimitError
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.renewal import Renewal
from pmsrel.laws.repaired import Repaired
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.symbolic import schemes
from pmsrel.symbolic.chains import PresentValue
from pmsrel.symbolic.derivation import TIME, Namer
from pmsrel.symbolic.like_parts import LikeParts
from pmsrel.symbolic.singular import LimitAt
from pmsrel.symbolic.sums import SumOverRoots
from pmsrel.symbolic.terms import factored

_MOST_EXPANDED = 600
_MOST_TERMS = 100
_LARGEST_COEFFICIENT = 10**5  # beyond this, the alternating terms would cancel too many digits


def known_moment(scenario: Scenario, structure: Structure, n: Expr, namer: Namer) -> Expr | None:
    """Forms that expanding would not find: a lone part's own, and the means of a scheme and of k-of-n."""
    root = scenario.written_circuit(structure)
    if isinstance(root, Works) and (known := scenario.law(root.kind).moment(n)) is not None:
        return known
    if n != 1:
        return None
    if isinstance(root, Works):
        law = scenario.law(root.kind)
        return schemes.mean_life(law.life if isinstance(law, Repaired) else law, namer)
    parts = LikeParts.of(scenario, structure)
    return parts and parts.mttf(namer)


def has_open_counts(scenario: Scenario, structure: Structure) -> bool:
    """Whether any size or threshold is a symbol, in it or in any of its types."""
    kinds, pending = set(), list(structure.census)
    while pending:
        if (kind := pending.pop()) not in kinds:
            kinds.add(kind)
            pending += scenario.law(kind).inner_kinds
    laws = [law.life if isinstance(law, Repaired | Renewal) else law for law in map(scenario.law, kinds)]
    structures = [structure, *(law.structure for law in laws if isinstance(law, Sealed))]
    return any(law.open_counts for law in laws) or any(each.folded.symbols for each in structures)


def exponential_terms(
    scenario: Scenario, structure: Structure, reliability: Expr, namer: Namer
) -> list[tuple[Expr, int, Expr]] | None:
    """The reliability as terms c·tᵐ·exp(−a·t), each as (c, m, a); None if it is not a short sum of those.

    Where the reliability is a limit, the caller must take the limit of what it makes from them.
    """
    if has_open_counts(scenario, structure) or _terms_at_most(scenario, structure) > _MOST_EXPANDED:
        return None
    expr = LimitAt.removed_from(namer.inlined(reliability)).doit()
    decays = {atom: sympy.Dummy() for atom in expr.atoms(sympy.exp) if atom.has(TIME)}
    if expr.has(SumOverRoots) or any((atom.args[0] / TIME).cancel().has(TIME) for atom in decays):
        return None
    if any(each.has(TIME, *decays.values()) for each in _beyond_polynomials(expr.xreplace(decays))):
        return None
    rates = [-(atom.args[0] / TIME).cancel() for atom in decays]
    # One generator for each rate and its multiples keeps the polynomial small.
    bases: dict[Expr, sympy.Dummy] = {}
    for atom, rate in zip(decays, rates, strict=True):
        whole, base = (
            rate.as_coeff_Mul() if rate.as_coeff_Mul()[0].is_Integer and rate.as_coeff_Mul()[0] > 0 else (1, rate)
        )
        decays[atom] = bases.setdefault(base, sympy.Dummy()) ** whole
    polynomial = sympy.poly(expr.xreplace(decays), TIME, *bases.values())
    terms: dict[tuple[int, Expr], Expr] = defaultdict(lambda: sympy.S.Zero)
    for (power, *counts), coefficient in polynomial.terms():
        terms[power, sympy.Add(*[count * rate for count, rate in zip(counts, bases, strict=True)])] += coefficient
    if sum(len(sympy.Add.make_args(c)) for c in terms.values()) > _MOST_TERMS:
        return None
    if any(c.is_Number and abs(c) > _LARGEST_COEFFICIENT for c in terms.values()):
        return None
    return [(sympy.factor(c), power, rate) for (power, rate), c in terms.items() if c != 0]


def _beyond_polynomials(expr: Expr) -> list[Expr]:
    return [each for each in expr.atoms(sympy.Function, sympy.Pow) if not (each.is_Pow and each.exp.is_Integer)]


def _terms_at_most(scenario: Scenario, structure: Structure) -> float:
    bound = 1.0
    for kind, count in structure.census.items():
        law = scenario.law(kind)
        each = (
            _terms_at_most(scenario, law.structure)
            if isinstance(law, Sealed)
            else 2
            if isinstance(law, Exponential)
            else 4
        )
        each += scenario.coverage(kind) != 1 and count > 4
        if law.timed:
            bound *= (
                math.comb(min(count, 10_000) + int(min(each, 50)) - 1, int(min(each, 50)) - 1)
                if each < 50
                else math.inf
            )
    return bound


def moment(terms: list[tuple[Expr, int, Expr]], n: Expr, present_value: PresentValue) -> Expr:
    """n ∫ tⁿ⁻¹ R dt."""
    if constants := [c for c, _, rate in terms if rate == 0]:
        if any(present_value(c) != 0 for c in constants):
            return sympy.oo
        finite = moment([term for term in terms if term[2] != 0], n, present_value)
        return sympy.Piecewise((finite, sympy.And(*[sympy.Eq(c, 0) for c in constants])), (sympy.oo, True))
    return _tidy(sympy.Add(*[c * n * sympy.gamma(n + m) / rate ** (n + m) for c, m, rate in terms]))


def lasting(reliability: Expr, namer: Namer, present_value: PresentValue) -> tuple[Expr, Expr]:
    """What the reliability tends to while the rates that are 0 at present stay so, and the condition that they do.

    It is given as 0 if it is that at present, or if the formula is too involved to tell.
    """
    unknown = sympy.S.Zero, sympy.true
    try:
        expr = namer.inlined(reliability)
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


def area(terms: list[tuple[Expr, int, Expr]], end: Expr) -> Expr:
    """∫ R dt from 0 to the end."""

    def one(m: int, rate: Expr) -> Expr:
        if rate == 0:
            return end ** (m + 1) / (m + 1)
        early = sympy.Add(*[(rate * end) ** j / math.factorial(j) for j in range(m + 1)])
        return math.factorial(m) / rate ** (m + 1) * (1 - sympy.exp(-rate * end) * early)

    return sympy.Add(*[c * one(m, rate) for c, m, rate in terms])


def _tidy(expr: Expr) -> Expr:
    return (
        factored(expr)
        if len({term.as_numer_denom()[1].as_coeff_Mul()[1] for term in sympy.Add.make_args(expr)}) == 1
        else expr
    )
