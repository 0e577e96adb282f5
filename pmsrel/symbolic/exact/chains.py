"""Closed forms for small Markov chains."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy
from sympy import Expr
from sympy.polys.matrices import DomainMatrix

from pmsrel.errors import TooHard, Unsupported
from pmsrel.laws.chain import Chain
from pmsrel.symbolic.expressions.basics import TIME, PresentValue, too_large
from pmsrel.symbolic.expressions.sums import SumOverRoots
from pmsrel.symbolic.expressions.tidying import factored
from pmsrel.symbolic.naming import Namer

MOST_STATES = 12
_MOST_ACYCLIC = 40
_MOST_CYCLIC = 6
_MOST_TERMS = 1000  # in a determinant


class Generator:
    """A chain's rates among the states that its start leads to; with `good_only`, among the good ones."""

    def __init__(self, chain: Chain, good_only: bool) -> None:
        import networkx as nx

        moves = [move for move in chain.transitions if not (good_only and move[0] in chain.failed)]
        self.graph = nx.DiGraph(
            [(-1, state) for state, share in chain.start.items() if share != 0] + [move[:2] for move in moves]
        )
        self.graph.add_node(-1)
        self.states = sorted(nx.descendants(self.graph, -1) - (chain.failed if good_only else set()))
        self.start = [sympy.S(chain.start.get(state, 0)) for state in self.states]
        self.good = [int(state not in chain.failed) for state in self.states]
        place = {state: position for position, state in enumerate(self.states)}
        self.rates: dict[tuple[int, int], Expr] = defaultdict(lambda: sympy.S.Zero)
        leaving: list[list[Expr]] = [[] for _ in self.states]
        for a, b, rate in moves:
            if a in place:
                leaving[place[a]].append(rate)
                if b in place:
                    self.rates[place[a], place[b]] += rate
        self.leaving = [sympy.expand(sympy.Add(*rates)) for rates in leaving]

    def require_at_most(self, most: int) -> None:
        if len(self.states) > most:
            cause = f"a chain of {len(self.states):,} states has no formula of a useful size (the limit here is {most})"
            raise TooHard(cause)

    def negated(self) -> sympy.Matrix:
        size = len(self.states)
        return sympy.Matrix(size, size, lambda a, b: self.leaving[a] if a == b else -self.rates.get((a, b), 0))


def _solve(matrix: sympy.Matrix, column: list[Expr], times: int = 1) -> list[Expr]:
    """The matrix's inverse, so many times over, applied to the column."""
    both = DomainMatrix.from_Matrix(matrix.row_join(sympy.Matrix(column)), composite=True)
    square, solution, divisor = both[:, :-1], both[:, -1:], sympy.S.One
    for _ in range(times):
        if len(square.scc()) == matrix.rows:  # With no cycles, each quotient stays small.
            solution = square.to_field().lu_solve(solution.to_field())
            continue
        # Elimination in quotients would spend most of its time on common factors.
        solution, further = square.solve_den(solution, method="charpoly")
        if both.domain.is_PolynomialRing and len(further) > _MOST_TERMS:
            raise too_large(f"quotients of {len(further):,} terms")
        divisor *= both.domain.to_sympy(further)
    return [top / divisor for top in solution.to_Matrix()]


def _dot(a: list[Any], b: list[Any]) -> Expr:
    return sympy.Add(*[x * y for x, y in zip(a, b, strict=True)])


def moment(chain: Chain, n: int, present_value: PresentValue) -> Expr:
    """n! p(0) Vⁿ 1, with V the inverse of the negated generator (Seth and Lipsky 1983, equation 9)."""
    generator = Generator(chain, good_only=True)
    if _may_never_fail(chain):
        live, while_idle = _without_idle(chain, present_value)
        if _may_never_fail(live):
            return sympy.oo
        return sympy.Piecewise((moment(live, n, present_value), while_idle), (sympy.oo, True))
    generator.require_at_most(MOST_STATES if _order(generator) is None else _MOST_ACYCLIC)
    if not generator.states:
        return sympy.S.Zero
    return factored(math.factorial(n) * _dot(generator.start, _solve(generator.negated(), generator.good, n)))


