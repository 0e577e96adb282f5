"""Cut sets of a low order without unfolding large arrays.

Most parts of a large system are in no small cut, and the folded circuit shows which. Those are taken as working.
If each folded part that is left is one array of twins, the circuit over them gives the cuts as it stands.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from pmsrel.compile.circuit.algebra import LowOrder, Pair
from pmsrel.compile.circuit.nodes import All, Certain, Event, Not, Search, Tail, Works
from pmsrel.compile.circuit.traversal import leaves_of, nodes_of
from pmsrel.compile.compiler import PartFacts, compile_folded
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.counts import Count
from pmsrel.errors import LimitError
from pmsrel.model.structure import Structure

_STATES = 1_000_000


def folded_circuit(structure: Structure, facts: PartFacts, order: int) -> Event | None:
    """One with the same cuts up to the order, whose leaves are folded parts and classes of twins; if there is one."""
    folded, options = structure.numbered, SolverOptions(budget=_STATES)
    parts = range(len(folded.kinds))
    facts = replace(facts, classes=tuple((part,) for part in parts))
    try:
        if not (whole := compile_folded(structure, 0, facts, options)):
            return None
        suspects = _Suspects(order).pair(whole)[1].fewest
        root = compile_folded(structure, 0, replace(facts, working=frozenset(parts).difference(suspects)), options)
    except LimitError:
        return None
    if not root or not all(isinstance(node, All | Certain | Not | Search | Tail | Works) for node in nodes_of(root)):
        return None
    plates = [folded.plates_of(leaf.parts[0]) for leaf in leaves_of(root)]
    are_twins = all(len(some) <= 1 for some in plates) and sum(map(len, plates)) == len(frozenset().union(*plates))
    return root if are_twins else None


@dataclass(frozen=True)
class _Failures:
    """Some sets of failures: the size of the least, and for each part of the least that has it, up to `most`."""

    order: float
    fewest: Mapping[int, float]
    most: int

    def __bool__(self) -> bool:
        return self.order <= self.most

    def up_to(self, most: int) -> _Failures:
        return self

    def __add__(self, other: _Failures) -> _Failures:
        return self._joined(min(self.order, other.order), 0, other, 0)

    def __mul__(self, other: _Failures | int) -> _Failures:
        if isinstance(other, int):
            return self
        return self._joined(self.order + other.order, other.order, other, self.order)

    def __pow__(self, n: int) -> _Failures:
        if n < 2:
            return self if n else _Failures(0, {}, self.most)
        return self * _Failures(self.order * (n - 1), {}, self.most)

    def _joined(self, order: float, more: float, other: _Failures, more_for_other: float) -> _Failures:
        fewest: dict[int, float] = {}
        for sizes, extra in ((self.fewest, more), (other.fewest, more_for_other)):
            for part, size in sizes.items():
                if size + extra <= fewest.get(part, self.most):
                    fewest[part] = size + extra
        return _Failures(order, fewest, self.most)


class _Suspects(LowOrder):
    """Finds every part that is in a minimal cut of up to `order` parts, and perhaps some others."""

    def __init__(self, order: int) -> None:
        super().__init__(_Failures(math.inf, {}, order), _Failures(0, {}, order), order)

    def works(self, event: Works) -> Pair:
        return self.one, _Failures(1, {event.parts[0]: 1}, self.order)

    def complement(self, unlikely: _Failures) -> _Failures:
        return _Failures(0, {}, self.order)

    def _tail(self, k: Count, n: Count, event: Pair) -> Pair:
        return event[0] ** int(k), event[1] ** int(n - k + 1)
