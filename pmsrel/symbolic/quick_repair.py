"""Each measure's first term as failures grow rare beside repairs, from the cut sets of the lowest order.

Parts are independent, so the unavailability U is a polynomial in theirs, whose first terms are those cut sets.
The frequency of failure is Σ fᵢ ∂U/∂Uᵢ. Rare failures come at a constant rate, which is that frequency.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import sympy
from sympy import Expr

from pmsrel.compile.circuit.algebra import Pair
from pmsrel.compile.scenario import Scenario
from pmsrel.errors import Unsupported
from pmsrel.laws.fixed import Fixed
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.markov import Joint, Markov
from pmsrel.laws.outage import Onset, Outage
from pmsrel.laws.repaired import Repaired
from pmsrel.laws.voting import Vote
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.symbolic.chains import PresentValue
from pmsrel.symbolic.derivation import TIME
from pmsrel.symbolic.first_order import first_terms
from pmsrel.symbolic.rare_moves import mends_itself, no_leading_term, outage_of_chain
from pmsrel.symbolic.series import FirstTermsAlgebra
from pmsrel.symbolic.terms import factored

_AT_ONCE = sympy.Dummy("renewal")  # the rate at which a chain is restarted, to find how often it fails


def has_repair(scenario: Scenario, structure: Structure) -> bool:
    """A chain counts even if it is mended only until it fails."""
    return any(law.repairable or _is_mended(law) for law in map(scenario.law, _census(scenario, structure)))


def _is_mended(law: Law) -> bool:
    return isinstance(law, Markov) and mends_itself(law.given)


def _census(scenario: Scenario, structure: Structure) -> Counter[Kind]:
    """With sealed types and votes opened."""

    @cache
    def within(kind: Kind) -> Counter[Kind]:
        if isinstance(law := scenario.law(kind), Sealed):
            return opened(law.structure.census)
        return opened({law.unit: law.n}) if isinstance(law, Vote) else Counter([kind])

    def opened(counts: Mapping[Kind, int]) -> Counter[Kind]:
        census: Counter[Kind] = Counter()
        for kind, count in counts.items():
            census.update({each: count * n for each, n in within(kind).items()})
        return census

    return opened(structure.census)


class _Cuts(FirstTermsAlgebra):
    """First terms, in one symbol for the unavailability of each kind."""

    def __init__(self, scenario: Scenario, order: int, parts: QuickRepair) -> None:
        super().__init__(scenario, order, in_time=False)
        self._parts = parts

    def of_part(self, kind: Kind) -> Pair:
        outage = self._parts.outage(kind)
        if not outage.order or outage.unavailability == 0:
            return self.pair_for({0: outage.unavailability})
        return self.pair_for({outage.order: self._parts.symbol(kind)})


class QuickRepair:
    """In the `steady` state a part without repair has failed. Otherwise it is as new at t = 0, and t is short."""

    def __init__(self, scenario: Scenario, present_value: PresentValue, steady: bool) -> None:
        self._scenario, self._present_value, self._steady = scenario, present_value, steady
        self._outages: dict[Kind, Outage] = {}
        self._kinds: dict[Expr, Kind] = {}
        self.symbol = cache(self._symbol)
        if not steady:
            scenario.require_steady_decline(scenario.structure, "reliability with repair")
        self._cuts = first_terms(lambda order: _Cuts(scenario, order, self).fails(scenario.structure), scenario)
        self._families = [(sympy.QQ.to_sympy(c), monomial) for (_, monomial), c in self._cuts.terms.items()]

    @property
    def remarks(self) -> list[str]:
        order, remarks = self._cuts.order, sorted({outage.remark for outage in self._outages.values()} - {""})
        if not self._cuts:
            return remarks
        if piling := ", ".join(kind.type_name for kind in self._piling_up):
            remarks.append(f"Failures of {piling} are not repaired, so in time those of a higher order overtake it.")
        return [f"It counts only the ways to fail that take {order} failure{'s' * (order != 1)}.", *remarks]

    def outage(self, kind: Kind) -> Outage:
        if kind not in self._outages:
            self._outages[kind] = self._outage(kind)
        return self._outages[kind]

    def _symbol(self, kind: Kind) -> Expr:
        self._kinds[symbol := sympy.Dummy(kind.name)] = kind
        return symbol

    def _outage(self, kind: Kind) -> Outage:
        law = self._scenario.law(kind)
        if (own := law.outage()) is not None:
            return own
        if law.never_fails:
            return Outage(1, sympy.S.Zero, sympy.S.Zero)
        if law.repairable:
            of_parts = self._failure_symbols() if isinstance(law, Joint) else set()
            return outage_of_chain(kind, self._scenario.settled_chain(kind), self._present_value, of_parts)
        if _is_mended(law):
            once = outage_of_chain(kind, self._scenario.chain_of(kind).renewed(_AT_ONCE), self._renewing)
            if not self._steady or once.frequency == 0:
                return replace(once, unavailability=once.frequency * TIME)
        elif isinstance(law, Markov):
            raise no_leading_term(kind, "is a chain without repair")
        if self._steady:
            return Outage(0, sympy.S.One, sympy.S.Zero)
        if not law.has_series:
            raise no_leading_term(kind, "has no power series in t")
        first = first_terms(lambda order: FirstTermsAlgebra(self._scenario, order, True).of_part(kind)[1])
        fails = first.as_expr(TIME)
        onset = Onset.AGEING if law.constant_rate is None else Onset.MEMORYLESS
        return Outage(int(first.order) if first else 1, fails, fails.diff(TIME), onset)

    def _failure_symbols(self) -> set[Expr]:
        """Those that stand in the failure rate of some repaired part, and in the repair rate of none."""
        failing, mending = set[Expr](), set[Expr]()
        for law in map(self._scenario.law, _census(self._scenario, self._scenario.structure)):
            if isinstance(law, Repaired) and law.life.constant_rate is not None:
                failing |= law.life.constant_rate.free_symbols
                mending |= law.rate.free_symbols
        return failing - mending

    def _renewing(self, rate: Expr) -> Expr:
        return rate if rate.has(_AT_ONCE) else self._present_value(rate)

    def unavailability(self) -> Expr:
        return self._over_cuts(lambda members: sympy.S.One)

    def frequency(self) -> Expr:
        """Each cut set ends as soon as any of its parts is mended."""
        if not self._cuts.order:
            kind = next((kind for kind, outage in self._outages.items() if not outage.order), None)
            if kind is None:
                raise Unsupported("there is no leading term for quick repair, since the system never works")
            why = "is never repaired" if self._scenario.law(kind).timed else "may be failed from the start"
            raise no_leading_term(kind, f"{why}, and such parts alone can fail the system")
        return self._over_cuts(
            lambda members: sympy.Add(*[n * factored(o.frequency / o.unavailability) for o, n in members])
        )

    def unreliability(self) -> Expr:
        if not self._cuts.order:
            return self.unavailability()
        hazard = self.hazard()
        return sympy.Poly(hazard, TIME, domain="EX").integrate().as_expr() if hazard.has(TIME) else hazard * TIME

    def hazard(self) -> Expr:
        self._require_regular(lambda kind: self._scenario.law(kind).repairable and kind in self._leading)
        return self.frequency()

    def failure_rate(self) -> Expr:
        """The constant rate of the system's first failure, throughout its life."""
        for kind, outage in self._outages.items():
            if isinstance(self._scenario.law(kind), Fixed) and outage.unavailability != 0:
                raise no_leading_term(kind, "is good or bad for life, so that the system has no one rate of failure")
        self._require_regular(lambda kind: kind in self._lasting or (self._cuts.order == 1 and kind in self._leading))
        for kind in self._piling_up:
            if self._outages[kind].order <= self._cuts.order:
                raise no_leading_term(kind, "is never repaired, and the system can outlive it", "give it `mttr`")
        return self.frequency()

    @property
    def _lasting(self) -> list[Kind]:
        """Those whose failures are never repaired."""
        return [kind for kind in self._kinds.values() if not self._scenario.law(kind).repairable]

    @property
    def _piling_up(self) -> list[Kind]:
        """Those of them that the system may outlive, as they do not each fail it alone."""
        census, terms = _census(self._scenario, self._scenario.structure), self._cuts.as_expr(sympy.S.One)
        return [kind for kind in self._lasting if sympy.expand(terms.diff(self.symbol(kind)) - census[kind]) != 0]

    @property
    def _leading(self) -> set[Kind]:
        return {self._kinds[s] for _, monomial in self._families for s in monomial.free_symbols if s in self._kinds}

    def _require_regular(self, age_matters: Callable[[Kind], bool]) -> None:
        for kind, outage in self._outages.items():
            if outage.onset is Onset.IRREGULAR or (outage.onset is Onset.AGEING and age_matters(kind)):
                raise no_leading_term(kind, "does not fail at a constant rate")

    def _over_cuts(self, weight: Callable[[list[tuple[Outage, int]]], Expr]) -> Expr:
        """The sum over each family of cut sets of its probability, times a weight for its members and their counts."""
        shares: dict[Expr, list[Expr]] = {}
        for count, monomial in self._families:
            share, parts = monomial.as_independent(*self._kinds, as_Add=False) if self._kinds else (monomial, 1)
            shares.setdefault(sympy.S(parts), []).append(count * share)
        terms = []
        for parts, chances in shares.items():
            powers = parts.as_powers_dict().items()
            members = [(self._outages[self._kinds[symbol]], n) for symbol, n in powers if symbol in self._kinds]
            down = [outage.unavailability**n for outage, n in members]
            times, chance = sympy.Add(*chances).as_content_primitive()
            terms.append(sympy.Mul(times, _as_chances(factored(chance)), *down, sympy.factor_terms(weight(members))))
        return sympy.Add(*terms)


def _as_chances(product: Expr) -> Expr:
    """With (1 − p)² for (p − 1)²."""
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]
    return sympy.Mul(*[(-base if n.is_even and base.as_coeff_Add()[0] < 0 else base) ** n for base, n in powers])
