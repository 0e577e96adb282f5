"""The solver's rule for fabrics: fat trees, leaf-and-spine and Clos networks, complete graphs and their like."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from pmsrel import limits
from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.solving.fabric.classes import Solve, Sorter, twins_of
from pmsrel.compile.solving.fabric.islands import Fabric, Held
from pmsrel.compile.stating.logic import TRUE, Formula, Gate, Logic, Variable
from pmsrel.compile.stating.network import GraphFormula
from pmsrel.compile.stating.quantifiers import Group, NotFoldable, counted
from pmsrel.model.plates import NO_PLATES

_FEWEST_EDGES = 22  # A search of a smaller network is as quick.
_MOST_VERTICES = 1000  # Past this, binomial coefficients overflow.
MOST_CONDITIONS = 4  # variables, such as common supplies, that are tried both ways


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
    if not (classes := sorter.classes(sorts)):
        return None
    if ties := sorter.ties(classes):
        return choose(formula, ties[0]) if len(ties) <= MOST_CONDITIONS else None
    fabric = Fabric({vertex: len(members) for vertex, members in classes.items()}, links, graph.root is not None)
    if fabric.terms > limits.TABLE_TERMS:
        return None

    @cache
    def meets(held: Held) -> Event:
        groups: dict[Formula, list[Group]] = defaultdict(list)
        for (gate, event), count in held:
            plates = frozenset([logic.plate(count)])
            groups[gate].append((plates, TRUE if event is nodes.WORKS else logic.new_variable(plates, event, plates)))
        done: dict[Formula, Formula] = {}
        for gate, inner in sorter.gates.items():
            done[gate] = counted(logic, gate.k, [*groups[gate], *((NO_PLATES, done[member]) for member in inner)])
        return solve(done[graph.goal])

    with suppress(NotFoldable):
        return fabric.solve(logic.circuit, lambda vertex: sorter.spreads(classes[vertex]), meets)
    return None
