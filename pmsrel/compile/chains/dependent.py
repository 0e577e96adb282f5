"""The joint states of parts that share crews or spares."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from sympy import Expr

from pmsrel.compile.chains.crews import Queues
from pmsrel.compile.chains.lumping import PieceSpace
from pmsrel.compile.chains.parts import Conditions, PartChain
from pmsrel.compile.chains.pools import Changes, PoolSpace, Twins
from pmsrel.compile.chains.space import Codes, Indices, Mask, Moves, Rates, States
from pmsrel.compile.chains.symmetry import Piece
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast, Condition


class DependentSpace:
    """A state has the words of the `piece`, which holds all but places and spares, and then those of the pools.

    `parts` are in the order of their rows: those of the piece, the places, and the spares.
    """

    def __init__(
        self,
        structure: Arrangement,
        piece: Piece,
        pools: Sequence[Twins],
        chain_of: Callable[[int], PartChain],
        rates: Rates,
    ) -> None:
        self.parts = [*piece.all_parts(), *(part for twins in pools for part in twins.parts)]
        self._effects, self._rates = structure.effects, rates
        self._row_of = {part: row for row, part in enumerate(self.parts)}
        self._piece, self._pools = PieceSpace(piece, chain_of, rates), PoolSpace(pools) if pools else None
        chains = [chain_of(part) for part in self.parts]
        self._in_piece = Conditions(chains[: self._piece.rows])
        crews = [each for each in structure.crews if each.items[0][0] in self._row_of]
        self._queues = Queues(crews, self._row_of, chains) if crews else None

    def start(self) -> tuple[States, list[Expr]]:
        own, shares = self._piece.start()
        if not self._pools:
            return own, shares
        (counts, others), chances = self._pools.start(), Rates()
        origins, columns = np.indices((len(own), len(others))).reshape(2, -1)
        places = np.array([chances.place(a * b) for a in shares for b in others])
        states, settled, _ = self._settled(own[origins], Changes(counts[:, columns], origins, places), chances)
        distinct, which = np.unique(states, axis=0, return_inverse=True)
        summed = [sum(chances.expressions[place] for place in settled.rates[which == n]) for n in range(len(distinct))]
        return distinct[[share != 0 for share in summed]], [share for share in summed if share != 0]

    def moves(self, states: States) -> Moves:
        own, rest = self._halves(states)
        origins, targets, places, rows = self._piece.moves(own)
        if self._pools:
            counts = self._pools.counts(rest)
            found = [(Changes(counts.take(origins, axis=1), origins, places), rows - self._piece.rows)]
            found += self._pools.own_moves(counts, self._rates)
            counts, origins, places = (
                np.concatenate(each, axis=-1) for each in zip(*[c for c, _ in found], strict=True)
            )
            targets = np.vstack([targets, own[origins[len(targets) :]]])
            rows = np.concatenate([its for _, its in found]) + self._piece.rows
        made: Mask | slice = slice(None)
        if self._queues:
            made, places = self._queues.paced(self.part_states(states), origins, rows, places, self._rates)
            origins, targets, rows = origins[made], targets[made], rows[made]
        if not self._pools:
            return Moves(origins, targets, places, rows)
        targets, (_, origins, places), which = self._settled(
            targets, Changes(counts[:, made], origins, places), self._rates
        )
        (real,) = ((targets != states[origins]).any(axis=1) & ~self._rates.are_zero(places)).nonzero()
        real = real[np.argsort(origins[real], kind="stable")]
        return Moves(origins[real], targets[real], places[real], rows[which[real]])

    def part_states(self, states: States) -> Codes:
        own, rest = self._halves(states)
        codes = self._piece.part_states(own)
        return np.vstack([codes, self._pools.part_states(self._pools.counts(rest))]) if self._pools else codes

    def as_held(self, working: Mask, states: States) -> Mask:
        """With each place's row saying whether it is up, by its own part or by a spare."""
        if self._pools:
            own, rest = self._halves(states)
            up = self._pools.places_up(self._pools.counts(rest), self._enabled(own))
            working[self._piece.rows : self._piece.rows + len(up)] = up
        return working

    def _halves(self, states: States) -> tuple[States, States]:
        return np.ascontiguousarray(states[:, : self._piece.width]), np.ascontiguousarray(
            states[:, self._piece.width :]
        )

    def _settled(self, own: States, changes: Changes, rates: Rates) -> tuple[States, Changes, Indices]:
        assert self._pools
        settled, which = self._pools.settled(changes, self._enabled(own), rates)
        return np.hstack([own[which], self._pools.packed(settled.counts)]), settled, which

    def _enabled(self, own: States) -> dict[Twins, Mask]:
        """Whether no effect has the twins down. No place is a cause of theirs."""
        assert self._pools
        working = self._in_piece.working(self._piece.part_states(own))

        def spared(part: int) -> Mask:
            holding = [holds(effect.condition) for effect in self._effects.get(part, ())]
            return np.asarray(np.all([np.ones(len(own), bool), *holding], axis=0))

        @cache
        def holds(condition: Condition) -> Mask:
            if isinstance(condition, AtLeast):
                return np.asarray(sum(map(holds, condition.members), np.zeros(len(own), np.int32)) >= condition.k)
            assert isinstance(condition, int)
            return np.asarray(working[self._row_of[condition]] & spared(condition))

        return {twins: spared(twins.parts[0]) for twins in self._pools.groups}
