"""Order a formula's variables by nested dissection: a hub first, then each piece that hangs from it, whole."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from pmsrel.compile.solving.search.ordering import bits
from pmsrel.compile.stating.logic import Formula, Variable, postorder

if TYPE_CHECKING:
    from networkx.utils import UnionFind

_MOST_VARIABLES = 5_000
_EFFORT = 1_000_000


def dissect(root: Formula) -> list[Formula]:
    """As much of the order as a bounded effort finds. It suits hierarchies, however their gates are arranged."""
    from networkx.utils import UnionFind

    nodes = list(postorder([root]))
    variables = sorted((node for node in nodes if isinstance(node, Variable)), key=lambda variable: variable.low)
    if len(variables) > _MOST_VARIABLES:
        return []
    support: dict[Formula, int] = {variable: 1 << place for place, variable in enumerate(variables)}
    for node in nodes:
        for member in node.members:
            support[node] = support.get(node, 0) | support[member]
    order: list[Formula] = []
    pending, effort = [([root], support[root])], 0
    while pending and effort < _EFFORT:
        pieces, unread = pending.pop()
        within = {piece: list(bits(support[piece] & unread)) for piece in _opened(pieces, support, unread)}
        effort += sum(map(len, within.values()))
        joined: UnionFind[int] = UnionFind()
        for places in within.values():
            joined.union(*places)
        groups: dict[int, list[Formula]] = {}
        for piece, places in sorted(within.items(), key=lambda item: item[1][0]):
            groups.setdefault(joined[places[0]], []).append(piece)
        if len(groups) > 1:
            pending += [
                (group, sum({1 << p for piece in group for p in within[piece]})) for group in reversed(groups.values())
            ]
        elif groups:
            ((hub, _),) = Counter(place for places in within.values() for place in places).most_common(1)
            order.append(variables[hub])
            pending.append((list(within), unread ^ 1 << hub))
    return order


def _opened(pieces: list[Formula], support: dict[Formula, int], unread: int) -> Iterator[Formula]:
    """Open up each gate that spans most of what is unread, or gathers like things: it costs just one counter."""
    half, pending, seen = max(1, unread.bit_count() // 2), list(pieces), set(pieces)
    while pending:
        piece = pending.pop()
        size = (support[piece] & unread).bit_count()
        if size > half or (size and len(piece.members) - len({member.shape for member in piece.members}) >= 2):
            pending += [member for member in dict.fromkeys(piece.members) if member not in seen]
            seen.update(piece.members)
        elif size:
            yield piece
