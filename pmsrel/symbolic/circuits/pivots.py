"""A decision diagram as the short circuit that a person would find: the factoring method (Moskowitz 1958).

What is in series or in parallel is merged, and what is independent is split. What is left is conditioned on a pivot,
a part or a set of like parts, and each case is treated in the same way. Several pivots are tried, and the shortest
result is kept. All is read off the Boolean function, so it serves networks and fault trees alike. The time is
exponential in general, and is held to a budget.
"""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from operator import and_
from typing import NamedTuple

from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import FAILS, WORKS, All, Choice, Event, Mixture, Not, Tail
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.symbolic.circuits.functions import FALSE, PRIME, TRUE, Functions, Node, OutOfWork

_WORK = 150_000  # visits to nodes, for each breadth
_BREADTHS = (0, 1, 2, 4)  # how many pivots are tried at each step; with 0, the diagram's own order is followed
_MOST_CASES = 16  # of like parts, while it is not yet known whether only their number matters


class _Piece(NamedTuple):
    """A function with nothing left in series or parallel, and the event at each of its levels.

    Pieces with the same `mark` have the same probability, though they may be about different parts.
    """

    function: int
    events: dict[int, Event]
    mark: int


class _Pivot(NamedTuple):
    """`cases[i]` is what is left when i of some like events work."""

    event: Event
    cases: list[_Piece]


def shortened(nodes: Sequence[Node], events: Sequence[Event]) -> Event | None:
    """The shortest circuit found for a reduced diagram, whose levels ask about these events."""
    factoring, found = _Factoring(nodes, events), []
    with suppress(OutOfWork):
        for breadth in _BREADTHS:
            found.append(factoring.attempt(breadth))
    return min(found, key=length, default=None)


def length(root: Event) -> float:
    """About how many symbols it takes to write, if what is used twice has a name."""
    return sum(map(_own_length, nodes_of(root)))


def _own_length(event: Event) -> float:
    match event:
        case Not():
            return 0.5
        case All():
            return sum(1 if copies == 1 else 1.3 for _, copies in event.factors)
        case Choice():
            return 5
        case Mixture():
            return 3.5 * sum(body is not FAILS for body in event.bodies)
        case Tail():
            return 8
    return 0


