"""Seeded random systems, each given both as .pms text and as a `Model`."""

import random
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import combinations
from math import prod

from tests.reference.builder import Module, connected, count, listed, one, part, reaches
from tests.reference.enumeration import Connected, Part, all_of, works
from tests.reference.random_shapes import LINK_TYPES, SHAPES, random_structure

RELIABILITIES = (0.55, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99, 0.999999)
RATES = (0.0005, 0.001, 0.002, 0.005, 0.01)
REPAIRS = (0.02, 0.05, 0.1, 0.5)
COVERAGES = (0.5, 0.8, 0.95)
EXTRAS = {"supply": 0.2, "effect": 0.25, "link": 0.3, "let": 0.2}
PROBLEMS = (
    "two-terminal",
    "K-terminal",
    "all-terminal",
    "source to terminal",
    "source to K terminals",
    "source to all terminals",
    "K sources to K terminals",
    "k-out-of-n",
)


def random_model(seed, coverage=True, island=True, one_way=True, repair=False):
    """(text, model). A switch set to False leaves its feature out.

    There are at most 3000 states. With `repair` there are at most 300, and no island scope.
    """
    rng = random.Random(seed)
    most_parts = 7 if repair else rng.choice([9, 10, 11, 11])
    shape = rng.choice(SHAPES)
    one_way = rng.random() < 0.2 and one_way
    may_be_constant = rng.random() < 0.03
    extras = [name for name, chance in EXTRAS.items() if rng.random() < chance]
    for attempt in range(100_000):
        # Some shapes are too large to take every extra.
        top = random_structure(rng, shape, one_way, extras if attempt < 100 else ())
        names = [name for name in top.types() if name != "Perfect"]
        # A larger structure takes longer to judge, so it gets fewer states.
        limit = 300 if repair else min(3000, 45_000 // (len(top.components) + len(top.links)))
        if not 3 <= len(names) <= most_parts or 2 ** len(names) > limit or has_cycle(top):
            continue
        types = {name: random_type(rng, name, repair) for name in dict.fromkeys(names)}
        if coverage and rng.random() < 0.6:
            add_coverage(rng, top, types, island and not repair, limit)
        text, model = top.finish(types)
        failing = [path for path, kind in model.parts.items() if kind.can_fail]
        if may_be_constant or (works(model) and not works(model, failing)):
            return text, model
    raise RuntimeError(f"no model found for seed {seed}")


def has_cycle(top):
    order = TopologicalSorter()
    for paths, condition in top.effects:
        for path in paths:
            order.add(path, *(node for node in top.nodes(condition) if isinstance(node, str)))
    try:
        order.prepare()
    except CycleError:
        return True
    return False


def random_type(rng, name, repair):
    relay = name != "Server" and (name in LINK_TYPES or rng.random() < 0.88)
    if repair:
        mending = rng.choice(REPAIRS) if rng.random() < 0.85 else 0
        return Part(name, relay=relay, rate=rng.choice(RATES), repair=mending)
    return Part(name, rng.choice(RELIABILITIES), relay=relay)


def add_coverage(rng, top, types, island, limit):
    """Give some types a coverage below 1, as far as the limit on states allows."""
    island = island and any(isinstance(node, Connected) for node in top.nodes(all_of(*top.requires)))
    ends = {end for link in top.links for end in (link.a, link.b)}
    unlinked = {name for path, name in top.components.items() if path not in ends}
    for name in rng.sample(list(types), len(types)):
        local = island and name not in LINK_TYPES and name not in unlinked and rng.random() < 0.65
        kind = replace(types[name], coverage=rng.choice(COVERAGES), scope="island" if local else "system")
        trial = types | {name: kind}
        states = prod(2 + (trial[other].coverage < 1) for other in top.types() if other in trial)
        if states <= limit and rng.random() < 0.7:
            types[name] = kind


def random_network(seed, directed=False):
    """(text, model) for a graph with at most 11 failing parts. Successive seeds pose the eight PROBLEMS.

    A directed graph cannot use `connected`, so there those problems ask it of `reaches` from each terminal.
    """
    rng = random.Random(seed)
    n = rng.randint(4, 8)
    top = Module("Network")
    failing = rng.choice([0, n, rng.randint(1, n - 1)])
    names = rng.sample(["Node"] * failing + ["Perfect"] * (n - failing), n)
    nodes = [top.add(f"n{i}", None, name).text for i, name in enumerate(names)]
    problem = PROBLEMS[seed % len(PROBLEMS)]
    mutual = "source" not in problem or problem == "K sources to K terminals"
    if directed and mutual:  # a cycle through every node
        edges = list(zip(nodes, [*nodes[1:], nodes[0]], strict=True))
    else:  # a tree out of the first node
        edges = [(rng.choice(nodes[:i]), nodes[i]) for i in range(1, n)]
    edges += [rng.sample(pair, 2) for pair in rng.sample(list(combinations(nodes, 2)), rng.randint(1, 5))]
    rng.shuffle(edges)
    for i, (a, b) in enumerate(edges):
        via = rng.choice(LINK_TYPES) if failing + i < 11 else None
        top.link(one(a), one(b), via, directed and rng.random() < 0.85)
    top.require(goal(rng, problem, nodes, directed))
    used = [name for name in dict.fromkeys(top.types()) if name != "Perfect"]
    return top.finish({name: Part(name, rng.choice(RELIABILITIES)) for name in used})


def goal(rng, problem, nodes, directed):
    source, *others = nodes
    rng.shuffle(others)
    k = rng.randint(2, len(others) - 1)

    def every(paths):
        return count("all", listed(paths))

    def together(paths):
        return reaches(listed(paths), every(paths), "all") if directed else connected(every(paths))

    match problem:
        case "two-terminal":
            return together([source, others[0]])
        case "K-terminal":
            return together([source, *others[:k]])
        case "all-terminal":
            return together(nodes)
        case "source to terminal":
            return reaches(one(source), part(others[0]))
        case "source to K terminals":
            return reaches(one(source), every(others[:k]))
        case "source to all terminals":
            return reaches(one(source), every(others))
        case "K sources to K terminals":
            return reaches(listed([source, others[-1]]), every(others[:k]), rng.choice(["any", "all"]))
    enough = count(k + 1, listed(nodes))
    return reaches(one(source), enough) if directed else connected(enough)
