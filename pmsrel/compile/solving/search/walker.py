"""What the two ways of following a network's frontier share."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from pmsrel.compile.solving.search.roles import Roles
from pmsrel.compile.solving.search.state import OPEN, WON, State, Step, counter
from pmsrel.compile.stating.logic import Formula
from pmsrel.compile.stating.network import GraphFormula, Homes


class Walker:
    """Each move is asked for once, in order, and returns the step that makes it on a level's states."""

    def __init__(self, network: GraphFormula, roles: Roles, arrivals: Sequence[int]) -> None:
        self.network, self.goal, self.roles = network, roles, roles.roles
        self.unseen = list(arrivals)  # for each role, the tokens yet to come
        self.columns: list[Hashable] = []
        self._arrivals = arrivals

    def start(self) -> Step:
        raise NotImplementedError

    def enter(self, vertex: int, up: Formula) -> Step:
        raise NotImplementedError

    def taint(self, vertex: int, clean: Formula) -> Step:
        raise NotImplementedError

    def token(self, role: int, homes: Homes) -> Step:
        raise NotImplementedError

    def edge(self, a: int, b: int, edge: Formula) -> Step:
        raise NotImplementedError

    def leave(self, vertex: int) -> Step:
        raise NotImplementedError

    def finish(self, state: State) -> None:
        self.decide(state, lost=np.True_)
        for column in self.columns:
            del state[column]

    def column(self, *name: Hashable) -> Hashable:
        self.columns.append((self.network, *name))
        return self.columns[-1]

    def could_be_met(self) -> bool:
        """Whether the tokens seen so far are enough for the goal."""
        return bool(self.goal.met([total - unseen for total, unseen in zip(self._arrivals, self.unseen, strict=True)]))

    def decide(self, state: State, won: Any = None, lost: Any = None) -> None:
        status = state[counter(self.network)]
        if won is not None:
            status = status + ((status == OPEN) & won)
        if lost is not None:
            status = status * ((status == WON) | ~np.asarray(lost))
        state[counter(self.network)] = status
