"""The language's rules about a whole structure: effects, islands, links and maintenance."""

from __future__ import annotations

from pmsrel.errors import Faults, ModelError, warn
from pmsrel.laws.basic import PERFECT, Fixed, Kind, Law
from pmsrel.laws.voting import Vote
from pmsrel.model.structure import AtLeast, Condition, Connected, Sealed, Structure


def check_rules(structure: Structure, faults: Faults) -> None:
    for rule in (
        _effects_are_acyclic,
        _islands_are_two_way,
        _island_coverage_has_islands,
        _maintenance_applies,
    ):
        with faults.collecting():
            rule(structure)
    _warn_of_unseen_links(structure)


def _effects_are_acyclic(structure: Structure) -> None:
    def causes(condition: Condition) -> list[Condition]:
        if isinstance(condition, AtLeast):
            return list(condition.members)
        return [effect.condition for effect in structure.effects.get(condition, ())]  # type: ignore[arg-type]

    finished: set[Condition] = set()
    for root in structure.effects:
        trail: dict[Condition, list[Condition]] = {root: causes(root)}
        while trail:
            last = next(reversed(trail))
            if not trail[last]:
                finished.add(trail.popitem()[0])
            elif (cause := trail[last].pop()) in trail:
                steps = list(trail)
                parts = [step for step in steps[steps.index(cause) :] if isinstance(step, int)]
                cycle = " -> ".join(structure.paths[part] for part in [parts[0], *reversed(parts)])
                raise ModelError(f"failure effects form a cycle: {cycle}", structure.effects[parts[-1]][-1].span)
            elif cause not in finished:
                trail[cause] = causes(cause)


def _islands_are_two_way(structure: Structure) -> None:
    for network in structure.networks:
        for link in map(structure.links.__getitem__, network.scope.links) if isinstance(network, Connected) else ():
            if link.one_way:
                cause = f"`connected` sees the one-way link {structure.paths[link.a]} -> {structure.paths[link.b]}"
                raise ModelError(cause, network.span, "write `reaches(SOURCE, …)`")


def _island_coverage_has_islands(structure: Structure) -> None:
    spoilers = [kind for kind in structure.census if kind.spoils_island]
    if not spoilers:
        return
    if not any(isinstance(network, Connected) for network in structure.networks):
        cause = f"`{spoilers[0].type_name}` has `uncovered = island`, but `{structure.name}` uses no `connected`"
        raise ModelError(cause, spoilers[0].span, "use `uncovered = system`, or require `connected(…)`")
    linked = {end for link in structure.links for end in link[:2]}
    alone: dict[Kind, str] = {}
    for part, kind in enumerate(structure.kinds):
        if kind.spoils_island and part not in linked:
            alone.setdefault(kind, structure.paths[part])
    for kind, path in alone.items():
        warn(f"`{path}` has no link, so its uncovered failures spoil no island", kind.span)


def _maintenance_applies(structure: Structure) -> None:
    if structure.maintenance is None:
        return
    for kind in structure.census:
        if kind.law.repairable:
            cause = f"`maintain` cannot stand beside the repair of `{kind.type_name}`"
            raise ModelError(cause, structure.maintenance.span, "keep one of the two, or use --no-repair")
        if kind is not PERFECT and has_fixed_probability(kind.law):
            cause = f"`maintain` cannot stand beside the fixed `reliability` in `{kind.type_name}`"
            raise ModelError(cause, structure.maintenance.span, "give the part a `rate`")


def has_fixed_probability(law: Law) -> bool:
    if isinstance(law, Sealed):
        return any(kind is not PERFECT and has_fixed_probability(kind.law) for kind in law.structure.census)
    return has_fixed_probability(law.unit.law) if isinstance(law, Vote) else isinstance(law, Fixed)


def _warn_of_unseen_links(structure: Structure) -> None:
    seen = bytearray(len(structure.links))
    for links in {network.scope.links for network in structure.networks}:
        seen[links.start : links.stop] = b"\1" * len(links)
    if unseen := seen.count(0):
        link = structure.links[seen.index(0)]
        example = f"{structure.paths[link.a]} {'->' if link.one_way else '--'} {structure.paths[link.b]}"
        more = f" and {unseen - 1} more" if unseen > 1 else ""
        cause = f"no `connected` or `reaches` in `{structure.name}` sees the link {example}{more}"
        warn(cause, structure.span, "links count only inside `connected(…)` or `reaches(…)`")
