"""Put each leaf's law into a circuit, and lay the whole out as a program."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy

from pmsrel.compile.chains.in_series import in_series
from pmsrel.compile.circuit import nodes
from pmsrel.compile.circuit.diagram import FAILED
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.traversal import SummingPass
from pmsrel.compile.circuit.unroll import most_terms, unroll
from pmsrel.compile.scenario import Scenario
from pmsrel.counts import Count, Extents, ceiling_of, index_symbol, value_at
from pmsrel.laws.chain import Chain, TransitionTable
from pmsrel.laws.exponential import Exponential
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import ClosedForm, Kind, Law
from pmsrel.laws.phased import NotBegun, Piece
from pmsrel.laws.portion import Portion
from pmsrel.laws.promised import Promised
from pmsrel.laws.renewal import Renewal, no_mean_life
from pmsrel.laws.staged import Staged
from pmsrel.laws.tested import Schedule, Tested
from pmsrel.laws.voting import Vote
from pmsrel.laws.wearing import Wearing
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.model.types.kinds import with_inner_kinds
from pmsrel.numeric.evaluator import Evaluator
from pmsrel.numeric.program import (
    ALWAYS,
    NEVER,
    Opcode,
    Operation,
    Program,
    ProgramBuilder,
    chain_operation,
    chance_operation,
)
from pmsrel.numeric.quadrature import integrate_to_infinity
from pmsrel.numeric.runtime.points import FOREVER, WORKS

_USUAL_LIFE = 1e4  # hours: where the search for a life's own scale starts
_LONG_SUM = 512
_MANY_TERMS = 60_000


def program_for(scenario: Scenario, lower: Callable[[Lowering, Structure], int], variables: tuple[str, ...]) -> Program:
    """The program of `Lowering.reliability` or `Lowering.availability`. Its long sums are written out only if asked."""

    def made(keep_long_sums: bool) -> Program:
        lowering = Lowering(scenario, keep_long_sums=keep_long_sums)
        program = lowering.builder.program(lower(lowering, scenario.structure), variables)
        return replace(program, write_sums_out=lambda: made(False)) if lowering.kept_sums else program

    return made(True)


class Lowering(SummingPass[int]):
    """Each node's place in a program. A leaf gives the probability that its part works at time t.

    `unknown` is the terminal that a limited search's dropped states count as.
    """

    def __init__(self, scenario: Scenario, unknown: int = FAILED, keep_long_sums: bool = False) -> None:
        super().__init__()
        self.builder, self.kept_sums = ProgramBuilder(), list[Event]()
        self._keep_long_sums, self._depth = keep_long_sums, 0
        self._greatest: dict[sympy.Symbol, Count] = {}  # of each enclosing sum's index
        self._scenario, self._dropped, self._emit = scenario, unknown, self.builder.emit

    def reliability(self, structure: Structure) -> int:
        """No failure so far."""
        if not self._scenario.repairable(structure):
            return self.availability(structure)
        chains, unrepaired = in_series(self._scenario, structure)
        factors = [(self._chain(chain), copies) for chain, copies in chains.items()]
        return self._product(factors if unrepaired is nodes.WORKS else [*factors, (self.event(unrepaired), 1)])

    def availability(self, structure: Structure) -> int:
        """Working now. A phase that has not begun asks nothing."""
        whole = self.event(self.circuit_of(structure))
        if not structure.earlier:
            return whole
        waiting = self._closed_form(NotBegun(self._scenario.value(structure.folded.phases[-1].start)))
        return self._emit(Opcode.MIXTURE, waiting, whole, self.availability(structure.earlier))

    def circuit_of(self, structure: Structure) -> Event:
        return self._scenario.circuit(structure)

    def event(self, root: Event) -> int:
        """Of any circuit. Short sums are written out, since kernels for known counts are the quicker."""
        longest, nested = most_terms(root, Extents())
        if self._keep_long_sums and (longest > _LONG_SUM or nested > _MANY_TERMS):
            self.kept_sums.append(root)
            return self._outermost(root)
        return self._outermost(unroll(root))

    def part(self, kind: Kind) -> int:
        return self.of_law(kind, self._scenario.law(kind))

    def of_law(self, kind: Kind, law: Law) -> int:
        if isinstance(law, Renewal):
            return self._settled(kind, law)
        if isinstance(law, Tested):
            return ALWAYS if law.never_fails else self._closed_form(law.at_constant_rates(kind))
        if isinstance(law, Promised):
            return self._closed_form(law.at_any_time)
        if isinstance(law, ClosedForm):
            return self._closed_form(law)
        if isinstance(law, Piece):
            law = law.staged(self._scenario)
        if isinstance(law, Staged):
            return self._chain(law.given)
        if isinstance(law, Sealed):
            return self.availability(law.structure)
        if isinstance(law, Vote):
            outcomes = [self.builder.add(chance_operation(*outcome)) for outcome in law.outcomes()]
            return self._emit(Opcode.MIXTURE, self.part(law.unit), *outcomes)
        if isinstance(law, Portion):
            whole, portion = self.of_law(kind, law.whole), self._closed_form(Fixed(law.portion))
            if law.timed:
                return self._emit(Opcode.PORTION, whole, portion)
            return self._emit(Opcode.MIXTURE, portion, ALWAYS, whole)
        return self._chain(law.chain() or self._scenario.chain_of(kind))

    def certain(self, event: nodes.Certain) -> int:
        return ALWAYS if event.works else NEVER

    def works(self, event: nodes.Works) -> int:
        return self.part(event.kind)

    def recovers(self, event: nodes.Recovers) -> int:
        return self._closed_form(Fixed(self._scenario.coverage(event.kind)))

    def negation(self, event: nodes.Not) -> int:
        return self._emit(Opcode.NOT, self(event.event))

    def safe(self, event: nodes.Safe) -> int:
        neither = [self._emit(Opcode.NOT, self(child)) for child in event.children]
        return self._emit(Opcode.NOT, self._emit(Opcode.PRODUCT, *neither))

    def survivor(self, event: nodes.Survivor) -> int:
        return self._emit(Opcode.SURVIVOR, self(event.event), self(event.recovers))

    def product(self, event: nodes.All) -> int:
        return self._product([(self(factor), n) for factor, n in event.factors])

    def choice(self, event: nodes.Choice) -> int:
        return self._emit(Opcode.MIXTURE, self(event.event), self(event.otherwise), self(event.then))

    def tail(self, event: nodes.Tail) -> int:
        if isinstance(event.k, int) and isinstance(event.n, int):
            return self._emit(Opcode.TAIL, self(event.event), constants=event.counts)
        return self._emit(Opcode.ANY_TAIL, self(event.event), counts=self._counts(*event.counts))

    def enough(self, event: nodes.Enough) -> int:
        return self._emit(Opcode.ENOUGH, counts=self._counts(event.surplus))

    def count_sum(self, event: nodes.CountSum) -> int:
        greatest = self._greatest | {event.index: ceiling_of(event.n, self._greatest)}
        terms = math.prod(most + 1 for most in greatest.values())
        index = self._emit(Opcode.INDEX, constants=(self._depth,), counts=self._counts(event.n, terms))
        inner = self.within(event, index_symbol(index))
        inner._greatest, inner._depth = greatest, self._depth + 1
        return self._emit(Opcode.SUM, self(event.event), index, inner(event.body), counts=self._counts(event.n))

    def mixture(self, event: nodes.Mixture) -> int:
        return self._emit(Opcode.MIXTURE, self(event.event), *map(self, event.bodies))

    def search(self, event: nodes.Search) -> int:
        position = {child: place for place, child in enumerate(event.children)}
        asked = tuple(position[each] for each in event.events)
        return self._emit(Opcode.DIAGRAM, *map(self, position), constants=(event.diagram, asked, self._dropped))

    def cases(self, event: nodes.Cases) -> int:
        inputs = map(self, [*event.shares, *event.bodies, *(flow for *_, flow in event.flows)])
        return self._emit(Opcode.CASES, *inputs, constants=(len(event.shares), tuple(f[:2] for f in event.flows)))

    def tabulated(self, event: nodes.Tabulated) -> int:
        return self._emit(Opcode.TABLE, *map(self, event.events), constants=(event.table,))

    def _counts(self, *counts: Count) -> list[Count]:
        return [value_at(count, self.indices) for count in counts]

    def _power(self, place: int, n: Count) -> int:
        if isinstance(n, int):
            return place if n == 1 else self._emit(Opcode.POWER, place, constants=(n,))
        return self._emit(Opcode.ANY_POWER, place, counts=self._counts(n))

    def _settled(self, kind: Kind, law: Renewal) -> int:
        self.builder.steady_only = self.builder.steady_only or kind
        if law.mean_life is None and any(isinstance(each, Wearing | Portion) for each in self._laws_in(law.life)):
            law = Renewal(Exponential(self._mean_rate(kind, law.life)), law.repair)
        if law.never_fails:
            return ALWAYS
        if isinstance(settled := law.settled, ClosedForm):
            return self._closed_form(settled)
        return self.builder.add(chain_operation(self._scenario.settled_chain(kind)))

    def _laws_in(self, law: Law) -> list[Law]:
        return [law, *map(self._scenario.law, with_inner_kinds(law.inner_kinds))]

    def _mean_rate(self, kind: Kind, life: Law) -> sympy.Expr:
        """One over a mean life that has neither a closed form nor a chain, and so is found by quadrature."""
        alone = Lowering(self._scenario)
        result = alone.of_law(kind, life)
        if alone.builder.has_variables:
            raise no_mean_life(kind)
        works = Evaluator(alone.builder.program(result), WORKS)
        if works(FOREVER):
            return sympy.S.Zero
        return 1 / sympy.Rational(integrate_to_infinity(works, 0.0, _USUAL_LIFE))

    def _chain(self, chain: Chain) -> int:
        """One that jumps is slow to follow, so all programs of the scenario share its operation and its course."""
        if not any(rate.has(Schedule) for rate in TransitionTable.of(chain.transitions).rates):
            return self.builder.add(chain_operation(chain))
        if (form := chain.form) not in self._scenario.kept:
            self._scenario.kept[form] = chain_operation(chain)
        return self.builder.add(self._scenario.kept[form])

    def _closed_form(self, law: ClosedForm) -> int:
        return self.builder.add(Operation(Opcode.LAW, (), (type(law),), law.quantities))

    def _product(self, powers: Sequence[tuple[int, Count]]) -> int:
        factors = [self._power(place, n) for place, n in powers]
        return factors[0] if len(factors) == 1 else self._emit(Opcode.PRODUCT, *factors or [ALWAYS])