def _may_never_fail(chain: Chain) -> bool:
    import networkx as nx

    generator = Generator(chain, good_only=True)
    return not all(nx.descendants(generator.graph, state) & chain.failed for state in generator.states)


def _without_idle(chain: Chain, present_value: PresentValue) -> tuple[Chain, Expr]:
    """The chain without the rates and shares that are 0 at present, and the condition that they are."""
    quantities = dict.fromkeys([*chain.start.values(), *(rate for _, _, rate in chain.transitions)])
    idle = [quantity for quantity in quantities if present_value(quantity) == 0]
    live = replace(
        chain,
        start={state: share for state, share in chain.start.items() if share not in idle},
        transitions=tuple(move for move in chain.transitions if move[2] not in idle),
    )
    return live, sympy.And(*[sympy.Eq(quantity, 0) for quantity in idle])


def steady_state(chain: Chain, present_value: PresentValue) -> tuple[Expr, Expr]:
    """The long-run availability, and frequency of failure.

    These jump where a rate of 0 leaves the chain another set of states to settle in, so that gets a case of its own.
    """
    import networkx as nx

    general = _settled(chain)
    live, while_idle = _without_idle(chain, present_value)
    generator = Generator(chain, good_only=False)
    moves = nx.DiGraph(move[:2] for move in live.transitions)
    moves.add_nodes_from(generator.states)
    if chain.repairable and nx.number_attracting_components(moves.subgraph(generator.states)) == 1:
        return general
    availability, frequency = (
        sympy.Piecewise((idle, while_idle), (otherwise, True))
        for idle, otherwise in zip(_settled(live), general, strict=True)
    )
    return availability, frequency


def _settled(chain: Chain) -> tuple[Expr, Expr]:
    """Over each set of states that is never left: the chance of ending in it, times its own balance."""
    import networkx as nx

    generator = Generator(chain, good_only=False)
    place = {state: position for position, state in enumerate(generator.states)}
    graph = generator.graph.subgraph(generator.states)
    ends = [sorted(place[state] for state in end) for end in nx.attracting_components(graph)]
    if not (working_ends := [end for end in ends if any(generator.good[a] for a in end)]):
        return sympy.S.Zero, sympy.S.Zero
    if all(generator.good[a] for end in ends for a in end):
        return sympy.S.One, sympy.S.Zero
    generator.require_at_most(MOST_STATES if _order(generator) is None else _MOST_ACYCLIC)
    shares: dict[int, Expr] = {}
    for end in working_ends:
        chance = _chance_of_ending_in(end, ends, generator)
        balance = generator.negated()[end, end].T
        balance[0, :] = sympy.ones(1, len(end))
        shares |= {a: chance * share for a, share in zip(end, _solve(balance, [1] + [0] * len(end[1:])), strict=True)}
    working = {a: share for a, share in shares.items() if generator.good[a]}
    failing = [working[a] * rate for (a, b), rate in generator.rates.items() if a in working and b not in working]
    return factored(sympy.Add(*working.values())), factored(sympy.Add(*failing))


def _chance_of_ending_in(end: list[int], ends: list[list[int]], generator: Generator) -> Expr:
    if len(ends) == 1:
        return sympy.S.One
    passing = sorted(set(range(len(generator.states))).difference(*ends))
    entering = [sympy.Add(*[generator.rates.get((a, b), 0) for b in end]) for a in passing]
    later = _solve(generator.negated()[passing, passing], entering) if passing else []
    return sympy.Add(*[generator.start[a] for a in end], _dot([generator.start[a] for a in passing], later))


