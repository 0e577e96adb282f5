"""Derive the Markov chain of a structure with repair."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from pmsrel import limits
from pmsrel.compile.chains.dependent import DependentSpace
from pmsrel.compile.chains.explore import FAILURE, JudgedGraph, explore
from pmsrel.compile.chains.graph import StateGraph
from pmsrel.compile.chains.names import StateNames
from pmsrel.compile.chains.parts import Conditions, PartChain
from pmsrel.compile.chains.pools import Twins
from pmsrel.compile.chains.space import Codes, Indices, Mask, Rates
from pmsrel.compile.chains.symmetry import Piece
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.verdicts import Verdicts
from pmsrel.laws.chain import Chain, TransitionTable
from pmsrel.model.arrangement import Arrangement

_CELLS = 8_000_000  # parts × states that are judged at once


Judge = Callable[[Mask, Mapping[int, int]], Mask]  # from which parts work in some states, and the row of each part


def judged_by(works: circuit.Event) -> Judge:
    """By a circuit with a leaf for each part and no sums."""
    return lambda working, row_of: Verdicts(working, row_of)(works)


class Derivation:
    """The states of some parts of a structure, ready to be explored in full or in part.

    The `piece` has all of them but the places and spares, which are in the `pools`.
    """

    def __init__(
        self,
        structure: Arrangement,
        piece: Piece,
        pools: Sequence[Twins],
        chain_of: Callable[[int], PartChain],
        judge: Judge,
    ) -> None:
        self.rates = Rates()
        self._space = DependentSpace(structure, piece, pools, chain_of, self.rates)
        parts = self._space.parts
        self.parts, self.row_of = [chain_of(part) for part in parts], {part: row for row, part in enumerate(parts)}
        self._paths, self._judge = [structure.paths[part] for part in parts], judge
        self._conditions, self._graph = Conditions(self.parts), StateGraph(self._space)
        self.judged = JudgedGraph(self._graph, self._good)

    @property
    def repairable(self) -> bool:
        return any(moves for part in self.parts for moves in part.moves[part.working :])

    def working(self, numbers: Indices) -> Mask:
        """For each part and state: whether it works, or if it is a place, whether it is up."""
        return self._working(self._graph.part_states(numbers), numbers)

    def _working(self, codes: Codes, numbers: Indices) -> Mask:
        return self._space.as_held(self._conditions.working(codes), self._graph.rows(numbers))

    def chain(self, beyond_failure: bool, most: int | None = None) -> Chain:
        return self.explored(beyond_failure, most)[0]

    def explored(self, beyond_failure: bool, most: int | None = None) -> tuple[Chain, Indices]:
        """The chain, and the number that each of its states has here."""
        found = explore(self.judged, beyond_failure, most or limits.CHAIN_STATES)
        chain = Chain(
            StateNames(self._space, self._graph.rows(found.states), found.states == FAILURE, self._paths, self.parts),
            found.start,
            frozenset(np.flatnonzero(~found.good).tolist()),
            TransitionTable.compact(found.sources, found.targets, found.rates, self.rates.expressions),
        )
        return chain, found.states

    def best_start(self, starts: Indices) -> int:
        """Among all the starts, the one in which each part has its best."""
        best = np.array([part.best_start for part in self.parts])[:, None]
        return int(starts[(self._graph.part_states(starts) == best).all(axis=0)][0])

    def _good(self, numbers: Indices) -> Mask:
        good, batch = [], max(8, _CELLS // max(1, len(self.parts)))
        for first in range(0, len(numbers), batch):
            codes = self._graph.part_states(some := numbers[first : first + batch])
            works = self._judge(self._working(codes, some), self.row_of)
            good.append(works & self._conditions.covered(codes))
        return np.concatenate(good)
