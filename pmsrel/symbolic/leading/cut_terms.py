"""The sum over all minimal cut sets of the product of their parts' chances of being down."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import sympy
from sympy import Expr

from pmsrel.compile.circuit.cuts import counted, listed
from pmsrel.compile.circuit.minimal import MinimalCuts
from pmsrel.compile.compiler import PartFacts, compile_structure
from pmsrel.compile.scenario import Scenario
from pmsrel.errors import LimitError
from pmsrel.laws.law import Kind
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure

_MOST_PATTERNS = 20_000  # cut sets, counting once those that differ only in which of some twins they have
_MOST_TERMS = 200
_MOST_PARTS = 2_000
_BUDGET = 1_000_000  # states


def sum_over_cuts(scenario: Scenario, structure: Structure, down: Callable[[Kind], Expr]) -> Expr:
    """An uncovered failure is a cut set of its own. It raises a `LimitError` where the terms are too many to read."""

    @cache
    def failed(kind: Kind) -> Expr:
        law = scenario.law(kind)
        return sum_over_cuts(scenario, law.structure, down) if isinstance(law, Sealed) else down(kind)

    terms = [
        count * sympy.Mul(*[(scenario.coverage(kind) * failed(kind)) ** k for kind, k in members])
        for members, count in _families(scenario, structure).items()
    ]
    risky = structure.census.keys() - scenario.facts(structure).perfect
    terms += [structure.census[kind] * (1 - scenario.coverage(kind)) * failed(kind) for kind in risky]
    return sympy.Add(*terms)


def _families(scenario: Scenario, structure: Structure) -> Counter[frozenset[tuple[Kind, int]]]:
    """How many cut sets have so many parts of each kind."""
    if structure.size > _MOST_PARTS:
        raise _too_many()
    twins = tuple(sorted(tuple(sorted(some)) for some in scenario.symmetry(structure).twins()))
    sizes, kinds, most = {members[0]: len(members) for members in twins}, structure.kinds, len(structure.kinds)
    facts = PartFacts(scenario.facts(structure).perfect, frozenset(structure.census), twins)
    root = compile_structure(structure, facts, replace(scenario.compiler.options, fold=False, budget=_BUDGET))
    cuts = MinimalCuts(dict.fromkeys(sizes, 1), most).of(root)
    if sum(counted(cuts, most).values()) > _MOST_PATTERNS:
        raise _too_many()
    found: Counter[frozenset[tuple[Kind, int]]] = Counter()
    for cut in {tuple(sorted(cut)) for some in listed(cuts, most).values() for cut in some}:
        members = frozenset(Counter(kinds[part] for part in cut).items())
        found[members] += math.prod(math.comb(sizes[first], k) for first, k in Counter(cut).items())
    if len(found) > _MOST_TERMS:
        raise _too_many()
    return found


def _too_many() -> LimitError:
    return LimitError("there are too many cut sets to give each its term")
