"""The one way through a circuit: a pass gives each node a value, from those of its children."""

from __future__ import annotations

import copy
from collections.abc import Callable, Container, Iterable, Iterator
from operator import attrgetter
from typing import Any, Generic, NoReturn, Self, TypeVar

from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.nodes import Event

Value = TypeVar("Value")
_RULES = {
    nodes.Certain: "certain",
    nodes.Enough: "enough",
    nodes.Works: "works",
    nodes.Recovers: "recovers",
    nodes.Not: "negation",
    nodes.Safe: "safe",
    nodes.Survivor: "survivor",
    nodes.All: "product",
    nodes.Choice: "choice",
    nodes.Tail: "tail",
    nodes.CountSum: "count_sum",
    nodes.Mixture: "mixture",
    nodes.Search: "search",
    nodes.Cases: "cases",
    nodes.Tabulated: "tabulated",
}


class CircuitPass(Generic[Value]):
    """A subclass has a method for each sort of node that it takes, named as in `_RULES`. Any other is an error.

    Calling the pass gives a node's value. Each is worked out once, without recursion, after those of its
    `operands`. A value put into `known` beforehand stands for its node.
    """

    def __init__(self) -> None:
        self.known: dict[Event, Value] = {}

    def __call__(self, root: Event) -> Value:
        if root not in self.known:
            for event in nodes_of(root, self.known, self.operands):
                self.known[event] = self.visit(event)
        return self.known[root]

    def operands(self, event: Event) -> Iterable[Event]:
        return event.children

    def visit(self, event: Event) -> Value:
        rule: Callable[[Event], Value] = getattr(self, _RULES.get(type(event), ""), self._unknown)
        return rule(event)

    def _unknown(self, event: Event) -> NoReturn:
        raise TypeError(f"{type(self).__name__} has no rule for a node of the sort {type(event).__name__}")


class SummingPass(CircuitPass[Value]):
    """A pass that takes sums as they are. It hands the body of each to the copy of itself that `within` gives.

    `indices` has what stands for each enclosing sum's index. A node that depends on none is left to the outermost.
    """

    def __init__(self) -> None:
        super().__init__()
        self.indices: dict[Any, Any] = {}
        self._outermost = self

    def within(self, event: nodes.CountSum, index: Any) -> Self:
        inner = copy.copy(self)
        inner.known, inner.indices = {}, self.indices | {event.index: index}
        return inner

    def operands(self, event: Event) -> Iterable[Event]:
        return event.outer_children if self._is_own(event) else ()

    def visit(self, event: Event) -> Value:
        return super().visit(event) if self._is_own(event) else self._outermost(event)

    def _is_own(self, event: Event) -> bool:
        return bool(event.indices) or self is self._outermost


def nodes_of(
    root: Event, known: Container[Event] = (), operands: Callable[[Event], Iterable[Event]] = attrgetter("children")
) -> Iterator[Event]:
    """Every node once, children before parents, not going into those `known`."""
    seen, stack = {root}, [] if root in known else [(root, iter(operands(root)))]
    while stack:
        child = next((child for child in stack[-1][1] if child not in seen and child not in known), None)
        if child is None:
            yield stack.pop()[0]
        else:
            seen.add(child)
            stack.append((child, iter(operands(child))))


def leaves_of(root: Event) -> list[nodes.Works]:
    return [event for event in nodes_of(root) if isinstance(event, nodes.Works)]
