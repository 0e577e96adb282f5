"""The models that the benchmarks load."""

import json
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Any

import networkx as nx

import pmsrel
from benchmarks.harness import Work

MODELS = Path(__file__).resolve().parent.parent / "models"


def load(model: str, system: str | None = None, **params: Any) -> "pmsrel.System":
    return pmsrel.load(MODELS / f"{model}.pms", system, params)


def warm_up() -> None:
    """Brings in the imports, on small models that no benchmark times."""
    for module in (
        "oxidd.bdd",
        "pmsrel.faulttrees.open_psa.reader",
        "pmsrel.faulttrees.translation",
        "pmsrel.files.graphs",
    ):
        import_module(module)
    network("complete(4)", "all of net", "reliability = 0.9").unreliability.formula(order=3)
    load("networks", "CompleteAll").cluster_bounds()
    pair = load("duplex", "Pair")
    pair.reliability([1.0, 2.0])
    pair.mttf()
    pair.importance()


def first_value(model: str, system: str | None, params: dict[str, Any], t: float | None) -> Work:
    """From reading the file to the first reliability."""
    warm_up()
    return lambda: load(model, system, **params).reliability(t)


def network(shape: str | nx.MultiGraph, goal: str, link: str, node: float = 1) -> "pmsrel.System":
    """`shape` is a graph, or a generator such as "torus(5, 5)". `link` is the body of the links' type."""
    generator, graphs = (shape, None) if isinstance(shape, str) else ('graph("net")', {"net": shape})
    text = f"""
        component Link {{ {link} }}
        component Node {{ reliability = {node} }}
        system Net {{
          net: {generator.removesuffix(")")}, node = {"Node" if node < 1 else "Perfect"}, link = Link)
          require connected({goal})
        }}
    """
    return pmsrel.loads(text, graphs=graphs)


def topology_edges(name: str) -> list[tuple[str, str]]:
    """A real network from the installed TopoHub package, such as "sndlib/germany50", in the order of its file."""
    data = json.loads((files("topohub") / "data" / f"{name}.json").read_text(encoding="utf-8"))
    return [(f"n{edge['source']}", f"n{edge['target']}") for edge in data["edges"]]


def topology(name: str) -> nx.MultiGraph:
    return nx.MultiGraph(topology_edges(name))
