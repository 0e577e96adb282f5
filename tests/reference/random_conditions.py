"""Random conditions over what a module has declared so far."""

from tests.reference.builder import (
    Condition,
    Selection,
    both,
    connected,
    count,
    either,
    listed,
    one,
    part,
    reaches,
    union,
)
from tests.reference.enumeration import AtLeast, Connected, Reaches


def countable(module, paths, routes):
    """Whether all the paths can be counted. `routes` lets them hold `connected` or `reaches`."""
    if not all(path in module.components or path in module.named for path in paths):
        return False
    return routes or not any(isinstance(n, Connected | Reaches) for p in paths for n in module.nodes(p))


def selection(rng, module, routes=False):
    """Mostly whole arrays and types, which keep symmetry; at times a list or a slice, which breaks it."""
    kinds = module.components | module.instances
    names = sorted(set(kinds.values()) - {"Perfect"})
    types = [Selection(name, tuple(path for path in kinds if kinds[path] == name)) for name in names]
    whole = [s for s in [*module.selections.values(), *types] if countable(module, s.paths, routes)]
    weights = [len(s.paths) * (3 if s.paths[0] in module.named else 1) for s in whole]
    first, second = rng.choices(whole, weights, k=2)
    roll = rng.random()
    if roll < 0.12:
        return union(first, second)
    if roll < 0.22:
        return listed(rng.sample(list(module.components), min(len(module.components), rng.randint(2, 5))))
    if roll < 0.32 and len(first.paths) > 2 and first.paths[0] == f"{first.text}[0]":
        return Selection(f"{first.text}[1..{len(first.paths) - 1}]", first.paths[1:])
    return first


def threshold(rng, chosen):
    n = len(chosen.paths)
    if n == 1 and rng.random() < 0.7:
        return part(chosen.paths[0])
    return count(rng.choice(["any", "all", *range(1, n + 1), *range(2, n), *range(2, n)]), chosen)


def plain(rng, module, depth=1, routes=False):
    """A condition that writes no `connected` or `reaches` itself."""
    roll = rng.random()
    if depth and roll < 0.6:
        a, b = (plain(rng, module, depth - 1, routes) for _ in range(2))
        return rng.choice([both, both, either])(a, b)
    if roll > 0.95 and len(module.components) >= 3:
        a, b, c = map(part, rng.sample(list(module.components), 3))
        texts, trees = zip(both(a, b), c, either(a, c), b, strict=True)
        return Condition(f"2 of ({', '.join(texts)})", AtLeast(2, trees))
    if roll > 0.88:
        return part(rng.choice(list(module.components)))
    return threshold(rng, selection(rng, module, routes))


def routed(rng, module):
    """One `connected` or `reaches`."""
    inner = plain(rng, module)
    if rng.random() < 0.8 and not any(link.one_way for link in module.links):
        return connected(inner)
    how = rng.choice([None, "any", "all"])
    senders = sorted({link.a for link in module.links})
    if how is None:
        return reaches(one(rng.choice(senders)), inner)
    arrays = [s for s in module.selections.values() if len(s.paths) > 1 and set(s.paths) <= set(senders)]
    return reaches(rng.choice([*arrays, listed(rng.sample(senders, min(2, len(senders))))]), inner, how)


def add_requirement(rng, module):
    if not module.links:
        module.require(plain(rng, module, depth=2, routes=True))
        return
    first = routed(rng, module)
    second = routed(rng, module) if rng.random() < 0.5 else plain(rng, module, depth=0, routes=True)
    roll = rng.random()
    if roll < 0.3:
        first = rng.choice([both, either])(first, second)
    elif roll < 0.4:
        module.require(second)
    module.require(first)
