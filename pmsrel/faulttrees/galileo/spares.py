"""Which events of a Galileo tree are spares, and how fast each fails while it waits."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction

from pmsrel.errors import ModelError, warn
from pmsrel.faulttrees import form
from pmsrel.faulttrees.form import is_number

SPARE_GATES = {"csp": 0, "hsp": 1, "wsp": None, "spare": None}  # with the dormancy that each implies


def with_spares(events: dict[str, form.Event], gates: dict[str, str], top: str) -> dict[str, form.Event]:
    """Only spares keep a dormancy. A gate whose spares are hot and its own is an `and`. `gates` has their keywords."""
    callers: dict[str, list[str]] = defaultdict(list)
    for gate in gates:
        for spare in events[gate].inputs[1:]:
            callers[spare.name].append(gate)
    dormancies = {name: _dormancy(events[name], {gates[gate] for gate in its}) for name, its in callers.items()}
    found, waiting = dict(events), set(callers)
    uses = Counter(each.name for gate in gates for each in events[gate].inputs)
    for gate in gates:
        span, inputs = events[gate].span, tuple(events[gate].inputs)
        spares = [spare.name for spare in inputs[1:]]
        if all(uses[name] == 1 and is_number(dormancies[name], 1) for name in spares):
            found[gate] = form.Gate(span, gate, "", form.Vote(span, len(inputs), inputs))
            waiting.difference_update(spares)
    _require_one_role([events[name] for name in gates], found, waiting, top)
    for name, event in events.items():
        if isinstance(event, form.BasicEvent) and isinstance(event.law, form.Rates):
            dormancy = dormancies[name] if name in waiting and not is_number(dormancies[name], 0) else None
            found[name] = replace(event, law=replace(event.law, dormancy=dormancy))
    return found


def _dormancy(spare: form.Event, gates: set[str]) -> form.Term:
    """Its own `dorm` holds, as in Storm. Without one, its gates must say."""
    assert isinstance(spare, form.BasicEvent)
    if not isinstance(spare.law, form.Rates):
        return form.Number(spare.span, Fraction(1))  # It is good or bad from the start.
    if written := spare.law.dormancy:
        for gate in sorted(gates):
            if SPARE_GATES[gate] is not None and not is_number(written, SPARE_GATES[gate]):
                cause = f"`{spare.name}` is a spare of a `{gate}`, but its `dorm` is not {SPARE_GATES[gate]}"
                warn(f"{cause}; the `dorm` is used", written.span, "write `wsp` if that is meant")
        return written
    implied, *others = {SPARE_GATES[gate] for gate in gates}
    if implied is None or others:
        hint = "add `dorm=0` if it cannot fail while it waits, or `dorm=1` if it fails as fast as in use"
        raise ModelError(f"the spare `{spare.name}` has no `dorm`", spare.span, hint)
    return form.Number(spare.span, Fraction(implied))


def _require_one_role(gates: list[form.Event], events: dict[str, form.Event], spares: set[str], top: str) -> None:
    primaries: dict[str, str] = {}
    for gate in gates:
        first = gate.inputs[0]
        if (other := primaries.setdefault(first.name, gate.name)) != gate.name:
            hint = "only one gate can use it at a time, so make it a spare of one"
            raise ModelError(f"`{first.name}` is the first input of `{other}` too", first.span, hint)
    for event in events.values():
        for each in event.inputs[:1] if isinstance(event, form.SpareGate) else event.inputs:
            if each.name in spares:
                cause = f"`{each.name}` is a spare, so it cannot also be an input or a trigger"
                raise ModelError(cause, each.span, "name its spare gate, or give the other use an event of its own")
    if top in spares:
        raise ModelError(f"`{top}` is a spare, so it cannot be the top event", events[top].span)
