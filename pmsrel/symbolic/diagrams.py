"""A decision diagram in the shortest of its forms: by pivots, by islands, as a polynomial, or node by node."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from numpy.typing import NDArray

from pmsrel import limits
from pmsrel.compile.circuit.algebra import Algebra, Pair
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.diagram import TERMINALS, Diagram
from pmsrel.compile.circuit.nodes import (
    FAILS,
    WORKS,
    All,
    Event,
    Mixture,
    Recovers,
    Safe,
    Search,
    Survivor,
    Tail,
    Works,
)
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.compile.circuit.unroll import most_terms, unroll
from pmsrel.counts import Extents
from pmsrel.symbolic.derivation import too_large
from pmsrel.symbolic.functions import Node, reduced
from pmsrel.symbolic.islands import by_islands
from pmsrel.symbolic.pivots import length, shortened
from pmsrel.symbolic.terms import Term

_MOST_FACTORED = 1500  # nodes
_MOST_LEVELS = 150
_SHORT = 60  # symbols, which no sum over islands would beat
_FEW_TERMS = 400
_MOST_BITS_WORKED = 1e12
_MOST_BITS_HELD = 8e9


@dataclass(frozen=True, eq=False)
class Polynomial(Event):
    """Σ N·rⁱ(1 − r)ᵐ⁻ⁱ, where N counts the ways to work with i parts of m: a form in which nothing cancels.

    `ways` has an axis for each of the `atoms`.
    """

    atoms: tuple[Event, ...]
    ways: NDArray[np.object_]

    @property
    def children(self) -> tuple[Event, ...]:
        return self.atoms

    @property
    def length(self) -> float:
        return np.count_nonzero(self.ways) * (0.5 + 2 * len(self.atoms)) + sum(map(length, self.atoms))

    def term(self, atoms: Sequence[Term]) -> Term:
        degrees = [size - 1 for size in self.ways.shape]
        sides = [(atom.top, atom.complement().top, m) for atom, m in zip(atoms, degrees, strict=True)]
        terms = [
            sympy.Mul(count, *[r**i * q ** (m - i) for i, (r, q, m) in zip(index, sides, strict=True)])
            for index, count in np.ndenumerate(self.ways)
            if count
        ]
        denominator = math.prod((atom**m for atom, m in zip(atoms, degrees, strict=True)), start=Term(sympy.S.One))
        return Term(sympy.Add(*terms), denominator.powers)


def spelt_out(search: Search) -> Event:
    """The shortest circuit found that has the same probability and no diagram at its top."""
    nodes = reduced(search.diagram, limits.FORMULA_TERMS // 2)
    found = [_table(nodes, search.events)] if nodes else []
    if nodes and TERMINALS < len(nodes) <= _MOST_FACTORED and len(search.events) <= _MOST_LEVELS:
        found += filter(None, [shortened(nodes, search.events)])
    lengths = {event: length(event) for event in found}
    if search.network and min(lengths.values(), default=math.inf) > _SHORT and (islands := by_islands(search.network)):
        lengths[islands] = islands.length
    if polynomial := _as_polynomial(search):
        lengths[polynomial] = polynomial.length
    if not lengths:
        raise too_large(f"{search.diagram.size:,} terms")
    return min(lengths, key=lengths.__getitem__)


def _table(nodes: Sequence[Node], events: Sequence[Event]) -> Event:
    """One choice for each node."""
    build, made = CircuitBuilder(), list[Event]([FAILS, WORKS])
    for level, low, high in nodes[2:]:
        made.append(build.choice(events[level], made[high], made[low]))
    return made[-1]


def _as_polynomial(search: Search) -> Polynomial | None:
    """In the kinds of part, or else in the diagram's own events, if either has few enough terms."""
    is_numbered = not search.indices and math.isfinite(most_terms(search, Extents())[1])
    whole = unroll(search) if is_numbered else search
    stand_ins = {event: Event(event.serial) for event in search.events}
    bare = Search(search.serial, search.diagram, tuple(map(stand_ins.__getitem__, search.events)))
    originals = {stand_in: event for event, stand_in in stand_ins.items()}
    for root, degrees in ((whole, _leaf_degrees(whole) if is_numbered else Counter()), (bare, Counter(bare.events))):
        terms = math.prod(degree + 1 for degree in degrees.values())
        bits = terms * 2 * degrees.total()
        is_small = terms <= (limits.FORMULA_TERMS if len(degrees) == 1 else _FEW_TERMS)
        is_quick = bits * search.diagram.size <= _MOST_BITS_WORKED and bits * search.diagram.width <= _MOST_BITS_HELD
        if degrees and is_small and is_quick:
            return Polynomial(search.serial, tuple(originals.get(atom, atom) for atom in degrees), _ways(root, degrees))
    return None


def _leaf_degrees(root: Event) -> Counter[Event]:
    """How many parts of each kind an unrolled circuit can depend on; empty if coverage is mixed in."""
    degrees: dict[Event, Counter[Event]] = {}
    for event in nodes_of(root):
        inner: list[tuple[Event, int]] = [(child, 1) for child in event.children]
        if isinstance(event, Works | Recovers | Survivor):
            degrees[event] = Counter([event])
            continue
        if isinstance(event, Safe):
            return Counter()
        if isinstance(event, All | Search):
            inner = list(event.factors if isinstance(event, All) else Counter(event.events).items())
        elif isinstance(event, Tail | Mixture):
            inner[0] = (event.event, event.n if isinstance(event, Tail) else len(event.bodies) - 1)
        degrees[event] = Counter()
        for child, times in inner:
            degrees[event].update({atom: degree * times for atom, degree in degrees[child].items()})
    return degrees[root]


class _Kronecker(Algebra):
    """Polynomials as their values at huge powers of two, so that Python's integers do all the work."""

    def diagram(self, diagram: Diagram, events: Sequence[Pair]) -> Pair:
        values = np.array([0, 1, 0], dtype=object)
        for level, (works, _) in zip(reversed(diagram.levels), reversed(events), strict=True):
            low = values[level[0]]
            gain = values[level[1]] - low
            values = low + (gain << (works.bit_length() - 1) if works > 0 and works.bit_count() == 1 else gain * works)
        return values[-1], 1 - values[-1]


def _ways(root: Event, degrees: Counter[Event]) -> NDArray[np.object_]:
    digit = 8 * (degrees.total() // 4 + 2)  # A coefficient of the expanded form is below 3ᵐ.
    shape, algebra = [degree + 1 for degree in degrees.values()], _Kronecker(0, 1)
    for axis, atom in enumerate(degrees):
        point = 1 << digit * math.prod(shape[axis + 1 :])
        algebra.known[atom] = (point, 1 - point)
    value, half, coefficients = algebra(root)[0], 1 << digit - 1, []
    for _ in range(math.prod(shape)):
        coefficients.append((value + half & 2 * half - 1) - half)
        value = value - coefficients[-1] >> digit
    ways = np.array(coefficients, dtype=object).reshape(shape)
    for axis, m in enumerate(degrees.values()):
        basis = np.array(
            [[math.comb(m - k, i - k) if k <= i else 0 for k in range(m + 1)] for i in range(m + 1)], object
        )
        ways = np.moveaxis(np.tensordot(basis, ways, (1, axis)), 0, axis)
    return ways
