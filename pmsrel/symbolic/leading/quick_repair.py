"""Each measure's first term as failures grow rare beside repairs, from the cut sets of the lowest order.

Parts are independent, so the unavailability U is a polynomial in theirs, whose first terms are those cut sets.
The frequency of failure is Σ fᵢ ∂U/∂Uᵢ. Rare failures come at a constant rate, which is that frequency.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import ClassVar

import sympy
from sympy import Expr

from pmsrel.compile.circuit.algebra import Pair
from pmsrel.compile.circuit.nodes import Cases, Event
from pmsrel.compile.circuit.traversal import leaves_of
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
from pmsrel.symbolic.exact import schemes
from pmsrel.symbolic.expressions.basics import TIME
from pmsrel.symbolic.expressions.tidying import factored
from pmsrel.symbolic.leading.degrees import by_degree
from pmsrel.symbolic.leading.first_order import first_terms
from pmsrel.symbolic.leading.open_counts import OpenCounts
from pmsrel.symbolic.leading.open_terms import SIZES_DECIDE, Orders
from pmsrel.symbolic.leading.rare_moves import mends_itself, no_leading_term, outage_of_chain
from pmsrel.symbolic.leading.series import FirstTermsAlgebra, no_terms_for_clusters
from pmsrel.symbolic.workspace import Workspace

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

    def __init__(self, scenario: Scenario, parts: QuickRepair, order: int) -> None:
        super().__init__(scenario, order, in_time=False)
        self._parts = parts

    def of_part(self, kind: Kind) -> Pair:
        outage = self._parts.outage(kind)
        if not outage.order or outage.unavailability == 0:
            return self.pair_for({0: outage.unavailability})
        return self.pair_for({outage.order: self._parts.symbol(kind)})

    def operands(self, event: Event) -> Iterable[Event]:
        return event.bodies if isinstance(event, Cases) else event.children

    def cases(self, event: Cases) -> Pair:
        """Each case but that of the start is rare, and counts as the outage of a part of its own."""
        start, *others = [leaf.kind for share in event.shares for leaf in leaves_of(share)]
        shares = [self.one, *(self.of_part(self._parts.rare_case(start, kind))[1] for kind in others)]
        return self.weighted(shares, event.bodies)


class QuickRepair:
    """In the `steady` state a part without repair has failed. Otherwise it is as new at t = 0, and t is short."""

    has_each_cut: ClassVar[bool] = False  # whether a cut set may keep its term beside a smaller one

    def __init__(self, work: Workspace, steady: bool) -> None:
        self._scenario, self._present_value, self._steady = work.scenario, work.present, steady
        self._namer = work.namer
        self._outages: dict[Kind, Outage] = {}
        self._kinds: dict[Expr, Kind] = {}
        self.symbol, self.rare_case = cache(self._symbol), cache(self._rare_case)
        if not steady:
            work.scenario.require_steady_decline(work.structure, "reliability with repair")
        algebra = partial(_Cuts, work.scenario, self)
        if work.has_open_counts:
            terms = OpenCounts(work, algebra, sympy.S.One, self.has_each_cut).fails()
            self._cuts, self._orders, self._is_mixed = terms.total, terms.orders, terms.is_mixed
        else:
            first = first_terms(lambda order: algebra(order).fails(work.structure), work.scenario)
            self._cuts = self._by_family(first.monomials())
            self._orders, self._is_mixed = Orders(first.order, first.order), False

    @property
    def remarks(self) -> list[str]:
        remarks = [*self._on_order, *self._on_parts]
        if piling := ", ".join(kind.type_name for kind in self._piling_up if self._cuts != 0):
            remarks.append(f"Failures of {piling} are not repaired, so in time those of a higher order overtake it.")
        return remarks

    @property
    def _on_order(self) -> list[str]:
        order, most = self._orders
        if self._is_mixed or self._cuts == 0 or order != most:
            return [SIZES_DECIDE] * self._is_mixed
        return [f"It counts only the ways to fail that take {order:.0f} failure{'s' * (order != 1)}."]

    @property
    def _on_parts(self) -> list[str]:
        return sorted({outage.remark for outage in self._outages.values()} - {""})

    def outage(self, kind: Kind) -> Outage:
        if kind not in self._outages:
            self._outages[kind] = self._outage(kind)
        return self._outages[kind]

    def _symbol(self, kind: Kind) -> Expr:
        self._kinds[symbol := sympy.Dummy(kind.name)] = kind
        return symbol

    def _rare_case(self, start: Kind, share: Kind) -> Kind:
        """A kind that is down while the `share` of a cluster works. `start` is the share of its first case."""
        if not self._scenario.law(share).repairable:
            raise no_terms_for_clusters()
        chain, case = self._scenario.chain_of(start), replace(share, type_name=start.type_name)
        states = set(range(len(chain.states))) - self._scenario.chain_of(share).failed
        self._outages[case] = outage_of_chain(case, chain, self._present_value, self._failure_symbols(), states)
        return case

    def _outage(self, kind: Kind) -> Outage:
        law = self._scenario.law(kind)
        if (own := law.outage()) is not None:
            return own
        if law.never_fails:
            return Outage(1, sympy.S.Zero, sympy.S.Zero)
        if isinstance(law, Repaired) and (mean := schemes.mean_life(law.life, self._namer)) is not None:
            return Outage(1, 1 / (law.rate * mean), 1 / mean, Onset.AGEING)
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
        return self._in_rates(self._cuts)

    def frequency(self) -> Expr:
        if not self._orders.least:
            kind = next((kind for kind, outage in self._outages.items() if not outage.order), None)
            if kind is None:
                raise Unsupported("there is no leading term for quick repair, since the system never works")
            why = "is never repaired" if self._scenario.law(kind).timed else "may be failed from the start"
            raise no_leading_term(kind, f"{why}, and such parts alone can fail the system")
        return self._in_rates(self._ending(self._cuts))

    def unreliability(self) -> Expr:
        if not self._orders.least:
            return self.unavailability()
        return by_degree(self.hazard(), [TIME], lambda degree: TIME ** (degree + 1) / (degree + 1))

    def hazard(self) -> Expr:
        self._require_regular(lambda kind: self._scenario.law(kind).repairable and kind in self._leading)
        return self.frequency()

    def failure_rate(self) -> Expr:
        """The constant rate of the system's first failure, throughout its life."""
        for kind, outage in self._outages.items():
            if isinstance(self._scenario.law(kind), Fixed) and outage.unavailability != 0:
                raise no_leading_term(kind, "is good or bad for life, so that the system has no one rate of failure")
        self._require_regular(lambda kind: kind in self._lasting or (self._orders.least == 1 and kind in self._leading))
        for kind in self._piling_up:
            if self._outages[kind].order <= self._orders.most:
                raise no_leading_term(kind, "is never repaired, and the system can outlive it", "give it `mttr`")
        return self.frequency()

    @property
    def _lasting(self) -> list[Kind]:
        """Those whose failures are never repaired."""
        return [kind for kind in self._kinds.values() if not self._scenario.law(kind).repairable]

    @property
    def _piling_up(self) -> list[Kind]:
        """Those of them that the system may outlive, as they do not each fail it alone."""
        census, alone = _census(self._scenario, self._scenario.structure), self._cuts.diff
        return [kind for kind in self._lasting if sympy.expand(alone(self.symbol(kind)) - census[kind]) != 0]

    @property
    def _leading(self) -> set[Kind]:
        return {kind for symbol, kind in self._kinds.items() if self._cuts.has(symbol)}

    def _require_regular(self, age_matters: Callable[[Kind], bool]) -> None:
        for kind, outage in self._outages.items():
            if outage.onset is Onset.IRREGULAR or (outage.onset is Onset.AGEING and age_matters(kind)):
                raise no_leading_term(kind, "does not fail at a constant rate")

    def _by_family(self, monomials: Iterable[Expr]) -> Expr:
        """One term for the cut sets that have so many parts of each kind."""
        chances = defaultdict(list)
        for monomial in monomials:
            chance, parts = monomial.as_independent(*self._kinds, as_Add=False) if self._kinds else (monomial, 1)
            chances[parts].append(chance)
        return sympy.Add(*[factored(sympy.Add(*each)) * parts for parts, each in chances.items()])

    def _ending(self, cuts: Expr) -> Expr:
        """How often they end, as they do once any of their parts is mended: Σ fᵢ ∂U/∂Uᵢ."""
        if cuts.is_Add:
            return sympy.Add(*map(self._ending, cuts.args))
        if isinstance(cuts, sympy.Sum):
            return cuts.func(self._ending(cuts.function), *cuts.limits)
        if (rate := self._rate_of_ending(cuts)) is not None:
            return sympy.Mul(cuts, *sympy.factor_terms(rate).as_coeff_Mul())
        if cuts.is_Pow:
            return cuts.exp * cuts.base ** (cuts.exp - 1) * self._ending(cuts.base)
        first, rest = cuts.as_two_terms()
        return self._ending(first) * rest + first * self._ending(rest)

    def _rate_of_ending(self, cuts: Expr) -> Expr | None:
        """The sum of their parts' rates of repair, if they all have the same parts."""
        if cuts in self._kinds:
            outage = self._outages[self._kinds[cuts]]
            return factored(outage.frequency / outage.unavailability)
        if not cuts.has(*self._kinds):
            return sympy.S.Zero
        rates = [self._rate_of_ending(part) for part in cuts.args] if cuts.is_Mul or cuts.is_Pow else [None]
        if None in rates:
            return None
        return cuts.exp * rates[0] if cuts.is_Pow else sympy.Add(*rates)

    def _in_rates(self, expr: Expr) -> Expr:
        return expr.xreplace({symbol: self._outages[kind].unavailability for symbol, kind in self._kinds.items()})
