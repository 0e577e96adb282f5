"""Any part's law as states and the ways out of them."""

from __future__ import annotations

import heapq
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import sympy
from sympy import Expr

from pmsrel.compile.scenario import Scenario
from pmsrel.errors import ModelError, Refusal
from pmsrel.estimates.history.lives import Life, NamedLife, TabulatedLife
from pmsrel.laws.chain import Chain
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.fixed import PERFECT
from pmsrel.laws.law import ClosedForm, Kind, Law
from pmsrel.laws.mode import life_and_repair
from pmsrel.laws.tested import Schedule, Tested
from pmsrel.laws.wearing import Wearing
from pmsrel.model.sealed import Sealed

_DEEPEST_MOVE = 20


@dataclass(frozen=True)
class State:
    """It is left by one of its `moves`, or else when a `repair` ends or one of the `tests` comes, for one of `then`.

    A move has a rate, or in a state with a `life`, a share of that life's hazard.
    """

    works: bool
    moves: Mapping[int, float] = field(default_factory=dict)
    life: Life | None = None
    repair: ClosedForm | None = None
    tests: Sequence[tuple[float, float]] = ()  # the period and the first time of each
    then: Mapping[int, float] = field(default_factory=dict)
    uncovered: bool = False

    @property
    def is_job(self) -> bool:
        return not self.works and bool(self.moves or self.repair)

    @cached_property
    def stay(self) -> float:
        """Roughly how long it lasts."""
        if self.repair:
            mean: Expr = self.repair.moment(sympy.S.One) or self.repair.mean(*self.repair.quantities)
            return float(mean)
        if self.tests:
            return min(period for period, _ in self.tests)
        return (self.life.scale if self.life else 1) / sum(self.moves.values()) if self.moves else math.inf


@dataclass(frozen=True, eq=False)
class Machine:
    """A semi-Markov process. A mishap, such as a false start, has the chance `misfires` and leaves it `broken`."""

    states: Sequence[State]
    start: Mapping[int, float]
    broken: int
    misfires: float = 0.0

    def depths(self, count: int, horizon: float) -> list[int]:
        """For each state, about how many powers of ten it is unlikely that one of `count` such parts is in it.

        It is the cost of the cheapest way there, on which each move costs at least 1.
        """

        def cost(chance: float) -> int:
            return round(-math.log10(min(max(10.0**-_DEEPEST_MOVE, count * chance), 0.1)))

        usual = max(self.start, key=self.start.__getitem__)
        pending = sorted((0 if state == usual else cost(chance), state) for state, chance in self.start.items())
        if self.misfires:
            heapq.heappush(pending, (cost(self.misfires), self.broken))
        found: dict[int, int] = {}
        while pending:
            depth, number = heapq.heappop(pending)
            if number in found:
                continue
            found[number], state, pace = depth, self.states[number], 1.0
            if state.life and (age := min(horizon, state.life.scale, 1e15)):
                pace = float(state.life.wear(np.array([age]))[0]) / age
            for target, rate in state.moves.items():
                heapq.heappush(pending, (depth + cost(rate * pace * min(self.states[target].stay, horizon)), target))
            for target in state.then:
                heapq.heappush(pending, (depth, target))
        return [found.get(number, 1) for number in range(len(self.states))]


def machine_for(scenario: Scenario, kind: Kind, law: Law, means_suffice: bool) -> Machine:
    """Where `means_suffice`, a life or a repair is replaced by the constant rate that has its mean."""
    life, repair = life_and_repair(law)
    states, start = _until_failure(scenario, kind, life, means_suffice)
    broken = next(number for number, state in enumerate(states) if not state.works)
    if repair or isinstance(law, Tested):
        after = _under_repair(repair, start, means_suffice) if repair else None
        if isinstance(law, Tested):
            tests = [(float(each.period), float(each.first)) for each in law.schedules]
            found = {len(states): 1.0} if after else start
            states = [state if state.works else State(False, tests=tests, then=found) for state in states]
            states += [after] if after else []
        elif after:
            states = [state if state.works else after for state in states]
    machine = _with_coverage(Machine(states, start, broken), float(scenario.coverage(kind)))
    if misfires := float(1 - scenario.value(kind.starts)):  # It has a state of its own, for a depth of its own.
        return Machine([*machine.states, machine.states[broken]], machine.start, len(machine.states), misfires)
    return machine


