"""Share the common beginnings of conjunctions, so that a search keeps one value for each and not all their parts."""

from __future__ import annotations

from collections import Counter
from itertools import groupby

from pmsrel.compile.stating.logic import Formula, Gate, Logic, is_and, postorder
from pmsrel.compile.stating.network import GraphFormula


def share_prefixes(logic: Logic, root: Formula) -> Formula:
    """Nest each conjunction, its most used members innermost: a leaf's path becomes its parent's and one step."""
    nodes = list(postorder([root], enter=lambda node: not isinstance(node, GraphFormula)))
    uses = Counter(member for node in nodes if is_and(node) for member in node.members)
    done: dict[Formula, Formula] = {}
    for node in (node for node in nodes if node.members):
        if is_and(node):
            nested: list[Formula] = []
            for _, alike in groupby(sorted(node.members, key=uses.__getitem__, reverse=True), uses.__getitem__):
                nested += [done.get(member, member) for member in alike]
                nested = [logic.gate(len(nested), nested)]
            done[node] = nested[0]
        else:
            members = [done.get(member, member) for member in node.members]
            done[node] = logic.gate(node.k, members) if isinstance(node, Gate) else logic.with_members(node, members)
    return done.get(root, root)
