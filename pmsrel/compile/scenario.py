"""A model's laws at given parameter values, and its circuits and chains, each made once."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Mapping
from functools import cache
from typing import TypeVar

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.compile.chains.derive import derive_chain
from pmsrel.compile.chains.lumping import PartUnit
from pmsrel.compile.chains.symmetry import Piece, symmetry_of
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.compiler import PartFacts, compile_structure
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.errors import LimitError, ModelError
from pmsrel.laws.basic import Exponential, Fixed, Kind, Law, Repaired
from pmsrel.laws.chain import Chain
from pmsrel.laws.spares import Spared
from pmsrel.laws.voting import Vote
from pmsrel.model.elaborate import Model
from pmsrel.model.structure import Sealed, Structure, constant_rate
from pmsrel.model.values.arithmetic import Number
from pmsrel.model.values.parameters import ParameterValues

Made = TypeVar("Made")


class Compiler:
    """What has been compiled for one model. It holds for any values that leave the `PartFacts` the same."""

    def __init__(self, options: SolverOptions) -> None:
        self.options = options
        self._circuits = _remembered(compile_structure)
        self.symmetry = cache(symmetry_of)

    def circuit(self, structure: Structure, facts: PartFacts, options: SolverOptions | None = None) -> Event:
        return self._circuits(structure, facts, options or self.options)


def _remembered(make: Callable[..., Made]) -> Callable[..., Made]:
    """A cache that remembers a refusal too, since finding that a model is too large takes time."""
    known: dict[Hashable, Made | LimitError] = {}

    def lookup(*arguments: Hashable) -> Made:
        if arguments not in known:
            try:
                known[arguments] = make(*arguments)
            except LimitError as error:
                known[arguments] = error.with_traceback(None)
        if isinstance(found := known[arguments], LimitError):
            raise found
        return found

    return lookup


class Scenario:
    """A model at given parameter values. Those that are `kept`, and those without a value, stay symbols."""

    def __init__(
        self, model: Model, compiler: Compiler, given: Mapping[str, Number], kept: Collection[str] = ()
    ) -> None:
        self.model, self.structure, self.compiler = model, model.structure, compiler
        self.values = ParameterValues(model.parameters, given, kept)
        self.law = cache(self._law)
        # Sealed types may share inner ones, which must not be looked into once for every way down to them.
        self.repairable, self.island_spoiler = cache(self._repairable), cache(self._island_spoiler)
        self.chain = _remembered(self._chain)

    def _law(self, kind: Kind) -> Law:
        """The kind's law with values put in, or the probability that the caller gave for it as `R_T`."""
        name = f"R_{kind.name}"
        if name in self.values.given and name not in self.values.parameters.table:
            return Fixed(self.values(kind.symbol))
        law = kind.law.substitute(self.values)
        return law.life if isinstance(law, Repaired) and law.rate == 0 else law

    def coverage(self, kind: Kind) -> Expr:
        return sympy.S.One if kind.coverage is None else self.values(kind.coverage)

    def facts(self, structure: Structure) -> PartFacts:
        kinds = structure.census
        return PartFacts(
            perfect=frozenset(kind for kind in kinds if _never_fails(self.law(kind))),
            covered=frozenset(kind for kind in kinds if self.coverage(kind) == 1),
        )

    def circuit(self, structure: Structure) -> Event:
        return self.compiler.circuit(structure, self.facts(structure))

    def symmetry(self, structure: Structure) -> Piece:
        return self.compiler.symmetry(structure)

    def _repairable(self, structure: Structure) -> bool:
        return any(map(self.is_repaired, structure.census))

    def is_repaired(self, kind: Kind) -> bool:
        law = self.law(kind)
        return self.repairable(law.structure) if isinstance(law, Sealed) else law.repairable

    def _island_spoiler(self, structure: Structure) -> Kind | None:
        """A kind whose uncovered failures a later failure may forgive, so that R need not fall steadily."""
        for kind in structure.census:
            if kind.spoils_island and self.coverage(kind) != 1 and len(structure.kinds) > 1:
                return kind
            law = self.law(kind)
            if isinstance(law, Sealed) and (inner := self.island_spoiler(law.structure)):
                return inner
        return None

    def require_steady_decline(self, structure: Structure, what: str) -> None:
        if kind := self.island_spoiler(structure):
            cause = (
                f"{what} needs a system that no failure can improve, but `{kind.type_name}` has island coverage below 1"
            )
            raise ModelError(cause, kind.span, "use `uncovered = system`, or set that coverage to 1")

    def _chain(self, structure: Structure, beyond_failure: bool, most: int | None = None) -> Chain:
        if len(structure.kinds) == 1 and structure.requirement == 0:
            chain = self.chain_of(structure.kinds[0], beyond_failure)
            return chain if beyond_failure else chain.until_failure()
        return self.derived(structure, self.symmetry(structure), self.by_part(structure), beyond_failure, most)

    def by_part(self, structure: Structure) -> Event:
        """The circuit that judges a chain's states: a leaf for each part, no sums, and no word on coverage."""
        self.require_steady_decline(structure, "reliability with repair")
        facts = PartFacts(self.facts(structure).perfect, frozenset(structure.census), range(len(structure.kinds)))
        return self.compiler.circuit(structure, facts, SolverOptions(fold=False, budget=self.compiler.options.budget))

    def derived(
        self, structure: Structure, parts: Piece, works: Event, beyond_failure: bool, most: int | None = None
    ) -> Chain:
        unit = cache(lambda kind: PartUnit(self.chain_of(kind), self.coverage(kind)))
        return derive_chain(
            structure.paths,
            parts,
            lambda part: unit(structure.kinds[part]),
            works,
            beyond_failure,
            most or limits.CHAIN_STATES,
        )

    def chain_of(self, kind: Kind, beyond_failure: bool = True) -> Chain:
        return self._as_chain(self.law(kind), kind, beyond_failure)

    def _as_chain(self, law: Law, kind: Kind, beyond_failure: bool) -> Chain:
        match law:
            case Chain():
                return law
            case Exponential():
                return Chain(("up", "down"), {0: sympy.S.One}, frozenset({1}), ((0, 1, law.rate),) * (law.rate != 0))
            case Fixed():
                return Chain(("up", "down"), {0: law.probability, 1: 1 - law.probability}, frozenset({1}), ())
            case Repaired():
                return self._as_chain(law.life, kind, beyond_failure=False).renewed(law.rate)
            case Spared():
                return law.chain()
            case Sealed():
                return self.chain(law.structure, beyond_failure and self.repairable(law.structure))
            case Vote() if getattr(law, "ones", None) is None and (rate := constant_rate(law.unit.law)) is not None:
                return law.chain(self.values(rate))
        cause = f"the life of `{kind.type_name}` is not a Markov chain, which repair beside it needs"
        raise ModelError(
            cause, kind.span, "`availability` may still apply; --no-repair (`repair=False`) ignores repair"
        )


def _never_fails(law: Law) -> bool:
    if isinstance(law, Repaired):
        return _never_fails(law.life)
    return (isinstance(law, Fixed) and law.probability == 1) or (isinstance(law, Exponential) and law.rate == 0)
