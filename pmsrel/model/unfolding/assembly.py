"""The parts, links and effects of a system as it unfolds, and copies of what is laid out already."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import Kind
from pmsrel.model.structure import Effect, Link
from pmsrel.model.unfolding.instances import Instance, Shift


@dataclass(frozen=True)
class Template:
    """A module's first instance, which later ones copy: its places in the list of effects, and what it cost."""

    instance: Instance
    effects: range
    cost: Counter[str]


class Assembly:
    """The lists that become a `Structure`."""

    def __init__(self) -> None:
        self.paths: list[str] = []
        self.kinds: list[Kind] = []
        self.links: list[Link] = []
        self.link_parts: set[int] = set()
        self.effects: list[tuple[Effect, Sequence[int]]] = []
        self._parallel: Counter[tuple[int, int, bool]] = Counter()

    def add_parts(self, paths: Iterable[str], kinds: Iterable[Kind]) -> range:
        first = len(self.paths)
        self.paths += paths
        self.kinds += kinds
        return range(first, len(self.paths))

    def add_link(self, a: int, b: int, one_way: bool, kind: Kind, depth: int) -> None:
        part = None if kind is PERFECT else self.add_parts([""], [kind])[0]
        self._enter(Link(a, b, one_way, part, depth))

    def copy(self, template: Template, path: str) -> Instance:
        """Another instance at the same depth, far cheaper than reading the module's statements again."""
        original, parts, links = template.instance, template.instance.scope.parts, template.instance.scope.links
        shift = Shift(len(self.paths) - parts.start, len(self.links) - links.start, original.path, path)
        by, stem = shift.parts, len(original.path)
        self.paths += [path + old[stem:] for old in self.paths[parts.start : parts.stop]]
        self.kinds += self.kinds[parts.start : parts.stop]
        for a, b, one_way, part, depth in self.links[links.start : links.stop]:
            self._enter(Link(a + by, b + by, one_way, None if part is None else part + by, depth))
        for effect, victims in self.effects[template.effects.start : template.effects.stop]:
            self.effects.append((Effect(shift.condition(effect.condition), effect.span), [v + by for v in victims]))
        return shift.instance(original)

    def effects_by_victim(self) -> dict[int, list[Effect]]:
        by_victim: dict[int, list[Effect]] = {}
        for effect, victims in self.effects:
            for victim in victims:
                by_victim.setdefault(victim, []).append(effect)
        return by_victim

    def _enter(self, link: Link) -> None:
        self.links.append(link)
        a, b, one_way, part, _ = link
        if part is not None:
            count = self._parallel[a, b, one_way] = self._parallel.get((a, b, one_way), 0) + 1
            arrow, copy = "->" if one_way else "--", f"#{count}" if count > 1 else ""
            self.paths[part] = f"{self.paths[a]}{arrow}{self.paths[b]}{copy}"
            self.link_parts.add(part)
