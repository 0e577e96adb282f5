"""Random networks of like vertices whose links fail."""

import random

from tests.reference.builder import Module, both, connected, count, either, one, reaches, union
from tests.reference.enumeration import Part


def tiers(rng, top, size, one_way):
    """Leaf-and-spine, or with a third tier a Clos network."""
    hubs = top.add("hub", size(), rng.choice(["Hub", "Perfect"]))
    leaf = Module("Leaf")
    switch = leaf.add("switch", None, rng.choice(["Switch", "Perfect"]))
    hosts = leaf.add("host", rng.randint(1, 2), rng.choice(["Host", "Perfect"]))
    leaf.link(switch, hosts)
    if rng.random() < 0.3:
        leaf.needs(hosts, count("any", leaf.add("supply", 1, "Supply")))
    leaf.require(count("any", hosts))
    leaves = top.add("leaf", size(), leaf)
    top.link(hubs, top["leaf.switch"], "Wire", one_way)
    counted = [top["leaf.host"], top["leaf.host"], leaves, hubs]
    if rng.random() < 0.3:
        top.link(hubs, hubs, "Cable")
    if rng.random() < 0.3:
        counted.append(top.add("out", size(), rng.choice(["Switch", "Perfect"])))
        top.link(top["leaf.switch"] if one_way else hubs, counted[-1], rng.choice(["Wire", "Cable"]), one_way)
    return counted, hubs


def clique(rng, top, size, one_way):
    nodes = top.add("node", size() + 1, rng.choice(["Switch", "Perfect"]))
    top.link(nodes, nodes, "Wire")
    return [nodes, nodes, union(one("node[0]"), one("node[1]"))], nodes


def fat_tree(rng, top, size, one_way):
    pod, planes = Module("Pod"), size()
    aggs, edges = pod.add("agg", planes, "Switch"), pod.add("edge", 2, "Hub")
    pod.link(aggs, edges)
    hosts = pod.add("host", 2, rng.choice(["Host", "Perfect", "Perfect"]))
    for edge, host in zip(edges.paths, hosts.paths, strict=True):
        pod.link(one(edge), one(host))
    pods, cores = top.add("pod", size(), pod), top.add("core", planes, rng.choice(["Supply", "Perfect"]))
    for plane, core in enumerate(cores.paths):
        top.link(one(core), union(*[one(f"{path}.agg[{plane}]") for path in pods.paths]))
    return [top["pod.host"]], cores


def random_fabric(seed, largest=3):
    """(text, model), with arrays of up to `largest`."""
    rng, top = random.Random(seed), Module("Whole")
    one_way = rng.random() < 0.2
    counted, hubs = rng.choice([tiers, tiers, clique, fat_tree])(rng, top, lambda: rng.randint(2, largest), one_way)

    def threshold():
        selection = rng.choice(counted)
        return count(rng.randint(1, len(selection.paths)), selection)

    goal = threshold() if rng.random() < 0.6 else rng.choice([both, both, either])(threshold(), threshold())
    if rng.random() < 0.15:
        top.disables(top.add("mains", None, "Supply"), hubs)
    if one_way or rng.random() < 0.15:
        top.link(top.add("gate", None, "Perfect"), hubs, rng.choice([None, "Cable"]), one_way)
        top.require(reaches(top["gate"], goal))
    else:
        top.require(connected(goal))
    return with_chances(rng, top)


def with_chances(rng, top):
    names = ("Hub", "Switch", "Host", "Supply", "Wire", "Cable")
    chances = {name: rng.choice([0.001, 0.4, 0.7, 0.9, 0.999999]) for name in names}
    return top.finish({name: Part(name, chances[name], relay=name != "Host") for name in names})


def random_blocks(seed, largest=3):
    """(text, model) of racks or pods on hubs, with hosts that may be on several switches, and shared supplies."""
    rng, top, block = random.Random(seed), Module("Whole"), Module("Block")

    def size():
        return rng.randint(1, largest)

    def link():
        return rng.choice(["Wire", "Wire", "Cable", None])

    def sometimes(chance=0.25):
        return rng.random() < chance

    switches = block.add("switch", size(), rng.choice(["Switch", "Perfect"]))
    if sometimes():
        block.link(switches, switches, link())
    hosts = block.add("host", size(), rng.choice(["Host", "Host", "Switch", "Perfect"]))
    block.link(switches, hosts, link())
    if sometimes():
        block.disables(block.add("supply", None, "Supply"), rng.choice([switches, hosts, union(switches, hosts)]))
    block.require(count(rng.randint(1, len(hosts.paths)), hosts))
    blocks = top.add("block", size() + 1, block)
    hubs = top.add("hub", size() + 1, rng.choice(["Hub", "Perfect"]))
    if sometimes():  # separate planes
        for plane, hub in enumerate(hubs.paths):
            its = [f"{path}.switch[{plane % len(switches.paths)}]" for path in blocks.paths]
            top.link(one(hub), union(*map(one, its)), "Wire")
    else:
        top.link(hubs, top["block.switch"], rng.choice(["Wire", "Wire", "Wire", None]))
    if sometimes():
        top.link(hubs, hubs, link())
    if sometimes():
        victims = rng.choice([one(hubs.paths[0]), hubs, union(one(hubs.paths[0]), one(blocks.paths[0]))])
        top.disables(top.add("mains", None, "Supply"), victims)

    def threshold(selection):
        return count(max(1, len(selection.paths) - rng.randint(0, 3)), selection)

    goal = threshold(rng.choice([top["block.host"], top["block.host"], top["block.host"], blocks]))
    if sometimes():
        goal = rng.choice([both, either])(goal, threshold(rng.choice([hubs, top["block.switch"]])))
    if sometimes():
        top.link(top.add("gate", size(), rng.choice(["Perfect", "Host"])), hubs, link())
        top.require(reaches(top["gate"], goal, "any"))
    else:
        top.require(connected(goal))
    if sometimes(0.15):
        top.require(threshold(hubs))
    return with_chances(rng, top)
