"""One part's states and moves, with its coverage."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sympy import Expr

from pmsrel.compile.chains.space import Codes, Mask
from pmsrel.laws.chain import Chain


class PartChain:
    """A part's own chain, in which each failed state has a second copy for a failure that was not covered.

    States are coded so that the `working` ones come first, then the covered failures, and from `uncovered` the rest.
    """

    def __init__(self, chain: Chain, coverage: Expr) -> None:
        failed = sorted(chain.failed)
        order = [state for state in range(len(chain.states)) if state not in chain.failed] + failed
        code = {state: place for place, state in enumerate(order)}
        self.working, self.uncovered = len(order) - len(failed), len(order)
        copy = len(failed) * (coverage != 1)  # how far on a failed state's second copy is
        self.size = len(order) + copy

        def entering(state: int, amount: Expr) -> list[tuple[int, Expr]]:
            shares = [(0, coverage), (copy, 1 - coverage)] if state in chain.failed else [(0, 1)]
            return [(code[state] + offset, amount * share) for offset, share in shares if amount * share != 0]

        self.start = {target: p for state, share in chain.start.items() for target, p in entering(state, share)}
        self.best_start = min(self.start)  # a working one, if there is any
        self.moves: list[list[tuple[int, Expr]]] = [[] for _ in range(self.size)]
        for a, b, rate in chain.transitions:
            if a not in chain.failed:
                self.moves[code[a]] += entering(b, rate)
                continue
            self.moves[code[a]].append((code[b], rate))
            if copy:
                self.moves[code[a] + copy].append((code[b] + copy * (b in chain.failed), rate))
        self.names = [chain.states[state] for state in order + failed[:copy]]


class Conditions:
    """Reads the `part_states` of these parts."""

    def __init__(self, parts: Sequence[PartChain]) -> None:
        ends = np.array([(part.working, part.uncovered) for part in parts]).reshape(-1, 2)
        self._working, self._uncovered = ends.astype(np.min_scalar_type(ends.max(initial=0))).T[:, :, None]
        self._risky = np.flatnonzero([part.size > part.uncovered for part in parts])

    def working(self, codes: Codes) -> Mask:
        """For each part and state."""
        return np.asarray(codes < self._working)

    def covered(self, codes: Codes) -> Mask:
        """For each state: whether no part is down with a failure that was not covered."""
        return np.asarray((codes[self._risky] < self._uncovered[self._risky]).all(axis=0))