def cover_machine(coverage: float) -> Machine:
    """Up, covered and uncovered. It makes no move of its own: its sealed part's assembly moves it."""
    return Machine([State(True), State(False), State(False, uncovered=True)], {0: 1.0}, 2, 1 - coverage)


def _until_failure(
    scenario: Scenario, kind: Kind, law: Law, means_suffice: bool
) -> tuple[list[State], dict[int, float]]:
    """States, of which at least one is failed, and the start. They include any repair that is inside the life."""
    if law.never_fails:
        law = PERFECT.law
    elif law.constant_rate is not None:
        law = Exponential(law.constant_rate)
    try:
        chain = law.chain() if law.repairable or not isinstance(law, Sealed) else None
        if chain and not any(rate.has(Schedule) for _, _, rate in chain.transitions):
            return _of_chain(chain)
        if law.repairable:
            raise _not_as_a_whole(kind)
        life = NamedLife(law) if isinstance(law, Wearing) else TabulatedLife(scenario, kind, law)
    except Refusal:
        raise _not_as_a_whole(kind) from None
    new = State(True, {1: 1 / life.mean}) if means_suffice and life.mean < math.inf else State(True, {1: 1.0}, life)
    return [new, State(False)], _possible({0: 1 - life.stillborn, 1: life.stillborn})


def _not_as_a_whole(kind: Kind) -> ModelError:
    cause = f"`{kind.type_name}` is used as one unit, whose life cannot be simulated with what is sealed inside it"
    return ModelError(cause, kind.span, "use the module in its place, and give the repair, test or spares to its parts")


def _of_chain(chain: Chain) -> tuple[list[State], dict[int, float]]:
    moves: list[dict[int, float]] = [{} for _ in chain.states]
    for a, b, rate in chain.transitions:
        if a != b:
            moves[a][b] = moves[a].get(b, 0.0) + float(rate)
    states = [State(number not in chain.failed, _possible(some)) for number, some in enumerate(moves)]
    start = _possible({state: float(chance) for state, chance in chain.start.items()})
    return states if chain.failed else [*states, State(False)], start


def _under_repair(repair: Law, start: Mapping[int, float], means_suffice: bool) -> State:
    assert isinstance(repair, ClosedForm)
    timed = State(False, repair=repair, then=start)
    if repair.never_fails:
        return State(False)
    return replace(timed, repair=Exponential(1 / sympy.Float(timed.stay))) if means_suffice and timed.stay else timed


def _with_coverage(machine: Machine, coverage: float) -> Machine:
    """Each failed state gains a copy, for a failure that was not covered."""
    if coverage == 1:
        return machine
    failed = [number for number, state in enumerate(machine.states) if not state.works]
    copy_of = {number: len(machine.states) + place for place, number in enumerate(failed)}

    def entering(targets: Mapping[int, float]) -> dict[int, float]:
        covered = {state: amount * (coverage if state in copy_of else 1) for state, amount in targets.items()}
        rest = {copy_of[state]: amount * (1 - coverage) for state, amount in targets.items() if state in copy_of}
        return _possible(covered | rest)

    def copied(targets: Mapping[int, float]) -> dict[int, float]:
        return {copy_of.get(state, state): amount for state, amount in targets.items()}

    states = [replace(state, moves=entering(state.moves)) if state.works else state for state in machine.states]
    copies = [
        replace(state, moves=copied(state.moves), then=copied(state.then), uncovered=True)
        for state in map(machine.states.__getitem__, failed)
    ]
    return Machine(states + copies, entering(machine.start), machine.broken)


def _possible(amounts: Mapping[int, float]) -> dict[int, float]:
    return {state: amount for state, amount in amounts.items() if amount > 0}
