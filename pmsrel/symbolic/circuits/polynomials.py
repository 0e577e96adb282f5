"""A decision diagram as the polynomial that counts its ways to work.

The circuit is worked out once in whole numbers, with a huge power of two for each probability, and the coefficients
are read off the digits (Kronecker's substitution). That costs the diagram's size times the polynomial's bits.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy
from numpy.typing import NDArray

from pmsrel import limits
from pmsrel.compile.circuit.algebra import Algebra, Pair
from pmsrel.compile.circuit.diagram import Diagram
from pmsrel.compile.circuit.nodes import (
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
from pmsrel.symbolic.circuits.pivots import length
from pmsrel.symbolic.circuits.terms import Term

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

    def slope(self, axis: int) -> Polynomial:
        """Its derivative by one of the atoms. It counts the ways in which one such part decides the outcome."""
        ways = np.moveaxis(self.ways, axis, -1)
        working = np.arange(1, ways.shape[-1]).astype(object)
        deciding = ways[..., 1:] * working - ways[..., :-1] * working[::-1]
        return replace(self, ways=np.moveaxis(deciding, -1, axis))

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


def as_polynomial(search: Search) -> Polynomial | None:
    """In the kinds of part, or else in the diagram's own events, if either has few enough terms."""
    if not search.indices and math.isfinite(most_terms(search, Extents())[1]):
        whole = unroll(search)
        if _is_within_reach(degrees := _leaf_degrees(whole), search.diagram):
            return Polynomial(search.serial, tuple(degrees), _ways(whole, degrees))
    stand_ins = {event: Event(event.serial) for event in search.children}
    bare = Search(search.serial, search.diagram, tuple(stand_ins[event] for event in search.events))
    if _is_within_reach(degrees := Counter(bare.events), search.diagram):
        return Polynomial(search.serial, search.children, _ways(bare, degrees))
    return None


def _is_within_reach(degrees: Counter[Event], diagram: Diagram) -> bool:
    terms = math.prod(degree + 1 for degree in degrees.values())
    bits = terms * 2 * degrees.total()
    is_small = terms <= (limits.FORMULA_TERMS if len(degrees) == 1 else _FEW_TERMS)
    is_quick = bits * diagram.size <= _MOST_BITS_WORKED and bits * diagram.width <= _MOST_BITS_HELD
    return bool(degrees) and is_small and is_quick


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
    bits = 8 * (degrees.total() // 4 + 2)  # A coefficient of the expanded form is below 3ᵐ.
    shape, algebra = [degree + 1 for degree in degrees.values()], _Kronecker(0, 1)
    for axis, atom in enumerate(degrees):
        point = 1 << (bits * math.prod(shape[axis + 1 :]))
        algebra.known[atom] = (point, 1 - point)
    ways = np.array(_signed_digits(algebra(root)[0], bits, math.prod(shape)), dtype=object).reshape(shape)
    for axis, m in enumerate(degrees.values()):  # rᵏ = Σ C(m − k, i − k)·rⁱ(1 − r)ᵐ⁻ⁱ
        basis = [[math.comb(m - k, i - k) if k <= i else 0 for k in range(m + 1)] for i in range(m + 1)]
        ways = np.moveaxis(np.tensordot(np.array(basis, object), ways, (1, axis)), 0, axis)
    return ways


def _signed_digits(value: int, bits: int, count: int) -> list[int]:
    """In the base 2^bits, lowest first."""
    half, mask, digits = 1 << (bits - 1), (1 << bits) - 1, []
    for _ in range(count):
        digits.append(((value + half) & mask) - half)
        value = (value - digits[-1]) >> bits
    return digits
