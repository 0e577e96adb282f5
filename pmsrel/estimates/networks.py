"""`connected` and `reaches` for many samples at once, by flooding the network in bits.

Both take rows of facts: that each part is up, and then one row that always holds, for perfect links.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pmsrel.estimates.bits import ALL, Bits, Rows, any_of
from pmsrel.estimates.gates import Gates
from pmsrel.model.arrangement import Arrangement, Link
from pmsrel.model.conditions import AtLeast, Condition, Connected, Reaches, walk

_ALWAYS = -1
_WORTH_A_CALL = 500  # words in a block, below which layers cost more than they save
Arc = tuple[int, int, int]  # to, from, and the fact that it needs


class _Arcs:
    """Arcs by their heads, in blocks of heads with about as many each, so that a block is one array operation."""

    def __init__(self, arcs: Iterable[Arc], layers: Sequence[int] | None = None) -> None:
        arcs = list(arcs)
        self._count, self._unlayered = len(arcs), _Arcs(arcs) if layers else None
        into: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for head, tail, fact in arcs:
            into[head].append((tail, fact))
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        for head, some in into.items():
            alike[layers[head] if layers else 0, (len(some) - 1).bit_length()].append(head)
        self._blocks: list[tuple[Rows, Rows, Rows]] = []
        for _, heads in sorted(alike.items()):
            most = max(len(into[head]) for head in heads)
            tails, facts = np.array([into[head] + into[head][:1] * (most - len(into[head])) for head in heads]).T
            self._blocks.append((np.array(heads), tails, facts))

    def step(self, tails_on: Bits, facts: Bits, size: int) -> Bits:
        """Which of `size` heads have a usable arc from a tail that is on."""
        found = np.zeros((size, facts.shape[1]), np.uint64)
        for heads, tails, needed in self._blocks:
            found[heads] = any_of(tails_on[tails] & facts[needed])
        return found

    def flood(self, reached: Bits, facts: Bits, passable: Bits) -> Bits:
        """Spreads `reached`, in place. Sweeps go out through the layers and back, so a few do for most paths."""
        if self._unlayered and self._count * facts.shape[1] < _WORTH_A_CALL * len(self._blocks):
            return self._unlayered.flood(reached, facts, passable)
        blocks = [(heads, tails, facts[needed] & passable[heads]) for heads, tails, needed in self._blocks]
        while True:
            before = reached.copy()
            for heads, tails, usable in blocks:
                reached[heads] |= any_of(reached[tails] & usable)
            if np.array_equal(before, reached):
                return reached
            blocks.reverse()


def _in_layers(arcs: Sequence[Arc], size: int, starts: Iterable[int]) -> _Arcs:
    """By distance from the first of the `starts` that leads to each vertex."""
    onward, layers = defaultdict(list), [0] * size
    for head, tail, _ in arcs:
        onward[tail].append(head)
    for start in starts:
        queue = [] if layers[start] else [start]
        layers[start] = layers[start] or 1
        for vertex in queue:
            for head in onward[vertex]:
                if not layers[head]:
                    layers[head] = layers[vertex] + 1
                    queue.append(head)
    return _Arcs(arcs, layers)


def _goal(goal: Condition) -> tuple[list[int], Gates]:
    """The components that it counts, and itself as a function of them."""
    counted = list(dict.fromkeys(each for each in walk(goal) if isinstance(each, int)))
    return counted, Gates({part: row for row, part in enumerate(counted)}, [goal], lambda g: (int(g.k), g.members))


def _fewest(goal: Condition) -> int:
    """No fewer components than this meet it."""
    if not isinstance(goal, AtLeast):
        return 1
    if goal.k <= 0 or all(isinstance(member, int) for member in set(goal.members)):
        return int(goal.k) if len(set(goal.members)) == len(goal.members) else min(int(goal.k), 1)
    return max(sorted(map(_fewest, goal.members))[: int(goal.k)], default=1)


def _fact(link: Link) -> int:
    return _ALWAYS if link.part is None else link.part


class Reach:
    """One `reaches`."""

    def __init__(self, arrangement: Arrangement, network: Reaches) -> None:
        counted, self._goal = _goal(network.goal)
        vertex = {part: row for row, part in enumerate(dict.fromkeys([*counted, *network.sources]))}
        sources, arcs = set(network.sources), list[Arc]()
        for link in map(arrangement.links.__getitem__, network.scope.links):
            for a, b in [(link.a, link.b), (link.b, link.a)][: 1 if link.one_way else 2]:
                if arrangement.kinds[a].relay or a in sources:
                    arcs.append((vertex.setdefault(b, len(vertex)), vertex.setdefault(a, len(vertex)), _fact(link)))
        self._parts, self._sources = np.array(list(vertex)), [vertex[source] for source in network.sources]
        self._arcs = _in_layers(arcs, len(vertex), self._sources)

    def __call__(self, facts: Bits, uncovered: Bits | None) -> Bits:
        up = facts[self._parts]
        reached = np.zeros_like(up)
        reached[self._sources] = up[self._sources]
        return np.asarray(any_of(up[self._sources]) & self._goal(self._arcs.flood(reached, facts, up))[0])


class Islands:
    """One `connected`. Each sample floods one island after another, until one will do or all the rest together won't.

    A vertex is a component that relays. Where one component, or none, may meet the goal, or two that do not relay are
    linked, islands may have no such vertex. Then a link is a vertex too, and so is a component with no link up.
    """

    def __init__(self, arrangement: Arrangement, network: Connected) -> None:
        counted, self._goal = _goal(network.goal)
        token, kinds = {part: row for row, part in enumerate(counted)}, arrangement.kinds
        links, fewest = [arrangement.links[link] for link in network.scope.links], _fewest(network.goal)
        components = [part for part in network.scope.parts if part not in arrangement.link_parts]
        exists = [part for part in components if kinds[part].relay]  # the fact that each vertex needs
        vertex = {part: row for row, part in enumerate(exists)}
        arcs, spoils = list[Arc](), list[Arc]()
        homes = [(token[part], vertex[part], _ALWAYS) for part in counted if part in vertex]
        for link in links:
            relays = [end for end in (link.a, link.b) if end in vertex]
            if len(relays) == 2 and fewest > 0:
                a, b = vertex[link.a], vertex[link.b]
                arcs += [(a, b, _fact(link)), (b, a, _fact(link))]
                sides = [(a, link.b), (b, link.a)]
            elif len(relays) == 1 and fewest > 1:
                sides = [(vertex[relays[0]], link.a + link.b - relays[0])]
            else:
                own = len(exists)
                exists.append(_fact(link))
                arcs += [arc for end in relays for arc in ((own, vertex[end], _ALWAYS), (vertex[end], own, _ALWAYS))]
                sides = [(own, link.a), (own, link.b)]
            homes += [(token[far], near, _fact(link)) for near, far in sides if far in token and far not in vertex]
            spoils += [(near, far, _fact(link)) for near, far in sides if kinds[far].spoils_island]
        loners = [part for part in components if part not in vertex and fewest <= (part in token)]
        alone = {part: row for row, part in enumerate(loners, len(exists))}
        homes += [(token[part], row, _ALWAYS) for part, row in alone.items() if part in token]
        self._linked = _Arcs((alone[end], _ALWAYS, _fact(link)) for link in links for end in link[:2] if end in alone)
        self._exists, self._counted = np.array(exists + loners, np.intp), np.array(counted, np.intp)
        # Those with most links are likeliest to be in a large island. Ties are scattered, as neighbours share a fate.
        degrees = np.bincount(np.array([head for head, _, _ in arcs], np.intp), minlength=len(self._exists))
        seeds = np.unique([home for _, home, _ in homes]).astype(np.intp) if fewest > 0 else np.arange(len(degrees))
        self._seeds = seeds[np.lexsort((seeds * 0.6180339887 % 1, -degrees[seeds]))]
        self._arcs = _in_layers(arcs, len(degrees), self._seeds.tolist())
        self._needs_two = fewest > max(Counter(home for _, home, _ in homes).values(), default=0)
        self._homes, self._spoils = _Arcs(homes), _Arcs(spoils)

    def __call__(self, facts: Bits, uncovered: Bits | None) -> Bits:
        size, words = len(self._exists), np.arange(facts.shape[1])
        left, holds = facts[self._exists] & ~self._linked.step(facts, facts, size), np.zeros(len(words), np.uint64)
        if uncovered is not None:
            left &= ~self._arcs.flood(self._spoils.step(uncovered, facts, size) & left, facts, left)
        if self._needs_two:
            left &= self._arcs.step(left, facts, size)
        undecided = np.full(len(words), ALL)
        while (undecided := undecided & any_of(left[self._seeds]) & self._met(left, facts)).any():
            if not (busy := undecided != 0).all():
                words, undecided, left, facts = words[busy], undecided[busy], left[:, busy], facts[:, busy]
                left, facts = np.ascontiguousarray(left), np.ascontiguousarray(facts)
            passed, island = np.bitwise_or.accumulate(left[self._seeds] & undecided), np.zeros_like(left)
            passed[1:] ^= passed[:-1].copy()
            island[self._seeds] = passed
            met = self._met(self._arcs.flood(island, facts, left), facts) & undecided
            holds[words] |= met
            undecided &= ~met
            left &= ~island
        return holds

    def _met(self, vertices: Bits, facts: Bits) -> Bits:
        return np.asarray(self._goal(self._homes.step(vertices, facts, len(self._counted)) & facts[self._counted])[0])
