"""Derive the Markov chain of a structure with repair."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from pmsrel import limits
from pmsrel.compile.chains.explore import FAILURE, JudgedGraph, explore
from pmsrel.compile.chains.graph import StateGraph
from pmsrel.compile.chains.lumping import PieceSpace
from pmsrel.compile.chains.names import StateNames
from pmsrel.compile.chains.parts import Conditions, PartChain
from pmsrel.compile.chains.space import Indices, Mask, Rates
from pmsrel.compile.chains.symmetry import Piece
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.verdicts import Verdicts
from pmsrel.laws.chain import Chain, TransitionTable

_CELLS = 8_000_000  # parts × states that are judged at once


class Derivation:
    """The states of some parts of a structure, ready to be explored in full or in part.

    `works` is their circuit, with a leaf for each part and no sums.
    """

    def __init__(
        self, paths: Sequence[str], symmetry: Piece, chain_of: Callable[[int], PartChain], works: circuit.Event
    ) -> None:
        parts = symmetry.all_parts()
        self.rates, self.parts = Rates(), [chain_of(part) for part in parts]
        self._paths, self._row_of = [paths[part] for part in parts], {part: row for row, part in enumerate(parts)}
        self._works, self._conditions = works, Conditions(self.parts)
        self._space = PieceSpace(symmetry, chain_of, self.rates)
        self._graph = StateGraph(self._space)
        self.judged = JudgedGraph(self._graph, self._good)

    def chain(self, beyond_failure: bool, most: int | None = None) -> Chain:
        found = explore(self.judged, beyond_failure, most or limits.CHAIN_STATES)
        return Chain(
            StateNames(self._space, self._graph.rows(found.states), found.states == FAILURE, self._paths, self.parts),
            found.start,
            frozenset(np.flatnonzero(~found.good).tolist()),
            TransitionTable.compact(found.sources, found.targets, found.rates, self.rates.expressions),
        )

    def best_start(self, starts: Indices) -> int:
        """Among all the starts, the one in which each part has its best."""
        best = np.array([part.best_start for part in self.parts])[:, None]
        return int(starts[(self._graph.part_states(starts) == best).all(axis=0)][0])

    def _good(self, numbers: Indices) -> Mask:
        good, batch = [], max(8, _CELLS // max(1, len(self.parts)))
        for first in range(0, len(numbers), batch):
            codes = self._graph.part_states(numbers[first : first + batch])
            works = Verdicts(self._conditions.working(codes), self._row_of)(self._works)
            good.append(works & self._conditions.covered(codes))
        return np.concatenate(good)
