"""Put each leaf's law into a circuit, and lay the whole out as a program."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence

import sympy
from sympy import Expr
from sympy.codegen.cfunctions import expm1

from pmsrel.compile import circuit
from pmsrel.compile.affine import Count
from pmsrel.compile.circuit import Event
from pmsrel.compile.compiled import Compiled
from pmsrel.compile.diagram import FAILED
from pmsrel.compile.in_series import in_series
from pmsrel.compile.unroll import unroll
from pmsrel.laws.basic import Exponential, Fixed, Kind, Repaired, Weibull
from pmsrel.laws.voting import Vote
from pmsrel.model.parameters import missing_value
from pmsrel.model.structure import Sealed, Structure
from pmsrel.numeric.program import ALWAYS, NEVER, Do, Operation, Program, chain_operation


class Lowering:
    """A leaf gives the probability that its part works at time t: under repair, its availability.

    `unknown` is the terminal that a limited search's dropped states count as. Kinds in `forced` work, or
    have failed, for sure. With `labelled`, leaves stay apart even where their laws are equal.
    """

    def __init__(
        self,
        compiled: Compiled,
        unknown: int = FAILED,
        forced: Mapping[Kind, bool] | None = None,
        labelled: bool = False,
    ) -> None:
        self._compiled, self._unknown, self._forced, self._labelled = (
            compiled,
            unknown,
            forced or {},
            labelled,
        )
        zero, one = sympy.S.Zero, sympy.S.One
        self._places = {
            Operation(Do.CHANCE, quantities=pair): place for place, pair in enumerate([(zero, one), (one, zero)])
        }
        self.events: dict[Event, int] = {circuit.FAILS: NEVER, circuit.WORKS: ALWAYS}

    def program(self, result: int, variables: tuple[str, ...] = ()) -> Program:
        program = Program(list(self._places), result, variables)
        if missing := sorted(program.used.difference(variables)):
            raise missing_value(missing[0])
        return program

    def reliability(self, structure: Structure) -> int:
        """No failure so far."""
        if not self._compiled.repairable(structure):
            return self.availability(structure)
        chains, unrepaired = in_series(self._compiled, structure)
        factors = [(self._add(chain_operation(chain)), copies) for chain, copies in chains.items()]
        return self._product(factors if unrepaired is circuit.WORKS else [*factors, (self.event(unrepaired), 1)])

    def availability(self, structure: Structure) -> int:
        """Working now."""
        return self.event(self._compiled.circuit(structure))

    def event(self, root: Event) -> int:
        root = unroll(root)
        for event in circuit.nodes_of(root, self.events):
            self.events[event] = self._lower(event)
        return self.events[root]

    def _add(self, operation: Operation) -> int:
        return self._places.setdefault(operation, len(self._places))

    def _do(self, do: Do, *inputs: int, constants: tuple[object, ...] = ()) -> int:
        return self._add(Operation(do, inputs, constants))

    def _product(self, powers: Sequence[tuple[int, Count]]) -> int:
        factors = [place if n == 1 else self._do(Do.POWER, place, constants=(n,)) for place, n in powers]
        return factors[0] if len(factors) == 1 else self._do(Do.PRODUCT, *factors or [ALWAYS])

    def _lower(self, event: Event) -> int:
        places = [self.events[child] for child in event.children]
        match event:
            case circuit.Works():
                return self._leaf(event.kind, event if self._labelled else None)
            case circuit.Recovers():
                return self._chance(self._compiled.coverage(event.kind), event if self._labelled else None)
            case circuit.Not():
                return self._do(Do.NOT, *places)
            case circuit.Safe():
                return self._do(Do.NOT, self._do(Do.PRODUCT, *[self._do(Do.NOT, place) for place in places]))
            case circuit.Survivor():
                return self._do(Do.SURVIVOR, *places)
            case circuit.All():
                return self._product([(self.events[factor], n) for factor, n in event.factors])
            case circuit.Choice():
                return self._do(Do.MIXTURE, places[0], places[2], places[1])
            case circuit.Tail():
                return self._do(Do.TAIL, *places, constants=(event.k, event.n))
            case circuit.Mixture():
                return self._do(Do.MIXTURE, *[self.events[each] for each in (event.event, *event.bodies)])
        assert isinstance(event, circuit.Search)
        position = {child: place for place, child in enumerate(event.children)}
        asked = tuple(position[each] for each in event.events)
        return self._do(Do.DIAGRAM, *places, constants=(event.diagram, asked, self._unknown))

    def _chance(self, works: Expr, label: Hashable = None) -> int:
        fails = -expm1(works.args[0]) if isinstance(works, sympy.exp) else 1 - works
        return self._add(Operation(Do.CHANCE, quantities=(works, fails), label=label))

    def _leaf(self, kind: Kind, label: Hashable) -> int:
        if kind in self._forced:
            return ALWAYS if self._forced[kind] else NEVER
        match law := self._compiled.law(kind):
            case Fixed():
                return self._chance(law.probability, label)
            case Exponential():
                return self._add(Operation(Do.EXPONENTIAL, quantities=(law.rate,), label=label))
            case Repaired(life=Exponential(rate=rate)):
                return self._add(Operation(Do.REPAIRED, quantities=(rate, law.rate), label=label))
            case Weibull():
                return self._add(Operation(Do.WEIBULL, quantities=(law.shape, law.scale), label=label))
            case Sealed():
                inner = self.availability(law.structure)
            case Vote():
                outcomes = [self._add(Operation(Do.CHANCE, quantities=law.outcome(good))) for good in range(law.n + 1)]
                inner = self._do(Do.MIXTURE, self._leaf(law.unit, None), *outcomes)
            case _:
                return self._add(chain_operation(self._compiled.chain_of(kind), label))
        return inner if label is None else self._add(Operation(Do.PRODUCT, (inner,), label=label))