def probability_good(chain: Chain, present_value: PresentValue, namer: Namer) -> Expr:
    """The chance of being in a good state at time t. It may divide by the difference of two rates."""
    generator = Generator(chain, good_only=not chain.repairable)
    if (order := _order(generator)) is None:
        return _by_laplace(generator, present_value, namer)
    generator.require_at_most(_MOST_ACYCLIC)
    return _by_convolution(generator, order)


def _order(generator: Generator) -> list[int] | None:
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(generator.states)), ()))
    for a, b in generator.rates:
        sorter.add(b, a)
    try:
        return list(sorter.static_order())
    except CycleError:
        return None


def _by_convolution(generator: Generator, order: list[int]) -> Expr:
    """Without cycles, each state's probability is a sum of terms c·tᵐ·exp(−a·t), found from those before it."""
    leaving = generator.leaving
    field, elements = sympy.sfield([*leaving, *generator.start, *generator.rates.values(), TIME])
    size, result = len(leaving), defaultdict[tuple[Any, int], Any](lambda: field.zero)
    rates = dict(zip(generator.rates, elements[2 * size :], strict=False))
    solved: dict[int, dict[tuple[Any, int], Any]] = {}
    for state in order:
        own = elements[state]
        terms = solved[state] = defaultdict(lambda: field.zero, {(own, 0): elements[size + state]})
        for source in (a for a, b in rates if b == state):
            for (decay, power), coefficient in solved[source].items():
                inflow = coefficient * rates[source, state]
                if decay == own:
                    terms[own, power + 1] += inflow / (power + 1)
                    continue
                for lower in range(power, -1, -1):  # by parts
                    inflow /= own - decay
                    terms[decay, lower] += inflow
                    inflow *= -lower or 1
                terms[own, 0] -= inflow
        for key, coefficient in terms.items():
            result[key] += coefficient * generator.good[state]
    by_rate = defaultdict(list)
    for (rate, power), coefficient in result.items():
        by_rate[rate].append(factored(coefficient.as_expr()) * TIME**power)
    return sympy.Add(*[sympy.Add(*each) * sympy.exp(-factored(a.as_expr()) * TIME) for a, each in by_rate.items()])


def _by_laplace(generator: Generator, present_value: PresentValue, namer: Namer) -> Expr:
    """The residues of the Laplace transform, in radicals for factors up to the second degree with real roots."""
    generator.require_at_most(_MOST_CYCLIC)
    s = namer.variable("s")
    resolvent = _solve(generator.negated() + s * sympy.eye(len(generator.states)), generator.good)
    top, bottom = sympy.fraction(sympy.cancel(_dot(generator.start, resolvent)))
    weight, terms = top.collect(s) / bottom.diff(s).collect(s), []
    for factor, repeats in (pair for pair in sympy.factor_list(bottom)[1] if pair[0].has(s)):
        if repeats > 1:
            raise Unsupported("the time form of this chain, which has a repeated decay rate, has no closed form")
        match sympy.Poly(factor, s).all_coeffs():
            case [a, b]:
                terms.append(factored(weight.subs(s, -b / a)) * sympy.exp(-b / a * TIME))
            case [a, b, c] if not present_value(sympy.expand(b**2 - 4 * a * c)).is_negative:
                gap = sympy.sqrt(sympy.factor(b**2 - 4 * a * c))
                # In (gap − b)/2a, quick repair would cancel the slow root's digits.
                roots = [namer.name("s_", root) for root in (-factored(2 * c) / (b + gap), -(b + gap) / (2 * a))]
                residue = namer.name("W", weight) * sympy.exp(s * TIME)
                terms += [residue.xreplace({s: root}) for root in roots]
            case _:
                polynomial, residue = namer.name("D", factor.collect(s)), namer.name("W", weight) * sympy.exp(s * TIME)
                terms.append(SumOverRoots(sympy.Lambda(s, polynomial), sympy.Lambda(s, residue)))
    return sympy.Add(*terms)
