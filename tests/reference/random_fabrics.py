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
    names = ("Hub", "Switch", "Host", "Supply", "Wire", "Cable")
    chances = {name: rng.choice([0.001, 0.4, 0.7, 0.9, 0.999999]) for name in names}
    return top.finish({name: Part(name, chances[name], relay=name != "Host") for name in names})
