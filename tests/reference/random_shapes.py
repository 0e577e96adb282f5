"""Random structures. Each shape fills a module; `one_way` lets it use one-way links."""

from itertools import combinations

from tests.reference.builder import Module, both, count, either, one, part, union
from tests.reference.random_conditions import add_requirement, plain, routed, selection, threshold

LINK_TYPES = ("Wire", "Cable")


def wire(rng, chance=0.3):
    return rng.choice(["Wire", "Wire", "Cable"]) if rng.random() < chance else None


def or_perfect(rng, name, chance=0.25):
    return "Perfect" if rng.random() < chance else name


def twins(rng, top, one_way):
    top.add("u", rng.choice([2, 3, 4, 5, 5, 6]), "Unit")
    top.add("m", rng.choice([None, 2, 3]), rng.choice(["Mem", "Unit"]))
    top.add("c", None, or_perfect(rng, "Hub"))


def star(rng, top, one_way):
    hub = top.add("hub", None, or_perfect(rng, "Hub"))
    leaves = top.add("u", rng.randint(2, 5), "Unit")
    if rng.random() < 0.6:
        leaves = union(leaves, top.add("m", rng.randint(1, 3), "Mem"))
    top.link(hub, leaves, wire(rng), one_way)
    if rng.random() < 0.5:
        top.disables(hub, leaves)


def cell(rng, one_way, most):
    module = Module("Cell")
    hub = module.add("hub", None, or_perfect(rng, "Hub"))
    leaves = module.add("u", rng.randint(1, most), "Unit")
    if most > 2 and rng.random() < 0.3:
        leaves = union(leaves, module.add("m", None, "Mem"))
    if rng.random() < 0.9:
        module.link(hub, leaves, wire(rng, 0.2), one_way and rng.random() < 0.5)
    if rng.random() < 0.5:
        module.disables(hub, leaves)
    if rng.random() < 0.2:
        module.let("ok", threshold(rng, leaves))
    roll = rng.random()
    if roll < 0.25 and module.links:
        module.require(routed(rng, module))
    elif roll < 0.85:
        module.require(rng.choice([both, both, either])(part("hub"), threshold(rng, leaves)))
    return module


def cells(rng, top, one_way):
    top.add("cell", rng.randint(2, 3), cell(rng, one_way, 3))
    if rng.random() < 0.25:
        top.link(top["cell.hub"], top["cell.hub"], wire(rng))
    else:
        bus = top.add("bus", rng.choice([None, None, 2]), or_perfect(rng, "Bus"))
        top.link(bus, top["cell.hub"], wire(rng), one_way)


def voted_cells(rng, top, one_way):
    """Modules counted by their own requirements, with no links between them."""
    module = Module("Cell")
    rng.choice([star, clique, ring, bipartite])(rng, module, one_way)
    module.require(routed(rng, module))
    array = top.add("cell", rng.randint(2, 3), module)
    top.add("c", None, or_perfect(rng, "Mem", 0.5))
    top.require(rng.choice([both, either])(threshold(rng, array), plain(rng, top, 0, routes=True)))


def clusters(rng, top, one_way):
    module = Module("Cluster")
    switch = module.add("k", None, or_perfect(rng, "Switch"))
    array = module.add("cell", 2, cell(rng, one_way, 2))
    module.link(switch, module["cell.hub"], None, one_way)
    if rng.random() < 0.5:
        module.disables(switch, array)
    if rng.random() < 0.7:
        module.require(routed(rng, module) if rng.random() < 0.3 else plain(rng, module, routes=True))
    top.add("cluster", 2, module)
    bus = top.add("bus", rng.choice([None, None, 2]), or_perfect(rng, "Bus"))
    top.link(bus, top["cluster.k"], wire(rng), one_way)


def racks(rng, top, one_way):
    """Servers, which never relay, each on two switches."""
    module = Module("Rack")
    module.link(module.add("tor", 2, "Switch"), module.add("server", rng.randint(1, 3), "Server"))
    if rng.random() < 0.3:
        feed = module.add("feed", rng.randint(1, 2), "Supply")
        module.needs(union(module["tor"], module["server"]), count("any", feed))
    top.add("rack", rng.choice([None, 2, 2]), module)
    top.link(top.add("spine", rng.randint(1, 2), or_perfect(rng, "Bus")), top["rack.tor"], None, one_way)


def bipartite(rng, top, one_way):
    buses = top.add("bus", rng.randint(2, 3), or_perfect(rng, "Bus", 0.4))
    ends = top.add("u", rng.randint(2, 5), rng.choice(["Server", "Server", "Unit", "Perfect"]))
    top.link(buses, ends, wire(rng, 0.6), one_way)
    if rng.random() < 0.4:
        top.link(buses, top.add("m", 2, rng.choice(["Server", "Mem"])))


def clique(rng, top, one_way):
    nodes = top.add("p", rng.randint(3, 5), or_perfect(rng, "Node", 0.4))
    top.link(nodes, nodes, wire(rng, 0.7))


def ring(rng, top, one_way):
    top.ring(top.add("p", rng.randint(3, 6), or_perfect(rng, "Node", 0.4)), wire(rng, 0.8), one_way)


def mesh(rng, top, one_way):
    nodes = top.add("p", rng.randint(2, 4), or_perfect(rng, "Node", 0.5)).paths
    nodes += top.add("q", 2, rng.choice(["Perfect", "Unit", "Server"])).paths
    for pair in rng.sample(list(combinations(nodes, 2)), len(nodes) + rng.randint(0, 2)):
        a, b = rng.sample(pair, 2)
        top.link(one(a), one(b), wire(rng, 0.75), one_way and rng.random() < 0.6)


SHAPES = (twins, twins, star, cells, cells, cells, voted_cells, clusters, clusters, racks)
SHAPES += (bipartite, bipartite, clique, ring, mesh)


def add_supply(rng, top):
    targets = rng.choice([s for s in top.selections.values() if top.within(s)])
    top.needs(targets, threshold(rng, top.add("supply", rng.choice([1, 2, 2, 3]), "Supply")))


def add_effect(rng, top):
    """One more effect, on one component or module. It may close a cycle."""
    target = one(rng.choice([*top.components, *top.instances]))
    if rng.random() < 0.6:
        top.disables(one(rng.choice(list(top.components))), target)
    else:
        top.needs(target, threshold(rng, selection(rng, top)))


def add_link(rng, top, one_way):
    """One more link, often parallel to another. Never beside an inner module's, whose number is unsettled."""
    a, b = rng.sample(list(top.components), 2)
    if rng.random() < 0.5:
        twin = rng.choice(top.links)
        a, b = twin.a, twin.b
    beside_inner = any(link.module and link.part and {link.a, link.b} == {a, b} for link in top.links)
    top.link(one(a), one(b), None if beside_inner else wire(rng, 0.7), one_way and rng.random() < 0.5)


def random_structure(rng, shape, one_way, extras):
    """A system of the given shape. `extras` names what to add: "supply", "effect", "link", "let"."""
    top = Module("Whole")
    shape(rng, top, one_way)
    if "link" in extras and top.links and not top.requires:
        add_link(rng, top, one_way)
    if "supply" in extras:
        add_supply(rng, top)
    if "let" in extras:
        top.let("enough", plain(rng, top))
    if "effect" in extras:
        add_effect(rng, top)
    if not top.requires:
        add_requirement(rng, top)
    return top
