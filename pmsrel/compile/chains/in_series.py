"""Reliability with repair, as a product over independent pieces that must all work.

The system's first failure is the earliest of theirs. So each needs only its own small chain,
and a piece without repair needs none.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pmsrel.compile.chains.derive import Derivation
from pmsrel.compile.chains.ties import clusters_of, tied_parts
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.builder import CircuitBuilder
from pmsrel.compile.circuit.nodes import All, Event
from pmsrel.compile.circuit.traversal import leaves_of
from pmsrel.compile.scenario import Scenario
from pmsrel.errors import PmsError
from pmsrel.laws.chain import Chain
from pmsrel.laws.tested import Tested
from pmsrel.model.structure import Structure

_SMALL_CHAIN = 20_000  # Without tests, one chain gives moments at once, where a product must be integrated.


class Series(NamedTuple):
    """The pieces with repair, each with the number that it stands for, and the circuit of all the rest."""

    repaired: Counter[Derivation]
    unrepaired: Event
    divided: bool  # or else the one piece is the whole


def in_series(scenario: Scenario, structure: Structure) -> tuple[dict[Chain, int], Event]:
    """Chains with the number of pieces that each stands for, and the circuit of all that is not repaired."""
    if len(_pieces(scenario, structure)) < 2:
        return {scenario.chain(structure, False): 1}, circuit.WORKS
    if not any(isinstance(scenario.law(kind), Tested) for kind in structure.census):
        with suppress(PmsError):
            return {scenario.chain(structure, False, _SMALL_CHAIN): 1}, circuit.WORKS
    series = series_of(scenario, structure)
    distinct: dict[Hashable, Chain] = {}
    copies: Counter[Chain] = Counter()
    for piece, count in series.repaired.items():
        chain = piece.chain(False)
        copies[distinct.setdefault(chain.form, chain)] += count
    return copies, series.unrepaired


def series_of(scenario: Scenario, structure: Structure) -> Series:
    """A symmetry maps pieces onto pieces, so two with as many parts from each orbit are alike."""
    if len(pieces := _pieces(scenario, structure)) < 2:
        return Series(Counter([scenario.derivation(structure)]), circuit.WORKS, False)
    symmetry = scenario.symmetry(structure)
    orbit_of = {part: number for number, orbit in enumerate(symmetry.orbits()) for part in orbit}
    distinct: dict[Hashable, Derivation] = {}
    copies: Counter[Derivation] = Counter()
    in_chains, in_clusters = set[int](), tied_parts(structure.flat)
    for parts, works in pieces:
        # A symmetry knows nothing of the order in which spares are called.
        form = parts if structure.flat.pools else tuple(sorted(orbit_of[part] for part in parts))
        if not parts.isdisjoint(in_clusters) or any(scenario.law(structure.kinds[part]).repairable for part in parts):
            if form not in distinct:
                distinct[form] = scenario.derivation(structure, parts, works)
            copies[distinct[form]] += 1
            in_chains |= parts
    facts = replace(scenario.facts(structure), working=frozenset(in_chains))
    return Series(copies, scenario.compiler.circuit(structure.as_held, facts), True)


def _pieces(scenario: Scenario, structure: Structure) -> list[tuple[frozenset[int], Event]]:
    """Each piece's parts and circuit. A part that the requirement ignores is one, if it can fail uncovered."""
    if len(structure.kinds) < 2:
        return []
    pending, pieces = [scenario.by_part(structure)], []
    while pending:
        if isinstance(event := pending.pop(), All):
            pending += event.children
        else:
            pieces.append((frozenset(part for leaf in leaves_of(event) for part in leaf.parts), event))
    needed = frozenset[int]().union(*[parts for parts, _ in pieces])
    ignored = (part for part, kind in enumerate(structure.kinds) if part not in needed and scenario.coverage(kind) != 1)
    pieces += [(frozenset([part]), circuit.WORKS) for part in ignored]
    for cluster in clusters_of(structure.flat):
        if tied := [piece for piece in pieces if not cluster.isdisjoint(piece[0])]:
            whole = CircuitBuilder().all_of(works for _, works in tied)
            pieces = [piece for piece in pieces if piece not in tied] + [(cluster.union(*dict(tied)), whole)]
    return pieces
