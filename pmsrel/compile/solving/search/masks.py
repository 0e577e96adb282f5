"""Follow a network as sets of frontier vertices: for one-way links, and for tokens with several homes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pmsrel.compile.solving.search.roles import Role, Roles
from pmsrel.compile.solving.search.state import State, Step, truth
from pmsrel.compile.solving.search.walker import Walker
from pmsrel.compile.stating.logic import Formula
from pmsrel.compile.stating.network import GraphFormula, Homes

WIDEST = 61
_REACHED = 1  # the root's bit, which stands alone in any set that has it


class MaskWalker(Walker):
    """Each frontier vertex, and each token still in play, has the set of frontier vertices that lead to it.

    A role's tokens are kept as a sorted pool of such sets, with zeros for padding. Its tally counts
    those reached for good, or, in a role that counts the absent, those lost for good.
    """

    def __init__(self, network: GraphFormula, roles: Roles, arrivals: Sequence[int], width: int) -> None:
        super().__init__(network, roles, arrivals)
        self._root = network.graph.root
        self._type = np.min_scalar_type(2 ** (width + 1) - 1).type
        self._slots: dict[int, int] = {}
        self._width = width + 1
        self._arcs_into = Counter(b for _, b, _ in network.graph.edges)
        self._root_has_left = False
        self._sets, self._spoilt = self.column("sets"), self.column("spoilt")
        self._pools = [self.column("pool", role) for role in range(len(self.roles))]
        self._tallies = [self.column("tally", role) for role in range(len(self.roles))]
        self._masks = [self._sets, self._spoilt, *self._pools]

    def start(self) -> Step:
        def step(state: State) -> None:
            state |= {key: np.zeros((1, 1), self._type) for key in self._masks}
            state |= dict.fromkeys(self._tallies, np.zeros(1, np.int32))
            state[self._sets] = np.zeros((self._width, 1), self._type)

        return step

    def enter(self, vertex: int, up: Formula) -> Step:
        slot = 0 if vertex == self._root else min(set(range(1, self._width)) - set(self._slots.values()))
        self._slots[vertex] = slot

        def step(state: State) -> None:
            own = np.zeros((self._width, 1), self._type)
            own[slot] = 1 << slot
            state[self._sets] = state[self._sets] | own * truth(state, up)

        return step

    def taint(self, vertex: int, clean: Formula) -> Step:
        slot = self._slots[vertex]

        def step(state: State) -> None:
            state[self._spoilt] = state[self._spoilt] | state[self._sets][slot] * ~truth(state, clean)

        return step

    def token(self, role: int, homes: Homes) -> Step:
        places = [(self._slots[vertex], guard) for vertex, guard in homes]
        self.unseen[role] -= 1
        unseen, key = tuple(self.unseen), self._pools[role]

        def step(state: State) -> None:
            mask = np.zeros(1, self._type)
            for slot, guard in places:
                mask = mask | state[self._sets][slot] * truth(state, guard)
            if self.roles[role].is_flag:
                state[key] = state[key] | mask
            else:
                size = max(len(mask), state[key].shape[1])
                state[key] = np.vstack(
                    [np.broadcast_to(state[key], (len(state[key]), size)), np.broadcast_to(mask, size)]
                )
            self._lose(state, role, mask == 0)
            self._tidy(state, unseen)

        return step

    def edge(self, a: int, b: int, edge: Formula) -> Step:
        arcs = [(self._slots[a], self._slots[b]), (self._slots[b], self._slots[a])][: 1 + (self._root is None)]
        self._arcs_into[b] -= 1
        unseen, is_last = tuple(self.unseen), self._root is not None and not self._arcs_into[b]

        def step(state: State) -> None:
            works = truth(state, edge)
            for tail, head in arcs if works is not np.False_ else ():
                sources = state[self._sets][tail] * works
                for key in self._masks:
                    state[key] = state[key] | self._has(state[key], head) * sources
            if is_last:  # Nothing more can come to lead to this vertex.
                self._drop(state, arcs[0][1])
            self._tidy(state, unseen)

        return step

    def leave(self, vertex: int) -> Step:
        slot, unseen = self._slots.pop(vertex), tuple(self.unseen)
        self._root_has_left |= vertex == self._root
        check, root_has_left = self._root is None and self.could_be_met(), self._root_has_left

        def step(state: State) -> None:
            if check:
                closes = (state[self._sets][slot] == 1 << slot) & ~self._has(state[self._spoilt][0], slot)
                self.decide(state, won=closes & self._is_met(state, slot, unseen))
            state[self._sets] = state[self._sets] * (np.arange(self._width) != slot)[:, None]
            if slot:
                self._drop(state, slot)
            self._tidy(state, unseen)
            if root_has_left:
                self.decide(state, lost=~(state[self._sets] == _REACHED).any(axis=0))

        return step

    def _has(self, masks: Any, slot: int) -> Any:
        return (masks & self._type(1 << slot)) != 0

    def _lose(self, state: State, role: int, count: Any) -> None:
        if self.roles[role].counts_absent:
            state[self._tallies[role]] = np.minimum(
                state[self._tallies[role]] + count, self.roles[role].cap, dtype=np.int32
            )

    def _drop(self, state: State, slot: int) -> None:
        for role, key in enumerate(self._pools):
            self._lose(state, role, (state[key] == 1 << slot).sum(axis=0, dtype=np.int32))
        for key in self._masks:
            state[key] = state[key] & ~self._type(1 << slot)

    def _tidy(self, state: State, unseen: Sequence[int]) -> None:
        """Bring every set and pool to its one form, and decide what can be decided."""
        if self._root is not None:
            sets = state[self._sets]
            state[self._sets] = sets - (sets - self._type(_REACHED)) * self._has(sets, 0)
        best = []
        for role, pool_key, tally_key, to_come in zip(self.roles, self._pools, self._tallies, unseen, strict=True):
            pool, tally = state[pool_key], state[tally_key]
            if self._root is not None:
                reached = self._has(pool, 0)
                pool = pool * ~reached
                if not role.counts_absent:
                    tally = state[tally_key] = np.minimum(tally + reached.sum(axis=0, dtype=np.int32), role.cap)
                    pool = pool * (tally < role.cap)
            pool = state[pool_key] = _canonical(pool, role)
            best.append(role.size - tally if role.counts_absent else tally + _count(pool != 0) + to_come)
        won = self._is_met(state, 0, unseen) if self._root is not None else None
        self.decide(state, won=won, lost=~self.goal.met(best))

    def _is_met(self, state: State, slot: int, unseen: Sequence[int]) -> Any:
        """Whether the goal holds among the tokens that this slot leads to."""
        present = []
        for role, pool_key, tally_key, to_come in zip(self.roles, self._pools, self._tallies, unseen, strict=True):
            pool, tally = state[pool_key], state[tally_key]
            here = _count(self._has(pool, slot))
            absent = tally + _count(pool != 0) - here + to_come
            present.append(role.size - np.minimum(absent, role.cap) if role.counts_absent else tally + here)
        return self.goal.met(present)


def _count(flags: Any) -> Any:
    return flags.sum(axis=0, dtype=np.int32)


def _canonical(pool: Any, role: Role) -> Any:
    """Sorted, without the tokens that cannot matter, and without rows of padding alone."""
    if len(pool) == 1:
        return pool
    pool = np.sort(pool, axis=0)
    if role.cap == 1:  # All are needed, and a token is sure to be reached if one with a smaller set is.
        for row in range(len(pool) - 1):
            pool[row + 1 :] *= ~(((pool[row + 1 :] & pool[row]) == pool[row]) & (pool[row] != 0))
    elif len(pool) > role.cap:
        pool[: -role.cap] *= pool[: -role.cap] != pool[role.cap :]
    pool.sort(axis=0)
    return pool[min(int((~pool.any(axis=1)).sum()), len(pool) - 1) :]
