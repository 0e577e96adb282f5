"""Reliability with repair, as a product over independent pieces that must all work.

The system's first failure is the earliest of theirs. So each needs only its own small chain,
and a piece without repair needs none.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace

from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.nodes import All, Event
from pmsrel.compile.circuit.traversal import leaves_of
from pmsrel.compile.scenario import Scenario
from pmsrel.errors import PmsError
from pmsrel.laws.chain import Chain
from pmsrel.model.structure import Structure

_SMALL_CHAIN = 20_000  # One chain gives moments at once, where a product must be integrated.


def in_series(scenario: Scenario, structure: Structure) -> tuple[dict[Chain, int], Event]:
    """Chains with the number of pieces that each stands for, and the circuit of all that is not repaired."""
    pieces = _pieces(scenario, structure) if len(structure.kinds) > 1 else []
    if len(pieces) < 2:
        return {scenario.chain(structure, False): 1}, circuit.WORKS
    with suppress(PmsError):
        return {scenario.chain(structure, False, _SMALL_CHAIN): 1}, circuit.WORKS
    repaired = [
        (parts, works) for parts, works in pieces if any(scenario.law(structure.kinds[p]).repairable for p in parts)
    ]
    distinct: dict[Hashable, Chain] = {}
    copies: Counter[Chain] = Counter()
    for parts, works in repaired:
        chain = scenario.derivation(structure, scenario.symmetry(structure).within(parts), works).chain(False)
        copies[distinct.setdefault(chain.form, chain)] += 1
    in_chains = frozenset[int]().union(*[parts for parts, _ in repaired])
    return copies, scenario.compiler.circuit(structure, replace(scenario.facts(structure), working=in_chains))


def _pieces(scenario: Scenario, structure: Structure) -> list[tuple[frozenset[int], Event]]:
    """Each piece's parts and circuit. A part that the requirement ignores is one, if it can fail uncovered."""
    pending, pieces = [scenario.by_part(structure)], []
    while pending:
        if isinstance(event := pending.pop(), All):
            pending += event.children
        else:
            pieces.append((frozenset(part for leaf in leaves_of(event) for part in leaf.parts), event))
    needed = frozenset[int]().union(*[parts for parts, _ in pieces])
    ignored = (part for part, kind in enumerate(structure.kinds) if part not in needed and scenario.coverage(kind) != 1)
    return pieces + [(frozenset([part]), circuit.WORKS) for part in ignored]
