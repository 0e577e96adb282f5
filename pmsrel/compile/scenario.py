"""A model's laws at given parameter values, and its circuits and chains, each made once."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import sympy
from sympy import Expr

from pmsrel import limits
from pmsrel.caches import remembered
from pmsrel.compile.chains.derive import Derivation, Judge, judged_by
from pmsrel.compile.chains.parts import PartChain
from pmsrel.compile.chains.space import too_many_states
from pmsrel.compile.chains.symmetry import Piece
from pmsrel.compile.chains.ties import pools_among, require_chains
from pmsrel.compile.circuit.nodes import Event
from pmsrel.compile.compiler import Compiler, PartFacts, compile_with_clusters
from pmsrel.compile.missions import Pacing
from pmsrel.compile.solving.solver import SolverOptions
from pmsrel.errors import LimitError, ModelError, Unsupported
from pmsrel.laws.chain import Chain
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.promised import Promised
from pmsrel.laws.renewal import Renewal, no_mean_life, only_steady
from pmsrel.laws.staged import PhaseEnd
from pmsrel.laws.tested import Tested
from pmsrel.model.elaborate import Model
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.model.types.kinds import with_inner_kinds
from pmsrel.model.values.arithmetic import Number
from pmsrel.model.values.parameters import ParameterValues


class Scenario:
    """A model at given parameter values. Those that are `kept`, and those without a value, stay symbols."""

    def __init__(
        self, model: Model, compiler: Compiler, given: Mapping[str, Number], kept: Collection[str] = ()
    ) -> None:
        self.model, self.structure, self.compiler = model, model.structure, compiler
        self.values = ParameterValues(model.parameters, given, kept)
        self.kept: dict[Hashable, Any] = {}  # what later stages have made of its chains, by their forms
        self.law = cache(self._law)
        self._chains: dict[tuple[Structure, bool], tuple[Chain | LimitError, int]] = {}  # with the states allowed
        self._with_clusters = remembered(self._compile_with_clusters)
        self.part_chain = cache(self._part_chain)
        self._pace_symbol = cache(lambda paces: sympy.Dummy("pace"))  # for the paces of a life in all the phases
        self.island_spoiler = cache(self._island_spoiler)

    def value(self, expr: Expr) -> Expr:
        return self.values(expr)

    def _law(self, kind: Kind) -> Law:
        """The kind's law with values put in, or the probability that the caller gave for it as `R_T`."""
        name = kind.symbol.name
        if name in self.values.given and name not in self.values.parameters.table:
            return Fixed(self.values(kind.symbol))
        return kind.law.resolved(self)

    def coverage(self, kind: Kind) -> Expr:
        return sympy.S.One if kind.coverage is None else self.values(kind.coverage)

    def facts(self, structure: Structure) -> PartFacts:
        kinds = structure.census
        return PartFacts(
            perfect=frozenset(kind for kind in kinds if self.law(kind).never_fails),
            covered=frozenset(kind for kind in kinds if self.coverage(kind) == 1),
        )

    def circuit(self, structure: Structure, facts: PartFacts | None = None) -> Event:
        """By default, with the facts that follow from the values in hand."""
        solve = self._with_clusters if structure.has_clusters else self.compiler.circuit
        return solve(structure, facts or self.facts(structure), self.compiler.options)

    def written_circuit(self, structure: Structure) -> Event:
        if structure.has_clusters:
            return self._with_clusters(structure, self.facts(structure), replace(self.compiler.options, tabulate=False))
        return self.compiler.written_circuit(structure, self.facts(structure))

    def _compile_with_clusters(self, structure: Structure, facts: PartFacts, options: SolverOptions) -> Event:
        """Its chains hold the values in hand, so unlike other circuits it belongs to one scenario."""
        whole = structure.unphased
        pinned = dict.fromkeys(facts.working, True) | dict.fromkeys(facts.failed, False)
        derive = partial(self._derivation, whole, pinned)
        return compile_with_clusters(structure, facts, options, derive, self._pacings(structure))

    def _pacings(self, structure: Structure) -> list[Pacing]:
        whole, pacings = structure.unphased.flat, list[Pacing]()
        symbols = {paces: self._pace_symbol(paces) for paces in map(whole.paces, range(len(whole.kinds))) if paces}
        for number, phase in enumerate(structure.phases):
            end = phase.duration and PhaseEnd(self.value(phase.duration), self.value(phase.start + phase.duration))
            pacings.append((end, {symbol: self.value(paces[number]) for paces, symbol in symbols.items()}))
        return pacings

    def symmetry(self, structure: Structure) -> Piece:
        return self.compiler.symmetry(structure)

    def repairable(self, structure: Structure) -> bool:
        return any(self.law(kind).repairable for kind in structure.census)

    def _island_spoiler(self, structure: Structure) -> Kind | None:
        """A kind whose uncovered failures a later failure may forgive, so that R need not fall steadily."""
        for kind in structure.census:
            if kind.spoils_island and self.coverage(kind) != 1 and not structure.lone_kind:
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
            raise Unsupported(cause, kind.span, "use `uncovered = system`, or set that coverage to 1")

    def chain(self, structure: Structure, beyond_failure: bool, most: int | None = None) -> Chain:
        """Of `most` states at most. A refusal is remembered too, and only a greater allowance tries again."""
        key, most = (structure, beyond_failure), min(most or limits.CHAIN_STATES, limits.CHAIN_STATES)
        found, allowed = self._chains.get(key, (None, 0))
        if found is None or (isinstance(found, LimitError) and most > allowed):
            try:
                found = self._chain(structure, beyond_failure, most)
            except LimitError as error:
                found = error.with_traceback(None)
            self._chains[key] = found, most
        if isinstance(found, LimitError):
            raise found
        if len(found.states) > most and not structure.lone_kind:
            raise too_many_states(most)
        return found

    def require_failures(self, kinds: Iterable[Kind]) -> None:
        """Raises unless the model says how often these parts fail."""
        for kind in with_inner_kinds(kinds):
            if isinstance(kind.law, Promised) and isinstance(self.law(kind), Promised):
                cause = f"the `availability` of `{kind.type_name}` does not say how often it fails"
                raise ModelError(cause, kind.span, "ask for `availability` or `downtime`, or give it `mttf` and `mttr`")

    def require_history(self, kinds: Collection[Kind]) -> None:
        """Raises unless an exact method can follow when these parts fail and come back."""
        self.require_failures(kinds)
        for kind in with_inner_kinds(kinds):
            if kind.law.repairable and isinstance(law := self.law(kind), Tested):
                law.at_constant_rates(kind)
            if isinstance(kind.law, Renewal) and isinstance(self.law(kind), Renewal):
                raise only_steady(kind)

    def settled_chain(self, kind: Kind) -> Chain:
        """One with the part's steady state, if not its way there."""
        if not isinstance(law := self.law(kind), Renewal):
            return self.chain_of(kind)
        if chain := law.settled.chain():
            return chain
        raise no_mean_life(kind)

    def _chain(self, structure: Structure, beyond_failure: bool, most: int) -> Chain:
        if structure.lone_kind:
            chain = self.chain_of(structure.lone_kind, beyond_failure)
            return chain if beyond_failure else chain.until_failure()
        return self.derivation(structure).chain(beyond_failure, most)

    def readable_chain(self, structure: Structure) -> Chain:
        """Until the first failure, for what takes its states or moves one at a time."""
        return self.chain(structure, False, limits.WRITTEN_STATES)

    def by_part(self, structure: Structure) -> Event:
        """The circuit that judges a chain's states: a leaf for each part, no sums, and no word on coverage."""
        self.require_steady_decline(structure, "reliability with repair")
        singly = tuple((part,) for part in range(len(structure.kinds)))
        places = {structure.kinds[place] for pool in structure.flat.pools for place in pool.places}
        facts = PartFacts(self.facts(structure).perfect - places, frozenset(structure.census), singly)
        return self.compiler.circuit(
            structure.as_held, facts, SolverOptions(fold=False, budget=self.compiler.options.budget)
        )

    def derivation(
        self, structure: Structure, parts: frozenset[int] | None = None, works: Event | None = None
    ) -> Derivation:
        """Of the whole, or of some parts with their circuit. Exploring changes it, so each caller has its own."""
        judge = judged_by(self.by_part(structure) if works is None else works)
        return self._derivation(structure, {}, parts or frozenset(range(len(structure.kinds))), judge)

    def _derivation(
        self, structure: Structure, pinned: Mapping[int, bool], parts: frozenset[int], judge: Judge
    ) -> Derivation:
        """The parts that are `pinned` work for good, or have failed for good."""

        def chain_of(part: int) -> PartChain:
            if part in pinned:
                return PartChain(Fixed(sympy.S(int(pinned[part]))).chain(), self.coverage(structure.kinds[part]))
            return self.part_chain(structure.kinds[part], structure.flat.paces(part))

        flat, symmetry = structure.flat, self.symmetry(structure)
        require_chains(flat, parts, self.law, self.coverage)
        pools = pools_among(parts, flat, symmetry, chain_of, self, pinned) if flat.pools else []
        own = parts.difference(*[twins.parts for twins in pools])
        piece = symmetry.within(own.difference(pinned))
        piece = replace(piece, parts=(*piece.parts, *own.intersection(pinned)))
        return Derivation(flat, piece, pools, chain_of, judge)

    def _part_chain(self, kind: Kind, paces: tuple[Expr, ...] = ()) -> PartChain:
        chain = self.chain_of(kind)
        if paces:
            chain = replace(chain, transitions=chain.moves_at(self._pace_symbol(paces)))
        return PartChain(chain, self.coverage(kind))

    def chain_of(self, kind: Kind, beyond_failure: bool = True) -> Chain:
        if chain := self.law(kind).chain(beyond_failure):
            return chain
        self.require_history([kind])
        cause = f"the life of `{kind.type_name}` is not a Markov chain, which repair beside it needs"
        raise Unsupported(cause, kind.span)
