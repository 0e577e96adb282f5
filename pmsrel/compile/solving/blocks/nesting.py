"""Take a network apart: a hub, then the blocks that only meet at it and at the hubs before it, and so on."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

from pmsrel.compile.solving.blocks.goal import Amounts, CountingGoal, Quota, once_decided
from pmsrel.compile.solving.blocks.ledger import Unsuited
from pmsrel.compile.solving.independence import anonymous_form, shared_variables
from pmsrel.compile.stating.logic import Formula, Variable, variables_in
from pmsrel.compile.stating.network import Graph

Node = int | Variable  # a vertex, or a variable that several features read, such as a common supply
_MOST_TWINS = 8  # in one hub
_WIDEST = 14  # hubs that one block touches, each twin counted
_DEEPEST = 16
_MOST_ABLE = 12  # blocks that could meet the goal on their own


class _Fact(NamedTuple):
    """That a node is up, that an edge works, or that a token is at each of its homes."""

    sort: Literal["up", "edge", "token"]
    at: tuple[Node, ...]
    formulas: tuple[Formula, ...]
    gate: int = 0  # that counts the token
    supplies: tuple[Variable, ...] = ()  # the variables that it shares with others

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self.at + self.supplies


@dataclass(frozen=True, eq=False)
class Feature:
    """A fact about hubs, each named by its depth. It is the same for all the twins in a hub."""

    sort: Literal["up", "edge", "token"]
    at: tuple[int, ...]
    formulas: tuple[Formula, ...]
    supplies: tuple[tuple[Formula, int], ...]
    boundary: tuple[int, ...]
    tokens: Amounts


@dataclass(frozen=True, eq=False)
class Block:
    """A hub of so many `twins`, and so many copies of each part, which meet only at it and at the `boundary`."""

    depth: int
    twins: int
    is_supply: bool
    parts: tuple[tuple[Block | Feature, int], ...]
    boundary: tuple[int, ...]  # the depths of the hubs above it that it touches
    decides: tuple[Quota, ...]  # each before its parent
    tokens: Amounts  # once those are decided
    number: int | None  # if it holds enough to meet the goal. Then it is like no other.


class Nesting:
    """Blocks that are the same but for the names of their parts become one object."""

    def __init__(self, graph: Graph) -> None:
        goal = CountingGoal(graph.goal)
        facts = [_Fact("up", (vertex,), (up,)) for vertex, up in graph.up]
        facts += [_Fact("edge", (a, b), (edge,)) for a, b, edge in graph.edges]
        for token, homes in graph.tokens:
            vertices, guards = zip(*homes, strict=True)
            facts.append(_Fact("token", vertices, guards, goal.gate_of[token]))
        shared = set(shared_variables(fact.formulas for fact in facts))
        self._facts = [f._replace(supplies=tuple(v for v in variables_in(f.formulas) if v in shared)) for f in facts]
        self._twins = _twins(self._facts)
        self._goal, self._able = goal, 0
        self._made: dict[Hashable, Block | Feature] = {}
        self._sizes: list[int] = []  # of the hubs above the block in hand
        self._beneath = goal.beneath(self._tokens(self._facts, {}))
        self._quotas = {goal.top: goal.quota(goal.top, {}, None)}

    def whole(self) -> tuple[Block, Quota]:
        """With the quota that is the goal. Raises `Unsuited` if some block would touch too many hubs."""
        return self._block(self._facts, {}), self._quotas[self._goal.top]

    def _block(self, facts: list[_Fact], depth_of: Mapping[Node, int]) -> Block:
        boundary, depth = _depths(facts, depth_of), len(self._sizes)
        if sum(self._sizes[above] for above in boundary) > _WIDEST or depth > _DEEPEST:
            raise Unsuited
        tokens = self._tokens(facts, depth_of)
        number = self._next_able() if self._goal.is_met(tokens) else None
        near = _neighbours(facts, depth_of)
        terminals = self._terminals(facts, tokens, near)
        centre = _most_central(terminals or near, near)
        hub = [centre] if terminals else [twin for twin in self._twins.get(centre, [centre]) if twin in near]
        if len(hub) > _MOST_TWINS:
            raise Unsuited
        # The first twin speaks for all, and its edge to the second for all those among them.
        others = set(hub[1:])
        facts = [fact for fact in facts if others.isdisjoint(fact.at) or set(fact.at) == set(hub[:2])]
        if isinstance(centre, Variable):
            facts.append(_Fact("up", (centre,), (centre,)))
        depth_of = {**depth_of, **dict.fromkeys(hub, depth)}
        self._sizes.append(len(hub))
        settled, groups = _apart(facts, depth_of)
        decides = self._decided(tokens, [self._tokens(group, depth_of) for group in groups], depth)
        parts = Counter[Block | Feature](self._feature(fact, depth_of) for fact in settled)
        parts.update(self._block(group, depth_of) for group in groups)
        self._sizes.pop()
        is_supply, left = isinstance(centre, Variable), reduce(once_decided, decides, amounts_so_far(parts.items())[-1])
        block = Block(depth, len(hub), is_supply, tuple(parts.items()), boundary, decides, left, number)
        self._made.setdefault(key := (depth, len(hub), is_supply, frozenset(block.parts), decides, number), block)
        return self._made[key]  # type: ignore[return-value]

    def _decided(self, tokens: Counter[int], inner: Iterable[Counter[int]], depth: int) -> tuple[Quota, ...]:
        """The quotas of the gates that have all their tokens here, but not all in one of the `inner` blocks."""
        here, *within = (
            {gate for gate, amount in self._goal.beneath(some).items() if amount == self._beneath[gate]}
            for some in (tokens, *inner)
        )
        gates = sorted(here.difference(*within, [self._goal.top]))
        for place, gate in enumerate(reversed(gates)):
            self._quotas[gate] = self._goal.quota(gate, self._quotas, (depth, place))
        return tuple(self._quotas[gate] for gate in gates)

    def _feature(self, fact: _Fact, depth_of: Mapping[Node, int]) -> Feature:
        at, supplies = tuple(depth_of[node] for node in fact.at), {each: depth_of[each] for each in fact.supplies}
        at = tuple(sorted(at)) if fact.sort == "edge" else at
        tokens = frozenset((self._quotas[gate], amount) for gate, amount in self._tokens([fact], depth_of).items())
        key = fact.sort, at, tokens, anonymous_form(*fact.formulas, names=supplies)
        if key not in self._made:
            boundary = _depths([fact], depth_of)
            self._made[key] = Feature(fact.sort, at, fact.formulas, (*supplies.items(),), boundary, tokens)
        return self._made[key]  # type: ignore[return-value]

    def _tokens(self, facts: Iterable[_Fact], depth_of: Mapping[Node, int]) -> Counter[int]:
        """By gate."""
        amounts = Counter[int]()
        for fact in facts:
            if fact.sort == "token":
                amounts[fact.gate] += self._sizes[depth_of[fact.at[0]]] if fact.at[0] in depth_of else 1
        return amounts

    def _terminals(self, facts: Iterable[_Fact], tokens: Counter[int], inner: Iterable[Node]) -> list[Node]:
        """The vertices without which it could not meet the goal. Once one is a hub, only its island matters."""
        if not self._goal.is_met(tokens):
            return []
        tight = {gate for gate in tokens if not self._goal.is_met(tokens - Counter([gate]))}
        needed = {fact.at for fact in facts if fact.sort == "token" and fact.gate in tight}
        return [node for node in inner if (node,) in needed]

    def _next_able(self) -> int:
        self._able += 1
        if self._able > _MOST_ABLE:
            raise Unsuited
        return self._able


def amounts_so_far(parts: Iterable[tuple[Block | Feature, int]]) -> list[Amounts]:
    """The tokens of the first part, of the first two, and so on."""
    amounts, found = Counter[Quota](), []
    for part, copies in parts:
        amounts.update({quota: copies * amount for quota, amount in part.tokens})
        found.append(frozenset(amounts.items()))
    return found


def _twins(facts: Sequence[_Fact]) -> dict[Node, list[Node]]:
    """For each vertex that has twins, all of them: any two can change places."""
    own: dict[Node, Counter[Hashable]] = defaultdict(Counter)
    edges: dict[Node, dict[Node, Hashable]] = defaultdict(dict)
    for fact in facts:
        form = anonymous_form(*fact.formulas, names={variable: variable for variable in fact.supplies})
        if fact.sort == "edge":
            a, b = fact.at
            edges[a][b] = edges[b][a] = form
        else:
            for node in fact.at:
                own[node][fact.sort, fact.gate, form, len(fact.at) > 1 and node] += 1
    classes = defaultdict(list)
    for node, its in edges.items():
        # Twins that are linked to each other look the same once each is linked to itself too.
        for loop in [(), *([(node, form)] for form in dict.fromkeys(its.values()))]:
            classes[frozenset(own[node].items()), frozenset([*its.items(), *loop])].append(node)
    return {node: twins for twins in classes.values() if len(twins) > 1 for node in twins}


def _depths(facts: Iterable[_Fact], depth_of: Mapping[Node, int]) -> tuple[int, ...]:
    return tuple(sorted({depth_of[node] for fact in facts for node in fact.nodes if node in depth_of}))


def _neighbours(facts: Iterable[_Fact], hubs: Mapping[Node, int]) -> dict[Node, dict[Node, None]]:
    """For each node that is no hub yet, those that share a fact with it, itself included."""
    near: dict[Node, dict[Node, None]] = {}
    for nodes in dict.fromkeys(fact.nodes for fact in facts):
        inner = dict.fromkeys(node for node in nodes if node not in hubs)
        for node in inner:
            near.setdefault(node, {}).update(inner)
    return near


def _distances(start: Node, near: Mapping[Node, Iterable[Node]]) -> dict[Node, int]:
    found = {start: 0}
    for node in (queue := [start]):
        queue += (fresh := [other for other in near[node] if other not in found])
        found.update(dict.fromkeys(fresh, found[node] + 1))
    return found


def _most_central(candidates: Iterable[Node], near: Mapping[Node, Mapping[Node, None]]) -> Node:
    """The nearest to all the rest. Of those whose surroundings look alike, only the first is tried."""
    samples: dict[Hashable, Node] = {}
    for node in candidates:
        samples.setdefault((len(near[node]), sum(len(near[other]) for other in near[node])), node)
    return min(samples.values(), key=lambda node: sum(_distances(node, near).values()))


def _apart(facts: Sequence[_Fact], hubs: Mapping[Node, int]) -> tuple[list[_Fact], Iterable[list[_Fact]]]:
    """The facts about hubs alone, and the others in groups that have only hubs in common."""
    near, leader = _neighbours(facts, hubs), dict[Node, Node]()
    for node in near:
        if node not in leader:
            leader |= dict.fromkeys(_distances(node, near), node)
    groups = defaultdict(list)
    for fact in facts:
        groups[next((leader[node] for node in fact.nodes if node in leader), None)].append(fact)
    return groups.pop(None, []), groups.values()
