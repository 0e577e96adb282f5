"""The joint states of many independent parts, with interchangeable ones counted and not told apart."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable

import numpy as np
import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.compile.chains.graph import StateGraph
from pmsrel.compile.chains.packing import Packing
from pmsrel.compile.chains.parts import PartChain
from pmsrel.compile.chains.space import WORD, Codes, Moves, Rates, States, distinct, ranges, too_large, too_many_moves
from pmsrel.compile.chains.symmetry import Piece

_COUNTLESS = 2**31  # more states than a graph can number
_HALF, _COUNT = np.uint64(32), np.uint64(2**32 - 1)


class PieceSpace:
    """A state has a field for each part's code, and one for the number of each family's state.

    Parts come in the order of `Piece.all_parts`. `size` is no less than the number of states that can be met.
    """

    def __init__(self, piece: Piece, chain_of: Callable[[int], PartChain], rates: Rates) -> None:
        self._parts = [chain_of(part) for part in piece.parts]
        families = [
            FamilySpace(PieceSpace(family[0], chain_of, rates), len(family), rates) for family in piece.families
        ]
        self._families = [StateGraph(family) for family in families]
        *self._first_rows, self.rows = itertools.accumulate([len(self._parts), *(each.rows for each in families)])
        sizes = [part.size for part in self._parts] + [family.size for family in families]
        self.size: int = min(_COUNTLESS, math.prod(sizes)) if len(sizes) < 32 else _COUNTLESS
        self._packing, self._own = Packing(sizes), slice(len(self._parts))
        self.width = self._packing.width
        # The chains of all the parts are laid end to end, so that one look-up finds the moves of them all.
        distinct = list(dict.fromkeys(self._parts))
        offsets = dict(zip(distinct, itertools.accumulate([0, *(part.size for part in distinct)]), strict=False))
        self._offsets = np.array([offsets[part] for part in self._parts], np.intp)
        self._counts = np.array([len(moves) for part in distinct for moves in part.moves], np.intp)
        self._firsts = self._counts.cumsum() - self._counts
        steps = [(b - a, rates.place(r)) for part in distinct for a, moves in enumerate(part.moves) for b, r in moves]
        self._changes, self._rates = np.array(steps, np.intp).reshape(-1, 2).T.copy()

    def start(self) -> tuple[States, list[Expr]]:
        starts = [part.start for part in self._parts]
        starts += [dict(zip(*family.start(), strict=True)) for family in self._families]
        _check_starts(math.prod(map(len, starts)))
        choices = list(itertools.product(*starts))
        states = np.zeros((len(choices), self._packing.width), WORD)
        for field, codes in enumerate(np.array(choices).T):
            if codes.any():
                self._packing.change(states, np.full(len(states), field), codes)
        return states, [sympy.Mul(*map(dict.__getitem__, starts, choice)) for choice in choices]

    def moves(self, states: States) -> Moves:
        found = [self._own_moves(states)] if self._parts or not self._families else []
        for place, codes in enumerate(self._family_codes(states)):
            origins, targets, rates, rows = self._families[place].moves(codes)
            fields = np.full(len(origins), len(self._parts) + place)
            found.append((origins, fields, targets - codes[origins], rates, rows + self._first_rows[place]))
        if len(found) > 1:
            columns = [np.concatenate(column) for column in zip(*found, strict=True)]
            order = np.argsort(columns[0], kind="stable")
            found = [tuple(column[order] for column in columns)]
        origins, fields, changes, rates, rows = found[0]
        if len(origins) * self._packing.width > limits.CHAIN_MOVES:
            raise too_many_moves()
        targets = states.take(origins, 0)
        self._packing.change(targets, fields, changes)
        return Moves(origins, targets, rates, rows)

    def part_states(self, states: States) -> Codes:
        own = self._packing.read(states, self._own)
        if not self._families:
            return own
        blocks = [own]
        for family, codes in zip(self._families, self._family_codes(states), strict=True):
            numbers, places = distinct(codes)
            blocks.append(np.ascontiguousarray(family.part_states(numbers)).take(places, 1))
        return np.vstack(blocks)

    def _family_codes(self, states: States) -> np.ndarray:
        if not self._families:
            return np.empty((0, len(states)), np.intp)
        return self._packing.read(states, slice(len(self._parts), None)).astype(np.intp)

    def _own_moves(self, states: States) -> tuple[np.ndarray, ...]:
        """For each move: its origin, the field that it changes and by how much, its rate, and its part's row."""
        codes = (self._packing.read(states, self._own).T.astype(np.intp, order="C") + self._offsets).ravel()
        cells, steps = ranges(self._firsts[codes], self._counts[codes])
        origins = cells // max(1, len(self._parts))
        fields = cells - origins * len(self._parts)
        return origins, fields, self._changes[steps], self._rates[steps], fields


