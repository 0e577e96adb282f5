"""The parts, links and effects of a system as it unfolds, and copies of what is laid out already."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pmsrel.counts import Extents
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.model.arrangement import Arrangement, Effect, Link
from pmsrel.model.conditions import Condition, Scope
from pmsrel.model.dependence.statements import Dependence, Pool
from pmsrel.model.plates import NO_PLATES, Plate, Plates
from pmsrel.model.unfolding.instances import Instance, Shift


@dataclass(frozen=True)
class Template:
    """A module's first instance, which later ones copy: its places in the assembly's lists, and what it cost."""

    instance: Instance
    effects: range
    dependences: range
    cost: Counter[str]


class Assembly:
    """The lists that become an `Arrangement`."""

    def __init__(self) -> None:
        self.paths: list[str] = []
        self.kinds: list[Kind] = []
        self.links: list[Link] = []
        self.link_parts: set[int] = set()
        self.plates: dict[int, Plates] = {}
        self.arrays: dict[str, dict[int, Plate]] = {}
        self.hubs: set[int] = set()
        self.effects: list[tuple[Effect, Sequence[int]]] = []
        self.dependences: list[Dependence] = []
        self.spares: set[int] = set()
        self._parallel: Counter[tuple[int, int, bool]] = Counter()

    def add_parts(self, paths: Iterable[str], kinds: Iterable[Kind], plates: Plates) -> range:
        first = len(self.paths)
        self.paths += paths
        self.kinds += kinds
        parts = range(first, len(self.paths))
        self.plates |= dict.fromkeys(parts if plates else (), plates)
        return parts

    def plates_of(self, part: int) -> Plates:
        return self.plates.get(part, NO_PLATES)

    def add_link(self, a: int, b: int, one_way: bool, kind: Kind, scope: Scope) -> None:
        """There is a link for each value of the scope's plates."""
        part = None
        if kind is not PERFECT:
            (part,) = self.add_parts([""], [kind], scope.plates.union(self.plates_of(a), self.plates_of(b)))
        self._enter(Link(a, b, one_way, part, scope.depth))

    def add_mesh(self, members: Sequence[int], scope: Scope) -> None:
        """Perfect links among parts that all relay give the same islands as a perfect hub does."""
        (hub,) = self.add_parts([self.paths[members[-1]]], [PERFECT], scope.plates)
        self.hubs.add(hub)
        for member in members:
            self.add_link(member, hub, False, PERFECT, scope)

    def copy(self, template: Template, path: str) -> Instance:
        """Another instance at the same depth, far cheaper than reading the module's statements again."""
        original, parts, links = template.instance, template.instance.scope.parts, template.instance.scope.links
        shift = Shift(len(self.paths) - parts.start, len(self.links) - links.start, original.path, path)
        by, stem = shift.parts, len(original.path)
        self.paths += [path + old[stem:] for old in self.paths[parts.start : parts.stop]]
        self.kinds += self.kinds[parts.start : parts.stop]
        self.plates |= {part + by: self.plates[part] for part in parts} if original.scope.plates else {}
        for a, b, one_way, part, depth in self.links[links.start : links.stop]:
            self._enter(Link(a + by, b + by, one_way, None if part is None else part + by, depth))
        for effect, victims in self.effects[template.effects.start : template.effects.stop]:
            self.effects.append((Effect(shift.condition(effect.condition), effect.span), [v + by for v in victims]))
        for statement in self.dependences[template.dependences.start : template.dependences.stop]:
            self.dependences.append(moved := statement.shifted(by))
            self.spares.update(moved.spares if isinstance(moved, Pool) else ())
        return shift.instance(original)

    def arrangement(self, requirement: Condition, extents: Extents) -> Arrangement:
        by_victim: dict[int, list[Effect]] = {}
        for effect, victims in self.effects:
            for victim in victims:
                by_victim.setdefault(victim, []).append(effect)
        hubs = frozenset(self.hubs)
        return Arrangement(
            self.paths, self.kinds, requirement, self.links, by_victim, self.plates, hubs, extents, self.arrays
        )

    def _enter(self, link: Link) -> None:
        self.links.append(link)
        a, b, one_way, part, _ = link
        if part is not None:
            count = self._parallel[a, b, one_way] = self._parallel.get((a, b, one_way), 0) + 1
            arrow, copy = "->" if one_way else "--", f"#{count}" if count > 1 else ""
            self.paths[part] = f"{self.paths[a]}{arrow}{self.paths[b]}{copy}"
            self.link_parts.add(part)
