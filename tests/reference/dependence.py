"""Common causes, tests, crews and spares: the language's rules, applied to one state at a time.

A state is a pair: the condition of each `Failure`, and the set of pairs (place, spare that holds it).
"""

from collections import namedtuple
from dataclasses import dataclass, field, replace
from itertools import combinations, pairwise
from math import comb, prod

from tests.reference.enumeration import State, works

# `factors` are those of "mgl" or "alpha", or for "beta" the plain one and then perhaps that of diagnosed failures.
Group = namedtuple("Group", "members model factors")
Inspection = namedtuple("Inspection", "parts period first detecting")
Crew = namedtuple("Crew", "items count")
Pool = namedtuple("Pool", "places spares")

# One independent way for its `members` to fail. `found_by` is None if it shows at once.
Failure = namedtuple("Failure", "members part rate found_by")
Condition = namedtuple("Condition", "stage covered")
SOUND = Condition("sound", True)


@dataclass
class Rules:
    """The statements of a model, each list in the order written."""

    groups: list = field(default_factory=list)
    tests: list = field(default_factory=list)
    crews: list = field(default_factory=list)
    pools: list = field(default_factory=list)


def share(group, k, diagnosed=False):
    """Of the type's failures, for one set of k members."""
    n, factors = len(group.members), group.factors
    if n == 1:
        return 1
    if group.model == "beta":
        beta = factors[-1 if diagnosed else 0]
        return {1: 1 - beta, n: beta}.get(k, 0)
    if group.model == "mgl":
        rho = [1, *factors, *[0] * n]
        return prod(rho[:k]) * (1 - rho[k]) / comb(n - 1, k - 1)
    return k * factors[k - 1] / comb(n - 1, k - 1) / sum(j * alpha for j, alpha in enumerate(factors, 1))


def failures(model, rules):
    grouped = {member for group in rules.groups for member in group.members}
    alone = [Group((path,), None, ()) for path in model.parts if path not in grouped]
    for group in [*alone, *rules.groups]:
        part = model.parts[group.members[0]]
        for k in range(1, len(group.members) + 1):
            for members in combinations(group.members, k):
                tests = [test for test in rules.tests if set(test.parts) & set(members)]
                if not tests:
                    yield Failure(members, part, part.rate * share(group, k), None)
                    continue
                yield Failure(members, part, part.rate * part.diagnosed * share(group, k, diagnosed=True), None)
                hidden = part.rate * (1 - part.diagnosed) * share(group, k)
                for low, high in pairwise(sorted({0, 1, *(test.detecting for test in tests)})):
                    finding = [test for test in tests if test.detecting >= high]
                    yield Failure(members, part, hidden * (high - low), finding)


class Plant:
    """A model under its rules. What changes a state gives pairs (state, rate or chance)."""

    def __init__(self, model, rules):
        self.model, self.rules = model, rules
        self.spares = {spare for pool in rules.pools for spare in pool.spares}
        self.failures = [each for each in failures(model, rules) if each.rate or self.is_of_spare(each)]

    def is_of_spare(self, failure):
        return len(failure.members) == 1 and failure.members[0] in self.spares

    def start(self):
        return self.settle((SOUND,) * len(self.failures), frozenset())

    def failed(self, conditions):
        struck = (each for each, condition in zip(self.failures, conditions, strict=True) if condition != SOUND)
        return {member for each in struck for member in each.members}

    def is_up(self, state):
        conditions, held = state
        places = {place for place, _ in held}
        needs = [(set(victims) - places, condition) for victims, condition in self.model.needs]
        covered = all(condition.covered for condition in conditions)
        return covered and works(replace(self.model, needs=needs), self.failed(conditions) - places)

    def moves(self, state):
        conditions, held = state
        running = {spare for _, spare in held}
        attention = self.attention(conditions)
        for i, (failure, condition) in enumerate(zip(self.failures, conditions, strict=True)):
            part, rates = failure.part, {}
            if condition == SOUND:
                waits = self.is_of_spare(failure) and failure.members[0] not in running
                rate = failure.rate * (part.dormancy if waits else 1)
                stage = "known" if failure.found_by is None else "hidden"
                rates = {
                    Condition(stage, True): rate * part.coverage,
                    Condition(stage, False): rate * (1 - part.coverage),
                }
            elif condition.stage == "known":
                rates = {SOUND: part.repair * attention.get(i, 1)}
            for new, rate in rates.items():
                if rate:
                    yield from ((after, rate * p) for after, p in self.settle(changed(conditions, i, new), held))

    def attention(self, conditions):
        """The share of its repair rate at which each job of a crew goes."""
        jobs, shares = [i for i, condition in enumerate(conditions) if condition.stage == "known"], {}
        for crew in self.rules.crews:
            free = crew.count
            for item in crew.items:
                its = [i for i in jobs if i not in shares and set(item) & set(self.failures[i].members)]
                shares |= {i: min(1, free / len(its)) for i in its}
                free = max(0, free - len(its))
        return shares

    def tested(self, state, tests):
        conditions, held = state
        for i, (failure, condition) in enumerate(zip(self.failures, state[0], strict=True)):
            if condition.stage == "hidden" and any(test in tests for test in failure.found_by):
                conditions = changed(conditions, i, condition._replace(stage="known") if failure.part.repair else SOUND)
        return self.settle(conditions, held)

    def settle(self, conditions, held):
        """Spares leave, and the first empty place that has a spare to call calls it, until there is no such place."""
        if not self.spares:
            return [((conditions, held), 1)]
        usable = State(self.model, self.failed(conditions), ()).up
        held = frozenset((place, spare) for place, spare in held if spare in usable and place not in usable)
        taken = {path for pair in held for path in pair}
        for pool in self.rules.pools:
            empty = [place for place in pool.places if place not in usable | taken]
            waiting = [spare for spare in pool.spares if spare in usable - taken]
            if empty and waiting:
                starts = self.model.parts[waiting[0]].starts
                own = [each.members for each in self.failures].index((waiting[0],))
                ways = [
                    (conditions, held | {(empty[0], waiting[0])}, starts),
                    (changed(conditions, own, Condition("known", True)), held, 1 - starts),
                ]
                return [(after, p * q) for *way, p in ways if p for after, q in self.settle(*way)]
        return [((conditions, held), 1)]


def changed(conditions, i, new):
    return (*conditions[:i], new, *conditions[i + 1 :])
