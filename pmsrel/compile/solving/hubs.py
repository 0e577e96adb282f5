"""See whether a network is some like blocks that are linked only to a few hubs."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable

from pmsrel.compile.circuit.nodes import FAILS, Event, Need, OnHubs
from pmsrel.compile.stating.logic import TRUE, Formula, Gate, Logic, Variable, is_and, postorder
from pmsrel.compile.stating.network import Goal, Graph, GraphFormula

_MOST_HUBS = 5
Held = dict[Formula, tuple[int, Formula]]  # each token's vertex and guard


def on_hubs(logic: Logic, formula: Formula, solve: Callable[[Formula], Event]) -> OnHubs | None:
    """None unless each term of the goal counts only what the blocks hold, or asks only about what the hubs hold."""
    if not isinstance(formula, GraphFormula) or not _is_plain(graph := formula.graph):
        return None
    held = {token: homes[0] for token, homes in graph.tokens}
    blocks = _most_alike(graph, held, solve)
    up = dict(graph.up)
    hubs = {vertex: place for place, vertex in enumerate(sorted(up.keys() - blocks))}
    if len(blocks) < 2 or len(hubs) > _MOST_HUBS:
        return None
    counted = {token for token, (vertex, _) in held.items() if vertex not in hubs}
    terms = graph.goal.members if is_and(graph.goal) else (graph.goal,)
    of_hubs = [term for term in terms if counted.isdisjoint(postorder([term]))]
    if (needs := _needs([term for term in terms if term not in of_hubs], held, blocks, solve)) is None:
        return None
    goal = Goal(logic, logic.all(*of_hubs))
    goals = [
        solve(goal.given({token: guard for token, (v, guard) in held.items() if v in hubs and some >> hubs[v] & 1}))
        for some in range(2 ** len(hubs))
    ]
    if goals[0] is not FAILS and all(need.k <= need.each for need in needs):
        return None  # A block on its own might do.
    taps = {b if a == blocks[0] else a: solve(edge) for a, b, edge in graph.edges if blocks[0] in (a, b)}
    return OnHubs(
        hubs=tuple(solve(up[hub]) for hub in hubs),
        links=tuple((hubs[a], hubs[b], solve(edge)) for a, b, edge in graph.edges if a in hubs and b in hubs),
        goals=tuple(goals),
        blocks=len(blocks),
        block=solve(up[blocks[0]]),
        taps=tuple(taps.get(hub, FAILS) for hub in hubs),
        needs=needs,
    )


def _is_plain(graph: Graph) -> bool:
    """Two-way and simple, with one home for each token, and each feature a variable of its own."""
    if graph.root is not None or graph.clean or any(len(homes) != 1 for _, homes in graph.tokens):
        return False
    features = [*graph.core, *(guard for _, ((_, guard),) in graph.tokens if guard is not TRUE)]
    is_simple = len({(min(a, b), max(a, b)) for a, b, _ in graph.edges if a != b}) == len(graph.edges)
    return is_simple and len({f for f in features if isinstance(f, Variable)}) == len(features)


def _most_alike(graph: Graph, held: Held, solve: Callable[[Formula], Event]) -> list[int]:
    """The largest set of vertices with like links to the same neighbours, and like guards on their tokens."""
    traits: dict[int, Counter[Hashable]] = {vertex: Counter([("up", solve(up))]) for vertex, up in graph.up}
    for a, b, edge in graph.edges:
        traits[a][b, solve(edge)] += 1
        traits[b][a, solve(edge)] += 1
    for vertex, guard in held.values():
        traits[vertex]["holds", solve(guard)] += 1
    classes = defaultdict(list)
    for vertex, its in traits.items():
        classes[frozenset(its.items())].append(vertex)
    return max(classes.values(), key=len)


def _needs(
    terms: list[Formula], held: Held, blocks: list[int], solve: Callable[[Formula], Event]
) -> tuple[Need, ...] | None:
    """None unless each is a count of like tokens that the blocks hold equally, and no token counts twice."""
    counts = [(term.k, term.members) for term in terms if isinstance(term, Gate)]
    if singles := tuple(term for term in terms if not isinstance(term, Gate)):
        counts.append((len(singles), singles))
    tokens = [token for _, members in counts for token in members]
    if len(held.keys() & tokens) < len(tokens):
        return None
    needs = []
    for k, members in counts:
        each, event = len(members) // len(blocks), solve(held[members[0]][1])
        if Counter((held[t][0], solve(held[t][1])) for t in members) != {(block, event): each for block in blocks}:
            return None
        needs.append(Need(k, each, event))
    return tuple(needs)
