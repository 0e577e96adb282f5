"""Seeded small systems with common causes, tests, crews and spares, each as .pms text and as a `Reference`."""

import random
from dataclasses import replace

from tests.reference.builder import Module, bare, both, connected, count, either, listed, one, reaches, union
from tests.reference.dependence import Crew, Group, Inspection, Pool, Rules
from tests.reference.enumeration import Part, works
from tests.reference.histories import Reference, TooManyStates

FEATURES = ("common", "test", "repair", "replace")
MOST_STATES = 220
RATES = (0.0002, 0.0005, 0.001, 0.003)
REPAIRS = (0.02, 0.05, 0.125)


def random_mix(seed, features=FEATURES):
    """(text, reference), for a system that has each of these statements."""
    rng = random.Random(seed)
    while True:
        text, model, rules = Mix(rng, features).finish()
        if works(model) and not works(model, [path for path, part in model.parts.items() if part.can_fail]):
            try:
                return text, Reference(model, rules, MOST_STATES)
            except TooManyStates:
                continue


class Mix:
    """An array `a` of like parts, perhaps `x` and `y` of other types, and spares `s` and `r`."""

    def __init__(self, rng, features, may_repair=True):
        self.rng, self.top, self.rules = rng, Module("Mix"), Rules()
        self.repaired = "repair" in features or (may_repair and rng.random() < 0.6)
        self.types = {name: self.new_type(name) for name in ("A", "B", "Extra")}
        self.array = self.top.add("a", rng.choice([2, 2, 3, 3, 4]), "A")
        names = ["x", "y"][: rng.randint({"test", "replace"} <= set(features), 2)]
        self.others = [self.top.add(name, None, rng.choice("ABB")) for name in names]
        self.spares, self.pooled = [], set()
        if "replace" in features:
            self.add_pools(self.others[1:] if "test" in features else self.others)
        self.add_requirement()
        self.add_effects()
        for word, add in (("common", self.add_group), ("test", self.add_tests), ("repair", self.add_crews)):
            if word in features:
                add()

    def finish(self):
        used = set(self.top.types())
        return *self.top.finish({name: kind for name, kind in self.types.items() if name in used}), self.rules

    def new_type(self, name):
        rng = self.rng
        repair = rng.choice(REPAIRS) if self.repaired else 0
        return Part(name, rate=rng.choice(RATES), repair=repair, coverage=rng.choice([1, 1, 1, 0.9]))

    def change_type(self, path, **properties):
        name = self.top.components[path]
        self.types[name] = replace(self.types[name], **properties)

    def some(self, selection, least=1):
        """All of it, or a few in any order."""
        if self.rng.random() < 0.65:
            return selection
        return listed(self.rng.sample(selection.paths, self.rng.randint(least, len(selection.paths))))

    def add_pools(self, others):
        rng = self.rng
        self.spares = [self.top.add("s", rng.choice([1, 2, 2, 3]), rng.choice(["A", "Extra"]))]
        if rng.random() < 0.3:
            self.spares.append(self.top.add("r", None, "Extra"))
        for spare in self.spares:
            self.change_type(spare.paths[0], dormancy=rng.choice([0, 0.3, 1]), starts=rng.choice([1, 1, 0.9]))
        all_places = [self.some(self.array), *(other for other in others if rng.random() < 0.5)]
        for places in rng.sample(all_places, len(all_places)):
            spares = self.some(union(*self.spares))
            self.top.lines.append(f"replace {bare(places)} using {bare(spares)}")
            self.rules.pools.append(Pool(places.paths, spares.paths))
            self.pooled |= {*places.paths, *spares.paths}

    def add_requirement(self):
        rng, top = self.rng, self.top
        everything = union(self.array, *self.others)
        enough = count(rng.randint(1, len(self.array.paths)), self.array)
        form = rng.choice(["count", "junction", "junction", "network"] if self.others else ["count"])
        if form == "count":
            top.require(count(rng.randint(1, len(everything.paths)), everything))
        elif form == "junction":
            top.require(rng.choice([both, either])(enough, count(rng.choice(["any", "all"]), union(*self.others))))
        else:
            top.link(union(*self.others), self.some(self.array))
            top.link(one("a[0]"), one("a[1]"), rng.choice([None, None, "B"]))
            top.require(connected(enough) if rng.random() < 0.6 else reaches(self.others[0], enough))

    def add_effects(self):
        causes = [other for other in self.others if other.text not in self.pooled]
        if causes and self.rng.random() < 0.5:
            victims = self.some(self.rng.choice([self.array, *self.spares]))
            self.top.needs(victims, count(self.rng.choice(["any", "all"]), union(*causes)))

    def add_group(self):
        rng = self.rng
        alike = [each for each in [self.array, *self.others, *self.spares] if self.top.components[each.paths[0]] == "A"]
        members = self.some(union(*alike) if rng.random() < 0.5 else self.array, least=2)
        n = len(members.paths)
        alphas = {2: (0.95, 0.05), 3: (0.9, 0.07, 0.03)}.get(n, (0.9, 0.06, *[0] * (n - 3), 0.04))
        choices = [("beta", (0.1,)), ("beta", (0.2, 0.05)), ("mgl", (0.1, 0.3)[: n - 1]), ("alpha", alphas)]
        model, factors = rng.choice(choices)
        arguments = (", diagnosed = " if model == "beta" else ", ").join(map(str, factors))
        self.top.lines.append(f"common {bare(members)} using {model}({arguments})")
        self.rules.groups.append(Group(members.paths, model, factors))

    def add_tests(self):
        rng = self.rng
        free = [each for each in [self.array, *self.others] if self.pooled.isdisjoint(each.paths)]
        for _ in range(rng.choice([1, 2, 2, 3])):
            parts, period = self.some(rng.choice(free)), rng.choice([200, 400, 600])
            first, detecting = rng.choice([period, period, 100, 700]), rng.choice([1, 1, 1, 0.6, 0.8])
            options = f" starting {first} h" * (first != period) + f" detecting {detecting}" * (detecting != 1)
            self.top.lines.append(f"test {bare(parts)} every {period} h{options}")
            self.rules.tests.append(Inspection(parts.paths, period, first, detecting))
            if self.repaired and rng.random() < 0.3:
                self.change_type(parts.paths[0], diagnosed=0.6)

    def add_crews(self):
        rng = self.rng
        items = [*([self.array] if rng.random() < 0.7 else map(one, self.array.paths)), *self.others, *self.spares]
        items = rng.sample(items, rng.randint(max(1, len(items) - 1), len(items)))
        if len(items) > 1 and rng.random() < 0.4:
            items = [union(*items[:2]), *items[2:]]
        cut = rng.randrange(len(items)) if rng.random() < 0.3 else 0
        for its in filter(None, [items[:cut], items[cut:]]):
            crews = rng.choice([1, 1, 2])
            self.top.lines.append(f"repair {', '.join(item.text for item in its)} using crews({crews})")
            self.rules.crews.append(Crew([item.paths for item in its], crews))
