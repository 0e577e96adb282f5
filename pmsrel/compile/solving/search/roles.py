"""Tokens that the goal cannot tell apart share a role, and only their number is kept."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from pmsrel.compile.stating.logic import Formula, Gate, Variable, postorder
from pmsrel.compile.stating.network import Graph

_FEW = 3


@dataclass(frozen=True)
class Role:
    """Counts matter only up to `cap`. For "all but a few", it is the absent tokens that are counted."""

    size: int
    cap: int
    counts_absent: bool

    @property
    def is_flag(self) -> bool:
        """Whether one token is as good as many, so that counting one twice does no harm."""
        return self.cap == 1 and not self.counts_absent


class Roles:
    """A goal's tokens, in groups of which only the count matters."""

    def __init__(self, graph: Graph) -> None:
        self._goal = graph.goal
        self._gates = [node for node in postorder([graph.goal]) if isinstance(node, Gate)]
        parents: dict[Formula, list[Gate]] = defaultdict(list)
        for gate in self._gates:
            for member in gate.members:
                parents[member].append(gate)
        alike: dict[Hashable, list[Formula]] = defaultdict(list)
        for token, _ in graph.tokens:
            alike[tuple(parents[token])].append(token)
        spread = {token for token, homes in graph.tokens if len(homes) > 1}
        self.roles: list[Role] = []
        self.role_of: dict[Formula, int] = {}
        for tokens in alike.values():
            apart = len(tokens) <= _FEW and spread.intersection(tokens)
            for group in [[token] for token in tokens] if apart else [tokens]:
                self.role_of |= dict.fromkeys(group, len(self.roles))
                self.roles.append(_role(len(group), parents[group[0]]))
        self._terms = {gate: self._terms_of(gate) for gate in self._gates}

    def _terms_of(self, gate: Gate) -> list[tuple[int | Formula, int]]:
        """Each role and inner gate that the gate counts, and how many times."""
        members = Counter(self.role_of[m] if isinstance(m, Variable) else m for m in gate.members)
        return [(m, n // self.roles[m].size if isinstance(m, int) else n) for m, n in members.items()]

    def met(self, present: Sequence[Any]) -> Any:
        """Whether the goal holds with so many tokens of each role, as numbers or as 32-bit arrays."""
        if not self._gates:
            return present[0] >= 1
        values: dict[int | Formula, Any] = dict(enumerate(present))
        for gate in self._gates:
            terms = self._terms[gate]
            if len(terms) == 1:
                values[gate] = values[terms[0][0]] >= -(-gate.k // terms[0][1])
            else:
                values[gate] = sum(values[member] * times for member, times in terms) >= gate.k
        return values[self._goal]


def _role(size: int, parents: list[Gate]) -> Role:
    present = min(size, max((gate.k for gate in parents), default=1))
    absent = min(size, max((len(gate.members) - gate.k + 1 for gate in parents), default=1))
    return Role(size, min(present, absent), absent < present)
