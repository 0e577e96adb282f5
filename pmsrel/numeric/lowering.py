"""Put each leaf's law into a circuit, and lay the whole out as a program."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import sympy
from sympy import Expr
from sympy.codegen.cfunctions import expm1

from pmsrel.compile.chains.in_series import in_series
from pmsrel.compile.circuit import nodes as circuit
from pmsrel.compile.circuit.affine import Count
from pmsrel.compile.circuit.diagram import FAILED
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.circuit.unroll import unroll
from pmsrel.compile.scenario import Scenario
from pmsrel.laws.basic import Exponential, Fixed, Kind, Repaired, Weibull
from pmsrel.laws.voting import Vote
from pmsrel.model.structure import Sealed, Structure
from pmsrel.model.values.parameters import missing_value
from pmsrel.numeric.program import ALWAYS, NEVER, Opcode, Operation, Program, chain_operation


class Lowering:
    """A leaf gives the probability that its part works at time t: under repair, its availability.

    `unknown` is the terminal that a limited search's dropped states count as. Kinds in `forced` work, or
    have failed, for sure. With `labelled`, leaves stay apart even where their laws are equal.
    """

    def __init__(
        self,
        scenario: Scenario,
        unknown: int = FAILED,
        forced: Mapping[Kind, bool] | None = None,
        labelled: bool = False,
    ) -> None:
        self._scenario, self._unknown, self._forced, self._labelled = (
            scenario,
            unknown,
            forced or {},
            labelled,
        )
        zero, one = sympy.S.Zero, sympy.S.One
        self._places = {
            Operation(Opcode.CHANCE, quantities=pair): place for place, pair in enumerate([(zero, one), (one, zero)])
        }
        self.events: dict[Event, int] = {circuit.FAILS: NEVER, circuit.WORKS: ALWAYS}

    def program(self, result: int, variables: tuple[str, ...] = ()) -> Program:
        program = Program(list(self._places), result, variables)
        if missing := sorted(program.used.difference(variables)):
            raise missing_value(missing[0])
        return program

    def reliability(self, structure: Structure) -> int:
        """No failure so far."""
        if not self._scenario.repairable(structure):
            return self.availability(structure)
        chains, unrepaired = in_series(self._scenario, structure)
        factors = [(self._add(chain_operation(chain)), copies) for chain, copies in chains.items()]
        return self._product(factors if unrepaired is circuit.WORKS else [*factors, (self.event(unrepaired), 1)])

    def availability(self, structure: Structure) -> int:
        """Working now."""
        return self.event(self._scenario.circuit(structure))

    def event(self, root: Event) -> int:
        root = unroll(root)
        for event in circuit.nodes_of(root, self.events):
            self.events[event] = self._lower(event)
        return self.events[root]

    def _add(self, operation: Operation) -> int:
        return self._places.setdefault(operation, len(self._places))

    def _emit(self, opcode: Opcode, *inputs: int, constants: tuple[object, ...] = ()) -> int:
        return self._add(Operation(opcode, inputs, constants))

    def _product(self, powers: Sequence[tuple[int, Count]]) -> int:
        factors = [place if n == 1 else self._emit(Opcode.POWER, place, constants=(n,)) for place, n in powers]
        return factors[0] if len(factors) == 1 else self._emit(Opcode.PRODUCT, *factors or [ALWAYS])

    def _lower(self, event: Event) -> int:
        places = [self.events[child] for child in event.children]
        match event:
            case circuit.Works():
                return self._leaf(event.kind, event if self._labelled else None)
            case circuit.Recovers():
                return self._chance(self._scenario.coverage(event.kind), event if self._labelled else None)
            case circuit.Not():
                return self._emit(Opcode.NOT, *places)
            case circuit.Safe():
                return self._emit(
                    Opcode.NOT, self._emit(Opcode.PRODUCT, *[self._emit(Opcode.NOT, place) for place in places])
                )
            case circuit.Survivor():
                return self._emit(Opcode.SURVIVOR, *places)
            case circuit.All():
                return self._product([(self.events[factor], n) for factor, n in event.factors])
            case circuit.Choice():
                return self._emit(Opcode.MIXTURE, places[0], places[2], places[1])
            case circuit.Tail():
                return self._emit(Opcode.TAIL, *places, constants=(event.k, event.n))
            case circuit.Mixture():
                return self._emit(Opcode.MIXTURE, *[self.events[each] for each in (event.event, *event.bodies)])
        assert isinstance(event, circuit.Search)
        position = {child: place for place, child in enumerate(event.children)}
        asked = tuple(position[each] for each in event.events)
        return self._emit(Opcode.DIAGRAM, *places, constants=(event.diagram, asked, self._unknown))

    def _chance(self, works: Expr, label: Hashable = None) -> int:
        fails = -expm1(works.args[0]) if isinstance(works, sympy.exp) else 1 - works
        return self._add(Operation(Opcode.CHANCE, quantities=(works, fails), label=label))

    def _leaf(self, kind: Kind, label: Hashable) -> int:
        if kind in self._forced:
            return ALWAYS if self._forced[kind] else NEVER
        match law := self._scenario.law(kind):
            case Fixed():
                return self._chance(law.probability, label)
            case Exponential():
                return self._add(Operation(Opcode.EXPONENTIAL, quantities=(law.rate,), label=label))
            case Repaired(life=Exponential(rate=rate)):
                return self._add(Operation(Opcode.REPAIRED, quantities=(rate, law.rate), label=label))
            case Weibull():
                return self._add(Operation(Opcode.WEIBULL, quantities=(law.shape, law.scale), label=label))
            case Sealed():
                inner = self.availability(law.structure)
            case Vote():
                outcomes = [
                    self._add(Operation(Opcode.CHANCE, quantities=law.outcome(good))) for good in range(law.n + 1)
                ]
                inner = self._emit(Opcode.MIXTURE, self._leaf(law.unit, None), *outcomes)
            case _:
                return self._add(chain_operation(self._scenario.chain_of(kind), label))
        return inner if label is None else self._add(Operation(Opcode.PRODUCT, (inner,), label=label))
