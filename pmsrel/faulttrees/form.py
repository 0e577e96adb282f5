"""A fault tree, whatever file it came from. Its events are failures, and its bare times are hours."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from pmsrel.errors import ModelError, Span


@dataclass(frozen=True)
class Piece:
    """Something that a file says. Two pieces are equal if they say the same, wherever they stand."""

    span: Span = field(compare=False)


@dataclass(frozen=True)
class Number(Piece):
    """A number, exactly."""

    value: Fraction
    size = 1


@dataclass(frozen=True)
class Reference(Piece):
    """The parameter, or in a formula the event, of this name."""

    name: str
    size = 1


@dataclass(frozen=True)
class Operation(Piece):
    """An operator or a function of our language, or `neg`."""

    operator: str
    operands: tuple[Term, ...]

    @cached_property
    def size(self) -> int:
        return 1 + sum(operand.size for operand in self.operands)


@dataclass(frozen=True)
class InUnit(Piece):
    """A term in one of our units, or with the `power` -1 per that unit, unless its parameters give it a unit."""

    term: Term
    unit: str
    power: int = 1

    @property
    def size(self) -> int:
        return self.term.size


Term = Number | Reference | Operation | InUnit


def is_number(term: Term | None, value: int | None) -> bool:
    return isinstance(term, Number) and term.value == value


@dataclass(frozen=True)
class Chance(Piece):
    """The event has this probability at any time."""

    probability: Term


@dataclass(frozen=True)
class Tests(Piece):
    """The event stays hidden until one of these finds it."""

    period: Term
    first: Term


@dataclass(frozen=True)
class Rates(Piece):
    """The event comes at a constant rate, and may be repaired. It is there from the start with the chance `initial`.

    A spare that waits has the share `dormancy` of that rate.
    """

    failure: Term
    repair: Term | None = None
    initial: Term | None = None
    tests: Tests | None = None
    dormancy: Term | None = None


@dataclass(frozen=True)
class Weibull(Piece):
    """The event has come by t with the probability 1 − exp(−(t/scale)^shape)."""

    shape: Term
    scale: Term


Law = Chance | Rates | Weibull


@dataclass(frozen=True)
class Vote(Piece):
    """Occurs when at `least` so many inputs do: an `or` needs one, and an `and` all. With none it is a constant."""

    least: int
    inputs: tuple[Formula, ...]


@dataclass(frozen=True)
class Unset(Piece):
    """Occurs when the house event of this name does not."""

    name: str


Formula = Reference | Vote | Unset


@dataclass(frozen=True)
class Definition(Piece):
    """What has a name, and perhaps some words about it."""

    name: str
    label: str


@dataclass(frozen=True)
class Parameter(Definition):
    """A number that can be set."""

    value: Term | None


@dataclass(frozen=True)
class BasicEvent(Definition):
    """A part's failure, which also occurs when any of its `inputs` does. A file may leave its law open."""

    law: Law | None
    inputs: tuple[Reference, ...] = ()


@dataclass(frozen=True)
class HouseEvent(Definition):
    """A switch: an event that is taken to occur, or not to."""

    occurs: bool
    inputs = ()


@dataclass(frozen=True)
class Gate(Definition):
    """An event that is a formula of others."""

    formula: Formula

    @cached_property
    def inputs(self) -> list[Reference | Unset]:
        return list(_leaves(self.formula))


@dataclass(frozen=True)
class SpareGate(Definition):
    """Occurs when its first input has, and none of the others is left to stand in. All are basic events."""

    inputs: tuple[Reference, ...]


Event = BasicEvent | HouseEvent | Gate | SpareGate


@dataclass(frozen=True)
class CommonCauses(Definition):
    """Basic events of one law that can occur together. The `model` and its `factors` are those of our language."""

    members: tuple[str, ...]
    model: str
    factors: tuple[Term, ...]


@dataclass(frozen=True, eq=False)
class FaultTree:
    """Every name that is referred to is defined, and each parameter comes after those that it uses."""

    label: str
    parameters: dict[str, Parameter]
    events: dict[str, Event]
    tops: list[str]
    notes: list[str]  # what the file says that this does not
    groups: Sequence[CommonCauses] = ()

    def beneath(self, tops: Iterable[str]) -> list[Event]:
        """These events and all that they depend on, each after its inputs."""
        found = list(tops)
        seen = set(found)
        for name in found:  # The list grows.
            for other in (*(each.name for each in self.events[name].inputs), *self._ties.get(name, ())):
                if other not in seen:
                    seen.add(other)
                    found.append(other)
        return [self.events[name] for name in in_order(found, lambda name: self.events[name].inputs, "gates")]

    @cached_property
    def _ties(self) -> dict[str, list[str]]:
        """A member of a group brings the next one, and a spare brings every gate that could take it."""
        ties = {a: [b] for group in self.groups for a, b in pairwise((*group.members, group.members[0]))}
        for gate in self.events.values():
            for spare in gate.inputs[1:] if isinstance(gate, SpareGate) else ():
                ties.setdefault(spare.name, []).append(gate.name)
        return ties


def in_order(roots: Iterable[str], uses: Callable[[str], Iterable[Reference | Unset]], what: str) -> list[str]:
    """Depth first, each name after those that it uses. It takes linear time, and no recursion."""
    done: dict[str, None] = {}
    for root in roots:
        trail = {} if root in done else {root: iter(uses(root))}
        while trail:
            for used in next(reversed(trail.values())):
                if used.name in trail:
                    names = [*list(trail)[list(trail).index(used.name) :], used.name]
                    cycle = " -> ".join(names if len(names) < 30 else [*names[:10], "…", *names[-10:]])
                    raise ModelError(f"{what} depend on each other in a cycle: {cycle}", used.span)
                if used.name not in done:
                    trail[used.name] = iter(uses(used.name))
                    break
            else:
                done[trail.popitem()[0]] = None
    return list(done)


def _leaves(formula: Formula) -> Iterator[Reference | Unset]:
    if isinstance(formula, Vote):
        for inner in formula.inputs:
            yield from _leaves(inner)
    else:
        yield formula
