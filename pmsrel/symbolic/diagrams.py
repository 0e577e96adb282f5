"""A decision diagram as a formula: a reliability polynomial, or one line for each of its nodes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import sympy

from pmsrel import limits
from pmsrel.compile.circuit.algebra import Algebra, Pair
from pmsrel.compile.circuit.diagram import TERMINALS, Diagram
from pmsrel.compile.circuit.nodes import All, Event, Mixture, Recovers, Safe, Search, Survivor, Tail, Works
from pmsrel.compile.circuit.traversal import nodes_of
from pmsrel.compile.circuit.unroll import unroll
from pmsrel.symbolic.derivation import too_large
from pmsrel.symbolic.terms import Term, total

_FEW_NODES = 4
_MOST_REDUCED = 200_000
_FEW_TERMS = 400
_MOST_BITS_WORKED = 1e12
_MOST_BITS_HELD = 8e9
Node = tuple[int, int, int]  # the level, and the nodes for fails and works


def diagram_term(search: Search, asked: Callable[[Event], Term], short: Callable[[Term], Term]) -> Term:
    """`asked` gives an event's term, and `short` names a term."""
    diagram = search.diagram
    nodes = _reduced(diagram) if diagram.size <= _MOST_REDUCED else None
    if nodes is None or len(nodes) > 2 + _FEW_NODES:
        whole = unroll(search)
        assert isinstance(whole, Search)
        originals = dict(zip(whole.events, search.events, strict=True))
        for degrees in (_leaf_degrees(whole), Counter(whole.events)):
            terms = math.prod(degree + 1 for degree in degrees.values())
            bits = terms * 2 * degrees.total()
            small = terms <= (limits.FORMULA_TERMS if len(degrees) == 1 else _FEW_TERMS)
            if (
                degrees
                and small
                and bits * diagram.size <= _MOST_BITS_WORKED
                and bits * diagram.width <= _MOST_BITS_HELD
            ):
                return _polynomial(whole, degrees, [asked(originals.get(atom, atom)) for atom in degrees])
    if nodes is None or len(nodes) > limits.FORMULA_TERMS // 2:
        raise too_large(f"{diagram.size:,} terms")
    values = [Term(sympy.S.Zero), Term(sympy.S.One)]
    for level, low, high in nodes[2:]:
        event = asked(search.events[level])
        values.append(short(total([event * values[high], event.complement() * values[low]])))
    return values[-1]


def _reduced(diagram: Diagram) -> list[Node]:
    """The distinct nodes, children first, after two that stand for the terminals. The last is the root."""
    numbers: dict[Node, int] = {(-1, 0, 0): 0, (-1, 1, 1): 1}
    below = [0, 1, 0]
    for level in reversed(range(len(diagram.levels))):
        pairs = [(below[low], below[high]) for low, high in diagram.levels[level][:, TERMINALS:].T.tolist()]
        below[TERMINALS:] = [a if a == b else numbers.setdefault((level, a, b), len(numbers)) for a, b in pairs]
    return list(numbers) if below[-1] > 1 else [*numbers, (0, below[-1], below[-1])]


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


def _polynomial(root: Event, degrees: Counter[Event], atoms: list[Term]) -> Term:
    """Σ N·rⁱ(1 − r)ᵐ⁻ⁱ, where N counts the ways to work with i parts of m: a form in which nothing cancels."""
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
    sides = [(atom.top, atom.complement().top, m) for atom, m in zip(atoms, degrees.values(), strict=True)]
    terms = [
        sympy.Mul(count, *[r**i * q ** (m - i) for i, (r, q, m) in zip(index, sides, strict=True)])
        for index, count in np.ndenumerate(ways)
        if count
    ]
    denominator = math.prod((atom**m for atom, m in zip(atoms, degrees.values(), strict=True)), start=Term(sympy.S.One))
    return Term(sympy.Add(*terms), denominator.powers)
