"""Seeded missions with spares and common causes, and their reliability from the chain of all states, phase by phase."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply

from tests.reference.builder import count, union
from tests.reference.dependence import Plant
from tests.reference.enumeration import all_of
from tests.reference.random_dependence import Mix


def random_spared_mission(seed):
    """(text, phases), where each phase is its duration and the `Plant` that holds in it."""
    rng = random.Random(seed)
    mix, plans = Mix(rng, rng.choice([["replace"], ["replace", "common"]]), may_repair=False), []
    for number in range(rng.randint(1, 3)):
        some = mix.some(union(mix.array, *mix.others))
        duration, need = rng.choice([10, 100, 400]), count(rng.randint(1, len(some.paths)), some)
        grouped = [group.members for group in mix.rules.groups]
        sets = [*grouped, *((path,) for path in mix.top.components if not any(path in each for each in grouped))]
        stress = {paths: rng.choice([0, 0.5, 3]) for paths in sets if rng.random() < 0.25}
        lines = [f"require {need.text}", *(f"stress {', '.join(paths)} by {f}" for paths, f in stress.items())]
        mix.top.lines.append(f"phase p{number} lasting {duration} h {{ {'; '.join(lines)} }}")
        plans.append((duration, need.tree, {path: f for paths, f in stress.items() for path in paths}))
    text, model, rules = mix.finish()
    phases = []
    for duration, need, stress in plans:
        plant = Plant(replace(model, require=all_of(model.require, need)), rules)
        plant.failures = [each._replace(rate=each.rate * stress.get(each.members[0], 1)) for each in plant.failures]
        phases.append((duration, plant))
    return text, phases


def reliability(phases, t):
    alive = Counter()
    for state, chance in phases[0][1].start():
        alive[state] += chance
    for duration, plant in phases:
        alive = _survivors(plant, alive, min(t, duration))
        if (t := t - duration) <= 0:
            break
    return sum(alive.values())


def _survivors(plant, alive, time):
    states = [state for state in alive if plant.is_up(state)]
    index, entries = {state: i for i, state in enumerate(states)}, [(0, 0, 0.0)]
    if not states:
        return {}
    for i, state in enumerate(states):  # The list grows as states are found.
        for after, rate in plant.moves(state):
            entries.append((i, i, -rate))
            if after in index or plant.is_up(after):
                if index.setdefault(after, len(states)) == len(states):
                    states.append(after)
                entries.append((index[after], i, rate))
    rows, columns, rates = zip(*entries, strict=True)
    generator = csr_array((rates, (rows, columns)), shape=(len(states), len(states)))
    return dict(
        zip(states, expm_multiply(generator * time, np.array([alive.get(s, 0.0) for s in states])), strict=True)
    )
