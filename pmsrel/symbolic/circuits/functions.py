"""Boolean functions as nodes of one reduced, ordered decision diagram (Bryant 1986), so that equal ones are equal.

A function's probability is a polynomial in those of its variables. Identities between such polynomials are tested
at a random point modulo a prime, where a false one holds with a chance below 10⁻³⁵ (Schwartz 1980).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from pmsrel.compile.circuit.diagram import TERMINALS, Diagram

PRIME = 2**127 - 1
FALSE, TRUE = 0, 1
Node = tuple[int, int, int]  # the level, and the nodes for fails and works
Point = Mapping[int, int]  # a residue for each level


class OutOfWork(Exception):
    """The functions have been worked on for as long as was allowed."""


def reduced(diagram: Diagram, most: int) -> list[Node] | None:
    """The distinct nodes, children first, after two for the terminals. The last is the root. None if over `most`."""
    last = len(diagram.levels)
    nodes: list[Node] = [(last, FALSE, FALSE), (last, TRUE, TRUE)]
    below = np.array([FALSE, TRUE, FALSE], np.int64)
    for level in reversed(range(last)):
        low, high = below[diagram.levels[level][:, TERMINALS:]]
        asks, known = low != high, len(nodes)
        pairs, places = np.unique(low[asks] * known + high[asks], return_inverse=True)
        if known + len(pairs) > most:
            return None
        nodes += [(level, pair // known, pair % known) for pair in pairs.tolist()]
        low[asks] = known + places
        below = np.concatenate([below[:TERMINALS], low])
    root = int(below[-1])
    return (
        nodes if root > TRUE and root == len(nodes) - 1 else [*nodes, nodes[root] if root > TRUE else (0, root, root)]
    )


class Functions:
    """A function is the number of its node, which is above those of its children. `work` is the visits left."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = list(nodes)
        self._numbers = {node: number for number, node in enumerate(nodes)}
        self.work = 0

    def spend(self, visits: int) -> None:
        self.work -= visits
        if self.work < 0:
            raise OutOfWork

    def node(self, level: int, low: int, high: int) -> int:
        if low == high:
            return low
        number = self._numbers.setdefault((level, low, high), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((level, low, high))
        return number

    def inner(self, function: int) -> list[int]:
        """Its nodes but for the terminals, children first."""
        seen, pending = {FALSE, TRUE}, [function]
        for number in pending:
            if number not in seen:
                seen.add(number)
                pending += self.nodes[number][1:]
        self.spend(len(seen) + 10)
        return sorted(seen)[2:]

    def given(self, function: int, settled: Mapping[int, bool]) -> int:
        """The function with the variables at these levels settled."""
        made = {FALSE: FALSE, TRUE: TRUE}
        for number in self.inner(function):
            level, low, high = self.nodes[number]
            if level in settled:
                made[number] = made[high if settled[level] else low]
            else:
                made[number] = self.node(level, made[low], made[high])
        return made[function]

    def example(self, function: int, outcome: int) -> dict[int, bool]:
        """Enough settled variables to give this outcome."""
        settled = {}
        while function > TRUE:
            level, low, high = self.nodes[function]
            settled[level] = high != 1 - outcome
            function = high if settled[level] else low
        return settled

    def value(self, function: int, point: Point) -> int:
        return self._values(self.inner(function), point)[function]

    def slopes(self, function: int, point: Point) -> tuple[int, dict[int, int]]:
        """The probability, and its derivative by each variable that it depends on, in the order of their levels."""
        inner = self.inner(function)
        values, reach, slopes = self._values(inner, point), {function: 1}, dict[int, int]()
        for number in reversed(inner):
            level, low, high = self.nodes[number]
            here = reach[number] % PRIME
            onward = here * point[level]
            reach[high] = reach.get(high, 0) + onward
            reach[low] = reach.get(low, 0) + here - onward
            slopes[level] = slopes.get(level, 0) + here * (values[high] - values[low])
        self.spend(len(inner))
        return values[function], {level: slopes[level] % PRIME for level in sorted(slopes)}

    def _values(self, inner: list[int], point: Point) -> dict[int, int]:
        values = {FALSE: 0, TRUE: 1}
        for number in inner:
            level, low, high = self.nodes[number]
            values[number] = (values[low] + point[level] * (values[high] - values[low])) % PRIME
        return values
