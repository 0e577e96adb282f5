"""The language's rules about a whole structure: effects, islands, links and maintenance."""

from __future__ import annotations

import itertools

from pmsrel.errors import Faults, ModelError, warn
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Kind
from pmsrel.model.arrangement import Arrangement, Link
from pmsrel.model.conditions import AtLeast, Condition, Connected
from pmsrel.model.structure import Structure
from pmsrel.model.types.kinds import with_inner_kinds


def check_rules(structure: Structure, faults: Faults) -> None:
    for rule in (effects_are_acyclic, _islands_are_two_way):
        with faults.collecting():
            rule(structure.folded)
    for other in (_island_coverage_has_islands, _maintenance_applies):
        with faults.collecting():
            other(structure)
    _warn_of_unseen_links(structure)


def effects_are_acyclic(parts: Arrangement) -> None:
    def causes(condition: Condition) -> list[Condition]:
        if isinstance(condition, int):
            return [effect.condition for effect in parts.effects.get(condition, ())]
        return list(condition.members) if isinstance(condition, AtLeast) else []

    finished: set[Condition] = set()
    for root in parts.effects:
        trail: dict[Condition, list[Condition]] = {root: causes(root)}
        while trail:
            last = next(reversed(trail))
            if not trail[last]:
                finished.add(trail.popitem()[0])
            elif (cause := trail[last].pop()) in trail:
                steps = list(trail)
                looped = [step for step in steps[steps.index(cause) :] if isinstance(step, int)]
                names = [parts.paths[part] for part in [looped[0], *reversed(looped)]]
                cycle = " -> ".join(names if len(names) < 30 else [*names[:10], "…", *names[-10:]])
                hint = "an effect on a module falls on all its parts, the cause too" if len(looped) == 1 else None
                span = parts.effects[looped[-1]][-1].span
                raise ModelError(f"failure effects form a cycle: {cycle}", span, hint if "." in cycle else None)
            elif cause not in finished:
                trail[cause] = causes(cause)


def _islands_are_two_way(parts: Arrangement) -> None:
    one_way = bytes(link.one_way for link in parts.links)
    for network in parts.networks if any(one_way) else ():
        seen = network.scope.links
        if isinstance(network, Connected) and (first := one_way.find(1, seen.start, seen.stop)) >= 0:
            link = parts.links[first]
            cause = f"`connected` sees the one-way link {parts.paths[link.a]} -> {parts.paths[link.b]}"
            hint = "write `reaches(SOURCE, …)`"
            if parts.paths[link.a].endswith('"]'):  # Only the nodes of a graph have names in quotes.
                hint += ", or if its links work both ways, add `directed = no` to `graph(…)`"
            raise ModelError(cause, network.span, hint)


def _island_coverage_has_islands(structure: Structure) -> None:
    spoilers = [kind for kind in structure.census if kind.spoils_island]
    if not spoilers:
        return
    if not any(isinstance(network, Connected) for network in structure.folded.networks):
        cause = f"`{spoilers[0].type_name}` has `uncovered = island`, but `{structure.name}` uses no `connected`"
        raise ModelError(cause, spoilers[0].span, "use `uncovered = system`, or require `connected(…)`")
    structure = structure.declared
    linked = {end for link in structure.folded.links for end in link[:2]}
    alone: dict[Kind, str] = {}
    for part, kind in enumerate(structure.folded.kinds):
        if kind.spoils_island and part not in linked:
            alone.setdefault(kind, structure.folded.paths[part])
    for kind, path in alone.items():
        warn(f"`{path}` has no link, so its uncovered failures spoil no island", kind.span)


def _maintenance_applies(structure: Structure) -> None:
    if structure.maintenance is None:
        return
    for kind in structure.census:
        if kind.law.repairable:
            cause = f"`maintain` cannot stand beside the repair of `{kind.type_name}`"
            raise ModelError(cause, structure.maintenance.span, "keep one of the two, or use --no-repair")
        if _has_fixed_probability(kind):
            cause = f"`maintain` cannot stand beside the fixed `reliability` in `{kind.type_name}`"
            raise ModelError(cause, structure.maintenance.span, "give the part a `rate`")


def _has_fixed_probability(kind: Kind) -> bool:
    return any(isinstance(inner.law, Fixed) for inner in with_inner_kinds([kind]))


def _warn_of_unseen_links(structure: Structure) -> None:
    if not _unseen_links(structure.folded):
        return
    parts = structure.folded if structure.folded.symbols else structure.flat
    link, *others = _unseen_links(parts)
    example = f"{parts.paths[link.a]} {'->' if link.one_way else '--'} {parts.paths[link.b]}"
    more = f" and {len(others)} more" if others else ""
    cause = f"no `connected` or `reaches` in `{structure.name}` sees the link {example}{more}"
    warn(cause, structure.span, "links count only inside `connected(…)` or `reaches(…)`")


def _unseen_links(parts: Arrangement) -> list[Link]:
    unseen = bytearray(b"\1" * len(parts.links))
    for links in {network.scope.links for network in parts.networks} if parts.links else ():
        unseen[links.start : links.stop] = bytes(len(links))
    return list(itertools.compress(parts.links, unseen))
