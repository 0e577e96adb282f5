"""Random hierarchies whose sizes and thresholds are parameters. A seed gives one text, whatever their values."""

import random

from tests.reference.builder import Module, both, connected, count, either, part, reaches, union
from tests.reference.enumeration import Part

NAMES = ("M", "N", "K", "L")


class Size(int):
    """A number that is written as its parameter's name."""

    def __new__(cls, name, value):
        size = super().__new__(cls, value)
        size.name = name
        return size

    def __format__(self, _):
        return self.name


def random_hierarchy(seed, values):
    """(text, model): M cells of N units each, under a bus or two. K and L are thresholds."""
    rng = random.Random(seed)
    m, n, k, ell = (Size(name, values[name]) for name in NAMES)
    network = rng.choice([None, "connected", "connected", "reaches"])
    one_way = network == "reaches" and rng.random() < 0.6

    def wire():
        return "Wire" if rng.random() < 0.15 else None

    cell = Module("Cell")
    hub = cell.add("hub", rng.choice([None, None, None, 2]), rng.choice(["Hub", "Hub", "Hub", "Perfect"]))
    leaves = units = cell.add("u", n, "Unit")
    if rng.random() < 0.3:
        leaves = union(units, cell.add("m", None, rng.choice(["Mem", "Unit"])))
    if network:
        cell.link(hub, leaves, wire(), one_way)
    if not network or rng.random() < 0.5:
        cell.needs(leaves, count(rng.choice(["any", "all"]), hub))
    cell.require(count(rng.choice([ell, "any", "all"]), leaves))

    top = Module("Whole")
    cells = top.add("cell", m, cell)
    bus = top.add("bus", rng.choice([None, None, 2]), rng.choice(["Bus", "Bus", "Perfect"]))
    if network:
        top.link(bus, top["cell.hub"], wire(), one_way)
    elif rng.random() < 0.5:
        top.needs(top["cell.hub"], count("any", bus))
    goal = count(rng.choice([k, k, k, "any", "all"]), rng.choice([top["cell.u"], top["cell.u"], cells]))
    if rng.random() < 0.5:
        others = [top[name] for name in ("cell.hub", "cell.m", "bus") if name in top.selections]
        goal = rng.choice([both, both, either])(goal, count(rng.choice([ell, "any", "all"]), rng.choice(others)))
    if network:
        goal = connected(goal) if network == "connected" else reaches(bus, goal, "any")
    if rng.random() < 0.2:
        goal = rng.choice([both, either])(goal, part(top.add("c", None, "Mem").text))
    top.require(goal)

    types = {}
    for name in ("Hub", "Unit", "Mem", "Bus", "Wire"):
        covered = name != "Wire" and rng.random() < 0.25
        scope = "island" if covered and network == "connected" and rng.random() < 0.7 else "system"
        relay = name not in ("Unit", "Mem") or rng.random() < 0.5
        chance = rng.choice([0.6, 0.75, 0.9, 0.99])
        types[name] = Part(name, chance, coverage=0.8 if covered else 1, scope=scope, relay=relay)
    text, model = top.finish(types)
    return "".join(f"param {name}\n" for name in NAMES) + text, model
