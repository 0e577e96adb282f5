"""Make a tangled formula smaller before its diagram is built, by finding modules that its gates do not show."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from pmsrel.compile.stating.logic import Formula, Gate, Logic, Variable, is_and, is_or, postorder


def grouped(logic: Logic, root: Formula, stand_in: Callable[[Formula], Formula]) -> Formula:
    """The same function, with one variable for those that always occur together in gates of one sort.

    `stand_in` gives the variable for a gate over such a group.
    """
    root = _merged(logic, root)
    groups = defaultdict(list)
    for node, readers in _readers(root).items():
        if isinstance(node, Variable) and (all(map(is_and, readers)) or all(map(is_or, readers))):
            groups[tuple(readers)].append(node)
    values: dict[Formula, Formula] = {}
    for (reader, *_), group in groups.items():
        if len(group) > 1:
            values |= dict.fromkeys(group, stand_in(logic.all(*group) if is_and(reader) else logic.any(*group)))
    return logic.substitute([root], values)[0]


def _merged(logic: Logic, root: Formula) -> Formula:
    """An `and` takes in the members of each `and` that only it reads, and so does an `or`."""
    inner = {node for node, (reader, *others) in _readers(root).items() if not others and _are_alike(node, reader)}
    done: dict[Formula, Formula] = {}
    for node in postorder([root]) if inner else ():
        if node.members and node not in inner:
            members, pending = [], list(node.members)
            while pending:
                if (member := pending.pop()) in inner:
                    pending += member.members
                else:
                    members.append(done.get(member, member))
            done[node] = logic.all(*members) if is_and(node) else logic.with_members(node, members[::-1])
    return done.get(root, root)


def _are_alike(a: Formula, b: Formula) -> bool:
    return isinstance(a, Gate) and ((is_and(a) and is_and(b)) or (is_or(a) and is_or(b)))


def _readers(root: Formula) -> dict[Formula, list[Formula]]:
    readers = defaultdict(list)
    for node in postorder([root]):
        for member in node.members:
            readers[member].append(node)
    return readers
