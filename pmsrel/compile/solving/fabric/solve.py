"""The solver's rule for fabrics: fat trees, leaf-and-spine and Clos networks, complete graphs and their like."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from pmsrel import limits
from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.fabric.classes import Solve, Sorter, Vertex, twins_of
from pmsrel.compile.solving.fabric.islands import Fabric
from pmsrel.compile.stating.logic import TRUE, Formula, Gate, Logic, Variable
from pmsrel.compile.stating.network import GraphFormula
from pmsrel.compile.stating.quantifiers import Group, NotFoldable, counted
from pmsrel.model.plates import NO_PLATES

_FEWEST_EDGES = 22  # A search of a smaller network is as quick.
_MOST_VERTICES = 1000  # Past this, binomial coefficients overflow.
_MOST_SHARED = 4  # variables, such as common supplies, that are tried both ways


def as_fabric(
    logic: Logic, formula: Formula, solve: Solve, choose: Callable[[Formula, Variable], Event]
) -> Event | None:
    """The formula's event, if it is a network with few classes of vertices. `choose` conditions on a variable."""
    if not isinstance(formula, GraphFormula) or not isinstance((graph := formula.graph).goal, Gate) or graph.clean:
        return None
    if len(graph.edges) < _FEWEST_EDGES or len(graph.up) > _MOST_VERTICES:
        return None
    if any(len(homes) > 1 for _, homes in graph.tokens) or not (found := twins_of(graph, solve)):
        return None
    (sorts, links), sorter = found, Sorter(logic, graph, solve)
    if shared := sorter.shared():
        return choose(formula, shared[0]) if len(shared) <= _MOST_SHARED else None
    classes = Counter[Vertex]()
    for twins, vertices in enumerate(sorts):
        for vertex in vertices:
            if (described := sorter.describe(vertex, twins)) is None:
                return None
            classes[described] += 1
    if (fabric := Fabric(classes, links, rooted=graph.root is not None)).terms > limits.TABLE_TERMS:
        return None

    @cache
    def meets(held: Any) -> Event:
        groups: dict[Formula, list[Group]] = defaultdict(list)
        for (gate, event), count in held:
            plates = frozenset([logic.plate(count)])
            groups[gate].append((plates, TRUE if event is nodes.WORKS else logic.new_variable(plates, event, plates)))
        done: dict[Formula, Formula] = {}
        for gate, inner in sorter.gates.items():
            done[gate] = counted(logic, gate.k, [*groups[gate], *((NO_PLATES, done[member]) for member in inner)])
        return solve(done[graph.goal])

    with suppress(NotFoldable):
        return logic.circuit.node(nodes.Tabulated, *fabric.solve(meets))
    return None
