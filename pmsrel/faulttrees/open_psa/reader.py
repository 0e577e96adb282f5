"""From Open-PSA XML to a fault tree: its gates and events."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from pmsrel.errors import AlreadyReported, Faults, ModelError, Source
from pmsrel.faulttrees import form
from pmsrel.faulttrees.open_psa.definitions import Entry, Path, content, definitions, label_of, truth_of, unknown
from pmsrel.faulttrees.open_psa.expressions import Expressions
from pmsrel.faulttrees.open_psa.groups import read_group
from pmsrel.faulttrees.open_psa.laws import law_of
from pmsrel.files.xml import Document

_ROOTS = ("opsa-mef", "open-psa")  # The second is XFTA's.
_REFERENCES = ("event", "gate", "basic-event", "house-event")
_VOTES = ("and", "or", "atleast", "cardinality")
_NEGATIONS = ("not", "xor", "iff", "nand", "nor", "imply")
_COHERENT = "only coherent trees are modelled, where no failure mends the system"
_INSTEAD = 'for an upper bound, write `<or>` for `<xor>`, and `<constant value="true"/>` for any other such formula'


def read_open_psa(source: Source) -> form.FaultTree:
    document = Document(source)
    if document.root.tag not in _ROOTS:
        is_graph = document.root.tag == "graphml"
        hint = 'name a graph in a model: `net: graph("…")`' if is_graph else "a model in XML is Open-PSA's `<opsa-mef>`"
        raise document.fault(document.root, f"it holds `<{document.root.tag}>`, and no fault tree", hint)
    return _Reader(document).read()


class _Reader:
    """Reads every definition, and raises their faults together."""

    def __init__(self, document: Document) -> None:
        self._document, self._faults = document, Faults()
        self._events, parameters, self._groups = definitions(document, self._faults)
        self._faults.raise_if_any()  # What was refused may define names that the rest uses.
        self._expressions = Expressions(document, parameters, self._faults)

    def read(self) -> form.FaultTree:
        document, parameters, events = self._document, self._expressions.read_parameters(), dict[str, form.Event]()
        groups, members = [], {member.name for group in self._groups for member in group.members}
        for group in self._groups:
            with self._faults.collecting():
                causes, its_events = read_group(document, group, self._expressions)
                groups.append(causes)
                events |= {event.name: event for event in its_events}
        for name, entry in self._events.entries.items():
            if name in members:
                continue
            try:
                events[name] = self._event(entry)
            except ModelError as error:
                self._faults.add(error)
            except AlreadyReported:
                pass
        self._faults.raise_if_any()
        gates = {name: event for name, event in events.items() if isinstance(event, form.Gate)}
        if not gates:
            raise document.fault(document.root, "it defines no gate", "name the file that has the `<define-gate>`s")
        used = {leaf.name for gate in gates.values() for leaf in gate.inputs}
        labels = map(label_of, [document.root, *document.root.findall("define-fault-tree")])
        tops = [name for name in gates if name not in used]
        notes = ["Each random deviate has been replaced by its mean."] if self._expressions.deviates else []
        fault_tree = form.FaultTree("; ".join(filter(None, labels)), parameters, events, tops, notes, groups)
        form.in_order(gates, lambda name: [x for x in gates[name].inputs if x.name in gates], "gates")  # finds cycles
        self._expressions.note_deviates()
        return fault_tree

    def _event(self, entry: Entry) -> form.Event:
        document, body = self._document, content(entry.element)
        head = document.span(entry.element), entry.name, label_of(entry.element)
        if len(body) > 1:
            hint = "join them with `<and>` or `<or>`" if entry.kind == "gate" else "keep one"
            raise ModelError(f"`{entry.name}` has more than one value", document.span(body[1]), hint)
        if entry.kind == "basic-event":
            return form.BasicEvent(*head, law_of(self._expressions.read(body[0], entry.scope)) if body else None)
        if entry.kind == "house-event":
            if body and body[0].tag not in ("constant", "bool"):
                raise unknown(document, body[0], "a `<constant>`", [])
            return form.HouseEvent(*head, bool(body) and truth_of(document, body[0]))
        if not body:
            raise ModelError(f"the gate `{entry.name}` has no formula", head[0], "add `<and>` or `<or>`, with inputs")
        return form.Gate(*head, self._formula(body[0], entry.scope))

    def _formula(self, element: Element, scope: Path) -> form.Formula:
        span = self._document.span(element)
        if element.tag in _REFERENCES:
            return form.Reference(span, self._referred(element, scope).name)
        if element.tag in _VOTES:
            return self._vote(element, scope)
        if element.tag == "constant":
            return form.Vote(span, 0 if truth_of(self._document, element) else 1, ())
        if element.tag not in _NEGATIONS:
            raise unknown(self._document, element, "a formula", [*_REFERENCES, *_VOTES])
        if element.tag == "not" and len(element) == 1 and element[0].tag in _REFERENCES:
            negated = self._referred(element[0], scope)
            if negated.kind == "house-event":
                return form.Unset(span, negated.name)
        raise ModelError(f"cannot read `<{element.tag}>`: {_COHERENT}", span, _INSTEAD)

    def _referred(self, element: Element, scope: Path) -> Entry:
        entry, wanted = self._events.find(element, scope), element.get("type", element.tag)
        if len(element):
            raise ModelError(f"`<{element.tag}>` only names an event", self._document.span(element), "end it with `/>`")
        if wanted not in ("event", entry.kind):
            cause = f"`{entry.name}` is a {entry.kind.replace('-', ' ')}, not a {wanted.replace('-', ' ')}"
            raise ModelError(cause, self._document.span(element), f"write `<{entry.kind} name=…/>`")
        return entry

    def _vote(self, element: Element, scope: Path) -> form.Vote:
        span = self._document.span(element)
        inputs = tuple(self._faults.each(lambda child: self._formula(child, scope), element))
        if not inputs:
            raise ModelError(f"`<{element.tag}>` has no inputs", span)
        if element.tag in ("and", "or"):
            inputs = _distinct(inputs)
            return form.Vote(span, len(inputs) if element.tag == "and" else 1, inputs)
        if element.tag == "cardinality" and self._count(element, "max") < len(inputs):
            raise ModelError(f"cannot read a `<cardinality>` whose `max` can be passed: {_COHERENT}", span, _INSTEAD)
        if len(_distinct(inputs)) < len(inputs):
            cause = f"`<{element.tag}>` has an input twice, which could count once or twice"
            raise ModelError(cause, span, "remove one; to count it twice, put one in a gate of its own")
        if (least := self._count(element, "min")) > len(inputs):
            raise ModelError(f"`min` is {least}, but there are only {len(inputs)} inputs", span)
        return form.Vote(span, least, inputs)

    def _count(self, element: Element, attribute: str) -> int:
        text = element.get(attribute, "").strip()
        if not (text.isdecimal() and len(text) < 10):
            cause = f'`<{element.tag}>` needs a whole number, as in `{attribute}="2"`'
            raise ModelError(cause, self._document.span(element))
        return int(text)


def _distinct(inputs: tuple[form.Formula, ...]) -> tuple[form.Formula, ...]:
    """Without the events that are named again."""
    return tuple({each.name if isinstance(each, form.Reference) else id(each): each for each in inputs}.values())
