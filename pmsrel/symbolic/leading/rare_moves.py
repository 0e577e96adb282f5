"""The outage of a part that is known by its chain, whose moves are either rare or quick."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Set
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import Expr

from pmsrel.errors import Unsupported
from pmsrel.laws.chain import Chain, Transition
from pmsrel.laws.law import Kind
from pmsrel.laws.outage import Onset, Outage
from pmsrel.symbolic.exact.chains import Generator
from pmsrel.symbolic.expressions.basics import PresentValue, too_large
from pmsrel.symbolic.expressions.tidying import factored

_MOST_STATES = 250
_MOST_TERMS = 200  # in a coefficient; beyond it, each sum takes seconds to cancel
_PLAINLY = 10  # times as near to the one sort of rate as to the other


def no_leading_term(kind: Kind, why: str, hint: str | None = None) -> Unsupported:
    return Unsupported(f"there is no leading term for quick repair, since `{kind.type_name}` {why}", kind.span, hint)


def mends_itself(chain: Chain) -> bool:
    """Whether it can return to a state before it has failed."""
    import networkx as nx

    return not nx.is_directed_acyclic_graph(Generator(chain, good_only=True).graph)


def outage_of_chain(
    kind: Kind, chain: Chain, present_value: PresentValue, of_parts: Collection[Expr] = (), only: Set[int] | None = None
) -> Outage:
    """For a chain that is repaired. If it is derived from parts, `of_parts` are the symbols in their failure rates.

    `only` are the failed states to count, if not all.
    """
    import networkx as nx

    generator = Generator(chain, good_only=False)
    generator.require_at_most(_MOST_STATES)
    states = set(generator.states)
    if states.isdisjoint(chain.failed):
        return Outage(1, sympy.S.Zero, sympy.S.Zero)
    if not nx.is_strongly_connected(generator.graph.subgraph(states)):
        raise no_leading_term(kind, "has states to which it never returns")
    moves = [move for move in chain.transitions if move[0] in states and move[0] != move[1]]
    quick = _quick_moves(kind, chain, moves, present_value, of_parts)
    down, frequency = _steady_terms(replace(chain, failed=frozenset(only or chain.failed)), moves, quick)
    if not 0 < down.order == frequency.order:
        raise no_leading_term(kind, "can stay failed for as long as it takes to fail")
    remark = ""
    if any(move[0] not in chain.failed for move in quick):
        rare = sorted({str(factored(move[2]).as_coeff_Mul()[1]) for move in moves if move not in quick} - {"1"})
        remark = f"In {kind.type_name}, the moves at {', '.join(rare) or 'the low rates'} are taken as the failures."
    terms = factored(down.coefficient.as_expr()), factored(frequency.coefficient.as_expr())
    return Outage(down.order, *terms, _onset(chain, states, quick), remark)


def _quick_moves(
    kind: Kind, chain: Chain, moves: list[Transition], present_value: PresentValue, of_parts: Collection[Expr]
) -> set[Transition]:
    """Moves from the start are failures, and those back to it or out of failure are repairs.

    Any other goes with one of these that has the same symbols in its rate, or is a part's failure, or else goes by its
    size in the model.
    """
    if not mends_itself(chain) and all(b in chain.start for a, b, _ in moves if a in chain.failed):
        return {move for move in moves if move[0] in chain.failed}  # One life, however it goes, and one repair.
    start = chain.start.keys() - chain.failed
    failures = {move for move in moves if move[0] in start and len(start) == 1}
    repairs = {(a, b, r) for a, b, r in moves if b in start or (a in chain.failed and b not in chain.failed)}
    sizes = {move: size for move in moves if (size := present_value(move[2])).is_Number}
    slowest = min((sizes[move] for move in repairs if move in sizes), default=None)
    fastest = max((sizes[move] for move in failures if move in sizes), default=min(sizes.values(), default=None))

    def by_size(alike: set[Transition]) -> bool | None:
        if slowest is None or not alike <= sizes.keys():
            return None
        size = max(sizes[move] for move in alike)
        above, below = max(size / fastest, 1), max(slowest / size, 1)
        return True if above >= _PLAINLY * below else False if below >= _PLAINLY * above else None

    quick = set()
    for move in moves:
        alike = _alike(move, moves)
        is_failure, is_repair = bool(alike & failures), bool(alike & repairs)
        is_failure |= not is_repair and not move[2].free_symbols.isdisjoint(of_parts)
        verdict = by_size(alike) if is_failure == is_repair else is_repair
        if verdict is None or (is_failure and slowest and sizes.get(move, 0) >= slowest):
            where = " -> ".join(chain.states[state] for state in move[:2])
            hint = "give the rates values, with failures far rarer than all else"
            raise no_leading_term(kind, f"has a move, {where}, that is not plainly a failure or a repair", hint)
        if verdict:
            quick.add(move)
    return quick


def _alike(move: Transition, moves: list[Transition]) -> set[Transition]:
    """Itself, and those with the same symbols in their rates."""
    symbols = move[2].free_symbols
    return {other for other in moves if other[2].free_symbols == symbols} if symbols else {move}


def _onset(chain: Chain, states: set[int], quick: set[Transition]) -> Onset:
    import networkx as nx

    graph = nx.DiGraph(move[:2] for move in quick)
    graph.add_nodes_from(states)
    start = next(iter(chain.start))
    relapses = any(
        nx.descendants(graph, b) & chain.failed for a, b, _ in quick if a in chain.failed and b not in chain.failed
    )
    if len(chain.start) > 1 or start in chain.failed or relapses or graph.out_degree(start):
        return Onset.IRREGULAR
    if nx.ancestors(graph, start) == states - {start}:
        return Onset.MEMORYLESS
    return Onset.IRREGULAR if mends_itself(chain) else Onset.AGEING


@dataclass(frozen=True)
class _First:
    """The first term, in ε, of a positive quantity. Sums, products and quotients of such terms never cancel."""

    order: int
    coefficient: Any

    def __post_init__(self) -> None:
        if len(self.coefficient.numer) + len(self.coefficient.denom) > _MOST_TERMS:
            raise too_large(f"a quotient of more than {_MOST_TERMS} terms")

    def __add__(self, other: _First) -> _First:
        if self.order != other.order:
            return min(self, other, key=lambda term: term.order)
        return _First(self.order, self.coefficient + other.coefficient)

    def __mul__(self, other: _First) -> _First:
        return _First(self.order + other.order, self.coefficient * other.coefficient)

    def __truediv__(self, other: _First) -> _First:
        return _First(self.order - other.order, self.coefficient / other.coefficient)


def _total(terms: list[_First]) -> _First:
    return sum(terms[1:], terms[0])


def _steady_terms(chain: Chain, moves: list[Transition], quick: set[Transition]) -> tuple[_First, _First]:
    """Unavailability and frequency, by eliminating states without subtraction (Grassmann, Taksar and Heyman)."""
    field, rates = sympy.sfield([*(move[2] for move in moves), sympy.Dummy()])
    terms = [_First(int(move not in quick), rate) for move, rate in zip(moves, rates, strict=False)]
    onward: dict[int, dict[int, _First]] = defaultdict(dict)

    def add(a: int, b: int, rate: _First) -> None:
        if a != b:
            onward[a][b] = onward[a][b] + rate if b in onward[a] else rate

    for (a, b, _), term in zip(moves, terms, strict=True):
        add(a, b, term)
    first, *others = sorted(onward, key=lambda state: (state not in chain.start, state))
    inflows: dict[int, dict[int, _First]] = {}
    for state in reversed(others):
        exits = onward.pop(state)
        leaving = _total([*exits.values()])
        inflows[state] = {a: row.pop(state) / leaving for a, row in onward.items() if state in row}
        for a, share in inflows[state].items():
            for b, rate in exits.items():
                add(a, b, share * rate)
    weights = {first: _First(0, field.one)}
    for state in others:
        weights[state] = _total([weights[a] * share for a, share in inflows[state].items()])
    whole, failed = _total([*weights.values()]), chain.failed
    flows = [weights[a] * term for (a, b, _), term in zip(moves, terms, strict=True) if a not in failed and b in failed]
    return _total([weight for state, weight in weights.items() if state in failed]) / whole, _total(flows) / whole
