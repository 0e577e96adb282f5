"""A fault tree's triggers, common causes, tests and spare gates, as statements of our language."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from pmsrel.errors import Span
from pmsrel.faulttrees import form
from pmsrel.faulttrees.arithmetic import Arithmetic, call
from pmsrel.faulttrees.names import Names
from pmsrel.syntax import tree


class Dependences:
    """A spare gate's first input is its place, unless the tree has another use for that event.

    The place is then a perfect part that needs it, so that the event's name still means its own failure.
    """

    def __init__(
        self, fault_tree: form.FaultTree, names: Names, arithmetic: Arithmetic, remarks: dict[tree.Node, str]
    ) -> None:
        self._names, self._value, self._remarks = names, arithmetic.expression, remarks
        self._groups = {group.members[0]: group for group in fault_tree.groups}
        gates = [event for event in fault_tree.events.values() if isinstance(event, form.SpareGate)]
        uses = Counter(each.name for event in fault_tree.events.values() for each in event.inputs if gates)
        uses.update(fault_tree.tops)
        self._places = {
            gate.name: gate.name if uses[gate.inputs[0].name] > 1 else gate.inputs[0].name for gate in gates
        }

    def declaration(self, gate: form.SpareGate) -> tree.Node:
        name, place = self._group(gate.span, [gate.name, self._places[gate.name]]).items
        assert isinstance(name, tree.Name)
        if self._places[gate.name] == gate.name:
            return tree.Parts(gate.span, (name,), tree.Name(gate.span, "Perfect"))
        return tree.Let(gate.span, name, place)

    def among(self, events: list[form.Event]) -> list[tree.Node]:
        basic = [event for event in events if isinstance(event, form.BasicEvent)]
        gates = [event for event in events if isinstance(event, form.SpareGate)]
        gates.sort(key=lambda gate: gate.span.start)  # Of two that call a spare at once, the first written gets it.
        return [*self._effects(basic, gates), *self._common(basic), *self._tests(basic), *map(self._replace, gates)]

    def _effects(self, events: list[form.BasicEvent], gates: list[form.SpareGate]) -> Iterator[tree.Node]:
        victims: dict[form.Reference, dict[str, None]] = defaultdict(dict)
        for event in events:
            for trigger in event.inputs:
                victims[trigger][event.name] = None
        for gate in gates:
            if self._places[gate.name] == gate.name:
                victims[gate.inputs[0]][gate.name] = None
        for trigger, names in victims.items():
            cause = tree.Name(trigger.span, self._names.events[trigger.name])
            yield tree.Needs(trigger.span, self._group(trigger.span, names), cause)

    def _common(self, events: list[form.BasicEvent]) -> Iterator[tree.Node]:
        for group in (self._groups[event.name] for event in events if event.name in self._groups):
            model = call(group.span, group.model, *(self._value(factor, 0) for factor in group.factors))
            statement = tree.Common(group.span, self._group(group.span, group.members), model)
            self._remarks[statement] = ": ".join(filter(None, [group.name, group.label]))
            yield statement

    def _tests(self, events: list[form.BasicEvent]) -> Iterator[tree.Node]:
        tested: dict[form.Tests, list[str]] = defaultdict(list)
        for event in events:
            if isinstance(event.law, form.Rates) and event.law.tests:
                tested[event.law.tests].append(event.name)
        for tests, names in tested.items():
            period, first = self._value(tests.period, 1), self._value(tests.first, 1)
            yield tree.Test(tests.span, self._group(tests.span, names), period, first, None)

    def _replace(self, gate: form.SpareGate) -> tree.Node:
        place, spares = [self._places[gate.name]], [spare.name for spare in gate.inputs[1:]]
        return tree.Replace(gate.span, self._group(gate.span, place), self._group(gate.span, spares))

    def _group(self, span: Span, events: Iterable[str]) -> tree.Group:
        return tree.Group(span, tuple(tree.Name(span, self._names.events[name]) for name in events))
