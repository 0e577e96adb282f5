"""From Galileo text to a fault tree."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from pmsrel.errors import Faults, ModelError, Source, Span, did_you_mean, warn
from pmsrel.faulttrees import form
from pmsrel.faulttrees.galileo.laws import read_law
from pmsrel.faulttrees.galileo.spares import SPARE_GATES, with_spares
from pmsrel.faulttrees.galileo.statements import Word, statements
from pmsrel.files.numerals import shorten

_Result = TypeVar("_Result")
_VOTE = re.compile(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})", re.ASCII)
_ORDER_GATE = re.compile(r"(pand|por)(-incl|-excl|<|<=)?|seq|mutex")
_GATES = ("and", "or", "fdep", *SPARE_GATES)


def read_galileo(source: Source) -> form.FaultTree:
    return _Reader(source).read()


class _Reader:
    """Reads every statement, and raises their faults together."""

    def __init__(self, source: Source) -> None:
        self._source, self._faults = source, Faults()
        self._top: Word | None = None
        self._parameters: dict[str, form.Parameter] = {}
        self._definitions: dict[str, list[Word]] = {}
        self._triggers: dict[str, list[form.Reference]] = defaultdict(list)

    def read(self) -> form.FaultTree:
        self._each(self._declare, statements(self._source))
        if not self._top:
            raise ModelError("this tree has no top event", Span(self._source, 0, 1), 'begin with `toplevel "NAME";`')
        top = self._reference(self._top).name
        events = {event.name: event for event in self._each(self._event, self._definitions.values())}
        for name, event in events.items():
            if isinstance(event, form.BasicEvent):
                events[name] = replace(event, inputs=tuple(self._triggers.get(name, ())))
        self._refuse_repair_in_dynamic_tree(events)
        gates = {name: self._type_of(name) for name, event in events.items() if isinstance(event, form.SpareGate)}
        return form.FaultTree("", self._parameters, with_spares(events, gates, top), [top], [])

    def _each(self, work: Callable[[list[Word]], _Result], of: Iterable[list[Word]]) -> list[_Result]:
        results = []
        with self._faults.collecting():
            results = self._faults.each(work, of)
        self._faults.raise_if_any()
        return results

    def _declare(self, words: list[Word]) -> None:
        first = words[0]
        if first.keyword not in ("toplevel", "param"):
            if earlier := self._definitions.get(first.text):
                hint = f"the first is on line {earlier[0].span.line}"
                raise ModelError(f"`{first.text}` is defined twice", first.span, hint)
            self._definitions[first.text] = words
        elif len(words) != 2:
            raise ModelError(f"`{first.text}` takes one name", first.span, "end it with `;`")
        elif first.keyword == "param":
            self._parameters[words[1].text] = form.Parameter(words[1].span, words[1].text, "", None)
        elif self._top:
            raise ModelError(f"the top event is named already, on line {self._top.span.line}", first.span, "keep one")
        else:
            self._top = words[1]

    def _type_of(self, name: str) -> str:
        """A gate's keyword, or "" for a basic event. `pdep=p` and `pand<=` have the look of attributes."""
        _, *words = self._definitions[name]
        keyword, *following = [word.keyword for word in words[:2]] or [""]
        return "" if following == ["="] and keyword != "pdep" and not _ORDER_GATE.fullmatch(keyword) else keyword

    def _event(self, words: list[Word]) -> form.Event:
        name, *rest = words
        head, kind = (name.span, name.text, ""), self._type_of(name.text)
        if not kind:
            return form.BasicEvent(*head, read_law(name, rest, self._parameters))
        _require_known(rest[0])
        if stray := next((word for word in rest[1:] if word.keyword in (*_GATES, "=")), None):
            raise ModelError(f"`{stray.text}` is no input of `{name.text}`", stray.span, "end each statement with `;`")
        inputs = tuple(self._faults.each(self._reference, rest[1:]))
        if len(inputs) < 1 + (kind == "fdep"):
            wanted = "a trigger and an event that it fails" if kind == "fdep" else "inputs"
            raise ModelError(f"`{name.text}` needs {wanted}", rest[0].span)
        if kind == "fdep":
            for dependent in inputs[1:]:
                self._require_basic(dependent, "an `fdep` fails only basic events", "add the trigger with an `or` gate")
                self._triggers[dependent.name].append(inputs[0])
            return form.Gate(*head, form.Vote(name.span, 1, ()))
        distinct = tuple(dict.fromkeys(inputs))
        fallible = tuple(each for each in distinct if self._type_of(each.name) != "fdep")
        if kind == "or":
            return form.Gate(*head, form.Vote(name.span, 1, fallible))
        if len(fallible) < len(distinct) and kind not in SPARE_GATES:
            cause = f"an `fdep` never fails as an input of `{name.text}`, whereas Storm leaves it out"
            warn(cause, rest[0].span, "remove it there; it acts wherever it is defined")
        if kind == "and":
            return form.Gate(*head, form.Vote(name.span, len(distinct), distinct))
        if len(distinct) < len(inputs):
            raise ModelError(f"`{name.text}` has an input twice", rest[0].span, "remove one")
        if kind not in SPARE_GATES:
            return form.Gate(*head, form.Vote(name.span, _least(rest[0], len(inputs)), inputs))
        for each in inputs:
            hint = "make it a basic event; if its spares are hot and not shared, write `and`"
            self._require_basic(each, "spare modules are not modelled", hint)
        return form.SpareGate(*head, inputs)

    def _reference(self, word: Word) -> form.Reference:
        if word.text not in self._definitions:
            hint = did_you_mean(word.text, list(self._definitions)[:10_000])
            raise ModelError(f"the event `{word.text}` is not defined", word.span, hint)
        return form.Reference(word.span, word.text)

    def _require_basic(self, event: form.Reference, rule: str, hint: str) -> None:
        if self._type_of(event.name):
            raise ModelError(f"`{event.name}` is a gate, and {rule}", event.span, hint)

    def _refuse_repair_in_dynamic_tree(self, events: dict[str, form.Event]) -> None:
        if self._triggers or any(isinstance(event, form.SpareGate) for event in events.values()):
            for event in events.values():
                if isinstance(event, form.BasicEvent) and isinstance(event.law, form.Rates) and event.law.repair:
                    cause = "`repair` is not read beside `fdep` or spare gates, since tools differ on what it means"
                    raise ModelError(cause, event.span, "`export --to pms` without it, and give the types `repair`")


def _require_known(gate: Word) -> None:
    if _ORDER_GATE.fullmatch(gate.keyword):
        hint = "for an upper bound, write `and`" if gate.keyword.startswith("pand") else "write it as a `markov` type"
        raise ModelError(f"cannot read `{gate.text}`: gates on the order of failures are not modelled", gate.span, hint)
    if gate.keyword == "pdep":
        hint = "for an upper bound, write `fdep`"
        raise ModelError("cannot read `pdep`: a trigger that works only by chance is not modelled", gate.span, hint)
    if gate.keyword not in _GATES and not _VOTE.fullmatch(gate.keyword):
        hint = did_you_mean(gate.keyword, _GATES) or f"known: {', '.join(_GATES)}, and votes such as 2of3"
        raise ModelError(f"unknown gate `{shorten(gate.text)}`", gate.span, hint)


def _least(vote: Word, inputs: int) -> int:
    least, *total = map(int, re.findall(r"\d+", vote.keyword))
    if total not in ([], [inputs]) or not 1 <= least <= inputs:
        raise ModelError(f"`{vote.text}` does not fit the gate's {inputs} input{'s' * (inputs > 1)}", vote.span)
    return least
