"""Decide the order in which the search reads variables, and the steps that follow each."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import count
from typing import NamedTuple

from pmsrel import limits
from pmsrel.compile.solving.search import gates
from pmsrel.compile.solving.search.dissection import dissect
from pmsrel.compile.solving.search.state import Step
from pmsrel.compile.solving.search.sweep import sweep
from pmsrel.compile.solving.search.walker import Walker
from pmsrel.compile.stating.logic import TRUE, Formula, Gate, Negation, Variable, postorder
from pmsrel.compile.stating.network import GraphFormula

# A value with many readers is kept as one column, rather than opening each small gate that reads it.
_FEW_READERS = 2
_SMALL_GATE = 6
_CHEAP_LEVEL = 10_000


def _plain(formula: Formula) -> Formula:
    return formula.members[0] if isinstance(formula, Negation) else formula


class Schedule(NamedTuple):
    """The order in which variables are read, and the steps that update the state after each."""

    opening: list[Step]  # before any variable is read
    levels: list[tuple[Variable, list[Step]]]
    cost: float  # the states, were all the columns outside networks independent
    frontiers: list[int]  # how many vertices are in play at each level


def schedule(root: Formula, budget: int = limits.SEARCH_STATES) -> Schedule:
    """Finishing what is started suits most formulas. Where that looks costly, dissection may be cheaper."""
    greedy = _Scheduler(root, budget).schedule()
    if root.has_network or greedy.cost < _CHEAP_LEVEL * len(greedy.levels):
        return greedy
    return min(greedy, _Scheduler(root, budget).schedule(dissect(root)), key=lambda each: each.cost)


class _Scheduler:
    """Turns an order of the variables into a schedule."""

    def __init__(self, root: Formula, budget: int) -> None:
        self._root, self._budget = root, budget
        nodes = [node for node in postorder([root]) if not isinstance(node, Negation)]
        self._networks = [node for node in nodes if isinstance(node, GraphFormula)]
        self._feeds_network = set(postorder([m for network in self._networks for m in network.members]))
        self._walkers: dict[Formula, Walker] = {}
        self._readers: dict[Formula, list[tuple[Formula, Formula]]] = defaultdict(list)
        for node in nodes:
            for member in node.members:
                self._readers[_plain(member)].append((node, member))
        self._reads_left: Counter[Formula] = Counter()
        self._unfed: dict[Formula, int] = {node: len(node.members) for node in nodes if isinstance(node, Gate)}
        self._held: dict[Formula, list[Formula]] = defaultdict(list)  # known members of gates not yet open
        self._open: dict[Formula, None] = {}
        self._known: set[Formula] = set()
        self._urgent: list[tuple[int, int, Formula]] = []
        self._clock = count()
        self._values_held, self._cost = 0, 0.0
        self._opening: list[Step] = []
        self._steps = self._opening
        self._frontier, self._frontiers = 0, list[int]()
        self._levels: list[tuple[Variable, list[Step]]] = []

    def schedule(self, first: Sequence[Formula] = ()) -> Schedule:
        moves = sweep(self._networks, self._walkers, self._budget)
        self._reads_left.update(_plain(f) for _, inputs, *_ in moves for f in inputs)
        for node, readers in self._readers.items():
            self._reads_left[node] += sum(isinstance(reader, Gate) for reader, _ in readers)
        self._begin(self._root)
        for network, inputs, make_step, widening in moves:
            self._frontier += widening
            for formula in inputs:
                self._work_out(_plain(formula))
            self._begin(network)
            if step := make_step():
                self._steps.append(step)
                for formula in inputs:
                    self._was_read(_plain(formula))
            else:
                self._steps.append(self._walkers[network].finish)
                self._complete(network)
            self._finish_started()
        for formula in (*first, self._root):
            self._work_out(formula)
        self._end_level()
        return Schedule(self._opening, self._levels, self._cost, self._frontiers)

    def _work_out(self, target: Formula, finish_started: bool = True) -> None:
        """Read all that the target still depends on, depth first."""
        stack = [iter([target])]
        while stack:
            node = next(stack[-1], None)
            if node is None:
                stack.pop()
            elif (node := _plain(node)) in self._known or node is TRUE:
                continue
            elif isinstance(node, Variable):
                self._end_level()
                self._steps = []
                self._levels.append((node, self._steps))
                self._frontiers.append(self._frontier)
                self._publish(node)
                if finish_started and target is self._root:
                    self._finish_started()
            else:
                stack.append(iter(node.members))

    def _finish_started(self) -> None:
        """Go on with small gates that have a known member, those of the value with fewest readers first."""
        while self._urgent:
            self._work_out(heapq.heappop(self._urgent)[2], finish_started=False)

    def _is_eager(self, node: Formula, reader: Formula) -> bool:
        return isinstance(reader, Gate) and (
            len(self._readers[node]) <= _FEW_READERS or len(reader.members) > _SMALL_GATE
        )

    def _begin(self, node: Formula) -> None:
        pending = [node]
        while pending:
            if (node := pending.pop()) in self._open or node in self._known:
                continue
            self._open[node] = None
            self._steps.append(partial(gates.begin, node))
            for member in self._held.pop(node, ()):
                self._feed(node, member)
            # Open the way up too, so that an early verdict reaches the root; but not up a long chain.
            if len(self._open) < 32:
                pending += [reader for reader, _ in self._readers[node] if self._is_eager(node, reader)]

    def _feed(self, gate: Formula, member: Formula) -> None:
        assert isinstance(gate, Gate)
        self._steps.append(partial(gates.feed, gate, member))
        self._unfed[gate] -= 1
        self._was_read(_plain(member))

    def _was_read(self, node: Formula) -> None:
        self._reads_left[node] -= 1
        if not self._reads_left[node] and node is not TRUE:
            self._steps.append(partial(gates.forget, node))
            self._values_held -= 1

    def _complete(self, node: Formula) -> None:
        if self._close(node):
            self._publish(node)

    def _close(self, node: Formula) -> bool:
        if node is self._root:
            self._known.add(node)
            return False
        del self._open[node]
        self._steps.append(partial(gates.close, node))
        return True

    def _publish(self, first: Formula) -> None:
        """Hand a value that has just become known to its readers, and theirs on in turn."""
        ready = [first]
        while ready:
            node = ready.pop()
            self._known.add(node)
            self._values_held += 1
            readers = [(gate, member) for gate, member in self._readers[node] if isinstance(gate, Gate)]
            for gate, member in reversed(readers):
                if gate in self._open:
                    self._feed(gate, member)
                else:
                    self._held[gate].append(member)
                    if self._is_eager(node, gate) or len(self._held[gate]) == len(gate.members):
                        self._begin(gate)
                if not self._unfed[gate]:
                    ready += [gate] * self._close(gate)
                elif len(gate.members) <= 2 * _SMALL_GATE and not gate.has_network and gate not in self._feeds_network:
                    heapq.heappush(self._urgent, (len(readers), -next(self._clock), gate))

    def _end_level(self) -> None:
        underway: dict[Formula, list[tuple[Formula, bool]]] = defaultdict(list)
        outlooks = []
        for node in sorted(self._open, key=lambda node: node.serial):
            readers = self._readers[node]
            watched = [(gate, member) for gate, member in readers if gate in self._open] if len(readers) < 64 else []
            for gate, member in watched:
                underway[gate].append((node, member is not node))
            parents = [gate for gate, _ in watched] if len(watched) == len(readers) else None
            columns = self._walkers[node].columns if node in self._walkers and node is not self._root else ()
            outlooks.append(gates.Outlook(node, self._unfed.get(node, 0), underway[node], parents, columns))
        self._steps.append(partial(gates.settle, outlooks))
        ranges = [1 + min(gates.full(o.node) - 1, len(o.node.members) - o.unfed, o.unfed) for o in outlooks]
        self._cost += 2.0 ** min(1000, self._values_held + sum(map(math.log2, ranges)))
