"""Reliability under repair: a product over the independent pieces in series, each with its own small chain."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.compile.chains.derive import Derivation
from pmsrel.compile.chains.in_series import series_of
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import WORKS, All, Event, Tabulated, Works
from pmsrel.compile.circuit.traversal import leaves_of, nodes_of
from pmsrel.counts import Count
from pmsrel.errors import Refusal, Unsupported
from pmsrel.laws.chain import Chain
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.law import Kind
from pmsrel.laws.repaired import RepairedExponential
from pmsrel.symbolic.circuits.writer import circuit_formula
from pmsrel.symbolic.exact import chains
from pmsrel.symbolic.exact.forms import FormWriter
from pmsrel.symbolic.exact.like_parts import LikeParts
from pmsrel.symbolic.expressions.basics import TIME
from pmsrel.symbolic.workspace import Workspace

_MOST_KINDS_NAMED = 3
_MOST_TERMS = 60  # above and below the line of a mean, where an integral of the product is to be had instead


class _Piece(NamedTuple):
    """A piece with repair, and how many are like it."""

    name: str
    chain: Chain
    copies: Count


class RepairedLife:
    """The time to the first failure of a system with repair."""

    def __init__(self, work: Workspace) -> None:
        self._work, self._scenario, self._structure = work, work.scenario, work.structure

    @cached_property
    def reliability(self) -> Expr:
        work, (pieces, rest) = self._work, self._in_series
        if only := self._only_chain:
            return chains.probability_good(only, work.present, work.namer)
        factors = []
        for name, chain, copies in pieces:
            works = chains.probability_good(chain, work.present, work.namer)
            factors.append((works if isinstance(works, sympy.exp) else work.namer.name(name, works)) ** copies)
        in_time = FormWriter(work, "time").works
        return sympy.Mul(*factors, circuit_formula(self._structure, rest, work.namer, in_time, self._scenario.coverage))

    def whole_chain(self) -> Chain | None:
        """None where a moment is better written as an integral of the reliability."""
        if self._work.has_open_counts:
            return self._only_chain
        with suppress(Refusal):
            if _terms_in_mean(chain := self._scenario.readable_chain(self._structure)) <= _MOST_TERMS:
                return chain
        with suppress(Refusal):
            pieces, rest = self._in_series
            if (sum(piece.copies for piece in pieces) > 1 or rest is not WORKS) and self.reliability.has(TIME):
                return None
        return self._scenario.readable_chain(self._structure)

    @property
    def _only_chain(self) -> Chain | None:
        """If the system is just one piece."""
        pieces, rest = self._in_series
        return pieces[0].chain if len(pieces) == 1 and pieces[0].copies == 1 and rest is WORKS else None

    @cached_property
    def _in_series(self) -> tuple[list[_Piece], Event]:
        """The pieces with repair, and the circuit of all the rest."""
        scenario, structure = self._scenario, self._structure
        if self._work.has_open_counts:
            return self._folded_series()
        if not structure.lone_kind:
            series = series_of(scenario, structure)
            if series.divided and not any(isinstance(event, Tabulated) for event in nodes_of(series.unrepaired)):
                return [self._piece(each, copies) for each, copies in series.repaired.items()], series.unrepaired
        return [_Piece("R_sys", scenario.readable_chain(structure), 1)], WORKS

    def _piece(self, states: Derivation, copies: int) -> _Piece:
        census = Counter(self._structure.kinds[part] for part in states.row_of)
        return _Piece(self._name(census), states.chain(False, limits.WRITTEN_STATES), copies)

    def _folded_series(self) -> tuple[list[_Piece], Event]:
        """A chain's states must be numbered, so each piece must be like parts of which so many may fail."""
        scenario = self._scenario
        scenario.require_steady_decline(self._structure, "reliability with repair")
        arrays, rest, besides = [], [], sympy.S.Zero
        for event, copies in _factors(scenario.written_circuit(self._structure)):
            laws = [scenario.law(leaf.kind) for leaf in leaves_of(event)]
            if isinstance(event, Works) and isinstance(laws[0], Exponential | RepairedExponential):
                besides += copies * laws[0].quantities[0]
            elif not any(law.repairable for law in laws):
                rest.append((event, copies))
            elif (parts := LikeParts.of(scenario, event)) and isinstance(parts.spare, int):
                arrays.append((self._name({leaves_of(event)[0].kind: parts.n}), parts, copies))
            else:
                cause = "under repair this needs a chain, whose states depend on a size or threshold that is a symbol"
                raise Unsupported(cause, self._structure.span, "put in the sizes with --set, or by keyword")
        if len(arrays) == 1 and arrays[0][2] == 1:
            pieces = [_Piece(arrays[0][0], arrays[0][1].chain(besides), 1)]
        else:
            pieces = [_Piece(name, parts.chain(sympy.S.Zero), copies) for name, parts, copies in arrays]
            pieces += [_Piece("R_series", Exponential(besides).chain(), 1)] if besides != 0 else []
        return pieces, CircuitBuilder().product(rest)

    def _name(self, census: Mapping[Kind, Count]) -> str:
        """After the module or `let` that has just these parts, or else after their types."""
        names = [group.name for group in self._structure.groups() if group.census == census]
        return (
            f"R_{names[0]}"
            if names
            else f"R_{'_'.join(sorted(kind.name for kind in census)[:_MOST_KINDS_NAMED])}_group"
        )


def _factors(event: Event, copies: Count = 1) -> Iterator[tuple[Event, Count]]:
    if not isinstance(event, All):
        yield event, copies
        return
    for factor, n in event.factors:
        yield from _factors(factor, n * copies)


def _terms_in_mean(chain: Chain) -> float:
    """At most: it is a quotient of polynomials in the rates, with a degree for each working state."""
    states = len(chain.states) - len(chain.failed)
    if states > chains.MOST_STATES:
        return math.inf
    symbols = sympy.Tuple(*[rate for _, _, rate in chain.transitions]).free_symbols
    return math.comb(states + max(len(symbols), 1) - 1, states)
