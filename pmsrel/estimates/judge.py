"""The language's rules, applied to many states of a flat arrangement at once. Nothing is compiled."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from pmsrel.estimates.bits import ALL, Bits, Flags, packed, unpacked
from pmsrel.estimates.gates import Definition, Gates
from pmsrel.estimates.networks import Islands, Reach
from pmsrel.model.arrangement import Arrangement
from pmsrel.model.conditions import AtLeast, Connected

_OWN = "own"


class Judge:
    """Arrays are parts × samples. `works` says that a part has not itself failed; it is up if no effect downs it.

    `places` says for every place of a pool whether it is up, whatever its own part does. `uncovered` marks
    the failed parts that spoil islands. An uncovered failure that brings down the system is the caller's to count.
    It can be pickled.
    """

    def __init__(self, arrangement: Arrangement) -> None:
        parts, effects = range(len(arrangement.kinds)), arrangement.effects
        self._places = sorted({place for pool in arrangement.pools for place in pool.places})
        networks = arrangement.networks
        self._networks = [
            (Islands(arrangement, n) if isinstance(n, Connected) else Reach(arrangement, n)) for n in networks
        ]

        def of_gate(gate: AtLeast) -> Definition:
            return int(gate.k), gate.members

        def define(node: int | AtLeast) -> Definition:
            if isinstance(node, AtLeast):
                return of_gate(node)
            needs = [(_OWN, node), *(effect.condition for effect in effects.get(node, ()))]
            return len(needs), needs

        own: dict[object, int] = {(_OWN, part): part for part in parts}
        self._up = self._up_as_held = Gates(own, parts, define)
        if self._places:
            self._up_as_held = Gates(own | {place: place for place in self._places}, parts, define)
        facts = {node: row for row, node in enumerate([*parts, *networks])}
        self._requirement = Gates(facts, [arrangement.requirement], of_gate)

    def __call__(
        self, works: Flags, uncovered: Flags | None = None, places: Mapping[int, Flags] | None = None
    ) -> Flags:
        """Whether the requirement holds in each sample."""
        spoilers = packed(uncovered) if uncovered is not None and uncovered.any() else None
        return unpacked(self._holds(self._up_bits(works, places), spoilers), works.shape[1])

    def up(self, works: Flags, places: Mapping[int, Flags] | None = None) -> Flags:
        """Whether each part is up."""
        return unpacked(self._up_bits(works, places), works.shape[1])

    def holds(self, works: Bits, uncovered: Bits | None = None) -> Bits:
        """As calling it, in bits."""
        return self._holds(self._up(works), uncovered)

    def _up_bits(self, works: Flags, places: Mapping[int, Flags] | None) -> Bits:
        bits = packed(works)
        if not places:
            return self._up(bits)
        bits[self._places] = packed(np.array([places[place] for place in self._places]))
        return self._up_as_held(bits)

    def _holds(self, up: Bits, uncovered: Bits | None) -> Bits:
        if self._networks:
            facts = np.vstack([up, np.full(up.shape[1], ALL)])
            up = np.vstack([up, *(network(facts, uncovered) for network in self._networks)])
        return np.asarray(self._requirement(up)[0])
