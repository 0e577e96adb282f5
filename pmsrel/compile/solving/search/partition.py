"""Follow a two-way network as a partition of its frontier, with each island's counts."""

from __future__ import annotations

import bisect
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pmsrel.compile.solving.search.roles import Roles
from pmsrel.compile.solving.search.state import State, Step, small_type, truth
from pmsrel.compile.solving.search.walker import Walker
from pmsrel.compile.stating.logic import Formula
from pmsrel.compile.stating.network import GraphFormula, Homes

WIDEST = 250


class PartitionWalker(Walker):
    """One row for each frontier vertex, the last to leave first.

    A vertex's label is 0 if it is down, and otherwise 1 + the first row of its island. So labels need
    no renumbering, and an island closes exactly when the vertex that names it leaves.
    Each row also carries its island's count for every role.
    """

    def __init__(
        self, network: GraphFormula, roles: Roles, arrivals: Sequence[int], departures: Mapping[int, int]
    ) -> None:
        super().__init__(network, roles, arrivals)
        self._departures = departures
        self._rows: list[int] = []
        self._labels = self.column("labels")
        self._counts = [self.column("count", role) for role in range(len(self.roles))]
        self._lost = {number: self.column("lost", number) for number, r in enumerate(self.roles) if r.counts_absent}
        self._caps = {key: role.cap for key, role in zip(self._counts, self.roles, strict=True)}
        self._spoilt = self.column("spoilt") if network.graph.clean else None
        if self._spoilt:
            self._caps[self._spoilt] = 1

    def start(self) -> Step:
        def step(state: State) -> None:
            state[self._labels] = np.zeros((0, 1), np.uint8)
            for key, cap in self._caps.items():
                state[key] = np.zeros((0, 1), small_type(2 * cap))
            for number, key in self._lost.items():
                state[key] = small_type(2 * self.roles[number].cap)(0)

        return step

    def enter(self, vertex: int, up: Formula) -> Step:
        row = bisect.bisect(self._rows, -self._departures[vertex], key=lambda v: -self._departures[v])
        self._rows.insert(row, vertex)
        is_last = row == len(self._rows) - 1

        def step(state: State) -> None:
            labels = state[self._labels]
            shifted = labels if is_last else labels + (labels > row).view(np.uint8)
            state[self._labels] = _with_row(shifted, row, truth(state, up) * np.uint8(row + 1))
            for key in self._caps:
                state[key] = _with_row(state[key], row, np.int8(0))

        return step

    def taint(self, vertex: int, clean: Formula) -> Step:
        row = self._rows.index(vertex)
        return lambda state: self._add(state, self._spoilt, row, ~truth(state, clean) & (state[self._labels][row] > 0))

    def token(self, role: int, homes: Homes) -> Step:
        ((vertex, guard),) = homes
        row = self._rows.index(vertex)
        self.unseen[role] -= 1
        unseen, check = tuple(self.unseen), not self._spoilt and self.could_be_met()

        def step(state: State) -> None:
            present = truth(state, guard) & (state[self._labels][row] > 0)
            self._add(state, self._counts[role], row, present)
            if check:
                self.decide(state, won=self._is_met(state, row, unseen))
            if not present.all():
                if role in self._lost:
                    state[self._lost[role]] = _capped(state[self._lost[role]] + ~present, self.roles[role].cap)
                self.decide(state, lost=~self._is_possible(state, unseen))

        return step

    def edge(self, a: int, b: int, edge: Formula) -> Step:
        first, second = self._rows.index(a), self._rows.index(b)
        unseen, check = tuple(self.unseen), not self._spoilt and self.could_be_met()

        def step(state: State) -> None:
            if (works := truth(state, edge)) is np.False_:
                return
            labels = state[self._labels]
            low, high = np.minimum(labels[first], labels[second]), np.maximum(labels[first], labels[second])
            joins = ((low > 0) & (low != high) & works).view(np.uint8)
            labels = state[self._labels] = labels - (labels == high).view(np.uint8) * ((high - low) * joins)
            members = None
            for key, cap in self._caps.items():
                counts = state[key]
                if counts.min() < cap:
                    members = ((labels == low) & joins.view(np.bool_)).view(np.int8) if members is None else members
                    state[key] = counts + members * (_capped(counts[first] + counts[second], cap) - counts)
            if check:
                self.decide(state, won=self._is_met(state, first, unseen))

        return step

    def leave(self, vertex: int) -> Step:
        assert self._rows.pop() == vertex
        row, unseen = len(self._rows), tuple(self.unseen)
        check = self._spoilt and self.could_be_met()

        def step(state: State) -> None:
            closes = state[self._labels][row] == row + 1
            if check:
                self.decide(state, won=closes & (state[self._spoilt][row] == 0) & self._is_met(state, row, unseen))
            for role, key in self._lost.items():
                state[key] = _capped(
                    state[key] + state[self._counts[role]][row] * closes.view(np.int8), self.roles[role].cap
                )
            for key in (self._labels, *self._caps):
                state[key] = state[key][:row]
            self.decide(state, lost=~self._is_possible(state, unseen))

        return step

    def _add(self, state: State, key: Any, row: int, present: Any) -> None:
        """Count a token at a vertex that has no edge yet."""
        counts = state[key] = np.array(
            np.broadcast_to(state[key], np.broadcast_shapes(state[key].shape, present.shape))
        )
        counts[row] = _capped(counts[row] + present, self._caps[key])

    def _total(self, state: State, role: int) -> Any:
        labels = state[self._labels]
        leads = labels == np.arange(1, len(labels) + 1, dtype=np.uint8)[:, None]
        return (state[self._counts[role]] * leads.view(np.int8)).sum(axis=0, dtype=np.int32)

    def _is_met(self, state: State, row: int, unseen: Sequence[int]) -> Any:
        """Whether the goal holds in the island of this row."""
        present = []
        for number, role in enumerate(self.roles):
            own = state[self._counts[number]][row].astype(np.int32)
            if role.counts_absent:
                absent = self._total(state, number) - own + state[self._lost[number]] + unseen[number]
                own = role.size - np.minimum(absent, role.cap)
            present.append(own)
        return self.goal.met(present) & (state[self._labels][row] > 0)

    def _is_possible(self, state: State, unseen: Sequence[int]) -> Any:
        """Whether the goal would hold if all that is open, or yet to come, were joined."""
        present = []
        for number, role in enumerate(self.roles):
            if role.counts_absent:
                present.append(role.size - state[self._lost[number]].astype(np.int32))
            else:
                present.append(role.cap if unseen[number] >= role.cap else self._total(state, number) + unseen[number])
        return np.asarray(self.goal.met(present))


def _capped(counts: Any, cap: int) -> Any:
    # Quicker than np.minimum with a scalar, which NumPy does not vectorise for small integers.
    return counts - (counts - cap) * np.asarray(counts > cap).view(np.int8)


def _with_row(rows: Any, position: int, row: Any) -> Any:
    result = np.empty((len(rows) + 1, max(rows.shape[1], np.size(row))), rows.dtype)
    result[:position], result[position], result[position + 1 :] = rows[:position], row, rows[position:]
    return result
