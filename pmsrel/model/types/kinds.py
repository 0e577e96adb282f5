"""The kinds of part inside sealed units and schemes."""

from collections.abc import Iterable

from pmsrel.laws.basic import PERFECT, Kind, Law, Repaired
from pmsrel.laws.spares import Spared
from pmsrel.laws.voting import Vote
from pmsrel.model.structure import Sealed


def inner_kinds(law: Law) -> list[Kind]:
    if isinstance(law, Repaired):
        return inner_kinds(law.life)
    if isinstance(law, Sealed):
        return list(law.structure.census)
    return [law.unit] if isinstance(law, Vote | Spared) else []


def with_inner_kinds(kinds: Iterable[Kind]) -> dict[Kind, None]:
    """These and all inside them, each once and in order, but for `Perfect`."""
    found: dict[Kind, None] = {}
    pending = list(kinds)
    for kind in pending:
        if kind is not PERFECT and kind not in found:
            found[kind] = None
            pending += inner_kinds(kind.law)
    return found
