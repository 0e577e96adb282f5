"""A flat system as plain data, and the language's rules applied to each of its states in turn.

A condition is an `AtLeast`, a `Connected`, a `Reaches`, or a path. A path names a component or an
entry of `Model.named`. A scope is the path of a module instance, and "" is the system itself.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations, product
from math import fsum, prod

WORKING, COVERED, UNCOVERED = "working", "covered", "uncovered"


@dataclass(frozen=True)
class Part:
    type: str = "Perfect"
    reliability: float = 1
    coverage: float = 1
    scope: str = "system"  # what an uncovered failure brings down: "system" or "island"
    relay: bool = True
    rate: float = 0  # per hour, in place of a reliability
    repair: float = 0
    diagnosed: float = 0
    dormancy: float = 0
    starts: float = 1

    @property
    def can_fail(self):
        return self.reliability < 1 or self.rate > 0


@dataclass(frozen=True)
class Link:
    a: str
    b: str
    part: str | None = None  # its path in `Model.parts`, or None for a perfect link
    one_way: bool = False
    module: str = ""  # the scope in which it is declared


@dataclass(frozen=True)
class AtLeast:
    k: int
    members: tuple


@dataclass(frozen=True)
class Connected:
    condition: object
    module: str = ""


@dataclass(frozen=True)
class Reaches:
    sources: tuple
    condition: object
    each: bool = False  # True for `all of`, False for `any of`; the same for one source
    module: str = ""


@dataclass
class Model:
    parts: dict  # path -> Part, for components and for links that have a type
    require: object
    links: list = field(default_factory=list)
    needs: list = field(default_factory=list)  # pairs (paths of components, condition)
    named: dict = field(default_factory=dict)  # path -> condition, for modules' `require` and for `let`

    def link(self, a, b, part=None, one_way=False, module=""):
        """Add a link: a perfect one, or a part of its own under the next free path."""
        path = None
        if part is not None:
            path = first = f"{a}->{b}" if one_way else f"{a}--{b}"
            number = 1
            while path in self.parts:
                number += 1
                path = f"{first}#{number}"
            self.parts[path] = part
        self.links.append(Link(a, b, path, one_way, module))


def all_of(*members):
    return AtLeast(len(members), members)


def any_of(*members):
    return AtLeast(1, members)


class State:
    """Rules 2 to 6 on one state."""

    def __init__(self, model, failed, uncovered):
        self.model = model
        self.failed = failed
        self.uncovered = uncovered
        self.up = model.parts.keys() - failed - {link.part for link in model.links}
        # Effects have no cycles and no negation, so striking parts out until none is left to strike is exact.
        before = None
        while before != len(self.up):
            before = len(self.up)
            for paths, condition in model.needs:
                if not self.holds(condition, self.up):
                    self.up.difference_update(paths)

    def holds(self, condition, counted):
        """Whether the condition holds, counting as up only the given components."""
        if isinstance(condition, str):
            if condition in self.model.parts:
                return condition in counted
            return self.holds(self.model.named[condition], counted)
        if isinstance(condition, AtLeast):
            return sum([self.holds(member, counted) for member in condition.members]) >= condition.k
        inner = condition.condition
        links = self.up_links(condition.module)
        if isinstance(condition, Connected):
            return any(self.holds(inner, island) for island in self.unspoilt_islands(links))
        reached = [self.reached(source, links) for source in condition.sources if source in self.up]
        if condition.each:
            return len(reached) == len(condition.sources) and all(self.holds(inner, r) for r in reached)
        return bool(reached) and self.holds(inner, set().union(*reached))

    def up_links(self, module):
        return [
            link
            for link in self.model.links
            if link.part not in self.failed and (not module or f"{link.module}.".startswith(f"{module}."))
        ]

    def relays(self, path):
        return path in self.up and self.model.parts[path].relay

    def unspoilt_islands(self, links):
        """The up components of each island that has no up link to an uncovered failure."""
        touching = defaultdict(list)
        for number, link in enumerate(links):
            touching[link.a].append(number)
            touching[link.b].append(number)
        free = set(range(len(links)))
        while free:
            ends, waiting = set(), [free.pop()]
            while waiting:
                link = links[waiting.pop()]
                for end in (link.a, link.b):
                    if end not in ends and self.relays(end):
                        waiting += free.intersection(touching[end])
                        free.difference_update(touching[end])
                    ends.add(end)
            if ends.isdisjoint(self.uncovered):
                yield ends & self.up
        for path in self.up - touching.keys():
            yield {path}

    def reached(self, source, links):
        onward = defaultdict(list)
        for link in links:
            onward[link.a].append(link.b)
            if not link.one_way:
                onward[link.b].append(link.a)
        found, waiting = {source}, [source]
        while waiting:
            for path in onward[waiting.pop()]:
                if path in self.up and path not in found:
                    found.add(path)
                    if self.relays(path):
                        waiting.append(path)
        return found


def works(model, failed=(), uncovered=()):
    """Rule 7. An uncovered part has failed, whether or not it is also listed in `failed`."""
    if any(model.parts[path].scope == "system" for path in uncovered):
        return False
    state = State(model, {*failed, *uncovered}, uncovered)
    return state.holds(model.require, state.up)


def works_in(model, conditions):
    """`works`, for a mapping from paths to WORKING, COVERED or UNCOVERED."""
    failed = [path for path, condition in conditions.items() if condition != WORKING]
    return works(model, failed, [path for path in failed if conditions[path] == UNCOVERED])


def outcomes(part, working=None):
    """Rule 1: the chance of each condition the part can be in. Decimals are taken as exact."""
    if part.rate and working is None:
        raise ValueError(f"{part.type} has a rate, not a fixed reliability")
    r = Fraction(str(part.reliability)) if working is None else int(working)
    c = Fraction(str(part.coverage))
    chances = {WORKING: r, COVERED: (1 - r) * c, UNCOVERED: (1 - r) * (1 - c)}
    return {condition: float(chance) for condition, chance in chances.items() if chance}


def states(model, fixed):
    """Each state that can occur, as a mapping from paths to conditions, with its probability."""
    paths = [*fixed, *(path for path, part in model.parts.items() if part.can_fail and path not in fixed)]
    choices = [outcomes(model.parts[path], fixed.get(path)) for path in paths]
    conditions = (dict(zip(paths, state, strict=True)) for state in product(*choices))
    chances = map(prod, product(*(choice.values() for choice in choices)))
    return zip(conditions, chances, strict=True)


def probabilities(model, fixed=None):
    """(works, fails). A part fixed to False has failed, and is covered with its usual probability."""
    terms = {True: [], False: []}
    for state, chance in states(model, fixed or {}):
        terms[works_in(model, state)].append(chance)
    return fsum(terms[True]), fsum(terms[False])


def birnbaum(model, path):
    """P(works | the part works) − P(works | it has failed), subtracted state by state to keep precision."""
    return fsum(
        chance * (works_in(model, state | {path: WORKING}) - works_in(model, state))
        for state, chance in states(model, {path: False})
    )


def minimal_cut_sets(model):
    """With every failure covered. A system that never works has the empty set as its one cut."""
    paths = [path for path, part in model.parts.items() if part.can_fail]
    cuts = set()
    for size in range(len(paths) + 1):
        for failed in map(frozenset, combinations(paths, size)):
            if not any(cut <= failed for cut in cuts) and not works(model, failed):
                cuts.add(failed)
    return cuts
