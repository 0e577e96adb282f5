"""Find what is independent in a formula, and the variable on which most of it hangs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from operator import attrgetter

from pmsrel.compile.stating.logic import TRUE, Formula, Variable, postorder, variables_in

_FEW_SHAPES = 8


def independent_groups(formulas: Sequence[Formula]) -> list[list[int]]:
    """The formulas' positions, grouped so that no two groups share a variable."""
    leader = list(range(len(formulas)))
    owner: dict[Formula, int] = {}

    def find(position: int) -> int:
        while leader[position] != position:
            leader[position] = leader[leader[position]]
            position = leader[position]
        return position

    for position, formula in enumerate(formulas):
        pending = [] if formula is TRUE else [formula]
        while pending:
            node = pending.pop()
            if (first := owner.get(node)) is None:
                owner[node] = position
                pending += node.members
            elif first != position:
                leader[find(position)] = find(first)
    groups = defaultdict(list)
    for position in range(len(formulas)):
        groups[find(position)].append(position)
    return list(groups.values())


def shared_variables(owners: Iterable[Iterable[Formula]]) -> list[Variable]:
    """Those that occur in more than one of these lists of formulas."""
    uses = Counter(variable for formulas in owners for variable in variables_in(formulas))
    return [variable for variable, count in uses.items() if count > 1]


def modules(root: Formula) -> Iterator[tuple[Formula, bool]]:
    """Each compound node, members first, and whether its variables occur nowhere outside it.

    Linear time: a node is a module when all below it is visited only between entering
    and leaving it (Dutuit and Rauzy 1996).
    """
    first, last, left, clock = {root: 0}, {root: 0}, {}, 0
    stack = [(root, iter(root.members))]
    while stack:
        for member in stack[-1][1]:
            last[member] = clock = clock + 1
            if member not in first:
                first[member] = clock
                if member.members:
                    stack.append((member, iter(member.members)))
                    break
        else:
            left[stack.pop()[0]] = clock
    for node, leaving in left.items():
        earliest = min([first[member] for member in node.members])
        latest = max([last[member] for member in node.members])
        yield node, earliest > first[node] and latest <= leaving
        first[node], last[node] = min(first[node], earliest), max(last[node], latest)


def pivot(formulas: Sequence[Formula], among: Container[Formula] | None = None) -> Variable:
    """The variable that gets the most when each formula shares a unit of weight among its members."""
    weight: dict[Formula, float] = defaultdict(float)
    for formula in formulas:
        weight[formula] += 1
    for node in reversed(list(postorder(formulas))):
        for member in node.members:
            weight[member] += weight[node] / len(node.members)
    variables = (node for node in weight if isinstance(node, Variable) and (among is None or node in among))
    return max(variables, key=weight.__getitem__)


def is_repetitive(root: Formula) -> bool:
    """Whether it is mostly copies of a few shapes, as arrays make: both its variables and its gates."""
    nodes = list(postorder([root]))
    sorts = [[node.shape for node in nodes if bool(node.members) == is_gate] for is_gate in (False, True)]
    return all(len(set(shapes)) <= _FEW_SHAPES + len(shapes) // 10 for shapes in sorts)


def anonymous_form(*roots: Formula, names: Mapping[Variable, Hashable] | None = None) -> Hashable:
    """A key that formulas without networks share only if they are the same but for their variables' names.

    Variables that have `names` are told apart by those.
    """
    numbers: dict[Formula, int] = {}
    form: list[Hashable] = []
    pending = list(roots)
    while pending:
        node = pending.pop()
        if node in numbers:
            form.append(numbers[node])
            continue
        numbers[node] = len(numbers)
        if isinstance(node, Variable):
            form.append((Variable, names[node]) if names and node in names else node.event)
        else:
            form.append((getattr(node, "k", None), len(node.members)))
            pending += sorted(node.members, key=attrgetter("shape"))
    return tuple(form)
