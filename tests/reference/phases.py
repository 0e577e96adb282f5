"""A mission by the book: every way to say in which phase each part fails, and each requirement judged in turn."""

import itertools
import math
from dataclasses import dataclass, field

import networkx as nx

LIVES = {
    "rate = 2e-3": lambda age: math.exp(-2e-3 * age),
    "rate = 5e-4": lambda age: math.exp(-5e-4 * age),
    "life = weibull(2, 700 h)": lambda age: math.exp(-((age / 700) ** 2)),
    "life = weibull(0.5, 3000 h)": lambda age: math.exp(-math.sqrt(age / 3000)),
    "life = gamma(2, 400 h)": lambda age: math.exp(-age / 400) * (1 + age / 400),
    "life = lognormal(600 h, 1)": lambda age: math.erfc(math.log(age / 600) / math.sqrt(2)) / 2 if age else 1.0,
    "reliability = 0.9": lambda age: 0.9,
}
CABLE = "rate = 2e-3"


@dataclass
class Need:
    """At least k of the parts are up; if `joined`, in one island."""

    k: int
    parts: list
    joined: bool = False

    def text(self):
        count = f"{self.k} of ({', '.join(self.parts)})"
        return f"require connected({count})" if self.joined else f"require {count}"

    def holds(self, up, links):
        graph = nx.Graph([link for link in links if up.issuperset(link)])
        graph.add_nodes_from(up)
        islands = nx.connected_components(graph) if self.joined else [up]
        return any(len(island.intersection(self.parts)) >= self.k for island in islands)


@dataclass
class Phase:
    """With no duration, it has no end."""

    duration: float | None
    needs: list
    stress: dict


@dataclass
class Mission:
    """`lives` and `coverage` are by part, and `common` is two parts of one type with a beta factor."""

    lives: dict
    phases: list
    needs: list = field(default_factory=list)
    coverage: dict = field(default_factory=dict)
    links: list = field(default_factory=list)
    disables: list = field(default_factory=list)
    common: tuple = ()
    beta: float = 0.2

    def text(self):
        bodies = {part: f"{life}; coverage = {self.coverage.get(part, 1)}" for part, life in self.lives.items()}
        types = {body: f"T{number}" for number, body in enumerate(dict.fromkeys(bodies.values()))}
        lines = [f"component {name} {{ {body} }}" for body, name in types.items()]
        lines += [f"component Cable {{ {CABLE} }}", "system S {"]
        lines += [f"{part}: {types[body]}" for part, body in bodies.items()]
        lines += [f"{a} -- {b} via Cable" for a, b in self.links] + [f"{a} disables {b}" for a, b in self.disables]
        lines += [f"common {', '.join(self.common)} using beta({self.beta})"] * bool(self.common)
        lines += [need.text() for need in self.needs]
        for number, phase in enumerate(self.phases):
            lines.append(f"phase p{number} {f'lasting {phase.duration} h' if phase.duration else ''} {{")
            lines += [need.text() for need in phase.needs]
            lines += [*(f"stress {part} by {factor}" for part, factor in phase.stress.items()), "}"]
        return "\n".join([*lines, "}"])

    def unreliability(self, t=math.inf):
        spans, start = [], 0
        for phase in self.phases:
            if t > start or not spans:
                spans.append((phase, min(t - start, phase.duration or math.inf)))
            start += phase.duration or math.inf
        fates = {link: self._fates(CABLE, None, 1, spans) for link in self.links}
        for part, life in self.lives.items():
            fates[part] = self._fates(life, part, 1 - self.beta * (part in self.common), spans)
        if self.common:
            fates["cause"] = self._fates(self.lives[self.common[0]], self.common[0], self.beta, spans)
        verdicts, fails = {}, 0.0
        for outcome in itertools.product(*[list(enumerate(chances)) for chances in fates.values()]):
            ends = dict(zip(fates, [end for end, _ in outcome], strict=True))
            lost = False
            for number, (phase, _) in enumerate(spans):
                key = number, frozenset(name for name, end in ends.items() if end > number)
                if key not in verdicts:
                    verdicts[key] = self._holds(phase, key[1])
                lost |= not verdicts[key]
            failed = [self.common[0] if name == "cause" else name for name, end in ends.items() if end < len(spans)]
            covered = math.prod(self.coverage.get(name, 1) for name in failed)
            fails += math.prod(chance for _, chance in outcome) * (1 if lost else 1 - covered)
        return fails

    def _fates(self, life, stressed_as, share, spans):
        """The chance of failing in each phase, and last that of failing in none."""
        ages = itertools.accumulate(phase.stress.get(stressed_as, 1) * time for phase, time in spans)
        whole = [LIVES[life](age) for age in ages]
        alive = [1, *(1 - share * (1 - r) if life.startswith("reliability") else r**share for r in whole), 0]
        return [before - after for before, after in itertools.pairwise(alive)]

    def _holds(self, phase, working):
        up = {part for part in self.lives if part in working and (part not in self.common or "cause" in working)}
        for _ in self.disables:
            up -= {victim for cause, victim in self.disables if cause not in up}
        return all(need.holds(up, working.intersection(self.links)) for need in self.needs + phase.needs)


def random_mission(rng):
    parts = list("abcd")
    lives = {part: rng.choice(list(LIVES)) for part in parts}
    coverage = {part: rng.choice([0, 0.8]) for part in parts if rng.random() < 0.3}
    links = rng.sample(list(itertools.combinations(parts, 2)), 2) if rng.random() < 0.4 else []
    common = ("a", "b") if not links and rng.random() < 0.6 else ()
    if common or rng.random() < 0.5:
        lives["b"], coverage["b"] = lives["a"], coverage.get("a", 1)

    def need():
        return Need(rng.randint(1, 2), rng.sample(parts, 3), bool(links) and rng.random() < 0.7)

    def phase():
        stress = {part: rng.choice([0, 0.5, 3]) for part in parts if rng.random() < 0.4}
        stress |= {"b": stress.get("a", 1)} if common else {}
        return Phase(rng.choice([10, 40, 150]), [need() for _ in range(rng.choice([0, 1, 1, 2]))], stress)

    phases = [phase() for _ in range(rng.randint(1, 3))]
    phases[-1].needs.append(need())
    disables = [pair for pair in [("d", "a"), ("c", "d")] if rng.random() < 0.3]
    return Mission(lives, phases, [need()] * (rng.random() < 0.4), coverage, links, disables, common)