class FamilySpace:
    """A state says how many of the like pieces are in each of their states.

    It has a word for each state that some piece is in: that state's number, then the count. The words ascend.
    """

    def __init__(self, piece: PieceSpace, copies: int, rates: Rates) -> None:
        self._piece, self._piece_rows, self._copies, self._rates = StateGraph(piece), piece.rows, copies, rates
        self.rows: int = piece.rows * copies
        fewer = min(copies, piece.size - 1)
        self.size: int = min(_COUNTLESS, math.comb(copies + piece.size - 1, fewer)) if fewer < 32 else _COUNTLESS

    def start(self) -> tuple[States, list[Expr]]:
        numbers, each = self._piece.start()
        shares = dict(zip(numbers.tolist(), each, strict=True))
        _check_starts(math.comb(self._copies + len(shares) - 1, self._copies))
        rows, probabilities, width = [], [], min(self._copies, len(shares))
        for states in itertools.combinations_with_replacement(shares, self._copies):
            counts, left, probability = Counter(states), self._copies, sympy.S.One
            for state, count in counts.items():
                probability *= math.comb(left, count) * shares[state] ** count
                left -= count
            rows.append(sorted(state << 32 | count for state, count in counts.items()) + [0] * (width - len(counts)))
            probabilities.append(probability)
        return np.array(rows, WORD), probabilities

    def moves(self, states: States) -> Moves:
        counts = (states & _COUNT).astype(np.intp)
        held = counts.nonzero()
        inner = self._piece.moves((states[held] >> _HALF).astype(np.intp))
        origins, columns = held[0][inner.origins], held[1][inner.origins]
        after, each = inner.targets.astype(WORD), np.arange(len(origins))
        targets = np.empty((len(origins), states.shape[1] + 1), WORD)
        targets[:, :-1], targets[:, -1] = states.take(origins, 0), after << _HALF
        targets[each, columns] -= np.uint64(1)
        targets[each, (targets >> _HALF == after[:, None]).argmax(axis=1)] += np.uint64(1)
        # Empty words become 0 and go last: less 1, they are the greatest.
        targets = np.sort(targets * (targets & _COUNT > 0) - np.uint64(1), axis=1) + np.uint64(1)
        earlier = (counts.cumsum(axis=1) - counts)[origins, columns]
        return Moves(
            origins,
            targets if targets[:, -1].any() else targets[:, :-1],
            self._rates.scaled(inner.rates, counts[origins, columns]),
            earlier * self._piece_rows + inner.parts,
        )

    def part_states(self, states: States) -> Codes:
        words = states[states > 0]
        kinds, places = distinct((words >> _HALF).astype(np.intp))
        # A row for each copy in each state, regrouped as a column for each state.
        pieces = np.ascontiguousarray(self._piece.part_states(kinds).T)
        return pieces.take(places, 0).repeat((words & _COUNT).astype(np.intp), 0).reshape(len(states), self.rows).T


def _check_starts(count: int) -> None:
    if count > limits.CHAIN_STARTS:
        raise too_large(f"more than {limits.CHAIN_STARTS:,} states to start in")
