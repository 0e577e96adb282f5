"""Orders of a formula's variables in which its reduced decision diagram may be small."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from pmsrel.compile.solving.search.schedule import schedule
from pmsrel.compile.stating.logic import Formula, Variable, postorder


def orders(root: Formula) -> Iterator[list[Variable]]:
    """Three that suit fault trees, and then the search's own, which suits hierarchies and takes longer to find."""
    nodes = list(postorder([root]))
    readers = Counter(member for node in nodes for member in node.members)
    yield _depth_first(root, lambda node: (not node.members, -readers[node]))
    support: dict[Formula, int] = {}  # the variables under each node, as bits
    for place, node in enumerate(nodes):
        support[node] = 0 if node.members else 1 << place
        for member in node.members:
            support[node] |= support[member]
    yield _depth_first(root, lambda node: (-readers[node], support[node].bit_count()))
    yield _depth_first(root, lambda node: (support[node].bit_count(), -readers[node]))
    yield [variable for variable, _ in schedule(root).levels]


def _depth_first(root: Formula, rank: Callable[[Formula], tuple[int, int]]) -> list[Variable]:
    """The variables as they are first met, when each gate's members are visited by rank."""
    met: dict[Formula, None] = {}
    pending = [root]
    while pending:
        if (node := pending.pop()) not in met:
            met[node] = None
            pending += sorted(node.members, key=rank)[::-1]
    return [node for node in met if isinstance(node, Variable)]
