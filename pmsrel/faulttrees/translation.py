"""A fault tree as declarations of our language, each at its place in the tree's own file.

A requirement is a fault tree's dual. A basic event is a part, which works until the event occurs, and a gate is a
`let`, which holds until the gate does: so at least k of n events become n − k + 1 of n conditions. Events with the
same law share a type, which lets the compiler count them.
"""

from __future__ import annotations

from collections import defaultdict
from typing import TypeVar

from pmsrel import limits
from pmsrel.errors import LimitError, Span
from pmsrel.faulttrees import form
from pmsrel.faulttrees.arithmetic import Arithmetic, call, number
from pmsrel.faulttrees.dependences import Dependences
from pmsrel.faulttrees.names import Names
from pmsrel.syntax import tree

_Node = TypeVar("_Node", bound=tree.Node)
_RATE, _TIME, _PLAIN = -1, 1, 0


class Translation:
    """With `for_text`, every name is one that can be written. `remarks` are the comments that such a text needs."""

    def __init__(self, fault_tree: form.FaultTree, for_text: bool = False) -> None:
        self.names = Names(fault_tree, for_text)
        self.remarks: dict[tree.Node, str] = {}
        self._tree, self._for_text, self.arithmetic = fault_tree, for_text, Arithmetic(self.names)
        self._dependences = Dependences(fault_tree, self.names, self.arithmetic, self.remarks)
        self._types: dict[str, str] = {}  # by basic event
        self._statements: dict[str, tree.Node] = {}  # by event, for all the systems that have it
        self._with_constants: set[str] = set()

    def declarations(self) -> list[tree.Node]:
        events = self._tree.beneath(self._tree.tops)
        declared: list[tree.Node] = [*self._parameters(events), *self._components(events)]
        self._statements = {event.name: self._statement(event) for event in events}
        size = 0
        for top in self._tree.tops:
            beneath = events if len(self._tree.tops) == 1 else self._tree.beneath([top])
            size += sum(len(event.inputs) for event in beneath)
            if size > limits.TOKENS:
                cause = f"the top gates have more than {limits.TOKENS:,} inputs beneath them in all"
                raise LimitError(cause, self._tree.events[top].span, "leave out the top gates that you do not need")
            declared.append(self._system(self._tree.events[top], beneath))
        if not self._for_text:
            self.arithmetic.warn_of_doubts()
        return declared

    def _parameters(self, events: list[form.Event]) -> list[tree.Param]:
        names, declared = self.names, []

        def declare(of: form.Definition, name: str, default: tree.Node | None, note: str = "") -> None:
            declared.append(self._remarked(tree.Param(of.span, tree.Name(of.span, name), default), of, name, note))

        for name, parameter in self._tree.parameters.items():
            declare(parameter, names.parameters[name], self.arithmetic.define(name, parameter.value))
        for event in events:
            if isinstance(event, form.HouseEvent):
                declare(event, names.switches[event.name], number(event.span, event.occurs), "1 if it occurs, 0 if not")
            elif isinstance(event, form.BasicEvent) and event.law is None:
                declare(event, names.open_chances[event.name], None, "its probability")
        return declared

    def _components(self, events: list[form.Event]) -> list[tree.TypeDeclaration]:
        alike: dict[form.Law | str, list[form.BasicEvent]] = defaultdict(list)
        for event in events:
            if isinstance(event, form.BasicEvent):
                alike[event.law or event.name].append(event)
        declared = []
        for first, *others in alike.values():
            names = [event.name for event in (first, *others)]
            name = tree.Name(first.span, self.names.new_type(names))
            self._types |= dict.fromkeys(names, name.text)
            keyword, body = self._law(first)
            declared.append(tree.TypeDeclaration(first.span, keyword, name, (), tuple(body)))
            self.remarks[declared[-1]] = f"shared by {len(names):,} events" if others else ""
        return declared

    def _law(self, event: form.BasicEvent) -> tuple[str, list[tree.Node]]:
        law, span, value = event.law, event.span, self.arithmetic.expression
        match law:
            case None:
                chance = tree.Name(span, self.names.open_chances[event.name])
                properties = {"reliability": _sum(span, 1, "-", chance)}
            case form.Chance():
                properties = {"reliability": self.arithmetic.complement(law.probability)}
            case form.Weibull():
                properties = {"life": call(law.span, "weibull", value(law.shape, _PLAIN), value(law.scale, _TIME))}
            case form.Rates(initial=None):
                properties = {"rate": value(law.failure, _RATE)}
                if law.repair:
                    properties["repair"] = value(law.repair, _RATE)
                if law.dormancy:
                    properties["dormancy"] = value(law.dormancy, _PLAIN)
            case form.Rates():
                return "markov", self._chain(law)
        return "component", [tree.Property(span, tree.Name(span, key), node) for key, node in properties.items()]

    def _chain(self, law: form.Rates) -> list[tree.Node]:
        """Only a chain can have failed from the start and still age."""
        assert law.initial
        span, value = law.span, self.arithmetic.expression
        up, down = (tree.Group(span, (tree.Name(span, state),)) for state in ("up", "down"))
        shares = [(up, self.arithmetic.complement(law.initial)), (down, value(law.initial, _PLAIN))]
        moves = [((up, down), law.failure), ((down, up), law.repair)]
        return [
            tree.Start(span, tuple(tree.Share(span, state.items[0], share) for state, share in shares)),
            tree.Failed(span, down),
            *(tree.Transition(span, sides, ("->",), value(rate, _RATE)) for sides, rate in moves if rate),
        ]

    def _system(self, top: form.Event, events: list[form.Event]) -> tree.TypeDeclaration:
        """Each gate comes after its inputs, so no depth of tree makes one definition wait for another."""
        statements = [self._statements[event.name] for event in events]
        body: list[tree.Node] = [each for each in statements if isinstance(each, tree.Parts)]
        if any(event.name in self._with_constants for event in events):
            certainty = tree.Parts(
                top.span, (tree.Name(top.span, self.names.certainty),), tree.Name(top.span, "Perfect")
            )
            self.remarks[certainty] = "for constants: `1 of` it always holds, and `2 of` it never does"
            body.append(certainty)
        conditions = [each for each in statements if isinstance(each, tree.Let)]
        is_last = isinstance(top, form.Gate) and top is events[-1]
        required = conditions.pop().condition if is_last else tree.Name(top.span, self.names.events[top.name])
        body += [*conditions, *self._dependences.among(events)]
        name = tree.Name(top.span, self.names.systems[top.name])
        system = tree.TypeDeclaration(top.span, "system", name, (), (*body, tree.Require(top.span, required)))
        return self._remarked(system, top, name.text)

    def _statement(self, event: form.Event) -> tree.Node:
        span, name = event.span, tree.Name(event.span, self.names.events[event.name])
        statement: tree.Node
        if isinstance(event, form.BasicEvent):
            statement = tree.Parts(span, (name,), tree.Name(span, self._types[event.name]))
        elif isinstance(event, form.HouseEvent):
            statement = tree.Let(span, name, self._constant(self._switched(span, 1, "+", event.name), event))
        elif isinstance(event, form.SpareGate):
            statement = self._dependences.declaration(event)
        else:
            statement = tree.Let(span, name, self._absence(event.formula, event))
        return self._remarked(statement, event, name.text)

    def _absence(self, formula: form.Formula, gate: form.Gate) -> tree.Node:
        """The condition that the formula does not occur."""
        span = formula.span
        if isinstance(formula, form.Reference):
            return tree.Name(span, self.names.events[formula.name])
        if isinstance(formula, form.Unset):
            return self._constant(self._switched(span, 2, "-", formula.name), gate)
        if not formula.inputs:
            return self._constant(number(span, 1 if formula.least else 2), gate)
        inputs = tuple([self._absence(each, gate) for each in formula.inputs])
        needed = len(inputs) - formula.least + 1
        if len(inputs) > 1 and needed in (1, len(inputs)):
            grouped = [tree.Group(x.span, (x,)) if isinstance(x, tree.Junction) else x for x in inputs]
            return tree.Junction(span, needed > 1, tuple(grouped))
        return tree.Of(span, number(span, needed), tree.Group(span, inputs))

    def _switched(self, span: Span, base: int, sign: str, house: str) -> tree.Node:
        return tree.Group(span, (_sum(span, base, sign, tree.Name(span, self.names.switches[house])),))

    def _constant(self, count: tree.Node, owner: form.Event) -> tree.Node:
        self._with_constants.add(owner.name)
        return tree.Of(count.span, count, tree.Name(count.span, self.names.certainty))

    def _remarked(self, node: _Node, of: form.Definition, name: str, note: str = "") -> _Node:
        if self._for_text:
            self.remarks[node] = ": ".join(filter(None, [f'"{of.name}"' * (name != of.name), of.label, note]))
        return node


def _sum(span: Span, first: int, sign: str, second: tree.Node) -> tree.Node:
    return tree.Operations(span, (number(span, first), second), (sign,))