class _Factoring:
    """Finds circuits for one diagram. What an attempt has reduced, the next one reuses."""

    def __init__(self, nodes: Sequence[Node], events: Sequence[Event]) -> None:
        self._functions, self._circuit, self._random = Functions(nodes), CircuitBuilder(), random.Random(0)
        self._root, self._events = len(nodes) - 1, dict(enumerate(events))
        self._point = {level: self._random.randrange(PRIME) for level in self._events}
        self._residues: dict[Event, int] = {}
        self._pivots: dict[int, list[_Pivot]] = {}
        self._solved: dict[int, Event] = {}
        self._breadth = 0

    def attempt(self, breadth: int) -> Event:
        self._breadth, self._solved, self._functions.work = breadth, {FALSE: FAILS, TRUE: WORKS}, _WORK
        return self._solve(self._piece(self._root, self._events))

    def _residue(self, event: Event) -> int:
        """Stands for the event's probability."""
        if event not in self._residues:
            if isinstance(event, Not):
                residue = 1 - self._residue(event.event)
            elif isinstance(event, All) and not event.rolled:
                residue = math.prod(pow(self._residue(factor), copies, PRIME) for factor, copies in event.factors)
            else:
                residue = self._random.randrange(PRIME)
            self._residues[event] = residue % PRIME
        return self._residues[event]

    def _residues_of(self, events: dict[int, Event]) -> dict[int, int]:
        return {level: self._residue(event) for level, event in events.items()}

    def _literal(self, event: Event, works: bool) -> Event:
        return event if works else self._circuit.negation(event)

    def _piece(self, function: int, events: dict[int, Event]) -> _Piece:
        """x and y occur only as x·y just if x·∂/∂x = y·∂/∂y. Parts in parallel are the same in 1 − x and 1 − y."""
        while True:
            slopes = self._functions.slopes(function, self._point)[1]
            events = {level: events[level] for level in slopes}
            together, settled = defaultdict(list), dict[int, bool]()
            for level, slope in slopes.items():
                together[self._point[level] * slope % PRIME].append((level, True))
                together[(self._point[level] - 1) * slope % PRIME].append((level, False))
            for (first, sense), *others in together.values():
                if others:
                    literals = [self._literal(events[level], works) for level, works in [(first, sense), *others]]
                    events[first] = self._literal(self._circuit.all_of(literals), sense)
                    settled.update(others)
            if not settled:
                return _Piece(function, events, self._functions.value(function, self._residues_of(events)))
            function = self._functions.given(function, settled)

    def _given(self, piece: _Piece, settled: dict[int, bool]) -> _Piece:
        return self._piece(self._functions.given(piece.function, settled), piece.events)

    def _solve(self, piece: _Piece) -> Event:
        if piece.mark not in self._solved:
            self._solved[piece.mark] = self._split(piece) or self._conditioned(piece)
        return self._solved[piece.mark]

    def _split(self, piece: _Piece) -> Event | None:
        """x and y are in different factors of p just if the slope of log p in y is the same for any x."""
        first, functions = next(iter(piece.events)), self._functions
        if len(piece.events) == 1:
            return self._literal(piece.events[first], functions.nodes[piece.function][2] == TRUE)
        value, slopes = functions.slopes(piece.function, self._point)
        moved, moved_slopes = functions.slopes(piece.function, self._point | {first: self._point[first] + 1})
        for outcome, join in ((TRUE, self._circuit.all_of), (FALSE, self._circuit.any_of)):
            before, after = value + outcome - 1, moved + outcome - 1
            apart = {y for y in slopes if y != first and (slopes[y] * after - moved_slopes[y] * before) % PRIME == 0}
            if apart:
                example = functions.example(piece.function, outcome)
                halves = [{y: example.get(y, True) for y in half} for half in (apart, slopes.keys() - apart)]
                return join([self._solve(self._given(piece, half)) for half in halves])
        return None

    def _conditioned(self, piece: _Piece) -> Event:
        if not self._breadth:
            return self._by_cases(self._pivot(piece, next(iter(piece.events))))
        if piece.mark not in self._pivots:
            self._pivots[piece.mark] = sorted(self._candidates(piece), key=_left_to_do)
        tried = [self._by_cases(pivot) for pivot in self._pivots[piece.mark][: self._breadth]]
        lengths = [length(event) for event in tried]
        self._functions.spend(int(sum(lengths)))
        return tried[lengths.index(min(lengths))]

    def _pivot(self, piece: _Piece, level: int) -> _Pivot:
        return _Pivot(piece.events[level], [self._given(piece, {level: works}) for works in (False, True)])

    def _candidates(self, piece: _Piece) -> Iterator[_Pivot]:
        """Levels with the same event and the same slope leave the same cases, so one of them will do."""
        point, alike = self._residues_of(piece.events), defaultdict(list)
        for level, slope in self._functions.slopes(piece.function, point)[1].items():
            alike[point[level], slope].append(level)
        for levels in alike.values():
            if len(levels) > 1 and (cases := self._by_number(piece, levels)):
                yield _Pivot(piece.events[levels[0]], cases)
            yield self._pivot(piece, levels[0])

    def _by_number(self, piece: _Piece, levels: list[int]) -> list[_Piece] | None:
        """What is left for each number of these that work, if it does not matter which."""
        cases, point = [(0, piece.function)], self._residues_of(piece.events)
        for level in levels:
            branches = [(n + up, self._functions.given(f, {level: up})) for n, f in cases for up in (False, True)]
            if len(cases := sorted(set(branches))) > max(_MOST_CASES, len(levels) + 1):
                return None
        if len({(n, self._functions.value(f, point)) for n, f in cases}) > len(levels) + 1:
            return None
        return [self._piece(function, piece.events) for function in dict(cases).values()]

    def _by_cases(self, pivot: _Pivot) -> Event:
        """The factors that all cases have in common go outside."""
        build, bodies = self._circuit, [self._solve(case) for case in pivot.cases]
        common = reduce(and_, [_factors(body) for body in bodies if body is not FAILS])
        bodies = [body if body is FAILS else build.product((_factors(body) - common).items()) for body in bodies]
        steps = [i for i in range(1, len(bodies)) if bodies[i] is not bodies[i - 1]]
        if len(steps) > 1:
            mixed: Event = build.node(Mixture, pivot.event, tuple(bodies))
        else:
            mixed = build.choice(build.tail(sum(steps), len(bodies) - 1, pivot.event), bodies[-1], bodies[0])
        return build.product([*common.items(), (mixed, 1)])


def _left_to_do(pivot: _Pivot) -> float:
    """A guess at the length of its cases, which grows faster than the number of their events."""
    return sum({case.mark: len(case.events) ** 2 for case in pivot.cases}.values())


def _factors(event: Event) -> Counter[Event]:
    return Counter(dict(event.factors) if isinstance(event, All) and not event.rolled else [event])
