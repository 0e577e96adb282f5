"""What the statements of dependence make of each part, in a word or two."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from pmsrel.model.arrangement import Arrangement
from pmsrel.model.dependence.statements import CommonGroup, Crews, Dependence, Parts, PeriodicTest, Pool


def roles_of(declared: Arrangement) -> dict[int, tuple[str, ...]]:
    roles: dict[int, dict[str, None]] = defaultdict(dict)
    for statement in declared.dependences:
        for parts, role in _roles(statement):
            for part in parts:
                roles[part][role] = None
    return {part: tuple(its) for part, its in roles.items()}


def _roles(statement: Dependence) -> Iterator[tuple[Parts, str]]:
    match statement:
        case CommonGroup():
            yield statement.members, "common cause"
        case PeriodicTest():
            yield statement.parts, "tested"
        case Pool():
            yield from [(statement.places, "has spares"), (statement.spares, "spare")]
        case Crews(items=items, count=count):
            for rank, item in enumerate(items, 1):
                yield item, f"{count} crew{'s' * (count > 1)}" + f" (priority {rank})" * (1 < len(items) < 5)
